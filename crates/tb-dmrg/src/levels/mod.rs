//! Several levels: one state for each, found well by well, and refined together.

mod ascent;
mod cost;
mod engine;
mod handover;
mod history;
mod level;
mod rayleigh;
mod search;
mod wells;

pub use self::cost::Cost;
pub(crate) use self::engine::Engine;
pub(crate) use self::handover::Handover;
pub(crate) use self::rayleigh::Levels;
