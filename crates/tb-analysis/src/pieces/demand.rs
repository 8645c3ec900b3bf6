//! How many levels of a piece to keep, and how well to know them.

use tb_parts::Piece;

/// The first try keeps so many levels of a piece with one coordinate, and that many more for each further one.
const FIRST_LEVELS: (usize, usize) = (8, 6);
/// The charge of an extended coordinate joins distant levels, as in a fluxonium, so it keeps at least so many then.
const FIRST_LEVELS_IF_EXTENDED: usize = 19;
/// It keeps so many above the highest that a label names.
const SPARE_LEVELS: usize = 6;
/// Each later try keeps so many times as many, up to that number.
const GROWTH: f64 = 1.6;
const MOST_LEVELS: usize = 400;
/// The first try solves a piece to this share of the tolerance, and each later one to that share of the try before.
const FIRST_TOLERANCE_SHARE: f64 = 0.03;
const TIGHTENING: f64 = 0.05;
/// No solver can certify a level better than this, in GHz.
const FINEST_TOLERANCE: f64 = 2e-11;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PieceDemand {
    pub(crate) levels: usize,
    /// For each level, in GHz.
    pub(crate) tolerance: f64,
}

impl PieceDemand {
    /// For results to `tolerance` in which the piece reaches the level `highest`.
    pub(crate) fn first(piece: &Piece, highest: usize, tolerance: f64) -> Self {
        let usual = FIRST_LEVELS.0 + FIRST_LEVELS.1 * (piece.hamiltonian.n_coordinates() - 1).min(4);
        let is_extended = piece.mode_frequency.is_none() && piece.hamiltonian.n_extended() > 0;
        let usual = if is_extended { usual.max(FIRST_LEVELS_IF_EXTENDED) } else { usual };
        Self {
            levels: usual.max(highest + SPARE_LEVELS),
            tolerance: (FIRST_TOLERANCE_SHARE * tolerance).max(FINEST_TOLERANCE),
        }
    }

    /// `None` at the limit.
    pub(crate) fn with_more_levels(self) -> Option<Self> {
        self.with_room_for(0)
    }

    /// The same, with a limit that lets this piece alone make up the circuit's lowest `count` levels.
    pub(crate) fn with_room_for(self, count: usize) -> Option<Self> {
        let levels = ((GROWTH * self.levels as f64) as usize).min(MOST_LEVELS + count + count / 4);
        (levels > self.levels).then_some(Self { levels, ..self })
    }

    /// `None` at the limit.
    pub(crate) fn tightened(self) -> Option<Self> {
        let tolerance = (TIGHTENING * self.tolerance).max(FINEST_TOLERANCE);
        (tolerance < self.tolerance).then_some(Self { tolerance, ..self })
    }
}
