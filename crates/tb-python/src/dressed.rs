//! Dressed quantities: here, or task by task on an executor.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tb_analysis::{DressedOutcome, DressedTask};

use crate::circuit::Circuit;
use crate::error::{exception, invalid_option};
use crate::options::text_of;
use crate::record::{Record, record};
use crate::run::Runner;

/// Read from a dictionary with `parts`, `pairs`, `states` and the options of the library's table.
pub(crate) struct DressedOptions(pub(crate) tb_analysis::DressedOptions);

impl FromPyObject<'_, '_> for DressedOptions {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let mut options = tb_analysis::DressedOptions::default();
        for (name, value) in object.cast::<PyDict>()?.iter() {
            match name.extract()? {
                "parts" => options.parts = value.extract()?,
                "pairs" => options.pairs = value.extract()?,
                "states" => options.states = value.extract()?,
                name => {
                    let text = text_of(tb_analysis::DressedOptions::OPTIONS, name, &value)?;
                    options.set(name, &text).map_err(exception)?;
                }
            }
        }
        Ok(Self(options))
    }
}

/// Each option's name and choices.
#[pyfunction]
pub(crate) fn dressed_table() -> Vec<(&'static str, Vec<&'static str>)> {
    tb_analysis::DressedOptions::OPTIONS.iter().map(|entry| (entry.name, entry.choices())).collect()
}

#[pyfunction]
pub(crate) fn dressed<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    options: DressedOptions,
    runner: Runner,
) -> PyResult<Record<'py>> {
    let circuit = circuit.0.clone();
    record(py, &runner.run(py, move |context| tb_analysis::dressed(&circuit, &options.0, context))?)
}

#[pyfunction]
pub(crate) fn dressed_gradient<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    names: Option<Vec<String>>,
    options: DressedOptions,
    runner: Runner,
) -> PyResult<Record<'py>> {
    let circuit = circuit.0.clone();
    let gradient = runner.run(py, move |context| {
        tb_analysis::dressed_gradient(&circuit, names.as_deref(), &options.0, context)
    })?;
    record(py, &gradient)
}

/// The tasks of one call, and their outcomes, as JSON.
#[pyclass(frozen, module = "tbcircuits._native")]
pub(crate) struct DressedSplit(tb_analysis::DressedSplit);

#[pymethods]
impl DressedSplit {
    #[new]
    fn new(circuit: &Circuit, options: DressedOptions) -> PyResult<Self> {
        tb_analysis::DressedSplit::new(&circuit.0, &options.0).map(Self).map_err(exception)
    }

    fn tasks(&self) -> PyResult<Vec<String>> {
        self.0.tasks().iter().map(encode).collect()
    }

    fn last_task(&self, outcomes: Vec<String>) -> PyResult<Option<String>> {
        self.0.last_task(&decode_all(&outcomes)?).as_ref().map(encode).transpose()
    }

    fn join<'py>(&self, py: Python<'py>, outcomes: Vec<String>) -> PyResult<Record<'py>> {
        record(py, &self.0.join(&decode_all(&outcomes)?).map_err(exception)?)
    }
}

/// Computes a task on a worker.
#[pyfunction]
pub(crate) fn dressed_outcome(
    py: Python<'_>,
    circuit: &Circuit,
    task: &str,
    options: DressedOptions,
    runner: Runner,
) -> PyResult<String> {
    let (task, circuit) = (decode::<DressedTask>(task)?, circuit.0.clone());
    encode(&runner.run(py, move |context| task.run(&circuit, &options.0, context))?)
}

fn encode(value: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(invalid_option)
}

fn decode<T: DeserializeOwned>(text: &str) -> PyResult<T> {
    serde_json::from_str(text).map_err(|error| {
        invalid_option(format!(
            "a task or its outcome cannot be read ({error}); install the same tbcircuits everywhere"
        ))
    })
}

fn decode_all(outcomes: &[String]) -> PyResult<Vec<DressedOutcome>> {
    outcomes.iter().map(|outcome| decode(outcome)).collect()
}
