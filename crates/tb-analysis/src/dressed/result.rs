//! Dressed quantities with their errors. The fields are also the JSON record.

use serde::{Deserialize, Serialize};

use crate::records::values::error_bar;
use crate::{BasisSummary, Limit};

/// The dressed quantities of a circuit. Energies are in GHz, and each true value may lie on either side of its bar.
///
/// An *overlap* is the least weight of a bare state in the level with its label, over the levels used.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dressed {
    /// In the order of their first nodes.
    pub parts: Vec<DressedPart>,
    /// In the order in which they were asked for.
    pub pairs: Vec<DressedPair>,
    /// In the order in which they were asked for.
    pub states: Vec<DressedState>,
    /// Whether every error is within the tolerance.
    pub converged: bool,
    /// What ended the work short of the tolerance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped_by: Option<Limit>,
    /// Why the tolerance was not reached, and which labels are ambiguous.
    #[serde(default)]
    pub warnings: Vec<String>,
}

/// A qubit, a coupler, or one mode of a resonator.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DressedPart {
    /// From a note `part=NAME`, or else its first node.
    pub name: String,
    /// Ascending. The modes of one resonator share them.
    pub nodes: Vec<usize>,
    /// The name, or else the number, of each node. Empty if the circuit has no named node.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub node_names: Vec<String>,
    /// E_1 − E_0.
    #[serde(rename = "frequency_ghz")]
    pub frequency: f64,
    /// Infinite if the work stopped before there was an estimate.
    #[serde(rename = "frequency_error_ghz", deserialize_with = "error_bar")]
    pub frequency_error: f64,
    /// E_2 − 2E_1 + E_0.
    #[serde(rename = "anharmonicity_ghz")]
    pub anharmonicity: f64,
    /// As `frequency_error`.
    #[serde(rename = "anharmonicity_error_ghz", deserialize_with = "error_bar")]
    pub anharmonicity_error: f64,
    /// Over those three levels.
    pub overlap: f64,
    /// The number of its own levels that were kept.
    pub levels: usize,
    /// The basis in which they were solved; none for a normal mode, whose levels are exact.
    pub basis: Option<BasisSummary>,
}

/// Two parts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DressedPair {
    /// Their names.
    pub parts: [String; 2],
    /// E_11 − E_10 − E_01 + E_00. For a qubit and a resonator it is 2χ.
    #[serde(rename = "zz_ghz")]
    pub zz: f64,
    /// Infinite if the work stopped before there was an estimate.
    #[serde(rename = "zz_error_ghz", deserialize_with = "error_bar")]
    pub zz_error: f64,
    /// The bare |⟨10|H|01⟩|.
    #[serde(rename = "coupling_ghz")]
    pub coupling: f64,
    /// Over those four levels.
    pub overlap: f64,
}

/// One level, by its label.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DressedState {
    /// The excited parts with their levels, as `q1=1,q2=2`.
    pub label: String,
    /// Above the ground level.
    #[serde(rename = "energy_ghz")]
    pub energy: f64,
    /// Infinite if the work stopped before there was an estimate.
    #[serde(rename = "energy_error_ghz", deserialize_with = "error_bar")]
    pub energy_error: f64,
    /// Over it and the ground level.
    pub overlap: f64,
}

impl Dressed {
    /// The part with this name, if it was asked for.
    pub fn part(&self, name: &str) -> Option<&DressedPart> {
        self.parts.iter().find(|part| part.name == name)
    }

    /// The pair with these names in either order, if it was asked for.
    pub fn pair(&self, first: &str, second: &str) -> Option<&DressedPair> {
        self.pairs.iter().find(|pair| pair.parts == [first, second] || pair.parts == [second, first])
    }

    /// The largest error of any quantity.
    pub fn largest_error(&self) -> f64 {
        let of_parts = self.parts.iter().flat_map(|part| [part.frequency_error, part.anharmonicity_error]);
        let of_pairs = self.pairs.iter().map(|pair| pair.zz_error);
        of_parts.chain(of_pairs).chain(self.states.iter().map(|state| state.energy_error)).fold(0.0, f64::max)
    }
}
