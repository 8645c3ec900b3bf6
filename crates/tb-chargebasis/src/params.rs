//! What to compute in the charge basis, and how.

use tb_numerics::EigensolverParams;

/// A hundred times what a typical solve takes. The result then comes with its errors.
const MOST_ITERATIONS: usize = 3000;

/// How H is held.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// As a compressed sparse matrix. Circuits with extended coordinates never are.
    Sparse,
    /// As rows of consecutive states, with no matrix elements.
    MatrixFree,
}

/// What to compute, and how.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ChargeParams {
    /// The number of levels, from the lowest.
    pub n_levels: usize,
    /// How close the iteration must come to the eigenvalues of the truncated matrix, in GHz.
    pub tolerance: f64,
    /// The largest ‖Hψ − Eψ‖ accepted, in GHz, for accurate vectors; unlimited by default.
    pub residual_tolerance: f64,
    /// By default the matrix is stored while it is small.
    pub storage: Option<Storage>,
}

impl ChargeParams {
    /// The lowest `n_levels` levels, iterated to 1 Hz.
    pub fn new(n_levels: usize) -> Self {
        Self { n_levels, tolerance: 1e-9, residual_tolerance: f64::INFINITY, storage: None }
    }

    /// When the iteration may stop.
    pub(crate) fn eigensolver_params(&self) -> EigensolverParams {
        let mut params = EigensolverParams::new(self.n_levels, self.tolerance);
        (params.max_iterations, params.residual_tolerance) = (MOST_ITERATIONS, self.residual_tolerance);
        params
    }

    /// The wanted levels and their guards: a quarter more and at least two, in whole SIMD registers.
    pub(crate) fn block_width(&self) -> usize {
        self.n_levels.saturating_add(2.max(self.n_levels / 4)).min(usize::MAX / 8).next_multiple_of(4)
    }
}
