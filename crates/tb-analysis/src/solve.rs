use tb_basis::BasisParams;
use tb_chargebasis::{ChargeModel, ChargeParams, Truncation};
use tb_circuit::{Circuit, Hamiltonian};
use tb_numerics::Context;
use tb_solver::SolverParams;

use crate::eigenstates::States;
use crate::estimates::{GUARDS, Rung};
use crate::refine::{self, Advice, Solved, beyond_window, solve_as_many};
use crate::{AnalysisError, Method, Size, SolveOptions, Spectrum};

/// The lowest levels: at a fixed size, or refined until every error estimate is within the tolerance.
///
/// Refining that runs out of memory or time, or is cancelled, returns the best result so far, with
/// [`Spectrum::converged`] false and the reason among its warnings.
pub fn solve(
    circuit: &Circuit,
    options: &SolveOptions,
    context: &Context,
) -> Result<Spectrum, AnalysisError> {
    solve_near(circuit, options, None, context)
}

/// As [`solve`], starting from the method and the size that served a nearly equal circuit.
pub(crate) fn solve_near(
    circuit: &Circuit,
    options: &SolveOptions,
    neighbour: Option<&Spectrum>,
    context: &Context,
) -> Result<Spectrum, AnalysisError> {
    let advice =
        Advice { neighbour: neighbour.filter(|neighbour| neighbour.converged == Some(true)), ..Advice::NONE };
    Ok(solve_hamiltonian(&options.hamiltonian(circuit)?, options, &advice, context)?.0)
}

/// The result of [`solve`] if it converges within a few predicted milliseconds; otherwise `None`, about as soon.
///
/// For callers to whom starting threads or a watcher would cost more than a small circuit does.
pub fn solve_if_quick(circuit: &Circuit, options: &SolveOptions, context: &Context) -> Option<Spectrum> {
    let may_be_charge = options.check().ok()? != Some(Method::TightBinding);
    (may_be_charge && options.size.is_none() && circuit.nodes().len() <= 8).then_some(())?;
    refine::refine_if_quick(&options.hamiltonian(circuit).ok()?, options, context)
}

/// Without symmetry, so that there are vectors.
pub(crate) fn solve_with_states(
    circuit: &Circuit,
    options: &SolveOptions,
    advice: &Advice,
    context: &Context,
) -> Result<(Spectrum, States), AnalysisError> {
    let (spectrum, states) = solve_hamiltonian(&circuit.hamiltonian()?, options, advice, context)?;
    Ok((spectrum, states.expect("only a symmetric Hamiltonian is solved by sectors")))
}

pub(crate) fn solve_hamiltonian(
    hamiltonian: &Hamiltonian,
    options: &SolveOptions,
    advice: &Advice,
    context: &Context,
) -> Result<Solved, AnalysisError> {
    let method = options.check()?;
    let (errors, states) = match options.size {
        None => return refine::refine(hamiltonian, method, options, advice, context),
        Some(Size::Cutoff(cutoff)) => fixed_cutoff(hamiltonian, cutoff, options, context)?,
        Some(size) => {
            fixed_truncation(hamiltonian, [size.smaller(), size].map(Size::truncation), options, context)?
        }
    };
    let mut spectrum = states.spectrum(errors, options)?;
    if options.estimate {
        refine::cross_check(&mut spectrum, states.predicted_seconds()?, hamiltonian, options, context);
    }
    Ok((spectrum, Some(states)))
}

type Estimated = Result<(Option<Vec<f64>>, States), AnalysisError>;

fn fixed_cutoff(
    hamiltonian: &Hamiltonian,
    cutoff: usize,
    options: &SolveOptions,
    context: &Context,
) -> Estimated {
    let params = SolverParams::new(options.levels + if options.estimate { GUARDS } else { 0 });
    let basis = tb_solver::prepare(
        hamiltonian,
        &BasisParams::new(options.scheme.unwrap_or_default(), cutoff),
        &params,
        context,
    )?;
    let solution = solve_as_many(&basis, params.clone(), options.levels, None, context)?;
    if !options.estimate {
        return Ok((None, States::TightBinding(solution)));
    }
    let window = beyond_window(&basis)? - solution.energies()[0];
    let smaller = cutoff.checked_sub(2).map(|cutoff| {
        Ok::<_, AnalysisError>(solve_as_many(&basis.with_cutoff(cutoff)?, params, 1, None, context)?)
    });
    let earlier =
        smaller.transpose()?.map(|smaller| Rung::of_tight_binding(&smaller, window, context)).transpose()?;
    let errors =
        Rung::of_tight_binding(&solution, window, context)?.error_bars(earlier.as_ref(), options.levels);
    Ok((Some(errors), States::TightBinding(solution)))
}

/// The smaller truncation calibrates the estimates.
fn fixed_truncation(
    hamiltonian: &Hamiltonian,
    [smaller, truncation]: [Truncation; 2],
    options: &SolveOptions,
    context: &Context,
) -> Estimated {
    let (model, mut params) = (ChargeModel::new(hamiltonian)?, ChargeParams::new(options.levels));
    params.tolerance = params.tolerance.min(0.1 * options.tolerance);
    let solution = model.solve(truncation, &params, context)?;
    if !options.estimate {
        return Ok((None, States::Charge(solution)));
    }
    let earlier = match model.solve(smaller, &params, context) {
        Err(tb_chargebasis::ChargeError::BasisTooSmall { .. }) => None,
        outcome => Some(Rung::of_charge(&outcome?, context)?).filter(|_| smaller != truncation),
    };
    let errors = Rung::of_charge(&solution, context)?.error_bars(earlier.as_ref(), options.levels);
    Ok((Some(errors), States::Charge(solution)))
}
