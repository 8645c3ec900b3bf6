//! The two kinds of coordinates, as maps from those of the Hamiltonian.

use std::collections::HashMap;

use tb_circuit::{BranchKind, Circuit, Coordinate, GROUND, Hamiltonian};
use tb_numerics::{Mat, dense};

use super::LayoutCoordinate;
use crate::DmrgError;

/// An island with fewer groups of nodes gains nothing from its conserved charge.
const LEAST_CONSERVED: usize = 3;

/// New coordinates ψ with the charges p. The periodic ones come first; the extended ones are the Hamiltonian's own.
#[derive(Debug, Clone)]
pub(crate) struct Frame {
    pub(crate) coordinates: Vec<LayoutCoordinate>,
    pub(crate) n_periodic: usize,
    /// ψ = `positions` · φ, and n − n_g = `positions`ᵀ · p.
    pub(crate) positions: Mat<f64>,
    /// w·φ = (`directions` · w)·ψ.
    pub(crate) directions: Mat<f64>,
    /// The charges of these coordinates sum to zero.
    pub(crate) is_conserved: Vec<bool>,
    /// The nodes that each coordinate touches, ground aside.
    pub(super) nodes: Vec<Vec<usize>>,
}

impl Frame {
    /// The phases across a spanning tree of the strongest junctions.
    pub(super) fn of_junctions(circuit: &Circuit, hamiltonian: &Hamiltonian) -> Result<Self, DmrgError> {
        let (size, operators) = (hamiltonian.n_coordinates(), circuit.operators()?);
        // Parallel junctions and harmonics add their curvature, whatever the sign of the direction.
        let key = |direction: &[f64]| {
            let first = direction.iter().find(|&&weight| weight != 0.0).copied().unwrap_or(1.0);
            direction.iter().map(|weight| (weight / first).round() as i8).collect::<Vec<_>>()
        };
        let mut strengths: HashMap<Vec<i8>, f64> = HashMap::new();
        for term in hamiltonian.cosines() {
            *strengths.entry(key(&term.direction)).or_default() += term.energy;
        }
        let junction = |branch: usize| {
            let direction: Vec<f64> = operators
                .quasiparticle_coupling(branch)?
                .direction
                .iter()
                .map(|half| (2.0 * half).round())
                .collect();
            Some((strengths.get(&key(&direction)).copied().unwrap_or(0.0), branch, direction))
        };
        let mut junctions: Vec<_> = (0..circuit.branches().len()).filter_map(junction).collect();
        // In few digits, since a flux changes the last ones, and equal junctions should keep their order along a sweep.
        junctions.sort_by(|a, b| (b.0 as f32).total_cmp(&(a.0 as f32)));
        let mut groups = Groups::by_inductors(circuit);
        junctions.retain(|&(_, branch, _)| groups.join(circuit.branches()[branch].nodes()));

        let n_periodic = hamiltonian.n_periodic();
        let positions =
            Mat::from_fn(
                size,
                size,
                |i, j| if i < n_periodic { junctions[i].2[j] } else { f64::from(i == j) },
            );
        let mut frame = Self {
            coordinates: junctions.iter().map(|&(_, branch, _)| LayoutCoordinate::Junction(branch)).collect(),
            nodes: junctions.iter().map(|&(_, branch, _)| ends(circuit, branch)).collect(),
            n_periodic,
            directions: whole_inverse(&positions).transpose().to_owned(),
            positions,
            is_conserved: vec![false; size],
        };
        frame.name_extended(circuit, &circuit.coordinates()[n_periodic..size]);
        Ok(frame)
    }

