//! Growing a basis until its error estimates meet the tolerance, by whichever method gets there sooner.

mod ceilings;
mod charge;
mod race;
mod tight_binding;
mod wells;

use tb_numerics::{Bytes, Context};

pub(crate) use self::race::{cross_check, refine, refine_if_quick};
pub(crate) use self::wells::{beyond_window, solve_as_many};
use crate::eigenstates::States;
use crate::{AnalysisError, Method, SolveOptions, Spectrum};

/// What the caller knows beyond the options.
pub(crate) struct Advice<'a> {
    /// The converged spectrum of a nearly equal circuit. It says where to start, and nothing more.
    pub(crate) neighbour: Option<&'a Spectrum>,
    /// Tight binding leaves out wells that move no level by more than this share of the tolerance.
    pub(crate) negligible: f64,
}

impl Advice<'_> {
    pub(crate) const NONE: Self = Self { neighbour: None, negligible: 1e-3 };
    pub(crate) const ALL_WELLS: Self = Self { neighbour: None, negligible: 1e-14 };
}

/// The levels with their vectors, which the charge basis does not have if it is solved by sectors.
pub(crate) type Solved = (Spectrum, Option<States>);

/// A solve that a ladder could do.
#[derive(Debug, Clone)]
struct Step {
    /// The cutoff, or r².
    size: f64,
    states: f64,
    memory: Bytes,
    /// Predicted, on one core. Choices rest on predictions and not on the clock, so that reruns agree.
    seconds: f64,
}

/// One method, as a sequence of ever larger bases.
trait Ladder {
    fn method(&self) -> Method;
    /// The step that should meet the tolerance, by what is known so far.
    fn goal(&self) -> Result<Step, AnalysisError>;
    /// Steps towards the goal, the most useful first; the others are smaller, for when it is not allowed.
    /// Fails with [`AnalysisError::TooLarge`] where no larger basis would help.
    fn candidates(&self, goal: &Step) -> Result<Box<dyn Iterator<Item = Step> + '_>, AnalysisError>;
    /// Solves, and estimates the errors.
    fn climb(
        &mut self,
        step: &Step,
        options: &SolveOptions,
        context: &Context,
    ) -> Result<Solved, AnalysisError>;
    /// The numerical error of each level of the last step.
    fn noise(&self) -> &[f64];
    /// Another basis has shown that the last step's error is as large as this.
    fn doubt(&mut self, error: f64, context: &Context) -> Result<(), AnalysisError>;
    /// What a step is, for messages.
    fn describe(&self, step: &Step) -> String;
}
