use tb_basis::BasisParams;
use tb_chargebasis::{ChargeModel, ChargeParams, Truncation};
use tb_circuit::{Circuit, Hamiltonian};
use tb_numerics::Context;
use tb_solver::SolverParams;

use crate::eigenstates::States;
use crate::{AnalysisError, Size, SolveOptions, Spectrum, refine};

/// The lowest levels: at a fixed size, or refined until every error estimate is within the tolerance.
///
/// Refining that runs out of memory or time, or is cancelled, returns the best result so far, with
/// [`Spectrum::converged`] false and the reason among its warnings.
pub fn solve(
    circuit: &Circuit,
    options: &SolveOptions,
    context: &Context,
) -> Result<Spectrum, AnalysisError> {
    let method = options.check()?;
    let hamiltonian = circuit.hamiltonian()?;
    match options.size {
        Some(size) => {
            Ok(solve_fixed(&hamiltonian, size, options, context)?.spectrum(None, options.tolerance))
        }
        None => Ok(refine::refine(&hamiltonian, method, options, context)?.0),
    }
}

fn solve_fixed(
    hamiltonian: &Hamiltonian,
    size: Size,
    options: &SolveOptions,
    context: &Context,
) -> Result<States, AnalysisError> {
    let charge = |truncation| -> Result<States, AnalysisError> {
        let mut params = ChargeParams::new(options.levels);
        params.tolerance = params.tolerance.min(0.1 * options.tolerance);
        Ok(States::Charge(ChargeModel::new(hamiltonian)?.solve(truncation, &params, context)?))
    };
    Ok(match size {
        Size::Cutoff(cutoff) => {
            let params = SolverParams::new(options.levels);
            let basis = tb_solver::prepare(
                hamiltonian,
                &BasisParams::new(options.scheme.unwrap_or_default(), cutoff),
                &params,
                context,
            )?;
            let solution = tb_solver::solve(&basis, &params, context)?;
            States::TightBinding(basis, solution)
        }
        Size::ChargeBox(n_cut) => charge(Truncation::Box(n_cut))?,
        Size::Ellipsoid(squared_radius) => charge(Truncation::Ellipsoid(squared_radius))?,
    })
}
