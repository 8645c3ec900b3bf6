//! The lowest levels of a circuit.

use std::sync::Arc;

use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::labels::{Labeller, has_several_pieces};
use crate::limits::Clock;
use crate::refine::{solve_levels, solve_levels_if_quick};
use crate::solvers::{Problem, Purpose, StateRelay};
use crate::{AnalysisError, Method, SolveOptions, SolvedPieces, Spectrum};

/// No circuit with more nodes is solved within milliseconds.
const MOST_QUICK_NODES: usize = 8;

/// The lowest levels: at a fixed size, or refined until every error estimate is within the tolerance.
///
/// Refining that runs out of memory or time, or is cancelled, returns the best result so far, with
/// [`Spectrum::converged`] false and the reason among its warnings. In a circuit of several pieces the levels
/// have [`Spectrum::labels`].
pub fn solve(
    circuit: &Circuit,
    options: &SolveOptions,
    context: &Context,
) -> Result<Spectrum, AnalysisError> {
    solve_near(circuit, options, None, None, &mut SolvedPieces::default(), context)
}

/// As [`solve`], starting from the method, the size and the states that served a nearly equal circuit.
pub(crate) fn solve_near(
    circuit: &Circuit,
    options: &SolveOptions,
    neighbour: Option<&Spectrum>,
    relay: Option<&StateRelay>,
    pieces: &mut SolvedPieces,
    context: &Context,
) -> Result<Spectrum, AnalysisError> {
    let clock = options.clock();
    let mut spectrum = levels(circuit, options, neighbour, relay, clock, context)?;
    Labeller::new(circuit, (&spectrum, options.levels), pieces, clock, context).label(&mut spectrum);
    Ok(spectrum)
}

/// As [`solve`], with no work spent on labels.
pub(crate) fn solve_unlabelled(
    circuit: &Circuit,
    options: &SolveOptions,
    context: &Context,
) -> Result<Spectrum, AnalysisError> {
    levels(circuit, options, None, None, options.clock(), context)
}

fn levels(
    circuit: &Circuit,
    options: &SolveOptions,
    neighbour: Option<&Spectrum>,
    relay: Option<&StateRelay>,
    clock: Clock,
    context: &Context,
) -> Result<Spectrum, AnalysisError> {
    let mut problem = clock
        .finish(context, |context| Problem::new(circuit, options, Purpose::Levels, neighbour, context))?;
    Arc::make_mut(&mut problem).relay = relay.filter(|_| options.size.is_none()).cloned();
    let mut spectrum = solve_levels(problem.clone(), clock, context)?.solution.spectrum;
    spectrum.warnings.extend(problem.stray_mode_warning.clone());
    Ok(spectrum)
}

/// The result of [`solve`] if it converges within a few predicted milliseconds; otherwise `None`, about as soon.
///
/// For callers to whom starting threads or a watcher would cost more than a small circuit does. Labels need threads,
/// so a circuit of several pieces gives `None`.
pub fn solve_if_quick(circuit: &Circuit, options: &SolveOptions, context: &Context) -> Option<Spectrum> {
    let may_be_charge = options.check().ok()?.is_none_or(|method| method == Method::Charge);
    (may_be_charge && options.size.is_none() && circuit.nodes().len() <= MOST_QUICK_NODES).then_some(())?;
    (!has_several_pieces(circuit)).then_some(())?;
    let problem = Problem::new(circuit, options, Purpose::Levels, None, context).ok()?;
    (!problem.is_large() && problem.stray_mode_warning.is_none()).then_some(())?;
    Some(solve_levels_if_quick(problem, context)?.spectrum)
}
