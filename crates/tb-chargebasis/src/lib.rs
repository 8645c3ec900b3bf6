//! Sparse diagonalization in charge states, with oscillator states for extended coordinates.
//! Every level is an upper bound to the true one. It shares no code with tight binding, and so checks it.
//!
//! ```
//! use tb_chargebasis::{ChargeModel, ChargeParams, Truncation};
//! use tb_circuit::Circuit;
//! use tb_numerics::Context;
//!
//! let model = ChargeModel::new(&Circuit::builtin("current-mirror")?.hamiltonian()?)?;
//! let solution = model.solve(Truncation::Ellipsoid(15.0), &ChargeParams::new(4), &Context::default())?;
//! assert!((solution.energies()[0] - 45.2102).abs() < 0.005);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod basis;
mod blocks;
mod boundary;
mod cost;
mod counts;
mod elements;
mod error;
mod factored;
mod free_oscillators;
mod headroom;
mod matrix;
mod model;
mod operator;
mod origin;
mod oscillators;
mod params;
mod position;
mod quantum_numbers;
mod residual;
mod reversal;
mod sectors;
mod solution;
mod solve;
mod start;
mod states;
mod stored;
mod transfer;
mod truncation;

pub use basis::ChargeBasis;
pub use cost::Cost;
pub use error::ChargeError;
pub use matrix::SparseMatrix;
pub use model::ChargeModel;
pub use params::{ChargeParams, Storage};
pub use sectors::SectorSolution;
pub use solution::ChargeSolution;
pub use truncation::Truncation;
