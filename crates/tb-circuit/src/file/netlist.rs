//! A circuit file that has been read, and may still take capacitors.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::location::Source;
use crate::units::MAX_ENERGY;
use crate::{Circuit, CircuitBuilder, CircuitError, Energy, Node, Unit, reduction};

/// The branches of a file or of a circuit, before the checks that concern the whole.
///
/// ```
/// use tb_circuit::{Netlist, Node};
///
/// let mut netlist = Netlist::parse("- [JJ, pad, gnd, 12nH]")?;
/// netlist.add_capacitor(&Node::parse("pad")?, &Node::GROUND, 80e-15)?;
/// assert_eq!(netlist.finalize()?.node_label(1), "pad");
/// # Ok::<(), tb_circuit::CircuitError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Netlist {
    pub(super) builder: CircuitBuilder,
    pub(super) text: String,
    pub(super) origin: Option<String>,
    /// For each branch of the file, the place of its two nodes, then that of each value.
    pub(super) branch_spans: Vec<Vec<Range<usize>>>,
    pub(super) coupling_spans: Vec<Range<usize>>,
    /// The name, the value and the place of each note that sets a flux or an offset charge.
    pub(super) biases: Vec<(String, f64, Range<usize>)>,
}

impl Netlist {
    /// The nodes, in the order in which the branches mention them.
    pub fn nodes(&self) -> Vec<Node> {
        let mut seen = HashSet::new();
        let ends = self.builder.branches.iter().flat_map(|branch| branch.nodes);
        ends.filter(|&node| seen.insert(node)).map(|node| self.builder.as_given(node)).collect()
    }

    /// Adds a capacitor after the other branches. Its nodes may be new. A negligible one, below 2e-23 F, is left out.
    pub fn add_capacitor(&mut self, from: &Node, to: &Node, farads: f64) -> Result<(), CircuitError> {
        let fail =
            |reason: String| CircuitError::value(&format!("the capacitor from {from} to {to}"), reason);
        if !(farads >= 0.0 && farads.is_finite()) {
            return Err(fail(format!("a capacitance must be finite and not negative, not {farads:e} F")));
        }
        let mut handle = |node: &Node| match node {
            Node::Number(number) => Ok(*number),
            Node::Name(name) => self.builder.node(name),
        };
        let [a, b] = [handle(from)?, handle(to)?];
        if a == b {
            return Err(fail("both ends are one node; join two different nodes".into()));
        }
        // 15 digits drop only the noise of the change of unit, so that 80e-15 F is written as 80 fF.
        let femtofarads = format!("{:.14e}", farads * 1e15).parse().unwrap_or(f64::INFINITY);
        let ghz = Unit::FEMTOFARAD.to_ghz(femtofarads);
        if ghz <= MAX_ENERGY {
            let energy = Energy::from(ghz).typed_in(Some(Unit::FEMTOFARAD));
            self.builder = std::mem::take(&mut self.builder).capacitor(a, b, energy);
        }
        Ok(())
    }

    /// Checks the whole, and finds its loops. An error in a branch of the file points at its line.
    pub fn finalize(mut self) -> Result<Circuit, CircuitError> {
        let checked = |circuit: Circuit| reduction::inductor_stiffness(&circuit).map(|_| circuit);
        let circuit = std::mem::take(&mut self.builder).finalize().and_then(checked);
        let mut circuit = circuit.map_err(|error| self.locate(error))?;
        let mut seen = HashMap::new();
        for (name, value, span) in &self.biases {
            let fail = |reason: String| self.source().error(span.clone(), reason);
            let name = circuit.canonical_name(name).map_err(|error| fail(error.to_string()))?;
            if seen.insert(name.clone(), value).is_some_and(|earlier| earlier != value) {
                return Err(fail(format!("{name} has another value already; keep one")));
            }
            circuit.set(&name, *value).map_err(|error| fail(error.to_string()))?;
        }
        Ok(circuit)
    }

    fn source(&self) -> Source<'_> {
        Source { text: &self.text, origin: self.origin.as_deref() }
    }

    /// Points an error of the netlist at its line.
    fn locate(&self, error: CircuitError) -> CircuitError {
        let place = match &error {
            CircuitError::InvalidBranch { branch, energy, reason } => {
                let position = energy.map_or(0, |position| position + 1);
                self.branch_spans
                    .get(*branch)
                    .and_then(|spans| spans.get(position))
                    .map(|span| (span, reason))
            }
            CircuitError::InvalidCoupling { coupling, reason } => {
                self.coupling_spans.get(*coupling).map(|span| (span, reason))
            }
            _ => None,
        };
        place.map(|(span, reason)| self.source().error(span.clone(), reason)).unwrap_or(error)
    }
}

/// With the circuit's settings. A built-in circuit becomes an ordinary one, of a fixed size.
impl From<&Circuit> for Netlist {
    fn from(circuit: &Circuit) -> Self {
        Self {
            builder: CircuitBuilder::resuming(circuit),
            text: String::new(),
            origin: None,
            branch_spans: Vec::new(),
            coupling_spans: Vec::new(),
            biases: Vec::new(),
        }
    }
}
