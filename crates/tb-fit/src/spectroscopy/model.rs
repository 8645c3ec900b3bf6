//! The circuit's transitions at the points where peaks were taken, and their derivatives.

use rayon::prelude::*;
use tb_analysis::{LevelSlopes, SolveOptions, Spectrum, level_slopes};
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context};

use crate::FitError;
use crate::peaks::{Measurements, Peak, Point};
use crate::unknowns::Unknowns;

/// A peak without a `to` is matched among at most so many levels above its `from`.
const MOST_CANDIDATES: usize = 30;
/// So many points back are looked at for a hint.
const NEAR_POINTS: usize = 20;

/// A peak beside its transition.
#[derive(Debug, Clone)]
pub(super) struct Match {
    /// The peak's position among all.
    pub(super) peak: usize,
    pub(super) to: usize,
    /// The measured frequency less the computed one, in GHz.
    pub(super) residual: f64,
    /// Of the residual, by the unknowns.
    pub(super) slopes: Vec<f64>,
    /// How far apart the transitions lie around it, in GHz.
    pub(super) spacing: f64,
    /// The error bar of the computed frequency, in GHz.
    pub(super) error: f64,
}

/// The matches of the peaks at some points, point by point.
#[derive(Debug, Clone)]
pub(super) struct Evaluation {
    pub(super) x: Vec<f64>,
    pub(super) matches: Vec<Match>,
    /// The first warning of any solve.
    pub(super) warning: Option<String>,
}

pub(super) struct Model<'a> {
    pub(super) circuit: &'a Circuit,
    pub(super) measurements: &'a Measurements,
    pub(super) unknowns: &'a Unknowns,
    pub(super) solver: SolveOptions,
    context: Context,
    /// For each point, the levels that its last solve needed, and that solve.
    hints: Vec<Option<(usize, Spectrum)>>,
}

impl<'a> Model<'a> {
    pub(super) fn new(
        (circuit, measurements, unknowns): (&'a Circuit, &'a Measurements, &'a Unknowns),
        solver: &SolveOptions,
        context: &Context,
    ) -> Self {
        // The points are solved side by side.
        let share = Bytes(
            context.memory_limit().0 / rayon::current_num_threads().min(measurements.points.len()) as f64,
        );
        let context = context.clone().silenced().with_memory_limit(share);
        let hints = vec![None; measurements.points.len()];
        Self { circuit, measurements, unknowns, solver: solver.clone(), context, hints }
    }

    pub(super) fn all_points(&self) -> Vec<usize> {
        (0..self.measurements.points.len()).collect()
    }

    pub(super) fn evaluate(&mut self, x: &[f64], points: &[usize]) -> Result<Evaluation, FitError> {
        let circuit = self.unknowns.circuit_at(self.circuit, x)?;
        let solved =
            points.par_iter().map(|&point| self.solve(&circuit, x, point)).collect::<Result<Vec<_>, _>>();
        // A solve that was cut short has no more than a rough result.
        self.context.check()?;
        let mut evaluation = Evaluation { x: x.to_vec(), matches: Vec::new(), warning: None };
        for (&point, (matches, spectrum)) in points.iter().zip(solved?) {
            let highest = matches.iter().map(|found| found.to).max().unwrap_or(0);
            let is_open = matches.iter().any(|found| self.measurements.peaks[found.peak].to.is_none());
            evaluation.warning = evaluation.warning.or_else(|| spectrum.warnings.first().cloned());
            evaluation.matches.extend(matches);
            self.hints[point] = Some((highest + 1 + usize::from(is_open), spectrum));
        }
        Ok(evaluation)
    }

    fn solve(&self, circuit: &Circuit, x: &[f64], index: usize) -> Result<(Vec<Match>, Spectrum), FitError> {
        self.context.check()?;
        let (point, mut circuit) = (&self.measurements.points[index], circuit.clone());
        for (name, &value) in self.measurements.settings.iter().zip(&point.settings) {
            circuit.set(name, value)?;
        }
        for (line, column) in self.unknowns.calibrations(x).iter().zip(&point.columns) {
            circuit.set(&line.setting, line.slope * column + line.offset)?;
        }
        let peaks = || point.peaks.iter().map(|&peak| &self.measurements.peaks[peak]);
        let least = peaks().map(|peak| peak.to.map_or(peak.from + 3, |to| to + 1)).max().unwrap_or(2);
        // A point that has not been solved yet is like the nearest one before it that has.
        let hint = self.hints[..=index].iter().rev().take(NEAR_POINTS).find_map(Option::as_ref);
        let (names, mut options) = (self.unknowns.settings(), self.solver.clone());
        options.levels = hint.map_or(least, |&(levels, _)| levels.max(least));
        loop {
            let levels =
                level_slopes(&circuit, &names, &options, hint.map(|(_, spectrum)| spectrum), &self.context)?;
            let energies = &levels.spectrum.energies;
            let is_above = |peak: &Peak| {
                peak.to.is_none()
                    && energies.len() <= peak.from + MOST_CANDIDATES
                    && energies[energies.len() - 1] - energies[peak.from]
                        < peak.frequency * peak.photons as f64
            };
            if !peaks().any(is_above) {
                let matches = point.peaks.iter().map(|&peak| self.matched(peak, point, x, &levels)).collect();
                return Ok((matches, levels.spectrum));
            }
            options.levels += options.levels.div_ceil(2);
        }
    }

    fn matched(&self, index: usize, point: &Point, x: &[f64], levels: &LevelSlopes) -> Match {
        let (peak, energies) = (&self.measurements.peaks[index], &levels.spectrum.energies);
        let photons = peak.photons as f64;
        let residual = |to: usize| peak.frequency - (energies[to] - energies[peak.from]) / photons;
        let candidates = peak.from + 1..energies.len().min(peak.from + 1 + MOST_CANDIDATES);
        let nearest = || candidates.min_by(|&a, &b| residual(a).abs().total_cmp(&residual(b).abs()));
        let to = peak.to.or_else(nearest).unwrap_or(peak.from);
        let by_setting: Vec<f64> =
            levels.slopes.iter().map(|slopes| (slopes[peak.from] - slopes[to]) / photons).collect();
        let errors = levels.spectrum.error_estimates.as_deref();
        Match {
            peak: index,
            to,
            residual: residual(to),
            slopes: self.unknowns.chained(x, &point.columns, &by_setting),
            spacing: peak.frequency / if peak.to.is_some() { 1.0 } else { (to - peak.from) as f64 },
            error: errors.map_or(0.0, |errors| errors[to].max(errors[peak.from]) / photons),
        }
    }
}
