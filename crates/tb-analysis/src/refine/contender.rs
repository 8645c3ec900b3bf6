//! One solver at work on a problem, and how it has fared.

use std::sync::Arc;
use std::time::Instant;

use tb_numerics::{Bytes, Context};

use crate::limits::{Clock, GRACE, supervise};
use crate::solvers::{Problem, Refinement, Solution, Solver, Step};
use crate::{AnalysisError, Limit, Method, format_energy};

/// Work of more than a year, or of more memory than this, is out of reach; its forecast would mean nothing.
pub(super) const LONGEST_IN_REACH: f64 = 3e7;
const LARGEST_IN_REACH: Bytes = Bytes(1e14);
/// A step predicted to take more seconds is supervised. Starting its threads takes a thousandth of that.
const SUPERVISED_SECONDS: f64 = 0.1;
/// A step predicted to take more seconds shows the machine's pace.
const TELLING_SECONDS: f64 = 0.3;
/// Measured over predicted time on one thread, until a step has shown it.
const FIRST_PACE: f64 = 1.3;
/// With no time left, a first step is still taken if it is predicted to need less than this share of the grace.
const GRACE_SHARE: f64 = 0.3;

pub(crate) struct Contender {
    pub(super) method: Method,
    /// Missing after a step that had to be left behind.
    refinement: Option<Box<dyn Refinement>>,
    is_large: bool,
    /// Measured over predicted time.
    pace: f64,
    /// Predicted seconds of the steps taken.
    pub(crate) spent: f64,
    /// The sum of its latest levels. They are upper bounds, so lower is better.
    pub(super) score: f64,
    /// The largest bar of its latest levels; 0 before it has any.
    pub(super) error: f64,
    /// Why it cannot go on.
    pub(super) stopped: Option<(Limit, String)>,
}

/// What a contender would do next.
pub(super) struct Forecast {
    pub(super) step: Step,
    /// The predicted time to the tolerance; infinite if that is out of reach.
    pub(super) remaining: f64,
}

impl Contender {
    pub(super) fn start(
        solver: &'static dyn Solver,
        problem: &Arc<Problem>,
        context: &Context,
    ) -> Result<Self, AnalysisError> {
        let own = problem.clone();
        Ok(Self {
            method: solver.method(),
            refinement: Some(supervise(problem.is_large(), context, move |context| {
                solver.start(&own, context)
            })?),
            is_large: problem.is_large(),
            pace: FIRST_PACE / (rayon::current_num_threads() as f64).sqrt(),
            spent: 0.0,
            score: f64::INFINITY,
            error: 0.0,
            stopped: None,
        })
    }

    /// As if it had just started, if that can be had for less than a new start.
    pub(super) fn fresh_copy(&self) -> Option<Self> {
        let refinement = self.refinement.as_ref()?.fresh_copy()?;
        Some(Self { refinement: Some(refinement), stopped: None, ..*self })
    }

    pub(crate) fn refinement(&self) -> Result<&dyn Refinement, AnalysisError> {
        self.refinement.as_deref().ok_or(AnalysisError::Cancelled)
    }

    /// Another basis has shown that the last step's error is as large as this.
    pub(super) fn doubt(&mut self, error: f64, context: &Context) -> Result<(), AnalysisError> {
        self.refinement.as_mut().ok_or(AnalysisError::Cancelled)?.doubt(error, context)
    }

    /// What forbids a step that is followed by `repeats` times as much work.
    pub(crate) fn obstacle(
        &self,
        step: &Step,
        repeats: f64,
        clock: Clock,
        context: &Context,
    ) -> Option<Limit> {
        match step.memory {
            _ if self.stopped.is_some() => Some(Limit::Numerics),
            Bytes(f64::INFINITY) => Some(Limit::Numerics),
            memory if !context.fits(memory) => Some(Limit::Memory),
            _ => (self.pace * step.seconds * (1.0 + repeats) > clock.seconds_left()).then_some(Limit::Time),
        }
    }

