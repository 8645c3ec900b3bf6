//! How much each piece of a chip matters to a quantity, roughly, in GHz. It decides the order in which they join a cluster.

use super::linear::Modes;
use crate::model::Hop;
use crate::{BareState, ProductModel};

/// A weight w on another piece changes an anharmonicity or a ZZ by about w times this, in GHz.
const NONLINEARITY: f64 = 0.2;
/// The pieces through whose anharmonicity two quanta may scatter, and the modes of which one must receive a quantum.
const SCATTERERS: usize = 10;
const RECEIVERS: usize = 16;
/// The linear chip places a state of two quanta to within this, in GHz, and this share of its anharmonicity.
const UNCERTAIN_DETUNING: (f64, f64) = (0.002, 0.03);
/// A piece is on the way to a resonant mode if it links the two with this share of the best link.
const PATH_SHARE: f64 = 0.05;

pub(super) struct Influence {
    /// All pieces, the most influential first.
    pub(super) ranking: Vec<usize>,
    /// The pieces whose modes may be resonant with two quanta of the quantity, and the most that each can do.
    pub(super) resonances: Vec<(usize, f64)>,
}

pub(super) struct Survey<'a> {
    model: &'a ProductModel,
    /// `None` if the chip, taken as linear, is unstable.
    pub(super) modes: Option<Modes>,
    anharmonicities: Vec<f64>,
    /// For each mode, the piece with the most weight in it, and its anharmonicity to first order.
    hosts: Vec<(usize, f64)>,
}

