//! Sweeps on the library's engine: here, or task by task on an executor.

mod analyses;
mod columns;
mod outline;
mod store;
mod table;

pub(crate) use table::{SweepTable, sweep_lines};
