//! Tight-binding bases: oscillator states in each minimum of a circuit's potential, repeated over the
//! lattice of its periodic coordinates.
//!
//! ```
//! use tb_basis::{Basis, BasisParams, Scheme};
//! use tb_circuit::Circuit;
//! use tb_numerics::Context;
//!
//! let hamiltonian = Circuit::builtin("current-mirror")?.hamiltonian()?;
//! let basis = Basis::new(&hamiltonian, &BasisParams::new(Scheme::Ipac, 2), &Context::default())?;
//! assert_eq!(basis.wells().len(), 3);
//! assert_eq!(basis.dimension(), 63);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod anharmonicity;
mod basis;
mod descent;
mod error;
mod localization;
mod minima;
mod modes;
mod neighbours;
mod scheme;

pub use basis::{Basis, BasisParams, MAX_CUTOFF, Well};
pub use error::BasisError;
pub use localization::{least_localization_ratio, localization_ratios};
pub use minima::{Minimum, find_minima};
pub use modes::Modes;
pub use neighbours::{MAX_CELLS, Neighbourhood};
pub use scheme::Scheme;
