//! Seeded random circuits.

use tb_circuit::{Circuit, CircuitBuilder, GROUND};

/// A grounded circuit with one coordinate for each of its 1 to 4 nodes.
///
/// Every node hangs on an earlier one by a junction with E_J/E_C from 0.1 to 300. More junctions close
/// loops; inductors, in two circuits of three, make some or all of the coordinates extended.
pub(super) fn random_circuit(seed: u64) -> anyhow::Result<Circuit> {
    let mut random = fastrand::Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let n_nodes = 1 + seed as usize % 4;
    let share_with_inductor = [0.0, 0.5, 1.0][seed as usize / 4 % 3];
    let between = |random: &mut fastrand::Rng, low: f64, high: f64| low * (high / low).powf(random.f64());
    let mut netlist = CircuitBuilder::new();
    let mut junction_energies = Vec::new();
    for node in 1..=n_nodes {
        let charging = between(&mut random, 0.15, 3.0);
        let josephson = charging * between(&mut random, 0.1, 300.0);
        let parent = random.usize(..node);
        netlist = match random.u8(..8) {
            0 => netlist.junction_with_harmonics(
                parent,
                node,
                [josephson, josephson * (0.6 * random.f64() - 0.3)],
                charging,
            ),
            _ => netlist.junction(parent, node, josephson, charging),
        };
        junction_energies.push(josephson);
        if random.f64() < share_with_inductor {
            netlist = netlist.inductor(
                random.usize(..node),
                node,
                (josephson * between(&mut random, 0.03, 2.0)).max(0.05),
            );
        }
        if node > 1 && random.bool() {
            netlist =
                netlist.capacitor(random.usize(..node), node, charging * between(&mut random, 2.0, 50.0));
        }
    }
    for _ in 0..random.usize(..3) {
        let node = random.usize(1..=n_nodes);
        let josephson = junction_energies[node - 1] * between(&mut random, 0.4, 1.2);
        let other = if random.bool() { GROUND } else { random.usize(..node) };
        netlist = netlist.junction(
            other,
            node,
            josephson,
            josephson / between(&mut random, 0.1, 300.0).min(josephson / 0.15),
        );
    }
    let mut circuit = netlist.finalize()?;
    // Sweet spots bring degeneracies and symmetry sectors, so they are drawn often.
    let symmetric = random.u8(..4) == 0;
    for (name, _) in circuit.settings() {
        circuit
            .set(&name, if symmetric { 0.5 * f64::from(random.u8(..2)) } else { 2.0 * random.f64() - 1.0 })?;
    }
    Ok(circuit)
}