    /// Its best step within the limits. With none, it stops and notes why.
    pub(super) fn forecast(
        &mut self,
        needs_result: bool,
        clock: Clock,
        context: &Context,
    ) -> Result<Option<Forecast>, AnalysisError> {
        if self.stopped.is_some() {
            return Ok(None);
        }
        match self.plan(needs_result, clock, context) {
            Ok(Ok(forecast)) => return Ok(Some(forecast)),
            Ok(Err(obstacle)) => self.stopped = Some(obstacle),
            Err(AnalysisError::TooLarge(reason)) => self.stopped = Some((Limit::Numerics, reason)),
            Err(error) => return Err(error),
        }
        Ok(None)
    }

    fn plan(
        &self,
        needs_result: bool,
        clock: Clock,
        context: &Context,
    ) -> Result<Result<Forecast, (Limit, String)>, AnalysisError> {
        let refinement = self.refinement()?;
        let is_allowed = |step: &Step| self.obstacle(step, 0.0, clock, context).is_none();
        let goal = refinement.goal()?;
        let mut smallest = None;
        let allowed = refinement.candidates(&goal)?.find(|step| is_allowed(smallest.insert(step.clone())));
        let last_resort = smallest.clone().filter(|step| {
            needs_result && context.fits(step.memory) && step.seconds < GRACE_SHARE * GRACE.as_secs_f64()
        });
        if let Some(step) = allowed.or(last_resort) {
            let remaining = if is_allowed(&goal) { goal.seconds.max(step.seconds) } else { f64::INFINITY };
            return Ok(Ok(Forecast { remaining, step }));
        }
        let (limit, obstacle) = match smallest.map_or(goal.memory, |step| step.memory) {
            Bytes(f64::INFINITY) => (Limit::Numerics, "no larger basis can be built".into()),
            memory if context.fits(memory) => (Limit::Time, "the time limit allows no larger basis".into()),
            _ => (
                Limit::Memory,
                format!("the memory limit of {} allows no larger basis", context.memory_limit()),
            ),
        };
        let seconds = self.pace * goal.seconds;
        let need = if seconds < LONGEST_IN_REACH && goal.memory < LARGEST_IN_REACH {
            let (basis, time) = (refinement.describe(&goal), format_time(seconds));
            format!("{basis} ({:.1e} states) would take about {} and {time}", goal.states, goal.memory)
        } else {
            format!("the tolerance is out of reach of the {} method", self.method.name())
        };
        Ok(Err((limit, format!("{obstacle}, and {need}"))))
    }

    /// `None` if the step fails, which stops this contender.
    pub(super) fn take(&mut self, step: &Step, context: &Context) -> Result<Option<Solution>, AnalysisError> {
        let begun = Instant::now();
        let _stage = (step.seconds > TELLING_SECONDS).then(|| context.stage("refining", None));
        if step.seconds > TELLING_SECONDS {
            let known = (self.error > 0.0).then(|| format!("; good to {} so far", format_energy(self.error)));
            let basis = self.refinement()?.describe(step);
            // The command shows this target beside its progress bar.
            log::info!(target: "tb_analysis::step", "{basis}, in about {}{}", step.memory, known.unwrap_or_default());
        }
        let (mut refinement, own) = (self.refinement.take().ok_or(AnalysisError::Cancelled)?, step.clone());
        let (outcome, refinement) =
            supervise(self.is_large || step.seconds > SUPERVISED_SECONDS, context, move |context| {
                Ok((refinement.take(&own, context), refinement))
            })?;
        self.refinement = Some(refinement);
        let solution = match outcome {
            Err(AnalysisError::TooLarge(reason) | AnalysisError::Numerical(reason)) => {
                self.stopped = Some((Limit::Numerics, reason));
                return Ok(None);
            }
            outcome => outcome?,
        };
        if step.seconds > TELLING_SECONDS {
            self.pace = begun.elapsed().as_secs_f64() / step.seconds;
        }
        self.spent += step.seconds;
        self.error = solution.spectrum.largest_error();
        self.score = solution.spectrum.energies.iter().sum();
        log::info!(
            "{}: good to {}",
            solution.spectrum.basis,
            format_energy(solution.spectrum.largest_error())
        );
        Ok(Some(solution))
    }

    /// Lets it go on under new limits.
    pub(crate) fn resume(&mut self) {
        self.stopped = None;
    }

    /// Whether its state was lost with a step that did not stop in time.
    pub(crate) fn is_lost(&self) -> bool {
        self.refinement.is_none()
    }
}

fn format_time(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{seconds:.1} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.0} h", seconds / 3600.0),
    }
}
