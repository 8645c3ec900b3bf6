//! The environment, and the rates that it causes for matrix elements of size 1. Energies are in Hz here.

use std::f64::consts::{PI, TAU};

use tb_circuit::Circuit;

use crate::{AnalysisError, format_energy};

const PLANCK: f64 = 6.626_070_15e-34;
const ELEMENTARY_CHARGE: f64 = 1.602_176_634e-19;
const BOLTZMANN: f64 = 1.380_649e-23;
/// h/e², in Ω.
const KLITZING: f64 = PLANCK / (ELEMENTARY_CHARGE * ELEMENTARY_CHARGE);
/// Δ/kT_c in the BCS theory.
const GAP_OVER_CRITICAL_TEMPERATURE: f64 = 1.764;

/// The noise that a circuit sees. The defaults are those of scqubits.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NoiseParams {
    /// In K; 0.015.
    pub temperature: f64,
    /// The quality factor of every capacitance. By default a branch's own, or else 10⁶ (6 GHz/f)^0.7.
    pub q_capacitive: Option<f64>,
    /// The quality factor of every inductor. By default a branch's own, or else 5·10⁸ at 0.5 GHz, with the
    /// frequency dependence of quasiparticle loss.
    pub q_inductive: Option<f64>,
    /// Of the charge and flux lines, in Ω; 50.
    pub impedance: f64,
    /// Between each loop and its flux line, in flux quanta per ampere; 400.
    pub flux_line_inductance: f64,
    /// Quasiparticles per Cooper pair; 3·10⁻⁶.
    pub quasiparticle_density: f64,
    /// The superconducting gap, in GHz; 0.34 meV.
    pub gap: f64,
    /// The amplitude of 1/f flux noise, in flux quanta; 10⁻⁶.
    pub flux_noise: f64,
    /// The amplitude of 1/f charge noise, in Cooper pairs; 10⁻⁴.
    pub charge_noise: f64,
    /// The amplitude of 1/f noise in the critical current, as a fraction of it; 10⁻⁷.
    pub critical_current_noise: f64,
    /// The lowest frequency of the 1/f noise, in Hz; 1.
    pub low_frequency: f64,
    /// The duration of a dephasing experiment, in s; 10⁻⁵.
    pub experiment_time: f64,
}

impl Default for NoiseParams {
    fn default() -> Self {
        Self {
            temperature: 0.015,
            q_capacitive: None,
            q_inductive: None,
            impedance: 50.0,
            flux_line_inductance: 400.0,
            quasiparticle_density: 3e-6,
            gap: 0.34e-3 * ELEMENTARY_CHARGE / PLANCK * 1e-9,
            flux_noise: 1e-6,
            charge_noise: 1e-4,
            critical_current_noise: 1e-7,
            low_frequency: 1.0,
            experiment_time: 1e-5,
        }
    }
}

impl NoiseParams {
    pub(crate) fn check(&self, circuit: &Circuit) -> Result<(), AnalysisError> {
        let positive = [
            ("the temperature", self.temperature),
            ("a quality factor", self.q_capacitive.unwrap_or(1.0)),
            ("a quality factor", self.q_inductive.unwrap_or(1.0)),
            ("the impedance", self.impedance),
            ("the gap", self.gap),
            ("the low frequency", self.low_frequency),
            ("the experiment time", self.experiment_time),
        ];
        let amplitudes = [
            self.flux_line_inductance,
            self.quasiparticle_density,
            self.flux_noise,
            self.charge_noise,
            self.critical_current_noise,
        ];
        let invalid = |reason: String| Err(AnalysisError::InvalidOptions(reason));
        if let Some((name, value)) =
            positive.into_iter().find(|(_, value)| !(*value > 0.0 && value.is_finite()))
        {
            return invalid(format!("{name} must be positive and finite, not {value}"));
        }
        if amplitudes.iter().any(|value| !(*value >= 0.0 && value.is_finite())) {
            return invalid("a noise amplitude must be finite and not negative".into());
        }
        if self.quasiparticle_density >= 1.0 {
            return invalid(format!(
                "the quasiparticle density is a share of the Cooper pairs and must be below 1, not {}",
                self.quasiparticle_density
            ));
        }
        let product = TAU * self.low_frequency * self.experiment_time;
        if product >= 1.0 {
            return invalid(format!(
                "the formula for 1/f dephasing needs 2π × low frequency × experiment time well below 1, and here it \
                 is {product:.2e}; lower the low frequency or shorten the experiment time"
            ));
        }
        for (index, branch) in circuit.branches().iter().enumerate() {
            if let Some(value) = branch.quality_factor().filter(|value| value.is_nan() || *value <= 0.0) {
                return invalid(format!(
                    "the quality factor (Q_cap or Q_ind) of branch {index} must be positive, not {value}"
                ));
            }
        }
        Ok(())
    }

