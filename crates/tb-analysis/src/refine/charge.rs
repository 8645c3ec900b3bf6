//! The charge basis as a ladder of ellipsoids.

use tb_chargebasis::{ChargeModel, ChargeParams, ChargeSolution, Truncation};
use tb_circuit::Hamiltonian;
use tb_numerics::Context;

use super::calibration::Rung;
use super::{Ladder, Step};
use crate::eigenstates::States;
use crate::{AnalysisError, SolveOptions};

const SAFETY: f64 = 2.0;
/// Errors fall about as exp(−DECAY · r²).
const DECAY: f64 = 0.7;
/// The r² that a level needs beyond twice its number of quanta.
const MARGIN: f64 = 4.0;

pub(super) struct ChargeLadder {
    model: ChargeModel,
    params: ChargeParams,
    tolerance: f64,
    rungs: Vec<Rung>,
    /// The largest error bar of the last rung, apart from the guard against missing levels.
    error: f64,
    latest: Option<ChargeSolution>,
}

impl ChargeLadder {
    pub(super) fn new(hamiltonian: &Hamiltonian, options: &SolveOptions) -> Result<Self, AnalysisError> {
        let mut params = ChargeParams::new(options.levels);
        params.tolerance = 0.1 * options.tolerance;
        let model = ChargeModel::new(hamiltonian)?;
        Ok(Self {
            model,
            params,
            tolerance: options.tolerance,
            rungs: Vec::new(),
            error: f64::INFINITY,
            latest: None,
        })
    }

    fn step(&self, squared_radius: f64) -> Step {
        let cost = self.model.cost(Truncation::Ellipsoid(squared_radius), &self.params);
        Step { size: squared_radius, states: cost.dimension, memory: cost.memory, seconds: cost.seconds }
    }

    /// The least r² with room for the levels.
    fn smallest(&self) -> f64 {
        let mut radii =
            std::iter::successors(Some(3.0), |squared_radius| Some(1.1 * squared_radius)).take(300);
        radii
            .find(|&radius| self.step(radius).states >= 2.0 * self.params.n_levels as f64 + 3.0)
            .unwrap_or(1e12)
    }

    /// The r² below which a state outside could lie under a level that is so far above the lowest.
    fn covering(&self, height: f64) -> f64 {
        2.0 * height / self.model.softest_frequency() + MARGIN
    }
}

impl Ladder for ChargeLadder {
    fn goal(&self) -> Result<Step, AnalysisError> {
        let Some(last) = self.rungs.last() else {
            let decades = (100.0 * self.model.softest_frequency() / self.tolerance).ln().max(3.0);
            return Ok(self.step(self.smallest() + decades / DECAY));
        };
        let largest = |rung: &Rung| rung.second_order.iter().copied().fold(1e-300, f64::max);
        let decay = match self.rungs.as_slice() {
            [.., before, _] => {
                ((largest(before) / largest(last)).ln() / (last.size - before.size)).clamp(0.1, 1.0)
            }
            _ => DECAY,
        };
        let accurate = last.size + (self.error / (0.6 * self.tolerance)).ln().max(0.0) / decay;
        let covering = self.covering(last.energies[last.energies.len() - 1] - last.energies[0]);
        Ok(self.step(accurate.max(1.02 * covering).max(1.04 * last.size + 0.5)))
    }

    fn candidates(&self) -> Result<Vec<Step>, AnalysisError> {
        let goal = self.goal()?;
        let (lowest, most_states) = match self.rungs.last() {
            None => (self.smallest(), (goal.states / 5.0).clamp(60.0, 5000.0)),
            Some(last) => (1.04 * last.size + 0.5, (8.0 * self.step(last.size).states).max(5000.0)),
        };
        let highest = self.rungs.last().map_or(0.8 * goal.size, |last| goal.size.min(2.0 * last.size + 10.0));
        let radii = std::iter::successors(Some(highest), |radius| Some(0.96 * radius))
            .take_while(|&radius| radius > lowest);
        let steps = radii.map(|radius| self.step(radius)).filter(|step| step.states <= most_states);
        Ok(steps.chain([self.step(lowest)]).collect())
    }

    fn climb(&mut self, step: &Step, context: &Context) -> Result<(Vec<f64>, States), AnalysisError> {
        let solution = self.model.solve_from(
            Truncation::Ellipsoid(step.size),
            &self.params,
            self.latest.as_ref(),
            context,
        )?;
        let energies = solution.energies().to_vec();
        let rung = Rung {
            size: step.size,
            second_order: solution.truncation_errors(context)?,
            numerical: solution
                .iteration_errors()
                .iter()
                .zip(&energies)
                .map(|(error, energy)| error + 1e-14 * energy.abs())
                .collect(),
            energies,
        };
        let mut errors = rung.error_bars(self.rungs.last(), SAFETY);
        self.error = errors.iter().copied().fold(0.0, f64::max);
        for (error, energy) in errors.iter_mut().zip(&rung.energies) {
            *error = error.max(
                0.5 * self.model.softest_frequency() * (self.covering(energy - rung.energies[0]) - step.size),
            );
        }
        self.rungs.push(rung);
        self.latest = Some(solution.clone());
        Ok((errors, States::Charge(solution)))
    }

    fn describe(&self, step: &Step) -> String {
        format!("the charge basis with r² = {:.1}", step.size)
    }
}
