//! The one place where solve options enter Rust. `tbcircuits/_options.py` is its counterpart.

use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tb_analysis::{Scheme, Size, SolveOptions};

use crate::error::{exception, invalid_option};

/// Read from a dictionary; what is missing keeps its default.
pub(crate) struct Options(pub(crate) SolveOptions);

impl FromPyObject<'_, '_> for Options {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let mut options = SolveOptions::default();
        for (name, value) in object.cast::<PyDict>()?.iter() {
            match name.extract::<&str>()? {
                "levels" => options.levels = value.extract()?,
                "tol" => options.tolerance = value.extract()?,
                "estimate" => options.estimate = value.extract()?,
                "symmetry" => options.symmetry = value.extract()?,
                "method" if value.extract::<&str>()?.eq_ignore_ascii_case("auto") => {}
                "method" => options.method = Some(value.extract::<&str>()?.parse().map_err(exception)?),
                "scheme" => options.scheme = Some(scheme(value.extract()?)?),
                "cutoff" | "ncut" if options.size.is_some() => {
                    return Err(invalid_option(
                        "cutoff means tight binding and ncut the charge basis; give one of them",
                    ));
                }
                "cutoff" => options.size = Some(Size::Cutoff(value.extract()?)),
                "ncut" => options.size = Some(Size::ChargeBox(value.extract()?)),
                "max_time" => {
                    options.max_time = Duration::try_from_secs_f64(value.extract()?)
                        .map_err(|_| invalid_option("max_time is too long; give a shorter one"))?;
                }
                other => return Err(invalid_option(format!("there is no option {other:?}"))),
            }
        }
        options.check().map_err(exception)?;
        Ok(Self(options))
    }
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
