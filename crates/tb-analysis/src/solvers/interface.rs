//! What every solver offers.

use std::sync::Arc;

use tb_circuit::{Cosine, Hamiltonian, Operator};
use tb_numerics::{Bytes, Complex64, Context, Mat, MatRef};

use super::curves::{CompareOptions, CurvePlan};
use super::problem::Problem;
use crate::{AnalysisError, Matrix, Method, Size, Spectrum};

/// No iteration is asked for a smaller ‖Hv − Ev‖, in GHz: it is near rounding.
pub(crate) const FINEST_RESIDUAL: f64 = 1e-11;

/// A method that would lose a circuit's quantum numbers counts as taking so many seconds to start, so that they are
/// given up only for a real gain in time.
pub(super) const WORTH_OF_SECTORS: f64 = 1.0;

/// One method.
pub(crate) trait Solver: Sync {
    fn method(&self) -> Method;

    /// The seconds that [`start`](Self::start) and a first small step should take. `auto` enters the solvers in this
    /// order, and leaves out those that give `None`.
    fn startup_seconds(&self, problem: &Problem) -> Option<f64>;

    /// Prepares to refine. Fails with [`AnalysisError::TooLarge`] if the circuit is beyond this method.
    fn start(&self, problem: &Arc<Problem>, context: &Context) -> Result<Box<dyn Refinement>, AnalysisError>;

    /// Solves in one basis of this method, with error bars if the options ask for them.
    fn solve_at(
        &self,
        problem: &Arc<Problem>,
        size: Size,
        context: &Context,
    ) -> Result<Solution, AnalysisError>;

    /// The bases that `compare` shows.
    fn curves(
        &self,
        problem: &Problem,
        options: &CompareOptions,
        context: &Context,
    ) -> Result<Vec<CurvePlan>, AnalysisError>;
}

/// A solve that could be done next.
#[derive(Debug, Clone)]
pub(crate) struct Step {
    /// In the method's own measure, such as the cutoff.
    pub(crate) size: f64,
    pub(crate) states: f64,
    pub(crate) memory: Bytes,
    /// Predicted, on one core. Choices rest on predictions and not on the clock, so that reruns agree.
    pub(crate) seconds: f64,
    /// For a step that improves the vectors: the ‖Hv − Ev‖ to iterate to, in GHz.
    pub(crate) residual: Option<f64>,
}

pub(crate) type Steps<'a> = Box<dyn Iterator<Item = Step> + 'a>;

/// One method at work on one problem, in ever larger bases.
pub(crate) trait Refinement: Send {
    /// The step that should meet the tolerance, by what is known so far.
    fn goal(&self) -> Result<Step, AnalysisError>;

    /// Steps towards the goal, the most useful first; the others are smaller, for when it is not allowed.
    /// Fails with [`AnalysisError::TooLarge`] where no larger basis would help.
    fn candidates(&self, goal: &Step) -> Result<Steps<'_>, AnalysisError>;

    /// A step after the last that makes the vectors clearly better. Its memory is infinite if there is none.
    fn vector_step(&self, residual: f64) -> Result<Step, AnalysisError>;

    /// Solves, and estimates the errors.
    fn take(&mut self, step: &Step, context: &Context) -> Result<Solution, AnalysisError>;

    /// Another basis has shown that the last step's error is as large as this.
    fn doubt(&mut self, error: f64, context: &Context) -> Result<(), AnalysisError>;

    /// Another like it, if it has taken no step and starting anew would be dear.
    fn fresh_copy(&self) -> Option<Box<dyn Refinement>> {
        None
    }

    /// What a step is, for messages.
    fn describe(&self, step: &Step) -> String;
}

/// The levels in one basis.
#[derive(Clone)]
pub(crate) struct Solution {
    pub(crate) spectrum: Spectrum,
    /// By how much each level may lie below the true one, for rounding and truncated sums. In GHz.
    pub(crate) noise: Vec<f64>,
    /// The largest plain estimate of a level's error, with no caution added. In GHz.
    pub(crate) likely_error: f64,
    /// Predicted for the solve, on one core.
    pub(crate) seconds: f64,
    /// They may be missing if only levels were asked for.
    pub(crate) vectors: Option<Arc<dyn Eigenvectors>>,
}

/// What rounding and iterating leave in the vectors, as a perturbation of H in GHz.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Precision {
    /// Between two of the levels that were solved for.
    pub(crate) within: f64,
    /// Between one of them and the higher levels.
    pub(crate) beyond: f64,
}

impl Precision {
    /// From the levels' numerical errors, and the residual of an iteration or 0.
    pub(super) fn new(hamiltonian: &Hamiltonian, ground: f64, errors: &[f64], residual: f64) -> Self {
        let josephson: f64 = hamiltonian.cosines().iter().map(|term| term.energy).sum();
        let rounding = 8.0 * f64::EPSILON * (josephson + ground.abs());
        let within = errors.iter().copied().fold(rounding, f64::max);
        Self { within, beyond: within.max(residual) }
    }
}

/// The lowest states after a quasiparticle has tunneled.
pub(crate) struct ParitySector {
    pub(crate) energies: Vec<f64>,
    pub(crate) precision: Precision,
    /// For each coupling, ⟨level of this sector|coupling|level before⟩.
    pub(crate) elements: Vec<Mat<Complex64>>,
    pub(crate) vectors: Arc<dyn Eigenvectors>,
}

/// The states of a [`Solution`].
pub(crate) trait Eigenvectors: Send + Sync {
    fn method(&self) -> Method;

    /// Of all the levels that were solved for.
    fn energies(&self) -> &[f64];

    /// Of the lowest `count` levels.
    fn precision(&self, count: usize) -> Precision;

    /// ⟨i|O|j⟩ between the lowest `count` levels, which are all that were asked for.
    fn matrix_elements(
        &self,
        operators: &[Operator],
        count: usize,
        context: &Context,
    ) -> Result<Vec<Mat<Complex64>>, AnalysisError>;

    /// Solves, in a like basis, a Hamiltonian whose offset charges the `couplings` have moved. There are fewer than
    /// `count` levels if the basis has no more.
    fn parity_sector(
        &self,
        hamiltonian: &Hamiltonian,
        couplings: &[Cosine],
        count: usize,
        context: &Context,
    ) -> Result<ParitySector, AnalysisError>;

    /// Vectors with this ‖Hv − Ev‖ in the same basis, if an iteration stopped once the levels were good.
    fn polished(
        &self,
        _residual: f64,
        _context: &Context,
    ) -> Result<Option<Arc<dyn Eigenvectors>>, AnalysisError> {
        Ok(None)
    }

    /// ψ at each point, with a column for each level.
    fn wavefunctions(
        &self,
        _points: MatRef<'_, f64>,
        _context: &Context,
    ) -> Result<Mat<Complex64>, AnalysisError> {
        Err(unsupported(self.method(), "wavefunctions"))
    }

    /// H, S and the operators in the basis, and the vectors of the lowest `count` levels.
    fn matrices(
        &self,
        _operators: &[Operator],
        _count: usize,
        _context: &Context,
    ) -> Result<(Vec<Matrix>, Mat<Complex64>), AnalysisError> {
        Err(unsupported(self.method(), "matrices"))
    }
}

pub(super) fn unsupported(method: Method, what: &str) -> AnalysisError {
    AnalysisError::InvalidOptions(format!(
        "the {} method gives no {what}; use the method charge or tight-binding",
        method.name()
    ))
}
