//! What a fit minimizes.

use tb_numerics::dense::dot;

use super::model::{Evaluation, Match, Model};
use crate::FitError;
use crate::least_squares::Residuals;

/// An unknown that is this far from its anchor counts like a residual of one width.
const LEASH: f64 = 0.15;

/// How a residual r, in units of the peak's sigma, counts.
#[derive(Debug, Clone)]
pub(super) enum Loss {
    /// ln(1 + r²/width²), which a far peak hardly changes. The unknowns may be held near an anchor.
    Robust { width: f64, anchor: Option<Vec<f64>> },
    /// r²/width², but nothing for the outliers, which are marked by their position among all peaks.
    Squares { width: f64, is_outlier: Vec<bool> },
}

impl Loss {
    /// The signed root of a peak's loss, and its derivative by the residual in GHz.
    pub(super) fn root(&self, found: &Match, sigma: f64) -> (f64, f64) {
        let (Self::Robust { width, .. } | Self::Squares { width, .. }) = self;
        let (ratio, slope) = (found.residual / (sigma * width), (sigma * width).recip());
        match self {
            Self::Squares { is_outlier, .. } if is_outlier[found.peak] => (0.0, 0.0),
            Self::Robust { .. } if ratio * ratio > f64::EPSILON => {
                let root = (ratio * ratio).ln_1p().sqrt().copysign(ratio);
                (root, slope * ratio / (root * (1.0 + ratio * ratio)))
            }
            _ => (ratio, slope),
        }
    }
}

/// A loss over some points.
pub(super) struct Objective<'a, 'b> {
    pub(super) model: &'a mut Model<'b>,
    pub(super) points: &'a [usize],
    pub(super) loss: Loss,
    /// The evaluation with the least loss.
    pub(super) best: Evaluation,
}

impl Objective<'_, '_> {
    fn roots(&self, evaluation: &Evaluation) -> Vec<(f64, f64)> {
        let sigma = |found: &Match| self.model.measurements.peaks[found.peak].sigma;
        evaluation.matches.iter().map(|found| self.loss.root(found, sigma(found))).collect()
    }

    fn anchor(&self) -> &[f64] {
        if let Loss::Robust { anchor: Some(anchor), .. } = &self.loss { anchor } else { &[] }
    }

    fn residuals(&self, evaluation: &Evaluation) -> Vec<f64> {
        let pulls = evaluation.x.iter().zip(self.anchor()).map(|(x, anchor)| (x - anchor) / LEASH);
        self.roots(evaluation).into_iter().map(|(root, _)| root).chain(pulls).collect()
    }

    pub(super) fn best_residuals(&self) -> Vec<f64> {
        self.residuals(&self.best)
    }

    pub(super) fn best_jacobian(&self) -> Vec<Vec<f64>> {
        let rows = self.best.matches.iter().zip(self.roots(&self.best));
        let rows = rows.map(|(found, (_, factor))| found.slopes.iter().map(|slope| factor * slope).collect());
        let n_held = self.anchor().len();
        rows.chain((0..n_held).map(|i| (0..n_held).map(|j| f64::from(i == j) / LEASH).collect())).collect()
    }
}

impl Residuals for Objective<'_, '_> {
    fn at(&mut self, x: &[f64]) -> Result<Vec<f64>, FitError> {
        if self.best.x == x {
            return Ok(self.best_residuals());
        }
        let evaluation = self.model.evaluate(x, self.points)?;
        let (residuals, least) = (self.residuals(&evaluation), self.best_residuals());
        if dot(&residuals, &residuals) <= dot(&least, &least) {
            self.best = evaluation;
        }
        Ok(residuals)
    }

    /// The search goes on only from its best point.
    fn jacobian(&mut self, _: &[f64]) -> Result<Vec<Vec<f64>>, FitError> {
        Ok(self.best_jacobian())
    }
}
