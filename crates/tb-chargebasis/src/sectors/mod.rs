//! The ellipsoid of a symmetric periodic circuit, sector by sector.
//!
//! Each sector is a fraction of the basis, and most are dropped on the way up: once a smaller ellipsoid
//! shows that a sector's lowest level lies safely above those asked for, it is not solved again.

mod operator;
mod orbits;

use std::f64::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;
use tb_circuit::SymmetryGroup;
use tb_numerics::{Bytes, Complex64, Context, EigensolverParams, dense, lowest_eigenpairs};

use self::operator::SectorOperator;
use self::orbits::Orbits;
use crate::model::Model;
use crate::solution::{Amplitude, Vectors};
use crate::{ChargeError, ChargeModel, ChargeParams, Cost, Truncation};

/// A level may fall by this many times its second-order estimate before its sector is given up.
const CAUTION: f64 = 4.0;
/// The fewest orbits of an ellipsoid that is solved by sectors, beside 20 for each level.
const FEWEST_ORBITS: f64 = 400.0;

/// The lowest levels of all sectors. It has no eigenvectors, as the whole basis is never listed.
#[derive(Clone)]
pub struct SectorSolution {
    model: Arc<Model>,
    orbits: Arc<Orbits>,
    sectors: Vec<Sector>,
    /// The levels that were asked for, then one guard.
    levels: Vec<Level>,
}

#[derive(Debug, Clone, Copy)]
struct Level {
    energy: f64,
    second_order: f64,
    iteration_error: f64,
    sector: usize,
}

impl Level {
    fn lower_end(&self) -> f64 {
        self.energy - CAUTION * self.second_order - 2.0 * self.iteration_error
    }
}

#[derive(Clone)]
struct Sector {
    number: usize,
    /// Its converged levels, then one guard.
    levels: Vec<Level>,
    /// For each of `levels`; `None` once it is given up.
    vectors: Option<Arc<Vectors>>,
}

impl SectorSolution {
    fn wanted(&self) -> &[Level] {
        &self.levels[..self.levels.len() - 1]
    }

    /// The levels in GHz, ascending.
    pub fn energies(&self) -> Vec<f64> {
        self.wanted().iter().map(|level| level.energy).collect()
    }

    /// An upper bound to a higher level: the one that may come lowest.
    pub fn guard(&self) -> f64 {
        self.levels[self.levels.len() - 1].energy
    }

    /// The symmetry, and each level's sector in it.
    pub fn sectors(&self) -> (SymmetryGroup, Vec<usize>) {
        (self.model.symmetry.clone(), self.wanted().iter().map(|level| level.sector).collect())
    }

    /// As [`ChargeSolution::truncation_errors`](crate::ChargeSolution::truncation_errors), for the levels and the guard.
    pub fn truncation_errors(&self) -> Vec<f64> {
        self.levels.iter().map(|level| level.second_order).collect()
    }

    /// How far each level may lie above the eigenvalue of the truncated matrix, in GHz.
    pub fn iteration_errors(&self) -> Vec<f64> {
        self.wanted().iter().map(|level| level.iteration_error).collect()
    }

    /// The r² of the ellipsoid.
    pub fn squared_radius(&self) -> f64 {
        self.orbits.squared_radius
    }

    /// The model that it belongs to.
    pub fn model(&self) -> ChargeModel {
        ChargeModel(Arc::clone(&self.model))
    }

    /// The number of charge states in all sectors together.
    pub fn dimension(&self) -> usize {
        self.orbits.stabilizers.iter().map(|&fixed| self.model.symmetry.order() / usize::from(fixed)).sum()
    }

    /// n_H of the whole basis.
    pub fn nonzeros(&self) -> u64 {
        let rows =
            self.orbits.links.iter().flat_map(|block| block.starts.windows(2)).zip(&self.orbits.stabilizers);
        rows.map(|(ends, &fixed)| {
            u64::from(1 + ends[1] - ends[0]) * (self.model.symmetry.order() / usize::from(fixed)) as u64
        })
        .sum()
    }
}

impl std::fmt::Debug for SectorSolution {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("SectorSolution").field("levels", &self.levels).finish_non_exhaustive()
    }
}

