//! The states of one site.
//!
//! Each site has a generous *pool* of states, in which all its operators are exact. A solve uses the *active* ones,
//! and takes in more from the pool where they would lower a level.

mod active;
mod charges;
mod oscillator;
mod pool;

pub(crate) use self::active::Active;
pub(crate) use self::pool::{Gauge, Reach, Site};
