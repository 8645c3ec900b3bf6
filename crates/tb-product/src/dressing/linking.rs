//! The elements of H within a space.
//!
//! An element h between states with the amplitudes c and c′ moves the level by 2 h c c′. Each is looked for from the
//! end with the larger amplitude, as far down as it could matter.

use tb_numerics::Scalar;

use super::expansion::STATES_BETWEEN_CHECKS;
use super::hops::Cuts;
use super::shifts::repulsion;
use super::space::{Link, Space};
use super::thresholds::Thresholds;

/// An amplitude that has grown by this factor since the linking may lack hops that matter.
const OUTGROWN: f64 = 3.0;

impl<T: Scalar> Space<'_, T> {
    /// Lists the links and the diagonal anew. Returns the moduli of the amplitudes that it went by.
    pub(super) fn link<E>(
        &mut self,
        thresholds: &Thresholds,
        check: impl Fn(&Self) -> Result<(), E>,
    ) -> Result<Vec<f64>, E> {
        let (cluster, centre) = (self.cluster, self.states[0].height);
        let sizes: Vec<f64> =
            self.amplitudes.iter().map(|amplitude| amplitude.squared_modulus().min(1.0).sqrt()).collect();
        let ceilings = Ceilings::new(self, &sizes);
        let (mut excited, mut n_linked) = (Vec::new(), 0);
        let mut replaced_shifts = vec![0.0; self.len()];
        self.links.clear();
        for (index, &size) in sizes.iter().enumerate() {
            let (key, height) = (self.states[index].key, self.states[index].height);
            let cut = |other_size: f64| (thresholds.link / other_size).min(thresholds.far) / size;
            let near_cut = if self.is_near(height) { thresholds.near / size } else { f64::INFINITY };
            let cuts = Cuts {
                creation: cut(size.min(ceilings.above(height + cluster.least_creation))),
                other: cut(size).min(near_cut),
            };
            if cuts.other >= self.strongest {
                continue;
            }
            self.list_excited(index, &mut excited);
            let (states, links) = (&self.index, &mut self.links);
            cluster.for_each_term(&excited, cuts, |term, change| {
                let end_height = height + cluster.rise(term);
                let is_needed = term.bound * size >= thresholds.far
                    || term.bound * size * ceilings.above(end_height) >= thresholds.link
                    || (term.bound >= near_cut && (end_height - centre).abs() < cluster.near_window);
                if !is_needed {
                    return;
                }
                let Some(end) = states.get(&(key ^ change)).map(|&end| end as usize) else { return };
                if (sizes[end], index) > (size, end) {
                    return;
                }
                let element = cluster.element(term);
                links.push(Link {
                    from: index as u32,
                    to: end as u32,
                    element: T::from_complex(element + cluster.induced_element(term)),
                });
                // The link replaces its shift at each end that had one: there, one of the two pieces is in its ground state.
                if term.is_double() {
                    let ([first, second], shift) =
                        (term.hops, repulsion(element.norm_sqr(), cluster.rise(term)));
                    replaced_shifts[index] += if first.from == 0 || second.from == 0 { shift } else { 0.0 };
                    replaced_shifts[end] -= if first.to == 0 || second.to == 0 { shift } else { 0.0 };
                }
            });
            n_linked += 1;
            if n_linked % STATES_BETWEEN_CHECKS == 0 {
                check(self)?;
            }
        }
        self.diagonal =
            self.positions.iter().zip(replaced_shifts).map(|(position, shift)| position - shift).collect();
        Ok(sizes)
    }

    /// How far the level could move by the hops that are lacking because amplitudes have outgrown their `sizes`, in
    /// units of what the thresholds allow one hop.
    pub(super) fn outgrown(&self, sizes: &[f64], thresholds: &Thresholds) -> f64 {
        let excess = |(index, amplitude): (usize, &T)| {
            let threshold = if self.is_near(self.states[index].height) {
                thresholds.near.min(thresholds.far)
            } else {
                thresholds.far
            };
            // Below this no hop of a state counts.
            let least = (threshold / self.strongest).max(thresholds.link.sqrt() * f64::EPSILON);
            let growth = amplitude.squared_modulus() / sizes[index].max(least).powi(2);
            if growth > OUTGROWN * OUTGROWN { growth } else { 0.0 }
        };
        self.amplitudes.iter().enumerate().map(excess).sum()
    }
}

/// The largest amplitude of any state above a height.
struct Ceilings {
    bands_per_ghz: f64,
    by_band: [f64; Self::BANDS],
}

impl Ceilings {
    const BANDS: usize = 64;

    fn new<T: Scalar>(space: &Space<'_, T>, sizes: &[f64]) -> Self {
        let highest = space.states.iter().map(|state| state.height).fold(f64::MIN_POSITIVE, f64::max);
        let mut ceilings =
            Self { bands_per_ghz: (Self::BANDS - 2) as f64 / highest, by_band: [0.0; Self::BANDS] };
        for (state, &size) in space.states.iter().zip(sizes) {
            let band = ceilings.band(state.height);
            ceilings.by_band[band] = size.max(ceilings.by_band[band]);
        }
        for band in (1..Self::BANDS).rev() {
            ceilings.by_band[band - 1] = ceilings.by_band[band - 1].max(ceilings.by_band[band]);
        }
        ceilings
    }

    fn band(&self, height: f64) -> usize {
        ((height * self.bands_per_ghz) as usize).min(Self::BANDS - 1)
    }

    fn above(&self, height: f64) -> f64 {
        self.by_band[self.band(height)]
    }
}
