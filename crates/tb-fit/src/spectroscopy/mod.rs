//! Fits to measured peaks.

mod loss;
mod model;
mod report;
mod scatter;
mod search;

use tb_analysis::AnalysisError;
use tb_circuit::Circuit;
use tb_numerics::Context;

use self::model::Model;
use self::search::Search;
use crate::options::cause_of_stop;
use crate::peaks::Measurements;
use crate::unknowns::Unknowns;
use crate::{Fit, FitError, FitOptions, Peaks};

/// Fits the free settings and the calibrations to the peaks, by least squares.
///
/// A peak with no `to` is matched to the nearest transition from its `from`, or from level 0. Outliers are found and left
/// out. At the time limit, or when the context asks to stop, the best fit so far is returned as not converged.
/// Before the search from the first start has ended there is none, and that is an error.
pub fn fit(
    circuit: &Circuit,
    peaks: &Peaks,
    options: &FitOptions,
    context: &Context,
) -> Result<Fit, FitError> {
    options.solver.check()?;
    let measurements = Measurements::new(peaks, circuit, &options.calibrations)?;
    let lines = options
        .calibrations
        .iter()
        .enumerate()
        .map(|(index, line)| (line.clone(), measurements.range(index)));
    let unknowns = Unknowns::new(circuit, &options.free, &lines.collect::<Vec<_>>())?;
    if let Some(name) = unknowns.settings().iter().find(|name| measurements.settings.contains(name)) {
        return Err(FitError::Request(format!(
            "{name} is fitted, but the data have a column that sets it; to fit its scale and zero, calibrate {name}=1*{name}+0"
        )));
    }

    let limited = options.limited(context);
    let model = Model::new((circuit, &measurements, &unknowns), &options.solver, &limited);
    let mut search = Search { model, best: None, resolution: options.solver.tolerance };
    let stage = limited.stage("fitting", None);
    let is_tolerance_given = options.solver.given_tolerance().is_some();
    let outcome =
        search.roughly(options.starts, &stage).and_then(|()| search.finely(is_tolerance_given, &stage));
    let stop = match outcome {
        Err(FitError::Analysis(AnalysisError::Cancelled)) => Some(cause_of_stop(context)),
        outcome => outcome.map(|()| None)?,
    };
    match search.best.take() {
        Some(best) => report::report(&mut search, best, stop),
        None if context.check().is_err() => Err(AnalysisError::Cancelled.into()),
        None => Err(AnalysisError::TooLarge(
            "the time ran out before there was a fit; allow more, or give fewer peaks".into(),
        )
        .into()),
    }
}
