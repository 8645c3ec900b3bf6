//! The parts of a netlist, their names, and which of them touch.

use std::collections::{BTreeSet, HashMap};

use tb_circuit::{Branch, BranchKind, Circuit, CoordinateKind, GROUND};

/// A set of nodes that junctions and inductors join, ground aside: a qubit, a coupler, a resonator.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// From a note `part=NAME` on one of its branches, or else its first node.
    pub name: String,
    /// Ascending.
    pub nodes: Vec<usize>,
    /// The name, or else the number, of each node. Empty if the circuit has no named node.
    pub node_names: Vec<String>,
    /// Its coordinates, by their position in the circuit's Hamiltonian. There is at least one.
    pub axes: Vec<usize>,
    /// Whether it has no junction.
    pub is_linear: bool,
}

/// All parts of a circuit. They depend on its graph alone.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parts {
    /// In the order of their first nodes.
    pub list: Vec<Part>,
    /// The pairs that share a capacitor or a mutual inductance, by their positions, ascending.
    pub neighbours: Vec<[usize; 2]>,
    /// The notes `part=NAME` that could not be used, and why.
    pub warnings: Vec<String>,
}

impl Parts {
    /// Finds and names them.
    pub fn new(circuit: &Circuit) -> Self {
        let mut list = oscillating_groups(circuit);
        let part_of: HashMap<usize, usize> = list
            .iter()
            .enumerate()
            .flat_map(|(index, part)| part.nodes.iter().map(move |&node| (node, index)))
            .collect();
        let touched = |branch: &Branch| {
            let mut parts: Vec<usize> =
                branch.nodes().iter().filter_map(|node| part_of.get(node).copied()).collect();
            parts.sort_unstable();
            parts.dedup();
            parts
        };

        let branches = circuit.branches();
        let by_capacitor = branches.iter().map(touched);
        let by_inductance = circuit
            .coupled_inductors()
            .map(|[first, second]| [touched(&branches[first]), touched(&branches[second])].concat());
        let neighbours: BTreeSet<[usize; 2]> = by_capacitor
            .chain(by_inductance)
            .filter(|parts| parts.len() == 2 && parts[0] != parts[1])
            .map(|parts| [parts[0].min(parts[1]), parts[0].max(parts[1])])
            .collect();

        let mut notes = Vec::new();
        let mut warnings = Vec::new();
        for (index, branch) in branches.iter().enumerate() {
            let Some(name) = branch.part_name() else { continue };
            let reason = match touched(branch)[..] {
                [part] => {
                    notes.push((part, name));
                    continue;
                }
                [] => "nothing there oscillates by itself",
                _ => "that capacitor joins two parts",
            };
            warnings.push(format!(
                "part={name} on branch {index} has no effect, since {reason}; put it on a junction or an inductor of the part"
            ));
        }
        warnings.extend(give_names(&mut list, &notes));
        Self { list, neighbours: neighbours.into_iter().collect(), warnings }
    }

    /// The names of the pieces, in the order of [`Partition::pieces`](crate::Partition::pieces). The modes of a
    /// linear part `r` are `r`, `r.2`, `r.3`, … by rising frequency.
    pub fn piece_names(&self) -> Vec<String> {
        self.list.iter().flat_map(|part| (0..part.n_pieces()).map(|mode| part.piece_name(mode))).collect()
    }
}

impl Part {
    /// One if it has a junction, and otherwise one for each normal mode.
    pub fn n_pieces(&self) -> usize {
        if self.is_linear { self.axes.len() } else { 1 }
    }

    pub(crate) fn piece_name(&self, mode: usize) -> String {
        if mode == 0 { self.name.clone() } else { format!("{}.{}", self.name, mode + 1) }
    }
}

/// The groups of nodes that have a coordinate, each named by its first node.
fn oscillating_groups(circuit: &Circuit) -> Vec<Part> {
    let nodes = circuit.nodes();
    let position = |node: usize| nodes.partition_point(|&other| other < node);
    // A branch to ground belongs to the group of its other end.
    let inner_end = |branch: &Branch| position(branch.nodes()[0].max(branch.nodes()[1]));
    let joining = || circuit.branches().iter().filter(|branch| branch.kind() != BranchKind::Capacitor);

    let mut first_member: Vec<usize> = (0..nodes.len()).collect();
    for branch in joining().filter(|branch| !branch.nodes().contains(&GROUND)) {
        let [a, b] = branch.nodes().map(|node| first_member[position(node)]);
        if a != b {
            first_member.iter_mut().filter(|first| **first == a.max(b)).for_each(|first| *first = a.min(b));
        }
    }
    // A comma separates the parts in a label.
    let empty = |&node: &usize| Part {
        name: circuit.node_label(node).replace(',', "_"),
        nodes: Vec::new(),
        node_names: Vec::new(),
        axes: Vec::new(),
        is_linear: true,
    };
    let mut groups: Vec<Part> = nodes.iter().map(empty).collect();
    for (&node, &first) in nodes.iter().zip(&first_member) {
        groups[first].nodes.push(node);
    }
    for junction in joining().filter(|branch| branch.kind() == BranchKind::Junction) {
        groups[first_member[inner_end(junction)]].is_linear = false;
    }
    for (axis, coordinate) in circuit.coordinates().iter().enumerate() {
        if let (CoordinateKind::Periodic | CoordinateKind::Extended, Some(branch)) =
            (coordinate.kind, coordinate.branch)
        {
            groups[first_member[inner_end(&circuit.branches()[branch])]].axes.push(axis);
        }
    }
    groups.retain(|group| !group.axes.is_empty());
    groups.iter_mut().for_each(|group| group.node_names = circuit.names_of_nodes(&group.nodes));
    groups
}

/// Gives each part the first of its notes that no other part has. Returns a warning for each note left over.
fn give_names(parts: &mut [Part], notes: &[(usize, &str)]) -> Vec<String> {
    let mut is_named = vec![false; parts.len()];
    let mut warnings = Vec::new();
    for &(index, name) in notes {
        let node =
            parts[index].node_names.first().cloned().unwrap_or_else(|| parts[index].nodes[0].to_string());
        if parts[index].name == name {
            is_named[index] = true;
        } else if is_named[index] {
            warnings.push(format!(
                "part={name} has no effect, since junctions or inductors join its branch to the part {}; keep one name",
                parts[index].name
            ));
        } else if parts.iter().any(|other| other.name == name) {
            warnings.push(format!(
                "part={name} at node {node} has no effect, since another part has that name; give each part its own"
            ));
        } else {
            (parts[index].name, is_named[index]) = (name.into(), true);
        }
    }
    warnings
}
