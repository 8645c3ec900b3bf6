//! The levels of one round, and what is known of their errors.

use tb_numerics::Complex64;

use super::cost::CommonCost;
use super::eigen::{Eigenstates, leading_state};
use super::outside::Outside;
use super::set::StateSet;
use crate::{PieceError, ProductModel};

/// How far a level may lie above the true one, by plain estimates with no caution added. In GHz.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct LevelError {
    /// For the bare states that are not in the set.
    pub selection: f64,
    /// For the levels of the pieces that were not kept.
    pub truncation: f64,
    /// For the errors of those that were.
    pub accuracy: f64,
    /// For iterating and rounding.
    pub numerical: f64,
}

/// The lowest levels in one set of bare states: those asked for, and all that could still come down among them.
#[derive(Debug, Clone)]
pub struct CommonLevels {
    pub(super) set: StateSet,
    pub(super) eigenstates: Eigenstates,
    pub(super) outside: Outside,
    energies: Vec<f64>,
    errors: Vec<LevelError>,
    piece_errors: Vec<PieceError>,
    headroom: f64,
    cost: CommonCost,
}

impl CommonLevels {
    pub(super) fn new(
        model: &ProductModel,
        set: StateSet,
        eigenstates: Eigenstates,
        outside: Outside,
        headroom: f64,
        next_tracked: usize,
    ) -> Self {
        let count = eigenstates.values.len();
        let mut piece_errors: Vec<PieceError> = (0..model.pieces.len())
            .map(|piece| PieceError { piece, truncation: 0.0, accuracy: 0.0 })
            .collect();
        let error = |level: usize| {
            let vector = eigenstates.vectors.col_as_slice(level);
            let (leading, weight) =
                (set.states[leading_state(&set, vector)].excited(), outside.weights[level]);
            let (selection, numerical) = (outside.shifts[level], eigenstates.errors[level]);
            let mut error = LevelError { selection, numerical, ..LevelError::default() };
            let weights = vector.iter().map(Complex64::norm_sqr);
            let by_state = model.truncation_shifts(leading, set.states.iter().zip(weights));
            for (worst, populations) in piece_errors.iter_mut().zip(populations(model, &set, vector)) {
                let truncation =
                    model.truncation_shift(worst.piece, leading, &populations).max(by_state[worst.piece]);
                let accuracy = tb_numerics::dense::dot(&populations, model.pieces[worst.piece].errors());
                error.truncation += truncation;
                error.accuracy += accuracy;
                worst.truncation = worst.truncation.max(weight * truncation);
                worst.accuracy = worst.accuracy.max(weight * accuracy);
            }
            error
        };
        let (errors, states) = ((0..count).map(error).collect(), set.len() as f64);
        let cost = CommonCost {
            tracked: next_tracked,
            is_real: model.is_real,
            states,
            nonzeros: eigenstates.nonzeros as f64 / states,
            lookups: eigenstates.lookups as f64 / states,
            visits: outside.visits as f64 / (states * count as f64),
        };
        let energies = eigenstates.values.iter().map(|value| model.bare_ground_energy() + value).collect();
        Self { set, eigenstates, outside, energies, errors, piece_errors, headroom, cost }
    }

    /// In GHz, ascending. Each is an upper bound.
    pub fn energies(&self) -> &[f64] {
        &self.energies
    }

    /// One for each level.
    pub fn errors(&self) -> &[LevelError] {
        &self.errors
    }

    /// The most that each piece adds to the error of a level that matters.
    pub fn piece_errors(&self) -> &[PieceError] {
        &self.piece_errors
    }

    /// A level that is not among these lies at least so far above the lowest, in GHz.
    pub fn headroom(&self) -> f64 {
        self.headroom
    }

    /// The number of bare states.
    pub fn dimension(&self) -> usize {
        self.set.len()
    }

    /// The number of nonzero elements of H.
    pub fn nonzeros(&self) -> usize {
        self.eigenstates.nonzeros
    }

    /// The largest ‖Hv − Ev‖ that an iteration has left, in GHz, or 0 after a dense solve.
    pub fn residual(&self) -> f64 {
        self.eigenstates.residual
    }

    /// The number of states that are proposed for the next round.
    pub fn n_proposed(&self) -> usize {
        self.outside.candidates.len()
    }

    /// Whether the next round would solve for more levels, since one could still come down unseen.
    pub fn lacks_levels(&self) -> bool {
        self.cost.tracked > self.energies.len()
    }

    /// For the next round.
    pub fn cost(&self) -> CommonCost {
        self.cost
    }
}

/// For each piece, the weight of each of its levels in a vector.
fn populations(model: &ProductModel, set: &StateSet, vector: &[Complex64]) -> Vec<Vec<f64>> {
    let mut populations: Vec<Vec<f64>> =
        model.pieces.iter().map(|levels| vec![0.0; levels.count()]).collect();
    for (state, amplitude) in set.states.iter().zip(vector) {
        state.excited().iter().for_each(|&(piece, level)| populations[piece][level] += amplitude.norm_sqr());
    }
    for weights in &mut populations {
        weights[0] = (1.0 - weights.iter().sum::<f64>()).max(0.0);
    }
    populations
}