impl ChargeModel {
    /// Predicts the cost of [`solve_sectors`](Self::solve_sectors). `None` where that does not apply: to
    /// a circuit without a suitable symmetry, or to an ellipsoid too small to divide.
    pub fn sector_cost(&self, squared_radius: f64, params: &ChargeParams) -> Option<Cost> {
        self.0.sector_amplitudes.as_ref()?;
        let (dimension, order) =
            (self.0.lattice.expected_count(squared_radius), self.0.symmetry.order() as f64);
        let (orbits, hops) = (dimension / order, self.0.hops.len() as f64);
        // The levels are spread over a few sectors, each with its own block.
        let active = order.min(1.0 + params.n_levels as f64);
        let width = 4.0 * ((params.n_levels as f64 / (0.5 * active).max(1.0) + 2.0) / 4.0).ceil();
        let parts = if order == 2.0 && self.0.is_real() { 1.0 } else { 2.0 };
        let memory = Bytes(8e6 + orbits * (60.0 + 6.0 * hops + 8.0 * parts * width * (6.3 + 0.4 * active)));
        let iteration = 3e-4 + orbits * parts * width * (3e-9 * width + 6e-10 * hops);
        let seconds = dimension * 2e-8 + orbits * hops * 3e-8 + (20.0 * active + 3.0 * order) * iteration;
        (orbits >= FEWEST_ORBITS + 20.0 * params.n_levels as f64).then_some(Cost {
            dimension,
            memory,
            seconds,
        })
    }

    /// Finds the lowest levels in an ellipsoid, sector by sector, starting from a smaller one's solution if
    /// there is one. The Hamiltonian must come from
    /// [`Circuit::symmetric_hamiltonian`](tb_circuit::Circuit::symmetric_hamiltonian).
    pub fn solve_sectors(
        &self,
        squared_radius: f64,
        params: &ChargeParams,
        previous: Option<&SectorSolution>,
        context: &Context,
    ) -> Result<SectorSolution, ChargeError> {
        let cost = self
            .sector_cost(squared_radius, params)
            .filter(|_| params.n_levels > 0)
            .ok_or(ChargeError::NoSectors)?;
        if !context.fits(cost.memory) {
            return Err(ChargeError::OutOfMemory {
                states: cost.dimension,
                needed: cost.memory,
                limit: context.memory_limit(),
                largest: None,
            });
        }
        let suits = |previous: &&SectorSolution| {
            Arc::ptr_eq(&previous.model, &self.0)
                && previous.squared_radius() <= squared_radius
                && previous.wanted().len() == params.n_levels
        };
        let previous = match previous.filter(suits) {
            Some(previous) => Some(previous.clone()),
            None => {
                let radii = std::iter::successors(Some(squared_radius), |radius| Some(0.95 * radius));
                let smaller = radii
                    .map_while(|radius| Some((radius, self.sector_cost(radius, params)?)))
                    .find(|(_, smaller)| smaller.dimension < cost.dimension / 6.0);
                smaller.map(|(radius, _)| self.solve_sectors(radius, params, None, context)).transpose()?
            }
        };
        let limit = (3.0 * cost.dimension / self.0.symmetry.order() as f64 + 1e5).min(2e9) as usize;
        let orbits = Arc::new(Orbits::new(&self.0, squared_radius, limit, context)?);
        let places = previous.as_ref().map(|previous| previous.orbits.places_in(&orbits));
        let ellipsoid = Ellipsoid { model: &self.0, orbits: &orbits, params, context };

        let group = &self.0.symmetry;
        let mut sectors = Vec::new();
        match &previous {
            None => {
                for number in (0..group.order())
                    .filter(|&sector| !self.0.has_time_reversal || sector <= group.conjugate(sector))
                {
                    sectors.push(ellipsoid.solve(number, 1, None, 0.0)?);
                }
            }
            Some(previous) => {
                let (lowest, top) =
                    (previous.levels[0].energy, previous.wanted()[params.n_levels - 1].energy);
                // Only then can no sector have a low level that the smaller ellipsoid could not hold.
                let is_covered = top - lowest <= self.headroom(previous.squared_radius());
                for sector in &previous.sectors {
                    let needed = sector
                        .levels
                        .iter()
                        .filter(|level| level.lower_end() <= top)
                        .count()
                        .min(sector.levels.len() - 1);
                    sectors.push(match &sector.vectors {
                        Some(_) if needed > 0 || !is_covered => ellipsoid.solve(
                            sector.number,
                            needed.max(1),
                            Some((sector, places.as_deref())),
                            sector.levels[0].energy - top,
                        )?,
                        _ => Sector { vectors: None, ..sector.clone() },
                    });
                }
            }
        }
        loop {
            let (levels, short) = merge(&self.0, &sectors, params.n_levels);
            let Some(index) = short else {
                let solved = sectors.iter().filter(|sector| sector.vectors.is_some()).count();
                log::debug!(
                    "{}: {} orbits, {solved} of {} sectors",
                    Truncation::Ellipsoid(squared_radius),
                    orbits.len(),
                    sectors.len()
                );
                return Ok(SectorSolution { model: Arc::clone(&self.0), orbits, sectors, levels });
            };
            let sector = &sectors[index];
            sectors[index] = ellipsoid.solve(
                sector.number,
                sector.levels.len() + sector.levels.len() / 4,
                Some((sector, None)),
                0.0,
            )?;
        }
    }
}

