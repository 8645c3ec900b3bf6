//! The levels of each sector, and the lowest of them all.

use std::sync::Arc;

use tb_circuit::SymmetryGroup;

use super::orbits::Orbits;
use crate::ChargeModel;
use crate::model::Model;
use crate::solution::Vectors;

/// A level may fall by this many times its second-order estimate before its sector is given up.
const CAUTION: f64 = 4.0;

/// The lowest levels of all sectors. It has no eigenvectors, as the whole basis is never listed.
#[derive(Clone)]
pub struct SectorSolution {
    pub(super) model: Arc<Model>,
    pub(super) orbits: Arc<Orbits>,
    pub(super) sectors: Vec<Sector>,
    /// The levels that were asked for, then one guard.
    pub(super) levels: Vec<Level>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Level {
    pub(super) energy: f64,
    pub(super) second_order: f64,
    pub(super) iteration_error: f64,
    pub(super) sector: usize,
}

impl Level {
    pub(super) fn lower_end(&self) -> f64 {
        self.energy - CAUTION * self.second_order - 2.0 * self.iteration_error
    }
}

#[derive(Clone)]
pub(super) struct Sector {
    pub(super) number: usize,
    /// Its converged levels, then one guard.
    pub(super) levels: Vec<Level>,
    /// For each of `levels`; `None` once it is given up.
    pub(super) vectors: Option<Arc<Vectors>>,
}

impl SectorSolution {
    pub(super) fn wanted(&self) -> &[Level] {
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
