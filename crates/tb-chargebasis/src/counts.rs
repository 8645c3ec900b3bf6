//! The number of charge states in an ellipsoid, before it is listed.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use tb_numerics::Lattice;

/// With more coordinates a count is sampled, which takes a millisecond, and planning asks for dozens.
const MOST_UNSAMPLED: usize = 10;
/// Those are interpolated between the powers of this r².
const SPACING: f64 = 1.25;

/// The logarithm of the count at each of those powers that was needed so far.
#[derive(Debug, Default)]
pub(crate) struct Counts(Mutex<BTreeMap<i32, f64>>);

impl Counts {
    pub(crate) fn expected(&self, lattice: &Lattice, squared_radius: f64) -> f64 {
        let position = squared_radius.log(SPACING);
        if lattice.dimension() <= MOST_UNSAMPLED || !squared_radius.is_normal() || position.is_nan() {
            return lattice.expected_count(squared_radius);
        }
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut at = |power: i32| {
            *known
                .entry(power)
                .or_insert_with(|| lattice.expected_count(SPACING.powi(power)).min(f64::MAX).ln())
        };
        let (below, share) = (position.floor() as i32, position - position.floor());
        ((1.0 - share) * at(below) + share * at(below + 1)).exp()
    }
}
