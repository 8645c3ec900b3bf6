//! Points in the plane whose distances match the numbers of links between the nodes of a graph.

use std::collections::VecDeque;

use crate::draw::Point;

/// Of the power iteration, and of the relaxation after it. Lattices of a thousand nodes settle in fewer.
const ITERATIONS: usize = 100;

/// Lowers Σ (|x_i − x_j| − d_ij)² / d_ij², one node at a time.
pub(super) fn places(neighbours: &[Vec<usize>]) -> Vec<Point> {
    let distances = distances(neighbours);
    let mut places = principal_axes(&distances);
    for node in (0..ITERATIONS).flat_map(|_| 0..neighbours.len()) {
        let (own, mut sum, mut total) = (places[node], (0.0, 0.0), 0.0);
        for (other, &distance) in places.iter().zip(&distances[node]).filter(|(_, distance)| **distance > 0.0)
        {
            let (x, y) = (own.0 - other.0, own.1 - other.1);
            let (stretch, weight) = (distance / (x * x + y * y).sqrt().max(1e-9), distance.powi(-2));
            sum = (sum.0 + weight * (other.0 + stretch * x), sum.1 + weight * (other.1 + stretch * y));
            total += weight;
        }
        if total > 0.0 {
            places[node] = (sum.0 / total, sum.1 / total);
        }
    }
    places
}

/// Nodes with no path between them are a little farther apart than any with one.
fn distances(neighbours: &[Vec<usize>]) -> Vec<Vec<f64>> {
    let from = |start: usize| {
        let mut row = vec![f64::INFINITY; neighbours.len()];
        row[start] = 0.0;
        let mut queue = VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            for &next in &neighbours[node] {
                if row[next].is_infinite() {
                    row[next] = row[node] + 1.0;
                    queue.push_back(next);
                }
            }
        }
        row
    };
    let mut rows: Vec<Vec<f64>> = (0..neighbours.len()).map(from).collect();
    let longest = rows.iter().flatten().copied().filter(|distance| distance.is_finite()).fold(0.0, f64::max);
    // Without the root, many lone nodes would crowd into a small disc.
    let apart = (longest + 1.0).max(0.5 * (neighbours.len() as f64).sqrt());
    rows.iter_mut().flatten().for_each(|distance| *distance = distance.min(apart));
    rows
}

/// The start: the two leading eigenvectors of the centred matrix −d_ij²/2, each times the root of its eigenvalue.
fn principal_axes(distances: &[Vec<f64>]) -> Vec<Point> {
    let count = distances.len();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let scattered = |node: usize, axis: usize| ((node * node + 7 * node) as f64 * (1.3 + axis as f64)).sin();
    let mut known = vec![vec![(count as f64).sqrt().recip(); count]];
    let lengths = [0, 1].map(|axis| {
        let (mut vector, mut norm): (Vec<f64>, _) =
            ((0..count).map(|node| scattered(node, axis)).collect(), 0.0);
        for _ in 0..ITERATIONS {
            let product =
                |row: &Vec<f64>| row.iter().zip(&vector).map(|(d, entry)| -0.5 * d * d * entry).sum();
            vector = distances.iter().map(product).collect();
            for other in &known {
                let share = dot(&vector, other);
                vector.iter_mut().zip(other).for_each(|(entry, other)| *entry -= share * other);
            }
            norm = dot(&vector, &vector).sqrt().max(1e-9);
            vector.iter_mut().for_each(|entry| *entry /= norm);
        }
        known.push(vector);
        norm.sqrt()
    });
    // Nodes with the same neighbours would start on one spot, and never part.
    let along =
        |node: usize, axis: usize| lengths[axis] * known[axis + 1][node] + 0.01 * scattered(node, axis);
    (0..count).map(|node| (along(node, 0), along(node, 1))).collect()
}
