//! The levels of a circuit, with their error bars and their basis.

use std::fmt;

use serde::{Deserialize, Serialize};
use tb_basis::Basis;
use tb_chargebasis::Truncation;
use tb_circuit::SymmetryGroup;

use crate::{Method, SolveOptions};

/// The lowest levels of a circuit, and how far to trust them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spectrum {
    /// In GHz, ascending. Each is an upper bound to the true level, up to numerical noise.
    #[serde(rename = "energies_ghz")]
    pub energies: Vec<f64>,
    /// How far each level may be from the true one, in GHz. `None` at a fixed size, unless asked for.
    #[serde(
        rename = "error_estimates_ghz",
        default,
        deserialize_with = "crate::records::values::error_bars"
    )]
    pub error_estimates: Option<Vec<f64>>,
    /// Whether every estimate is within the tolerance; `None` without estimates.
    pub converged: Option<bool>,
    /// The basis that gave the levels.
    #[serde(flatten)]
    pub basis: BasisSummary,
    /// The generators of the symmetries that were used.
    #[serde(default)]
    pub symmetries: Vec<Symmetry>,
    /// For each level, its quantum number k for each generator, whose eigenvalue is e^{2πik/order}.
    #[serde(default)]
    pub sectors: Vec<Vec<usize>>,
    /// For each level, the bare state that it is named after, such as `ground` or `q1=1,q2=1`, or an empty string
    /// where that is not known. No two levels have the same label. Empty for a circuit of one piece.
    #[serde(default)]
    pub labels: Vec<String>,
    /// For each label, the weight |⟨bare|level⟩|² of its bare state in the level; 0 where the label is not known.
    #[serde(default)]
    pub label_overlaps: Vec<f64>,
    /// What ended the refining short of the tolerance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped_by: Option<Limit>,
    /// Why the tolerance was not reached and what it would take, and any other cause for doubt.
    #[serde(default)]
    pub warnings: Vec<String>,
}

/// A generator of a circuit's symmetries.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Symmetry {
    /// `parity` for φ → −φ, the cycles of a permutation of the nodes such as `(1 2 3)`, or both.
    pub name: String,
    /// The least power that is the identity.
    pub order: usize,
}

impl Symmetry {
    pub(crate) fn generators_of(group: &SymmetryGroup) -> Vec<Self> {
        group
            .generators()
            .iter()
            .map(|generator| Self { name: generator.name.clone(), order: generator.order })
            .collect()
    }
}

/// What can end the refining early.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Limit {
    /// The monitor asked to stop.
    Interrupt,
    /// The next step would not fit in memory.
    Memory,
    /// The next step would end too late.
    Time,
    /// No larger basis would help, or none can be built.
    Numerics,
}

impl Spectrum {
    /// Of the levels that were asked for; a solver may have found more.
    pub(crate) fn new(
        energies: &[f64],
        error_estimates: Option<Vec<f64>>,
        basis: BasisSummary,
        (group, sectors): (&SymmetryGroup, &[usize]),
        options: &SolveOptions,
    ) -> Self {
        let is_within = |errors: &Vec<f64>| errors.iter().all(|&error| error <= options.tolerance);
        Self {
            energies: energies[..options.levels].to_vec(),
            converged: error_estimates.as_ref().map(is_within),
            error_estimates,
            basis,
            symmetries: Symmetry::generators_of(group),
            sectors: sectors[..options.levels].iter().map(|&sector| group.quantum_numbers(sector)).collect(),
            labels: Vec::new(),
            label_overlaps: Vec::new(),
            stopped_by: None,
            warnings: Vec::new(),
        }
    }

    pub(crate) fn keep_lowest(&mut self, count: usize) {
        self.energies.truncate(count);
        self.sectors.truncate(count);
        self.labels.truncate(count);
        self.label_overlaps.truncate(count);
        if let Some(errors) = &mut self.error_estimates {
            errors.truncate(count);
        }
    }

    /// E_k − E_0 from k = 1, in GHz.
    pub fn transitions(&self) -> Vec<f64> {
        self.energies.iter().skip(1).map(|energy| energy - self.energies[0]).collect()
    }

    /// The largest error estimate; infinite without estimates.
    pub fn largest_error(&self) -> f64 {
        self.error_estimates.as_deref().map_or(f64::INFINITY, largest)
    }
}

