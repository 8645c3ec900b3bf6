//! Tensors in blocks of conserved charge, and their contraction with an operator.
//!
//! A cut's states carry as their *label* the conserved charge of the sites before it. With no conserved charge there
//! is one label, 0, and one block.

mod contract;
mod diagonal;
mod entry;
mod environment;
mod half;
mod sectors;
mod storage;
pub(crate) mod vectors;

pub(crate) use self::contract::{apply, extend};
pub(crate) use self::diagonal::diagonal;
pub(crate) use self::entry::{Amplitude, Entry, rounded_matrix};
pub(crate) use self::environment::{Channel, Environment};
pub(crate) use self::sectors::{Direction, Sectors};
pub(crate) use self::storage::{Shape, Tensor};
