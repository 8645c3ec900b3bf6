//! The matrices behind a spectrum, for use elsewhere.

use tb_circuit::Circuit;
use tb_numerics::{Complex64, Context, Mat};

use crate::limits::supervise;
use crate::refine::solve_levels;
use crate::solvers::{Problem, Purpose};
use crate::{AnalysisError, Matrix, SolveOptions, Spectrum};

/// H c = E S c and the circuit's operators, in the basis that gave a spectrum.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BasisMatrices {
    /// The levels.
    pub spectrum: Spectrum,
    /// `hamiltonian` (H in GHz), `overlap` (S), then each of [`Operators::names`](tb_circuit::Operators::names).
    /// S is the identity in the charge basis, and may be singular to machine precision in tight binding.
    pub matrices: Vec<(String, Matrix)>,
    /// The levels' vectors c as columns, with c†Sc = 1.
    pub vectors: Mat<Complex64>,
}

/// Solves, and returns the matrices of the last basis.
pub fn basis_matrices(
    circuit: &Circuit,
    options: &SolveOptions,
    context: &Context,
) -> Result<BasisMatrices, AnalysisError> {
    let clock = options.clock();
    let problem =
        clock.finish(context, |context| Problem::new(circuit, options, Purpose::Vectors, None, context))?;
    let mut solution = solve_levels(problem.clone(), clock, context)?.solution;
    solution.spectrum.warnings.extend(problem.stray_mode_warning.clone());
    let known = circuit.operators()?;
    let names = known.names();
    let operators: Vec<_> = names.iter().map(|name| known.named(name)).collect::<Result<_, _>>()?;
    let (states, count) = (solution.vectors.expect("vectors were asked for"), options.levels);
    let (matrices, vectors) = clock.finish(context, |context| {
        supervise(true, context, move |context| states.matrices(&operators, count, context))
    })?;
    let names = ["hamiltonian", "overlap"].map(String::from).into_iter().chain(names);
    Ok(BasisMatrices { spectrum: solution.spectrum, matrices: names.zip(matrices).collect(), vectors })
}
