//! Eigenvectors as matrix-product states.

use std::sync::Arc;

use tb_circuit::{Cosine, Hamiltonian, Operator};
use tb_dmrg::{Dmrg, DmrgParams, DmrgSolution};
use tb_numerics::{Complex64, Context, Mat};

use crate::solvers::interface::{Eigenvectors, ParitySector, Precision, Solution};
use crate::solvers::problem::{Problem, Purpose};
use crate::spectrum::largest;
use crate::{AnalysisError, BasisSummary, Method, Spectrum};

/// `tolerance` is what the sites and the passes were held to.
pub(super) fn solution_of(
    problem: &Arc<Problem>,
    solution: DmrgSolution,
    bond: usize,
    tolerance: f64,
    seconds: f64,
) -> Solution {
    let (levels, errors) = (problem.options.levels, solution.errors().to_vec());
    let basis = BasisSummary::of_matrix_products(bond, solution.n_entries());
    let no_symmetry = problem.hamiltonian.with_offset_charges(&[]);
    let spectrum = Spectrum::new(
        solution.energies(),
        Some(errors.clone()),
        basis,
        (no_symmetry.symmetry(), &vec![0; levels]),
        &problem.options,
    );
    Solution {
        spectrum,
        noise: vec![solution.noise(); levels],
        likely_error: largest(&errors),
        seconds,
        vectors: (problem.purpose != Purpose::Levels)
            .then(|| Arc::new(DmrgVectors { problem: problem.clone(), solution, bond, tolerance }) as _),
    }
}

struct DmrgVectors {
    problem: Arc<Problem>,
    solution: DmrgSolution,
    bond: usize,
    tolerance: f64,
}

impl Eigenvectors for DmrgVectors {
    fn method(&self) -> Method {
        Method::Dmrg
    }

    fn energies(&self) -> &[f64] {
        self.solution.energies()
    }

    fn precision(&self, _: usize) -> Precision {
        Precision::new(&self.problem.hamiltonian, self.energies()[0], &[self.solution.noise()], 0.0)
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
        let solution =
            Dmrg::beside(&self.solution, hamiltonian, &DmrgParams::new(count, self.tolerance), context)?
                .refine(self.bond, context)?;
        let elements = couplings
            .iter()
            .map(|coupling| solution.transfer_elements(coupling, &self.solution, context))
            .collect::<Result<_, _>>()?;
        let sector = Self { problem: self.problem.clone(), solution, ..*self };
        Ok(ParitySector {
            energies: sector.energies().to_vec(),
            precision: sector.precision(count),
            elements,
            vectors: Arc::new(sector),
        })
    }
}
