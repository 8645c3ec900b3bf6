//! Which charge states are kept: a box or an ellipsoid.

use std::fmt;

/// Which states are kept.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Truncation {
    /// The paper's box |n_i| ≤ n_cut, for the charges across a spanning tree of junctions.
    /// Each oscillator gets 2 n_cut + 1 states.
    Box(usize),
    /// The ellipsoid (n − n_g)ᵀΞΞᵀ(n − n_g) ≤ r², given r², with Ξ from the linearized circuit. It does not
    /// depend on the coordinates. Each oscillator gets the states that cover the same radius.
    Ellipsoid(f64),
}

impl fmt::Display for Truncation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Box(n_cut) => write!(formatter, "box with ncut {n_cut}"),
            Self::Ellipsoid(squared_radius) => write!(formatter, "ellipsoid with r² = {squared_radius:.1}"),
        }
    }
}
