//! Fits to peaks and to targets.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use tb_fit::{Fit, FitError, FitOptions, Peaks, Target};
use tb_table::TableError;

use crate::circuit::Circuit;
use crate::error::{exception, invalid_option};
use crate::options::Options;
use crate::record::{Record, record};
use crate::run::Runner;

#[derive(FromPyObject)]
pub(crate) enum Data {
    File(PathBuf),
    Columns(Vec<(String, Vec<f64>)>),
}

/// The free settings, the solver's options and the most starts.
type Request<'py> = (Vec<String>, PyRef<'py, Options>, Option<usize>);

#[pyfunction]
pub(crate) fn fit<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    peaks: Data,
    calibrations: Vec<String>,
    request: Request<'py>,
    runner: Runner,
) -> PyResult<(Circuit, Record<'py>)> {
    let (circuit, mut options) = (circuit.0.clone(), options_of(request));
    options.calibrations =
        calibrations.iter().map(|line| line.parse()).collect::<Result<_, _>>().map_err(failure)?;
    let outcome = runner.run(py, move |context| {
        let peaks = match peaks {
            Data::File(path) => Peaks::load(path),
            Data::Columns(columns) => Peaks::from_columns(columns),
        };
        Ok(peaks.and_then(|peaks| tb_fit::fit(&circuit, &peaks, &options, context)))
    })?;
    handed_over(py, outcome.map_err(failure)?)
}

#[pyfunction]
pub(crate) fn design<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    targets: Vec<String>,
    request: Request<'py>,
    runner: Runner,
) -> PyResult<(Circuit, Record<'py>)> {
    let (circuit, options) = (circuit.0.clone(), options_of(request));
    let targets: Vec<Target> =
        targets.iter().map(|text| text.parse()).collect::<Result<_, _>>().map_err(failure)?;
    let outcome = runner.run(py, move |context| Ok(tb_fit::design(&circuit, &targets, &options, context)))?;
    handed_over(py, outcome.map_err(failure)?)
}

fn options_of((free, solver, starts): Request<'_>) -> FitOptions {
    let mut options = FitOptions::new(free);
    (options.solver, options.starts) = (solver.0.clone(), starts.unwrap_or(options.starts));
    options
}

fn handed_over(py: Python<'_>, fit: Fit) -> PyResult<(Circuit, Record<'_>)> {
    let record = record(py, &fit)?;
    record.set_item(
        "axis",
        fit.axis.map(|axis| (axis.heading, axis.values, axis.setting, axis.slope, axis.offset)),
    )?;
    Ok((Circuit(Arc::new(fit.circuit)), record))
}

fn failure(error: FitError) -> PyErr {
    match error {
        FitError::Analysis(error) => exception(error),
        FitError::Table(TableError::Unreadable(kind)) => std::io::Error::new(kind, error.to_string()).into(),
        _ => invalid_option(error),
    }
}
