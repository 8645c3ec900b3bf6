//! How much of a matrix element may be rounding. A rate that symmetry forbids comes out no larger than this.

use std::ops::Range;

use super::levels::Levels;
use crate::solvers::Precision;

/// The levels that were not solved for count as at least this far away, in GHz. Those that were may be a
/// close multiplet, which says nothing of the rest.
const LEAST_REACH: f64 = 0.1;

/// The share of the other levels that rounding may have mixed into an eigenvector.
///
/// A perturbation δ of H mixes level k into level i by δ/(E_i − E_k). So the vectors of a close pair are far less
/// accurate than their energies.
pub(super) struct Admixtures {
    /// Of each level that was solved for.
    pub(super) within: Vec<f64>,
    /// Of all higher ones.
    pub(super) beyond: f64,
}

impl Admixtures {
    /// `partners` are the levels that are degenerate with `level`, among which any choice is as good.
    pub(super) fn new(energies: &[f64], precision: Precision, level: usize, partners: Range<usize>) -> Self {
        let share = |other: usize| match partners.contains(&other) {
            true => 0.0,
            false => (precision.within / (energies[other] - energies[level]).abs()).min(1.0),
        };
        let reach = (energies[energies.len() - 1] - energies[0]).max(LEAST_REACH);
        Self { within: (0..energies.len()).map(share).collect(), beyond: precision.beyond / reach }
    }

    /// How far they can move Σ_k ⟨k|state⟩ element(k) for the first `count` levels, if no element exceeds `scale`.
    pub(super) fn effect(&self, count: usize, element: impl Fn(usize) -> f64, scale: f64) -> f64 {
        let size = |level: usize| if level < count { element(level) } else { scale };
        self.within.iter().enumerate().map(|(level, share)| share * size(level)).sum::<f64>()
            + self.beyond * scale
    }
}

impl Levels {
    pub(super) fn admixtures(&self, level: usize) -> Admixtures {
        Admixtures::new(
            self.states.energies(),
            self.states.precision(level.max(1) + 1),
            level,
            self.partners(level),
        )
    }
}
