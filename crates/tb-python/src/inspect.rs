//! What `tb inspect` shows, with the keys of its JSON.

use pyo3::prelude::*;

use crate::circuit::Circuit;
use crate::observables::{Along, SliceParts, slice_axes, slice_parts};
use crate::options::Options;
use crate::run::Runner;

#[pyfunction]
pub(crate) fn inspect(
    py: Python<'_>,
    circuit: &Circuit,
    options: Options,
    runner: Runner,
) -> PyResult<String> {
    let scheme = options.0.scheme.unwrap_or_default();
    let inspection = runner.run(py, |context| tb_analysis::inspect(&circuit.0, scheme, context))?;
    Ok(serde_json::json!(inspection).to_string())
}

#[pyfunction]
pub(crate) fn potential(
    py: Python<'_>,
    circuit: &Circuit,
    along: Along,
    minima: Vec<Vec<f64>>,
    runner: Runner,
) -> PyResult<SliceParts> {
    runner
        .run(py, |context| tb_analysis::potential_slice(&circuit.0, &slice_axes(along), &minima, context))
        .map(slice_parts)
}
