//! One charge state for each orbit of the symmetry group, and the hops between them.
//!
//! A state's key is a linear function of its coordinates, so the keys of all its images, and of their
//! neighbours, follow by addition. The image with the least key stands for the orbit.

use std::ops::ControlFlow;

use rayon::prelude::*;
use tb_numerics::{Context, dense};

use crate::ChargeError;
use crate::basis::{Axes, SURFACE};
use crate::model::Model;

const EMPTY: u32 = u32::MAX;
/// Orbits in one [`Links`].
pub(super) const BLOCK: usize = 4096;

pub(super) struct Orbits {
    pub(super) axes: Axes,
    pub(super) squared_radius: f64,
    pub(super) steps: Vec<Vec<i32>>,
    keying: Keying,
    /// Ascending.
    keys: Vec<i64>,
    /// Positions in `keys`, by open addressing.
    table: Vec<u32>,
    /// How many symmetries leave each state as it is.
    pub(super) stabilizers: Vec<u8>,
    /// The states that more than the identity leaves alone, with those symmetries as bits.
    pub(super) special: Vec<(usize, u128)>,
    pub(super) charging: Vec<f64>,
    pub(super) links: Vec<Links>,
}

/// The hops into a block of orbits, from inside the basis.
#[derive(Default)]
pub(super) struct Links {
    pub(super) starts: Vec<u32>,
    pub(super) links: Vec<Link>,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) source: u32,
    /// hop · order + the symmetry that takes the hop's source to the state that stands for it.
    pub(super) code: u16,
    /// The source's entry in `stabilizers`.
    pub(super) stabilizer: u8,
}

/// The key of the image of y under the symmetry g is constants[g] + Σ_axis y_axis · slopes[axis][g].
struct Keying {
    bounds: Vec<i64>,
    slopes: Vec<Vec<i64>>,
    constants: Vec<i64>,
}

impl Keying {
    fn new(model: &Model, axes: &Axes, squared_radius: f64) -> Result<Self, ChargeError> {
        let bounds: Vec<i64> =
            axes.reach(1.001 * squared_radius)?.iter().map(|&reach| reach.min(1e9) as i64).collect();
        let mut strides = vec![1_i64];
        for (axis, bound) in bounds.iter().enumerate() {
            strides.push(strides[axis].checked_mul(2 * bound + 1).ok_or(ChargeError::TooManyStates)?);
        }
        let key = |point: &[f64]| {
            point
                .iter()
                .zip(&strides)
                .fold(0_i64, |key, (&y, stride)| key.wrapping_add(stride.wrapping_mul(y as i64)))
        };
        let actions: Vec<_> = model.symmetry.elements().iter().map(|element| axes.action(element)).collect();
        let slopes = (0..bounds.len())
            .map(|axis| actions.iter().map(|(matrix, _)| key(matrix.col_as_slice(axis))).collect())
            .collect();
        Ok(Self { slopes, constants: actions.iter().map(|(_, shift)| key(shift)).collect(), bounds })
    }

    /// Adds to each image's key what a move by `distance` along an axis does to it.
    #[inline(always)]
    fn advance(&self, keys: &mut [i64], axis: usize, distance: i32) {
        keys.iter_mut()
            .zip(&self.slopes[axis])
            .for_each(|(key, slope)| *key = key.wrapping_add(slope.wrapping_mul(distance.into())));
    }

    /// Moves the keys from one point to another.
    #[inline(always)]
    fn travel(&self, keys: &mut [i64], from: &mut [i32], to: &[i32]) {
        for (axis, (from, &to)) in
            from.iter_mut().zip(to).enumerate().filter(|(_, (from, to))| **from != **to)
        {
            self.advance(keys, axis, to - *from);
            *from = to;
        }
    }

    fn keys(&self, point: &[i32]) -> Vec<i64> {
        let mut keys = self.constants.clone();
        self.travel(&mut keys, &mut vec![0; point.len()], point);
        keys
    }

    fn decode(&self, mut key: i64, point: &mut [i32]) {
        for (y, bound) in point.iter_mut().zip(&self.bounds) {
            let radix = 2 * bound + 1;
            (*y, key) = (((key + bound).rem_euclid(radix) - bound) as i32, (key + bound).div_euclid(radix));
        }
    }
}

