//! Every option once: its name, its help and its parser. The command and Python both read these tables.

mod dressed;
mod entry;
mod noise;
mod solver;
mod values;

pub use entry::{OptionEntry, OptionKind};
pub use values::{parse_memory, parse_time};
