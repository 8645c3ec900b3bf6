//! Dressed levels by their labels, and differences of them.
//!
//! Each level grows a space of bare states of its own, down to a threshold (`expansion`, `linking`), and is followed
//! in it (`search`, `level`). In a large chip each quantity has a cluster of pieces of its own (`influence`, `growth`).

mod assignment;
mod block;
mod claims;
mod cluster;
mod combination;
mod correction;
mod expansion;
mod follow;
mod growth;
mod halo;
mod hops;
mod influence;
mod kerr;
mod level;
mod linear;
mod linking;
mod schedule;
mod search;
mod shifts;
mod solution;
mod space;
mod thresholds;
mod value;

pub use self::combination::Combination;
pub use self::schedule::DressingParams;
pub use self::value::{Ambiguity, DressedValue, Obstacle, Rival};
