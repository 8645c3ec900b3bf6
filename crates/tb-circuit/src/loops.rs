//! Loops, numbered and oriented by the rule that scqubits uses.

use crate::{Branch, BranchKind, GROUND};

/// A closed path of inductors and junctions. Its signed branch phases add up to 2π times its flux.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Loop {
    branches: Vec<(usize, i8)>,
}

impl Loop {
    /// The branch whose phase carries the flux.
    pub fn closure_branch(&self) -> usize {
        self.branches[0].0
    }

    /// The branches in order, closure branch first: +1 where the loop runs from a to b, −1 where against.
    pub fn branches(&self) -> &[(usize, i8)] {
        &self.branches
    }
}

/// Grows breadth-first trees from the lowest nodes; the other branches close the loops, tree by tree.
pub(crate) fn find(nodes: &[usize], branches: &[Branch]) -> Vec<Loop> {
    let ends =
        |branch: usize| branches[branch].nodes.map(|node| nodes.partition_point(|&other| other < node));
    let conducting = (0..branches.len()).filter(|&branch| branches[branch].kind != BranchKind::Capacitor);
    let mut neighbours = vec![Vec::new(); nodes.len()];
    for branch in conducting.clone() {
        let [a, b] = ends(branch);
        neighbours[a].push((b, branch));
        neighbours[b].push((a, branch));
    }
    let pruned = dead_ends(nodes, &neighbours);

    let mut tree_of = vec![None; nodes.len()];
    let mut depth = vec![0; nodes.len()];
    let mut parent = vec![(0, 0); nodes.len()];
    let mut in_tree = vec![false; branches.len()];
    for root in 0..nodes.len() {
        if pruned[root] || tree_of[root].is_some() {
            continue;
        }
        tree_of[root] = Some(root);
        let mut layer = vec![root];
        while !layer.is_empty() {
            // In this order a new node meets its lowest neighbour first, through the earliest branch.
            layer.sort_unstable();
            for node in std::mem::take(&mut layer) {
                for &(next, branch) in &neighbours[node] {
                    if !pruned[next] && tree_of[next].is_none() {
                        (tree_of[next], depth[next], parent[next]) =
                            (Some(root), depth[node] + 1, (node, branch));
                        in_tree[branch] = true;
                        layer.push(next);
                    }
                }
            }
        }
    }

    let mut closures: Vec<usize> = conducting
        .filter(|&branch| !in_tree[branch] && ends(branch).iter().all(|&node| !pruned[node]))
        .collect();
    closures.sort_by_key(|&branch| tree_of[ends(branch)[0]]);
    let close = |closure: usize| {
        let [mut goal, mut node] = ends(closure);
        let (mut path, mut last_steps) = (vec![(closure, 1)], Vec::new());
        let sign = |branch: usize, from: usize| if ends(branch)[0] == from { 1 } else { -1 };
        while node != goal {
            if depth[node] >= depth[goal] {
                path.push((parent[node].1, sign(parent[node].1, node)));
                node = parent[node].0;
            } else {
                last_steps.push((parent[goal].1, -sign(parent[goal].1, goal)));
                goal = parent[goal].0;
            }
        }
        path.extend(last_steps.into_iter().rev());
        Loop { branches: path }
    };
    closures.into_iter().map(close).collect()
}

/// Marks the nodes that go when every node but ground with fewer than two branches is deleted, repeatedly.
fn dead_ends(nodes: &[usize], neighbours: &[Vec<(usize, usize)>]) -> Vec<bool> {
    let mut degrees: Vec<usize> = neighbours.iter().map(Vec::len).collect();
    let mut pruned = vec![false; nodes.len()];
    let mut candidates: Vec<usize> = (0..nodes.len()).collect();
    while let Some(node) = candidates.pop() {
        if !pruned[node] && nodes[node] != GROUND && degrees[node] < 2 {
            pruned[node] = true;
            for &(next, _) in &neighbours[node] {
                degrees[next] -= 1;
                candidates.push(next);
            }
        }
    }
    pruned
}
