//! `tbcircuits._native`, the private half of the Python package in `python/tbcircuits`.
//!
//! It only converts. Results cross as the dictionaries of `record`; `_native.pyi` has the types.

mod calculations;
mod capacitances;
mod circuit;
mod dressed;
mod error;
mod fit;
mod logging;
mod netlist;
mod observables;
mod options;
mod pools;
mod record;
mod run;
mod solved;
mod sweep;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::calculations::{
        coherence, compare, gradient, inspect, matrices, matrix_elements, potential, solve, wavefunctions,
    };
    #[pymodule_export]
    use crate::capacitances::{CapacitanceMatrix, Capacitances};
    #[pymodule_export]
    use crate::circuit::Circuit;
    #[pymodule_export]
    use crate::dressed::{DressedSplit, dressed, dressed_gradient, dressed_outcome, dressed_table};
    #[pymodule_export]
    use crate::fit::{design, fit};
    #[pymodule_export]
    use crate::options::{Options, parse_memory};
    #[pymodule_export]
    use crate::run::available_memory;
    #[pymodule_export]
    use crate::solved::SolvedSystem;
    #[pymodule_export]
    use crate::sweep::{SweepTable, sweep_lines};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
