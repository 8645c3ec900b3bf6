//! Coordinates from the graph alone.
//!
//! A spanning forest takes inductors first, then junctions, then capacitors. Changing one tree branch's
//! phase shifts all nodes beyond it. Beyond a junction these are whole groups of inductors, so that
//! coordinate is periodic; beyond a capacitor they are whole islands, so it is free.

use faer::Mat;

use crate::{BranchKind, Circuit, GROUND};

/// How a direction in the space of node phases enters the Hamiltonian.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CoordinateKind {
    /// The potential has period 2π along it.
    Periodic,
    /// Inductors confine it.
    Extended,
    /// Absent from the potential. Eliminated: the island holds zero Cooper pairs.
    Free,
    /// Without kinetic energy. Eliminated: it sits at the minimum of the inductive energy.
    Frozen,
    /// The common phase of a part that is not joined to ground. Eliminated: it has no effect.
    Floating,
}

impl CoordinateKind {
    /// The kind in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Periodic => "periodic",
            Self::Extended => "extended",
            Self::Free => "free",
            Self::Frozen => "frozen",
            Self::Floating => "floating",
        }
    }
}

/// A coordinate, which shifts the phases of some nodes together.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coordinate {
    /// How it enters the Hamiltonian.
    pub kind: CoordinateKind,
    /// The nodes that it shifts.
    pub nodes: Vec<usize>,
    /// The branch whose phase it is, up to a sign and a constant, where it belongs to one.
    pub branch: Option<usize>,
}

/// One coordinate, with nodes by their position in the circuit's list.
#[derive(Debug, Clone)]
pub(crate) struct Shift {
    pub(crate) members: Vec<usize>,
    pub(crate) branch: Option<usize>,
}

/// All coordinates of a circuit, by kind.
#[derive(Debug, Clone, Default)]
pub(crate) struct Frame {
    pub(crate) periodic: Vec<Shift>,
    pub(crate) extended: Vec<Shift>,
    pub(crate) free: Vec<Shift>,
    pub(crate) frozen: Vec<Shift>,
    pub(crate) floating: Vec<Shift>,
}

impl Frame {
    pub(crate) fn new(circuit: &Circuit) -> Self {
        let n_nodes = circuit.nodes.len();
        let of_kind =
            |kind| (0..circuit.branches.len()).filter(move |&branch| circuit.branches[branch].kind == kind);
        let ends = |branch: usize| circuit.ends(&circuit.branches[branch]);

        let mut parts = Groups::new(n_nodes);
        let kinds = [BranchKind::Inductor, BranchKind::Junction, BranchKind::Capacitor];
        let tree: Vec<usize> =
            kinds.into_iter().flat_map(of_kind).filter(|&branch| parts.join(ends(branch))).collect();
        let mut neighbours = vec![Vec::new(); n_nodes];
        for &branch in &tree {
            let [a, b] = ends(branch);
            neighbours[a].push((b, branch));
            neighbours[b].push((a, branch));
        }
        let mut charged = Groups::new(n_nodes);
        for branch in of_kind(BranchKind::Junction).chain(of_kind(BranchKind::Capacitor)) {
            charged.join(ends(branch));
        }

        let mut frame = Self::default();
        for members in parts.list().into_iter().filter(|members| circuit.nodes[members[0]] != GROUND) {
            frame.floating.push(Shift { members, branch: None });
        }
        for members in charged.list().into_iter().filter(|members| parts.root(members[0]) != members[0]) {
            frame.frozen.push(Shift { members, branch: None });
        }
        for branch in tree {
            let [a, b] = ends(branch);
            let mut members = side_of(&neighbours, b, branch);
            if members[0] == parts.root(b) {
                members = side_of(&neighbours, a, branch);
            }
            let shift = Shift { members, branch: Some(branch) };
            match circuit.branches[branch].kind {
                BranchKind::Junction => frame.periodic.push(shift),
                BranchKind::Capacitor => frame.free.push(shift),
                // The first inductor that reaches a group without capacitance gives way to its frozen coordinate.
                BranchKind::Inductor if charged.join([a, b]) => {}
                BranchKind::Inductor => frame.extended.push(shift),
            }
        }
        frame
    }

    pub(crate) fn describe(&self, circuit: &Circuit) -> Vec<Coordinate> {
        let kinds = [
            (CoordinateKind::Periodic, &self.periodic),
            (CoordinateKind::Extended, &self.extended),
            (CoordinateKind::Free, &self.free),
            (CoordinateKind::Frozen, &self.frozen),
            (CoordinateKind::Floating, &self.floating),
        ];
        let shifts =
            kinds.into_iter().flat_map(|(kind, shifts)| shifts.iter().map(move |shift| (kind, shift)));
        shifts
            .map(|(kind, shift)| Coordinate {
                kind,
                nodes: shift.members.iter().map(|&member| circuit.nodes[member]).collect(),
                branch: shift.branch,
            })
            .collect()
    }
}

pub(crate) fn islands(circuit: &Circuit) -> Vec<Vec<usize>> {
    let mut groups = Groups::new(circuit.nodes.len());
    for branch in circuit.branches.iter().filter(|branch| branch.kind != BranchKind::Capacitor) {
        groups.join(circuit.ends(branch));
    }
    let nodes = groups
        .list()
        .into_iter()
        .map(|members| members.iter().map(|&member| circuit.nodes[member]).collect());
    nodes.filter(|nodes: &Vec<usize>| nodes[0] != GROUND).collect()
}

/// The matrix T in (node phases) = T · (these coordinates).
pub(crate) fn node_matrix(n_nodes: usize, kinds: &[&[Shift]]) -> Mat<f64> {
    let mut matrix = Mat::zeros(n_nodes, kinds.iter().map(|shifts| shifts.len()).sum());
    for (column, shift) in kinds.iter().copied().flatten().enumerate() {
        for &member in &shift.members {
            matrix[(member, column)] = 1.0;
        }
    }
    matrix
}

/// The nodes that the tree joins to `start` once `cut` is removed, ascending.
fn side_of(neighbours: &[Vec<(usize, usize)>], start: usize, cut: usize) -> Vec<usize> {
    let (mut members, mut pending) = (Vec::new(), vec![(start, cut)]);
    while let Some((node, arrival)) = pending.pop() {
        members.push(node);
        pending.extend(neighbours[node].iter().filter(|&&(_, branch)| branch != arrival));
    }
    members.sort_unstable();
    members
}

/// Disjoint sets of nodes, each known by its lowest member.
pub(crate) struct Groups(Vec<usize>);

impl Groups {
    pub(crate) fn new(n_nodes: usize) -> Self {
        Self((0..n_nodes).collect())
    }

    pub(crate) fn root(&self, node: usize) -> usize {
        self.0[node]
    }

    /// Whether the two were apart.
    pub(crate) fn join(&mut self, nodes: [usize; 2]) -> bool {
        let [a, b] = nodes.map(|node| self.root(node));
        if a != b {
            self.0.iter_mut().filter(|root| **root == a.max(b)).for_each(|root| *root = a.min(b));
        }
        a != b
    }

    fn list(&self) -> Vec<Vec<usize>> {
        let mut groups = vec![Vec::new(); self.0.len()];
        for (node, &root) in self.0.iter().enumerate() {
            groups[root].push(node);
        }
        groups.retain(|members| !members.is_empty());
        groups
    }
}
