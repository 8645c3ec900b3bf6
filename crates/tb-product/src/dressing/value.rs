//! The value of a quantity, and each part of its error.

use crate::{BareState, PieceError};

/// A dressed quantity. Energies are in GHz.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DressedValue {
    /// It is no bound: the true value may lie on either side.
    pub value: f64,
    /// For the bare states that were left out. It is infinite if the work was stopped before there was an estimate.
    pub threshold_error: f64,
    /// For the pieces that were left out.
    pub cluster_error: f64,
    /// For the pieces in the cluster.
    pub piece_errors: Vec<PieceError>,
    /// The least weight of a bare state in the level with its label, over the levels used.
    pub overlap: f64,
    /// That weight for the first level alone: for a height, the level's own.
    pub first_overlap: f64,
    /// The labels of the levels used that are in doubt.
    pub ambiguities: Vec<Ambiguity>,
    /// The most bare states in one level.
    pub n_states: usize,
    /// What kept the threshold or the cluster from going as far as the tolerance needs.
    pub obstacle: Option<Obstacle>,
}

impl DressedValue {
    /// How far the value may be from the true one.
    pub fn error(&self) -> f64 {
        self.threshold_error
            + self.cluster_error
            + self.piece_errors.iter().map(|piece| piece.truncation + piece.accuracy).sum::<f64>()
    }
}

/// What can end the work on a quantity early.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Obstacle {
    /// The context asked to stop, or its deadline passed.
    Cancelled,
    /// More states would not fit.
    Memory,
    /// Two labels end on one level, and no other level was found for this one.
    SharedLevel,
    /// The levels are spread over more pieces than a cluster may have.
    Extended,
    /// The tolerance is below rounding.
    Rounding,
}

/// A bare state that is shared among levels.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ambiguity {
    /// The bare state.
    pub label: BareState,
    /// Its weight in the level that carries its label.
    pub overlap: f64,
    /// The other level that holds the most of it, unless it is spread over distant ones.
    pub rival: Option<Rival>,
}

/// A level that shares a bare state with the one that carries its label.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Rival {
    /// The other bare state with the most weight in this level.
    pub label: BareState,
    /// The weight of the shared state in this level, to about 1%.
    pub overlap: f64,
    /// How far this level lies above the labelled one, in GHz, to about 1%.
    pub offset: f64,
}
