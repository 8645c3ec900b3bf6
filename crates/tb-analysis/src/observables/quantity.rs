//! Numbers that follow from the eigenvectors, and their errors.

use tb_numerics::{Bytes, Context};

use crate::AnalysisError;

/// A quantity below this share of its scale is small: it need not be known to a share of itself.
const SMALL: f64 = 1e-3;
/// The share of a sum's terms that rounding leaves where they cancel.
pub(super) const ROUNDING: f64 = 3e-14;
/// A residual mixes in other levels by itself over their distance, which is seldom below this, in GHz.
const LEAST_DISTANCE: f64 = 0.1;

/// A number with its numerical error.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The best value; 0 if that is lost in the error.
    pub value: f64,
    /// How far the true value may be from it.
    pub error: f64,
}

impl Estimate {
    /// A value of less than twice its error is noise.
    pub(crate) fn new(value: f64, error: f64) -> Self {
        if value.abs() > 2.0 * error {
            Self { value, error }
        } else {
            Self { value: 0.0, error: error + value.abs() }
        }
    }

    /// Whether the value stands out of its error. If not, it is zero or too small to tell.
    pub fn is_resolved(&self) -> bool {
        self.value != 0.0
    }
}

/// A real number that depends on the eigenvectors but not on their phases.
#[derive(Debug, Clone, Copy)]
pub(super) struct Quantity {
    pub(super) value: f64,
    /// The size that it would have if nothing cancelled.
    pub(super) scale: f64,
    /// Whether its accuracy is judged against the scale, and not against itself.
    pub(super) is_absolute: bool,
    /// The error that no larger basis removes, beyond the rounding of `scale`.
    pub(super) noise: f64,
    /// An error below this cannot matter to the user.
    pub(super) harmless: f64,
}

impl Quantity {
    pub(super) fn relative(value: f64, scale: f64) -> Self {
        Self { value, scale, is_absolute: false, noise: 0.0, harmless: 0.0 }
    }

    pub(super) fn rounding(&self) -> f64 {
        ROUNDING * self.scale + self.noise
    }

    pub(super) fn is_within(&self, error: f64, accuracy: f64) -> bool {
        error <= accuracy * if self.is_absolute { self.scale } else { self.value.abs() }
    }

    /// The largest ‖Hv − Ev‖ with which vectors could give it to `accuracy`, or as well as matters.
    pub(super) fn tolerable_residual(&self, accuracy: f64) -> f64 {
        let error =
            (accuracy * if self.is_absolute { self.scale } else { self.value.abs() }).max(self.harmless);
        if self.scale > 0.0 { LEAST_DISTANCE * error / self.scale } else { f64::INFINITY }
    }

    pub(super) fn is_small(&self, error: f64) -> bool {
        !self.is_absolute && self.value.abs() + error <= (SMALL * self.scale).max(5.0 * self.rounding())
    }
}

/// `share` times each quantity's change. One may stand still by accident, so none counts as having changed by a
/// smaller part of itself than the median does.
pub(super) fn errors_of(now: &[Quantity], before: &[Quantity], share: f64) -> Vec<f64> {
    let changes = || now.iter().zip(before).map(|(now, before)| (now, (now.value - before.value).abs()));
    let is_typical = |quantity: &Quantity| !quantity.is_absolute && !quantity.is_small(0.0);
    let mut parts: Vec<f64> =
        changes().filter(|(now, _)| is_typical(now)).map(|(now, change)| change / now.value.abs()).collect();
    parts.sort_by(f64::total_cmp);
    let median = parts.get(parts.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
    changes().map(|(now, change)| share * change.max(median * now.value.abs()) + now.rounding()).collect()
}

/// Refuses, before the work, so many quantities that they could not be held for two bases at once.
pub(super) fn admit_quantities(
    what: &str,
    count: f64,
    remedy: &str,
    context: &Context,
) -> Result<(), AnalysisError> {
    /// Two `Quantity`, two complex values with a copy, the errors and the result.
    const BYTES_EACH: f64 = 200.0;
    let needed = Bytes(BYTES_EACH * count);
    if context.fits(needed) {
        return Ok(());
    }
    let limit = context.memory_limit();
    Err(AnalysisError::TooLarge(format!(
        "the {what} need {needed} of memory and the limit is {limit}; {remedy}, or raise the limit"
    )))
}
