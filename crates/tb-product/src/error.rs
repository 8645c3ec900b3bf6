//! Why the product basis gives no result.

use tb_numerics::NumericsError;

/// Why the product basis gives no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ProductError {
    /// The levels, the labels or the parameters do not fit the pieces.
    #[error("{0}")]
    InvalidInput(String),
    /// A numerical step failed, or was cancelled.
    #[error(transparent)]
    Numerics(#[from] NumericsError),
}
