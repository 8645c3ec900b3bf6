//! Seeded random chips of coupled qubits, half of them tuned close to a crossing.

use fastrand::Rng;
use tb_analysis::{DressedOptions, dressed};
use tb_circuit::{Circuit, CircuitBuilder, GROUND};
use tb_numerics::Context;

use super::circuits::{between, sign};

/// e²/2C for 1 fF, in GHz.
const CHARGING_OF_FEMTOFARAD: f64 = 19.37;

/// A kind of chip.
pub(super) struct ChipFamily {
    pub(super) name: &'static str,
    /// Of the solve that stands for the truth, in GHz.
    pub(super) accuracy: f64,
    /// A chip with more parts than this is asked for a few quantities only.
    most_parts_whole: usize,
    draw: fn(&mut Sketch),
}

const FAMILIES: [ChipFamily; 4] = [
    ChipFamily {
        name: "2 to 5 transmons and resonators",
        accuracy: 1e-9,
        most_parts_whole: 3,
        draw: transmons,
    },
    ChipFamily {
        name: "fluxoniums, lines and offset charges",
        accuracy: 3e-9,
        most_parts_whole: 2,
        draw: mixed,
    },
    ChipFamily { name: "6 to 16 parts", accuracy: 5e-9, most_parts_whole: 0, draw: medium },
    ChipFamily { name: "33 to 65 parts, by clusters", accuracy: 4e-8, most_parts_whole: 0, draw: large },
];

pub(super) struct Chip {
    pub(super) family: &'static ChipFamily,
    pub(super) circuit: Circuit,
    pub(super) options: DressedOptions,
}

impl Chip {
    pub(super) fn draw(seed: u64) -> anyhow::Result<Self> {
        let family = &FAMILIES[seed as usize % FAMILIES.len()];
        let mut sketch = Sketch { random: Rng::with_seed(seed), ..Sketch::default() };
        (family.draw)(&mut sketch);
        let Sketch { netlist, mut random, parts, qubits, pairs, .. } = sketch;
        let mut circuit = netlist.finalize()?;
        for number in 1..=circuit.loops().len() {
            circuit.set(&format!("flux{number}"), [0.0, 0.5, random.f64()][random.usize(..3)])?;
        }
        let (first, second) = pairs[random.usize(..pairs.len())];
        let mut options = DressedOptions::default();
        if parts.len() > family.most_parts_whole {
            options.pairs.push([first, second].map(|part| part.to_string()));
        }
        // A transmon that is near them in the chip, most often, is tuned to one of the two.
        let mut others: Vec<usize> = qubits.into_iter().filter(|&qubit| qubit != first).collect();
        others.sort_by_key(|qubit| qubit.abs_diff(first));
        if random.bool() && !others.is_empty() {
            let tuned = others[random.usize(..others.len().min(12))];
            tune_to_crossing(&mut circuit, tuned, first, &mut random)?;
        }
        Ok(Self { family, circuit, options })
    }
}

/// Puts a level of the transmon `tuned` from 10 kHz to 30 MHz away from one of `other`: 10 and 01, 11 and 20, or 11 and 02.
fn tune_to_crossing(
    circuit: &mut Circuit,
    tuned: usize,
    other: usize,
    random: &mut Rng,
) -> anyhow::Result<()> {
    let (kind, detuning) = (random.usize(..3), sign(random) * between(random, 1e-5, 3e-2));
    let mut options = DressedOptions::default();
    (options.parts, options.tolerance) = (vec![tuned.to_string(), other.to_string()], 1e-4);
    for _ in 0..3 {
        let chip = dressed(circuit, &options, &Context::default())?;
        let (Some(own), Some(theirs)) = (chip.part(&options.parts[0]), chip.part(&options.parts[1])) else {
            break;
        };
        let target = theirs.frequency + detuning + [0.0, -own.anharmonicity, theirs.anharmonicity][kind];
        // The frequency is √(8 E_J E_C) + α.
        let ratio = ((target - own.anharmonicity) / (own.frequency - own.anharmonicity)).powi(2);
        if (0.25..4.0).contains(&ratio) {
            let name = format!("EJ{tuned}");
            circuit.set(&name, ratio * circuit.get(&name)?)?;
        }
    }
    Ok(())
}

/// A chip under construction. Parts are known by their first nodes.
#[derive(Default)]
struct Sketch {
    random: Rng,
    netlist: CircuitBuilder,
    n_nodes: usize,
    n_branches: usize,
    parts: Vec<usize>,
    /// The transmons whose E_J is the parameter `EJ` with their node.
    qubits: Vec<usize>,
    /// Those that may be asked for.
    pairs: Vec<(usize, usize)>,
}

