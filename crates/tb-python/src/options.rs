//! The one place where solve options enter Rust. `tbcircuits/_options.py` is its counterpart.

use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tb_analysis::{Method, Scheme, Size, SolveOptions};

use crate::error::{exception, invalid_option};

/// Read from a dictionary; what is missing keeps its default.
pub(crate) struct Options(pub(crate) SolveOptions);

impl FromPyObject<'_, '_> for Options {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (given, mut options) = (object.cast::<PyDict>()?, SolveOptions::default());
        options.levels = get(&given, "levels")?.unwrap_or(options.levels);
        options.tolerance = get(&given, "tol")?.unwrap_or(options.tolerance);
        options.estimate = get(&given, "estimate")?.unwrap_or(options.estimate);
        options.symmetry = get(&given, "symmetry")?.unwrap_or(options.symmetry);
        let method = get::<String>(&given, "method")?.filter(|name| !name.eq_ignore_ascii_case("auto"));
        options.method = method.map(|name| name.parse::<Method>()).transpose().map_err(exception)?;
        options.scheme = get::<String>(&given, "scheme")?.as_deref().map(scheme).transpose()?;
        options.size = match (get(&given, "cutoff")?, get(&given, "ncut")?) {
            (Some(_), Some(_)) => {
                return Err(invalid_option(
                    "cutoff means tight binding and ncut the charge basis; give one of them",
                ));
            }
            (cutoff, n_cut) => cutoff.map(Size::Cutoff).or(n_cut.map(Size::ChargeBox)),
        };
        if let Some(seconds) = get(&given, "max_time")? {
            options.max_time = Duration::try_from_secs_f64(seconds)
                .map_err(|_| invalid_option("max_time is too long; give a shorter one"))?;
        }
        options.check().map_err(exception)?;
        Ok(Self(options))
    }
}

fn get<'py, T: FromPyObjectOwned<'py>>(given: &Bound<'py, PyDict>, name: &str) -> PyResult<Option<T>> {
    given.get_item(name)?.map(|value| value.extract().map_err(Into::into)).transpose()
}

pub(crate) fn scheme(name: &str) -> PyResult<Scheme> {
    name.parse().map_err(invalid_option)
}

/// Returns the number of levels.
#[pyfunction]
pub(crate) fn check_options(options: Options) -> usize {
    options.0.levels
}

#[pyfunction]
pub(crate) fn parse_energy(text: &str) -> PyResult<f64> {
    tb_circuit::parse_energy(text).map_err(invalid_option)
}
