//! A matrix in a solver's basis.

use tb_chargebasis::SparseMatrix;
use tb_numerics::{Bytes, Complex64, Context, Mat};

use crate::AnalysisError;

/// A square matrix.
#[derive(Debug, Clone)]
pub enum Matrix {
    /// As tight binding has them.
    Dense(Mat<Complex64>),
    /// As the charge basis has them.
    Sparse(SparseMatrix),
}

/// Refuses the matrices of a basis if they do not fit. `bytes` is the size of one.
pub(crate) fn admit_matrices(
    n_operators: usize,
    bytes: f64,
    dimension: usize,
    context: &Context,
) -> Result<(), AnalysisError> {
    /// H, S, and the copies made on the way.
    const FURTHER_MATRICES: usize = 6;
    let needed = Bytes((n_operators + FURTHER_MATRICES) as f64 * bytes);
    if context.fits(needed) {
        return Ok(());
    }
    Err(AnalysisError::TooLarge(format!(
        "the matrices of {dimension} states need {needed} of memory and the limit is {}; use a smaller basis",
        context.memory_limit()
    )))
}
