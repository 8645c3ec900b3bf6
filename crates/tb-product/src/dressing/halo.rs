//! Pieces of a cluster that only exchange quanta.
//!
//! Every term that creates two quanta gives each heavy state of a space a copy, and every two such terms another. So
//! they are kept only within a *core*. Elsewhere they enter at second order: as shifts, and as the exchange between
//! two pieces that runs by creating a pair of quanta with a third and annihilating another.

use tb_numerics::Mat;

use super::linear::elements;
use super::shifts::{LEAST_COUNTED, repulsion};
use crate::ProductModel;
use crate::model::Hop;

/// Whether both pieces gain quanta, or both lose some.
#[inline]
pub(super) fn is_counter_rotating([first, second]: [Hop; 2]) -> bool {
    (first.to > first.from) == (second.to > second.from)
}

/// The shift of two pieces in these levels by their counter-rotating terms.
pub(super) fn counter_rotating_shift(
    model: &ProductModel,
    first: (usize, usize),
    second: (usize, usize),
) -> f64 {
    let mut sum = 0.0;
    model.for_each_double_hop(first, second, LEAST_COUNTED, |first, second, _| {
        if is_counter_rotating([first, second]) {
            sum += repulsion(model.element(first, second).norm_sqr(), model.rise(first) + model.rise(second));
        }
    });
    sum
}

/// What is added to ⟨10|H|01⟩ between members p and q: −Σ_k c_pk c_kq / (ω_k + ω), with c = ⟨11|H|00⟩, over the pieces
/// k for which the three are not all in the core. `in_core` is by piece.
pub(super) fn induced_exchange(model: &ProductModel, members: &[usize], in_core: &[bool]) -> Mat<f64> {
    let mut exchange = Mat::zeros(members.len(), members.len());
    let mut links = Vec::new();
    for third in 0..model.pieces.len() {
        let reach = model.pieces[third].reach(0);
        let is_coupled = |&(_, &piece): &(usize, &usize)| {
            model.strengths[(piece, third)] * reach * model.pieces[piece].reach(0) >= LEAST_COUNTED
        };
        // The member, its element, and that over the energy of the two quanta.
        let link = |(position, &piece): (usize, &usize)| {
            let (creation, rise) =
                (elements(model, piece, third)[1], model.heights[piece][1] + model.heights[third][1]);
            (position, creation, creation * rise / (rise * rise + creation * creation).max(f64::MIN_POSITIVE))
        };
        links.clear();
        links.extend(members.iter().enumerate().filter(is_coupled).map(link));
        for (index, &(p, first, first_amplitude)) in links.iter().enumerate() {
            for &(q, second, second_amplitude) in &links[..index] {
                if !(in_core[third] && in_core[members[p]] && in_core[members[q]]) {
                    exchange[(p, q)] -= 0.5 * (first * second_amplitude + second * first_amplitude);
                    exchange[(q, p)] = exchange[(p, q)];
                }
            }
        }
    }
    exchange
}
