//! Python's keywords, read by the library's tables of options.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use tb_analysis::{NoiseParams, OptionEntry, OptionKind, SolveOptions};

use crate::error::{exception, invalid_option};

/// Checked options of a solve.
#[pyclass(frozen, module = "tbcircuits._native")]
pub(crate) struct Options(pub(crate) SolveOptions);

#[pymethods]
impl Options {
    /// What is missing keeps its default.
    #[new]
    fn new(given: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut options = SolveOptions::default();
        for (name, value) in given {
            let name = name.extract()?;
            options.set(name, &text_of(SolveOptions::OPTIONS, name, &value)?).map_err(exception)?;
        }
        options.check().map_err(exception)?;
        Ok(Self(options))
    }

    /// Each option's name and choices.
    #[staticmethod]
    fn table() -> Vec<(&'static str, Vec<&'static str>)> {
        SolveOptions::OPTIONS.iter().map(|entry| (entry.name, entry.choices())).collect()
    }

    #[getter]
    fn demands_tolerance(&self) -> bool {
        self.0.demands_tolerance()
    }

    #[getter]
    fn levels(&self) -> usize {
        self.0.levels
    }

    /// In GHz.
    #[getter]
    fn tol(&self) -> f64 {
        self.0.tolerance
    }

    /// In s.
    #[getter]
    fn max_time(&self) -> f64 {
        self.0.max_time.as_secs_f64()
    }
}

/// Read from a dictionary; what is missing keeps its default.
pub(crate) struct Noise(pub(crate) NoiseParams);

impl FromPyObject<'_, '_> for Noise {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let mut noise = NoiseParams::default();
        for (name, value) in object.cast::<PyDict>()?.iter() {
            let name = name.extract()?;
            noise.set(name, &text_of(NoiseParams::OPTIONS, name, &value)?).map_err(exception)?;
        }
        Ok(Self(noise))
    }
}

/// The two levels whose coherence is wanted.
#[derive(FromPyObject)]
pub(crate) enum Qubit {
    Part(String),
    Levels([usize; 2]),
}

/// A value as it would be typed on the command line. A number keeps all its digits.
pub(crate) fn text_of<T>(table: &[OptionEntry<T>], name: &str, value: &Bound<'_, PyAny>) -> PyResult<String> {
    if let Ok(text) = value.cast::<PyString>() {
        return text.extract();
    }
    let is_flag =
        table.iter().any(|entry| entry.name == name && matches!(entry.kind, OptionKind::Flag { .. }));
    let is_whole = value.hasattr(pyo3::intern!(value.py(), "__index__"))?;
    Ok(match value.extract::<f64>() {
        Ok(0.0) if is_flag => "false".into(),
        Ok(1.0) if is_flag => "true".into(),
        Ok(number) if is_whole => number.to_string(),
        Ok(number) => format!("{number:?}"),
        Err(_) => value.repr()?.to_string(),
    })
}

/// In bytes.
#[pyfunction]
pub(crate) fn parse_memory(text: &str) -> PyResult<f64> {
    let size = tb_analysis::parse_memory(text);
    size.map(|size| size.0)
        .map_err(|remedy| invalid_option(format!("max_memory cannot be {text:?}; {remedy}")))
}
