//! The pieces' own Hamiltonians, and the couplings between their ports.

use std::ops::Range;

use tb_circuit::{Circuit, Hamiltonian, LinearForm};
use tb_numerics::{Mat, MatRef, NumericsError, dense};

use crate::Parts;
use crate::embedding::{Embedding, coupled_directions, normal_modes};

/// A part with a junction, or one normal mode of a part without.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Piece {
    /// That of its part. Further modes of a part `r` are `r.2`, `r.3`, ….
    pub name: String,
    /// The position of its part.
    pub part: usize,
    /// With its block of the whole circuit's E_C and K, and no constant.
    pub hamiltonian: Hamiltonian,
    /// For a normal mode, its frequency ω in GHz. Then H = ω (n² + φ²)/2.
    pub mode_frequency: Option<f64>,
    /// The operators by which it couples, in its own coordinates. Each holds only charges or only phases.
    pub ports: Vec<LinearForm>,
}

/// A Hamiltonian as a sum over pieces, plus products of their ports.
#[derive(Debug, Clone)]
pub struct Partition {
    parts: Parts,
    pieces: Vec<Piece>,
    embeddings: Vec<Embedding>,
    /// One more than there are pieces.
    first_ports: Vec<usize>,
    coupling: Mat<f64>,
    constant: f64,
}

/// What one port adds to the charges or the phases of its part's axes.
struct PortWeights {
    part: usize,
    is_charge: bool,
    weights: Vec<f64>,
}

impl Partition {
    /// Cuts `hamiltonian`, which is that of `circuit`, perhaps with other offset charges.
    pub fn new(circuit: &Circuit, hamiltonian: &Hamiltonian) -> Result<Self, NumericsError> {
        let parts = Parts::new(circuit);
        let (mut pieces, mut embeddings, mut first_ports, mut all_ports) =
            (Vec::new(), Vec::new(), vec![0], Vec::new());
        for (index, part) in parts.list.iter().enumerate() {
            let own = match part.is_linear {
                true => normal_modes(hamiltonian, &part.axes)?
                    .into_iter()
                    .map(|(frequency, embedding)| {
                        (Hamiltonian::oscillator(frequency), Some(frequency), embedding)
                    })
                    .collect(),
                false => vec![(hamiltonian.restricted(&part.axes), None, Embedding::identity(&part.axes))],
            };
            for (mode, (own, mode_frequency, embedding)) in own.into_iter().enumerate() {
                let mut ports = Vec::new();
                let kinds = [
                    (true, hamiltonian.charging_matrix(), embedding.charges.as_ref()),
                    (false, hamiltonian.inductive_matrix(), embedding.phases.as_ref()),
                ];
                for (is_charge, matrix, map) in kinds {
                    for direction in coupled_directions(matrix, &part.axes, map) {
                        all_ports.push(PortWeights {
                            part: index,
                            is_charge,
                            weights: dense::apply(map, &direction),
                        });
                        let none = vec![0.0; direction.len()];
                        ports.push(if is_charge {
                            LinearForm::new(direction, none)
                        } else {
                            LinearForm::new(none, direction)
                        });
                    }
                }
                first_ports.push(all_ports.len());
                pieces.push(Piece {
                    name: part.piece_name(mode),
                    part: index,
                    hamiltonian: own,
                    mode_frequency,
                    ports,
                });
                embeddings.push(embedding);
            }
        }
        let coupling = couplings(hamiltonian, &parts, &all_ports);
        Ok(Self { parts, pieces, embeddings, first_ports, coupling, constant: hamiltonian.constant() })
    }

    /// The parts that the pieces belong to.
    pub fn parts(&self) -> &Parts {
        &self.parts
    }

    /// Part by part, and the modes of a linear part by rising frequency.
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// The positions of one piece's ports among those of all pieces.
    pub fn port_range(&self, piece: usize) -> Range<usize> {
        self.first_ports[piece]..self.first_ports[piece + 1]
    }

    /// C in Σ_{i<j} C_ij O_i O_j, over all ports, in GHz. It is symmetric, and 0 within a part.
    pub fn coupling(&self) -> MatRef<'_, f64> {
        self.coupling.as_ref()
    }

    /// The constant of the Hamiltonian, in GHz.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    /// A form in the circuit's coordinates as a sum over the pieces that it touches, each in its own coordinates.
    /// The form's constant is left out.
    pub fn split(&self, form: &LinearForm) -> Vec<(usize, LinearForm)> {
        let share = |Embedding { axes, charges, phases }: &Embedding| {
            let own = |map: &Mat<f64>, weights: &[f64]| {
                dense::apply(map.transpose(), &axes.iter().map(|&axis| weights[axis]).collect::<Vec<_>>())
            };
            LinearForm::new(own(charges, &form.charges), own(phases, &form.phases))
        };
        self.embeddings.iter().map(share).enumerate().filter(|(_, share)| !share.is_constant()).collect()
    }
}

/// 8 E_C between charges and K between phases, for the ports of different parts.
fn couplings(hamiltonian: &Hamiltonian, parts: &Parts, ports: &[PortWeights]) -> Mat<f64> {
    let mut coupling = Mat::zeros(ports.len(), ports.len());
    for (j, port) in ports.iter().enumerate() {
        let (matrix, factor) = if port.is_charge {
            (hamiltonian.charging_matrix(), 8.0)
        } else {
            (hamiltonian.inductive_matrix(), 1.0)
        };
        let mut field = vec![0.0; matrix.nrows()];
        for (&axis, weight) in parts.list[port.part].axes.iter().zip(&port.weights) {
            field
                .iter_mut()
                .zip(matrix.col(axis).iter())
                .for_each(|(sum, entry)| *sum += factor * weight * entry);
        }
        for (i, other) in ports[..j].iter().enumerate() {
            if other.part != port.part && other.is_charge == port.is_charge {
                let axes = &parts.list[other.part].axes;
                let value = axes.iter().zip(&other.weights).map(|(&axis, weight)| weight * field[axis]).sum();
                (coupling[(i, j)], coupling[(j, i)]) = (value, value);
            }
        }
    }
    coupling
}
