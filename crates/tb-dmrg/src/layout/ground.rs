//! The ground state of the circuit with every junction linearized. It sets scales, and no result rests on it.

use tb_circuit::Hamiltonian;
use tb_numerics::{Mat, MatRef, NumericsError, dense};

use super::frames::Frame;

/// A mode counts as having at least this share of its charging energy as its frequency. Junctions may cancel.
const LEAST_FREQUENCY_SHARE: f64 = 1e-3;

/// A junction counts as losing this share of its stiffness for each rad² of its phase's variance: three times what it does.
const SOFTENING: f64 = 1.5;
/// No junction counts as keeping less than this share.
const LEAST_STIFFNESS: f64 = 0.22;
/// A quantum costs at least this share of its softened mode's frequency.
const QUANTUM_SHARE: f64 = 0.85;

/// The modes of one well, by rising frequency.
#[derive(Debug, Clone)]
pub(crate) struct SoftModes {
    /// The least that a quantum may cost, in GHz.
    pub(crate) least_quanta: Vec<f64>,
    /// As those of [`Ground`].
    pub(crate) lengths: Mat<f64>,
}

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

    /// The modes of a well, with each junction as soft as its fluctuations and the current through it could make it.
    pub(crate) fn softened(
        &self,
        hamiltonian: &Hamiltonian,
        well: &[f64],
    ) -> Result<SoftModes, NumericsError> {
        let linearized = hamiltonian.linearized_curvature();
        let mut curvature = linearized.clone();
        for term in hamiltonian.active_cosines() {
            let kept = (dense::dot(&term.direction, well) + term.phase).cos()
                - SOFTENING * self.variance(&term.direction);
            let lost = term.energy * (1.0 - kept.max(LEAST_STIFFNESS));
            for (j, w_j) in term.direction.iter().enumerate().filter(|&(_, &w_j)| w_j != 0.0) {
                let column = curvature.col_as_slice_mut(j).iter_mut();
                column.zip(&term.direction).for_each(|(entry, w_i)| *entry -= lost * w_i * w_j);
            }
        }
        let Self { frequencies, mut lengths, .. } =
            Self::of(hamiltonian.charging_matrix(), curvature.as_ref())?;
        // A length goes as the stiffness to the power −1/4. It is taken back to that of the linearized circuit.
        let forces = dense::product(linearized.as_ref(), lengths.as_ref());
        for (mode, frequency) in frequencies.iter().enumerate() {
            let stiffer = dense::dot(forces.col_as_slice(mode), lengths.col_as_slice(mode)) / frequency;
            lengths
                .col_as_slice_mut(mode)
                .iter_mut()
                .for_each(|length| *length *= stiffer.max(1.0).powf(-0.25));
        }
        Ok(SoftModes {
            least_quanta: frequencies.iter().map(|frequency| QUANTUM_SHARE * frequency).collect(),
            lengths,
        })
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
