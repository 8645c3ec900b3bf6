//! Seeded random circuits, in families that each stress the error bars in another way.

use std::collections::HashMap;

use anyhow::Context;
use fastrand::Rng;
use tb_circuit::{BranchKind, Circuit, CircuitBuilder, GROUND};

/// What a family draws: uncoupled parts, most often a single one, and the number of levels to ask for.
type Draw = (Vec<CircuitBuilder>, usize);

/// A kind of circuit.
pub(super) struct Family {
    pub(super) name: &'static str,
    /// What each solver is asked for, in GHz.
    pub(super) tolerances: [f64; 3],
    /// A solve gets so many times the usual time.
    pub(super) patience: u32,
    draw: fn(&mut Rng) -> Draw,
}

impl Family {
    const fn new(name: &'static str, draw: fn(&mut Rng) -> Draw) -> Self {
        Self { name, tolerances: [1e-2, 1e-4, 1e-6], patience: 1, draw }
    }

    /// Of circuits so large that few solves would reach the usual tolerances in the usual time.
    const fn large(name: &'static str, draw: fn(&mut Rng) -> Draw) -> Self {
        Self { name, tolerances: [1e-1, 1e-2, 1e-3], patience: 3, draw }
    }
}

pub(super) const FAMILIES: [Family; 9] = [
    Family::new("random graphs", random_graph),
    Family::new("harmonics and negative E_J", harmonics),
    Family::new("many wells", many_wells),
    Family::new("frustrated and symmetric graphs", symmetric_graph),
    Family::new("shallow beside stiff", shallow_beside_stiff),
    Family::large("5 to 9 coordinates", uncoupled_parts),
    Family::new("10 to 40 levels", many_levels),
    Family::large("rings, arrays and ladders", |random| (vec![network(random, 5..=7)], random.usize(1..=4))),
    Family::large("uncoupled networks, 9 to 16 coordinates", uncoupled_networks),
];

/// A circuit to solve.
pub(super) struct Case {
    pub(super) family: &'static Family,
    pub(super) circuit: Circuit,
    /// Its uncoupled parts: each level is a sum of one level of each.
    pub(super) parts: Vec<Circuit>,
    pub(super) levels: usize,
}

impl Case {
    /// The families take turns with the seed.
    pub(super) fn draw(seed: u64) -> anyhow::Result<Self> {
        let mut random = Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let family = &FAMILIES[seed as usize % FAMILIES.len()];
        let (netlists, levels) = (family.draw)(&mut random);
        let parts: Vec<Circuit> =
            netlists.into_iter().map(|netlist| biased(netlist, &mut random)).collect::<Result<_, _>>()?;
        Ok(Self { family, circuit: side_by_side(&parts)?, parts, levels })
    }
}

/// Sweet spots bring degeneracies and symmetry sectors, so a third of the circuits sit on one or close to it.
fn biased(netlist: CircuitBuilder, random: &mut Rng) -> anyhow::Result<Circuit> {
    let mut circuit = netlist.finalize()?;
    let kind = random.u8(..9);
    for (name, _) in circuit.settings() {
        let sweet_spot = 0.5 * f64::from(random.u8(..2));
        let value = match kind {
            0 => 0.0,
            1 => sweet_spot,
            2 => sweet_spot + between(random, 1e-4, 1e-2),
            _ => 2.0 * random.f64() - 1.0,
        };
        circuit.set(&name, value)?;
    }
    Ok(circuit)
}

/// One circuit of parts that share only ground.
fn side_by_side(parts: &[Circuit]) -> anyhow::Result<Circuit> {
    if let [only] = parts {
        return Ok(only.clone());
    }
    let (mut netlist, mut nodes, mut branches, mut fluxes) = (CircuitBuilder::new(), 0, 0, HashMap::new());
    for part in parts {
        let renumbered = |node: usize| if node == GROUND { GROUND } else { nodes + node };
        for branch in part.branches() {
            let ([from, to], mut energies) = (branch.nodes().map(renumbered), part.energies_of(branch));
            let last = energies.pop().unwrap_or_default();
            netlist = match branch.kind() {
                BranchKind::Capacitor => netlist.capacitor(from, to, last),
                BranchKind::Inductor => netlist.inductor(from, to, last),
                _ => netlist.junction_with_harmonics(from, to, energies, last),
            };
        }
        for (path, number) in part.loops().iter().zip(1..) {
            fluxes.insert(branches + path.closure_branch(), part.get(&format!("flux{number}"))?);
        }
        for &node in part.nodes().iter().filter(|&&node| node != GROUND) {
            netlist = netlist.offset_charge(nodes + node, part.get(&format!("charge{node}"))?);
        }
        nodes += part.nodes().iter().max().unwrap_or(&0);
        branches += part.branches().len();
    }
    // The loops of a floating part come after all others, so each is known by the branch that closes it.
    let mut circuit = netlist.finalize()?;
    for (path, number) in circuit.loops().to_vec().iter().zip(1..) {
        let flux =
            fluxes.get(&path.closure_branch()).context("a loop closes elsewhere in the joined circuit")?;
        circuit.set(&format!("flux{number}"), *flux)?;
    }
    Ok(circuit)
}

