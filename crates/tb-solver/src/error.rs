//! Why tight binding gave no levels.

use tb_basis::BasisError;
use tb_numerics::{Bytes, NumericsError};

/// Why tight binding gave no levels.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolverError {
    /// More levels were asked for than there are independent states.
    #[error(
        "{wanted} levels asked of a basis with {size} independent states; raise the cutoff or ask for fewer levels"
    )]
    #[non_exhaustive]
    BasisTooSmall {
        /// The number of levels.
        wanted: usize,
        /// The number of linearly independent states.
        size: usize,
    },
    /// The run was refused before anything large was allocated.
    #[error("cutoff {cutoff} {} and the limit is {limit}; {}", need("", *.needed), remedy(*.largest_cutoff))]
    #[non_exhaustive]
    OutOfMemory {
        /// The cutoff that was asked for.
        cutoff: usize,
        /// What it needs.
        needed: Bytes,
        /// What may be used.
        limit: Bytes,
        /// The largest cutoff that fits, if any does.
        largest_cutoff: Option<usize>,
    },
    /// The states of a single well cannot fit; the wells were not counted.
    #[error(
        "cutoff {cutoff} {} and the limit is {limit}; no cutoff above {most} fits",
        need("at least ", *.needed)
    )]
    #[non_exhaustive]
    TooManyStates {
        /// The cutoff that was asked for.
        cutoff: usize,
        /// What one well needs.
        needed: Bytes,
        /// What may be used.
        limit: Bytes,
        /// The largest cutoff at which one well fits.
        most: usize,
    },
    /// Matrix elements would not fit.
    #[error(
        "the matrix elements need {needed} of memory and the limit is {limit}; lower the cutoff or raise the limit"
    )]
    #[non_exhaustive]
    ElementsTooLarge {
        /// What they need.
        needed: Bytes,
        /// What may be used.
        limit: Bytes,
    },
    /// A field of [`SolverParams`](crate::SolverParams) is out of range.
    #[error("{0}")]
    InvalidParams(&'static str),
    /// The basis cannot be summed.
    #[error(transparent)]
    Basis(BasisError),
    /// A numerical step failed or was cancelled.
    #[error(transparent)]
    Numerics(#[from] NumericsError),
}

impl From<BasisError> for SolverError {
    fn from(error: BasisError) -> Self {
        match error {
            BasisError::Numerics(error) => Self::Numerics(error),
            other => Self::Basis(other),
        }
    }
}

fn need(qualifier: &str, memory: Bytes) -> String {
    if memory < Bytes::gibibytes(1e6) {
        format!("needs {qualifier}{memory} of memory")
    } else {
        "is out of reach of any memory".into()
    }
}

fn remedy(largest_cutoff: Option<usize>) -> String {
    match largest_cutoff {
        Some(cutoff) => format!("the largest cutoff that fits is {cutoff}"),
        None => "no cutoff fits, so raise the limit or use a smaller circuit".into(),
    }
}
