//! No level gets two labels.
//!
//! A level that holds more than half of a bare state is the only one to, and no other state can outweigh it there.
//! Below that, separate calculations could end on one level. So their vectors are compared.

use tb_numerics::{Complex64, Scalar};

use super::space::Space;
use crate::BareState;

/// From this weight on a label is beyond dispute.
pub(super) const CLEAR_OVERLAP: f64 = 0.55;
/// A claim keeps the bare states with at least this weight.
const LEAST_WEIGHT: f64 = 1e-4;

/// A label's hold on a level that is not clearly its own.
#[derive(Debug, Clone)]
pub(super) struct Claim {
    pub(super) label: BareState,
    pub(super) overlap: f64,
    /// By key, ascending.
    components: Vec<(u64, Complex64)>,
}

impl Claim {
    pub(super) fn of<T: Scalar>(space: &Space<'_, T>) -> Option<Self> {
        let overlap =
            Some(space.amplitudes[0].squared_modulus()).filter(|&overlap| overlap < CLEAR_OVERLAP)?;
        let all = space
            .states
            .iter()
            .zip(&space.amplitudes)
            .map(|(state, amplitude)| (state.key, amplitude.to_complex()));
        let mut components: Vec<_> =
            all.filter(|(_, amplitude)| amplitude.norm_sqr() >= LEAST_WEIGHT).collect();
        components.sort_unstable_by_key(|&(key, _)| key);
        Some(Self { label: space.bare_state(0), overlap, components })
    }

    pub(super) fn amplitude(&self, key: u64) -> Complex64 {
        self.components
            .binary_search_by_key(&key, |&(key, _)| key)
            .map_or(Complex64::ZERO, |found| self.components[found].1)
    }

    /// Whether a unit vector with this squared overlap is the same level.
    pub(super) fn is_same_level(&self, likeness: f64) -> bool {
        likeness > 0.5 * self.components.iter().map(|(_, amplitude)| amplitude.norm_sqr()).sum::<f64>()
    }

    /// Whether another label holds the same level.
    pub(super) fn is_disputed(&self, others: &[Self]) -> bool {
        others.iter().filter(|other| other.label != self.label).any(|other| {
            let overlap: Complex64 =
                self.components.iter().map(|&(key, own)| own.conj() * other.amplitude(key)).sum();
            self.is_same_level(overlap.norm_sqr())
        })
    }
}

/// Goes through `results` from the strongest claim down. One that disputes an earlier claim, or one of `settled`, is
/// computed again with those levels ruled out. Returns the positions of those that are still in dispute.
pub(super) fn settle<R, E>(
    results: &mut [R],
    mut settled: Vec<Claim>,
    claims_of: impl Fn(&R) -> Vec<Claim>,
    redo: impl Fn(usize, &[Claim]) -> Result<R, E>,
) -> Result<Vec<usize>, E> {
    let strongest = |result: &R| claims_of(result).iter().map(|claim| claim.overlap).reduce(f64::max);
    let mut order: Vec<(f64, usize)> =
        results.iter().enumerate().filter_map(|(index, result)| Some((strongest(result)?, index))).collect();
    order.sort_by(|a, b| b.0.total_cmp(&a.0));
    let is_disputed =
        |result: &R, settled: &[Claim]| claims_of(result).iter().any(|claim| claim.is_disputed(settled));
    let mut losers = Vec::new();
    for (_, index) in order {
        match is_disputed(&results[index], &settled) {
            true => losers.push(index),
            false => settled.extend(claims_of(&results[index])),
        }
    }
    let mut unsettled = Vec::new();
    for index in losers {
        results[index] = redo(index, &settled)?;
        match is_disputed(&results[index], &settled) {
            true => unsettled.push(index),
            false => settled.extend(claims_of(&results[index])),
        }
    }
    Ok(unsettled)
}
