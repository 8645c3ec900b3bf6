//! The variational tight-binding method: overlap and Hamiltonian matrices in a [`Basis`](tb_basis::Basis),
//! and their generalized eigenproblem. Every level is an upper bound to the true one.
//!
//! ```
//! use tb_basis::{Basis, BasisParams, Scheme};
//! use tb_circuit::Circuit;
//! use tb_numerics::Context;
//! use tb_solver::{SolverParams, solve};
//!
//! let context = Context::default();
//! let hamiltonian = Circuit::builtin("current-mirror")?.hamiltonian()?;
//! let basis = Basis::new(&hamiltonian, &BasisParams::new(Scheme::Ipac, 4), &context)?;
//! let solution = solve(&basis, &SolverParams::new(2), &context)?;
//! assert!((solution.energies()[0] - 45.2143).abs() < 1e-4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod block;
mod eigenproblem;
mod elements;
mod error;
mod ladder;
mod lowdin;
mod matrices;
mod moment;
mod pairs;
mod params;
mod pencil;
mod plan;
mod position;
mod reach;
mod residual;
mod shift_invert;
mod solution;
mod solve;
mod symmetry;
mod transfer;
mod wave;

pub use elements::matrix_elements;
pub use error::SolverError;
pub use matrices::{Matrices, matrices};
pub use params::{Eigensolver, Route, SolverParams};
pub use plan::{Cost, cost, prepare};
pub use residual::Residual;
pub use solution::{Solution, SolverInfo};
pub use solve::{solve, solve_from};
