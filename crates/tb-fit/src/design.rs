//! The settings at which dressed quantities have wanted values.

use tb_analysis::{AnalysisError, DressedOptions, dressed, dressed_gradient, format_energy};
use tb_circuit::Circuit;
use tb_numerics::{Context, dense};

use crate::covariance::Covariance;
use crate::least_squares::{Effort, Residuals, minimize};
use crate::options::cause_of_stop;
use crate::target::Reading;
use crate::unknowns::Unknowns;
use crate::{Fit, FitError, FitOptions, ReachedTarget, Target};

/// Further starts lie within this share of each parameter and so many periods of each bias. The first few are nearer.
const SCATTER: (f64, f64) = (0.4, 0.5);
const NEAR_STARTS: usize = 6;
/// The search from one start ends once a step gains less than this share, or after so many evaluations.
const LEAST_GAIN: f64 = 1e-3;
const MOST_EVALUATIONS: usize = 30;
/// The search aims at this share of the tolerance.
const AIM: f64 = 0.3;
/// Below this overlap a level has lost the identity that a target names.
const LEAST_OVERLAP: f64 = 0.5;

/// Varies the free settings until every target is met to the tolerance, by default 1 kHz. Where several solutions
/// exist, it gives one near the start.
pub fn design(
    circuit: &Circuit,
    targets: &[Target],
    options: &FitOptions,
    context: &Context,
) -> Result<Fit, FitError> {
    if targets.is_empty() || !options.calibrations.is_empty() {
        return Err(FitError::Request("a design needs targets, and takes no calibration".into()));
    }
    let (unknowns, limited) = (Unknowns::new(circuit, &options.free, &[])?, options.limited(context));
    let mut asked = DressedOptions::try_from(&options.solver)?;
    let tolerance = asked.tolerance;
    asked.tolerance *= AIM;
    targets.iter().for_each(|target| target.ask(&mut asked));
    let mut misses = Misses {
        circuit,
        unknowns: &unknowns,
        targets,
        asked,
        context: limited.clone().silenced(),
        weights: Vec::new(),
        best: None,
        last_slopes: None,
    };
    // A miss counts by the change of the unknowns that would mend it, so that a ZZ and a frequency weigh alike.
    let first = misses.readings(&unknowns.start)?;
    let slopes = misses.slopes(&unknowns.start)?;
    misses.weights = (first.iter().zip(targets).zip(&slopes))
        .map(|((reading, target), row)| {
            dense::dot(row, row).sqrt().max((reading.value - target.value).abs()).max(tolerance).recip()
        })
        .collect();
    misses.note(&unknowns.start, first);

    let is_cut_short = match search(&mut misses, tolerance, options.starts, &limited) {
        Err(FitError::Analysis(AnalysisError::Cancelled)) => true,
        outcome => outcome.map(|()| false)?,
    };
    let is_met = misses.is_met(tolerance);
    let Some(Best { x, readings, .. }) = misses.best.take() else {
        return Err(AnalysisError::Cancelled.into());
    };
    let slopes = if is_cut_short { slopes } else { misses.slopes(&x).unwrap_or(slopes) };
    let rows: Vec<Vec<f64>> =
        slopes.iter().map(|row| row.iter().map(|slope| slope / tolerance).collect()).collect();
    let mut covariance = Covariance::new(&unknowns, &x, &vec![0.0; targets.len()], &rows)?;
    if !is_met {
        covariance.uncertainties.fill(f64::INFINITY);
    }
    let mut warnings = Vec::new();
    match unknowns.len() > targets.len() {
        true => warnings
            .push("more settings are free than there are targets, so this is one solution of many".into()),
        false => warnings.extend(covariance.warnings("targets").filter(|_| is_met)),
    }
    for (reading, target) in readings.iter().zip(targets) {
        let (name, miss) = (&reading.name, (reading.value - target.value).abs());
        if miss.max(reading.error) > tolerance {
            let cause = match is_cut_short {
                true => cause_of_stop(context),
                false if miss <= tolerance => "it cannot be computed that well; loosen the tolerance",
                false => "no setting near the start does better; free another, or start elsewhere",
            };
            warnings.push(format!(
                "{name} misses its target by up to {}: {cause}",
                format_energy(miss.max(reading.error))
            ));
        }
        if reading.overlap < LEAST_OVERLAP {
            warnings.push(format!(
                "the levels of {name} are strongly mixed here, with an overlap of {:.2}",
                reading.overlap
            ));
        }
    }
    let reached = |(reading, target): (Reading, &Target)| ReachedTarget {
        quantity: reading.name,
        wanted: target.value,
        reached: reading.value,
        error: reading.error,
    };
    let targets = readings.into_iter().zip(targets).map(reached).collect();
    Ok(Fit { targets, converged: is_met, warnings, ..Fit::new(circuit, &unknowns, &x, covariance)? })
}

