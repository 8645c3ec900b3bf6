//! The chip as coupled oscillators, each with its piece's 0–1 frequency and elements. That can be solved whole.

use tb_numerics::{Mat, dense};

use crate::ProductModel;
use crate::model::Hop;

/// A piece whose two lowest levels are closer than this, in GHz, counts as an oscillator of this frequency.
const LEAST_FREQUENCY: f64 = 1e-6;

pub(super) struct Modes {
    pub(super) frequencies: Vec<f64>,
    /// A row for each piece and a column for each mode.
    pub(super) amplitudes: Mat<f64>,
    /// For each mode, the row with the most weight in it.
    pub(super) hosts: Vec<usize>,
}

impl Modes {
    pub(super) fn of_chip(model: &ProductModel) -> Option<Self> {
        Self::new(&model.heights.iter().map(|heights| heights[1]).collect::<Vec<_>>(), |p, q| {
            elements(model, p, q)
        })
    }

    /// `coupling` gives ⟨10|H|01⟩ and ⟨11|H|00⟩ between two rows.
    ///
    /// H = ½ pᵀ T p + ½ xᵀ V x has the squared frequencies of Lᵀ T L, where V = L Lᵀ. `None` if it is unstable.
    pub(super) fn new(frequencies: &[f64], coupling: impl Fn(usize, usize) -> [f64; 2]) -> Option<Self> {
        let size = frequencies.len();
        let matrix = |sign: f64| {
            Mat::from_fn(size, size, |i, j| match i == j {
                true => frequencies[i].max(LEAST_FREQUENCY),
                false => {
                    let [exchange, creation] = coupling(i, j);
                    exchange + sign * creation
                }
            })
        };
        let lower = dense::cholesky(matrix(1.0).as_ref()).ok()?;
        let (squares, amplitudes) =
            dense::hermitian_eigen(dense::congruence(matrix(-1.0).as_ref(), lower.as_ref()).as_ref()).ok()?;
        let host = |mode: usize| {
            let column = amplitudes.col_as_slice(mode);
            (0..column.len()).max_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs())).unwrap_or(0)
        };
        let (frequencies, hosts) =
            (squares.iter().map(|square| square.sqrt()).collect(), (0..size).map(host).collect());
        (squares[0] > 0.0).then_some(Self { frequencies, amplitudes, hosts })
    }

    /// The mode in which a row has the most weight.
    pub(super) fn mode_of(&self, row: usize) -> usize {
        let size = |mode: usize| self.amplitudes[(row, mode)].abs();
        (0..self.frequencies.len()).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0)
    }

    /// The frequency of that mode, and the row's weight in it.
    pub(super) fn line_of(&self, row: usize) -> (f64, f64) {
        let mode = self.mode_of(row);
        (self.frequencies[mode], self.amplitudes[(row, mode)].powi(2))
    }
}

/// That of the piece alone.
pub(super) fn anharmonicity(model: &ProductModel, piece: usize) -> f64 {
    model.heights[piece].get(2).map_or(0.0, |second| second - 2.0 * model.heights[piece][1])
}

/// ⟨10|H|01⟩ and ⟨11|H|00⟩.
pub(super) fn elements(model: &ProductModel, piece: usize, other: usize) -> [f64; 2] {
    [(1, 0), (0, 1)]
        .map(|(from, to)| model.element(Hop { piece, from: 0, to: 1 }, Hop { piece: other, from, to }).re)
}
