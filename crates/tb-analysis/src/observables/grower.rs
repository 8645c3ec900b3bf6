//! The next larger basis of either solver.

use tb_basis::{Basis, BasisError, MAX_CUTOFF};
use tb_chargebasis::{ChargeParams, ChargeSolution, Truncation};
use tb_numerics::{Bytes, Context};
use tb_solver::{Solution, SolverParams};

use super::Levels;
use super::solvers::accurate_charge_params;
use crate::eigenstates::States;
use crate::estimates::{Rung, largest};
use crate::{AnalysisError, SolveOptions};

/// Takes the steps past the levels' own convergence, with the iteration at its most accurate.
pub(super) struct Grower {
    rung: Rung,
    /// Whether the last step no longer lowered the residuals.
    pub(super) is_exhausted: bool,
}

impl Grower {
    pub(super) fn new(states: &States, context: &Context) -> Result<Self, AnalysisError> {
        Ok(Self { rung: rung_of(states, context)?, is_exhausted: false })
    }

    /// The memory and the seconds of the next step.
    pub(super) fn cost(states: &States) -> Result<(Bytes, f64), AnalysisError> {
        Ok(match states {
            States::TightBinding(solution) => match next_basis(solution) {
                Some((basis, params)) => {
                    tb_solver::cost(&basis, &params).map(|cost| (cost.memory, 3.0 * cost.seconds))?
                }
                None => (Bytes(f64::INFINITY), f64::INFINITY),
            },
            States::Charge(solution) => {
                let (truncation, params) = next_truncation(solution);
                let cost = solution.basis().model().cost(truncation, &params);
                (cost.memory, 2.0 * cost.seconds)
            }
        })
    }

    /// The next basis, and what share of a quantity's change may still be to come.
    pub(super) fn grow(
        &mut self,
        states: &States,
        options: &SolveOptions,
        context: &Context,
    ) -> Result<(Levels, f64), AnalysisError> {
        let larger = match states {
            States::TightBinding(solution) => {
                let (basis, params) =
                    next_basis(solution).ok_or(BasisError::CutoffTooHigh(MAX_CUTOFF + 1))?;
                States::TightBinding(tb_solver::solve_from(&basis, &params, Some(solution), context)?)
            }
            States::Charge(solution) => {
                let (truncation, params) = next_truncation(solution);
                States::Charge(solution.basis().model().solve_from(
                    truncation,
                    &params,
                    Some(solution),
                    context,
                )?)
            }
        };
        let rung = rung_of(&larger, context)?;
        let spectrum = larger.spectrum(Some(rung.error_bars(Some(&self.rung), options.levels)), options)?;
        // The error of a vector goes as the root of that of its level.
        let [now, before] = [&rung, &self.rung].map(|rung| largest(&rung.second_order[..options.levels]));
        let ratio = (now / before.max(1e-300)).sqrt().min(0.6);
        (self.rung, self.is_exhausted) = (rung, ratio >= 0.6 || now < 1e-26);
        Ok((Levels::new(larger, spectrum, options.tolerance), (3.0 * ratio / (1.0 - ratio)).max(1.0)))
    }
}

fn rung_of(states: &States, context: &Context) -> Result<Rung, AnalysisError> {
    match states {
        States::Charge(solution) => Rung::of_charge(solution, context),
        // The first solve has seen to it that no well is missing.
        States::TightBinding(solution) => Rung::of_tight_binding(solution, f64::INFINITY, context),
    }
}

fn next_basis(solution: &Solution) -> Option<(Basis, SolverParams)> {
    let mut params = SolverParams::new(solution.energies().len());
    (params.accurate_vectors, params.lattice_tail) = (true, Some(solution.info().lattice_tail.min(1e-10)));
    let cutoff = solution.basis().cutoff() + (solution.basis().cutoff() / 4).max(2);
    // Matrix elements take one quantum more.
    Some((solution.basis().with_cutoff(cutoff).ok().filter(|_| cutoff < MAX_CUTOFF)?, params))
}

fn next_truncation(solution: &ChargeSolution) -> (Truncation, ChargeParams) {
    let params = accurate_charge_params(solution.energies().len());
    let squared_radius = solution.basis().inner_squared_radius();
    (Truncation::Ellipsoid(squared_radius + (0.3 * squared_radius).max(6.0)), params)
}