fn search(
    misses: &mut Misses<'_>,
    tolerance: f64,
    n_starts: usize,
    context: &Context,
) -> Result<(), FitError> {
    let stage = context.stage("searching for the targets", None);
    let lightest = misses.weights.iter().copied().fold(f64::INFINITY, f64::min);
    let effort = Effort {
        gain: LEAST_GAIN,
        enough: (AIM * tolerance * lightest).powi(2),
        evaluations: MOST_EVALUATIONS,
    };
    let mut random = fastrand::Rng::with_seed(1);
    for attempt in 0..n_starts.max(1) {
        let reach = (attempt as f64 / NEAR_STARTS as f64).min(1.0);
        let start = misses.unknowns.scattered((reach * SCATTER.0, reach * SCATTER.1), &mut random);
        match minimize(misses, &start, effort) {
            Err(error @ FitError::Analysis(AnalysisError::Cancelled)) => return Err(error),
            _ if misses.is_met(tolerance) => break,
            // A start where the circuit cannot be solved is as good as a failed one.
            _ => stage.advance(1)?,
        }
    }
    Ok(())
}

struct Misses<'a> {
    circuit: &'a Circuit,
    unknowns: &'a Unknowns,
    targets: &'a [Target],
    asked: DressedOptions,
    context: Context,
    /// For each target, in 1/GHz.
    weights: Vec<f64>,
    best: Option<Best>,
    /// With their place.
    last_slopes: Option<(Vec<f64>, Vec<Vec<f64>>)>,
}

struct Best {
    squares: f64,
    x: Vec<f64>,
    readings: Vec<Reading>,
}

impl Misses<'_> {
    fn read(&self, found: &tb_analysis::Dressed) -> Result<Vec<Reading>, FitError> {
        self.context.check()?;
        let read =
            |target: &Target| target.read(found, &self.asked).filter(|reading| reading.value.is_finite());
        let missing = || {
            FitError::Request(
                "a target's quantity cannot be found; try it as a dressed quantity first".into(),
            )
        };
        self.targets.iter().map(read).collect::<Option<_>>().ok_or_else(missing)
    }

    fn readings(&self, x: &[f64]) -> Result<Vec<Reading>, FitError> {
        self.read(&dressed(&self.unknowns.circuit_at(self.circuit, x)?, &self.asked, &self.context)?)
    }

    /// For each target, the derivatives by x in GHz.
    fn slopes(&mut self, x: &[f64]) -> Result<Vec<Vec<f64>>, FitError> {
        if let Some((_, slopes)) = self.last_slopes.as_ref().filter(|(place, _)| place == x) {
            return Ok(slopes.clone());
        }
        let (circuit, names) = (self.unknowns.circuit_at(self.circuit, x)?, self.unknowns.settings());
        let gradient = dressed_gradient(&circuit, Some(&names), &self.asked, &self.context)?;
        let row = |reading: Reading| {
            let slope =
                |name: &String| gradient.derivative(&reading.name, name).map_or(0.0, |slope| slope.value);
            self.unknowns.chained(x, &[], &names.iter().map(slope).collect::<Vec<_>>())
        };
        let slopes: Vec<_> = self.read(&gradient.dressed)?.into_iter().map(row).collect();
        self.last_slopes = Some((x.to_vec(), slopes.clone()));
        Ok(slopes)
    }

    /// Keeps the best point, and returns the weighted misses.
    fn note(&mut self, x: &[f64], readings: Vec<Reading>) -> Vec<f64> {
        let misses = readings.iter().zip(self.targets).map(|(reading, target)| reading.value - target.value);
        let residuals: Vec<f64> = misses.zip(&self.weights).map(|(miss, weight)| miss * weight).collect();
        let squares = dense::dot(&residuals, &residuals);
        if self.best.as_ref().is_none_or(|best| squares < best.squares) {
            self.best = Some(Best { squares, x: x.to_vec(), readings });
        }
        residuals
    }

    fn is_met(&self, tolerance: f64) -> bool {
        let is_met = |(reading, target): (&Reading, &Target)| {
            (reading.value - target.value).abs().max(reading.error) <= tolerance
        };
        self.best.as_ref().is_some_and(|best| best.readings.iter().zip(self.targets).all(is_met))
    }
}

impl Residuals for Misses<'_> {
    fn at(&mut self, x: &[f64]) -> Result<Vec<f64>, FitError> {
        let readings = self.readings(x)?;
        Ok(self.note(x, readings))
    }

    fn jacobian(&mut self, x: &[f64]) -> Result<Vec<Vec<f64>>, FitError> {
        let rows = self.slopes(x)?.into_iter().zip(&self.weights);
        Ok(rows.map(|(row, weight)| row.iter().map(|slope| slope * weight).collect()).collect())
    }
}
