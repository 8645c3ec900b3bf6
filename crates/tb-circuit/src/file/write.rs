//! From a circuit to the text of a file.

use std::collections::HashMap;

use super::{part_names, quality, stand_ins, unit_notes};
use crate::settings::Bias;
use crate::units::{NO_CAPACITANCE, Role};
use crate::{BranchKind, Circuit, Energy, Unit, multiple};

/// scqubits needs an E_CJ for every junction. This one, in GHz, changes an E_C of 1 GHz by a part in 1e15.
const SCQUBITS_NO_CAPACITANCE: f64 = 1e15;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Style {
    /// Names, multiples and units.
    AsTyped,
    /// Names and multiples.
    InGigahertz,
    /// None of these.
    Scqubits,
}

impl Circuit {
    /// The circuit as the text of a file that [`parse`](Self::parse) reads back with every digit, and with the
    /// names of nodes, the multiples of parameters and the units that were typed.
    ///
    /// Fluxes and offset charges become annotations such as `flux1=0.5`. A product of parameters becomes a number.
    /// Unless the circuit has named nodes, multiples or a junction without capacitance, scqubits reads the text too:
    /// a node number or a name that it cannot read gets a stand-in, and an annotation from which `parse` restores it.
    pub fn to_text(&self) -> String {
        self.file_text(Style::AsTyped)
    }

    /// The same circuit as the text of a file that scqubits reads, in GHz.
    ///
    /// Nodes have only numbers, and comments list their names. Multiples of parameters are worked out, and a
    /// junction without capacitance gets E_CJ = 1e15 GHz. scqubits ignores the fluxes and offset charges.
    pub fn to_scqubits_text(&self) -> String {
        self.file_text(Style::Scqubits)
    }

    /// One line of a file for each branch and mutual inductance, in GHz, with the circuit's own nodes and names.
    /// Quality factors and the names of parts are left out, since no level depends on them.
    pub fn netlist_lines(&self) -> Vec<String> {
        Writer::new(self, Style::InGigahertz).lines().iter().map(|items| line(items)).collect()
    }

    fn file_text(&self, style: Style) -> String {
        let mut writer = Writer::new(self, style);
        let mut lines = writer.lines();
        quality::write(self, &mut lines);
        part_names::write(self, &mut lines);
        let mut text = String::from(match writer.has_units {
            true => "# A value without a unit is in GHz.\n",
            false => "# Energies in GHz.\n",
        });
        if writer.is_for_scqubits {
            if self.fluxes.iter().chain(&self.offset_charges).any(|&bias| bias != 0.0) {
                text +=
                    "# tb reads the fluxK and chargeK annotations; in scqubits, set them after loading.\n";
            }
            if stand_ins::substitute(self, &mut lines) {
                text += "# tb_nodeK and tb_nameK hold the numbers and names that tb uses and scqubits cannot read.\n";
            }
            for (node, name) in &self.node_names {
                text +=
                    &format!("# node {}: {}\n", stand_ins::node_number(self, *node), stand_ins::escape(name));
            }
        }
        lines.iter().fold(text + "branches:\n", |text, items| text + &line(items) + "\n")
    }
}

/// Turns a circuit into the items of its lines. A capacitance that is left out is an empty item.
struct Writer<'a> {
    circuit: &'a Circuit,
    style: Style,
    is_for_scqubits: bool,
    has_units: bool,
    /// The unit in which each parameter has been defined so far.
    defined: HashMap<&'a str, Unit>,
    /// For the end of the present line.
    notes: Vec<String>,
}

impl<'a> Writer<'a> {
    fn new(circuit: &'a Circuit, style: Style) -> Self {
        let is_plain = |(energy, _): (&Energy, Role)| {
            !energy.is_multiple() && circuit.evaluate(energy) != NO_CAPACITANCE
        };
        let is_for_scqubits =
            style == Style::Scqubits || (circuit.node_names.is_empty() && circuit.energies().all(is_plain));
        Self { circuit, style, is_for_scqubits, has_units: false, defined: HashMap::new(), notes: Vec::new() }
    }

