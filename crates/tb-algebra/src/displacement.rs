//! Displacement operators, such as the translation of the paper's Eq. (16).

use std::f64::consts::FRAC_1_SQRT_2;

use tb_numerics::{Complex64, MatRef, dense};

/// The operator e^{iχ} exp(α·a† − α*·a).
#[derive(Debug, Clone, PartialEq)]
pub struct Displacement {
    pub(crate) amplitudes: Vec<Complex64>,
    phase: f64,
}

impl Displacement {
    /// The displacement by α.
    pub fn new(amplitudes: Vec<Complex64>) -> Self {
        Self { amplitudes, phase: 0.0 }
    }

    /// The translation exp(−iθ·n) by `shift`, for modes with φ = Ξ (a + a†)/√2; takes Ξ⁻¹.
    pub fn translation(inverse_lengths: MatRef<'_, f64>, shift: &[f64]) -> Self {
        Self::new(
            dense::apply(inverse_lengths, shift).iter().map(|x| Complex64::from(x * FRAC_1_SQRT_2)).collect(),
        )
    }

    /// exp(i(w·φ + δ)), for modes with φ = Ξ (a + a†)/√2.
    pub fn plane_wave(lengths: MatRef<'_, f64>, direction: &[f64], phase: f64) -> Self {
        let amplitudes = dense::apply(lengths.transpose(), direction);
        Self {
            amplitudes: amplitudes.iter().map(|x| Complex64::new(0.0, x * FRAC_1_SQRT_2)).collect(),
            phase,
        }
    }

    /// The product with `right`. By BCH, D(α) D(β) = exp(i Im α·β*) D(α + β).
    #[must_use]
    pub fn product(&self, right: &Self) -> Self {
        let pairs = self.amplitudes.iter().zip(&right.amplitudes);
        let commutator: f64 = pairs.clone().map(|(alpha, beta)| (alpha * beta.conj()).im).sum();
        Self {
            amplitudes: pairs.map(|(alpha, beta)| alpha + beta).collect(),
            phase: self.phase + right.phase + commutator,
        }
    }

    /// ln c in the normal order c · exp(α·a†) exp(−α*·a); by BCH, iχ − |α|²/2.
    pub(crate) fn log_prefactor(&self) -> Complex64 {
        Complex64::new(-0.5 * self.amplitudes.iter().map(Complex64::norm_sqr).sum::<f64>(), self.phase)
    }
}