impl<'a> Survey<'a> {
    pub(super) fn new(model: &'a ProductModel) -> Self {
        let anharmonicities: Vec<f64> = model
            .heights
            .iter()
            .map(|heights| heights.get(2).map_or(0.0, |second| second - 2.0 * heights[1]))
            .collect();
        let modes = Modes::of_chip(model);
        let host = |column: &[f64]| {
            let piece =
                (0..column.len()).max_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs())).unwrap_or(0);
            (piece, column.iter().zip(&anharmonicities).map(|(amplitude, own)| own * amplitude.powi(4)).sum())
        };
        let hosts = modes
            .iter()
            .flat_map(|modes| (0..model.pieces.len()).map(|mode| host(modes.amplitudes.col_as_slice(mode))))
            .collect();
        Self { model, modes, anharmonicities, hosts }
    }

    /// On the levels with these labels, whose excited pieces are `support`. Less than `negligible` is no resonance.
    pub(super) fn influence(&self, support: &[usize], labels: &[&BareState], negligible: f64) -> Influence {
        let mut scores = vec![0.0; self.model.pieces.len()];
        for &piece in support {
            let highest = labels.iter().map(|label| label.level_of(piece)).max().unwrap_or(0);
            self.add_mixing(piece, highest, &mut scores);
        }
        let mut resonances = Vec::new();
        if let Some(modes) = &self.modes {
            support.iter().for_each(|&piece| add_transfer(modes, piece, &mut scores));
            let mut pairs: Vec<[usize; 2]> = labels.iter().flat_map(|label| pairs_of_quanta(label)).collect();
            pairs.sort_unstable();
            pairs.dedup();
            for pair in pairs {
                let own = pair.map(|piece| modes.mode_of(piece));
                for (mode, &shift) in
                    self.scattering(modes, own).iter().enumerate().filter(|&(_, &shift)| shift > negligible)
                {
                    resonances.push((self.hosts[mode].0, shift));
                    add_path(modes, own, mode, shift, &mut scores);
                }
            }
        }
        support.iter().for_each(|&piece| scores[piece] = f64::INFINITY);
        let mut ranking: Vec<usize> = (0..scores.len()).collect();
        ranking.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        Influence { ranking, resonances }
    }

    /// The weight that one and two hops put on other pieces, by any transition. A fluxonium couples mostly by
    /// transitions that the linear chip lacks.
    fn add_mixing(&self, piece: usize, highest: usize, scores: &mut [f64]) {
        /// Smaller weights and elements, in GHz, are not followed.
        const LEAST: (f64, f64) = (1e-5, 1e-6);
        let model = self.model;
        let mixing = |own: (usize, usize), other: usize| {
            let mut weight = 0.0;
            model.for_each_double_hop(own, (other, 0), LEAST.1, |first: Hop, second: Hop| {
                let square = model.element(first, second).norm_sqr();
                weight += square
                    / ((model.rise(first) + model.rise(second)).powi(2) + square).max(f64::MIN_POSITIVE);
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

    /// For each mode, how far the states in which it holds a quantum can move the state with quanta in the `own` modes.
    fn scattering(&self, modes: &Modes, own: [usize; 2]) -> Vec<f64> {
        let (amplitudes, count) = (&modes.amplitudes, modes.frequencies.len());
        let vertex = |piece: usize| {
            self.anharmonicities[piece] * amplitudes[(piece, own[0])] * amplitudes[(piece, own[1])]
        };
        let scatterers = largest(count, SCATTERERS, |piece| vertex(piece).abs());
        let reach = |mode: usize| {
            scatterers.iter().map(|&piece| (vertex(piece) * amplitudes[(piece, mode)]).abs()).sum()
        };
        let receivers = largest(count, RECEIVERS, reach);
        let anharmonicity =
            |[first, second]: [usize; 2]| if first == second { self.hosts[first].1 } else { 0.0 };
        let energy =
            |pair: [usize; 2]| modes.frequencies[pair[0]] + modes.frequencies[pair[1]] + anharmonicity(pair);
        let shift = |pair: [usize; 2]| {
            let terms = scatterers
                .iter()
                .map(|&piece| vertex(piece) * amplitudes[(piece, pair[0])] * amplitudes[(piece, pair[1])]);
            let element = 2.0 * terms.sum::<f64>().abs();
            let uncertainty = UNCERTAIN_DETUNING.0
                + UNCERTAIN_DETUNING.1 * (anharmonicity(pair).abs() + anharmonicity(own).abs());
            let detuning = (energy(pair) - energy(own)).abs() - uncertainty;
            if detuning > element { element * element / detuning } else { element }
        };
        let of_mode = |mode: usize| match own.contains(&mode) {
            true => 0.0,
            false => receivers.iter().map(|&receiver| shift([mode, receiver])).sum(),
        };
        (0..count).map(of_mode).collect()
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

/// A resonant mode acts only through the pieces between it and the quantity's own.
fn add_path(modes: &Modes, own: [usize; 2], mode: usize, shift: f64, scores: &mut [f64]) {
    let link = |piece: usize| {
        let [first, second, far] = [own[0], own[1], mode].map(|mode| modes.amplitudes[(piece, mode)].abs());
        first.max(second) * far
    };
    let best = (0..scores.len()).map(link).fold(f64::MIN_POSITIVE, f64::max);
    for (piece, score) in scores.iter_mut().enumerate() {
        *score += shift
            * (link(piece) / (PATH_SHARE * best))
                .powi(2)
                .max(modes.amplitudes[(piece, mode)].powi(2))
                .min(1.0);
    }
}

fn pairs_of_quanta(label: &BareState) -> Vec<[usize; 2]> {
    let excited = label.excited();
    let within = excited.iter().filter(|&&(_, level)| level > 1).map(|&(piece, _)| [piece, piece]);
    let between = (0..excited.len())
        .flat_map(|second| (0..second).map(move |first| [excited[first].0, excited[second].0]));
    within.chain(between).collect()
}

/// The `wanted` numbers below `count` with the largest sizes.
fn largest(count: usize, wanted: usize, size: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut all: Vec<(f64, usize)> = (0..count).map(|index| (size(index), index)).collect();
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    all.into_iter().take(wanted).map(|(_, index)| index).collect()
}