    /// The formula for quasiparticles needs a superconductor, and a transition that cannot break a pair.
    pub(super) fn check_gap(&self, frequency: f64) -> Result<(), AnalysisError> {
        let critical_temperature = PLANCK * 1e9 * self.gap / (GAP_OVER_CRITICAL_TEMPERATURE * BOLTZMANN);
        let gap = format_energy(self.gap);
        let reason = if frequency >= 2e9 * self.gap {
            format!(
                "the transition at {} lies above twice the gap of {gap}, where it breaks Cooper pairs; raise the gap",
                format_energy(1e-9 * frequency)
            )
        } else if self.temperature >= critical_temperature {
            format!(
                "the temperature of {} K is above the critical temperature of {critical_temperature:.3} K for a gap \
                 of {gap}; lower the temperature or raise the gap",
                self.temperature
            )
        } else {
            return Ok(());
        };
        Err(AnalysisError::InvalidOptions(format!(
            "{reason}, or set the quasiparticle density to 0 to leave that channel out"
        )))
    }

    /// hf/2kT.
    fn thermal(&self, frequency: f64) -> f64 {
        PLANCK * frequency / (2.0 * BOLTZMANN * self.temperature)
    }

    /// Decay and excitation together: coth(hf/2kT).
    fn occupation(&self, frequency: f64) -> f64 {
        self.thermal(frequency).tanh().recip()
    }

    /// Times E_C |n₀₁|², for a branch that may have its own quality factor.
    pub(super) fn capacitive(&self, frequency: f64, own: Option<f64>) -> f64 {
        32.0 * PI * self.occupation(frequency)
            / self.q_capacitive.or(own).unwrap_or(1e6 * (6e9 / frequency).powf(0.7))
    }

    /// Times E_L |θ₀₁|², for a branch that may have its own quality factor.
    pub(super) fn inductive(&self, frequency: f64, own: Option<f64>) -> f64 {
        let quality = 5e8 * bessel_weight(self.thermal(0.5e9)) / bessel_weight(self.thermal(frequency));
        4.0 * PI * self.occupation(frequency) / self.q_inductive.or(own).unwrap_or(quality)
    }

    /// Times |n₀₁|².
    pub(super) fn charge_impedance(&self, frequency: f64) -> f64 {
        16.0 * PI * TAU * frequency * self.impedance / KLITZING * self.occupation(frequency)
    }

    /// Times |(∂H/∂Φ)₀₁|².
    pub(super) fn flux_bias_line(&self, frequency: f64) -> f64 {
        (TAU * self.flux_line_inductance).powi(2) * 2.0 * PLANCK * frequency / self.impedance
            * self.occupation(frequency)
    }

    /// Times E_J |sin(θ/2)₀₁|².
    pub(super) fn quasiparticles(&self, frequency: f64) -> f64 {
        let (gap, x) = (1e9 * self.gap, self.thermal(frequency));
        let admittance = (2.0 / PI).sqrt() * 8.0 / gap
            * (2.0 * gap / frequency).powf(1.5)
            * self.quasiparticle_density
            * x.sqrt()
            * bessel_weight(x);
        2.0 * frequency * admittance * self.occupation(frequency)
    }

    /// Times the amplitude and |∂f/∂λ|.
    pub(super) fn dephasing(&self) -> f64 {
        TAU * (-2.0 * (TAU * self.low_frequency * self.experiment_time).ln()).sqrt()
    }
}

/// K₀(x) sinh x, from eˣK₀(x) = ∫₀^∞ exp(−2x sinh²(t/2)) dt, on which the trapezoid rule converges fast.
fn bessel_weight(x: f64) -> f64 {
    let step = 0.1 / x.sqrt().max(1.0);
    let terms = (1..10_000).map(|k| (-2.0 * x * (0.5 * step * f64::from(k)).sinh().powi(2)).exp());
    step * (0.5 + terms.take_while(|&term| term > 1e-18).sum::<f64>()) * -0.5 * (-2.0 * x).exp_m1()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bessel_weight_has_its_tabulated_value_and_its_limit() {
        assert!((bessel_weight(1.0) / 1.0_f64.sinh() - 0.421_024_438_240_708_3).abs() < 1e-14);
        assert!((bessel_weight(1e6) / (PI / 8e6).sqrt() - 1.0).abs() < 1e-6);
    }
}
