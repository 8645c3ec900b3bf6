//! What can be wrong with a matrix, or with joining it to a circuit.

use tb_circuit::CircuitError;
use tb_table::TableError;

/// What is wrong with a matrix, or with joining it to a circuit. Each message names the cause and a remedy.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CapacitanceError {
    /// A file cannot be read as a table.
    #[error("{origin:?}: {cause}")]
    #[non_exhaustive]
    Table {
        /// The file.
        origin: String,
        /// What is wrong with it.
        cause: TableError,
    },
    /// A matrix is at fault.
    #[error("{origin:?}: {reason}")]
    #[non_exhaustive]
    Matrix {
        /// The file, or what stands for it.
        origin: String,
        /// What is wrong, and what to do.
        reason: String,
    },
    /// A unit is unknown.
    #[error("{0} is no unit of capacitance; use F, nF, pF, fF or aF, or for an inverse matrix 1/F or 1/fF")]
    Unit(String),
    /// The nets, their new names and the circuit's nodes do not fit together.
    #[error("{0}")]
    Nets(String),
    /// The joined circuit is at fault.
    #[error(transparent)]
    Circuit(#[from] CircuitError),
}

impl CapacitanceError {
    pub(crate) fn matrix(origin: &str, reason: String) -> Self {
        Self::Matrix { origin: origin.into(), reason }
    }
}
