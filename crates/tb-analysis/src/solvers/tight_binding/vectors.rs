//! Eigenvectors in tight binding.

use std::sync::Arc;

use tb_basis::{Basis, least_localization_ratio};
use tb_circuit::{Cosine, Hamiltonian, Operator};
use tb_numerics::{Complex64, Context, Mat, MatRef};
use tb_solver::SolverParams;

use super::wells::solve_as_many;
use crate::matrix::admit_matrices;
use crate::solvers::estimates::Estimates;
use crate::solvers::interface::{Eigenvectors, FINEST_RESIDUAL, ParitySector, Precision, Solution};
use crate::solvers::problem::{Problem, Purpose};
use crate::{AnalysisError, BasisSummary, Matrix, Method, Spectrum};

/// Below this the states spread over the distance between minima, and tight binding converges slowly.
const POOR_LOCALIZATION: f64 = 1.4;
/// A dense element takes so many bytes, with its copy on the way out.
const ELEMENT_BYTES: f64 = 32.0;

/// `errors` are the estimates and the bars.
pub(super) fn solution_of(
    problem: &Problem,
    solution: tb_solver::Solution,
    errors: Option<(&Estimates, Vec<f64>)>,
    seconds: f64,
) -> Result<Solution, AnalysisError> {
    let (summary, info) = (BasisSummary::of_tight_binding(solution.basis()), solution.info());
    let ((estimates, bars), options) = (errors.unzip(), &problem.options);
    let mut spectrum =
        Spectrum::new(solution.energies(), bars, summary, (&info.symmetry, &info.sectors), options);
    // Under `auto` it was chosen by its measured convergence.
    if options.check()?.is_some() {
        spectrum.warnings.extend(localization_warning(solution.basis())?);
    }
    Ok(Solution {
        spectrum,
        noise: info.numerical_errors.clone(),
        likely_error: estimates.map_or(f64::INFINITY, |estimates| estimates.likely_error(options.levels)),
        seconds,
        vectors: (problem.purpose != Purpose::Levels).then(|| Arc::new(TightBindingVectors(solution)) as _),
    })
}

fn localization_warning(basis: &Basis) -> Result<Option<String>, AnalysisError> {
    let minima: Vec<_> = basis.wells().iter().map(|well| well.minimum().clone()).collect();
    let ratio = least_localization_ratio(basis.hamiltonian(), &minima)?;
    Ok((ratio < POOR_LOCALIZATION).then(|| {
        format!(
            "tight binding suits this circuit badly: the localization ratio is {ratio:.2} and should be \
             well above 1; the charge basis may converge faster"
        )
    }))
}

struct TightBindingVectors(tb_solver::Solution);

impl TightBindingVectors {
    /// For matrices that belong with these vectors.
    fn same_lattice_sum(&self, count: usize) -> SolverParams {
        let mut params = SolverParams::new(count);
        params.lattice_tail = Some(self.0.info().lattice_tail);
        params
    }

    /// Solves accurately with the same local states, for other offset charges or the same.
    fn solve_alike(&self, offsets: &[f64], count: usize, context: &Context) -> Result<Self, AnalysisError> {
        let mut params = self.same_lattice_sum(count);
        params.accurate_vectors = true;
        Ok(Self(solve_as_many(&self.0.basis().with_offset_charges(offsets), params, 1, None, context)?))
    }
}

impl Eigenvectors for TightBindingVectors {
    fn method(&self) -> Method {
        Method::TightBinding
    }

    fn energies(&self) -> &[f64] {
        self.0.energies()
    }

    fn precision(&self, count: usize) -> Precision {
        let (errors, hamiltonian) = (&self.0.info().numerical_errors, self.0.basis().hamiltonian());
        let residual = if self.0.info().iterations > 0 { FINEST_RESIDUAL } else { 0.0 };
        Precision::new(hamiltonian, self.energies()[0], &errors[..count.min(errors.len())], residual)
    }

    fn matrix_elements(
        &self,
        operators: &[Operator],
        count: usize,
        context: &Context,
    ) -> Result<Vec<Mat<Complex64>>, AnalysisError> {
        let vectors = self.0.vectors().get(.., ..count);
        Ok(tb_solver::matrix_elements(
            self.0.basis(),
            operators,
            vectors,
            &self.same_lattice_sum(1),
            context,
        )?)
    }

    fn parity_sector(
        &self,
        hamiltonian: &Hamiltonian,
        couplings: &[Cosine],
        count: usize,
        context: &Context,
    ) -> Result<ParitySector, AnalysisError> {
        let sector = self.solve_alike(hamiltonian.offset_charges(), count, context)?;
        let transfer = |coupling| sector.0.transfer_elements(coupling, &self.0, context);
        Ok(ParitySector {
            energies: sector.energies().to_vec(),
            precision: sector.precision(2),
            elements: couplings.iter().map(transfer).collect::<Result<_, _>>()?,
            vectors: Arc::new(sector),
        })
    }

    fn polished(&self, _: f64, context: &Context) -> Result<Option<Arc<dyn Eigenvectors>>, AnalysisError> {
        if self.0.info().iterations == 0 {
            return Ok(None);
        }
        let offsets = self.0.basis().hamiltonian().offset_charges();
        Ok(Some(Arc::new(self.solve_alike(offsets, self.energies().len(), context)?)))
    }

    fn wavefunctions(
        &self,
        points: MatRef<'_, f64>,
        context: &Context,
    ) -> Result<Mat<Complex64>, AnalysisError> {
        Ok(self.0.wavefunctions(points, context)?)
    }

    fn matrices(
        &self,
        operators: &[Operator],
        count: usize,
        context: &Context,
    ) -> Result<(Vec<Matrix>, Mat<Complex64>), AnalysisError> {
        let (basis, params) = (self.0.basis(), self.same_lattice_sum(1));
        let size = basis.dimension();
        admit_matrices(operators.len(), ELEMENT_BYTES * (size as f64).powi(2), size, context)?;
        let pair = tb_solver::matrices(basis, &params, context)?;
        let mut matrices = vec![
            Mat::from_fn(size, size, |i, j| pair.hamiltonian(i, j)),
            Mat::from_fn(size, size, |i, j| pair.overlap(i, j)),
        ];
        let identity = Mat::identity(size, size);
        for operator in operators {
            matrices.extend(tb_solver::matrix_elements(
                basis,
                std::slice::from_ref(operator),
                identity.as_ref(),
                &params,
                context,
            )?);
        }
        Ok((matrices.into_iter().map(Matrix::Dense).collect(), self.0.vectors().get(.., ..count).to_owned()))
    }
}
