//! The levels of each piece of a circuit, by whichever solver suits it.

mod demand;
mod solved;

pub(crate) use self::demand::PieceDemand;
pub(crate) use self::solved::SolvedPiece;
pub(crate) use self::solved::SolvedPieces;
