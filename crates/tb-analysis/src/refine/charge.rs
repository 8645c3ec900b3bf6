//! The charge basis as a ladder of ellipsoids.

use tb_chargebasis::{
    ChargeError, ChargeModel, ChargeParams, ChargeSolution, Cost, SectorSolution, Truncation,
};
use tb_circuit::Hamiltonian;
use tb_numerics::Context;

use super::{Advice, Ladder, Solved, Step};
use crate::eigenstates::States;
use crate::estimates::{Rung, largest};
use crate::{AnalysisError, BasisSummary, Method, SolveOptions, Spectrum};

/// Errors fall about as exp(−DECAY · r²).
const DECAY: f64 = 0.75;

/// A step predicted to take less than so many seconds iterates to this accuracy, in GHz, where its start vectors
/// may lack a level: the fresh guard vectors need those iterations to come down to it.
const THOROUGH: (f64, f64) = (1.0, 1e-9);

enum Solution {
    Whole(ChargeSolution),
    Sectors(SectorSolution),
}

pub(super) struct ChargeLadder {
    model: ChargeModel,
    params: ChargeParams,
    tolerance: f64,
    /// The least r² with room for the levels.
    smallest: f64,
    /// The r² that should be enough, before any is tried.
    expected: f64,
    rungs: Vec<Rung>,
    /// The error of the last rung, for planning.
    error: f64,
    latest: Option<Solution>,
    /// Sectors save memory even where they save no time.
    context: Context,
}

