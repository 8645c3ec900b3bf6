//! How values are spread along an axis or a colour bar.

use std::f64::consts::LN_10;

/// Puts the least marked power of a symmetric logarithm 0.8 decades from zero, so that the ticks look even.
const STEEPNESS: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spacing {
    Linear,
    Log,
    /// Logarithmic on both sides of zero from ±10^`least_exponent` outwards, and turning smoothly linear within.
    SymmetricLog {
        least_exponent: i32,
    },
}

impl Spacing {
    /// `least` is rounded to a power of ten; 1 stands in for zero and for what is not finite.
    pub(crate) fn symmetric_log(least: f64) -> Self {
        let exponent = Some(least.abs().log10().round()).filter(|exponent| exponent.is_finite());
        Self::SymmetricLog { least_exponent: exponent.unwrap_or(0.0).clamp(-300.0, 300.0) as i32 }
    }

    /// In decades, unless linear. It is not finite for a value that cannot be drawn.
    pub(crate) fn coordinate(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log => value.log10(),
            Self::SymmetricLog { least_exponent } => {
                (STEEPNESS * value / 10f64.powi(least_exponent)).asinh() / LN_10
            }
        }
    }

    /// The inverse of `coordinate`.
    pub(crate) fn value(self, coordinate: f64) -> f64 {
        match self {
            Self::Linear => coordinate,
            Self::Log => 10f64.powf(coordinate).min(f64::MAX),
            Self::SymmetricLog { least_exponent } => {
                let value = (LN_10 * coordinate).sinh() * 10f64.powi(least_exponent) / STEEPNESS;
                value.clamp(-f64::MAX / 2.0, f64::MAX / 2.0)
            }
        }
    }
}
