//! Levels with their slopes from one solve, for fits that need very many.

use tb_circuit::Circuit;
use tb_numerics::Context;

use super::levels::Levels;
use crate::refine::solve_levels;
use crate::solvers::{Problem, Purpose};
use crate::{AnalysisError, SolveOptions, Spectrum};

/// Levels with their derivatives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LevelSlopes {
    /// The levels, without labels.
    pub spectrum: Spectrum,
    /// For each setting, the derivative of each level in GHz per unit of the setting.
    pub slopes: Vec<Vec<f64>>,
}

/// A quick form of [`gradient`](crate::gradient()). The slopes are those in the basis that the levels needed, so they
/// have about half as many digits, and no error bars. A degenerate level gets the slope of whichever state was found.
///
/// `neighbour` is the spectrum of a nearly equal circuit, which says where to start.
pub fn level_slopes(
    circuit: &Circuit,
    names: &[String],
    options: &SolveOptions,
    neighbour: Option<&Spectrum>,
    context: &Context,
) -> Result<LevelSlopes, AnalysisError> {
    let (clock, neighbour) =
        (options.clock(), neighbour.filter(|neighbour| neighbour.converged == Some(true)));
    let operators = circuit.operators()?;
    let operators: Vec<_> = names.iter().map(|name| operators.derivative(name)).collect::<Result<_, _>>()?;
    let problem = clock.finish(context, |context| {
        Problem::new(circuit, options, Purpose::Observables, neighbour, context)
    })?;
    let levels = Levels::new(&problem, solve_levels(problem.clone(), clock, context)?.solution);
    let matrices = levels.raw_elements(&operators, context)?;
    let slopes =
        matrices.iter().map(|matrix| (0..matrix.nrows()).map(|level| matrix[(level, level)].re).collect());
    Ok(LevelSlopes { slopes: slopes.collect(), spectrum: levels.spectrum })
}
