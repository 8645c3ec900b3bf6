//! The bare states in the order of their energies.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tb_product::{BareState, ProductModel};

/// The lowest `count` products of the model's levels, each with its height above the lowest, in GHz.
pub(super) fn lowest_bare_states(model: &ProductModel, count: usize) -> Vec<(f64, BareState)> {
    let pieces = model.pieces();
    // Positive numbers are in the order of their bits.
    let mut queue = BinaryHeap::from([Reverse((0, BareState::default()))]);
    let mut states = Vec::new();
    while states.len() < count {
        let Some(Reverse((bits, state))) = queue.pop() else { break };
        let height = f64::from_bits(bits);
        // Raising only the last excited piece and later ones reaches each state once.
        let last = state.excited().last().map_or(0, |&(piece, _)| piece);
        for (piece, levels) in pieces.iter().enumerate().skip(last) {
            if let [own, next, ..] = levels.energies()[state.level_of(piece)..] {
                let raised = BareState::new(state.excited().iter().copied().chain([(piece, 1)]));
                queue.push(Reverse(((height + (next - own).abs()).to_bits(), raised)));
            }
        }
        states.push((height, state));
    }
    states
}