    fn lines(&mut self) -> Vec<Vec<String>> {
        let circuit = self.circuit;
        let mut lines: Vec<Vec<String>> = Vec::new();
        for branch in &circuit.branches {
            let kind = match (branch.kind, branch.harmonics().len()) {
                (BranchKind::Capacitor, _) => "C".into(),
                (BranchKind::Inductor, _) => "L".into(),
                (BranchKind::Junction, 1) => "JJ".into(),
                (BranchKind::Junction, order) => format!("JJ{order}"),
            };
            let mut items = vec![kind, self.node(branch.nodes[0]), self.node(branch.nodes[1])];
            for (position, energy) in branch.energies.iter().enumerate() {
                items.push(self.value(energy, branch.role(position)));
            }
            items.append(&mut self.notes);
            lines.push(items);
        }
        for coupling in &circuit.couplings {
            let [first, second] = coupling.branches.map(|branch| branch.to_string());
            let mut items = vec!["ML".into(), first, second, self.value(&coupling.energy, Role::Mutual)];
            items.append(&mut self.notes);
            lines.push(items);
        }

        let fluxes = circuit
            .loops
            .iter()
            .zip(&circuit.fluxes)
            .enumerate()
            .map(|(k, (path, flux))| (path.closure_branch(), Bias::Flux(k + 1), flux));
        let first_branch =
            |node| circuit.branches.iter().position(|branch| branch.nodes.contains(node)).unwrap_or(0);
        let charges = circuit
            .nodes
            .iter()
            .zip(&circuit.offset_charges)
            .map(|(node, charge)| (first_branch(node), Bias::Charge(*node), charge));
        for (branch, bias, value) in fluxes.chain(charges).filter(|(.., value)| **value != 0.0) {
            let name = if self.is_for_scqubits { bias.name() } else { circuit.bias_name(bias) };
            lines[branch].push(quoted(&format!("{name}={value:?}")));
        }
        lines
    }

    fn node(&self, node: usize) -> String {
        if self.is_for_scqubits { node.to_string() } else { quoted(&self.circuit.node_label(node)) }
    }

    fn value(&mut self, energy: &'a Energy, role: Role) -> String {
        let ghz = self.circuit.evaluate(energy);
        match energy.powers.as_slice() {
            [(name, 1)] if energy.factor == 1.0 && !(self.is_for_scqubits && energy.is_multiple()) => {
                self.parameter(name, energy, role)
            }
            _ if ghz == NO_CAPACITANCE && !self.is_for_scqubits => String::new(),
            _ => self.quantity(ghz, energy.unit.0, role).0,
        }
    }

    /// A parameter or its multiple, with its value where it is first used.
    fn parameter(&mut self, name: &'a str, energy: &Energy, role: Role) -> String {
        let mut text = name.to_owned();
        if !self.defined.contains_key(name) {
            let (ghz, typed) = (self.circuit.evaluate(&name.into()), self.circuit.typed_unit(name));
            let (value, unit) = self.quantity(ghz, typed, role);
            if let Some(typed) = typed.filter(|&typed| self.style == Style::AsTyped && typed != unit) {
                self.notes.push(unit_notes::write(name, typed));
            }
            self.defined.insert(name, unit);
            text = if energy.is_multiple() { format!("({name}={value})") } else { format!("{name}={value}") };
        }
        let [multiplier, divisor] = energy.scale;
        let is_reciprocal = self.defined[name].is_reciprocal();
        multiple::write(&text, if is_reciprocal { [divisor, multiplier] } else { [multiplier, divisor] })
    }

    /// The text of an energy and its unit: the typed one if that gives every digit back, and otherwise GHz.
    fn quantity(&mut self, ghz: f64, typed: Option<Unit>, role: Role) -> (String, Unit) {
        let is_readable =
            |unit: &Unit| unit.suits(&[role]) && (unit.suits_scqubits() || !self.is_for_scqubits);
        let unit =
            typed.filter(|&unit| self.style == Style::AsTyped && unit != Unit::GHZ).filter(is_readable);
        if let Some((unit, value)) = unit.and_then(|unit| Some((unit, unit.exact_value(ghz)?))) {
            self.has_units = true;
            return (format!("{}{unit}", multiple::short(value)), unit);
        }
        let is_capped = self.style == Style::Scqubits && role == Role::JunctionCharging;
        (format!("{:?}", if is_capped { ghz.min(SCQUBITS_NO_CAPACITANCE) } else { ghz }), Unit::GHZ)
    }
}

/// In quotes, if the reader would take any of it for punctuation.
fn quoted(text: &str) -> String {
    match text.chars().all(|letter| letter.is_alphanumeric() || "_-.:=".contains(letter)) {
        true => text.into(),
        false => format!("\"{}\"", text.replace('\\', "\\x5c").replace('"', "\\x22")),
    }
}

fn line(items: &[String]) -> String {
    let items: Vec<&str> = items.iter().map(String::as_str).filter(|item| !item.is_empty()).collect();
    format!("- [{}]", items.join(", "))
}
