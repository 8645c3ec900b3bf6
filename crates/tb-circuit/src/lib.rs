//! Superconducting circuits as netlists, and their reduction to a [`Hamiltonian`].
//!
//! Energies are E/h in GHz, flux is in flux quanta and charge in Cooper pairs. A circuit holds physics
//! and no cutoff.
//!
//! ```
//! use tb_circuit::{CircuitBuilder, GROUND};
//!
//! let mut transmon = CircuitBuilder::new()
//!     .parameter("EJ", 12.5)
//!     .junction(GROUND, 1, "EJ", 0.5)
//!     .capacitor(GROUND, 1, 0.5)
//!     .finalize()?;
//! transmon.set("charge1", 0.3)?;
//! let hamiltonian = transmon.hamiltonian()?;
//! assert_eq!(hamiltonian.n_periodic(), 1);
//! assert!((hamiltonian.charging_matrix()[(0, 0)] - 0.25).abs() < 1e-12);
//! # Ok::<(), tb_circuit::CircuitError>(())
//! ```

mod branch;
mod builder;
mod builtin;
mod capacitance;
mod circuit;
mod coordinates;
mod error;
mod file;
mod hamiltonian;
mod loops;
mod multiple;
mod nodes;
mod operators;
mod reduction;
mod settings;
mod symmetry;
mod typed;
mod units;

pub use branch::{Branch, BranchKind, Energy, GROUND};
pub use builder::CircuitBuilder;
pub use builtin::builtin_names;
pub use circuit::Circuit;
pub use coordinates::{Coordinate, CoordinateKind};
pub use error::CircuitError;
pub use file::{FileError, Netlist};
pub use hamiltonian::{Cosine, Hamiltonian};
pub use loops::Loop;
pub use nodes::Node;
pub use operators::{LinearForm, Operator, Operators};
pub use symmetry::{Generator, SymmetryGroup, Transformation};
pub use units::{NO_CAPACITANCE, Unit, parse_energy};
