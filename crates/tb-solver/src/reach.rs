//! How far the lattice sums must go.

use tb_algebra::tail_radius;
use tb_basis::Neighbourhood;

/// The cells left out may add up to so many tails.
const OMITTED_TAILS: f64 = 100.0;
/// The radius stops growing at a hundred times the most cells that a sum may take.
const HOPELESS_CELLS: f64 = 100.0 * tb_basis::MAX_CELLS;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Reach {
    pub(crate) tail: f64,
    /// The largest |v|.
    pub(crate) radius: f64,
    /// About how many cells that takes.
    pub(crate) cells: f64,
    /// The size of what is left out of S.
    pub(crate) noise: f64,
}

impl Reach {
    /// No single cell beyond the radius matters. With many coordinates there are so many of them that
    /// their sum does, and the radius grows until that is small too.
    pub(crate) fn new(neighbourhood: &Neighbourhood, n_modes: usize, cutoff: usize, tail: f64) -> Self {
        let mut radius = tail_radius(2 * cutoff, tail);
        loop {
            let cells = neighbourhood.expected_cells(radius);
            let omitted = cells * mean_overlap(n_modes, cutoff, radius * radius);
            if omitted <= OMITTED_TAILS * tail || cells > HOPELESS_CELLS {
                return Self { tail, radius, cells, noise: tail.max(omitted) };
            }
            radius = (radius * radius + 1.0 + 2.0 * (omitted / (OMITTED_TAILS * tail)).ln()).sqrt();
        }
    }
}

/// The largest overlap of a state with its copy at the distance v, averaged over all states of one
/// degree k: L_k^(N−1)(v²)/L_k^(N−1)(0) · exp(−v²/2), with a Laguerre polynomial.
fn mean_overlap(n_modes: usize, cutoff: usize, squared_distance: f64) -> f64 {
    let (mut before, mut overlap) = (0.0, (-0.5 * squared_distance).exp());
    let mut largest = overlap;
    for k in (0..cutoff).map(|k| k as f64) {
        let next =
            ((2.0 * k + n_modes as f64 - squared_distance) * overlap - k * before) / (k + n_modes as f64);
        (before, overlap) = (overlap, next);
        largest = largest.max(overlap.abs());
    }
    largest
}
