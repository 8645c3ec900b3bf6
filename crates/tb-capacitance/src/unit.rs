//! Units of capacitance, and of its inverse.

use std::fmt;
use std::str::FromStr;

use crate::CapacitanceError;

/// Each prefix as a letter and as a word, with its power of ten.
const PREFIXES: [(&str, &str, i32); 7] = [
    ("", "", 0),
    ("m", "milli", -3),
    ("u", "micro", -6),
    ("n", "nano", -9),
    ("p", "pico", -12),
    ("f", "femto", -15),
    ("a", "atto", -18),
];
const FEMTO: i32 = -15;

/// The unit of a matrix's numbers, parsed from text such as `fF`, `farad` or, for an inverse matrix, `1/F`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Unit {
    power_of_ten: i32,
    pub(crate) is_inverse: bool,
}

impl Unit {
    /// The femtofarad.
    pub const FEMTOFARAD: Self = Self { power_of_ten: FEMTO, is_inverse: false };

    /// The unit of capacitance, or the one that this is the inverse of, in fF.
    pub(crate) fn femtofarads(self) -> f64 {
        10_f64.powi(self.power_of_ten - FEMTO)
    }
}

impl FromStr for Unit {
    type Err = CapacitanceError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let lower = text.trim().to_lowercase().replace(['\u{b5}', '\u{3bc}'], "u");
        let inverted = lower
            .strip_prefix("1/")
            .or_else(|| ["^-1", "⁻¹", "-1"].iter().find_map(|end| lower.strip_suffix(end)));
        let name = inverted.unwrap_or(&lower);
        let is_named = |letter: &str, word: &str| {
            name.strip_prefix(letter) == Some("f")
                || matches!(name.strip_prefix(word), Some("farad" | "farads"))
        };
        match PREFIXES.iter().find(|(letter, word, _)| is_named(letter, word)) {
            Some(&(.., power_of_ten)) => Ok(Self { power_of_ten, is_inverse: inverted.is_some() }),
            None => Err(CapacitanceError::Unit(tb_table::quoted(text))),
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix =
            PREFIXES.iter().find(|(.., power)| *power == self.power_of_ten).map_or("", |prefix| prefix.0);
        write!(formatter, "{}{prefix}F", if self.is_inverse { "1/" } else { "" })
    }
}
