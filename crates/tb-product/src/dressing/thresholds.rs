//! What a space leaves out. All follows from one energy, about the error that it leaves.

// These three were tuned on the calibration's chips, for the least time at equal error.

/// A state that is left out moves the level by about (h c)²/Δ. With Δ near 10 GHz, that is half a percent of the energy.
const FAR_SCALE: f64 = 0.05;
/// A resonant state is found if it is coupled to the level by so many times the energy.
const NEAR_FACTOR: f64 = 10.0;
/// An element that is left out moves the level by this share of the energy, twice.
const LINK_SHARE: f64 = 0.01;

/// In GHz. h is an element of H, and c and c′ are the amplitudes at its ends.
#[derive(Debug, Clone, Copy)]
pub(super) struct Thresholds {
    /// The least h c that brings in a state.
    pub(super) far: f64,
    /// The same between near states.
    pub(super) near: f64,
    /// The least h c c′ of an element within the space.
    pub(super) link: f64,
}

impl Thresholds {
    pub(super) fn new(energy: f64) -> Self {
        Self { far: (FAR_SCALE * energy).sqrt(), near: NEAR_FACTOR * energy, link: LINK_SHARE * energy }
    }
}
