//! The errors of levels in the charge basis.

use tb_chargebasis::{ChargeModel, ChargeSolution, SectorSolution};
use tb_numerics::Context;

use crate::AnalysisError;
use crate::solvers::estimates::Estimates;

/// The share of a level that rounding leaves uncertain.
const ROUNDING: f64 = 2e-14;

pub(super) fn estimate(solution: &ChargeSolution, context: &Context) -> Result<Estimates, AnalysisError> {
    let (basis, energies) = (solution.basis(), [solution.energies(), solution.guards()].concat());
    let second_order = solution.truncation_errors(context)?;
    Ok(assemble(
        &basis.model(),
        basis.inner_squared_radius(),
        energies,
        second_order,
        solution.iteration_errors(),
    ))
}

pub(super) fn estimate_sectors(solution: &SectorSolution) -> Estimates {
    let energies = [solution.energies(), vec![solution.guard()]].concat();
    assemble(
        &solution.model(),
        solution.squared_radius(),
        energies,
        solution.truncation_errors(),
        &solution.iteration_errors(),
    )
}

fn assemble(
    model: &ChargeModel,
    size: f64,
    energies: Vec<f64>,
    second_order: Vec<f64>,
    iteration: &[f64],
) -> Estimates {
    // The states just outside show only a part of the error while most of the ground state lies further out.
    let distrust = (model.typical_radius() / size.max(1.0)).max(1.0);
    let second_order = second_order.into_iter().map(|estimate| distrust * estimate).collect();
    let iteration = iteration.iter().copied().chain(std::iter::repeat(0.0));
    let numerical =
        energies.iter().zip(iteration).map(|(energy, error)| 2.0 * error + ROUNDING * energy.abs()).collect();
    Estimates {
        size,
        energies,
        second_order,
        numerical,
        headroom: model.headroom(size),
        may_hide_levels: true,
    }
}
