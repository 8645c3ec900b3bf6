//! The matrices behind a spectrum, for use elsewhere.

use tb_chargebasis::SparseMatrix;
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Complex64, Context, Mat};

use crate::eigenstates::{States, same_lattice_sum};
use crate::refine::Advice;
use crate::solve::solve_with_states;
use crate::{AnalysisError, SolveOptions, Spectrum};

/// A square matrix.
#[derive(Debug, Clone)]
pub enum Matrix {
    /// As tight binding has them.
    Dense(Mat<Complex64>),
    /// As the charge basis has them.
    Sparse(SparseMatrix),
}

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
    let (spectrum, states) = solve_with_states(circuit, options, &Advice::NONE, context)?;
    let known = circuit.operators()?;
    let names = known.names();
    let operators: Vec<_> = names.iter().map(|name| known.named(name)).collect::<Result<_, _>>()?;
    let (size, count) = (spectrum.basis.dimension, (names.len() + 6) as f64);
    let needed = Bytes(
        count
            * spectrum.basis.nonzeros as f64
            * if matches!(states, States::Charge(_)) { 12.0 } else { 32.0 },
    );
    if !context.fits(needed) {
        let limit = context.memory_limit();
        return Err(AnalysisError::TooLarge(format!(
            "the matrices of {size} states need {needed} of memory and the limit is {limit}; use a smaller basis"
        )));
    }
    let (matrices, vectors): (Vec<Matrix>, _) = match &states {
        States::Charge(solution) => {
            let basis = solution.basis();
            let own = [basis.hamiltonian_matrix(context), Ok(SparseMatrix::eye(size))];
            let all = own
                .into_iter()
                .chain(operators.iter().map(|operator| basis.operator_matrix(operator, context)));
            let vectors: Vec<_> = (0..options.levels).map(|level| solution.vector(level)).collect();
            (
                all.map(|matrix| matrix.map(Matrix::Sparse)).collect::<Result<_, _>>()?,
                Mat::from_fn(size, options.levels, |i, k| vectors[k][i]),
            )
        }
        States::TightBinding(solution) => {
            let params = same_lattice_sum(solution);
            let pair = tb_solver::matrices(solution.basis(), &params, context)?;
            let mut all = vec![
                Mat::from_fn(size, size, |i, j| pair.hamiltonian(i, j)),
                Mat::from_fn(size, size, |i, j| pair.overlap(i, j)),
            ];
            let identity = Mat::identity(size, size);
            for operator in operators {
                all.extend(tb_solver::matrix_elements(
                    solution.basis(),
                    &[operator],
                    identity.as_ref(),
                    &params,
                    context,
                )?);
            }
            (
                all.into_iter().map(Matrix::Dense).collect(),
                solution.vectors().get(.., ..options.levels).to_owned(),
            )
        }
    };
    let names = ["hamiltonian", "overlap"].map(String::from).into_iter().chain(names);
    Ok(BasisMatrices { spectrum, matrices: names.zip(matrices).collect(), vectors })
}
