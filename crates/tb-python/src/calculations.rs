//! The calculations on one circuit, each from the start.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tb_analysis::{CompareOptions, Trial};

use crate::circuit::Circuit;
use crate::error::invalid_option;
use crate::observables::{
    Along, add_slice, coherence_record, elements_record, gradient_record, matrices_record, slice_axes,
    wavefunctions_record,
};
use crate::options::{Noise, Options, Qubit};
use crate::record::{Record, record, spectrum_record};
use crate::run::Runner;

#[pyfunction]
pub(crate) fn solve<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    options: &Options,
    runner: Runner,
) -> PyResult<Record<'py>> {
    let inputs = || (circuit.0.clone(), options.0.clone());
    let (circuit, options) = inputs();
    if let Some(spectrum) =
        runner.run_here(py, move |context| tb_analysis::solve_if_quick(&circuit, &options, context))?
    {
        return spectrum_record(py, &spectrum);
    }
    let (circuit, options) = inputs();
    spectrum_record(py, &runner.run(py, move |context| tb_analysis::solve(&circuit, &options, context))?)
}

#[pyfunction]
pub(crate) fn matrix_elements<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    names: Vec<String>,
    options: &Options,
    runner: Runner,
) -> PyResult<Record<'py>> {
    let (circuit, options) = (circuit.0.clone(), options.0.clone());
    let operators = names.clone();
    let result = runner.run(py, move |context| {
        let operators: Vec<&str> = operators.iter().map(String::as_str).collect();
        tb_analysis::joint_matrix_elements(&circuit, &operators, &options, context)
    })?;
    elements_record(py, &names, &result)
}

#[pyfunction]
pub(crate) fn gradient<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    names: Option<Vec<String>>,
    options: &Options,
    runner: Runner,
) -> PyResult<Record<'py>> {
    let (circuit, options) = (circuit.0.clone(), options.0.clone());
    let result = runner
        .run(py, move |context| tb_analysis::gradient(&circuit, names.as_deref(), &options, context))?;
    gradient_record(py, &result)
}

#[pyfunction]
pub(crate) fn coherence<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    noise: Noise,
    qubit: Qubit,
    options: &Options,
    runner: Runner,
) -> PyResult<Record<'py>> {
    let (circuit, options) = (circuit.0.clone(), options.0.clone());
    let result = runner.run(py, move |context| match qubit {
        Qubit::Levels(pair) => tb_analysis::coherence_between(&circuit, &noise.0, pair, &options, context),
        Qubit::Part(part) => tb_analysis::coherence_of_part(&circuit, &noise.0, &part, &options, context),
    })?;
    coherence_record(py, &result)
}

#[pyfunction]
pub(crate) fn wavefunctions<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    along: Along,
    options: &Options,
    runner: Runner,
) -> PyResult<Record<'py>> {
    let (circuit, options) = (circuit.0.clone(), options.0.clone());
    let result = runner.run(py, move |context| {
        tb_analysis::wavefunctions(&circuit, &slice_axes(along), &options, context)
    })?;
    wavefunctions_record(py, result)
}

#[pyfunction]
pub(crate) fn matrices<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    options: &Options,
    runner: Runner,
) -> PyResult<Record<'py>> {
    let (circuit, options) = (circuit.0.clone(), options.0.clone());
    let result = runner.run(py, move |context| tb_analysis::basis_matrices(&circuit, &options, context))?;
    matrices_record(py, result)
}

#[pyfunction]
pub(crate) fn inspect<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    options: &Options,
    runner: Runner,
) -> PyResult<Record<'py>> {
    let (circuit, options) = (circuit.0.clone(), options.0.clone());
    let result = runner.run(py, move |context| {
        tb_analysis::inspect(&circuit, options.scheme.unwrap_or_default(), context)
    })?;
    // By way of a JSON value, in which an infinite ratio is null.
    record(py, &serde_json::json!(result))
}

#[pyfunction]
pub(crate) fn potential<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    along: Along,
    minima: Vec<Vec<f64>>,
    runner: Runner,
) -> PyResult<Record<'py>> {
    let (circuit, axes, record) = (circuit.0.clone(), slice_axes(along), PyDict::new(py));
    add_slice(
        &record,
        runner.run(py, move |context| tb_analysis::potential_slice(&circuit, &axes, &minima, context))?,
    )?;
    Ok(record)
}

/// The schemes, their cutoffs, the charge cutoffs, the bond dimensions and the tolerance of the reference.
type Ranges = (Vec<String>, Option<Vec<usize>>, Option<Vec<usize>>, Option<Vec<usize>>, Option<f64>);

#[pyfunction]
pub(crate) fn compare<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    ranges: Ranges,
    options: &Options,
    runner: Runner,
) -> PyResult<Record<'py>> {
    let (circuit, mut settings) = (circuit.0.clone(), CompareOptions::default());
    (settings.levels, settings.max_time) = (options.0.levels, options.0.max_time);
    settings.schemes =
        ranges.0.iter().map(|name| name.parse().map_err(invalid_option)).collect::<PyResult<_>>()?;
    (_, settings.cutoffs, settings.charge_cutoffs, settings.bonds, settings.tolerance) = ranges;
    let comparison = runner.run(py, move |context| tb_analysis::compare(&circuit, &settings, context))?;
    let mut runs = Vec::new();
    for curve in &comparison.curves {
        for trial in &curve.trials {
            runs.push(trial_record(py, &curve.name, trial)?);
        }
    }
    let record = PyDict::new(py);
    record.set_item("reference", spectrum_record(py, &comparison.reference)?)?;
    record.set_item("runs", runs)?;
    Ok(record)
}

fn trial_record<'py>(py: Python<'py>, basis: &str, trial: &Trial) -> PyResult<Record<'py>> {
    let record = spectrum_record(py, &trial.spectrum)?;
    record.set_item("basis", basis)?;
    record.set_item("residuals_ghz", &trial.residuals)?;
    for (key, value) in [
        ("size", trial.size),
        ("eta_average", trial.eta_average),
        ("eta_least", trial.eta_least),
        ("eta_greatest", trial.eta_greatest),
        ("seconds", trial.seconds),
        ("memory_bytes", trial.memory.0),
    ] {
        record.set_item(key, value)?;
    }
    Ok(record)
}
