//! The levels of each piece of a circuit, by whichever solver suits it.

mod demand;
mod solved;

pub(crate) use self::demand::PieceDemand;
pub use self::solved::SolvedPieces;
