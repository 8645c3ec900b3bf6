//! What to solve for.

use std::time::Duration;

use tb_basis::Scheme;

use crate::{AnalysisError, Method, Size};

/// The most levels of one solve.
const MAX_LEVELS: usize = 5000;

/// What to solve for. The default asks for four levels to 1 MHz by the cheapest method.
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
    /// Whether the user named a time. Only then does the default one limit a basis of a fixed size.
    pub(crate) time_is_given: bool,
    /// Whether the user named a tolerance, even the default one.
    pub(crate) tolerance_is_given: bool,
    /// Whether `auto` must pick a method that gives wavefunctions.
    pub(crate) needs_wavefunctions: bool,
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
            time_is_given: false,
            tolerance_is_given: false,
            needs_wavefunctions: false,
        }
    }
}

impl SolveOptions {
    /// Whether a result short of the tolerance is a failure. At a fixed size it is so only if a tolerance was given.
    pub fn demands_tolerance(&self) -> bool {
        self.size.is_none() || self.given_tolerance().is_some()
    }

    /// The tolerance, unless it was left at its default.
    pub fn given_tolerance(&self) -> Option<f64> {
        Some(self.tolerance)
            .filter(|&tolerance| self.tolerance_is_given || tolerance != Self::default().tolerance)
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
            return invalid("a scheme or a cutoff means tight binding, ncut means the charge basis, and bond means DMRG; ask for one method".into());
        }
        Ok(method)
    }
}
