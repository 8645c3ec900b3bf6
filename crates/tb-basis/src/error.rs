//! Why a basis cannot be built.

use tb_numerics::NumericsError;

/// Why a basis cannot be built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BasisError {
    /// The cutoff is past [`MAX_CUTOFF`](crate::MAX_CUTOFF).
    #[error("the excitation cutoff {0} is above the limit of {max}; lower it", max = crate::MAX_CUTOFF)]
    CutoffTooHigh(usize),
    /// The local states overlap with too many of their periodic copies.
    #[error(
        "each local state overlaps with more than {:.0e} unit cells, too many to sum; \
         use a lower cutoff, fewer coordinates or a larger EJ/EC",
        crate::MAX_CELLS
    )]
    TooManyNeighbours,
    /// The name is none of the four schemes.
    #[error("there is no scheme {0:?}; choose from ip, p, ipac, pac")]
    UnknownScheme(String),
    /// A numerical step failed or was cancelled.
    #[error(transparent)]
    Numerics(#[from] NumericsError),
}