/// Uniform on a logarithmic scale.
pub(super) fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(random.f64())
}

pub(super) fn sign(random: &mut Rng) -> f64 {
    if random.bool() { 1.0 } else { -1.0 }
}

/// 1 to 4 nodes, each on an earlier one by a junction with E_J/E_C from 0.1 to 300. More junctions close loops;
/// inductors, in two circuits of three, make some or all of the coordinates extended.
fn random_graph(random: &mut Rng) -> Draw {
    let n_nodes = random.usize(1..=4);
    (vec![graph_of(random, n_nodes)], 4)
}

fn graph_of(random: &mut Rng, n_nodes: usize) -> CircuitBuilder {
    let share_with_inductor = 0.5 * f64::from(random.u8(..3));
    let (mut netlist, mut junction_energies) = (CircuitBuilder::new(), Vec::new());
    for node in 1..=n_nodes {
        let charging = between(random, 0.15, 3.0);
        let josephson = charging * between(random, 0.1, 300.0);
        let mut harmonics = vec![josephson];
        if random.u8(..8) == 0 {
            harmonics.push(josephson * (0.6 * random.f64() - 0.3));
        }
        netlist = netlist.junction_with_harmonics(random.usize(..node), node, harmonics, charging);
        junction_energies.push(josephson);
        if random.f64() < share_with_inductor {
            let inductive = (josephson * between(random, 0.03, 2.0)).max(0.05);
            netlist = netlist.inductor(random.usize(..node), node, inductive);
        }
        if node > 1 && random.bool() {
            netlist = netlist.capacitor(random.usize(..node), node, charging * between(random, 2.0, 50.0));
        }
    }
    for _ in 0..random.usize(..3) {
        let node = random.usize(1..=n_nodes);
        let josephson = junction_energies[node - 1] * between(random, 0.4, 1.2);
        let other = if random.bool() { GROUND } else { random.usize(..node) };
        let charging = (josephson / between(random, 0.1, 300.0)).max(0.15);
        netlist = netlist.junction(other, node, josephson, charging);
    }
    netlist
}

/// A junction ruled by cos 2φ, cos 3φ or cos 4φ of either sign, often with a weak inductor, and in half the circuits
/// beside another node.
fn harmonics(random: &mut Rng) -> Draw {
    let mut netlist = harmonic_junction(random);
    if random.bool() {
        let charging = between(random, 0.15, 2.0);
        let josephson = sign(random) * charging * between(random, 1.0, 300.0);
        netlist = netlist.junction(random.usize(..2), 2, josephson, charging);
        netlist = netlist.capacitor(random.usize(..2), 2, between(random, 2.0, 100.0));
    }
    (vec![netlist], random.usize(1..=6))
}

fn harmonic_junction(random: &mut Rng) -> CircuitBuilder {
    let (charging, order) = (between(random, 0.3, 15.0), [2, 2, 2, 3, 4][random.usize(..5)]);
    let strongest = sign(random) * charging * between(random, 0.5, 40.0);
    let mut harmonics: Vec<f64> = (1..order)
        .map(|_| if random.bool() { 0.0 } else { sign(random) * strongest * between(random, 0.01, 1.0) })
        .collect();
    harmonics.push(strongest);
    let netlist = CircuitBuilder::new().junction_with_harmonics(GROUND, 1, harmonics, charging);
    if random.bool() { netlist.inductor(GROUND, 1, between(random, 0.005, 1.0)) } else { netlist }
}

/// E_L from 0.005 to 0.2 GHz: a fluxonium, alone or beside a transmon, or a 0-π qubit.
fn many_wells(random: &mut Rng) -> Draw {
    let (josephson, inductive) = (sign(random) * between(random, 1.0, 40.0), between(random, 0.005, 0.2));
    let fluxonium = CircuitBuilder::new()
        .junction(GROUND, 1, josephson, between(random, 0.3, 10.0))
        .inductor(GROUND, 1, inductive);
    let netlist =
        match random.u8(..4) {
            0 => fluxonium
                .junction(GROUND, 2, between(random, 5.0, 30.0), between(random, 0.15, 0.5))
                .capacitor(1, 2, between(random, 3.0, 100.0)),
            1 => {
                let (junction, shunt) = (between(random, 2.0, 20.0), between(random, 0.03, 0.3));
                let josephson = between(random, 3.0, 12.0);
                CircuitBuilder::new()
                    .junction(1, 2, josephson, junction)
                    .junction(3, 4, josephson, junction)
                    .inductor(2, 3, inductive)
                    .inductor(4, 1, inductive)
                    .capacitor(1, 3, shunt)
                    .capacitor(2, 4, shunt)
            }
            _ => fluxonium,
        };
    (vec![netlist], random.usize(2..=8))
}

