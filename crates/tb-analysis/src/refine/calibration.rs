//! From second-order estimates to error bars.

/// The levels of one basis, with what is known of their errors, in GHz.
#[derive(Debug, Clone)]
pub(super) struct Rung {
    /// The cutoff, or r².
    pub(super) size: f64,
    pub(super) energies: Vec<f64>,
    /// The second-order estimates of the basis's error, from the residual.
    pub(super) second_order: Vec<f64>,
    /// The errors of the lattice sum, the ridge, the iteration and rounding.
    pub(super) numerical: Vec<f64>,
}

impl Rung {
    /// The error bars. The fall of each level since a smaller basis is known exactly, so it shows by what
    /// factor the second-order estimates of this circuit fall short. `safety` multiplies the result.
    pub(super) fn error_bars(&self, earlier: Option<&Self>, safety: f64) -> Vec<f64> {
        let bar = |level: usize| {
            let estimate = self.second_order[level];
            let corrected = match earlier.filter(|earlier| level < earlier.energies.len()) {
                None => 3.0 * estimate,
                Some(earlier) => {
                    let fall = earlier.energies[level]
                        - self.energies[level]
                        - earlier.numerical[level]
                        - self.numerical[level];
                    // Where the estimate hardly moved, the ratio means nothing and the fall itself is the warning.
                    let expected =
                        (earlier.second_order[level] - estimate).max(estimate).max(f64::MIN_POSITIVE);
                    estimate.max(estimate / expected * fall)
                }
            };
            safety * corrected + self.numerical[level]
        };
        (0..self.energies.len()).map(bar).collect()
    }
}
