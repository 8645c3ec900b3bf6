//! A quantity as a sum of dressed levels.

use crate::BareState;

/// A difference of dressed levels. Its coefficients sum to zero, so pieces far from it drop out.
#[derive(Debug, Clone, PartialEq)]
pub struct Combination {
    pub(super) terms: Vec<(f64, BareState)>,
}

impl Combination {
    /// A level above the ground level.
    pub fn height(state: BareState) -> Self {
        Self { terms: vec![(1.0, state), (-1.0, BareState::default())] }
    }

    /// E_1 − E_0 of a piece.
    pub fn frequency(piece: usize) -> Self {
        Self::height(BareState::new([(piece, 1)]))
    }

    /// E_2 − 2E_1 + E_0 of a piece.
    pub fn anharmonicity(piece: usize) -> Self {
        Self::zz(piece, piece)
    }

    /// E_11 − E_10 − E_01 + E_00 of two pieces.
    pub fn zz(first: usize, second: usize) -> Self {
        let state = |pieces: &[usize]| BareState::new(pieces.iter().map(|&piece| (piece, 1)));
        Self {
            terms: vec![
                (1.0, state(&[first, second])),
                (-1.0, state(&[first])),
                (-1.0, state(&[second])),
                (1.0, state(&[])),
            ],
        }
    }

    /// The labels of its levels.
    pub fn states(&self) -> impl Iterator<Item = &BareState> {
        self.terms.iter().map(|(_, state)| state)
    }

    /// The pieces that are excited in any of its levels, ascending.
    pub(super) fn support(&self) -> Vec<usize> {
        let mut pieces: Vec<usize> =
            self.states().flat_map(BareState::excited).map(|&(piece, _)| piece).collect();
        pieces.sort_unstable();
        pieces.dedup();
        pieces
    }

    /// Whether it is a ZZ or an anharmonicity, which would vanish in a linear chip.
    pub(super) fn is_interaction(&self) -> bool {
        self.terms.len() > 2
    }

    /// The pairs of pieces that hold two quanta of its highest level. A piece with several is paired with itself.
    pub(super) fn pairs_of_quanta(&self) -> Vec<[usize; 2]> {
        let excited = self.terms[0].1.excited();
        let within = excited.iter().filter(|&&(_, level)| level > 1).map(|&(piece, _)| [piece, piece]);
        let between = (0..excited.len())
            .flat_map(|second| (0..second).map(move |first| [excited[first].0, excited[second].0]));
        within.chain(between).collect()
    }

    /// How often it counts a piece's frequency, if the circuit were linear.
    pub(super) fn quanta_of(&self, piece: usize) -> f64 {
        self.terms.iter().map(|(coefficient, state)| coefficient * state.level_of(piece) as f64).sum()
    }
}
