//! The uncertainties of a fit, and what to tell about it.

use tb_analysis::format_energy;

use super::loss::{Loss, Objective};
use super::model::{Evaluation, Model};
use super::scatter::{Scatter, USUAL_OUTLIERS};
use super::search::{SETTLED_GAIN, Search};
use crate::covariance::Covariance;
use crate::peaks::Point;
use crate::{Axis, Fit, FitError, FittedPeak};

/// The given sigmas are too small if χ² lies more than so many of its standard deviations above its mean.
const CHI_DEVIATIONS: f64 = 3.0;
/// The levels' errors may be this share of the noise.
const LEVEL_ERROR_SHARE: f64 = 0.5;

/// `stop` is why the search was cut short, if it was.
pub(super) fn report(search: &mut Search<'_>, best: Evaluation, stop: Option<&str>) -> Result<Fit, FitError> {
    let (scatter, resolution) = (search.scatter(&best), search.resolution);
    let (circuit, measurements, unknowns) =
        (search.model.circuit, search.model.measurements, search.model.unknowns);
    let mut warnings = measurements.warnings.clone();
    let sigma = |peak: usize| measurements.peaks[peak].sigma;
    let kept: Vec<_> = best.matches.iter().filter(|found| !scatter.is_outlier[found.peak]).collect();
    let n_spare = kept.len().saturating_sub(unknowns.len()) as f64;
    let squares: f64 = kept.iter().map(|found| (found.residual / sigma(found.peak)).powi(2)).sum();
    let observed = (squares / n_spare.max(1.0)).sqrt();
    let width = if !measurements.has_sigma {
        observed.max(resolution) * few_peaks_factor(n_spare)
    } else if n_spare > 0.0 && squares > n_spare + CHI_DEVIATIONS * (2.0 * n_spare).sqrt() {
        warnings.push(format!("the peaks scatter {observed:.1} times as much as sigma says, so the uncertainties are raised as much"));
        observed
    } else {
        1.0
    };
    let largest_error = kept.iter().map(|found| found.error).fold(0.0, f64::max);
    let are_levels_good = largest_error <= resolution
        || kept.iter().all(|found| found.error < LEVEL_ERROR_SHARE * width * sigma(found.peak));

    let loss = Loss::Squares { width, is_outlier: scatter.is_outlier.clone() };
    let objective = Objective { model: &mut search.model, points: &[], loss, best };
    let mut covariance = Covariance::new(
        unknowns,
        &objective.best.x,
        &objective.best_residuals(),
        &objective.best_jacobian(),
    )?;
    let best = objective.best;
    warnings.extend(covariance.warnings("peaks"));
    if n_spare == 0.0 && !measurements.has_sigma {
        covariance.uncertainties.fill(f64::INFINITY);
        warnings.push("with no more peaks than unknowns, the uncertainties need a column sigma".into());
    }
    warnings.extend(best.warning.iter().map(|warning| format!("in a solve, {warning}")));
    // Steps below the levels' own resolution cannot be taken.
    let blur = (largest_error
        / (width * measurements.peaks.iter().map(|peak| peak.sigma).fold(f64::INFINITY, f64::min)))
    .powi(2);
    let failure = match stop {
        Some(cause) => Some(cause.to_owned()),
        None if !scatter.describes_peaks => Some(
            "the circuit does not describe the peaks; check their unit and the calibration, start nearer, or free other settings".into(),
        ),
        None if !are_levels_good => Some(format!("the levels are good only to {}", format_energy(largest_error))),
        None if covariance.possible_gain > SETTLED_GAIN + blur * unknowns.len() as f64 => {
            Some("it has not come to rest; fit again from the result, or assign the peaks that lie between two transitions".into())
        }
        None => None,
    };
    match &failure {
        Some(cause) => warnings.push(format!("the fit has not converged: {cause}")),
        None => warnings.extend(doubts(&scatter)),
    }

    let mut fit = Fit::new(circuit, unknowns, &best.x, covariance)?;
    let mut matches: Vec<_> = best.matches.iter().collect();
    matches.sort_by_key(|found| found.peak);
    for (found, peak) in matches.into_iter().zip(&measurements.peaks) {
        fit.peaks.push(FittedPeak {
            row: peak.row,
            frequency: peak.frequency,
            residual: found.residual,
            transition: [peak.from, found.to],
            photons: peak.photons,
            is_outlier: scatter.is_outlier[found.peak],
        });
    }
    fit.axis = axis(&search.model, &mut fit)?;
    Ok(Fit { converged: failure.is_none(), warnings, ..fit })
}

/// Student's t at 68% over the normal value, for a noise that is itself estimated from few peaks.
fn few_peaks_factor(n_spare: f64) -> f64 {
    if n_spare > 0.0 { 1.0 + 0.5 / n_spare + 0.3 / (n_spare * n_spare) } else { 1.0 }
}

fn doubts(scatter: &Scatter) -> impl Iterator<Item = String> {
    let outliers = format!(
        "{:.0}% of the peaks are left out as outliers; see whether they form a line that the circuit lacks",
        100.0 * scatter.outlier_share
    );
    let trend = "the residuals follow a trend, so the circuit lacks something or the minimum is wrong; the uncertainties are too small";
    [(scatter.outlier_share >= USUAL_OUTLIERS, outliers), (scatter.has_trend, trend.into())]
        .into_iter()
        .filter_map(|(applies, text)| applies.then_some(text))
}

/// The one column that varies. The fitted circuit gets the settings of those that do not.
fn axis(model: &Model<'_>, fit: &mut Fit) -> Result<Option<Axis>, FitError> {
    let (measurements, mut axes) = (model.measurements, Vec::new());
    let along = |value: &dyn Fn(&Point) -> f64| -> Vec<f64> {
        measurements.peaks.iter().map(|peak| value(&measurements.points[peak.point])).collect()
    };
    for (index, name) in measurements.settings.iter().enumerate() {
        let (values, unit) = (along(&|point| point.settings[index]), model.circuit.unit_of(name));
        let heading = if unit.is_empty() { name.clone() } else { format!("{name} ({unit})") };
        axes.push(Axis { heading, values, setting: name.clone(), slope: 1.0, offset: 0.0 });
    }
    for (index, fitted) in fit.calibrations.iter().enumerate() {
        let (values, line) = (along(&|point| point.columns[index]), &fitted.line);
        let (heading, setting) = (measurements.headings[index].clone(), line.setting.clone());
        axes.push(Axis { heading, values, setting, slope: line.slope, offset: line.offset });
    }
    let (fixed, mut varying): (Vec<_>, Vec<_>) =
        axes.into_iter().partition(|axis| axis.values.iter().all(|&value| value == axis.values[0]));
    for axis in fixed {
        fit.circuit.set(&axis.setting, axis.slope * axis.values[0] + axis.offset)?;
    }
    Ok(varying.pop().filter(|_| varying.is_empty()))
}
