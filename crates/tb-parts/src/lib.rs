//! A circuit cut into qubits, couplers and resonator modes, and the couplings between them.
//!
//! A *part* is a set of nodes that junctions and inductors join, ground aside. A *piece* is a part with a junction,
//! or one normal mode of a part without. Pieces meet only through *ports*, which are charges and phases:
//!
//! H = Σ_p H_p + Σ_{i<j} C_ij O_i O_j + constant, with the ports O_i and O_j on different pieces.
//!
//! ```
//! use tb_circuit::Circuit;
//! use tb_parts::Partition;
//!
//! let text = "branches:\n- [JJ, 0, 1, 15, 80fF, part=qubit]\n- [C, 1, 2, 6fF]\n- [L, 0, 2, 1.4nH]\n- [C, 0, 2, 360fF]";
//! let circuit = Circuit::parse(text)?;
//! let partition = Partition::new(&circuit, &circuit.hamiltonian()?)?;
//! let names: Vec<_> = partition.pieces().iter().map(|piece| piece.name.as_str()).collect();
//! assert_eq!(names, ["qubit", "2"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod embedding;
mod partition;
mod parts;

pub use partition::{Partition, Piece};
pub use parts::{Part, Parts};
