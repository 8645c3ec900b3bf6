//! The orbits of unit cells under the symmetries that keep every well.

use std::f64::consts::TAU;

use rayon::prelude::*;
use tb_numerics::{LatticePoints, MatRef, dense};

use crate::block::along;

/// Symmetries that leave every well in place take the cells of a lattice sum into each other. Within a sector
/// such cells contribute the same, so one of each orbit is summed, times the orbit's size.
pub(crate) struct CellOrbits {
    /// Mᵀa for each symmetry, identity first, and an irregular vector a: a·Mδθ tells the cells apart.
    probes: Vec<Vec<f64>>,
}

impl CellOrbits {
    pub(super) fn new<'a>(matrices: impl Iterator<Item = MatRef<'a, f64>>) -> Self {
        let probe = |matrix: MatRef<'_, f64>| {
            let mut random = fastrand::Rng::with_seed(29);
            dense::apply(
                matrix.transpose(),
                &(0..matrix.nrows()).map(|_| random.f64() - 0.5).collect::<Vec<_>>(),
            )
        };
        Self { probes: matrices.map(probe).collect() }
    }

    pub(crate) fn order(&self) -> usize {
        self.probes.len()
    }

    /// The index of the last cell of each orbit, with the orbit's size.
    pub(crate) fn representatives(&self, cells: &LatticePoints, offset: &[f64]) -> Vec<(u32, u8)> {
        const EQUAL: f64 = 1e-11;
        let starts: Vec<f64> = self.probes.iter().map(|probe| dense::dot(probe, offset) / TAU).collect();
        let represent = |index: usize| {
            let mut keys =
                self.probes.iter().zip(&starts).map(|(probe, start)| start + along(cells.get(index), probe));
            let own = keys.next()?;
            let fixed = keys.try_fold(1, |fixed, key| {
                (key < own + EQUAL).then_some(fixed + usize::from(key > own - EQUAL))
            })?;
            Some((index as u32, (self.order() / fixed) as u8))
        };
        (0..cells.len()).into_par_iter().with_min_len(4096).filter_map(represent).collect()
    }
}