/// The lowest levels with a guard; or the sector whose own guard is among them, and which must find more.
fn merge(model: &Model, sectors: &[Sector], count: usize) -> (Vec<Level>, Option<usize>) {
    let mut levels = Vec::new();
    for (index, sector) in sectors.iter().enumerate().filter(|(_, sector)| sector.vectors.is_some()) {
        let partner = Some(model.symmetry.conjugate(sector.number))
            .filter(|&partner| model.has_time_reversal && partner != sector.number);
        for (rank, level) in sector.levels.iter().enumerate() {
            let guard_of = (rank + 1 == sector.levels.len()).then_some(index);
            levels.extend(
                [sector.number]
                    .into_iter()
                    .chain(partner)
                    .map(|sector| (Level { sector, ..*level }, guard_of)),
            );
        }
    }
    levels.sort_by(|a, b| a.0.energy.total_cmp(&b.0.energy).then(a.0.sector.cmp(&b.0.sector)));
    let (wanted, others) = levels.split_at(count.min(levels.len()));
    let guard = others
        .iter()
        .map(|(level, _)| *level)
        .min_by(|a, b| (a.energy - 2.0 * a.second_order).total_cmp(&(b.energy - 2.0 * b.second_order)));
    (
        wanted.iter().map(|(level, _)| *level).chain(guard).collect(),
        wanted.iter().find_map(|(_, guard_of)| *guard_of),
    )
}

struct Ellipsoid<'a> {
    model: &'a Model,
    orbits: &'a Orbits,
    params: &'a ChargeParams,
    context: &'a Context,
}

/// A sector's earlier vectors, with the place of each of their states if they are of a smaller ellipsoid.
type Start<'a> = Option<(&'a Sector, Option<&'a [Option<u32>]>)>;

