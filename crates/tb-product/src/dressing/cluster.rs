//! The pieces that may hop in one calculation. The others act through their fields and shifts alone.

use super::shifts::pair_shift;
use crate::ProductModel;

/// States are near a level if their pieces' heights sum to within this share of the highest frequency from it.
/// That takes in the states with as many quanta, couplers' included, and none with two more.
const NEAR_SHARE: f64 = 0.4973;

pub(super) struct Cluster<'a> {
    pub(super) model: &'a ProductModel,
    /// See [`level_shifts`](super::shifts::level_shifts).
    pub(super) level_shifts: &'a [Vec<f64>],
    /// Ascending.
    pub(super) members: Vec<usize>,
    /// For each piece of the chip, its position among the members if it is one.
    pub(super) positions: Vec<usize>,
    /// For each member, the other members in their ground state, the most strongly coupled first. The number bounds
    /// their element per unit of the member's own transition.
    pub(super) partners: Vec<Vec<(f64, usize)>>,
    /// The pairs of members, by the largest element that excites both from their ground state.
    pub(super) pairs: Vec<(f64, usize, usize)>,
    /// The second-order shift of the ground state.
    pub(super) ground_shift: f64,
    /// In GHz.
    pub(super) near_window: f64,
}

impl<'a> Cluster<'a> {
    pub(super) fn new(
        model: &'a ProductModel,
        level_shifts: &'a [Vec<f64>],
        mut members: Vec<usize>,
    ) -> Self {
        members.sort_unstable();
        let mut positions = vec![usize::MAX; model.pieces.len()];
        let (mut partners, mut pairs) = (Vec::new(), Vec::new());
        for (position, &piece) in members.iter().enumerate() {
            positions[piece] = position;
            let bound =
                |&other: &usize| (model.strengths[(other, piece)] * model.pieces[other].reach(0), other);
            let mut own: Vec<(f64, usize)> =
                members.iter().map(bound).filter(|&(bound, _)| bound > 0.0).collect();
            own.sort_by(|a, b| b.0.total_cmp(&a.0));
            let later = own.iter().filter(|&&(_, other)| other > piece);
            pairs.extend(later.map(|&(bound, other)| (bound * model.pieces[piece].reach(0), piece, other)));
            partners.push(own);
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let highest = members.iter().map(|&piece| model.heights[piece][1].abs()).fold(0.0, f64::max);
        Self {
            ground_shift: pairs.iter().map(|&(_, piece, other)| pair_shift(model, (piece, 0), other)).sum(),
            near_window: NEAR_SHARE * highest,
            model,
            level_shifts,
            members,
            positions,
            partners,
            pairs,
        }
    }

    pub(super) fn contains(&self, piece: usize) -> bool {
        self.positions[piece] != usize::MAX
    }

    /// What the sum of the level shifts gets wrong: it takes each excited piece's partners to be in their ground state.
    pub(super) fn blocked_shift(&self, excited: &[(usize, usize)]) -> f64 {
        let shift = |own, partner| pair_shift(self.model, own, partner);
        let mut sum = 0.0;
        for (position, &first) in excited.iter().enumerate() {
            for &second in &excited[..position] {
                sum += shift(first, second.0) + shift(second, first.0) - shift((first.0, 0), second.0);
            }
        }
        sum
    }
}