    /// The phases of the groups of nodes that inductors join. Ground has none, and neither has the first group of
    /// each island, except in the largest.
    pub(super) fn of_nodes(circuit: &Circuit, hamiltonian: &Hamiltonian) -> Result<Self, DmrgError> {
        let (size, n_tree, coordinates) =
            (hamiltonian.n_coordinates(), hamiltonian.n_periodic(), circuit.coordinates());
        let groups = Groups::by_inductors(circuit);
        let mut islands = groups.clone();
        for branch in circuit.branches().iter().filter(|branch| branch.kind() == BranchKind::Junction) {
            islands.join(branch.nodes());
        }
        let is_free = |&node: &usize| groups.first(node) == node && islands.first(node) != node;
        let mut firsts: Vec<usize> = circuit.nodes().iter().copied().filter(is_free).collect();
        let moves =
            |node: usize, axis: usize| f64::from(coordinates[axis].nodes.binary_search(&node).is_ok());
        let relative = Mat::from_fn(n_tree, n_tree, |i, axis| {
            moves(firsts[i], axis) - moves(islands.first(firsts[i]), axis)
        });
        let inverse = whole_inverse(&relative);

        let count = |root: usize| 1 + firsts.iter().filter(|&&node| islands.first(node) == root).count();
        let roots = firsts.iter().map(|&node| islands.first(node)).filter(|&root| root != GROUND);
        let conserved = roots.max_by_key(|&root| count(root)).filter(|&root| count(root) >= LEAST_CONSERVED);
        firsts.extend(conserved);
        let n_periodic = firsts.len();
        let total = n_periodic + size - n_tree;
        let is_conserved: Vec<bool> =
            (0..total).map(|i| i < n_periodic && Some(islands.first(firsts[i])) == conserved).collect();
        let island: Vec<usize> = (0..n_tree).filter(|&i| is_conserved[i]).collect();
        // Taking off the island's mean phase changes no physics, and treats all its nodes alike.
        let means: Vec<f64> = (0..n_tree)
            .map(|axis| island.iter().map(|&i| relative[(i, axis)]).sum::<f64>() / (island.len() + 1) as f64)
            .collect();
        let extend = |periodic: &dyn Fn(usize, usize) -> f64| {
            Mat::from_fn(total, size, |i, axis| match (i < n_periodic, axis < n_tree) {
                (true, true) => periodic(i, axis),
                _ => f64::from(i >= n_periodic && i - n_periodic + n_tree == axis),
            })
        };
        let positions = extend(&|i, axis| {
            (if i < n_tree { relative[(i, axis)] } else { 0.0 }) - f64::from(is_conserved[i]) * means[axis]
        });
        let directions = extend(&|i, axis| {
            if i < n_tree {
                inverse[(axis, i)]
            } else {
                -island.iter().map(|&j| inverse[(axis, j)]).sum::<f64>()
            }
        });
        let members = |&first: &usize| {
            circuit.nodes().iter().copied().filter(|&node| groups.first(node) == first).collect()
        };
        let mut frame = Self {
            coordinates: firsts.iter().map(|&node| LayoutCoordinate::Node(node)).collect(),
            nodes: firsts.iter().map(members).collect(),
            n_periodic,
            positions,
            directions,
            is_conserved,
        };
        frame.name_extended(circuit, &coordinates[n_tree..size]);
        Ok(frame)
    }

    fn name_extended(&mut self, circuit: &Circuit, extended: &[Coordinate]) {
        for branch in extended.iter().filter_map(|coordinate| coordinate.branch) {
            self.coordinates.push(LayoutCoordinate::Inductor(branch));
            self.nodes.push(ends(circuit, branch));
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.coordinates.len()
    }

    /// The weights of ψ in w·φ.
    pub(crate) fn direction(&self, weights: &[f64]) -> Vec<f64> {
        sparse_apply(&self.directions, weights)
    }

    /// ψ for a point φ, or the weights of p in a·(n − n_g).
    pub(crate) fn position(&self, values: &[f64]) -> Vec<f64> {
        sparse_apply(&self.positions, values)
    }
}

fn sparse_apply(matrix: &Mat<f64>, vector: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; matrix.nrows()];
    for (column, weight) in vector.iter().enumerate().filter(|&(_, &weight)| weight != 0.0) {
        image.iter_mut().zip(matrix.col_as_slice(column)).for_each(|(sum, entry)| *sum += weight * entry);
    }
    image
}

fn ends(circuit: &Circuit, branch: usize) -> Vec<usize> {
    circuit.branches()[branch].nodes().into_iter().filter(|&node| node != GROUND).collect()
}

/// Of a matrix that maps one spanning tree to another, whose inverse has whole entries.
fn whole_inverse(matrix: &Mat<f64>) -> Mat<f64> {
    let inverse = dense::inverse(matrix.as_ref());
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| inverse[(i, j)].round())
}

/// Disjoint sets of a circuit's nodes, each known by its first.
#[derive(Clone)]
struct Groups(HashMap<usize, usize>);

impl Groups {
    fn by_inductors(circuit: &Circuit) -> Self {
        let mut groups = Self(circuit.nodes().iter().map(|&node| (node, node)).collect());
        for branch in circuit.branches().iter().filter(|branch| branch.kind() == BranchKind::Inductor) {
            groups.join(branch.nodes());
        }
        groups
    }

    fn first(&self, node: usize) -> usize {
        self.0[&node]
    }

    /// Whether the two were apart.
    fn join(&mut self, nodes: [usize; 2]) -> bool {
        let [a, b] = nodes.map(|node| self.first(node));
        if a != b {
            self.0.values_mut().filter(|first| **first == a.max(b)).for_each(|first| *first = a.min(b));
        }
        a != b
    }
}