impl Ellipsoid<'_> {
    /// `count` levels and a guard. A sector that lies `clearance` above the levels asked for is solved roughly.
    fn solve(
        &self,
        number: usize,
        count: usize,
        start: Start<'_>,
        clearance: f64,
    ) -> Result<Sector, ChargeError> {
        let amplitudes = self.model.sector_amplitudes.as_deref().unwrap_or_default();
        let is_real = self.model.symmetry.conjugate(number) == number
            && amplitudes.iter().all(|value| value.im.abs() <= 1e-14 * value.re.abs());
        let solve = if is_real { Self::solve_as::<f64> } else { Self::solve_as::<Complex64> };
        solve(self, number, amplitudes, count, start, self.params.tolerance.max(0.003 * clearance))
    }

    fn solve_as<T: Amplitude>(
        &self,
        number: usize,
        amplitudes: &[Complex64],
        count: usize,
        start: Start<'_>,
        tolerance: f64,
    ) -> Result<Sector, ChargeError> {
        let operator = SectorOperator::<T>::new(
            self.orbits,
            &self.model.symmetry,
            number,
            amplitudes,
            self.model.constant,
        );
        let width = ChargeParams::new(count).block_width();
        if operator.n_states() < 3 * width {
            return Err(ChargeError::NoSectors);
        }
        let mut vectors = self.start_vectors::<T>(start, count, width);
        operator.clear_forbidden(&mut vectors, width);
        let mut settings = EigensolverParams::new(count, tolerance);
        settings.max_iterations = 3000;
        let pairs = lowest_eigenpairs(&operator, vectors, &settings, self.context)?;
        let second_order = operator.truncation_errors(&pairs.vectors, width, count + 1);
        let level = |k: usize| Level {
            energy: pairs.values[k],
            second_order: second_order[k],
            iteration_error: pairs.errors[k],
            sector: number,
        };
        let kept = pairs.vectors.chunks_exact(width).flat_map(|state| &state[..=count]).copied().collect();
        Ok(Sector {
            number,
            levels: (0..=count).map(level).collect(),
            vectors: Some(Arc::new(T::wrap(kept))),
        })
    }

    /// The earlier vectors, with fresh guards: noise, and the lowest level shaped by the charging energy.
    fn start_vectors<T: Amplitude>(&self, start: Start<'_>, count: usize, width: usize) -> Vec<T> {
        let (size, scale) = (self.orbits.len(), self.model.energy_scale());
        let mut vectors = T::zeroed_vec(size * width);
        let mut known = 0;
        if let Some((Sector { levels, vectors: Some(earlier), .. }, places)) = start {
            known = levels.len().min(width);
            for (state, entries) in earlier.entries::<T>().chunks_exact(levels.len()).enumerate() {
                let place = places.map_or(Some(state), |places| places[state].map(|place| place as usize));
                place
                    .into_iter()
                    .for_each(|place| vectors[place * width..][..known].copy_from_slice(&entries[..known]));
            }
        }
        let mean = scale
            + vectors
                .iter()
                .step_by(width)
                .zip(&self.orbits.charging)
                .map(|(value, charging)| value.squared_modulus() * charging)
                .sum::<f64>();
        vectors.par_chunks_mut(width).zip(&self.orbits.charging).enumerate().with_min_len(4096).for_each(
            |(state, (entries, charging))| {
                let mut random = fastrand::Rng::with_seed(state as u64);
                let envelope = match known {
                    0 => (scale + charging).powi(-2),
                    _ => (entries[..known].iter().map(|entry| entry.squared_modulus()).sum::<f64>()
                        / known as f64
                        + 0.05 / size as f64)
                        .sqrt(),
                };
                let lowest = entries[0];
                for (column, entry) in entries.iter_mut().enumerate().skip(count.min(known)) {
                    let shaped = if column >= known {
                        lowest.scaled(4.0 * (charging / mean - 1.0).powi((1 + column - known).min(3) as i32))
                    } else {
                        T::ZERO
                    };
                    *entry += shaped + T::from_real(envelope * (random.f64() - 0.5));
                }
            },
        );
        vectors
    }
}

/// The hops' amplitudes with the origin of the phases at a point that every symmetry leaves alone, so that the
/// symmetries only permute the charge states. `None` if there is no such point, no symmetry, or an oscillator.
pub(crate) fn permuting_amplitudes(model: &Model) -> Option<Vec<Complex64>> {
    let group = &model.symmetry;
    (group.order() > 1
        && model.oscillators.is_empty()
        && model.hops.len() * group.order() <= usize::from(u16::MAX))
    .then_some(())?;
    let mut origin = vec![0.0; model.n_periodic];
    for generator in group.generators() {
        let orbit: Vec<_> =
            std::iter::successors(Some(origin.clone()), |point| Some(generator.transformation.apply(point)))
                .take(generator.order)
                .collect();
        origin = (0..origin.len())
            .map(|axis| orbit.iter().map(|point| point[axis]).sum::<f64>() / orbit.len() as f64)
            .collect();
    }
    let stays = |generator: &tb_circuit::Generator| {
        let turns: Vec<f64> = generator
            .transformation
            .apply(&origin)
            .iter()
            .zip(&origin)
            .map(|(moved, origin)| (moved - origin) / TAU)
            .collect();
        turns
            .iter()
            .chain([&dense::dot(&turns, &model.offsets)])
            .all(|turns| (turns - turns.round()).abs() < 1e-10)
    };
    group.generators().iter().all(stays).then(|| {
        model.hops.iter().map(|hop| hop.amplitude * Complex64::cis(dense::dot(&hop.step, &origin))).collect()
    })
}
