//! The demand that quantities stand still as the basis grows.

use tb_numerics::Context;

use super::levels::Levels;
use super::quantity::{Quantity, errors_of};
use super::system::{History, SolvedSystem};
use crate::limits::Clock;
use crate::refine::{Demand, Field, refine, solve_levels};
use crate::solvers::{FINEST_RESIDUAL, Solution, Step};
use crate::{AnalysisError, Limit, SolveOptions, Spectrum};

/// The relative accuracy that is aimed at, and the one that is promised.
const AIM: f64 = 3e-4;
const PROMISE: f64 = 1e-3;
/// Small quantities are pursued only while a step takes fewer seconds than this.
const PATIENCE: f64 = 3.0;
/// Those that cannot matter are pursued while the steps take no more than so many times the levels' time, or that
/// many seconds.
const SPARE_EFFORT: (f64, f64) = (2.0, 0.004);
/// Where no small quantity matters, a longer step iterates only to this ‖Hv − Ev‖, in GHz.
const COARSE_RESIDUAL: f64 = 1e-6;
/// The most steps for one question.
const MOST_STEPS: usize = 12;
/// A step that leaves more than this share of the vectors' error has not improved them.
const STALLED: f64 = 0.6;
/// Nor can they improve once the error of the levels is below this, in GHz.
const LEAST_ERROR: f64 = 1e-26;
/// What the change still to come is multiplied by.
const SAFETY: f64 = 3.0;

pub(super) type Measurement<T> = Result<(T, Vec<Quantity>), AnalysisError>;

pub(super) struct Outcome<T> {
    pub(super) result: T,
    /// One for each quantity.
    pub(super) errors: Vec<f64>,
    /// Of the levels that were asked for. It is converged only if the quantities are too.
    pub(super) spectrum: Spectrum,
}

impl SolvedSystem {
    /// Grows the basis until the quantities of `measure` stand still. It may itself solve `more_solves` times.
    pub(super) fn converge<T>(
        &mut self,
        more_solves: usize,
        context: &Context,
        measure: &dyn Fn(&Levels, &Context) -> Measurement<T>,
    ) -> Result<Outcome<T>, AnalysisError> {
        let clock = self.clock.take().unwrap_or_else(|| self.options.clock());
        let (result, quantities, errors) = clock.finish(context, |context| {
            self.solve_smaller(clock, context)?;
            let (result, quantities) = measure(&self.history.current, context)?;
            let errors = match &self.history.previous {
                Some(previous) => errors_of(&quantities, &measure(previous, context)?.1, self.history.share),
                None => quantities.iter().map(|quantity| quantity.scale).collect(),
            };
            Ok((result, quantities, errors))
        })?;
        let mut demand = QuantityDemand {
            measure,
            more_solves: more_solves as f64,
            spare_seconds: (SPARE_EFFORT.0 * self.level_seconds).max(SPARE_EFFORT.1),
            leader: self.leader,
            limit: self.history.current.spectrum.stopped_by,
            history: &mut self.history,
            steps: 0,
            result,
            quantities,
            errors,
        };
        self.field.contenders.iter_mut().for_each(|contender| contender.resume());
        let cut_short = refine(&mut self.field, &mut demand, clock, context)?;
        let QuantityDemand { result, quantities, errors, limit, .. } = demand;

        let (mut spectrum, limit) = (self.spectrum(), cut_short.or(limit));
        let is_good = |(quantity, &error): (&Quantity, &f64)| {
            quantity.is_within(error, PROMISE) || quantity.is_small(error) || error <= quantity.harmless
        };
        if !quantities.iter().zip(&errors).all(is_good) {
            let remedy = match limit {
                _ if self.options.size.is_some() => "raise the cutoff, or leave it out",
                Some(Limit::Memory) => "allow more memory",
                Some(Limit::Time) => "allow more time",
                Some(Limit::Interrupt) => "the run was interrupted",
                _ => "try another method",
            };
            spectrum
                .warnings
                .push(format!("the eigenvectors are not converged to 0.1%, so mind the errors; {remedy}"));
            (spectrum.converged, spectrum.stopped_by) = (spectrum.converged.map(|_| false), limit);
        }
        Ok(Outcome { result, errors, spectrum })
    }

