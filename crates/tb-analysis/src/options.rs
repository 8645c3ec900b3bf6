use std::str::FromStr;
use std::time::Duration;

use tb_basis::Scheme;
use tb_chargebasis::Truncation;
use tb_circuit::{Circuit, CircuitError, Hamiltonian};

use crate::AnalysisError;

/// The most levels of one solve.
const MAX_LEVELS: usize = 5000;

/// One of the two solvers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Oscillator states in each minimum.
    TightBinding,
    /// Charge states, with oscillator states for extended coordinates.
    Charge,
}

impl Method {
    /// `tight-binding` or `charge`.
    pub fn name(self) -> &'static str {
        match self {
            Self::TightBinding => "tight-binding",
            Self::Charge => "charge",
        }
    }
}

impl FromStr for Method {
    type Err = AnalysisError;

    fn from_str(name: &str) -> Result<Self, AnalysisError> {
        [Self::TightBinding, Self::Charge]
            .into_iter()
            .find(|method| method.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| {
                AnalysisError::InvalidOptions(format!(
                    "there is no method {name:?}; choose from auto, tight-binding, charge"
                ))
            })
    }
}

/// A basis of a fixed size.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Size {
    /// Tight binding at this global excitation cutoff, with every minimum of a periodic circuit.
    Cutoff(usize),
    /// The paper's charge box with this n_cut.
    ChargeBox(usize),
    /// The charge ellipsoid with this r².
    Ellipsoid(f64),
}

impl Size {
    /// A basis small enough to differ clearly, if there is one.
    pub(crate) fn smaller(self) -> Self {
        match self {
            Self::Cutoff(cutoff) => Self::Cutoff(cutoff.checked_sub(2).unwrap_or(cutoff)),
            Self::ChargeBox(n_cut) => Self::ChargeBox(n_cut.saturating_sub(1 + n_cut / 10)),
            Self::Ellipsoid(squared_radius) => Self::Ellipsoid(0.8 * squared_radius),
        }
    }

    /// For the charge basis.
    pub(crate) fn truncation(self) -> Truncation {
        match self {
            Self::Cutoff(n_cut) | Self::ChargeBox(n_cut) => Truncation::Box(n_cut),
            Self::Ellipsoid(squared_radius) => Truncation::Ellipsoid(squared_radius),
        }
    }

    /// The solver that it belongs to.
    pub(crate) fn method(self) -> Method {
        if matches!(self, Self::Cutoff(_)) { Method::TightBinding } else { Method::Charge }
    }
}

/// What to solve for. The default asks for four levels to 1 MHz by the cheaper method.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SolveOptions {
    /// The number of levels, from the lowest.
    pub levels: usize,
    /// The accuracy wanted of every level, in GHz.
    pub tolerance: f64,
    /// `None` picks by predicted cost, unless `scheme` or `size` implies a method.
    pub method: Option<Method>,
    /// The tight-binding scheme; IPAC at a fixed cutoff if `None`.
    pub scheme: Option<Scheme>,
    /// Exactly this basis, with no refining.
    pub size: Option<Size>,
    /// Whether a basis of a fixed size gets error estimates too.
    pub estimate: bool,
    /// Whether to find the circuit's symmetries, solve sector by sector and label the levels. Quantities that
    /// need eigenvectors do not use them.
    pub symmetry: bool,
    /// Refining stops before a step that would end later than this.
    pub max_time: Duration,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            levels: 4,
            tolerance: 1e-3,
            method: None,
            scheme: None,
            size: None,
            estimate: false,
            symmetry: true,
            max_time: Duration::from_secs(600),
        }
    }
}

impl SolveOptions {
    pub(crate) fn hamiltonian(&self, circuit: &Circuit) -> Result<Hamiltonian, CircuitError> {
        if self.symmetry { circuit.symmetric_hamiltonian() } else { circuit.hamiltonian() }
    }

    /// Checks the options, and returns the method that they ask for or imply.
    pub fn check(&self) -> Result<Option<Method>, AnalysisError> {
        let invalid = |reason: String| Err(AnalysisError::InvalidOptions(reason));
        if !(1..=MAX_LEVELS).contains(&self.levels) {
            return invalid(format!(
                "the number of levels must be from 1 to {MAX_LEVELS}, not {}",
                self.levels
            ));
        }
        if !(self.tolerance > 0.0 && self.tolerance.is_finite()) {
            return invalid(format!("the tolerance must be a positive energy, not {} GHz", self.tolerance));
        }
        let asked = [self.method, self.scheme.map(|_| Method::TightBinding), self.size.map(Size::method)];
        let method = asked.into_iter().flatten().next();
        if asked.into_iter().flatten().any(|other| Some(other) != method) {
            return invalid("a scheme or a cutoff means tight binding, and ncut means the charge basis; ask for one method".into());
        }
        Ok(method)
    }
}
