//! Rust errors as the exceptions of `tbcircuits._errors`.

use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError};
use pyo3::{PyErr, import_exception};
use tb_analysis::AnalysisError;

import_exception!(tbcircuits._errors, CircuitError);
import_exception!(tbcircuits._errors, OptionError);
import_exception!(tbcircuits._errors, TooLargeError);
import_exception!(tbcircuits._errors, NumericalError);

pub(crate) fn exception(error: impl Into<AnalysisError>) -> PyErr {
    let error = error.into();
    let message = error.to_string();
    match error {
        AnalysisError::Circuit(tb_circuit::CircuitError::Unreadable { kind, .. }) => {
            std::io::Error::new(kind, message).into()
        }
        AnalysisError::Circuit(_) => CircuitError::new_err(message),
        AnalysisError::InvalidOptions(_) => OptionError::new_err(message),
        AnalysisError::TooLarge(_) => TooLargeError::new_err(message),
        AnalysisError::Storage(_) => PyOSError::new_err(message),
        AnalysisError::Cancelled => PyKeyboardInterrupt::new_err(message),
        _ => NumericalError::new_err(message),
    }
}

pub(crate) fn invalid_option(reason: impl ToString) -> PyErr {
    OptionError::new_err(reason.to_string())
}
