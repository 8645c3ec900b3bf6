//! How much each piece of a chip matters to a quantity, roughly, in GHz. It decides the order in which they join a cluster.

use super::linear::Modes;
use crate::model::Hop;
use crate::{BareState, ProductModel};

/// A weight w on another piece changes an anharmonicity or a ZZ by about w times this, in GHz.
const NONLINEARITY: f64 = 0.2;
/// A piece is on the way to a resonant mode if it links the two with this share of the best link.
const PATH_SHARE: f64 = 0.05;

/// A score for each piece of the chip.
pub(super) struct Influence {
    scores: Vec<f64>,
    /// The pieces of the core so far, in the order in which they joined.
    core: Vec<usize>,
}

impl Influence {
    /// On the levels with these labels, whose excited pieces are `support`.
    pub(super) fn new(
        model: &ProductModel,
        modes: Option<&Modes>,
        support: &[usize],
        labels: &[&BareState],
    ) -> Self {
        let mut scores = vec![0.0; model.pieces.len()];
        for &piece in support {
            let highest = labels.iter().map(|label| label.level_of(piece)).max().unwrap_or(0);
            add_mixing(model, piece, highest, &mut scores);
            modes.iter().for_each(|modes| add_transfer(modes, piece, &mut scores));
        }
        Self { scores, core: support.to_vec() }
    }

    /// The `size` most influential pieces. The first `core_size` take in those of any earlier call.
    pub(super) fn most_influential(&mut self, core_size: usize, size: usize) -> Vec<usize> {
        let mut others: Vec<usize> =
            (0..self.scores.len()).filter(|piece| !self.core.contains(piece)).collect();
        others.sort_by(|&a, &b| self.scores[b].total_cmp(&self.scores[a]));
        let ranking: Vec<usize> = self.core.iter().copied().chain(others).take(size).collect();
        self.core = ranking[..core_size].to_vec();
        ranking
    }

    /// A `mode` may move the quantity by `shift`. It acts only through the pieces between it and the `support`.
    pub(super) fn add_resonance(&mut self, modes: &Modes, support: &[usize], mode: usize, shift: f64) {
        let own: Vec<usize> = support.iter().map(|&piece| modes.mode_of(piece)).collect();
        let size = |piece: usize, mode: usize| modes.amplitudes[(piece, mode)].abs();
        let link =
            |piece: usize| size(piece, mode) * own.iter().map(|&own| size(piece, own)).fold(0.0, f64::max);
        let best = (0..self.scores.len()).map(link).fold(f64::MIN_POSITIVE, f64::max);
        for (piece, score) in self.scores.iter_mut().enumerate() {
            *score += shift * (link(piece) / (PATH_SHARE * best)).max(size(piece, mode)).powi(2).min(1.0);
        }
    }
}

/// The weight that one and two hops put on other pieces, by any transition. A fluxonium couples mostly by
/// transitions that the linear chip lacks.
fn add_mixing(model: &ProductModel, piece: usize, highest: usize, scores: &mut [f64]) {
    /// Smaller weights and elements, in GHz, are not followed.
    const LEAST: (f64, f64) = (1e-5, 1e-6);
    let mixing = |own: (usize, usize), other: usize| {
        let mut weight = 0.0;
        model.for_each_double_hop(own, (other, 0), LEAST.1, |first: Hop, second: Hop, _| {
            let square = model.element(first, second).norm_sqr();
            weight +=
                square / ((model.rise(first) + model.rise(second)).powi(2) + square).max(f64::MIN_POSITIVE);
        });
        weight
    };
    for other in 0..scores.len() {
        let weight = (0..=highest).map(|level| mixing((piece, level), other)).fold(0.0, f64::max);
        scores[other] += NONLINEARITY * weight;
        if weight > LEAST.0 {
            (0..scores.len())
                .for_each(|third| scores[third] += NONLINEARITY * weight * mixing((other, 1), third));
        }
    }
}

/// The probability, averaged over time, that a quantum which starts on `piece` is found on each other piece.
fn add_transfer(modes: &Modes, piece: usize, scores: &mut [f64]) {
    const LEAST_WEIGHT: f64 = 1e-16;
    for mode in 0..scores.len() {
        let weight = modes.amplitudes[(piece, mode)].powi(2);
        if weight > LEAST_WEIGHT {
            let column = modes.amplitudes.col_as_slice(mode);
            scores
                .iter_mut()
                .zip(column)
                .for_each(|(score, amplitude)| *score += NONLINEARITY * weight * amplitude * amplitude);
        }
    }
}