impl Orbits {
    pub(super) fn new(
        model: &Model,
        squared_radius: f64,
        limit: usize,
        context: &Context,
    ) -> Result<Self, ChargeError> {
        let axes = Axes::new(model, model.lattice.reduced_basis().to_owned())?;
        let keying = Keying::new(model, &axes, squared_radius)?;
        let found = list(model, &keying, squared_radius, limit, context)?;
        let steps = model.hops.iter().map(|hop| axes.step(&hop.step)).collect();
        let mut orbits = Self {
            table: vec![EMPTY; (2 * found.len()).next_power_of_two()],
            stabilizers: found.iter().map(|&(_, fixed)| fixed).collect(),
            keys: found.into_iter().map(|(key, _)| key).collect(),
            axes,
            squared_radius,
            steps,
            keying,
            special: Vec::new(),
            charging: Vec::new(),
            links: Vec::new(),
        };
        for state in 0..orbits.len() {
            let slot =
                orbits.slots(orbits.keys[state]).find(|&slot| orbits.table[slot] == EMPTY).unwrap_or(0);
            orbits.table[slot] = state as u32;
            if orbits.stabilizers[state] > 1 {
                let images = orbits.keying.keys(&orbits.point(state));
                orbits.special.push((
                    state,
                    (0..images.len()).filter(|&g| images[g] == images[0]).map(|g| 1 << g).sum(),
                ));
            }
        }
        let stage = context.stage("linking states", Some(orbits.len().div_ceil(BLOCK) as u64));
        let link = |block: usize| {
            let linked = tb_numerics::vectorized(
                #[inline(always)]
                || orbits.link(block),
            );
            stage.advance(1).map(|()| linked)
        };
        let (links, charging): (Vec<_>, Vec<_>) =
            (0..orbits.len().div_ceil(BLOCK)).into_par_iter().map(link).collect::<Result<_, _>>()?;
        Ok(Self { links, charging: charging.concat(), ..orbits })
    }

    pub(super) fn len(&self) -> usize {
        self.keys.len()
    }

    pub(super) fn point(&self, state: usize) -> Vec<i32> {
        let mut point = vec![0; self.axes.centre.len()];
        self.keying.decode(self.keys[state], &mut point);
        point
    }

    /// The state that stands for a point's orbit, and the symmetry that takes the point there.
    pub(super) fn locate(&self, point: &[i32]) -> Option<(usize, usize)> {
        // Outside the ellipsoid, keys are not unique.
        (dense::quadratic_form(self.axes.metric.as_ref(), &self.axes.offset(point))
            <= 1.0005 * self.squared_radius)
            .then_some(())?;
        let (symmetry, key) = self.keying.keys(point).into_iter().enumerate().min_by_key(|&(_, key)| key)?;
        Some((self.find(key)?, symmetry))
    }

    /// For each of its states, the same state in a larger basis.
    pub(super) fn places_in(&self, larger: &Self) -> Vec<Option<u32>> {
        let place = |state| Some(larger.find(larger.keying.keys(&self.point(state))[0])? as u32);
        (0..self.len()).into_par_iter().with_min_len(1024).map(place).collect()
    }