/// Equal junctions of either sign on the edges of a regular graph, in a third of the circuits with slight disorder.
fn symmetric_graph(random: &mut Rng) -> Draw {
    const GRAPHS: [&[[usize; 2]]; 7] = [
        &[[0, 1], [1, 2], [2, 0]],
        &[[0, 1], [1, 2], [2, 3], [3, 0]],
        &[[0, 1], [1, 2], [2, 3], [3, 4], [4, 0]],
        &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]],
        &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 2]],
        &[[0, 1], [0, 2], [0, 3], [1, 4], [2, 4], [3, 4]],
        &[[0, 1], [1, 2], [2, 0], [0, 3], [3, 4], [4, 0]],
    ];
    let charging = between(random, 0.3, 5.0);
    let josephson = sign(random) * charging * between(random, 0.5, 60.0);
    let disorder = if random.u8(..3) == 0 { between(random, 1e-4, 0.05) } else { 0.0 };
    let mut netlist = CircuitBuilder::new();
    for &[from, to] in GRAPHS[random.usize(..GRAPHS.len())] {
        netlist = netlist.junction(from, to, josephson * (1.0 + disorder * (random.f64() - 0.5)), charging);
    }
    (vec![netlist], random.usize(2..=8))
}

/// A node with E_J/E_C below 3, coupled to one or two with E_J/E_C from 100 to 2,000.
fn shallow_beside_stiff(random: &mut Rng) -> Draw {
    let charging = between(random, 0.2, 10.0);
    let mut netlist =
        CircuitBuilder::new().junction(GROUND, 1, charging * between(random, 0.05, 3.0), charging);
    if random.u8(..3) == 0 {
        netlist = netlist.inductor(GROUND, 1, between(random, 0.05, 2.0));
    }
    for node in 2..=random.usize(2..=3) {
        let charging = between(random, 0.1, 0.6);
        netlist = netlist
            .junction(random.usize(..node), node, charging * between(random, 100.0, 2000.0), charging)
            .capacitor(random.usize(..node), node, between(random, 3.0, 300.0));
    }
    (vec![netlist], random.usize(2..=8))
}

/// One hard part, and easy ones up to 5 to 9 coordinates.
fn uncoupled_parts(random: &mut Rng) -> Draw {
    let (first, size) = match random.u8(..3) {
        0 => (harmonic_junction(random), 1),
        1 => (graph_of(random, 1), 1),
        _ => (graph_of(random, 2), 2),
    };
    let mut parts = vec![first];
    for _ in size..random.usize(5..=9) {
        let charging = between(random, 0.1, 0.6);
        let junction =
            CircuitBuilder::new().junction(GROUND, 1, charging * between(random, 40.0, 1500.0), charging);
        let is_shunted = random.u8(..4) == 0;
        parts.push(if is_shunted {
            junction.inductor(GROUND, 1, between(random, 10.0, 200.0))
        } else {
            junction
        });
    }
    random.shuffle(&mut parts);
    (parts, random.usize(1..=4))
}

fn many_levels(random: &mut Rng) -> Draw {
    let netlist = match random.u8(..4) {
        0 => harmonic_junction(random),
        1 => graph_of(random, 1),
        _ => graph_of(random, 2),
    };
    (vec![netlist], random.usize(10..=40))
}

/// A disordered ring, a shunted array or a ladder of junctions, with so many coordinates.
fn network(random: &mut Rng, sizes: std::ops::RangeInclusive<usize>) -> CircuitBuilder {
    let (size, kind) = (random.usize(sizes), random.u8(..3));
    let (josephson, disorder) = (between(random, 5.0, 40.0), [0.0, 0.2][random.usize(..2)]);
    let (charging, to_ground) = (josephson / between(random, 0.5, 20.0), between(random, 1.0, 30.0));
    let mut links: Vec<(usize, usize, f64)> = match kind {
        // It floats, so it has one node more.
        0 => (1..=size + 1).map(|node| (node, node % (size + 1) + 1, 1.0)).collect(),
        1 => (1..=size)
            .map(|node| (node - 1, node, 1.0))
            .chain([(GROUND, size, between(random, 0.05, 0.8))])
            .collect(),
        _ => (1..=size)
            .map(|node| (node.saturating_sub(2), node, 1.0))
            .chain((2..=size).step_by(2).map(|node| (node - 1, node, 0.6)))
            .collect(),
    };
    random.shuffle(&mut links);
    let mut netlist = CircuitBuilder::new();
    for (from, to, share) in links {
        let area = share * (1.0 + disorder * (random.f64() - 0.5));
        netlist = netlist.junction(from, to, josephson * area, charging / area);
    }
    (1..=size + usize::from(kind == 0))
        .fold(netlist, |netlist, node| netlist.capacitor(GROUND, node, to_ground * charging))
}

fn uncoupled_networks(random: &mut Rng) -> Draw {
    ((0..random.usize(3..=4)).map(|_| network(random, 3..=4)).collect(), random.usize(1..=4))
}
