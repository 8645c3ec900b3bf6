//! From a circuit to the text of a file.

use std::collections::HashSet;

use super::{part_names, quality, stand_ins};
use crate::settings::Bias;
use crate::{BranchKind, Circuit, Energy};

impl Circuit {
    /// The circuit as the text of a file that [`parse`](Self::parse) and scqubits read, with every digit.
    ///
    /// Fluxes and offset charges become annotations such as `flux1=0.5`, which scqubits ignores.
    /// A product of parameters becomes a number. A node number or a name that scqubits cannot read gets a
    /// stand-in, and an annotation from which `parse` restores it.
    pub fn to_text(&self) -> String {
        let mut lines = self.line_items();
        quality::write(self, &mut lines);
        part_names::write(self, &mut lines);
        let mut text = String::from("# Energies in GHz.\n");
        if self.fluxes.iter().chain(&self.offset_charges).any(|&bias| bias != 0.0) {
            text += "# tb reads the fluxK and chargeK annotations; in scqubits, set them after loading.\n";
        }
        if stand_ins::substitute(self, &mut lines) {
            text +=
                "# tb_nodeK and tb_nameK hold the numbers and names that tb uses and scqubits cannot read.\n";
        }
        lines.iter().fold(text + "branches:\n", |text, items| text + &line(items) + "\n")
    }

    /// One line of a file for each branch and mutual inductance, with the circuit's own node numbers and names.
    /// Quality factors and the names of parts are left out, since no level depends on them.
    pub fn netlist_lines(&self) -> Vec<String> {
        self.line_items().iter().map(|items| line(items)).collect()
    }

    fn line_items(&self) -> Vec<Vec<String>> {
        let mut defined = HashSet::new();
        let mut value = |energy: &Energy| match (energy.powers.as_slice(), self.evaluate(energy)) {
            ([(name, 1)], _) if energy.factor == 1.0 && !defined.insert(name.clone()) => name.clone(),
            ([(name, 1)], value) if energy.factor == 1.0 => format!("{name}={value:?}"),
            (_, value) => format!("{value:?}"),
        };
        let mut lines: Vec<Vec<String>> = Vec::new();
        for branch in &self.branches {
            let kind = match (branch.kind, branch.harmonics().len()) {
                (BranchKind::Capacitor, _) => "C".into(),
                (BranchKind::Inductor, _) => "L".into(),
                (BranchKind::Junction, 1) => "JJ".into(),
                (BranchKind::Junction, order) => format!("JJ{order}"),
            };
            let start = [kind, branch.nodes[0].to_string(), branch.nodes[1].to_string()];
            lines.push(start.into_iter().chain(branch.energies.iter().map(&mut value)).collect());
        }
        for coupling in &self.couplings {
            let [first, second] = coupling.branches.map(|branch| branch.to_string());
            lines.push(vec!["ML".into(), first, second, value(&coupling.energy)]);
        }

        let fluxes = self
            .loops
            .iter()
            .zip(&self.fluxes)
            .enumerate()
            .map(|(k, (path, flux))| (path.closure_branch(), Bias::Flux(k + 1), flux));
        let first_branch =
            |node| self.branches.iter().position(|branch| branch.nodes.contains(node)).unwrap_or(0);
        let charges = self
            .nodes
            .iter()
            .zip(&self.offset_charges)
            .map(|(node, charge)| (first_branch(node), Bias::Charge(*node), charge));
        for (branch, bias, value) in fluxes.chain(charges).filter(|(.., value)| **value != 0.0) {
            lines[branch].push(format!("{}={value:?}", bias.name()));
        }
        lines
    }
}

fn line(items: &[String]) -> String {
    format!("- [{}]", items.join(", "))
}
