//! The height up to which an ellipsoid surely holds every level.

use crate::ChargeModel;
use crate::model::Oscillator;

/// The r² that a level needs beyond twice its number of quanta.
const RADIUS_MARGIN: f64 = 4.0;

/// The lowest frequencies of the linearized circuit or of its LC part, in GHz; infinite where there is none.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Softest {
    /// Of the oscillators that no junction displaces, and of all other modes.
    free: f64,
    bound: f64,
}

impl Softest {
    pub(crate) fn new(oscillators: &[Oscillator], linearized: &[f64]) -> Self {
        let (mut free, mut bound) = (f64::INFINITY, linearized.to_vec());
        for oscillator in oscillators.iter().filter(|oscillator| oscillator.is_free) {
            free = free.min(oscillator.kinetic);
            let own = bound.iter().position(|frequency| (frequency / oscillator.kinetic - 1.0).abs() < 1e-9);
            if let Some(own) = own {
                bound.remove(own);
            }
        }
        bound.extend(oscillators.iter().filter(|oscillator| !oscillator.is_free).map(Oscillator::frequency));
        Self { free, bound: bound.into_iter().fold(f64::INFINITY, f64::min) }
    }
}

impl ChargeModel {
    /// How far above the ground state a level lies at least, in GHz, if an ellipsoid cannot hold it. That
    /// includes levels in far wells, which no residual sees. A level with k quanta needs r² > 2k,
    /// and a margin unless they are those of a free oscillator.
    pub fn headroom(&self, squared_radius: f64) -> f64 {
        let Softest { free, bound } = self.0.softest;
        let of_bound = if bound.is_finite() { bound * (squared_radius - RADIUS_MARGIN) } else { bound };
        0.5 * of_bound.min(free * squared_radius)
    }

    /// The mean r² of the ground state's charges: a half for each periodic coordinate. A smaller ellipsoid holds
    /// less than half of that state.
    pub fn typical_radius(&self) -> f64 {
        0.5 * self.0.n_periodic as f64
    }

    /// The r² whose [`headroom`](Self::headroom) is `height`.
    pub fn covering_radius(&self, height: f64) -> f64 {
        let Softest { free, bound } = self.0.softest;
        (2.0 * height / bound + RADIUS_MARGIN).max(2.0 * height / free)
    }

    /// The lowest frequency of the linearized circuit or of its LC part, in GHz.
    pub fn softest_frequency(&self) -> f64 {
        self.0.softest.free.min(self.0.softest.bound)
    }
}
