//! Options that several commands share.

mod capacitances;
mod circuit;
mod tables;
mod values;

pub(crate) use self::circuit::CircuitOptions;
pub(crate) use self::tables::{DressingOptions, NoiseOptions, SolverOptions};
pub(crate) use self::values::{parse_assignment, parse_axis, parse_levels, parse_scheme, parse_tolerance};
