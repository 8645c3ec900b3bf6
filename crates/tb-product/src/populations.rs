//! What the pieces' own truncation and errors do to a dressed level.

use crate::{BareState, ProductModel};

/// The weight of each level of one piece in a dressed level.
pub(crate) type Populations = Vec<f64>;

/// What the second-order estimate of the missing levels is multiplied by.
const SAFETY: f64 = 2.0;
/// The truncation errors of the levels in a difference cancel in part. This share of them is taken not to.
const UNCANCELLED_TRUNCATION: f64 = 0.25;
/// Likewise for the errors of a piece's energies, which come with errors of its elements.
const UNCANCELLED_ACCURACY: f64 = 0.02;

/// What one piece adds to the error of a quantity, in GHz.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PieceError {
    /// Its position.
    pub piece: usize,
    /// For the levels that were not kept. More levels make it smaller.
    pub truncation: f64,
    /// For the errors of those that were.
    pub accuracy: f64,
}

/// One level of a combination, as a piece sees it.
pub(crate) struct Share<'a> {
    pub(crate) coefficient: f64,
    pub(crate) excited: &'a [(usize, usize)],
    pub(crate) populations: &'a [f64],
}

impl ProductModel {
    /// How far the levels of a piece that were not kept would move a dressed level, in GHz.
    ///
    /// They are coupled to it by V² = Σ population · leak · drive, and lie at least as high as the piece's last level.
    pub(crate) fn truncation_shift(
        &self,
        piece: usize,
        excited: &[(usize, usize)],
        populations: &[f64],
    ) -> f64 {
        let levels = &self.pieces[piece];
        let leaking = |(port, drive): (usize, f64)| {
            let leaks = levels.leaks[port..].iter().step_by(levels.n_ports);
            (drive * leaks.zip(populations).map(|(leak, population)| leak * population).sum::<f64>()).sqrt()
        };
        self.shift_by_missing(piece, excited, self.drives_on(piece, excited).enumerate().map(leaking).sum())
    }

    /// The same for every piece, from the level's bare `states` with their weights. Each leaks under its own drive:
    /// with strong coupling a piece is near its last level only where its neighbours are far up too.
    pub(crate) fn truncation_shifts<'a>(
        &self,
        leading: &[(usize, usize)],
        states: impl Iterator<Item = (&'a BareState, f64)>,
    ) -> Vec<f64> {
        let mut squares: Vec<Vec<f64>> = self.pieces.iter().map(|levels| vec![0.0; levels.n_ports]).collect();
        for (state, weight) in states {
            for &(piece, level) in state.excited() {
                let leaks = &self.pieces[piece].leaks[level * squares[piece].len()..];
                for (port, drive) in self.drives_on(piece, state.excited()).enumerate() {
                    squares[piece][port] += weight * leaks[port] * drive;
                }
            }
        }
        let shift = |(piece, squares): (usize, &Vec<f64>)| {
            self.shift_by_missing(piece, leading, squares.iter().map(|square| square.sqrt()).sum())
        };
        squares.iter().enumerate().map(shift).collect()
    }

    fn shift_by_missing(&self, piece: usize, excited: &[(usize, usize)], element: f64) -> f64 {
        let gap = self.heights[piece][self.pieces[piece].count() - 1] - self.height(excited);
        if gap > element { element * element / gap } else { element }
    }

    pub(crate) fn piece_error(&self, piece: usize, shares: &[Share<'_>]) -> PieceError {
        let (mut net, mut gross) = (0.0, 0.0);
        for share in shares {
            let shift = share.coefficient * self.truncation_shift(piece, share.excited, share.populations);
            (net, gross) = (net + shift, gross + shift.abs());
        }
        let of_level = |(level, error): (usize, &f64)| {
            let weights = shares.iter().map(|share| share.coefficient * share.populations[level]);
            // A spectator's ground state is the same in every level, and so are its errors.
            let is_named = shares.iter().any(|share| share.excited.iter().any(|&(other, _)| other == piece));
            let uncancelled = if is_named { UNCANCELLED_ACCURACY } else { 0.0 };
            error * (weights.clone().sum::<f64>().abs() + uncancelled * weights.map(f64::abs).sum::<f64>())
        };
        PieceError {
            piece,
            truncation: SAFETY * (net.abs() + UNCANCELLED_TRUNCATION * gross),
            accuracy: self.pieces[piece].errors().iter().enumerate().map(of_level).sum(),
        }
    }
}
