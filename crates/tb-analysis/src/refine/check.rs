//! The independent check: a small solve by another method, whose upper bounds may contradict a result's bars.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tb_numerics::Context;

use super::ceilings::Ceilings;
use super::contender::Contender;
use crate::solvers::{Problem, Solver, Step, by_startup, solver_of};
use crate::{AnalysisError, Method};

/// The other method checks a result for this share of the predicted time that the result took.
const CHECK_SHARE: f64 = 0.25;
/// A check is given up after so many times its predicted seconds, and this many seconds more.
const OVERRUN: (f64, f64) = (4.0, 0.2);

#[derive(Default)]
pub(super) struct IndependentCheck {
    pub(super) ceilings: Ceilings,
    /// The solver that takes no part but to check another.
    checker: Option<Contender>,
}

impl IndependentCheck {
    /// Lets the quickest other method give its upper bounds, for a share of the `seconds` that `method` has taken,
    /// unless one of the `contenders` has done as much.
    pub(super) fn run(
        &mut self,
        problem: &Arc<Problem>,
        method: Method,
        seconds: f64,
        contenders: &[Contender],
        context: &Context,
    ) {
        let budget = (CHECK_SHARE * seconds).max(solver_of(method).startup_seconds(problem).unwrap_or(0.0));
        let has_run = |contender: &Contender| contender.method != method && contender.spent > 0.5 * budget;
        let other = by_startup(problem).into_iter().find(|(solver, _)| solver.method() != method);
        let Some((other, _)) =
            other.filter(|&(_, startup)| startup <= budget && !contenders.iter().any(has_run))
        else {
            return;
        };
        let deadline = Instant::now() + Duration::from_secs_f64(OVERRUN.0 * budget + OVERRUN.1);
        // A check that cannot be done says nothing against the result.
        if let Err(error) = self.spend(other, problem, budget, &context.clone().with_deadline(deadline)) {
            log::debug!("the check by {} ended early: {error}", other.method().name());
        }
    }

    fn spend(
        &mut self,
        solver: &'static dyn Solver,
        problem: &Arc<Problem>,
        budget: f64,
        context: &Context,
    ) -> Result<(), AnalysisError> {
        let checker = match self.checker.take().filter(|checker| checker.method == solver.method()) {
            Some(checker) => checker,
            None => Contender::start(solver, problem, context)?,
        };
        let checker = self.checker.insert(checker);
        while checker.stopped.is_none() {
            let is_affordable =
                |step: &Step| checker.spent + step.seconds <= budget && context.fits(step.memory);
            let refinement = checker.refinement()?;
            let Some(step) = refinement.candidates(&refinement.goal()?)?.find(is_affordable) else { break };
            log::info!("checking with {}", refinement.describe(&step));
            let Some(solution) = checker.take(&step, context)? else { break };
            self.ceilings.record(&solution.spectrum, &solution.noise);
            if solution.spectrum.converged == Some(true) {
                checker.spent = f64::INFINITY;
            }
        }
        Ok(())
    }
}
