//! The demand that quantities stand still as the basis grows.

use tb_numerics::Context;

use super::levels::Levels;
use super::quantity::{Quantity, errors_of};
use super::system::{DEAR_SECONDS, History, LEAST_SHARE, STALLED, SolvedSystem, error_ratio, share_to_come};
use crate::limits::Clock;
use crate::refine::{Demand, Field, refine, solve_levels};
use crate::solvers::{FINEST_RESIDUAL, Solution, Step};
use crate::{AnalysisError, Limit, SolveOptions, Spectrum};

/// The relative accuracy that is aimed at where steps are cheap, and the one that is promised.
const AIM: f64 = 3e-4;
const PROMISE: f64 = 1e-3;
/// Small quantities are pursued only while a step takes fewer seconds than this.
const PATIENCE: f64 = 3.0;
/// Those that cannot matter are pursued while the steps take no more than so many times the levels' time, or that
/// many seconds.
const SPARE_EFFORT: (f64, f64) = (2.0, 0.004);
/// A dear step iterates until the quantities are this accurate, and at least to that ‖Hv − Ev‖ in GHz.
const RESIDUAL_AIM: f64 = 1e-4;
const COARSEST_RESIDUAL: f64 = 1e-6;
/// The most steps for one question.
const MOST_STEPS: usize = 12;
/// The vectors cannot improve once the error of the levels is below this, in GHz.
const LEAST_ERROR: f64 = 1e-26;

pub(super) type Measurement<T> = Result<(T, Vec<Quantity>), AnalysisError>;

/// A quantity that takes further solves in every basis. Once it is good enough it is no longer measured.
#[derive(Clone, Copy)]
pub(super) struct Costly {
    pub(super) index: usize,
    pub(super) solves: usize,
}

pub(super) struct Outcome<T> {
    pub(super) result: T,
    pub(super) quantities: Vec<Quantity>,
    /// One for each quantity.
    pub(super) errors: Vec<f64>,
    /// Of the levels that were asked for. It is converged only if the quantities are too.
    pub(super) spectrum: Spectrum,
}

impl SolvedSystem {
    /// Grows the basis until the quantities of `measure` stand still. It is told whether the costly one is needed.
    pub(super) fn converge<T>(
        &mut self,
        costly: Option<Costly>,
        context: &Context,
        measure: &dyn Fn(&Levels, bool, &Context) -> Measurement<T>,
    ) -> Result<Outcome<T>, AnalysisError> {
        let clock = self.clock.take().unwrap_or_else(|| self.options.clock());
        let (result, quantities, errors) = clock.finish(context, |context| {
            self.solve_smaller(clock, context)?;
            let (result, quantities) = measure(&self.history.current, true, context)?;
            let errors = match &self.history.previous {
                Some(previous) => {
                    errors_of(&quantities, &measure(previous, true, context)?.1, self.history.share)
                }
                None => quantities.iter().map(|quantity| quantity.scale).collect(),
            };
            Ok((result, quantities, errors))
        })?;
        let mut demand = QuantityDemand {
            measure,
            costly,
            with_costly: true,
            spare_seconds: (SPARE_EFFORT.0 * self.level_seconds).max(SPARE_EFFORT.1),
            leader: self.leader,
            limit: self.history.current.spectrum.stopped_by,
            history: &mut self.history,
            steps: 0,
            is_dear: self.level_seconds > DEAR_SECONDS,
            residual: FINEST_RESIDUAL,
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
        Ok(Outcome { result, quantities, errors, spectrum })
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
    measure: &'a dyn Fn(&Levels, bool, &Context) -> Measurement<T>,
    costly: Option<Costly>,
    /// Whether the step under way measures it.
    with_costly: bool,
    /// The predicted time that is left for quantities that cannot matter.
    spare_seconds: f64,
    leader: Option<usize>,
    history: &'a mut History,
    steps: usize,
    is_dear: bool,
    /// Of the step under way.
    residual: f64,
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
        let aim = if self.is_dear { PROMISE } else { AIM };
        let is_coarse = self.is_dear && self.history.residual > FINEST_RESIDUAL;
        let is_pending = |&(quantity, &error): &(&Quantity, &f64)| {
            !quantity.is_within(error, aim) && (is_coarse || error > 3.0 * quantity.rounding())
        };
        let pending = || self.quantities.iter().zip(&self.errors).filter(is_pending);
        let mattering = || pending().filter(|&(quantity, &error)| error > quantity.harmless);
        let leader = self.leader.filter(|&leader| !field.contenders[leader].is_lost());
        let Some(leader) = leader.filter(|_| self.steps < MOST_STEPS && pending().next().is_some()) else {
            return Ok(None);
        };
        let contender = &field.contenders[leader];
        let mut step = contender.refinement()?.vector_step(FINEST_RESIDUAL)?;
        let more_solves = self.costly.map_or(0.0, |Costly { index, solves }| {
            let (pair, solves) = ((&self.quantities[index], &self.errors[index]), solves as f64);
            let is_spare = step.seconds * (1.0 + solves) <= self.spare_seconds;
            if is_spare || (is_pending(&pair) && *pair.1 > pair.0.harmless) { solves } else { 0.0 }
        });
        self.with_costly = more_solves > 0.0;
        let seconds = step.seconds * (1.0 + more_solves);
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
        let tolerable = self.quantities.iter().map(|quantity| quantity.tolerable_residual(RESIDUAL_AIM));
        let most = if self.is_dear && !is_spare { COARSEST_RESIDUAL } else { FINEST_RESIDUAL };
        self.residual = tolerable.fold(most, f64::min).max(FINEST_RESIDUAL);
        step.residual = Some(self.residual);
        self.limit = contender.obstacle(&step, more_solves, clock, context);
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
        let (result, mut quantities) = match (self.measure)(&larger, self.with_costly, context) {
            Err(AnalysisError::TooLarge(_)) => {
                (self.limit, self.steps) = (Some(Limit::Memory), MOST_STEPS);
                return Ok(());
            }
            outcome => outcome?,
        };
        let history = &mut *self.history;
        history.is_exhausted =
            error_ratio(&larger, &history.current) >= STALLED || larger.likely_error < LEAST_ERROR;
        history.share =
            share_to_come(&larger, &history.current).max(if self.is_dear { LEAST_SHARE } else { 1.0 });
        history.residual = self.residual;
        history.previous = Some(std::mem::replace(&mut history.current, larger));
        let kept = self.costly.filter(|_| !self.with_costly).map(|costly| costly.index);
        if let Some(index) = kept {
            quantities[index] = self.quantities[index];
        }
        let errors = errors_of(&quantities, &self.quantities, history.share);
        let earlier_errors = std::mem::replace(&mut self.errors, errors);
        if let Some(index) = kept {
            self.errors[index] = earlier_errors[index];
        }
        (self.result, self.quantities) = (result, quantities);
        Ok(())
    }

    fn has_result(&self) -> bool {
        true
    }
}
