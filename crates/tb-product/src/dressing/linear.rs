//! The chip as coupled oscillators, each with its piece's 0–1 frequency and elements. That can be solved whole.

use tb_numerics::{Mat, dense};

use super::cluster::Cluster;
use super::shifts::repulsion;
use crate::ProductModel;
use crate::model::Hop;

/// A piece whose two lowest levels are closer than this, in GHz, counts as an oscillator of this frequency.
const LEAST_FREQUENCY: f64 = 1e-6;
/// A mode stands for a piece only if that has this weight in it.
const OWN_WEIGHT: f64 = 0.6;

pub(super) struct Modes {
    pub(super) frequencies: Vec<f64>,
    /// A row for each piece and a column for each mode.
    pub(super) amplitudes: Mat<f64>,
}

impl Modes {
    pub(super) fn of_chip(model: &ProductModel) -> Option<Self> {
        let pieces: Vec<usize> = (0..model.pieces.len()).collect();
        Self::new(model, &pieces, &pieces.iter().map(|&piece| model.heights[piece][1]).collect::<Vec<_>>())
    }

    /// The pieces outside shift the members, as they do in the cluster's own levels.
    pub(super) fn of_cluster(cluster: &Cluster<'_>) -> Option<Self> {
        let model = cluster.model;
        let shifted = |&piece: &usize| {
            let shift = |other: usize| {
                let ([exchange, creation], [own, theirs]) =
                    (elements(model, piece, other), [piece, other].map(|piece| model.heights[piece][1]));
                repulsion(exchange * exchange, theirs - own) + repulsion(creation * creation, theirs + own)
            };
            model.heights[piece][1]
                + (0..model.pieces.len()).filter(|&other| !cluster.contains(other)).map(shift).sum::<f64>()
        };
        Self::new(model, &cluster.members, &cluster.members.iter().map(shifted).collect::<Vec<_>>())
    }

    /// H = ½ pᵀ T p + ½ xᵀ V x has the squared frequencies of Lᵀ T L, where V = L Lᵀ. `None` if it is unstable.
    fn new(model: &ProductModel, pieces: &[usize], frequencies: &[f64]) -> Option<Self> {
        let matrix = |sign: f64| {
            Mat::from_fn(pieces.len(), pieces.len(), |i, j| match i == j {
                true => frequencies[i].max(LEAST_FREQUENCY),
                false => {
                    let [exchange, creation] = elements(model, pieces[i], pieces[j]);
                    exchange + sign * creation
                }
            })
        };
        let lower = dense::cholesky(matrix(1.0).as_ref()).ok()?;
        let (squares, amplitudes) =
            dense::hermitian_eigen(dense::congruence(matrix(-1.0).as_ref(), lower.as_ref()).as_ref()).ok()?;
        (squares[0] > 0.0)
            .then(|| Self { frequencies: squares.iter().map(|square| square.sqrt()).collect(), amplitudes })
    }

    /// The mode in which a row has the most weight.
    pub(super) fn mode_of(&self, row: usize) -> usize {
        let size = |mode: usize| self.amplitudes[(row, mode)].abs();
        (0..self.frequencies.len()).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0)
    }

    /// The frequency of a row's mode, if it has one of its own.
    pub(super) fn frequency_of(&self, row: usize) -> Option<f64> {
        let mode = self.mode_of(row);
        (self.amplitudes[(row, mode)].powi(2) >= OWN_WEIGHT).then(|| self.frequencies[mode])
    }
}

/// ⟨10|H|01⟩ and ⟨11|H|00⟩.
fn elements(model: &ProductModel, piece: usize, other: usize) -> [f64; 2] {
    [(1, 0), (0, 1)]
        .map(|(from, to)| model.element(Hop { piece, from: 0, to: 1 }, Hop { piece: other, from, to }).re)
}
