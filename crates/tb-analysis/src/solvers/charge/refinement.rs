//! The charge basis in ever larger ellipsoids.

use std::sync::Arc;

use tb_chargebasis::{
    ChargeError, ChargeModel, ChargeParams, ChargeSolution, Cost, SectorSolution, Truncation,
};
use tb_numerics::Context;

use super::estimates::{estimate, estimate_sectors};
use super::vectors::{accurate_params, solution_of};
use crate::solvers::estimates::Estimates;
use crate::solvers::interface::{Refinement, Solution, Step, Steps};
use crate::solvers::problem::{Problem, Purpose};
use crate::spectrum::largest;
use crate::{AnalysisError, BasisSummary, Spectrum};

/// Errors fall about as exp(−DECAY · r²).
const DECAY: f64 = 0.75;

/// A step predicted to take less than so many seconds iterates to this accuracy, in GHz, where its start vectors
/// may lack a level: the fresh random vectors need those iterations to come down to it.
const THOROUGH: (f64, f64) = (1.0, 1e-9);

// The numbers below only steer the steps, and no bar rests on them. They were tuned for the least time on the
// calibration's circuits.

/// The next step aims at this share of the tolerance, and a sweep's first step at that.
const AIM: f64 = 0.6;
const AIM_FROM_NEIGHBOUR: f64 = 0.3;
/// A step of fewer seconds goes to its neighbour's size at once.
const CHEAP_SECONDS: f64 = 0.02;
/// Up to so many states, a step's time hardly depends on its size. The first is then not cut to a neighbour's size, and
/// for observables its r² grows by up to that factor.
const NEARLY_FREE: (f64, f64) = (26.0, 2.2);
/// The error of the smallest basis, in units of the lowest frequency.
const FIRST_ERROR: f64 = 100.0;
/// The first step has at most this share of the goal's r², and of its states, but these many states are always allowed.
const FIRST_RADIUS_SHARE: f64 = 0.8;
const FIRST_STATES_SHARE: f64 = 0.2;
const FIRST_STATES: (f64, f64) = (60.0, 5000.0);
/// A later step has at most so many times the states of the last.
const MOST_GROWTH: f64 = 8.0;
/// A step for the vectors raises r² by this share, and at least by that much.
const VECTOR_GROWTH: (f64, f64) = (0.3, 6.0);
/// Accurate vectors take so many times as long as the levels.
const VECTOR_EFFORT: f64 = 2.0;

/// With more levels, the steps may jump to the radius that holds them.
const MANY_LEVELS: usize = 20;

enum Latest {
    Whole(ChargeSolution),
    Sectors(SectorSolution),
}

pub(super) struct ChargeRefinement {
    problem: Arc<Problem>,
    model: ChargeModel,
    params: ChargeParams,
    tolerance: f64,
    /// The least r² with room for the levels.
    smallest: f64,
    /// The r² that should be enough, before any is tried.
    expected: f64,
    /// The r² of the first step, where no smaller one need go before it.
    first: Option<f64>,
    history: Vec<Estimates>,
    /// The error of the last step, for planning.
    error: f64,
    latest: Option<Latest>,
    /// Sectors save memory even where they save no time.
    context: Context,
}

