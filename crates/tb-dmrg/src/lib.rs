//! The lowest levels of long circuits, by the density-matrix renormalization group (DMRG).
//!
//! The circuit's coordinates are grouped into *sites*, which stand in a row. A state is a product of matrices, one
//! for each state of each site: a *matrix-product state*. Their size, the *bond dimension*, limits how strongly the
//! two sides of any cut can be correlated. The cost grows as its cube, and only linearly with the number of sites.
//! Every level is an upper bound to the true one.
//!
//! ```
//! use tb_circuit::Circuit;
//! use tb_dmrg::{Dmrg, DmrgParams, Layout};
//! use tb_numerics::Context;
//!
//! let circuit = Circuit::builtin("current-mirror")?;
//! let (hamiltonian, context) = (circuit.hamiltonian()?, Context::default());
//! let layout = Layout::new(&circuit, &hamiltonian)?;
//! let mut dmrg = Dmrg::new(&hamiltonian, layout, &DmrgParams::new(1, 1e-3), &context)?;
//! let solution = dmrg.refine(48, &context)?;
//! assert!((solution.energies()[0] - 45.2102).abs() < 1e-3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chain;
mod error;
mod layout;
mod levels;
#[doc(hidden)]
pub mod measuring;
mod operator;
mod sites;
mod solution;
mod solver;
mod sweep;
mod tensor;
mod warm;

pub use error::DmrgError;
pub use layout::{Layout, LayoutCoordinate};
pub use levels::Cost;
pub use solution::DmrgSolution;
pub use solver::{Dmrg, DmrgParams};
pub use warm::DmrgStates;
