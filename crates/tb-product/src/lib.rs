//! Levels of coupled qubits, couplers and resonators, in selected products of their eigenstates.
//!
//! A *bare state* is a product of the pieces' own eigenstates; see [`tb_parts`] for pieces. A *dressed level* is a
//! level of the coupled circuit, and carries the label of the bare state that it overlaps most. This crate takes
//! each piece's levels as given, so any solver can supply them. `tb_analysis::dressed` does that for a whole circuit.
//!
//! ```
//! use std::sync::Arc;
//! use tb_circuit::Circuit;
//! use tb_numerics::Context;
//! use tb_parts::Partition;
//! use tb_product::{Combination, DressingParams, PieceLevels, ProductModel};
//!
//! // Two resonators repel each other's frequency, and have no ZZ.
//! let text = "branches:\n- [L, 0, 1, 2nH]\n- [C, 0, 1, 400fF]\n- [L, 0, 2, 1nH]\n- [C, 0, 2, 400fF]\n- [C, 1, 2, 9fF]";
//! let circuit = Circuit::parse(text)?;
//! let partition = Partition::new(&circuit, &circuit.hamiltonian()?)?;
//! let levels = partition.pieces().iter().filter_map(|piece| PieceLevels::of_mode(piece, 8)).map(Arc::new);
//! let model = ProductModel::new(&partition, levels.collect())?;
//! let zz = model.dress(&[Combination::zz(0, 1)], &DressingParams::new(1e-6), &Context::default())?.remove(0);
//! assert!(zz.value.abs() <= zz.error() && zz.error() < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bare_state;
mod common;
mod dressing;
mod error;
mod gauge;
mod model;
mod piece_levels;
mod populations;

pub use bare_state::BareState;
pub use common::{CommonCost, CommonLevels, CommonParams, LevelError, ProductTerm};
pub use dressing::{Ambiguity, Combination, DressedValue, DressingParams, Obstacle, Rival};
pub use error::ProductError;
pub use model::ProductModel;
pub use piece_levels::PieceLevels;
pub use populations::PieceError;
