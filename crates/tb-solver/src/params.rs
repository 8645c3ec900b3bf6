//! What to compute in tight binding, and how.

use crate::SolverError;

/// Löwdin's method is the faster one up to so many states, or so many for each vector of the block; empirical.
const LARGEST_LOWDIN: usize = 100;
const LOWDIN_STATES_PER_VECTOR: usize = 6;
/// A block has half as many guards as levels, and at least so many. A wider block costs little beside the factor.
const FEWEST_GUARDS: usize = 6;

/// A way to compute the matrices. Both give the same numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// The paper's: one normal-ordered operator for each cell and term. For few cells and low cutoffs.
    Ladder,
    /// Sums Hermite functions over the lattice once, as matrix products.
    Moment,
}

/// A way to solve H c = E S c.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Eigensolver {
    /// The paper's: diagonalize S, drop its small eigenvalues, diagonalize the rest. For small bases.
    Lowdin,
    /// Factor H − σS once and iterate on a block of vectors.
    ShiftInvert,
}

/// What to compute, and how. `None` leaves a choice to the predicted cost.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SolverParams {
    /// The number of levels, from the lowest.
    pub n_levels: usize,
    /// The route to the matrices.
    pub route: Option<Route>,
    /// The method for the eigenproblem.
    pub eigensolver: Option<Eigensolver>,
    /// The lattice sum stops where all Hermite functions are below this, and the cells left out add up to
    /// less than 100 times this. It goes on towards 1e-15 while that is cheap. By default 1e-8.
    pub lattice_tail: Option<f64>,
    /// Löwdin's Δ_min, relative to the largest overlap. By default just above the lattice sum's noise.
    pub overlap_threshold: Option<f64>,
    /// Iterate until the vectors are as good as rounding allows, and not only the levels.
    pub accurate_vectors: bool,
}

impl SolverParams {
    /// The lowest `n_levels` levels, with every choice left to the solver.
    pub fn new(n_levels: usize) -> Self {
        Self {
            n_levels,
            route: None,
            eigensolver: None,
            lattice_tail: None,
            overlap_threshold: None,
            accurate_vectors: false,
        }
    }

    pub(crate) fn check(&self) -> Result<(), SolverError> {
        let in_range = |value: Option<f64>| value.is_none_or(|value| (1e-16..=0.1).contains(&value));
        if self.n_levels == 0 {
            Err(SolverError::InvalidParams("the number of levels is 0; ask for at least 1"))
        } else if !in_range(self.lattice_tail) || !in_range(self.overlap_threshold) {
            Err(SolverError::InvalidParams(
                "the lattice tail and the overlap threshold must lie from 1e-16 to 0.1",
            ))
        } else {
            Ok(())
        }
    }

    /// Below some size, two dense diagonalizations beat an iteration.
    pub(crate) fn eigensolver_for(&self, size: usize) -> Eigensolver {
        let is_small =
            size <= self.block_width().saturating_mul(LOWDIN_STATES_PER_VECTOR).max(LARGEST_LOWDIN);
        self.eigensolver.unwrap_or(if is_small { Eigensolver::Lowdin } else { Eigensolver::ShiftInvert })
    }

    /// The wanted levels and their guards.
    pub(crate) fn block_width(&self) -> usize {
        self.n_levels
            .saturating_add((self.n_levels / 2).max(FEWEST_GUARDS))
            .min(usize::MAX / 8)
            .next_multiple_of(4)
    }
}
