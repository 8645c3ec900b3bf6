//! Dressed levels by their labels, and differences of them.
//!
//! Each level grows a space of bare states of its own, down to a threshold (`space`, `expansion`), and is followed
//! in it (`follow`, `level`). In a large chip each quantity has a cluster of pieces of its own (`influence`, `growth`).

mod assignment;
mod block;
mod claims;
mod cluster;
mod combination;
mod expansion;
mod follow;
mod growth;
mod influence;
mod level;
mod linear;
mod schedule;
mod shifts;
mod solution;
mod space;
mod value;

pub use self::combination::Combination;
pub use self::schedule::DressingParams;
pub use self::value::{Ambiguity, DressedValue, Obstacle, Rival};
