use tb_basis::least_localization_ratio;
use tb_chargebasis::{ChargeSolution, Truncation};
use tb_solver::Solution;

use crate::{AnalysisError, BasisSummary, Method, SolveOptions, Spectrum};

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
        let mut warnings = Vec::new();
        let energies = match self {
            Self::Charge(solution) => solution.energies(),
            Self::TightBinding(solution) => {
                let minima: Vec<_> =
                    solution.basis().wells().iter().map(|well| well.minimum().clone()).collect();
                let ratio = least_localization_ratio(solution.basis().hamiltonian(), &minima)?;
                // Under `auto` it was chosen by its measured convergence.
                if ratio < POOR_LOCALIZATION && options.check()?.is_some() {
                    warnings.push(format!(
                        "tight binding suits this circuit badly: the localization ratio is {ratio:.2} and should be \
                         well above 1; the charge basis may converge faster"
                    ));
                }
                solution.energies()
            }
        };
        Ok(Spectrum {
            energies: energies[..options.levels].to_vec(),
            converged: error_estimates
                .as_ref()
                .map(|errors| errors.iter().all(|&error| error <= options.tolerance)),
            error_estimates,
            basis: self.summary(),
            warnings,
        })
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
