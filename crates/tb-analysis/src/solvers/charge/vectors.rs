//! Eigenvectors in the charge basis.

use std::sync::Arc;

use tb_chargebasis::{ChargeError, ChargeModel, ChargeParams, ChargeSolution, SparseMatrix};
use tb_circuit::{Cosine, Hamiltonian, Operator};
use tb_numerics::{Complex64, Context, Mat, MatRef};

use crate::matrix::admit_matrices;
use crate::solvers::estimates::Estimates;
use crate::solvers::interface::{Eigenvectors, FINEST_RESIDUAL, ParitySector, Precision, Solution};
use crate::solvers::problem::{Problem, Purpose};
use crate::{AnalysisError, BasisSummary, Matrix, Method, Spectrum};

/// An element of a sparse matrix takes so many bytes.
const ELEMENT_BYTES: f64 = 12.0;

/// For vectors with this ‖Hv − Ev‖, in GHz.
pub(super) fn accurate_params(levels: usize, residual: f64) -> ChargeParams {
    let mut params = ChargeParams::new(levels);
    (params.tolerance, params.residual_tolerance) = (0.1 * residual, residual);
    params
}

/// `errors` are the estimates and the bars, and `residual` is what the vectors were iterated to, if they were.
pub(super) fn solution_of(
    problem: &Arc<Problem>,
    solution: ChargeSolution,
    errors: Option<(&Estimates, Vec<f64>)>,
    residual: Option<f64>,
    seconds: f64,
) -> Solution {
    let (basis, (group, sectors)) = (solution.basis(), solution.sectors());
    let summary = BasisSummary::of_charges(basis.truncation(), basis.dimension(), solution.nonzeros());
    let (estimates, bars) = errors.unzip();
    let spectrum = Spectrum::new(solution.energies(), bars, summary, (&group, &sectors), &problem.options);
    let vectors = || Arc::new(ChargeVectors { problem: problem.clone(), solution, residual }) as _;
    Solution {
        spectrum,
        noise: estimates.map_or_else(Vec::new, |estimates| estimates.numerical.clone()),
        likely_error: estimates
            .map_or(f64::INFINITY, |estimates| estimates.likely_error(problem.options.levels)),
        seconds,
        vectors: (problem.purpose != Purpose::Levels).then(vectors),
    }
}

struct ChargeVectors {
    problem: Arc<Problem>,
    solution: ChargeSolution,
    residual: Option<f64>,
}

impl ChargeVectors {
    /// Solves in the same basis, for a Hamiltonian that differs in its offset charges at most.
    fn solve_alike(
        &self,
        hamiltonian: &Hamiltonian,
        count: usize,
        residual: f64,
        context: &Context,
    ) -> Result<Self, AnalysisError> {
        let (model, truncation) = (ChargeModel::new(hamiltonian)?, self.solution.basis().truncation());
        let solve = |count| model.solve(truncation, &accurate_params(count, residual), context);
        let solution = match solve(count) {
            Err(ChargeError::BasisTooSmall { size, .. }) if size > 0 => solve(size)?,
            outcome => outcome?,
        };
        Ok(Self { problem: self.problem.clone(), solution, residual: Some(residual) })
    }
}

impl Eigenvectors for ChargeVectors {
    fn method(&self) -> Method {
        Method::Charge
    }

    fn energies(&self) -> &[f64] {
        self.solution.energies()
    }

    fn precision(&self, count: usize) -> Precision {
        let errors = self.solution.iteration_errors();
        let residual =
            if self.solution.iterations() > 0 { self.residual.unwrap_or(FINEST_RESIDUAL) } else { 0.0 };
        Precision::new(
            &self.problem.hamiltonian,
            self.energies()[0],
            &errors[..count.min(errors.len())],
            residual,
        )
    }

    fn matrix_elements(
        &self,
        operators: &[Operator],
        _: usize,
        context: &Context,
    ) -> Result<Vec<Mat<Complex64>>, AnalysisError> {
        Ok(self.solution.matrix_elements(operators, context)?)
    }

    fn parity_sector(
        &self,
        hamiltonian: &Hamiltonian,
        couplings: &[Cosine],
        count: usize,
        context: &Context,
    ) -> Result<ParitySector, AnalysisError> {
        let sector =
            self.solve_alike(hamiltonian, count, self.residual.unwrap_or(FINEST_RESIDUAL), context)?;
        let transfer = |coupling| sector.solution.transfer_elements(coupling, &self.solution, context);
        Ok(ParitySector {
            energies: sector.energies().to_vec(),
            precision: sector.precision(2),
            elements: couplings.iter().map(transfer).collect::<Result<_, _>>()?,
            vectors: Arc::new(sector),
        })
    }

    fn polished(
        &self,
        residual: f64,
        context: &Context,
    ) -> Result<Option<Arc<dyn Eigenvectors>>, AnalysisError> {
        if self.solution.iterations() == 0 {
            return Ok(None);
        }
        let (basis, params) = (self.solution.basis(), accurate_params(self.energies().len(), residual));
        let solution =
            basis.model().solve_from(basis.truncation(), &params, Some(&self.solution), context)?;
        Ok(Some(Arc::new(Self { problem: self.problem.clone(), solution, residual: Some(residual) })))
    }

    fn wavefunctions(
        &self,
        points: MatRef<'_, f64>,
        context: &Context,
    ) -> Result<Mat<Complex64>, AnalysisError> {
        Ok(self.solution.wavefunctions(points, context)?)
    }

    fn matrices(
        &self,
        operators: &[Operator],
        count: usize,
        context: &Context,
    ) -> Result<(Vec<Matrix>, Mat<Complex64>), AnalysisError> {
        let basis = self.solution.basis();
        admit_matrices(
            operators.len(),
            ELEMENT_BYTES * self.solution.nonzeros() as f64,
            basis.dimension(),
            context,
        )?;
        let mut matrices = vec![basis.hamiltonian_matrix(context)?, SparseMatrix::eye(basis.dimension())];
        for operator in operators {
            matrices.push(basis.operator_matrix(operator, context)?);
        }
        let vectors: Vec<_> = (0..count).map(|level| self.solution.vector(level)).collect();
        Ok((
            matrices.into_iter().map(Matrix::Sparse).collect(),
            Mat::from_fn(basis.dimension(), count, |state, level| vectors[level][state]),
        ))
    }
}
