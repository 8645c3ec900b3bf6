//! `tbcircuits._native`, the private half of the Python package in `python/tbcircuits`.
//!
//! It only converts. Spectra cross as dictionaries, tables as JSON text and arrays as NumPy's; `_native.pyi` has the types.

mod arrays;
mod circuit;
mod error;
mod inspect;
mod logging;
mod netlist;
mod observables;
mod options;
mod record;
mod run;
mod spectra;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::circuit::Circuit;
    #[pymodule_export]
    use crate::inspect::{inspect, potential};
    #[pymodule_export]
    use crate::observables::{coherence, gradient, matrices, matrix_elements, wavefunctions};
    #[pymodule_export]
    use crate::options::{check_options, parse_energy};
    #[pymodule_export]
    use crate::run::available_memory;
    #[pymodule_export]
    use crate::spectra::{compare, solve, sweep, sweep_plan};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
