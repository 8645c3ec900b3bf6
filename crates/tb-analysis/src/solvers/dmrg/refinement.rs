//! Matrix-product states at ever larger bond dimensions.

use std::sync::Arc;

use tb_dmrg::Dmrg;
use tb_numerics::Context;

use super::neighbour::{expected_bond, leave_states};
use super::vectors::solution_of;
use crate::AnalysisError;
use crate::solvers::interface::{Refinement, Solution, Step, Steps};
use crate::solvers::problem::Problem;

// These only steer the steps, and no bar rests on them. Each pair is without and with a conserved charge, whose
// blocks are many and small.

/// The first bond dimension.
const FIRST_BOND: [f64; 2] = [16.0, 32.0];
/// Errors fall about as this power of the bond dimension, until two steps show it.
const POWER: [f64; 2] = [6.0, 2.9];
/// A power that two steps show counts as between these shares of that.
const POWER_SHARES: (f64, f64) = (0.95, 1.2);
/// The next step aims at this share of the tolerance.
const AIM: f64 = 0.75;
/// The bar after a short step is loose, so the goal is at least this factor away.
const LEAST_STRIDE: [f64; 2] = [1.25, 1.55];
/// A step multiplies the bond dimension by a factor between these. The step before the last leaves the third factor to it.
const GROWTH: (f64, f64, f64) = (1.25, 2.1, 1.6);
/// A step for the vectors multiplies the bond dimension by the first number, and the sites' tolerance by the second.
const VECTOR_STEP: (f64, f64) = (1.5, 0.05);
/// No sites' tolerance is finer, in GHz.
const FINEST_TOLERANCE: f64 = 1e-11;
/// The refining ends after so many steps that drop no weight and do not halve the error, or that are contradicted.
const MOST_IDLE_STEPS: usize = 3;
/// No larger bond dimension is considered.
const LARGEST_BOND: f64 = 6e4;

pub(super) struct DmrgRefinement {
    problem: Arc<Problem>,
    dmrg: Dmrg,
    /// The position in the pairs of constants above.
    kind: usize,
    /// What the sites and the passes are held to.
    tolerance: f64,
    /// The bond dimension and the largest bar of each step.
    history: Vec<(f64, f64)>,
    n_idle: usize,
    /// The steps whose bars another method has contradicted.
    n_doubted: usize,
}

impl DmrgRefinement {
    pub(super) fn new(problem: &Arc<Problem>, dmrg: Dmrg, conserves_charge: bool) -> Self {
        let (kind, tolerance) = (usize::from(conserves_charge), problem.options.tolerance);
        Self { problem: problem.clone(), dmrg, kind, tolerance, history: Vec::new(), n_idle: 0, n_doubted: 0 }
    }

    /// The first step of a warm start.
    fn expected(&self) -> Option<f64> {
        expected_bond(&self.problem, &self.dmrg, POWER[self.kind])
    }

    fn step(&self, bond: f64) -> Step {
        let size = bond.ceil().min(LARGEST_BOND);
        let cost = self.dmrg.cost(size as usize);
        Step { size, states: cost.entries, memory: cost.memory, seconds: cost.seconds, residual: None }
    }
}

impl Refinement for DmrgRefinement {
    fn goal(&self) -> Result<Step, AnalysisError> {
        let Some(&(bond, error)) = self.history.last() else {
            return Ok(self.step(self.expected().unwrap_or(GROWTH.1 * FIRST_BOND[self.kind])));
        };
        let share = match self.history[..] {
            [.., (smaller, larger_error), _] => {
                ((larger_error / error).ln() / (bond / smaller).ln() / POWER[self.kind])
                    .max(POWER_SHARES.0)
                    .min(POWER_SHARES.1)
            }
            _ => 1.0,
        };
        let growth =
            (error / (AIM * self.problem.options.tolerance)).powf((share * POWER[self.kind]).recip());
        Ok(self.step(bond * growth.max(LEAST_STRIDE[self.kind])))
    }

    fn candidates(&self, goal: &Step) -> Result<Steps<'_>, AnalysisError> {
        if self.n_idle.max(self.n_doubted) >= MOST_IDLE_STEPS
            || self.history.last().is_some_and(|&(bond, _)| bond >= LARGEST_BOND)
        {
            return Err(AnalysisError::TooLarge(
                "a larger bond dimension no longer helps DMRG; loosen the tolerance, or use another method"
                    .into(),
            ));
        }
        let Some(&(last, _)) = self.history.last() else {
            return Ok(Box::new(
                self.expected()
                    .into_iter()
                    .chain([FIRST_BOND[self.kind], FIRST_BOND[0]])
                    .map(|bond| self.step(bond)),
            ));
        };
        let highest = if goal.size <= GROWTH.1 * last {
            goal.size
        } else {
            (goal.size / GROWTH.2).clamp(LEAST_STRIDE[self.kind] * last, 2.0 * last)
        };
        let bonds = std::iter::successors(Some(highest), |bond| Some(0.93 * bond))
            .take_while(move |&bond| bond > GROWTH.0 * last);
        Ok(Box::new(bonds.chain([GROWTH.0 * last]).map(|bond| self.step(bond))))
    }

    fn vector_step(&self, residual: f64) -> Result<Step, AnalysisError> {
        let last = self.history.last().map_or(FIRST_BOND[self.kind], |&(bond, _)| bond);
        Ok(Step { residual: Some(residual), ..self.step(VECTOR_STEP.0 * last) })
    }

    fn take(&mut self, step: &Step, context: &Context) -> Result<Solution, AnalysisError> {
        if step.residual.is_some() {
            self.tolerance = (VECTOR_STEP.1 * self.tolerance).max(FINEST_TOLERANCE);
            self.dmrg.set_tolerance(self.tolerance);
        }
        let found = self.dmrg.refine(step.size as usize, context)?;
        let is_saturated = found.is_saturated();
        let solution = solution_of(&self.problem, found, step.size as usize, self.tolerance, step.seconds);
        let error = solution.spectrum.largest_error();
        let is_idle = is_saturated && self.history.last().is_some_and(|&(_, before)| error > 0.5 * before);
        self.n_idle = if is_idle { self.n_idle + 1 } else { 0 };
        self.history.push((step.size, error));
        if solution.spectrum.converged == Some(true) {
            leave_states(&self.problem, &self.dmrg);
        }
        Ok(solution)
    }

    fn doubt(&mut self, error: f64, _: &Context) -> Result<(), AnalysisError> {
        self.history.last_mut().into_iter().for_each(|(_, own)| *own = own.max(error));
        self.n_doubted += 1;
        Ok(())
    }

    fn describe(&self, step: &Step) -> String {
        format!("DMRG with bond dimension {}", step.size)
    }
}