impl ChargeRefinement {
    pub(super) fn new(problem: &Arc<Problem>, context: &Context) -> Result<Self, AnalysisError> {
        let Problem { hamiltonian, options, neighbour, .. } = &**problem;
        let mut params = ChargeParams::new(options.levels);
        params.tolerance = 0.1 * options.tolerance;
        let model = ChargeModel::new(hamiltonian)?;
        let has_room = |&radius: &f64| {
            model.expected_dimension(Truncation::Ellipsoid(radius)) >= 2.0 * options.levels as f64 + 3.0
        };
        let smallest = std::iter::successors(Some(3.0), |radius| Some(1.15 * radius))
            .take(200)
            .find(has_room)
            .unwrap_or(1e12);
        let from_neighbour = |neighbour: &Spectrum| {
            let change = (neighbour.largest_error() / (AIM_FROM_NEIGHBOUR * options.tolerance)).ln() / DECAY;
            let covering =
                model.covering_radius(neighbour.transitions().last().map_or(0.0, |&height| height));
            Some((neighbour.basis.squared_radius? + change.max(-2.0)).max(1.05 * covering).max(smallest))
        };
        let unaided =
            smallest + (FIRST_ERROR * model.softest_frequency() / options.tolerance).ln().max(3.0) / DECAY;
        let is_nearly_free =
            |radius: &f64| model.expected_dimension(Truncation::Ellipsoid(*radius)) <= NEARLY_FREE.0;
        let (usual, for_observables) =
            (FIRST_RADIUS_SHARE * unaided, problem.purpose == Purpose::Observables && !problem.is_piece);
        let most = if for_observables { NEARLY_FREE.1 * usual } else { usual };
        let generous = std::iter::successors(Some(most), |radius| Some(0.9 * radius));
        let generous = generous.take_while(|&radius| radius >= usual).find(is_nearly_free);
        let near = neighbour.as_ref().and_then(from_neighbour);
        let is_cheap =
            |radius: &f64| model.cost(Truncation::Ellipsoid(*radius), &params).seconds < CHEAP_SECONDS;
        let first = near.filter(is_cheap).into_iter().chain(generous).reduce(f64::max);
        let expected = near.unwrap_or(unaided).max(first.unwrap_or(0.0));
        Ok(Self {
            problem: problem.clone(),
            expected,
            first,
            model,
            params,
            tolerance: options.tolerance,
            smallest,
            history: Vec::new(),
            error: f64::INFINITY,
            latest: None,
            context: context.clone(),
        })
    }

    /// The cost of the cheaper way, and whether that is by sectors.
    fn cost(&self, squared_radius: f64) -> (Cost, bool) {
        let whole = self.model.cost(Truncation::Ellipsoid(squared_radius), &self.params);
        let is_better = |sectors: &Cost| sectors.seconds < whole.seconds || !self.context.fits(whole.memory);
        self.model
            .sector_cost(squared_radius, &self.params)
            .filter(is_better)
            .map_or((whole, false), |sectors| (sectors, true))
    }

    fn solve(&self, step: &Step, context: &Context) -> Result<(Estimates, Latest), AnalysisError> {
        let mut radius = step.size;
        let ((cost, by_sectors), mut params) = (self.cost(radius), self.params.clone());
        let held_all = |last: &Estimates| last.holds(params.n_levels - 1);
        if let Some(residual) = step.residual {
            params = accurate_params(params.n_levels, residual);
        } else if !self.history.last().is_some_and(held_all) && cost.seconds < THOROUGH.0 {
            params.tolerance = params.tolerance.min(THOROUGH.1);
        }
        if by_sectors {
            let previous =
                if let Some(Latest::Sectors(solution)) = &self.latest { Some(solution) } else { None };
            match self.model.solve_sectors(radius, &params, previous, context) {
                Err(ChargeError::NoSectors) => {}
                Err(error) => return Err(error.into()),
                Ok(solution) => return Ok((estimate_sectors(&solution), Latest::Sectors(solution))),
            }
        }
        let previous = if let Some(Latest::Whole(solution)) = &self.latest { Some(solution) } else { None };
        loop {
            match self.model.solve_from(Truncation::Ellipsoid(radius), &params, previous, context) {
                // A thin ellipsoid can hold far fewer states than its volume.
                Err(ChargeError::BasisTooSmall { .. }) => radius *= 1.3,
                Err(error) => return Err(error.into()),
                Ok(solution) => return Ok((estimate(&solution, context)?, Latest::Whole(solution))),
            }
        }
    }

    fn step(&self, squared_radius: f64) -> Step {
        let (cost, _) = self.cost(squared_radius);
        Step {
            size: squared_radius,
            states: cost.dimension,
            memory: cost.memory,
            seconds: cost.seconds,
            residual: None,
        }
    }

    /// The least r² that is worth a step after the last.
    fn least_next(&self) -> f64 {
        self.history.last().map_or(self.smallest, |last| 1.05 * last.size + 0.5)
    }
}

