//! The independent check: small solves by other methods, whose upper bounds may contradict a result's bars.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tb_numerics::Context;

use super::ceilings::Ceilings;
use super::contender::Contender;
use crate::solvers::{Problem, Solver, Step, by_startup, solver_of};
use crate::{AnalysisError, Method};

/// The other methods check a result for this share of the predicted time that the result took.
const CHECK_SHARE: f64 = 0.25;
/// Beyond so many seconds, their time grows only as the root. What they can show, they mostly show early.
const LONG_SECONDS: f64 = 30.0;
/// A check is given up after so many times its predicted seconds, and this many seconds more.
const OVERRUN: (f64, f64) = (4.0, 0.2);

#[derive(Default)]
pub(super) struct IndependentCheck {
    pub(super) ceilings: Ceilings,
    /// The solvers that take no part but to check another.
    checkers: Vec<Contender>,
}

impl IndependentCheck {
    /// Lets the other methods give their upper bounds, together for a share of the `seconds` that `method` has taken,
    /// unless they have done as much among the `contenders`.
    pub(super) fn run(
        &mut self,
        problem: &Arc<Problem>,
        method: Method,
        seconds: f64,
        contenders: &[Contender],
        context: &Context,
    ) {
        let budget = (CHECK_SHARE * seconds.min((LONG_SECONDS * seconds).sqrt()))
            .max(solver_of(method).startup_seconds(problem).unwrap_or(0.0));
        let others: Vec<_> = by_startup(problem)
            .into_iter()
            .filter(|&(solver, startup)| solver.method() != method && startup <= budget)
            .collect();
        let budget = budget / others.len() as f64;
        for (other, _) in others {
            let contender = contenders.iter().find(|known| known.method == other.method());
            if contender.is_some_and(|known| known.spent > 0.5 * budget) {
                continue;
            }
            let deadline = Instant::now() + Duration::from_secs_f64(OVERRUN.0 * budget + OVERRUN.1);
            // A check that cannot be done says nothing against the result.
            if let Err(error) =
                self.spend((other, contender), problem, budget, &context.clone().with_deadline(deadline))
            {
                log::debug!("the check by {} ended early: {error}", other.method().name());
            }
        }
    }

    fn spend(
        &mut self,
        (solver, contender): (&'static dyn Solver, Option<&Contender>),
        problem: &Arc<Problem>,
        budget: f64,
        context: &Context,
    ) -> Result<(), AnalysisError> {
        self.checkers.retain(|checker| !checker.is_lost());
        let known = self.checkers.iter().position(|checker| checker.method == solver.method());
        if known.is_none() {
            let copy = contender.and_then(Contender::fresh_copy);
            self.checkers.push(copy.map_or_else(|| Contender::start(solver, problem, context), Ok)?);
        }
        let position = known.unwrap_or(self.checkers.len() - 1);
        let checker = &mut self.checkers[position];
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
