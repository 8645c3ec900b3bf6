//! The solvers take turns by their predicted time to the tolerance.

use std::sync::Arc;

use tb_numerics::Context;

use super::contender::{Contender, Forecast, LONGEST_IN_REACH};
use crate::limits::Clock;
use crate::solvers::{Problem, Solver, Step, by_startup, solver_of};
use crate::{AnalysisError, Limit};

// These steer `auto` and nothing else. They were tuned for the least time on the fixtures.

/// A solve predicted to take fewer seconds is not worth a second solver.
pub(super) const NEGLIGIBLE: f64 = 0.02;
/// A solver stays out while the leader needs less than so many times its start.
const STARTUP_RATIO: f64 = 2.0;
/// The method that served a sweep's neighbour keeps its place while it takes no more than so many times its first forecast.
const TRUST: f64 = 4.0;
/// A solver predicted to be slower may use this share of the leader's time to correct that prediction.
const HEDGE: f64 = 0.1;
/// Where the tolerance is out of reach of all, it may use this share of the leader's next step.
const HEDGE_OUT_OF_REACH: f64 = 0.5;
/// A solver forecast to be this many times slower gets no trial step.
const HOPELESS_RATIO: f64 = 300.0;
/// Nor does one whose bars are this many times the leader's, where the tolerance is out of reach of all.
const HOPELESS_ERROR: f64 = 20.0;

/// The solvers that work on one problem.
pub(crate) struct Field {
    pub(crate) problem: Arc<Problem>,
    pub(crate) contenders: Vec<Contender>,
    /// Those that have not started, with their startup seconds; the next is the last.
    reserves: Vec<(&'static dyn Solver, f64)>,
    /// The seconds within which the method of a sweep's neighbour keeps the reserves out.
    allowance: f64,
    /// Why solvers could not start.
    refusals: Vec<(Limit, String)>,
}

impl Field {
    pub(super) fn new(problem: Arc<Problem>) -> Result<Self, AnalysisError> {
        let mut reserves = match problem.options.check()? {
            Some(method) => vec![(solver_of(method), 0.0)],
            None => by_startup(&problem),
        };
        let trusted = problem.neighbour.as_ref().map(|neighbour| neighbour.basis.method);
        reserves.sort_by_key(|(solver, _)| Some(solver.method()) != trusted);
        reserves.reverse();
        Ok(Self { problem, contenders: Vec::new(), reserves, allowance: 0.0, refusals: Vec::new() })
    }

    /// Why no solver goes on.
    pub(super) fn obstacles(&self) -> Vec<(Limit, String)> {
        self.contenders
            .iter()
            .filter_map(|contender| contender.stopped.clone())
            .chain(self.refusals.clone())
            .collect()
    }

    /// Starts the next reserve.
    pub(super) fn enter(&mut self, context: &Context) -> Result<(), AnalysisError> {
        let Some((solver, _)) = self.reserves.pop() else { return Ok(()) };
        match Contender::start(solver, &self.problem, context) {
            Ok(contender) => {
                if self.problem.neighbour.is_some() && self.contenders.is_empty() && self.refusals.is_empty()
                {
                    self.allowance = NEGLIGIBLE.max(TRUST * contender.refinement()?.goal()?.seconds);
                }
                self.contenders.push(contender);
            }
            Err(AnalysisError::TooLarge(reason) | AnalysisError::Numerical(reason)) => {
                self.refusals.push((Limit::Numerics, reason))
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// The contender that goes next, and its step; `None` if all have stopped.
    pub(super) fn choose(
        &mut self,
        needs_result: bool,
        clock: Clock,
        context: &Context,
    ) -> Result<Option<(usize, Step)>, AnalysisError> {
        let mut forecasts = self.forecasts(needs_result, clock, context)?;
        while self.needs_reserve(&forecasts) {
            self.enter(context)?;
            forecasts = self.forecasts(needs_result, clock, context)?;
        }
        let rank = |(index, forecast): &(usize, Forecast)| {
            (forecast.remaining, self.contenders[*index].score, forecast.step.seconds)
        };
        forecasts.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        let Some((leader, others)) = forecasts.split_first() else { return Ok(None) };
        let (index, forecast) =
            others.iter().find(|other| self.deserves_a_step(other, leader)).unwrap_or(leader);
        if log::log_enabled!(log::Level::Info) {
            let outlooks: Vec<_> = forecasts.iter().map(|forecast| self.outlook(forecast)).collect();
            log::info!(
                "{}; trying {}",
                outlooks.join(", "),
                self.contenders[*index].refinement()?.describe(&forecast.step)
            );
        }
        Ok(Some((*index, forecast.step.clone())))
    }

    fn forecasts(
        &mut self,
        needs_result: bool,
        clock: Clock,
        context: &Context,
    ) -> Result<Vec<(usize, Forecast)>, AnalysisError> {
        let mut forecasts = Vec::new();
        for (index, contender) in self.contenders.iter_mut().enumerate() {
            forecasts
                .extend(contender.forecast(needs_result, clock, context)?.map(|forecast| (index, forecast)));
        }
        Ok(forecasts)
    }

    fn needs_reserve(&self, forecasts: &[(usize, Forecast)]) -> bool {
        self.reserves.last().is_some_and(|(_, startup)| {
            let allowance = self.allowance.max(STARTUP_RATIO * startup);
            !forecasts
                .iter()
                .any(|(index, forecast)| forecast.remaining + self.contenders[*index].spent < allowance)
        })
    }

    fn deserves_a_step(
        &self,
        (index, forecast): &(usize, Forecast),
        (leading, leader): &(usize, Forecast),
    ) -> bool {
        let [own, best] = [index, leading].map(|index| self.contenders[*index].error);
        let cost = self.contenders[*index].spent + forecast.step.seconds;
        match leader.remaining {
            f64::INFINITY => {
                cost < HEDGE_OUT_OF_REACH * leader.step.seconds
                    && (best == 0.0 || own < HOPELESS_ERROR * best)
            }
            remaining => cost < HEDGE * remaining && forecast.remaining < HOPELESS_RATIO * remaining,
        }
    }

    fn outlook(&self, (index, forecast): &(usize, Forecast)) -> String {
        let name = self.contenders[*index].method.name();
        match forecast.remaining {
            LONGEST_IN_REACH.. => format!("{name} is out of reach"),
            seconds => format!("{name} should take {seconds:.3} s more on one core"),
        }
    }
}
