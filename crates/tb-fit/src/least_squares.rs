//! The Levenberg–Marquardt method, as the crate of that name has it from MINPACK.

use std::cell::RefCell;

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use tb_analysis::AnalysisError;

use crate::FitError;

/// The first step changes the unknowns by at most this much.
const FIRST_STEP: f64 = 0.15;
/// Each unknown is tied to its start with this share of the weight of the best known one. An unknown that nothing else
/// holds then stays where it is.
const TIE: f64 = 1e-7;
/// A point where the circuit cannot be solved gets this residual, so that the next step is shorter.
const FORBIDDEN: f64 = 1e30;

/// Residuals, whose squares are to sum to as little as possible.
pub(crate) trait Residuals {
    fn at(&mut self, x: &[f64]) -> Result<Vec<f64>, FitError>;
    /// A row for each residual. It is asked for where the residuals were asked for last.
    fn jacobian(&mut self, x: &[f64]) -> Result<Vec<Vec<f64>>, FitError>;
}

/// When to stop.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    /// Once a step gains less than this share of the sum of squares,
    pub(crate) gain: f64,
    /// or the sum is below this,
    pub(crate) enough: f64,
    /// or after about so many evaluations.
    pub(crate) evaluations: usize,
}

/// The best point that was found from `start`.
pub(crate) fn minimize(
    residuals: &mut impl Residuals,
    start: &[f64],
    effort: Effort,
) -> Result<Vec<f64>, FitError> {
    let first = residuals.at(start)?;
    let largest =
        residuals.jacobian(start)?.iter().flatten().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    let best = (first.iter().map(|residual| residual * residual).sum(), start.to_vec());
    let problem = Problem {
        start,
        step: DVector::zeros(start.len()),
        tie: TIE * largest,
        n_residuals: first.len(),
        effort,
        progress: RefCell::new(Progress { residuals, best, n_evaluations: 0, failure: None }),
    };
    let method =
        LevenbergMarquardt::new().with_scale_diag(false).with_stepbound(FIRST_STEP).with_ftol(effort.gain);
    let Progress { best, failure, .. } = method.minimize(problem).0.progress.into_inner();
    failure.map_or(Ok(best.1), Err)
}

struct Problem<'a, R> {
    start: &'a [f64],
    /// From the start.
    step: DVector<f64>,
    tie: f64,
    n_residuals: usize,
    effort: Effort,
    progress: RefCell<Progress<'a, R>>,
}

struct Progress<'a, R> {
    residuals: &'a mut R,
    /// The least sum of squares, and its place.
    best: (f64, Vec<f64>),
    n_evaluations: usize,
    failure: Option<FitError>,
}

impl<R> Problem<'_, R> {
    fn point(&self) -> Vec<f64> {
        self.start.iter().zip(&self.step).map(|(start, step)| start + step).collect()
    }
}

/// `None` ends the search.
impl<R: Residuals> LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_, R> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, step: &DVector<f64>) {
        self.step.copy_from(step);
    }

    fn params(&self) -> DVector<f64> {
        self.step.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        let (mut progress, x) = (self.progress.borrow_mut(), self.point());
        if progress.n_evaluations > self.effort.evaluations || progress.best.0 <= self.effort.enough {
            return None;
        }
        progress.n_evaluations += 1;
        let mut residuals = match progress.residuals.at(&x) {
            Ok(residuals) => residuals,
            Err(error @ FitError::Analysis(AnalysisError::Cancelled)) => {
                progress.failure = Some(error);
                return None;
            }
            Err(_) => vec![FORBIDDEN; self.n_residuals],
        };
        let squares: f64 = residuals.iter().map(|residual| residual * residual).sum();
        if squares < progress.best.0 {
            progress.best = (squares, x);
        }
        residuals.extend(self.step.iter().map(|step| self.tie * step));
        Some(residuals.into())
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let mut progress = self.progress.borrow_mut();
        if progress.best.0 <= self.effort.enough {
            return None;
        }
        let rows = progress
            .residuals
            .jacobian(&self.point())
            .map_err(|error| progress.failure = Some(error))
            .ok()?;
        let entry = |i: usize, j: usize| {
            rows.get(i).map_or_else(|| if i - rows.len() == j { self.tie } else { 0.0 }, |row| row[j])
        };
        Some(DMatrix::from_fn(rows.len() + self.step.len(), self.step.len(), entry))
    }
}
