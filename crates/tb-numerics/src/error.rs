//! Why a numerical routine stopped.

/// Why a numerical routine stopped.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum NumericsError {
    /// A Cholesky factorization met a pivot that is not positive.
    #[error(
        "a matrix that must be positive definite is not, to machine precision; \
         check for parameters that differ by many orders of magnitude"
    )]
    NotPositiveDefinite,
    /// The input held an infinity or a NaN, or a dense eigensolver gave up.
    #[error("the numbers left the floating-point range; check for extreme parameters")]
    NotFinite,
    /// The [`Monitor`](crate::Monitor) asked to stop.
    #[error("interrupted")]
    Cancelled,
}
