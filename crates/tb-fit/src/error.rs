//! Why there is no fit.

use tb_analysis::AnalysisError;
use tb_circuit::CircuitError;
use tb_numerics::NumericsError;
use tb_table::TableError;

/// Why there is no fit.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    /// The file of peaks cannot be read as a table.
    #[error(transparent)]
    Table(#[from] TableError),
    /// The peaks are at fault.
    #[error("{0}")]
    Peaks(String),
    /// The free settings, a calibration or a target are at fault.
    #[error("{0}")]
    Request(String),
    /// The circuit cannot be solved at the starting values.
    #[error(transparent)]
    Analysis(#[from] AnalysisError),
}

impl From<CircuitError> for FitError {
    fn from(error: CircuitError) -> Self {
        Self::Analysis(error.into())
    }
}

impl From<NumericsError> for FitError {
    fn from(error: NumericsError) -> Self {
        Self::Analysis(error.into())
    }
}
