//! The ground state of the circuit with every junction linearized. It sets scales, and no result rests on it.

use tb_circuit::Hamiltonian;
use tb_numerics::{Mat, MatRef, NumericsError, dense};

use super::frames::Frame;

/// A mode counts as having at least this share of its charging energy as its frequency. Junctions may cancel.
const LEAST_FREQUENCY_SHARE: f64 = 1e-3;

#[derive(Debug, Clone)]
pub(crate) struct Ground {
    /// Ascending, in GHz.
    pub(crate) frequencies: Vec<f64>,
    /// Over the Hamiltonian's coordinates, with a column for each mode: φ = Ξ (a + a†)/√2.
    pub(crate) lengths: Mat<f64>,
    pub(super) charge_covariance: Mat<f64>,
    /// About how far the lowest levels lie apart at most: the softest frequency, or a charging energy where junctions are weak.
    pub(crate) spacing: f64,
}

impl Ground {
    fn of(charging: MatRef<'_, f64>, curvature: MatRef<'_, f64>) -> Result<Self, NumericsError> {
        // With 8 E_C = L Lᵀ and Lᵀ K L = U ω² Uᵀ, the phases are L U/√ω and the charges L⁻ᵀ U √ω.
        let size = charging.nrows();
        let lower = dense::cholesky((8.0 * charging).as_ref())?;
        let (squares, mut modes) =
            dense::hermitian_eigen(dense::congruence(curvature, lower.as_ref()).as_ref())?;
        let least =
            LEAST_FREQUENCY_SHARE * (0..size).map(|i| lower[(i, i)].powi(2)).fold(f64::INFINITY, f64::min);
        let frequencies: Vec<f64> = squares.iter().map(|square| square.max(least * least).sqrt()).collect();
        let phases = dense::product(lower.as_ref(), modes.as_ref());
        dense::solve_lower_adjoint(lower.as_ref(), modes.as_mut());
        let charges = Mat::from_fn(size, size, |i, mode| modes[(i, mode)] * (0.5 * frequencies[mode]).sqrt());
        Ok(Self {
            lengths: Mat::from_fn(size, size, |i, mode| phases[(i, mode)] / frequencies[mode].sqrt()),
            charge_covariance: dense::product(charges.as_ref(), charges.transpose()),
            spacing: frequencies
                .first()
                .map_or(0.0, |softest| softest.max(0.5 * least / LEAST_FREQUENCY_SHARE)),
            frequencies,
        })
    }

    pub(super) fn new(hamiltonian: &Hamiltonian) -> Result<Self, NumericsError> {
        Self::of(hamiltonian.charging_matrix(), hamiltonian.linearized_curvature().as_ref())
    }

    /// ⟨φ²⟩ of each extended coordinate if there were no junctions, which is about as far as their levels spread.
    pub(crate) fn inductive_spreads(hamiltonian: &Hamiltonian) -> Result<Vec<f64>, NumericsError> {
        let first = hamiltonian.n_periodic();
        let modes = Self::of(
            hamiltonian.charging_matrix().get(first.., first..),
            hamiltonian.inductive_matrix().get(first.., first..),
        )?;
        Ok(modes.lengths.row_iter().map(|row| 0.5 * row.squared_norm_l2()).collect())
    }

    /// ⟨(w·φ)²⟩.
    pub(crate) fn variance(&self, direction: &[f64]) -> f64 {
        0.5 * dense::apply(self.lengths.transpose(), direction)
            .iter()
            .map(|length| length * length)
            .sum::<f64>()
    }

    pub(crate) fn softest(&self) -> f64 {
        self.frequencies[0]
    }

    pub(crate) fn mean_frequency(&self) -> f64 {
        self.frequencies.iter().sum::<f64>() / self.frequencies.len() as f64
    }

    /// By how much the best product of the sites' own states lies above this ground state, in GHz.
    pub(super) fn excess_of_independent(
        &self,
        hamiltonian: &Hamiltonian,
        frame: &Frame,
        sites: &[Vec<usize>],
    ) -> Result<f64, NumericsError> {
        let charging = dense::congruence(hamiltonian.charging_matrix(), frame.positions.transpose());
        let curvature =
            dense::congruence(hamiltonian.linearized_curvature().as_ref(), frame.directions.transpose());
        let mut sum = -self.frequencies.iter().sum::<f64>();
        for site in sites {
            let block =
                |matrix: &Mat<f64>| Mat::from_fn(site.len(), site.len(), |i, j| matrix[(site[i], site[j])]);
            sum += Self::of(block(&charging).as_ref(), block(&curvature).as_ref())?
                .frequencies
                .iter()
                .sum::<f64>();
        }
        Ok(0.5 * sum)
    }
}
