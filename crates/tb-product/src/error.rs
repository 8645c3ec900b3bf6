//! Why the product basis gives no result.

use tb_numerics::{Bytes, NumericsError};

/// Why the product basis gives no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ProductError {
    /// The levels, the labels or the parameters do not fit the pieces.
    #[error("{0}")]
    InvalidInput(String),
    /// The set of bare states does not fit in memory.
    #[error(
        "the product basis needs {needed} of memory and the limit is {limit}; allow more, or ask for less"
    )]
    OutOfMemory {
        /// What the step would take.
        needed: Bytes,
        /// What it may take.
        limit: Bytes,
    },
    /// A numerical step failed, or was cancelled.
    #[error(transparent)]
    Numerics(#[from] NumericsError),
}
