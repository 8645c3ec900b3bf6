//! A slope from five evenly spaced values, and how far to trust it.

/// The fourth difference. It is tiny for a smooth curve, and as large as any jump between the points.
const FOURTH_DIFFERENCE: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];

/// Where the five points lie, and their weights.
pub(super) struct Stencil {
    /// In steps, which may be negative.
    pub(super) offsets: [f64; 5],
    /// Of the slope to fourth order.
    weights: [f64; 5],
    /// Of the slope to a lower order.
    rough_weights: [f64; 5],
    /// A jump spoils the slope by at most this multiple of the fourth difference, over the step.
    jump_factor: f64,
}

impl Stencil {
    pub(super) const CENTRAL: Self = Self {
        offsets: [-2.0, -1.0, 0.0, 1.0, 2.0],
        weights: [1.0 / 12.0, -2.0 / 3.0, 0.0, 2.0 / 3.0, -1.0 / 12.0],
        rough_weights: [0.0, -0.5, 0.0, 0.5, 0.0],
        jump_factor: 0.25,
    };

    /// For a setting at the edge of its range.
    pub(super) const ONE_SIDED: Self = Self {
        offsets: [0.0, 1.0, 2.0, 3.0, 4.0],
        weights: [-25.0 / 12.0, 4.0, -3.0, 4.0 / 3.0, -0.25],
        rough_weights: [-11.0 / 6.0, 3.0, -1.5, 1.0 / 3.0, 0.0],
        jump_factor: 2.0,
    };

    pub(super) fn slope(&self, values: [f64; 5], step: f64) -> f64 {
        weighted(self.weights, values) / step
    }

    /// What the errors of the values can do to the slope.
    pub(super) fn noise(&self, errors: [f64; 5], step: f64) -> f64 {
        let terms = self.weights.iter().zip(errors).filter(|(weight, _)| **weight != 0.0);
        terms.map(|(weight, error)| weight.abs() * error).sum::<f64>() / step.abs()
    }

    /// What the size of the step can do to the slope, whether the curve is smooth or jumps.
    pub(super) fn roughness(&self, values: [f64; 5], step: f64) -> f64 {
        let change = weighted(self.weights, values) - weighted(self.rough_weights, values);
        (change.abs() + self.jump_factor * weighted(FOURTH_DIFFERENCE, values).abs()) / step.abs()
    }

    /// By how much the value at offset 0 may stand out from its neighbours; 0 for a smooth curve.
    pub(super) fn spike(&self, values: [f64; 5]) -> f64 {
        let own = self.offsets.iter().position(|&offset| offset == 0.0).unwrap_or(0);
        let fourth = weighted(FOURTH_DIFFERENCE, values).abs();
        let second = (values[1] - 2.0 * values[2] + values[3]).abs();
        if fourth > second { fourth / FOURTH_DIFFERENCE[own] } else { 0.0 }
    }
}

/// The weights sum to zero, so the first value is taken out against rounding.
fn weighted(weights: [f64; 5], values: [f64; 5]) -> f64 {
    weights.iter().zip(values).map(|(weight, value)| weight * (value - values[0])).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_roughness_covers_a_curve_and_a_jump_between_any_two_points() {
        for stencil in [Stencil::CENTRAL, Stencil::ONE_SIDED] {
            for (jump, after) in [(0.0, 0), (0.1, 0), (0.1, 1), (0.1, 2), (0.1, 3)] {
                let value =
                    |offset: f64| (0.05 * offset).exp() + jump * f64::from(offset > stencil.offsets[after]);
                let values = stencil.offsets.map(value);
                let roughness = stencil.roughness(values, 0.05);
                assert!((stencil.slope(values, 0.05) - 1.0).abs() <= roughness);
                assert!(jump > 0.0 || roughness < 1e-3);
            }
        }
    }
}
