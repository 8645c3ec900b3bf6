use tb_basis::{Basis, least_localization_ratio};
use tb_chargebasis::{ChargeParams, ChargeSolution};
use tb_circuit::Operator;
use tb_numerics::{Complex64, Context, Mat, MatRef};
use tb_solver::{Solution, SolverParams};

use crate::{AnalysisError, BasisSummary, SolveOptions, Spectrum};

/// Below this the states spread over the distance between minima, and tight binding converges slowly.
const POOR_LOCALIZATION: f64 = 1.4;

/// The result of either solver, with its vectors.
#[derive(Debug, Clone)]
pub(crate) enum States {
    TightBinding(Solution),
    Charge(ChargeSolution),
}

impl States {
    pub(crate) fn spectrum(
        &self,
        error_estimates: Option<Vec<f64>>,
        options: &SolveOptions,
    ) -> Result<Spectrum, AnalysisError> {
        Ok(match self {
            Self::Charge(solution) => {
                let (basis, (group, sectors)) = (solution.basis(), solution.sectors());
                let summary =
                    BasisSummary::of_charges(basis.truncation(), basis.dimension(), solution.nonzeros());
                Spectrum::new(solution.energies(), error_estimates, summary, (&group, &sectors), options)
            }
            Self::TightBinding(solution) => {
                let (summary, info) = (BasisSummary::of_tight_binding(solution.basis()), solution.info());
                let labels = (&info.symmetry, info.sectors.as_slice());
                let mut spectrum =
                    Spectrum::new(solution.energies(), error_estimates, summary, labels, options);
                // Under `auto` it was chosen by its measured convergence.
                if options.check()?.is_some() {
                    spectrum.warnings.extend(localization_warning(solution.basis())?);
                }
                spectrum
            }
        })
    }

    /// The time of the solve on one core.
    pub(crate) fn predicted_seconds(&self) -> Result<f64, AnalysisError> {
        Ok(match self {
            Self::TightBinding(solution) => {
                tb_solver::cost(solution.basis(), &SolverParams::new(solution.energies().len()))?.seconds
            }
            Self::Charge(solution) => {
                let (basis, params) = (solution.basis(), ChargeParams::new(solution.energies().len()));
                basis.model().cost(basis.truncation(), &params).seconds
            }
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
            Self::Charge(solution) => solution.wavefunctions(points, context)?,
            Self::TightBinding(solution) => solution.wavefunctions(points, context)?,
        };
        Ok(values.get(.., ..count).to_owned())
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
