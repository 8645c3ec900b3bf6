//! Which coordinates to use, which of them share a site, and the order of the sites.
//!
//! All of it follows from the netlist and its energies. There are two kinds of coordinates: the phases across the
//! strongest junctions, and the phases of the nodes. The kind in which the sites are nearer to independent is taken.

mod frames;
mod ground;
mod order;

use tb_circuit::{Circuit, Hamiltonian};
use tb_numerics::{Mat, dense};

use self::frames::Frame;
pub(crate) use self::ground::{Ground, SoftModes};
use crate::DmrgError;

/// Node phases are taken only if they leave less than this share of the error of junction phases.
const NODE_ADVANTAGE: f64 = 0.8;

/// What a coordinate of a [`Layout`] is the phase of.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum LayoutCoordinate {
    /// A node, with those that inductors join to it.
    Node(usize),
    /// A junction, by its branch.
    Junction(usize),
    /// An inductor, by its branch.
    Inductor(usize),
}

/// The coordinates and sites of one circuit.
#[derive(Debug, Clone)]
pub struct Layout {
    pub(crate) frame: Frame,
    /// The coordinates of each site, in the order of the chain.
    pub(crate) sites: Vec<Vec<usize>>,
    pub(crate) ground: Ground,
    /// ⟨p pᵀ⟩ in the linearized ground state, in the layout's coordinates.
    pub(crate) charge_covariance: Mat<f64>,
}

impl Layout {
    /// `hamiltonian` is that of `circuit`, perhaps with other offset charges.
    pub fn new(circuit: &Circuit, hamiltonian: &Hamiltonian) -> Result<Self, DmrgError> {
        let ground = Ground::new(hamiltonian)?;
        let arrange = |frame: Frame| -> Result<(f64, Self), DmrgError> {
            let charge_covariance =
                dense::congruence(ground.charge_covariance.as_ref(), frame.directions.transpose());
            let sites = order::sites(circuit, &frame, &charge_covariance)?;
            let excess = ground.excess_of_independent(hamiltonian, &frame, &sites)?;
            log::debug!(
                "{} sites, from {:?}: {excess:.4} GHz too high if they were independent",
                sites.len(),
                frame.coordinates[0]
            );
            Ok((excess, Self { frame, sites, ground: ground.clone(), charge_covariance }))
        };
        let by_junctions = arrange(Frame::of_junctions(circuit, hamiltonian)?)?;
        if hamiltonian.n_periodic() < 2 {
            return Ok(by_junctions.1);
        }
        let by_nodes = arrange(Frame::of_nodes(circuit, hamiltonian)?)?;
        Ok(if by_nodes.0 < NODE_ADVANTAGE * by_junctions.0 { by_nodes.1 } else { by_junctions.1 })
    }

    /// The coordinates of each site, in the order of the chain.
    pub fn sites(&self) -> Vec<Vec<LayoutCoordinate>> {
        self.sites
            .iter()
            .map(|site| site.iter().map(|&axis| self.frame.coordinates[axis].clone()).collect())
            .collect()
    }

    /// Whether the nodes of an island are coordinates, so that its total charge is conserved and the states fall into blocks.
    pub fn conserves_charge(&self) -> bool {
        self.frame.is_conserved.contains(&true)
    }

    /// n_g of each coordinate. On an extended one it is a gauge, and 0.
    pub(crate) fn offsets(&self, hamiltonian: &Hamiltonian) -> Vec<f64> {
        let mut offsets = self.frame.direction(hamiltonian.offset_charges());
        offsets[self.frame.n_periodic..].fill(0.0);
        offsets
    }
}
