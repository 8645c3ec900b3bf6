//! Capacitance matrices from field solvers, joined to a circuit.
//!
//! A [`CapacitanceMatrix`] comes from a file or from numbers. [`Capacitances`] collects matrices and new names
//! for their nets, and adds them to a netlist as capacitors.
//!
//! ```
//! use tb_capacitance::{CapacitanceMatrix, Capacitances};
//! use tb_circuit::Netlist;
//!
//! let text = "C (fF), top, bottom\ntop, 90, -30\nbottom, -30, 90";
//! let capacitances = Capacitances::new().matrix(CapacitanceMatrix::parse(text, "pads.csv", None)?);
//! let joined = capacitances.join(Netlist::parse("branches:\n- [JJ, top, bottom, 12 nH]")?)?;
//! // 30 fF, beside two of 60 fF in series.
//! let charging_energy = joined.circuit.hamiltonian()?.charging_matrix()[(0, 0)];
//! assert!((charging_energy - 19.37 / 60.0).abs() < 1e-4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod capacitors;
mod error;
mod file;
mod join;
mod matrix;
mod nets;
mod unit;

pub use error::CapacitanceError;
pub use join::{Capacitances, Joined};
pub use matrix::{CapacitanceMatrix, Form};
pub use unit::Unit;

/// The most nets in one matrix.
const MAX_NETS: usize = 1000;
