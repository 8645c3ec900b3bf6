//! From a rough start to the best minimum.
//!
//! A peak's nearest transition may be the wrong one at first. So the search begins with a loss that far peaks hardly
//! change, on a sample of the points, and narrows it as the peaks come near. Plain least squares on all peaks but the
//! outliers end it.

use tb_analysis::AnalysisError;
use tb_numerics::Stage;

use super::loss::{Loss, Objective};
use super::model::{Evaluation, Model};
use super::scatter::Scatter;
use crate::FitError;
use crate::covariance::Covariance;
use crate::least_squares::{Effort, minimize};

/// The sample has about so many peaks for each unknown, at no fewer than that many points for each.
const SAMPLE: (usize, usize) = (8, 4);
/// The robust loss is narrowed while that brings its width below this share, at most so often.
const NARROWING: (f64, usize) = (0.7, 12);
const ROUGH: Effort = Effort { gain: 0.03, enough: 0.0, evaluations: 4 };
/// Further starts lie within this share of each parameter and slope, and so many periods of each bias. Each is the best
/// of that many random points.
const SCATTER: (f64, f64) = (0.28, 0.1);
const DRAWS: usize = 6;
/// One start in so many reaches that many times as far.
const WIDER: (usize, f64) = (5, 1.8);
/// Two searches ended in one minimum if their scores differ by less than this. The best is trusted once it is found so often.
const SAME_MINIMUM: (f64, usize) = (0.15, 4);
/// The levels are made accurate to this share of the noise, within these bounds in GHz.
const NOISE_SHARE: f64 = 0.05;
const TOLERANCES: (f64, f64) = (1e-6, 1e-3);
/// A fit is at its minimum once χ² could fall by less than this: it is then within 0.3 standard deviations.
pub(super) const SETTLED_GAIN: f64 = 0.1;
const MOST_ROUNDS: usize = 8;
const FINE_EVALUATIONS: usize = 8;

pub(super) struct Search<'a> {
    pub(super) model: Model<'a>,
    /// On all points. It is there once the search from one start has ended.
    pub(super) best: Option<Evaluation>,
    /// Of the levels in it, in GHz.
    pub(super) resolution: f64,
}

