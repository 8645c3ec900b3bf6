//! A set of bare states, and the moves that lead from one to another.

use rustc_hash::FxHashMap;

use crate::bare_state::key_of;
use crate::model::Hop;
use crate::{BareState, ProductModel};

/// One or two pieces change their level.
#[derive(Debug, Clone, Copy)]
pub(super) struct Move([Hop; 2]);

impl Move {
    pub(super) fn single(hop: Hop) -> Self {
        Self([hop, Hop::default()])
    }

    pub(super) fn double(first: Hop, second: Hop) -> Self {
        Self([first, second])
    }

    #[inline]
    pub(super) fn key_after(self, key: u64) -> u64 {
        self.0.iter().fold(key, |key, hop| key ^ key_of(hop.piece, hop.from) ^ key_of(hop.piece, hop.to))
    }

    pub(super) fn state_after(self, state: &BareState) -> BareState {
        let hops = || self.0.into_iter().filter(|hop| hop.from != hop.to);
        let others =
            state.excited().iter().copied().filter(|&(piece, _)| hops().all(|hop| hop.piece != piece));
        BareState::new(others.chain(hops().map(|hop| (hop.piece, hop.to))))
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct StateSet {
    pub(super) states: Vec<BareState>,
    pub(super) keys: Vec<u64>,
    /// ⟨H⟩ above the bare ground state, in GHz.
    pub(super) diagonal: Vec<f64>,
    positions: FxHashMap<u64, u32>,
}

impl StateSet {
    /// In their order, without repeats.
    pub(super) fn new(model: &ProductModel, states: impl Iterator<Item = BareState>) -> Self {
        let mut set = Self::default();
        for state in states {
            let (key, next) = (state.key(), set.len() as u32);
            if *set.positions.entry(key).or_insert(next) == next {
                set.diagonal.push(diagonal_of(model, &state));
                set.keys.push(key);
                set.states.push(state);
            }
        }
        set
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    #[inline]
    pub(super) fn position(&self, key: u64) -> Option<u32> {
        self.positions.get(&key).copied()
    }

    /// The diagonal of the state that a move leads to.
    pub(super) fn diagonal_after(&self, model: &ProductModel, source: usize, step: Move) -> f64 {
        match model.has_means {
            true => diagonal_of(model, &step.state_after(&self.states[source])),
            false => self.diagonal[source] + model.rise(step.0[0]) + model.rise(step.0[1]),
        }
    }
}

pub(super) fn diagonal_of(model: &ProductModel, state: &BareState) -> f64 {
    model.height(state.excited()) + if model.has_means { model.mutual_energy(state.excited()) } else { 0.0 }
}

/// The element of a hop of one piece in the `fields` on its ports.
pub(super) fn field_element(model: &ProductModel, hop: Hop, fields: &[f64]) -> tb_numerics::Complex64 {
    let elements = model.pieces[hop.piece].elements(hop.from, hop.to);
    elements.iter().zip(fields).map(|(element, field)| element * field).sum()
}

/// How far the lower of two states falls that lie `gap` apart and are coupled by an element of this square.
pub(super) fn repulsion(square: f64, gap: f64) -> f64 {
    let half = 0.5 * gap.max(0.0);
    if square > 0.0 { square / (half + (half * half + square).sqrt()) } else { 0.0 }
}
