use tb_basis::{Basis, least_localization_ratio};
use tb_chargebasis::{ChargeError, ChargeSolution, SectorSolution, Truncation};
use tb_circuit::Operator;
use tb_numerics::{Complex64, Context, Mat, MatRef};
use tb_solver::{Solution, SolverParams};

use crate::{AnalysisError, BasisSummary, Method, SolveOptions, Spectrum, Symmetry};

/// Below this the states spread over the distance between minima, and tight binding converges slowly.
const POOR_LOCALIZATION: f64 = 1.4;

pub(crate) const NO_VECTORS: ChargeError =
    ChargeError::InvalidParams("a solution by sectors has no eigenvectors");

/// The result of either solver, with its vectors.
#[derive(Debug, Clone)]
pub(crate) enum States {
    TightBinding(Solution),
    Charge(ChargeSolution),
    /// Without vectors; only a Hamiltonian with a symmetry gives it.
    ChargeSectors(SectorSolution),
}

impl States {
    pub(crate) fn spectrum(
        &self,
        error_estimates: Option<Vec<f64>>,
        options: &SolveOptions,
    ) -> Result<Spectrum, AnalysisError> {
        let mut warnings = Vec::new();
        let (energies, (group, sectors)) = match self {
            Self::Charge(solution) => (solution.energies().to_vec(), solution.sectors()),
            Self::ChargeSectors(solution) => (solution.energies(), solution.sectors()),
            Self::TightBinding(solution) => {
                // Under `auto` it was chosen by its measured convergence.
                if options.check()?.is_some() {
                    warnings.extend(localization_warning(solution.basis())?);
                }
                (
                    solution.energies().to_vec(),
                    (solution.info().symmetry.clone(), solution.info().sectors.clone()),
                )
            }
        };
        Ok(Spectrum {
            energies: energies[..options.levels].to_vec(),
            converged: error_estimates
                .as_ref()
                .map(|errors| errors.iter().all(|&error| error <= options.tolerance)),
            error_estimates,
            basis: self.summary(),
            symmetries: Symmetry::generators_of(&group),
            sectors: sectors[..options.levels].iter().map(|&sector| group.quantum_numbers(sector)).collect(),
            stopped_by: None,
            warnings,
        })
    }

    /// ⟨i|O|j⟩ between the lowest `count` levels, which are all that were asked for.
    pub(crate) fn matrix_elements(
        &self,
        operators: &[Operator],
        count: usize,
        context: &Context,
    ) -> Result<Vec<Mat<Complex64>>, AnalysisError> {
        Ok(match self {
            Self::ChargeSectors(_) => Err(NO_VECTORS)?,
            Self::Charge(solution) => solution.matrix_elements(operators, context)?,
            Self::TightBinding(solution) => {
                let params = same_lattice_sum(solution);
                tb_solver::matrix_elements(
                    solution.basis(),
                    operators,
                    solution.vectors().get(.., ..count),
                    &params,
                    context,
                )?
            }
        })
    }

    /// ψ at each point, for the lowest `count` levels.
    pub(crate) fn wavefunctions(
        &self,
        points: MatRef<'_, f64>,
        count: usize,
        context: &Context,
    ) -> Result<Mat<Complex64>, AnalysisError> {
        let values = match self {
            Self::ChargeSectors(_) => Err(NO_VECTORS)?,
            Self::Charge(solution) => solution.wavefunctions(points, context)?,
            Self::TightBinding(solution) => solution.wavefunctions(points, context)?,
        };
        Ok(values.get(.., ..count).to_owned())
    }

    fn summary(&self) -> BasisSummary {
        let plain = |method, dimension, nonzeros| BasisSummary {
            method,
            dimension,
            nonzeros,
            scheme: None,
            cutoff: None,
            minima: None,
            ncut: None,
            squared_radius: None,
        };
        match self {
            Self::TightBinding(solution) => {
                let basis = solution.basis();
                BasisSummary {
                    scheme: Some(basis.scheme().name().into()),
                    cutoff: Some(basis.cutoff()),
                    minima: Some(basis.wells().len()),
                    ..plain(Method::TightBinding, basis.dimension(), (basis.dimension() as u64).pow(2))
                }
            }
            Self::ChargeSectors(solution) => BasisSummary {
                squared_radius: Some(solution.squared_radius()),
                ..plain(Method::Charge, solution.dimension(), solution.nonzeros())
            },
            Self::Charge(solution) => {
                let summary = plain(Method::Charge, solution.basis().dimension(), solution.nonzeros());
                match solution.basis().truncation() {
                    Truncation::Box(n_cut) => BasisSummary { ncut: Some(n_cut), ..summary },
                    Truncation::Ellipsoid(squared_radius) => {
                        BasisSummary { squared_radius: Some(squared_radius), ..summary }
                    }
                    _ => summary,
                }
            }
        }
    }
}

/// For matrices that belong with a solution's vectors.
pub(crate) fn same_lattice_sum(solution: &Solution) -> SolverParams {
    let mut params = SolverParams::new(1);
    params.lattice_tail = Some(solution.info().lattice_tail);
    params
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
