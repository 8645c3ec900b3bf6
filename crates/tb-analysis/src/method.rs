//! The names of the solvers, and of their bases of a fixed size.

use std::str::FromStr;

use tb_chargebasis::Truncation;

use crate::AnalysisError;

/// A solver.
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
    /// Every solver.
    pub fn all() -> Vec<Self> {
        vec![Self::TightBinding, Self::Charge]
    }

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
