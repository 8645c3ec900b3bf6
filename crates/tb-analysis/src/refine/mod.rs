//! Growing a basis until a demand is met. It knows the solvers only through their traits.

mod ceilings;
mod check;
mod contender;
mod field;
mod levels;
mod steps;

pub(crate) use self::field::Field;
pub(crate) use self::levels::{Solved, solve_levels, solve_levels_if_quick};
pub(crate) use self::steps::{Demand, refine};
