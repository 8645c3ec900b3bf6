//! The lowest levels in one common set of bare states. H is exact within the set, so they are upper bounds.

mod cost;
mod eigen;
mod elements;
mod floors;
mod levels;
mod matrix;
mod naming;
mod outside;
mod round;
mod screening;
mod set;

pub use self::cost::CommonCost;
pub use self::elements::ProductTerm;
pub use self::levels::{CommonLevels, LevelError};
pub use self::round::CommonParams;