    /// At a fixed size nothing grows. The change since a smaller basis, where there is one, overrates the error.
    fn solve_smaller(&mut self, clock: Clock, context: &Context) -> Result<(), AnalysisError> {
        let problem = &self.field.problem;
        let Some(size) =
            problem.options.size.filter(|&size| size.smaller() != size && self.history.previous.is_none())
        else {
            return Ok(());
        };
        let options = SolveOptions { size: Some(size.smaller()), estimate: false, ..problem.options.clone() };
        match solve_levels(problem.with_options(options), clock, context) {
            Err(AnalysisError::InvalidOptions(_)) => {}
            outcome => self.history.previous = Some(Levels::new(problem, outcome?.solution)),
        }
        Ok(())
    }
}

struct QuantityDemand<'a, T> {
    measure: &'a dyn Fn(&Levels, &Context) -> Measurement<T>,
    more_solves: f64,
    /// The predicted time that is left for quantities that cannot matter.
    spare_seconds: f64,
    leader: Option<usize>,
    history: &'a mut History,
    steps: usize,
    limit: Option<Limit>,
    result: T,
    quantities: Vec<Quantity>,
    errors: Vec<f64>,
}

impl<T> Demand for QuantityDemand<'_, T> {
    fn next(
        &mut self,
        field: &mut Field,
        clock: Clock,
        context: &Context,
    ) -> Result<Option<(usize, Step)>, AnalysisError> {
        let is_pending = |&(quantity, &error): &(&Quantity, &f64)| {
            !quantity.is_within(error, AIM) && error > 3.0 * quantity.rounding()
        };
        let pending = || self.quantities.iter().zip(&self.errors).filter(is_pending);
        let mattering = || pending().filter(|&(quantity, &error)| error > quantity.harmless);
        let leader = self.leader.filter(|&leader| !field.contenders[leader].is_lost());
        let Some(leader) = leader.filter(|_| self.steps < MOST_STEPS && pending().next().is_some()) else {
            return Ok(None);
        };
        let contender = &field.contenders[leader];
        let mut step = contender.refinement()?.vector_step(FINEST_RESIDUAL)?;
        let seconds = step.seconds * (1.0 + self.more_solves);
        let is_spare = seconds <= self.spare_seconds;
        let is_wanted = match mattering().next() {
            None => is_spare && !self.history.is_exhausted,
            Some(_) if mattering().all(|(quantity, &error)| quantity.is_small(error)) => {
                seconds <= PATIENCE && !self.history.is_exhausted
            }
            Some(_) => true,
        };
        if !is_wanted {
            return Ok(None);
        }
        if !is_spare && self.quantities.iter().all(|quantity| quantity.tolerates(COARSE_RESIDUAL, AIM)) {
            step.residual = Some(COARSE_RESIDUAL);
        }
        self.limit = contender.obstacle(&step, self.more_solves, clock, context);
        (self.steps, self.spare_seconds) = (self.steps + 1, self.spare_seconds - seconds);
        Ok(self.limit.is_none().then_some((leader, step)))
    }

    fn accept(
        &mut self,
        field: &mut Field,
        _: usize,
        solution: Solution,
        context: &Context,
    ) -> Result<(), AnalysisError> {
        let larger = Levels::new(&field.problem, solution);
        let (result, quantities) = match (self.measure)(&larger, context) {
            Err(AnalysisError::TooLarge(_)) => {
                (self.limit, self.steps) = (Some(Limit::Memory), MOST_STEPS);
                return Ok(());
            }
            outcome => outcome?,
        };
        // The error of a vector goes as the root of that of its level.
        let ratio = (larger.likely_error / self.history.current.likely_error.max(f64::MIN_POSITIVE))
            .sqrt()
            .min(STALLED);
        let history = &mut *self.history;
        history.is_exhausted = ratio >= STALLED || larger.likely_error < LEAST_ERROR;
        history.share = (SAFETY * ratio / (1.0 - ratio)).max(1.0);
        history.previous = Some(std::mem::replace(&mut history.current, larger));
        self.errors = errors_of(&quantities, &self.quantities, history.share);
        (self.result, self.quantities) = (result, quantities);
        Ok(())
    }

    fn has_result(&self) -> bool {
        true
    }
}