/// The kind and the size of a basis.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BasisSummary {
    /// The solver.
    pub method: Method,
    /// The number of states.
    pub dimension: usize,
    /// n_H, the number of nonzero elements of H; tight binding's matrix is dense.
    pub nonzeros: u64,
    /// The tight-binding scheme, in lower case.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scheme: Option<String>,
    /// The global excitation cutoff of tight binding.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cutoff: Option<usize>,
    /// The number of minima in the tight-binding basis.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub minima: Option<usize>,
    /// The n_cut of a charge box.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ncut: Option<usize>,
    /// The r² of a charge ellipsoid.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub squared_radius: Option<f64>,
    /// The bond dimension of matrix-product states. `dimension` then counts the numbers in one state.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bond_dimension: Option<usize>,
}

impl BasisSummary {
    fn new(method: Method, dimension: usize, nonzeros: u64) -> Self {
        Self {
            method,
            dimension,
            nonzeros,
            scheme: None,
            cutoff: None,
            minima: None,
            ncut: None,
            squared_radius: None,
            bond_dimension: None,
        }
    }

    pub(crate) fn of_tight_binding(basis: &Basis) -> Self {
        Self {
            scheme: Some(basis.scheme().name().into()),
            cutoff: Some(basis.cutoff()),
            minima: Some(basis.wells().len()),
            ..Self::new(Method::TightBinding, basis.dimension(), (basis.dimension() as u64).pow(2))
        }
    }

    pub(crate) fn of_products(dimension: usize, nonzeros: u64) -> Self {
        Self::new(Method::Product, dimension, nonzeros)
    }

    pub(crate) fn of_charges(truncation: Truncation, dimension: usize, nonzeros: u64) -> Self {
        let (ncut, squared_radius) = match truncation {
            Truncation::Box(n_cut) => (Some(n_cut), None),
            Truncation::Ellipsoid(squared_radius) => (None, Some(squared_radius)),
            _ => (None, None),
        };
        Self { ncut, squared_radius, ..Self::new(Method::Charge, dimension, nonzeros) }
    }

    /// H is never written down, so the numbers of a state count as its elements too.
    pub(crate) fn of_matrix_products(bond: usize, n_entries: usize) -> Self {
        Self { bond_dimension: Some(bond), ..Self::new(Method::Dmrg, n_entries, n_entries as u64) }
    }
}

impl fmt::Display for BasisSummary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(bond) = self.bond_dimension {
            return write!(formatter, "DMRG, bond dimension {bond}, {} numbers in a state", self.dimension);
        }
        match (&self.scheme, self.cutoff, self.minima, self.ncut, self.squared_radius) {
            (Some(scheme), Some(cutoff), Some(minima), ..) => {
                let noun = if minima == 1 { "minimum" } else { "minima" };
                write!(
                    formatter,
                    "tight binding, {}, cutoff {cutoff}, {minima} {noun}",
                    scheme.to_uppercase()
                )?;
            }
            (.., Some(n_cut), _) => write!(formatter, "charge basis, box with ncut {n_cut}")?,
            (.., Some(squared_radius)) => {
                write!(formatter, "charge basis, ellipsoid with r² = {squared_radius:.1}")?
            }
            _ if self.method == Method::Product => formatter.write_str("product basis")?,
            _ => formatter.write_str(self.method.name())?,
        }
        write!(formatter, ", {} states", self.dimension)
    }
}

pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

/// An energy in GHz, to two or three digits in the unit that suits it: `0.0123` is `12 MHz`.
pub fn format_energy(ghz: f64) -> String {
    let units = [(1.0, "GHz"), (1e-3, "MHz"), (1e-6, "kHz"), (1e-9, "Hz"), (1e-12, "mHz")];
    let (scale, unit) = units.into_iter().find(|(scale, _)| ghz.abs() >= 0.9995 * scale).unwrap_or(units[4]);
    match ghz / scale {
        0.0 => "0 Hz".into(),
        value if !(0.1..1e5).contains(&value.abs()) => format!("{value:.1e} {unit}"),
        value => format!(
            "{} {unit}",
            format!("{value:.*}", usize::from(value.abs() < 9.95)).trim_end_matches(".0")
        ),
    }
}
