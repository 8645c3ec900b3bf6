//! Levels: at one point, over a sweep, and by both methods.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use serde_json::json;
use tb_analysis::{CompareOptions, PointOutcome, Sweep, Trial};

use crate::circuit::Circuit;
use crate::error::exception;
use crate::options::{Options, scheme};
use crate::record::Record;
use crate::run::Runner;

type Axes = Vec<(String, Vec<f64>)>;
/// Each run's first point, and the one after its last.
type Runs = Vec<(usize, usize)>;

#[pyfunction]
pub(crate) fn solve(py: Python<'_>, circuit: &Circuit, options: Options, runner: Runner) -> PyResult<Record> {
    match runner.run_here(py, |context| tb_analysis::solve_if_quick(&circuit.0, &options.0, context))? {
        Some(spectrum) => Ok(Record(spectrum)),
        None => runner.run(py, |context| tb_analysis::solve(&circuit.0, &options.0, context)).map(Record),
    }
}

/// The canonical names of the axes, and the runs.
#[pyfunction]
pub(crate) fn sweep_plan(circuit: &Circuit, axes: Axes) -> PyResult<(Vec<String>, Runs)> {
    let sweep = Sweep::new(&circuit.0, axes).map_err(exception)?;
    let names = sweep.axes().iter().map(|(name, _)| name.clone()).collect();
    Ok((names, sweep.runs().into_iter().map(|run| (run.start, run.end)).collect()))
}

/// For each point of `runs`, a spectrum or the reason why there is none.
#[pyfunction]
pub(crate) fn sweep<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    axes: Axes,
    runs: Runs,
    options: Options,
    runner: Runner,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let outcomes = runner.run(py, |context| {
        let sweep = Sweep::new(&circuit.0, axes)?;
        let runs: Vec<_> = runs.into_iter().map(|(start, end)| start..end).collect();
        let mut outcomes = vec![None; sweep.n_points()];
        sweep.fill(&mut outcomes, &runs, &options.0, context, |_, _| true)?;
        Ok(outcomes)
    })?;
    let convert = |outcome: PointOutcome| match outcome {
        Ok(spectrum) => Record(spectrum).into_bound_py_any(py),
        Err(reason) => reason.into_bound_py_any(py),
    };
    outcomes.into_iter().flatten().map(convert).collect()
}

/// The schemes, their cutoffs, the charge cutoffs and the tolerance of the reference.
type Ranges = (Vec<String>, Option<Vec<usize>>, Option<Vec<usize>>, Option<f64>);

#[pyfunction]
pub(crate) fn compare(
    py: Python<'_>,
    circuit: &Circuit,
    ranges: Ranges,
    options: Options,
    runner: Runner,
) -> PyResult<(Record, String)> {
    let mut settings = CompareOptions::default();
    (settings.levels, settings.max_time) = (options.0.levels, options.0.max_time);
    settings.schemes = ranges.0.iter().map(|name| scheme(name)).collect::<PyResult<_>>()?;
    (_, settings.cutoffs, settings.charge_cutoffs, settings.tolerance) = ranges;
    let comparison = runner.run(py, |context| tb_analysis::compare(&circuit.0, &settings, context))?;
    let row = |trial: &Trial| {
        json!({
            "size": trial.size,
            "dimension": trial.spectrum.basis.dimension,
            "nonzeros": trial.spectrum.basis.nonzeros,
            "energies": trial.spectrum.energies,
            "residuals": trial.residuals,
            "eta_average": trial.eta_average,
            "eta_least": trial.eta_least,
            "eta_greatest": trial.eta_greatest,
            "seconds": trial.seconds,
            "memory_bytes": trial.memory.0,
        })
    };
    let curves: Vec<(_, Vec<_>)> =
        comparison.curves.iter().map(|curve| (&curve.name, curve.trials.iter().map(row).collect())).collect();
    let curves = json!(curves).to_string();
    Ok((Record(comparison.reference), curves))
}
