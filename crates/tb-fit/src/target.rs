//! A value that a dressed quantity should have.

use std::str::FromStr;

use tb_analysis::{Dressed, DressedOptions};
use tb_table::quoted;

use crate::FitError;

/// A value that a quantity of [`tb_analysis::dressed`] should have.
#[derive(Debug, Clone, PartialEq)]
pub struct Target {
    quantity: Quantity,
    /// In GHz.
    pub(crate) value: f64,
}

#[derive(Debug, Clone, PartialEq)]
enum Quantity {
    Frequency(String),
    Anharmonicity(String),
    Zz([String; 2]),
    Energy(String),
}

impl Target {
    /// For `frequency:A`, `anharmonicity:A`, `zz:A,B` or `energy:A=1,B=2`, in GHz.
    pub fn new(quantity: &str, value: f64) -> Result<Self, FitError> {
        let (kind, names) = quantity.split_once(':').unwrap_or((quantity, ""));
        let names = names.trim();
        let pair =
            names.split_once(',').map(|(first, second)| [first, second].map(|name| name.trim().into()));
        let quantity = match (kind.trim().to_lowercase().as_str(), pair) {
            _ if names.is_empty() || !value.is_finite() => return Err(unreadable(quantity)),
            ("frequency", None) => Quantity::Frequency(names.into()),
            ("anharmonicity", None) => Quantity::Anharmonicity(names.into()),
            ("zz", Some(pair)) => Quantity::Zz(pair),
            ("energy", _) => Quantity::Energy(names.into()),
            _ => return Err(unreadable(quantity)),
        };
        Ok(Self { quantity, value })
    }

    /// Asks for its quantity alone.
    pub(crate) fn ask(&self, options: &mut DressedOptions) {
        match &self.quantity {
            Quantity::Frequency(part) | Quantity::Anharmonicity(part) => push_new(&mut options.parts, part),
            Quantity::Zz(pair) => push_new(&mut options.pairs, pair),
            Quantity::Energy(label) => push_new(&mut options.states, label),
        }
    }

    /// Its quantity in the result of these options.
    pub(crate) fn read(&self, dressed: &Dressed, options: &DressedOptions) -> Option<Reading> {
        let reading = |name, value, error, overlap| Reading { name, value, error, overlap };
        match &self.quantity {
            Quantity::Frequency(name) => dressed.part(name).map(|part| {
                reading(
                    format!("frequency:{}", part.name),
                    part.frequency,
                    part.frequency_error,
                    part.overlap,
                )
            }),
            Quantity::Anharmonicity(name) => dressed.part(name).map(|part| {
                let name = format!("anharmonicity:{}", part.name);
                reading(name, part.anharmonicity, part.anharmonicity_error, part.overlap)
            }),
            Quantity::Zz([first, second]) => dressed.pair(first, second).map(|pair| {
                reading(format!("zz:{}", pair.parts.join(",")), pair.zz, pair.zz_error, pair.overlap)
            }),
            Quantity::Energy(label) => {
                let state = dressed.states.get(options.states.iter().position(|asked| asked == label)?)?;
                Some(reading(
                    format!("energy:{}", state.label),
                    state.energy,
                    state.energy_error,
                    state.overlap,
                ))
            }
        }
    }
}

/// A dressed quantity, under the name that its derivatives have. The energies are in GHz.
pub(crate) struct Reading {
    pub(crate) name: String,
    pub(crate) value: f64,
    pub(crate) error: f64,
    pub(crate) overlap: f64,
}

/// Reads `frequency:q1=5GHz` or `zz:q1,q2=0`.
impl FromStr for Target {
    type Err = FitError;

    fn from_str(text: &str) -> Result<Self, FitError> {
        let (quantity, value) = text.rsplit_once('=').ok_or_else(|| unreadable(text))?;
        Self::new(quantity, tb_circuit::parse_energy(value.trim())?)
    }
}

fn push_new<T: Clone + PartialEq>(list: &mut Vec<T>, item: &T) {
    if !list.contains(item) {
        list.push(item.clone());
    }
}

fn unreadable(text: &str) -> FitError {
    FitError::Request(format!(
        "{} is no target; write frequency:q1=5GHz, anharmonicity:q1=-250MHz, zz:q1,q2=0 or energy:q1=2=9.8GHz, \
         with the names of the circuit's parts",
        quoted(text)
    ))
}
