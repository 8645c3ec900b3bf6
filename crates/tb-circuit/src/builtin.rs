//! The built-in circuits, as ordinary netlists.

use crate::builder::MAX_NODES;
use crate::{Circuit, CircuitBuilder, CircuitError, Energy, GROUND};

pub(crate) const MIRROR: &str = "current-mirror";
pub(crate) const MIRROR_SIZE: &str = "nb";

type Netlist = fn() -> CircuitBuilder;

const BUILTINS: [(&str, Netlist); 5] = [
    ("transmon", transmon),
    ("fluxonium", fluxonium),
    ("flux-qubit", flux_qubit),
    ("zero-pi", zero_pi),
    (MIRROR, || current_mirror(3)),
];

/// The names that [`Circuit::builtin`] takes.
pub fn builtin_names() -> Vec<&'static str> {
    BUILTINS.iter().map(|(name, _)| *name).collect()
}

impl Circuit {
    /// A built-in circuit with its default parameters.
    pub fn builtin(name: &str) -> Result<Self, CircuitError> {
        let Some((name, netlist)) = BUILTINS.iter().find(|(known, _)| *known == name) else {
            let known: Vec<String> = builtin_names().into_iter().map(String::from).collect();
            return Err(CircuitError::unknown("built-in circuit", name, &known));
        };
        Ok(Self { builtin: Some(name), ..netlist().finalize()? })
    }

    /// The name of the built-in circuit that this one started as.
    pub fn builtin_name(&self) -> Option<&'static str> {
        self.builtin
    }
}

/// E_J/E_C = 50.
fn transmon() -> CircuitBuilder {
    CircuitBuilder::new().parameter("EJ", 12.5).parameter("EC", 0.25).junction(GROUND, 1, "EJ", "EC")
}

/// With a light junction, at its sweet spot.
fn fluxonium() -> CircuitBuilder {
    CircuitBuilder::new()
        .parameter("EJ", 8.9)
        .parameter("EC", 2.5)
        .parameter("EL", 0.5)
        .junction(GROUND, 1, "EJ", "EC")
        .inductor(GROUND, 1, "EL")
        .flux(1, 0.5)
}

/// The symmetric, soft 0-π qubit: a floating ring of two junctions and two inductors, with both diagonals shunted.
fn zero_pi() -> CircuitBuilder {
    CircuitBuilder::new()
        .parameter("EJ", 6.0)
        .parameter("ECJ", 2.28)
        .parameter("EL", 0.38)
        .parameter("EC", 0.2)
        .junction(1, 2, "EJ", "ECJ")
        .junction(3, 4, "EJ", "ECJ")
        .inductor(2, 3, "EL")
        .inductor(4, 1, "EL")
        .capacitor(1, 3, "EC")
        .capacitor(2, 4, "EC")
}

/// Three junctions in a loop, the third smaller by the factor `alpha`.
fn flux_qubit() -> CircuitBuilder {
    CircuitBuilder::new()
        .parameter("EJ", 1.0)
        .parameter("ECJ", 1.0 / 60.0)
        .parameter("ECg", 50.0 / 60.0)
        .parameter("alpha", 0.8)
        .junction(GROUND, 1, "EJ", "ECJ")
        .junction(GROUND, 2, "EJ", "ECJ")
        .junction(2, 1, Energy::from("EJ").times("alpha"), Energy::from("ECJ").over("alpha"))
        .capacitor(GROUND, 1, "ECg")
        .capacitor(GROUND, 2, "ECg")
        .flux(1, 0.5)
}

/// A ring of 2 N_B junctions, with a big capacitor between opposite nodes and a small one to ground.
fn current_mirror(n_big: usize) -> CircuitBuilder {
    let size = 2 * n_big;
    let netlist = CircuitBuilder::new()
        .parameter(MIRROR_SIZE, n_big as f64)
        .parameter("EJ", 10.0)
        .parameter("ECB", 0.2)
        .parameter("ECJ", 35.0)
        .parameter("ECg", 45.0);
    let netlist =
        (1..=size).fold(netlist, |netlist, node| netlist.junction(node, node % size + 1, "EJ", "ECJ"));
    let netlist = (1..=n_big).fold(netlist, |netlist, node| netlist.capacitor(node, node + n_big, "ECB"));
    (1..=size).fold(netlist, |netlist, node| netlist.capacitor(GROUND, node, "ECg"))
}

/// The mirror with another N_B and otherwise the same settings.
pub(crate) fn resized_mirror(mirror: &Circuit, n_big: f64) -> Result<Circuit, CircuitError> {
    let largest = MAX_NODES / 2;
    if n_big.fract() != 0.0 || !(2.0..=largest as f64).contains(&n_big) {
        let reason =
            format!("the number of big capacitors must be a whole number from 2 to {largest}, not {n_big}");
        return Err(CircuitError::value(MIRROR_SIZE, reason));
    }
    let mut resized = Circuit { builtin: mirror.builtin, ..current_mirror(n_big as usize).finalize()? };
    for (name, value) in mirror.settings() {
        if name != MIRROR_SIZE && value != 0.0 {
            resized.set(&name, value)?;
        }
    }
    resized.parameters.units = mirror.parameters.units.clone();
    Ok(resized)
}