    #[inline(always)]
    fn slots(&self, key: i64) -> impl Iterator<Item = usize> + use<> {
        let (first, mask) =
            (((key as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 31) as usize, self.table.len() - 1);
        (first..).map(move |slot| slot & mask)
    }

    #[inline(always)]
    fn find(&self, key: i64) -> Option<usize> {
        let states = self.slots(key).map(|slot| self.table[slot]).take_while(|&state| state != EMPTY);
        states.map(|state| state as usize).find(|&state| self.keys[state] == key)
    }

    /// The hops into one block, and its charging energies.
    #[inline(always)]
    fn link(&self, block: usize) -> (Links, Vec<f64>) {
        let (size, order) = (self.axes.centre.len(), self.keying.constants.len());
        let hop = |step: &Vec<i32>| {
            let (slope, length) = self.axes.slope_and_length(step);
            let changes: Vec<i64> = self
                .keying
                .keys(step)
                .iter()
                .zip(&self.keying.constants)
                .map(|(key, constant)| key.wrapping_sub(*constant))
                .collect();
            (slope, length, changes)
        };
        let hops: Vec<_> = self.steps.iter().map(hop).collect();
        let (mut keys, mut before, mut point, mut offset) =
            (self.keying.constants.clone(), vec![0; size], vec![0; size], vec![0.0; size]);
        // The look-ups come after all keys are known, so that their cache misses overlap.
        let (mut wanted, mut ends, mut charging) = (Vec::new(), Vec::new(), Vec::new());
        for &key in self.keys[block * BLOCK..].iter().take(BLOCK) {
            self.keying.decode(key, &mut point);
            self.keying.travel(&mut keys, &mut before, &point);
            offset
                .iter_mut()
                .zip(&point)
                .zip(&self.axes.centre)
                .for_each(|((x, &y), centre)| *x = f64::from(y) - centre);
            let form = |matrix: &tb_numerics::Mat<f64>| {
                (0..size)
                    .map(|axis| offset[axis] * dense::dot(matrix.col_as_slice(axis), &offset))
                    .sum::<f64>()
            };
            charging.push(form(&self.axes.kinetic));
            let room = 1.0005 * self.squared_radius - form(&self.axes.metric);
            for (hop, (slope, length, changes)) in hops.iter().enumerate() {
                if length - 2.0 * dense::dot(slope, &offset) <= room {
                    let images = keys.iter().zip(changes).map(|(key, change)| key.wrapping_sub(*change));
                    let least = images.clone().fold(i64::MAX, i64::min);
                    wanted.push((
                        least,
                        hop * order + images.into_iter().position(|key| key == least).unwrap_or(0),
                    ));
                }
            }
            ends.push(wanted.len());
        }
        let mut links = Links { starts: vec![0], links: Vec::with_capacity(wanted.len()) };
        let sources: Vec<u32> = wanted
            .iter()
            .map(|&(key, _)| self.slots(key).next().map_or(EMPTY, |slot| self.table[slot]))
            .collect();
        let matches: Vec<bool> = wanted
            .iter()
            .zip(&sources)
            .map(|((key, _), &source)| self.keys.get(source as usize) == Some(key))
            .collect();
        let mut first = 0;
        for end in ends {
            for entry in first..end {
                let source =
                    if matches[entry] { Some(sources[entry] as usize) } else { self.find(wanted[entry].0) };
                links.links.extend(source.map(|source| Link {
                    source: source as u32,
                    code: wanted[entry].1 as u16,
                    stabilizer: self.stabilizers[source],
                }));
            }
            links.starts.push(links.links.len() as u32);
            first = end;
        }
        (links, charging)
    }
}

/// The key of each orbit, ascending, with the number of symmetries that leave its state alone.
fn list(
    model: &Model,
    keying: &Keying,
    squared_radius: f64,
    limit: usize,
    context: &Context,
) -> Result<Vec<(i64, u8)>, ChargeError> {
    let (size, stage) = (model.offsets.len(), context.stage("listing states", None));
    // Each row is its first point and then its length.
    let sift = |rows: &[i32]| {
        let (mut keys, mut point, mut found) = (keying.constants.clone(), vec![0; size], Vec::new());
        tb_numerics::vectorized(
            #[inline(always)]
            || {
                for row in rows.chunks_exact(size + 1) {
                    keying.travel(&mut keys, &mut point, &row[..size]);
                    for _ in 0..row[size] {
                        if keys.iter().copied().fold(i64::MAX, i64::min) == keys[0] {
                            found.push((keys[0], keys.iter().filter(|&&key| key == keys[0]).count() as u8));
                        }
                        keying.advance(&mut keys, 0, 1);
                    }
                    point[0] += row[size];
                }
            },
        );
        found
    };
    let (mut found, mut rows, mut outcome) = (Vec::new(), Vec::new(), Ok(()));
    let mut flush = |rows: &mut Vec<i32>| {
        found.extend(rows.par_chunks(2048 * (size + 1)).map(sift).collect::<Vec<_>>().into_iter().flatten());
        rows.clear();
        if found.len() > limit { Err(ChargeError::TooManyStates) } else { Ok(stage.advance(1)?) }
    };
    let _ = model.lattice.for_each_row(&model.offsets, squared_radius * SURFACE, |point, range| {
        rows.push(*range.start());
        rows.extend_from_slice(&point[1..]);
        rows.push(range.end() - range.start() + 1);
        if rows.len() > 1 << 20 {
            outcome = flush(&mut rows);
        }
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    outcome.and_then(|()| flush(&mut rows))?;
    Ok(found)
}