impl Refinement for ChargeRefinement {
    fn goal(&self) -> Result<Step, AnalysisError> {
        let expected = self.expected;
        let Some(last) = self.history.last() else { return Ok(self.step(expected)) };
        let levels = self.params.n_levels;
        let decay = match self.history.as_slice() {
            [.., before, _] => {
                let ratio = before.likely_error(levels) / last.likely_error(levels);
                // The decay speeds up with the radius, so a slow start says little.
                (ratio.ln() / (last.size - before.size))
                    .max(if last.size < expected { 0.85 * DECAY } else { 0.1 })
                    .min(1.0)
            }
            _ => DECAY,
        };
        let accurate = last.size + (self.error / (AIM * self.tolerance)).ln().max(0.0) / decay;
        let covering = self.model.covering_radius(last.energies[levels - 1] - last.energies[0]);
        // A small basis puts the last level far too high. The quanta of the softest mode alone reach no higher.
        let harmonic = self.model.covering_radius(levels as f64 * self.model.softest_frequency());
        let covering =
            if levels > MANY_LEVELS && last.size < harmonic { covering.min(harmonic) } else { covering };
        let covering = if last.size < 0.5 * expected { covering.min(expected) } else { covering };
        Ok(self.step(accurate.max(1.02 * covering).max(self.least_next())))
    }

    fn candidates(&self, goal: &Step) -> Result<Steps<'_>, AnalysisError> {
        let lowest = self.least_next();
        let (highest, most_states) = match self.history.last() {
            None => self.first.map_or(
                (
                    FIRST_RADIUS_SHARE * goal.size,
                    (FIRST_STATES_SHARE * goal.states).clamp(FIRST_STATES.0, FIRST_STATES.1),
                ),
                |first| (first, f64::INFINITY),
            ),
            Some(last) => {
                let (levels, rounding) = (self.params.n_levels, largest(&last.numerical));
                if rounding > 0.5 * self.tolerance
                    && last.likely_error(levels) < 0.01 * rounding
                    && last.size > goal.size / 1.2
                {
                    return Err(AnalysisError::TooLarge(
                        "rounding and the iteration limit the charge basis; loosen the tolerance".into(),
                    ));
                }
                (
                    if levels > MANY_LEVELS { goal.size } else { goal.size.min(2.0 * last.size + 10.0) },
                    (MOST_GROWTH * self.step(last.size).states).max(FIRST_STATES.1),
                )
            }
        };
        let radii = std::iter::successors(Some(highest), |radius| Some(0.95 * radius))
            .take_while(move |&radius| radius > lowest);
        let steps = radii.map(|radius| self.step(radius)).filter(move |step| step.states <= most_states);
        Ok(Box::new(steps.chain(std::iter::once_with(move || self.step(lowest)))))
    }

    fn vector_step(&self, residual: f64) -> Result<Step, AnalysisError> {
        let last = self.history.last().map_or(self.smallest, |last| last.size);
        let step = self.step(last + (VECTOR_GROWTH.0 * last).max(VECTOR_GROWTH.1));
        Ok(Step { seconds: VECTOR_EFFORT * step.seconds, residual: Some(residual), ..step })
    }

    fn take(&mut self, step: &Step, context: &Context) -> Result<Solution, AnalysisError> {
        let (estimates, latest) = self.solve(step, context)?;
        let errors = estimates.error_bars(self.history.last(), self.params.n_levels);
        self.error = estimates.planning_error(&errors);
        let solution = match self.latest.insert(latest) {
            Latest::Whole(solution) => solution_of(
                &self.problem,
                solution.clone(),
                Some((&estimates, errors)),
                step.residual,
                step.seconds,
            ),
            Latest::Sectors(solution) => {
                let (ellipsoid, (group, sectors)) =
                    (Truncation::Ellipsoid(solution.squared_radius()), solution.sectors());
                let basis = BasisSummary::of_charges(ellipsoid, solution.dimension(), solution.nonzeros());
                Solution {
                    spectrum: Spectrum::new(
                        &solution.energies(),
                        Some(errors),
                        basis,
                        (&group, &sectors),
                        &self.problem.options,
                    ),
                    noise: estimates.numerical.clone(),
                    likely_error: estimates.likely_error(self.params.n_levels),
                    seconds: step.seconds,
                    vectors: None,
                }
            }
        };
        self.history.push(estimates);
        Ok(solution)
    }

    fn doubt(&mut self, error: f64, _: &Context) -> Result<(), AnalysisError> {
        self.error = self.error.max(error);
        Ok(())
    }

    fn describe(&self, step: &Step) -> String {
        format!("the charge basis with r² = {:.1}", step.size)
    }
}
