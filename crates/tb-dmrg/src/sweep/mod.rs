//! One matrix-product state, and a pass that improves it one site at a time.

mod carried;
mod davidson;
mod labelwise;
mod outside;
mod pass;
mod split;
mod start;
mod state;
mod widening;

pub(crate) use self::carried::{BareState, SiteOverlap};
pub(crate) use self::pass::{Outcome, PassParams};
pub(crate) use self::split::SmallWeights;
pub(crate) use self::start::{displaced_state, packets, starting_state};
pub(crate) use self::state::{State, sandwich};
