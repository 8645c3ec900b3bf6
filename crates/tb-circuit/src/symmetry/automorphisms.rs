//! Permutations of the nodes that leave the sizes of all elements in place.

use crate::{BranchKind, Circuit, GROUND};

/// The search ends after so many permutations or steps. What it has found by then is still symmetric.
const MOST_PERMUTATIONS: usize = 256;
const MOST_STEPS: usize = 200_000;
/// Each candidate costs several products of square matrices. Larger circuits are tried for parity alone.
const MOST_NODES: usize = 100;

/// The image of each node, by position; the identity comes first. They are candidates only: biases and
/// mutual inductances are left to the check on the Hamiltonian.
pub(super) fn candidates(circuit: &Circuit) -> Vec<Vec<usize>> {
    let size = circuit.nodes.len();
    // Swapping the nodes of a circuit that has only two is parity.
    if !(3..=MOST_NODES).contains(&size) {
        return vec![(0..size).collect()];
    }
    // Parallel elements add, so only their sums count: capacitance, inverse inductance and Josephson energy.
    let mut links = vec![[0.0; 3]; size * size];
    for branch in &circuit.branches {
        let ([a, b], energies) = (circuit.ends(branch), circuit.energies_of(branch));
        let last = energies[energies.len() - 1];
        let link = match branch.kind {
            BranchKind::Inductor => [0.0, last, 0.0],
            _ => [last.recip(), 0.0, energies[..energies.len() - 1].iter().map(|energy| energy.abs()).sum()],
        };
        for position in [a * size + b, b * size + a] {
            links[position].iter_mut().zip(link).for_each(|(sum, part)| *sum += part);
        }
    }
    let total =
        |node: usize| [0, 1, 2].map(|kind| links[node * size..][..size].iter().map(|link| link[kind]).sum());
    let fixed = usize::from(circuit.nodes[0] == GROUND);
    let mut search = Search {
        totals: (0..size).map(total).collect(),
        links,
        images: (0..fixed).collect(),
        found: Vec::new(),
        steps: 0,
    };
    search.extend();
    search.found
}

struct Search {
    links: Vec<[f64; 3]>,
    totals: Vec<[f64; 3]>,
    images: Vec<usize>,
    found: Vec<Vec<usize>>,
    steps: usize,
}

impl Search {
    fn extend(&mut self) {
        let (size, node) = (self.totals.len(), self.images.len());
        if node == size {
            return self.found.push(self.images.clone());
        }
        let alike = |a: [f64; 3], b: [f64; 3]| a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-9 * a.abs());
        for image in 0..size {
            self.steps += 1;
            let fits = |(earlier, &its_image): (usize, &usize)| {
                its_image != image
                    && alike(self.links[node * size + earlier], self.links[image * size + its_image])
            };
            let goes_on = self.found.len() < MOST_PERMUTATIONS && self.steps < MOST_STEPS;
            if goes_on
                && alike(self.totals[node], self.totals[image])
                && self.images.iter().enumerate().all(fits)
            {
                self.images.push(image);
                self.extend();
                self.images.pop();
            }
        }
    }
}
