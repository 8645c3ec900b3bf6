//! A valid netlist with its parameters and biases.

use crate::branch::{Coupling, Parameters};
use crate::units::Role;
use crate::{Branch, CircuitError, Coordinate, Energy, Hamiltonian, Loop, coordinates, reduction};

/// A checked netlist with values for its parameters, fluxes and offset charges.
#[derive(Debug, Clone, PartialEq)]
pub struct Circuit {
    /// Ascending, so ground comes first if there is one.
    pub(crate) nodes: Vec<usize>,
    /// Ascending.
    pub(crate) node_names: Vec<(usize, String)>,
    pub(crate) branches: Vec<Branch>,
    pub(crate) couplings: Vec<Coupling>,
    pub(crate) parameters: Parameters,
    pub(crate) loops: Vec<Loop>,
    pub(crate) fluxes: Vec<f64>,
    /// One for each of `nodes`.
    pub(crate) offset_charges: Vec<f64>,
    pub(crate) builtin: Option<&'static str>,
}

impl Circuit {
    /// The node numbers, ascending. [Named nodes](Self::node_names) have numbers too.
    pub fn nodes(&self) -> &[usize] {
        &self.nodes
    }

    /// The branches, in the order they were given.
    pub fn branches(&self) -> &[Branch] {
        &self.branches
    }

    /// The pairs of inductor branches that have a mutual inductance.
    pub fn coupled_inductors(&self) -> impl Iterator<Item = [usize; 2]> {
        self.couplings.iter().map(|coupling| coupling.branches)
    }

    /// The energies of one branch in GHz, in the order that its [`BranchKind`](crate::BranchKind) states.
    pub fn energies_of(&self, branch: &Branch) -> Vec<f64> {
        branch.energies.iter().map(|energy| self.evaluate(energy)).collect()
    }

    /// The loops; `flux1` threads the first.
    pub fn loops(&self) -> &[Loop] {
        &self.loops
    }

    /// The periodic and extended coordinates in the Hamiltonian's order, then the eliminated ones.
    pub fn coordinates(&self) -> Vec<Coordinate> {
        coordinates::Frame::new(self).describe(self)
    }

    /// The groups of nodes that junctions and inductors join to each other but not to ground.
    pub fn islands(&self) -> Vec<Vec<usize>> {
        coordinates::islands(self)
    }

    /// Reduces the netlist to its Hamiltonian.
    pub fn hamiltonian(&self) -> Result<Hamiltonian, CircuitError> {
        reduction::reduce(self)
    }

    pub(crate) fn evaluate(&self, energy: &Energy) -> f64 {
        energy.evaluate(&self.parameters)
    }

    /// The positions of a branch's ends in `nodes`.
    pub(crate) fn ends(&self, branch: &Branch) -> [usize; 2] {
        branch.nodes.map(|node| self.nodes.partition_point(|&other| other < node))
    }

    /// Every energy of the netlist, with what it stands for.
    pub(crate) fn energies(&self) -> impl Iterator<Item = (&Energy, Role)> {
        let on_branches = self.branches.iter().flat_map(|branch| {
            branch.energies.iter().enumerate().map(|(position, energy)| (energy, branch.role(position)))
        });
        on_branches.chain(self.couplings.iter().map(|coupling| (&coupling.energy, Role::Mutual)))
    }

    pub(crate) fn check_energies(&self) -> Result<(), CircuitError> {
        for (index, branch) in self.branches.iter().enumerate() {
            for (position, energy) in branch.energies.iter().enumerate() {
                if let Some(reason) = branch.role(position).objection(self.evaluate(energy)) {
                    return Err(CircuitError::InvalidBranch {
                        branch: index,
                        energy: Some(position),
                        reason,
                    });
                }
            }
        }
        for (index, coupling) in self.couplings.iter().enumerate() {
            if let Some(reason) = Role::Mutual.objection(self.evaluate(&coupling.energy)) {
                return Err(CircuitError::InvalidCoupling { coupling: index, reason });
            }
        }
        Ok(())
    }
}