impl Sketch {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        between(&mut self.random, low, high)
    }

    /// Returns the number of the branch that `add` adds.
    fn branch(&mut self, add: impl FnOnce(CircuitBuilder) -> CircuitBuilder) -> usize {
        self.netlist = add(std::mem::take(&mut self.netlist));
        self.n_branches += 1;
        self.n_branches - 1
    }

    fn node(&mut self) -> usize {
        self.n_nodes += 1;
        self.n_nodes
    }

    fn part(&mut self) -> usize {
        let node = self.node();
        self.parts.push(node);
        node
    }

    fn couple(&mut self, first: usize, second: usize, least: f64, most: f64) {
        let femtofarads = self.between(least, most);
        self.branch(|netlist| netlist.capacitor(first, second, CHARGING_OF_FEMTOFARAD / femtofarads));
    }

    /// Between these frequencies, before it is coupled.
    fn transmon(&mut self, lowest: f64, highest: f64) -> usize {
        let (node, charging) = (self.part(), self.between(0.17, 0.3));
        let (name, josephson) =
            (format!("EJ{node}"), (self.between(lowest, highest) + charging).powi(2) / (8.0 * charging));
        self.branch(|netlist| {
            netlist.parameter(&name, josephson).junction(GROUND, node, name.as_str(), charging)
        });
        self.qubits.push(node);
        node
    }

    fn floating_squid(&mut self) -> usize {
        let (node, pad, josephson) = (self.part(), self.node(), self.between(12.0, 20.0));
        for share in [1.0, self.between(0.1, 0.4)] {
            self.branch(|netlist| netlist.junction(node, pad, share * josephson, 1.0));
        }
        self.couple(GROUND, node, 60.0, 120.0);
        self.couple(GROUND, pad, 60.0, 120.0);
        node
    }

    /// With the branch of its inductor, and that inductor's energy.
    fn fluxonium(&mut self) -> (usize, (usize, f64)) {
        let node = self.part();
        let (josephson, charging, inductive) =
            (self.between(2.5, 7.0), self.between(0.7, 1.5), self.between(0.4, 1.5));
        self.branch(|netlist| netlist.junction(GROUND, node, josephson, charging));
        (node, (self.branch(|netlist| netlist.inductor(GROUND, node, inductive)), inductive))
    }

    /// A line of LC sections, with the branch and the energy of its last inductor.
    fn resonator(&mut self, sections: usize) -> (usize, (usize, f64)) {
        let (first, charging) = (self.part(), self.between(0.04, 0.1));
        let inductive = (sections as f64 * self.between(5.5, 8.0)).powi(2) / (8.0 * charging);
        let (mut node, mut branch) = (first, 0);
        for section in 1..=sections {
            let next = if section == sections { GROUND } else { self.node() };
            self.branch(|netlist| netlist.capacitor(GROUND, node, charging));
            branch = self.branch(|netlist| netlist.inductor(next, node, inductive));
            node = next;
        }
        (first, (branch, inductive))
    }

    /// Joins each part to an earlier one, and some to a second.
    fn join_at_random(&mut self, least: f64, most: f64) {
        for (index, part) in self.parts.clone().into_iter().enumerate().skip(1) {
            for _ in 0..self.random.usize(1..=2) {
                let other = self.parts[self.random.usize(index.saturating_sub(3)..index)];
                self.couple(other, part, least, most);
                self.pairs.push((other, part));
            }
        }
    }

    /// Qubits on a grid, joined directly or by couplers.
    fn lattice(&mut self, rows: usize, columns: usize, has_couplers: bool) {
        let qubits: Vec<usize> = (0..rows * columns).map(|_| self.transmon(4.4, 5.3)).collect();
        let right =
            (0..qubits.len()).filter(|site| site % columns + 1 < columns).map(|site| (site, site + 1));
        let down = (0..qubits.len() - columns).map(|site| (site, site + columns));
        for (first, second) in right.chain(down).map(|(a, b)| (qubits[a], qubits[b])) {
            self.couple(first, second, 0.05, 0.25);
            self.pairs.push((first, second));
            if has_couplers {
                let coupler = self.transmon(6.2, 8.0);
                self.couple(first, coupler, 2.0, 3.5);
                self.couple(second, coupler, 2.0, 3.5);
            }
        }
        self.qubits = qubits;
    }
}

fn transmons(sketch: &mut Sketch) {
    sketch.transmon(4.0, 6.0);
    for _ in 0..sketch.random.usize(1..=4) {
        match sketch.random.usize(..4) {
            0 => sketch.resonator(1).0,
            1 => sketch.floating_squid(),
            _ => sketch.transmon(4.0, 7.0),
        };
    }
    sketch.join_at_random(0.05, 6.0);
}

fn mixed(sketch: &mut Sketch) {
    let mut inductors = Vec::new();
    for _ in 0..sketch.random.usize(2..=4) {
        match sketch.random.usize(..4) {
            0 | 1 => inductors.push(sketch.fluxonium().1),
            2 => {
                let sections = sketch.random.usize(1..=3);
                inductors.push(sketch.resonator(sections).1);
            }
            _ => {
                let (node, charge) = (sketch.transmon(2.0, 5.0), sketch.random.f64());
                sketch.netlist = std::mem::take(&mut sketch.netlist).offset_charge(node, charge);
            }
        }
    }
    sketch.join_at_random(0.05, 2.0);
    if let [(first, a), (second, b), ..] = inductors[..] {
        let energy = (a * b).sqrt() / sketch.between(0.001, 0.05);
        sketch.netlist = std::mem::take(&mut sketch.netlist).mutual_inductance(first, second, energy);
    }
}

fn medium(sketch: &mut Sketch) {
    let (rows, columns, has_couplers) =
        [(1, 4, true), (2, 2, true), (2, 3, true), (3, 3, false), (2, 4, false)][sketch.random.usize(..5)];
    sketch.lattice(rows, columns, has_couplers);
    for qubit in sketch.qubits.clone().into_iter().take(sketch.random.usize(..=3)) {
        let (resonator, _) = sketch.resonator(1);
        sketch.couple(qubit, resonator, 2.0, 6.0);
        sketch.pairs.push((qubit, resonator));
    }
}

fn large(sketch: &mut Sketch) {
    let (rows, columns, has_couplers) =
        [(1, 17, true), (2, 7, true), (4, 4, true), (5, 5, true), (7, 7, false)][sketch.random.usize(..5)];
    sketch.lattice(rows, columns, has_couplers);
}
