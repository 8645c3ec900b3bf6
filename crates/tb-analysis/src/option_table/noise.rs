//! The options that describe the noise.

use super::entry::{OptionEntry, set_by_name};
use super::values::{energy, number, seconds, temperature};
use crate::{AnalysisError, NoiseParams};

impl NoiseParams {
    /// The options as the command and Python take them.
    pub const OPTIONS: &[OptionEntry<Self>] = &[
        OptionEntry::value(
            "temperature",
            "T",
            "As 20mK or a number of kelvin [default: 15mK]",
            |noise, text| temperature(text).map(|value| noise.temperature = value),
        ),
        OptionEntry::value(
            "q_capacitive",
            "Q",
            "The quality factor of every capacitance [default: a branch's Q_cap, or 1e6 (6 GHz/f)^0.7]",
            |noise, text| number(text).map(|value| noise.q_capacitive = Some(value)),
        ),
        OptionEntry::value(
            "q_inductive",
            "Q",
            "The quality factor of every inductor [default: a branch's Q_ind, or 5e8 at 0.5 GHz]",
            |noise, text| number(text).map(|value| noise.q_inductive = Some(value)),
        ),
        OptionEntry::value(
            "impedance",
            "Z",
            "Of the charge and flux lines, in Ω [default: 50]",
            |noise, text| number(text).map(|value| noise.impedance = value),
        ),
        OptionEntry::value(
            "flux_line_inductance",
            "M",
            "Between a loop and its flux line, in Φ0/A [default: 400]",
            |noise, text| number(text).map(|value| noise.flux_line_inductance = value),
        ),
        OptionEntry::value(
            "quasiparticle_density",
            "X",
            "Quasiparticles per Cooper pair [default: 3e-6]",
            |noise, text| number(text).map(|value| noise.quasiparticle_density = value),
        ),
        OptionEntry::value("gap", "E", "The superconducting gap [default: 0.34meV]", |noise, text| {
            energy(text).map(|value| noise.gap = value)
        }),
        OptionEntry::value(
            "flux_noise",
            "A",
            "The amplitude of 1/f flux noise, in Φ0 [default: 1e-6]",
            |noise, text| number(text).map(|value| noise.flux_noise = value),
        ),
        OptionEntry::value(
            "charge_noise",
            "A",
            "The amplitude of 1/f charge noise, in Cooper pairs [default: 1e-4]",
            |noise, text| number(text).map(|value| noise.charge_noise = value),
        ),
        OptionEntry::value(
            "critical_current_noise",
            "A",
            "The amplitude of 1/f critical-current noise, as a fraction [default: 1e-7]",
            |noise, text| number(text).map(|value| noise.critical_current_noise = value),
        ),
        OptionEntry::value(
            "low_frequency",
            "F",
            "The lowest frequency of the 1/f noise, in Hz [default: 1]",
            |noise, text| number(text).map(|value| noise.low_frequency = value),
        ),
        OptionEntry::value(
            "experiment_time",
            "TIME",
            "The duration of a dephasing experiment [default: 10us]",
            |noise, text| seconds(text).map(|value| noise.experiment_time = value),
        ),
    ];

    /// Sets one of [`Self::OPTIONS`] from text, as `set("temperature", "20mK")`.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), AnalysisError> {
        set_by_name(Self::OPTIONS, self, name, text)
    }
}
