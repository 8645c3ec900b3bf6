//! Derivatives by a parameter in the unit that it was typed in.

use serde::{Deserialize, Serialize};
use tb_circuit::Circuit;

use super::quantity::Estimate;

/// The unit of a parameter that was not typed in GHz, and how to convert a derivative to it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TypedUnit {
    /// The parameter.
    pub setting: String,
    /// Such as `fF`.
    pub unit: String,
    /// A derivative per GHz times this is one per `unit`. It is negative for farads and henries.
    pub ghz_per_unit: f64,
}

impl TypedUnit {
    /// For those of the settings that have one, at their present values.
    pub(crate) fn list(circuit: &Circuit, settings: &[String]) -> Vec<Self> {
        let of_setting = |setting: &String| {
            let unit = circuit.typed_unit(setting)?;
            let ghz_per_unit = unit.ghz_per_unit(circuit.get(setting).ok()?);
            Some(Self { setting: setting.clone(), unit: unit.to_string(), ghz_per_unit })
        };
        settings.iter().filter_map(of_setting).collect()
    }
}

/// The derivatives by one setting, as people want to read them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TypedSlopes {
    /// The setting.
    pub setting: String,
    /// The setting, followed by its unit unless that is the circuit's own: `Cg_fF`. It is fit to head a column.
    pub key: String,
    /// Of the derivatives: `GHz/fF`, `GHz/Φ0`.
    pub unit: String,
    /// One for each level or quantity.
    pub slopes: Vec<Estimate>,
}

impl TypedSlopes {
    pub(crate) fn list(
        circuit: &Circuit,
        derivatives: &[(String, Vec<Estimate>)],
        typed_units: &[TypedUnit],
    ) -> Vec<Self> {
        let convert = |(setting, slopes): &(String, Vec<Estimate>)| {
            let (key, unit, factor) = match typed_units.iter().find(|typed| typed.setting == *setting) {
                Some(typed) => (format!("{setting}_{}", typed.unit), typed.unit.as_str(), typed.ghz_per_unit),
                None => (setting.clone(), circuit.unit_of(setting), 1.0),
            };
            let scaled = |slope: &Estimate| Estimate {
                value: slope.value * factor + 0.0,
                error: slope.error * factor.abs(),
            };
            Self {
                setting: setting.clone(),
                key,
                unit: if unit.is_empty() { "GHz".into() } else { format!("GHz/{unit}") },
                slopes: slopes.iter().map(scaled).collect(),
            }
        };
        derivatives.iter().map(convert).collect()
    }
}
