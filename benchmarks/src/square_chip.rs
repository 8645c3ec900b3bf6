//! Square chips of any size, after the pattern of `fixtures/circuits/chip10x10.yaml`.

use tb_circuit::Circuit;

/// The qubits take five Josephson energies in turn, so that no two within two steps are alike. In GHz.
const LOWEST_QUBIT: f64 = 13.82;
const QUBIT_STEP: f64 = 0.51;
const QUBIT_DISORDER: f64 = 0.06;
/// The couplers' Josephson energies, in GHz.
const COUPLER: f64 = 38.1;
const COUPLER_DISORDER: f64 = 3.3;
/// In fF. A qubit's capacitance is the same with any number of neighbours.
const QUBIT_IN_ALL: f64 = 92.5;
const COUPLER_TO_GROUND: f64 = 121.5;
const QUBIT_TO_COUPLER: f64 = 4.0;
const QUBIT_TO_QUBIT: f64 = 0.2;

/// `side` × `side` transmons, numbered row by row, with a coupler on every edge: 3·side² − 2·side nodes.
pub(crate) fn square_chip(side: usize) -> anyhow::Result<Circuit> {
    let (n_qubits, edges) = (side * side, edges(side));
    let mut lines = Vec::new();
    for node in 1..=n_qubits {
        let (row, column) = ((node - 1) / side, (node - 1) % side);
        let energy =
            LOWEST_QUBIT + QUBIT_STEP * ((column + 2 * row) % 5) as f64 + QUBIT_DISORDER * scatter(node);
        let neighbours = edges.iter().filter(|edge| edge.contains(&node)).count() as f64;
        let capacitance = QUBIT_IN_ALL - neighbours * (QUBIT_TO_COUPLER + QUBIT_TO_QUBIT);
        lines.push(format!("- [JJ, 0, {node}, {energy:.4}, {capacitance:.1}fF]"));
    }
    for (coupler, [first, second]) in (n_qubits + 1..).zip(edges) {
        let energy = COUPLER + COUPLER_DISORDER * scatter(coupler);
        lines.push(format!("- [JJ, 0, {coupler}, {energy:.4}, {COUPLER_TO_GROUND}fF]"));
        lines.push(format!("- [C, {first}, {coupler}, {QUBIT_TO_COUPLER}fF]"));
        lines.push(format!("- [C, {second}, {coupler}, {QUBIT_TO_COUPLER}fF]"));
        lines.push(format!("- [C, {first}, {second}, {QUBIT_TO_QUBIT}fF]"));
    }
    Ok(Circuit::parse(&lines.join("\n"))?)
}

/// The pairs of neighbouring qubits, by their nodes.
pub(crate) fn edges(side: usize) -> Vec<[usize; 2]> {
    let n_qubits = side * side;
    let across = (1..=n_qubits).filter(|node| node % side != 0).map(|node| [node, node + 1]);
    let down = (1..=n_qubits - side).map(|node| [node, node + side]);
    across.chain(down).collect()
}

/// Evenly spread from −1 to 1, with no pattern, and the same in every run.
fn scatter(node: usize) -> f64 {
    2.0 * (1e4 * (node as f64).sin()).rem_euclid(1.0) - 1.0
}
