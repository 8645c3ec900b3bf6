//! What coherence times need of each solver, beyond matrix elements.

use tb_chargebasis::{ChargeError, ChargeModel, ChargeParams};
use tb_circuit::{Cosine, Hamiltonian};
use tb_numerics::{Complex64, Context, Mat};
use tb_solver::SolverParams;

use crate::AnalysisError;
use crate::eigenstates::States;
use crate::refine::solve_as_many;

/// ‖Hv − Ev‖ at which the charge basis stops iterating on accurate vectors, in GHz.
const RESIDUAL: f64 = 1e-11;

/// For vectors that are nearly as good as rounding allows.
pub(super) fn accurate_charge_params(levels: usize) -> ChargeParams {
    let mut params = ChargeParams::new(levels);
    (params.tolerance, params.residual_tolerance) = (1e-12, RESIDUAL);
    params
}

/// What rounding and iterating leave in accurate vectors, as a perturbation of H in GHz.
pub(super) struct Precision {
    /// Between two of the levels that were solved for.
    pub(super) within: f64,
    /// Between one of them and the higher levels.
    pub(super) beyond: f64,
}

impl States {
    /// Of all the levels that were solved for.
    pub(super) fn levels(&self) -> &[f64] {
        match self {
            Self::Charge(solution) => solution.energies(),
            Self::TightBinding(solution) => solution.energies(),
        }
    }

    /// Whether the vectors come from an iteration, which may have stopped once the levels were good.
    pub(super) fn is_iterated(&self) -> bool {
        match self {
            Self::Charge(solution) => solution.iterations() > 0,
            Self::TightBinding(solution) => solution.info().iterations > 0,
        }
    }

    /// Solves accurately in the same basis, for a Hamiltonian that differs in its offset charges at most.
    /// There are fewer than `levels` levels if the basis has no more.
    pub(super) fn solve_alike(
        &self,
        hamiltonian: &Hamiltonian,
        levels: usize,
        context: &Context,
    ) -> Result<Self, AnalysisError> {
        Ok(match self {
            Self::Charge(solution) => {
                let (model, truncation) = (ChargeModel::new(hamiltonian)?, solution.basis().truncation());
                let solve = |levels| model.solve(truncation, &accurate_charge_params(levels), context);
                Self::Charge(match solve(levels) {
                    Err(ChargeError::BasisTooSmall { size, .. }) if size > 0 => solve(size)?,
                    outcome => outcome?,
                })
            }
            Self::TightBinding(solution) => {
                let basis = solution.basis().with_offset_charges(hamiltonian.offset_charges());
                let mut params = SolverParams::new(levels);
                (params.accurate_vectors, params.lattice_tail) = (true, Some(solution.info().lattice_tail));
                Self::TightBinding(solve_as_many(&basis, params, 1, None, context)?)
            }
        })
    }

    /// ⟨i|cosine|j⟩ from the levels j of `initial` to these, which came from its `solve_alike`.
    pub(super) fn transfer_elements(
        &self,
        cosine: &Cosine,
        initial: &Self,
        context: &Context,
    ) -> Result<Mat<Complex64>, AnalysisError> {
        Ok(match (self, initial) {
            (Self::Charge(own), Self::Charge(initial)) => own.transfer_elements(cosine, initial, context)?,
            (Self::TightBinding(own), Self::TightBinding(initial)) => {
                own.transfer_elements(cosine, initial, context)?
            }
            _ => unreachable!("solve_alike keeps the solver"),
        })
    }

    /// Of the two lowest levels.
    pub(super) fn precision(&self, hamiltonian: &Hamiltonian) -> Precision {
        let errors = match self {
            Self::Charge(solution) => solution.iteration_errors(),
            Self::TightBinding(solution) => &solution.info().numerical_errors,
        };
        let josephson: f64 = hamiltonian.cosines().iter().map(|term| term.energy).sum();
        let rounding = 8.0 * f64::EPSILON * (josephson + self.levels()[0].abs());
        let within = errors.iter().take(2).copied().fold(rounding, f64::max);
        Precision { within, beyond: if self.is_iterated() { within.max(RESIDUAL) } else { within } }
    }
}
