//! Second-order shifts, which stand in for the hops that a space has not listed.
//!
//! Without them a bare state would lack the zero-point shifts of the pieces that it does not touch. The levels of a
//! difference would then lack them unequally, and states would cross in the wrong places.

use crate::ProductModel;
use crate::model::Hop;

/// A hop with a smaller element, in GHz, has no shift standing in for it.
pub(super) const LEAST_COUNTED: f64 = 1e-5;

/// An element below this is left out where it excites two pieces from their ground state. It would move a level only
/// together with the amplitude of that pair of quanta, which comes from other elements.
pub(super) fn least_element(tolerance: f64) -> f64 {
    (0.3 * tolerance).min(0.5 * LEAST_COUNTED)
}

/// How far a state moves by its coupling to one that lies higher by `rise`. It is right to fourth order for two
/// states, and stays finite where they cross.
#[inline]
pub(super) fn repulsion(squared_element: f64, rise: f64) -> f64 {
    if squared_element < LEAST_COUNTED * LEAST_COUNTED {
        return 0.0;
    }
    -squared_element * rise / (rise * rise + squared_element)
}

/// The shift from all hops of a piece in one level together with a `partner` in its ground state.
pub(super) fn pair_shift(model: &ProductModel, own: (usize, usize), partner: usize) -> f64 {
    let mut sum = 0.0;
    model.for_each_double_hop(own, (partner, 0), LEAST_COUNTED, |first: Hop, second: Hop, _| {
        sum += repulsion(model.element(first, second).norm_sqr(), model.rise(first) + model.rise(second));
    });
    sum
}

/// For each piece and level, its shift by all other pieces of the chip, less that of its ground state.
pub(super) fn level_shifts(model: &ProductModel) -> Vec<Vec<f64>> {
    let of_piece = |piece: usize| {
        let levels = &model.pieces[piece];
        let reach = (0..levels.count()).map(|level| levels.reach(level)).fold(0.0, f64::max);
        let partners: Vec<usize> = (0..model.pieces.len())
            .filter(|&other| {
                reach * model.strengths[(other, piece)] * model.pieces[other].reach(0) >= LEAST_COUNTED
            })
            .collect();
        let total = |level: usize| {
            partners.iter().map(|&partner| pair_shift(model, (piece, level), partner)).sum::<f64>()
        };
        let ground = total(0);
        (0..levels.count()).map(|level| total(level) - ground).collect()
    };
    (0..model.pieces.len()).map(of_piece).collect()
}