impl ChargeLadder {
    pub(super) fn new(
        hamiltonian: &Hamiltonian,
        options: &SolveOptions,
        advice: &Advice<'_>,
        context: &Context,
    ) -> Result<Self, AnalysisError> {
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
            let change = (neighbour.largest_error() / (0.3 * options.tolerance)).ln() / DECAY;
            let covering =
                model.covering_radius(neighbour.transitions().last().map_or(0.0, |&height| height));
            Some((neighbour.basis.squared_radius? + change.max(-2.0)).max(1.05 * covering).max(smallest))
        };
        let expected = advice.neighbour.and_then(from_neighbour);
        let expected = expected.unwrap_or(
            smallest + (100.0 * model.softest_frequency() / options.tolerance).ln().max(3.0) / DECAY,
        );
        Ok(Self {
            expected,
            model,
            params,
            tolerance: options.tolerance,
            smallest,
            rungs: Vec::new(),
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

    fn solve(&self, mut radius: f64, context: &Context) -> Result<(Rung, Solution), AnalysisError> {
        let ((cost, by_sectors), mut params) = (self.cost(radius), self.params.clone());
        let held_all = |last: &Rung| last.holds(params.n_levels - 1);
        if !self.rungs.last().is_some_and(held_all) && cost.seconds < THOROUGH.0 {
            params.tolerance = params.tolerance.min(THOROUGH.1);
        }
        if by_sectors {
            let previous =
                if let Some(Solution::Sectors(solution)) = &self.latest { Some(solution) } else { None };
            match self.model.solve_sectors(radius, &params, previous, context) {
                Err(ChargeError::NoSectors) => {}
                outcome => {
                    return Ok(
                        outcome.map(|solution| (Rung::of_sectors(&solution), Solution::Sectors(solution)))?
                    );
                }
            }
        }
        let previous = if let Some(Solution::Whole(solution)) = &self.latest { Some(solution) } else { None };
        loop {
            match self.model.solve_from(Truncation::Ellipsoid(radius), &params, previous, context) {
                // A thin ellipsoid can hold far fewer states than its volume.
                Err(ChargeError::BasisTooSmall { .. }) => radius *= 1.3,
                Err(error) => return Err(error.into()),
                Ok(solution) => return Ok((Rung::of_charge(&solution, context)?, Solution::Whole(solution))),
            }
        }
    }

    fn step(&self, squared_radius: f64) -> Step {
        let (cost, _) = self.cost(squared_radius);
        Step { size: squared_radius, states: cost.dimension, memory: cost.memory, seconds: cost.seconds }
    }

    /// The least r² that is worth a step after the last.
    fn least_next(&self) -> f64 {
        self.rungs.last().map_or(self.smallest, |last| 1.05 * last.size + 0.5)
    }
}

impl Ladder for ChargeLadder {
    fn method(&self) -> Method {
        Method::Charge
    }

    fn goal(&self) -> Result<Step, AnalysisError> {
        let expected = self.expected;
        let Some(last) = self.rungs.last() else { return Ok(self.step(expected)) };
        let levels = self.params.n_levels;
        let decay = match self.rungs.as_slice() {
            [.., before, _] => {
                let ratio = largest(&before.second_order[..levels]) / largest(&last.second_order[..levels]);
                // The decay speeds up with the radius, so a slow start says little.
                (ratio.ln() / (last.size - before.size))
                    .max(if last.size < expected { 0.85 * DECAY } else { 0.1 })
                    .min(1.0)
            }
            _ => DECAY,
        };
        let accurate = last.size + (self.error / (0.6 * self.tolerance)).ln().max(0.0) / decay;
        let covering = self.model.covering_radius(last.energies[levels - 1] - last.energies[0]);
        let covering = if last.size < 0.5 * expected { covering.min(expected) } else { covering };
        Ok(self.step(accurate.max(1.02 * covering).max(self.least_next())))
    }

    fn candidates(&self, goal: &Step) -> Result<Box<dyn Iterator<Item = Step> + '_>, AnalysisError> {
        let lowest = self.least_next();
        let (highest, most_states) = match self.rungs.last() {
            None => (0.8 * goal.size, (goal.states / 5.0).clamp(60.0, 5000.0)),
            Some(last) => {
                let (levels, rounding) = (self.params.n_levels, largest(&last.numerical));
                if rounding > 0.5 * self.tolerance
                    && largest(&last.second_order[..levels]) < 0.01 * rounding
                    && last.size > goal.size / 1.2
                {
                    return Err(AnalysisError::TooLarge(
                        "rounding and the iteration limit the charge basis; loosen the tolerance".into(),
                    ));
                }
                (goal.size.min(2.0 * last.size + 10.0), (8.0 * self.step(last.size).states).max(5000.0))
            }
        };
        let radii = std::iter::successors(Some(highest), |radius| Some(0.95 * radius))
            .take_while(move |&radius| radius > lowest);
        let steps = radii.map(|radius| self.step(radius)).filter(move |step| step.states <= most_states);
        Ok(Box::new(steps.chain(std::iter::once_with(move || self.step(lowest)))))
    }

    fn climb(
        &mut self,
        step: &Step,
        options: &SolveOptions,
        context: &Context,
    ) -> Result<Solved, AnalysisError> {
        let (rung, solution) = self.solve(step.size, context)?;
        let errors = rung.error_bars(self.rungs.last(), self.params.n_levels);
        self.error = rung.planning_error(&errors);
        self.rungs.push(rung);
        Ok(match self.latest.insert(solution) {
            Solution::Whole(solution) => {
                let states = States::Charge(solution.clone());
                (states.spectrum(Some(errors), options)?, Some(states))
            }
            Solution::Sectors(solution) => {
                let (ellipsoid, (group, sectors)) =
                    (Truncation::Ellipsoid(solution.squared_radius()), solution.sectors());
                let basis = BasisSummary::of_charges(ellipsoid, solution.dimension(), solution.nonzeros());
                (Spectrum::new(&solution.energies(), Some(errors), basis, (&group, &sectors), options), None)
            }
        })
    }

    fn noise(&self) -> &[f64] {
        self.rungs.last().map_or(&[], |last| &last.numerical)
    }

    fn doubt(&mut self, error: f64, _: &Context) -> Result<(), AnalysisError> {
        self.error = self.error.max(error);
        Ok(())
    }

    fn describe(&self, step: &Step) -> String {
        format!("the charge basis with r² = {:.1}", step.size)
    }
}
