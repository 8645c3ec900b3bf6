//! The labels and parities of the levels in a common set.

use rustc_hash::FxHashSet;

use super::levels::CommonLevels;
use crate::{BareState, PieceLevels, ProductModel};

/// A bare state with less weight names no level.
const LEAST_WEIGHT: f64 = 1e-3;
/// A level has a parity if the bare states with that parity have this much weight in it.
const PURE: f64 = 0.99;
/// An element below this share of a level's largest may be noise, and says nothing of its parity.
const TELLING_SHARE: f64 = 1e-2;

impl CommonLevels {
    /// For each level, a bare state and its weight. The largest weights choose first, and no state serves twice.
    pub fn labels(&self) -> Vec<Option<(BareState, f64)>> {
        let mut claims = Vec::new();
        for level in 0..self.energies().len() {
            let weights = self.eigenstates.vectors.col_as_slice(level).iter().map(|entry| entry.norm_sqr());
            let large = weights.enumerate().filter(|&(_, weight)| weight >= LEAST_WEIGHT);
            claims.extend(large.map(|(state, weight)| (weight, level, state)));
        }
        claims.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut labels, mut taken) = (vec![None; self.energies().len()], FxHashSet::default());
        for (weight, level, state) in claims {
            if labels[level].is_none() && taken.insert(state) {
                labels[level] = Some((self.set.states[state].clone(), weight.min(1.0)));
            }
        }
        labels
    }

    /// For a circuit in which φ → −φ is a symmetry: whether each of the lowest `count` levels differs in parity from
    /// the bare ground state. `None` if the elements of the ports do not tell.
    pub fn parities(&self, model: &ProductModel, count: usize) -> Option<Vec<bool>> {
        let of_pieces: Vec<_> = model.pieces.iter().map(|levels| piece_parities(levels)).collect();
        let of_state = |state: &BareState| {
            state
                .excited()
                .iter()
                .try_fold(false, |odd, &(piece, level)| Some(odd ^ of_pieces[piece][level]?))
        };
        let of_states: Vec<Option<bool>> = self.set.states.iter().map(of_state).collect();
        let of_level = |level: usize| {
            let weight = |odd: bool| -> f64 {
                let entries = self.eigenstates.vectors.col_as_slice(level).iter().zip(&of_states);
                entries.filter(|&(_, &parity)| parity == Some(odd)).map(|(entry, _)| entry.norm_sqr()).sum()
            };
            [false, true].into_iter().find(|&odd| weight(odd) > PURE)
        };
        (0..count.min(self.energies().len())).map(of_level).collect()
    }
}

/// Ports are odd, so they join levels of opposite parity. A level gets none unless the lower ones agree on it.
fn piece_parities(levels: &PieceLevels) -> Vec<Option<bool>> {
    let mut parities = vec![Some(false)];
    for level in 1..levels.count() {
        let least = TELLING_SHARE * levels.reach(level);
        let telling = levels.transitions[level].iter().filter(|hop| hop.to < level && hop.size >= least);
        let mut partners = telling.filter_map(|hop| parities[hop.to]);
        let parity = partners.next().filter(|&first| partners.all(|other| other == first));
        parities.push(parity.map(|odd| !odd));
    }
    parities
}
