//! Why DMRG gives no result.

use tb_circuit::CircuitError;
use tb_numerics::{Bytes, NumericsError};

/// Why DMRG gives no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DmrgError {
    /// The parameters are out of range, or an operator is of a kind that has no product form here.
    #[error("{0}")]
    InvalidInput(String),
    /// The circuit is beyond this method.
    #[error("{0}")]
    Unsuitable(String),
    /// The states would not fit.
    #[error(
        "DMRG at bond dimension {bond} needs {needed} of memory and the limit is {limit}; use a smaller one"
    )]
    OutOfMemory {
        /// The bond dimension.
        bond: usize,
        /// As predicted.
        needed: Bytes,
        /// That of the context.
        limit: Bytes,
    },
    /// The circuit is at fault.
    #[error(transparent)]
    Circuit(#[from] CircuitError),
    /// A numerical step failed, or was cancelled.
    #[error(transparent)]
    Numerics(#[from] NumericsError),
}
