//! What the pieces outside a cluster add to a quantity, by simple models that can be solved for the whole chip.
//!
//! Each model is solved twice, for the chip and for the cluster, and only the difference is used.

use super::cluster::Cluster;
use super::combination::Combination;
use super::kerr::{Channel, two_quanta};
use super::linear::{Modes, anharmonicity, elements};
use super::shifts::repulsion;

/// The anharmonicity of so many pieces counts, the most influential first.
const ANHARMONIC_PIECES: usize = 32;
/// Where two quanta have less weight in their own modes, the models are not trusted.
const TRUSTED_WEIGHT: f64 = 0.2;
/// Nor are they where a piece's weight in its mode differs by more between the chip and the cluster.
const SAME_MODE: f64 = 0.05;
/// The share of a correction that may be wrong. Tuned on the calibration's chips.
const DOUBTED_SHARE: f64 = 0.1;
/// The models place a state of two quanta to within this, in GHz, and this share of its anharmonicity.
const UNCERTAIN_DETUNING: (f64, f64) = (1e-3, 0.05);

/// In GHz.
#[derive(Default)]
pub(super) struct Remainder {
    pub(super) value: f64,
    /// How far the models may be wrong, the resonances included.
    pub(super) doubt: f64,
    /// Modes outside the cluster, each with the doubt that comes from its being near a resonance.
    pub(super) resonances: Vec<(usize, f64)>,
}

pub(super) struct Correction<'a> {
    cluster: &'a Cluster<'a>,
    chip_modes: &'a Modes,
    own_modes: Modes,
    /// Rows with their anharmonicities, in the chip and in the cluster.
    anharmonic: [Vec<(usize, f64)>; 2],
}

impl<'a> Correction<'a> {
    /// `ranking` has the members, the most influential first.
    pub(super) fn new(cluster: &'a Cluster<'a>, chip_modes: &'a Modes, ranking: &[usize]) -> Option<Self> {
        let model = cluster.model;
        let outside: Vec<usize> = (0..model.pieces.len()).filter(|&piece| !cluster.contains(piece)).collect();
        // The pieces outside shift the members' levels to second order, as they do in the cluster itself.
        let (mut frequencies, mut anharmonicities) = (Vec::new(), Vec::new());
        for &piece in &cluster.members {
            let (own, alpha) = (model.heights[piece][1], anharmonicity(model, piece));
            let (mut first, mut second) = (0.0, 0.0);
            for &other in &outside {
                let ([exchange, creation], theirs) =
                    (elements(model, piece, other).map(|element| element * element), model.heights[other][1]);
                first += repulsion(exchange, theirs - own) + repulsion(creation, theirs + own);
                second +=
                    2.0 * (repulsion(exchange, theirs - own - alpha) - repulsion(exchange, theirs - own));
            }
            for &other in
                cluster.members.iter().filter(|&&other| !(cluster.in_core[piece] && cluster.in_core[other]))
            {
                first += repulsion(elements(model, piece, other)[1].powi(2), model.heights[other][1] + own);
            }
            frequencies.push(own + first);
            anharmonicities.push(alpha + second);
        }
        let counted = || ranking.iter().take(ANHARMONIC_PIECES);
        let in_chip = counted().map(|&piece| (piece, anharmonicity(model, piece))).collect();
        let in_cluster =
            counted().map(|&piece| cluster.positions[piece]).map(|row| (row, anharmonicities[row])).collect();
        let own_modes = Modes::new(&frequencies, |p, q| {
            let [first, second] = [p, q].map(|row| cluster.members[row]);
            let [exchange, creation] = elements(model, first, second);
            let induced = cluster.induced_exchange.as_ref().map_or(0.0, |induced| induced[(p, q)]);
            [
                exchange + induced,
                if cluster.in_core[first] && cluster.in_core[second] { creation } else { 0.0 },
            ]
        })?;
        Some(Self { cluster, chip_modes, own_modes, anharmonic: [in_chip, in_cluster] })
    }

    /// For a quantity with this `value` in the cluster. Where the models cannot tell, they add nothing.
    pub(super) fn of(&self, quantity: &Combination, value: f64) -> Remainder {
        let (model, positions) = (self.cluster.model, &self.cluster.positions);
        let linear = |piece: usize| {
            let (whole, own) = (self.chip_modes.line_of(piece), self.own_modes.line_of(positions[piece]));
            ((whole.1 - own.1).abs() < SAME_MODE).then_some(quantity.quanta_of(piece) * (whole.0 - own.0))
        };
        let shifts: Option<Vec<f64>> = quantity.support().into_iter().map(linear).collect();
        let mut remainder = Remainder { value: shifts.iter().flatten().sum(), ..Remainder::default() };
        let mut by_mode = vec![0.0; model.pieces.len()];
        for pieces in quantity.pairs_of_quanta() {
            let guess = if pieces[0] == pieces[1] { anharmonicity(model, pieces[0]) } else { 0.0 };
            let known = if quantity.is_interaction() { value } else { guess };
            let Some(whole) = two_quanta(self.chip_modes, pieces, &self.anharmonic[0], known) else {
                continue;
            };
            for channel in &whole.channels {
                let is_outside = |mode: &usize| !self.cluster.contains(self.chip_modes.hosts[*mode]);
                if let Some(mode) = channel.modes.into_iter().rfind(is_outside) {
                    by_mode[mode] += whole.weight * self.doubt(channel);
                }
            }
            let Some(own) =
                two_quanta(&self.own_modes, pieces.map(|piece| positions[piece]), &self.anharmonic[1], known)
            else {
                continue;
            };
            let weight = whole.weight.min(own.weight);
            let shift = weight * (whole.shift - own.shift);
            if quantity.is_interaction() && shifts.is_some() && weight >= TRUSTED_WEIGHT {
                remainder.value += shift;
            } else {
                remainder.doubt += shift.abs();
            }
        }
        remainder.doubt += DOUBTED_SHARE * remainder.value.abs() + by_mode.iter().sum::<f64>();
        remainder.resonances = by_mode.into_iter().enumerate().filter(|&(_, doubt)| doubt > 0.0).collect();
        remainder
    }

    /// How much more a state could move the level if it lay as close as the models allow.
    fn doubt(&self, channel: &Channel) -> f64 {
        let shift = |detuning: f64| {
            if detuning > channel.element { channel.element.powi(2) / detuning } else { channel.element }
        };
        let [first, second] = channel.modes;
        // The model gives a piece outside no anharmonicity.
        let own = if first == second {
            anharmonicity(self.cluster.model, self.chip_modes.hosts[first])
        } else {
            0.0
        };
        let closest =
            (channel.detuning - own).abs() - UNCERTAIN_DETUNING.0 - UNCERTAIN_DETUNING.1 * own.abs();
        let assumed = shift(channel.detuning.abs());
        if first == second {
            shift(closest) + assumed
        } else {
            (shift(closest) - assumed).max(assumed * f64::from(closest < channel.element))
        }
    }
}