impl Search<'_> {
    pub(super) fn scatter(&self, evaluation: &Evaluation) -> Scatter {
        Scatter::new(self.model.measurements, evaluation, self.resolution)
    }

    /// Tries starts until a fit is convincing.
    pub(super) fn roughly(&mut self, n_starts: usize, stage: &Stage<'_>) -> Result<(), FitError> {
        let (sample, all) = (self.sample(), self.model.all_points());
        let (mut random, mut n_found) = (fastrand::Rng::with_seed(1), 0);
        for attempt in 0..n_starts.max(1) {
            let Some(start) = self.start(attempt, &sample, &mut random)? else { continue };
            let end = self.narrow(start, &sample)?;
            // The sample shows most failures by itself.
            let least = self.best.as_ref().map_or(f64::INFINITY, |best| self.scatter(best).score);
            stage.advance(1)?;
            if self.scatter(&end).score > least + SAME_MINIMUM.0 {
                continue;
            }
            let end = if sample.len() < all.len() { self.model.evaluate(&end.x, &all)? } else { end };
            let scatter = self.scatter(&end);
            log::info!(
                "a start ends at {:.6?}, with the score {:.2}",
                self.model.unknowns.values(&end.x),
                scatter.score
            );
            if scatter.score < least - SAME_MINIMUM.0 {
                (self.best, n_found) = (Some(end), 1);
            } else if scatter.score < least + SAME_MINIMUM.0 {
                n_found += 1;
            } else {
                continue;
            }
            if scatter.is_convincing() || (n_found >= SAME_MINIMUM.1 && scatter.describes_peaks) {
                break;
            }
        }
        Ok(())
    }

    /// The user's values twice, and then random ones near them. `None` if those cannot be solved.
    fn start(
        &mut self,
        attempt: usize,
        sample: &[usize],
        random: &mut fastrand::Rng,
    ) -> Result<Option<Evaluation>, FitError> {
        let mut x = self.model.unknowns.start.clone();
        if attempt > 1 {
            let reach = if attempt.is_multiple_of(WIDER.0) { WIDER.1 } else { 1.0 };
            match self.draw(sample, reach, random)? {
                Some(drawn) if attempt % 2 == 1 => x = drawn.x,
                drawn => return Ok(drawn),
            }
        }
        // A wrong slope matters least at the middle points, so every other start fits those first.
        if attempt % 2 == 1 {
            let middle = &sample[sample.len() / 4..sample.len() - sample.len() / 4];
            let rough = self.model.evaluate(&x, middle)?;
            x = self.narrow(rough, middle)?.x;
        }
        self.model.evaluate(&x, sample).map(Some)
    }

    /// Evenly spread points.
    fn sample(&self) -> Vec<usize> {
        let (n_points, n_peaks) = (self.model.measurements.points.len(), self.model.measurements.peaks.len());
        let n_unknowns = self.model.unknowns.len();
        let wanted = (SAMPLE.0 * n_unknowns * n_points).div_ceil(n_peaks).max(SAMPLE.1 * n_unknowns);
        if 3 * wanted > 2 * n_points {
            return self.model.all_points();
        }
        // Steps of the golden ratio, since even ones could meet the same transition at every point.
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let point = |step: usize| {
            ((step as f64 + (step as f64 * GOLDEN).fract()) * n_points as f64 / wanted as f64) as usize
        };
        let mut sample: Vec<usize> = (0..wanted).map(point).collect();
        sample.dedup();
        sample
    }

    /// The best of a few random points, unless none can be solved.
    fn draw(
        &mut self,
        sample: &[usize],
        reach: f64,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Evaluation>, FitError> {
        let mut drawn = Vec::new();
        for _ in 0..DRAWS {
            let x = self.model.unknowns.scattered((reach * SCATTER.0, reach * SCATTER.1), random);
            match self.model.evaluate(&x, sample) {
                Err(error @ FitError::Analysis(AnalysisError::Cancelled)) => return Err(error),
                outcome => {
                    drawn.extend(outcome.map(|evaluation| (self.scatter(&evaluation).score, evaluation)))
                }
            }
        }
        Ok(drawn.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, evaluation)| evaluation))
    }

    fn narrow(&mut self, mut best: Evaluation, points: &[usize]) -> Result<Evaluation, FitError> {
        let (mut before, mut anchor) = (f64::INFINITY, Some(best.x.clone()));
        for _ in 0..NARROWING.1 {
            let width = self.scatter(&best).width;
            // While the peaks are far, an unknown that they hardly feel would wander off. It is let go once the rest has settled.
            if width > NARROWING.0 * std::mem::replace(&mut before, width) && anchor.take().is_none() {
                break;
            }
            let start = best.x.clone();
            let mut objective = Objective {
                model: &mut self.model,
                points,
                loss: Loss::Robust { width, anchor: anchor.clone() },
                best,
            };
            minimize(&mut objective, &start, ROUGH)?;
            best = objective.best;
        }
        Ok(best)
    }

    /// Least squares on all peaks but the outliers, until both stand still.
    pub(super) fn finely(&mut self, is_tolerance_given: bool, stage: &Stage<'_>) -> Result<(), FitError> {
        let all = self.model.all_points();
        for _ in 0..MOST_ROUNDS {
            let Some(mut best) = self.best.clone() else { break };
            let Scatter { width, is_outlier, .. } = self.scatter(&best);
            let peaks = &self.model.measurements.peaks;
            let noise = width * peaks.iter().map(|peak| peak.sigma).fold(f64::INFINITY, f64::min);
            let wanted = (NOISE_SHARE * noise).clamp(TOLERANCES.0, TOLERANCES.1);
            let largest_error = best.matches.iter().map(|found| found.error).fold(0.0, f64::max);
            if !is_tolerance_given && wanted < 0.5 * self.resolution {
                self.model.solver.tolerance = wanted;
                if largest_error > wanted {
                    best = self.model.evaluate(&best.x, &all)?;
                }
                (self.best, self.resolution) = (Some(best), wanted);
                continue;
            }
            let (start, unknowns) = (best.x.clone(), self.model.unknowns);
            let mut objective = Objective {
                model: &mut self.model,
                points: &all,
                loss: Loss::Squares { width, is_outlier },
                best,
            };
            let residuals = objective.best_residuals();
            let gain =
                Covariance::new(unknowns, &start, &residuals, &objective.best_jacobian())?.possible_gain;
            let squares: f64 = residuals.iter().map(|residual| residual * residual).sum();
            if gain < 0.1 * SETTLED_GAIN {
                break;
            }
            // The first step mostly lands on the minimum, and then no second is needed to show that.
            let effort = Effort {
                gain: 0.1 * SETTLED_GAIN / squares,
                enough: squares - 0.9 * gain,
                evaluations: FINE_EVALUATIONS,
            };
            minimize(&mut objective, &start, effort)?;
            let has_moved = objective.best.x != start;
            self.best = Some(objective.best);
            stage.advance(1)?;
            if !has_moved {
                break;
            }
        }
        Ok(())
    }
}
