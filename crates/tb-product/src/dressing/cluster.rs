//! The pieces that may hop in one calculation. The others act through their fields and shifts alone.

use tb_numerics::Mat;

use super::halo::{counter_rotating_shift, induced_exchange};
use super::hops::{Term, for_each_double};
use super::shifts::{pair_shift, repulsion};
use crate::{BareState, ProductModel};

/// States are near a level if their pieces' heights sum to within this share of the highest frequency from it.
/// That takes in the states with as many quanta, couplers' included, and none with two more.
const NEAR_SHARE: f64 = 0.4973;

/// Few states have a piece in a higher level.
const TABULATED_LEVELS: usize = 4;

pub(super) struct Cluster<'a> {
    pub(super) model: &'a ProductModel,
    /// See [`level_shifts`](super::shifts::level_shifts).
    pub(super) level_shifts: &'a [Vec<f64>],
    /// Ascending.
    pub(super) members: Vec<usize>,
    /// For each piece of the chip, its position among the members if it is one.
    pub(super) positions: Vec<usize>,
    /// For each piece of the chip; see [`halo`](super::halo).
    pub(super) in_core: Vec<bool>,
    /// Between members. There is none if the whole chip is in the core.
    pub(super) induced_exchange: Option<Mat<f64>>,
    /// For each member, the other members in their ground state, the most strongly coupled first. The number bounds
    /// their element per unit of the member's own transition.
    pub(super) partners: Vec<Vec<(f64, usize)>>,
    /// The terms that excite two members from their ground state, the largest first, with their keys.
    pub(super) creations: Vec<(Term, u64)>,
    /// The least that one of them adds to a state's height.
    pub(super) least_creation: f64,
    /// [`pair_shift`] at (level · members + member) · members + partner, for the lowest levels.
    pair_shifts: Vec<f64>,
    /// The second-order shift of the ground state.
    pub(super) ground_shift: f64,
    /// In GHz.
    pub(super) near_window: f64,
    /// A level that holds too little of its bare state for a clear label may take no more states.
    pub(super) most_diffuse_states: usize,
}

impl<'a> Cluster<'a> {
    /// The first `core_size` members are the core. Terms that excite two pieces from their ground state are left out for good below `least_element`.
    pub(super) fn new(
        model: &'a ProductModel,
        level_shifts: &'a [Vec<f64>],
        mut members: Vec<usize>,
        core_size: usize,
        least_element: f64,
    ) -> Self {
        let mut in_core = vec![false; model.pieces.len()];
        members.iter().take(core_size).for_each(|&piece| in_core[piece] = true);
        members.sort_unstable();
        let mut positions = vec![usize::MAX; model.pieces.len()];
        let (mut partners, mut creations) = (Vec::new(), Vec::new());
        for (position, &piece) in members.iter().enumerate() {
            positions[piece] = position;
            let bound =
                |&other: &usize| (model.strengths[(other, piece)] * model.pieces[other].reach(0), other);
            let mut own: Vec<(f64, usize)> =
                members.iter().map(bound).filter(|&(bound, _)| bound > 0.0).collect();
            own.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            for &(_, other) in
                own.iter().filter(|&&(_, other)| other > piece && in_core[piece] && in_core[other])
            {
                for_each_double(model, (piece, 0), (other, 0), least_element, &mut |term, key| {
                    creations.push((*term, key))
                });
            }
            partners.push(own);
        }
        creations.sort_by(|a, b| b.0.bound.total_cmp(&a.0.bound));
        let highest = members.iter().map(|&piece| model.heights[piece][1].abs()).fold(0.0, f64::max);
        let mut pair_shifts = Vec::new();
        for level in 0..TABULATED_LEVELS {
            for &piece in &members {
                let is_kept = level < model.pieces[piece].count();
                pair_shifts.extend(
                    members.iter().map(|&partner| {
                        if is_kept { pair_shift(model, (piece, level), partner) } else { 0.0 }
                    }),
                );
            }
        }
        let mut cluster = Self {
            induced_exchange: in_core.contains(&false).then(|| induced_exchange(model, &members, &in_core)),
            in_core,
            pair_shifts,
            ground_shift: 0.0,
            least_creation: f64::INFINITY,
            near_window: NEAR_SHARE * highest,
            most_diffuse_states: usize::MAX,
            model,
            level_shifts,
            members,
            positions,
            partners,
            creations: Vec::new(),
        };
        for (term, _) in &creations {
            cluster.ground_shift += repulsion(cluster.element(term).norm_sqr(), cluster.rise(term));
            cluster.least_creation = cluster.least_creation.min(cluster.rise(term));
        }
        Self { creations, ..cluster }
    }

    /// A generous size of the largest element between states near a label, which no other hop should exceed.
    pub(super) fn strongest_element(&self, label: &BareState) -> f64 {
        let model = self.model;
        let reach = |&piece: &usize| {
            let levels = &model.pieces[piece];
            (0..levels.count().min(label.level_of(piece) + 3))
                .map(|level| levels.reach(level))
                .fold(0.0, f64::max)
        };
        let reaches: Vec<f64> = self.members.iter().map(reach).collect();
        let mut fields = Vec::new();
        let of_member = |(position, &piece): (usize, &usize)| {
            model.fields_on(piece, label.excited(), &mut fields);
            let partners = self
                .members
                .iter()
                .zip(&reaches)
                .map(|(&other, reach)| model.strengths[(other, piece)] * reach);
            reaches[position] * partners.fold(fields.iter().map(|field| field.abs()).sum(), f64::max)
        };
        self.members.iter().enumerate().map(of_member).fold(0.0, f64::max)
    }

    pub(super) fn contains(&self, piece: usize) -> bool {
        self.positions[piece] != usize::MAX
    }

    /// What the sum of the level shifts gets wrong: it takes each excited piece's partners to be in their ground state.
    pub(super) fn blocked_shift(&self, excited: &[(usize, usize)]) -> f64 {
        let size = self.members.len();
        let shift = |(piece, level): (usize, usize), partner: usize| match level {
            ..TABULATED_LEVELS => {
                self.pair_shifts[(level * size + self.positions[piece]) * size + self.positions[partner]]
            }
            _ => pair_shift(self.model, (piece, level), partner),
        };
        let mut sum = 0.0;
        for (position, &first) in excited.iter().enumerate() {
            for &second in &excited[..position] {
                sum += shift(first, second.0) + shift(second, first.0) - shift((first.0, 0), second.0);
                if !(self.in_core[first.0] && self.in_core[second.0]) {
                    sum -= counter_rotating_shift(self.model, first, second);
                }
            }
        }
        sum
    }
}
