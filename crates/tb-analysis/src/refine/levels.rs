//! The demand that every level's bar meets the tolerance.

use std::sync::Arc;

use tb_numerics::Context;

use super::check::IndependentCheck;
use super::field::{Field, NEGLIGIBLE};
use super::steps::{Demand, refine};
use crate::limits::{Clock, GRACE, OUT_OF_TIME, supervise};
use crate::solvers::{Problem, Solution, Step, solver_of};
use crate::{AnalysisError, Limit, Size, format_energy};

/// Sums of levels that differ by less than this share are equally good, and the later basis is kept.
const ROUNDING: f64 = 1e-12;

/// The best levels, and the solvers that can improve on them.
pub(crate) struct Solved {
    pub(crate) solution: Solution,
    /// The same method's solution in the basis before, if vectors were asked for.
    pub(crate) earlier: Option<Solution>,
    pub(crate) field: Field,
    /// The contender that gave the solution; none at a fixed size.
    pub(crate) leader: Option<usize>,
}

/// Solves at the fixed size of the options, or else refines to their tolerance.
pub(crate) fn solve_levels(
    problem: Arc<Problem>,
    clock: Clock,
    context: &Context,
) -> Result<Solved, AnalysisError> {
    let mut field = Field::new(problem.clone())?;
    if let Some(size) = problem.options.size {
        return Ok(Solved {
            solution: solve_at(&problem, size, clock, context)?,
            earlier: None,
            field,
            leader: None,
        });
    }
    let mut demand = LevelDemand::default();
    let cut_short = refine(&mut field, &mut demand, clock, context)?;
    if cut_short.is_none() && !demand.is_met() {
        demand.check_unconverged(&field, &clock.bound(context, GRACE));
    }
    let (limits, reasons): (Vec<Limit>, Vec<String>) = match cut_short {
        Some(Limit::Interrupt) => vec![(Limit::Interrupt, "interrupted".into())],
        Some(limit) => vec![(limit, format!("{OUT_OF_TIME}; allow more"))],
        None => field.obstacles(),
    }
    .into_iter()
    .unzip();
    let Some((leader, mut solution)) = demand.best else {
        return Err(match cut_short {
            Some(Limit::Interrupt) => AnalysisError::Cancelled,
            _ => AnalysisError::TooLarge(format!(
                "not even the smallest basis can be solved: {}",
                reasons.join("; ")
            )),
        });
    };
    let spectrum = &mut solution.spectrum;
    if spectrum.converged != Some(true) {
        spectrum.stopped_by = limits.into_iter().min();
        let [error, tolerance] = [spectrum.largest_error(), problem.options.tolerance].map(format_energy);
        spectrum
            .warnings
            .push(format!("the levels are good to {error}, not to {tolerance}: {}", reasons.join("; ")));
    }
    Ok(Solved { solution, earlier: demand.earlier, field, leader: Some(leader) })
}

/// The solution of [`solve_levels`], provided that the first solver converges in steps predicted to be too short
/// for a second solver or a second thread to pay.
pub(crate) fn solve_levels_if_quick(problem: Arc<Problem>, context: &Context) -> Option<Solution> {
    let (clock, mut demand) =
        (problem.options.clock(), LevelDemand { only_if_quick: true, ..LevelDemand::default() });
    let mut field = Field::new(problem).ok()?;
    field.enter(context).ok()?;
    refine(&mut field, &mut demand, clock, context).ok()?;
    demand.is_met().then_some(demand.best?.1)
}

fn solve_at(
    problem: &Arc<Problem>,
    size: Size,
    clock: Clock,
    context: &Context,
) -> Result<Solution, AnalysisError> {
    let own = problem.clone();
    let mut solution = clock.finish(context, |context| {
        supervise(
            problem.is_large() || size.may_be_large(problem.hamiltonian.n_coordinates()),
            context,
            move |context| solver_of(size.method()).solve_at(&own, size, context),
        )
    })?;
    if problem.options.estimate {
        let mut check = IndependentCheck::default();
        check.run(problem, size.method(), solution.seconds, &[], &clock.bound(context, GRACE));
        check.ceilings.correct(&mut solution.spectrum, problem.options.tolerance);
    }
    Ok(solution)
}

#[derive(Default)]
struct LevelDemand {
    /// With the contender that gave it.
    best: Option<(usize, Solution)>,
    earlier: Option<Solution>,
    check: IndependentCheck,
    only_if_quick: bool,
}

impl LevelDemand {
    fn is_met(&self) -> bool {
        self.best.as_ref().is_some_and(|(_, best)| best.spectrum.converged == Some(true))
    }

    /// The bars of a result that has not converged must hold too.
    fn check_unconverged(&mut self, field: &Field, context: &Context) {
        let Some((_, best)) = &mut self.best else { return };
        let seconds = field.contenders.iter().map(|contender| contender.spent).sum();
        self.check.run(&field.problem, best.spectrum.basis.method, seconds, &field.contenders, context);
        self.check.ceilings.correct(&mut best.spectrum, field.problem.options.tolerance);
    }
}

impl Demand for LevelDemand {
    fn next(
        &mut self,
        field: &mut Field,
        clock: Clock,
        context: &Context,
    ) -> Result<Option<(usize, Step)>, AnalysisError> {
        if self.is_met() {
            return Ok(None);
        }
        if !self.only_if_quick {
            return field.choose(self.best.is_none(), clock, context);
        }
        let Some(first) = field.contenders.first_mut() else { return Ok(None) };
        let forecast = first.forecast(self.best.is_none(), clock, context)?;
        Ok(forecast
            .filter(|forecast| forecast.remaining + first.spent < NEGLIGIBLE)
            .map(|forecast| (0, forecast.step)))
    }

    fn accept(
        &mut self,
        field: &mut Field,
        index: usize,
        mut solution: Solution,
        context: &Context,
    ) -> Result<(), AnalysisError> {
        let (tolerance, contender) = (field.problem.options.tolerance, &field.contenders[index]);
        let score = contender.score;
        self.check.ceilings.record(&solution.spectrum, &solution.noise);
        if solution.spectrum.converged == Some(true) {
            self.check.run(&field.problem, contender.method, contender.spent, &field.contenders, context);
        }
        let is_contradicted = self.check.ceilings.correct(&mut solution.spectrum, tolerance);
        let error = solution.spectrum.largest_error();
        if let Some((_, best)) = &mut self.best {
            self.check.ceilings.correct(&mut best.spectrum, tolerance);
        }
        let is_better = |(_, best): &(usize, Solution)| {
            score < best.spectrum.energies.iter().sum::<f64>() + ROUNDING * score.abs()
        };
        if solution.spectrum.converged == Some(true) || self.best.as_ref().is_none_or(is_better) {
            let earlier = self.best.replace((index, solution));
            self.earlier = earlier
                .filter(|(other, earlier)| *other == index && earlier.vectors.is_some())
                .map(|(_, earlier)| earlier);
        }
        if is_contradicted { field.contenders[index].doubt(error, context) } else { Ok(()) }
    }

    fn has_result(&self) -> bool {
        self.best.is_some()
    }
}
