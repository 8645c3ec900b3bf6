//! The labels of sorted levels, for solvers that know nothing of bare states.
//!
//! The lowest bare states are dressed and sorted, which gives a *ladder*. The levels are then held against it.

mod bare;
mod ladder;
mod matching;

pub(crate) use self::ladder::{Ladder, Reach};
pub(crate) use self::matching::{Labeller, has_several_pieces};
