//! Why there is no result.

use tb_basis::BasisError;
use tb_chargebasis::ChargeError;
use tb_circuit::CircuitError;
use tb_dmrg::DmrgError;
use tb_numerics::NumericsError;
use tb_product::ProductError;
use tb_solver::SolverError;

/// Why there is no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AnalysisError {
    /// The circuit or a setting is at fault.
    #[error(transparent)]
    Circuit(#[from] CircuitError),
    /// The options are out of range or contradict each other.
    #[error("{0}")]
    InvalidOptions(String),
    /// The work does not fit in the memory or the time allowed.
    #[error("{0}")]
    TooLarge(String),
    /// A numerical step failed.
    #[error("{0}")]
    Numerical(String),
    /// A sweep's journal cannot be used, read or written.
    #[error("{0}")]
    Storage(String),
    /// The monitor asked to stop before there was any result.
    #[error("interrupted before there was a result")]
    Cancelled,
}

impl From<NumericsError> for AnalysisError {
    fn from(error: NumericsError) -> Self {
        if error == NumericsError::Cancelled { Self::Cancelled } else { Self::Numerical(error.to_string()) }
    }
}

impl From<BasisError> for AnalysisError {
    fn from(error: BasisError) -> Self {
        match error {
            BasisError::Numerics(error) => error.into(),
            BasisError::TooManyNeighbours => Self::TooLarge(error.to_string()),
            _ => Self::InvalidOptions(error.to_string()),
        }
    }
}

impl From<ProductError> for AnalysisError {
    fn from(error: ProductError) -> Self {
        match error {
            ProductError::Numerics(error) => error.into(),
            ProductError::OutOfMemory { .. } => Self::TooLarge(error.to_string()),
            _ => Self::Numerical(error.to_string()),
        }
    }
}

impl From<DmrgError> for AnalysisError {
    fn from(error: DmrgError) -> Self {
        match error {
            DmrgError::Numerics(error) => error.into(),
            DmrgError::Circuit(error) => error.into(),
            DmrgError::InvalidInput(reason) => Self::InvalidOptions(reason),
            _ => Self::TooLarge(error.to_string()),
        }
    }
}

impl From<SolverError> for AnalysisError {
    fn from(error: SolverError) -> Self {
        match error {
            SolverError::Numerics(error) => error.into(),
            SolverError::Basis(error) => error.into(),
            SolverError::OutOfMemory { .. }
            | SolverError::TooManyStates { .. }
            | SolverError::ElementsTooLarge { .. } => Self::TooLarge(error.to_string()),
            _ => Self::InvalidOptions(error.to_string()),
        }
    }
}

impl From<ChargeError> for AnalysisError {
    fn from(error: ChargeError) -> Self {
        match error {
            ChargeError::Numerics(error) => error.into(),
            ChargeError::BasisTooSmall { .. } | ChargeError::InvalidParams(_) => {
                Self::InvalidOptions(error.to_string())
            }
            _ => Self::TooLarge(error.to_string()),
        }
    }
}
