use tb_basis::Basis;
use tb_chargebasis::{ChargeSolution, Truncation};
use tb_solver::Solution;

use crate::{BasisSummary, Method, Spectrum};

/// The result of either solver, with its vectors.
#[derive(Debug, Clone)]
pub(crate) enum States {
    TightBinding(Basis, Solution),
    Charge(ChargeSolution),
}

impl States {
    pub(crate) fn energies(&self) -> &[f64] {
        match self {
            Self::TightBinding(_, solution) => solution.energies(),
            Self::Charge(solution) => solution.energies(),
        }
    }

    pub(crate) fn spectrum(&self, error_estimates: Option<Vec<f64>>, tolerance: f64) -> Spectrum {
        Spectrum {
            energies: self.energies().to_vec(),
            converged: error_estimates.as_ref().map(|errors| errors.iter().all(|&error| error <= tolerance)),
            error_estimates,
            basis: self.summary(),
            warnings: Vec::new(),
        }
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
            Self::TightBinding(basis, _) => BasisSummary {
                scheme: Some(basis.scheme().name().into()),
                cutoff: Some(basis.cutoff()),
                minima: Some(basis.wells().len()),
                ..plain(Method::TightBinding, basis.dimension(), (basis.dimension() as u64).pow(2))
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
