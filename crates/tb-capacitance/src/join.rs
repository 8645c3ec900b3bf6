//! Adds matrices to a netlist as capacitors.

use std::collections::{BTreeMap, BTreeSet};

use tb_circuit::{Circuit, Netlist, Node};

use crate::{CapacitanceError, CapacitanceMatrix, capacitors, nets};

const FARADS_PER_FEMTOFARAD: f64 = 1e-15;

/// Matrices, and new names for their nets. Nets of one name, in any letter case, are one node.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Capacitances {
    matrices: Vec<CapacitanceMatrix>,
    renames: Vec<(String, String)>,
}

/// A circuit with the matrices' capacitors.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Joined {
    /// The netlist's own branches, then one capacitor for each pair of nodes that has a capacitance.
    pub circuit: Circuit,
    /// Flaws that were mended, and likely slips. Show them to the user.
    pub warnings: Vec<String>,
}

impl Capacitances {
    /// No matrices yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a matrix.
    pub fn matrix(mut self, matrix: CapacitanceMatrix) -> Self {
        self.matrices.push(matrix);
        self
    }

    /// Renames the net `old` in every matrix, or as `2:old` in the second only. `new` may be `0`, for ground.
    /// All renamings happen at once, so two nets can swap names.
    pub fn net(mut self, old: &str, new: &str) -> Self {
        self.renames.push((old.trim().into(), new.trim().into()));
        self
    }

    /// Checks the matrices, and completes the netlist with them. A net that the netlist does not use floats.
    ///
    /// Every node of the netlist must be a net, except that numbered nodes are free for the netlist's own use
    /// when all nets have names.
    pub fn join(&self, mut netlist: Netlist) -> Result<Joined, CapacitanceError> {
        let mut warnings = Vec::new();
        let nodes = nets::assign(&self.matrices, &self.renames, &netlist.nodes(), &mut warnings)
            .map_err(CapacitanceError::Nets)?;
        let mut sums: BTreeMap<(&Node, &Node), f64> = BTreeMap::new();
        let (ground, mut covered) = (Node::GROUND, BTreeMap::new());
        for (matrix, nodes) in self.matrices.iter().zip(&nodes) {
            let fault = |reason| CapacitanceError::matrix(&matrix.origin, reason);
            let kept: Vec<usize> = (0..nodes.len()).filter(|&row| nodes[row] != ground).collect();
            if kept.is_empty() {
                return Err(fault("all its nets are ground; leave the matrix out".into()));
            }
            let mut flaws = Vec::new();
            for capacitor in capacitors::of(matrix, &kept, &mut flaws).map_err(fault)? {
                let (from, to) = (&nodes[capacitor.from], capacitor.to.map_or(&ground, |row| &nodes[row]));
                if from != to && capacitor.femtofarads > 0.0 {
                    *sums.entry((from.min(to), from.max(to))).or_default() += capacitor.femtofarads;
                }
            }
            let its_nodes: BTreeSet<&Node> = kept.iter().map(|&row| &nodes[row]).collect();
            if let Some(earlier) = covered.insert(its_nodes, &matrix.origin) {
                flaws.push(format!(
                    "it has the same nets as {earlier:?}, so their capacitances add up; if they are other \
                     conductors, rename them for one file, as --net 2:OLD=NEW for the second"
                ));
            }
            warnings.extend(flaws.into_iter().map(|flaw| fault(flaw).to_string()));
        }
        for ((from, to), femtofarads) in sums {
            netlist.add_capacitor(from, to, femtofarads * FARADS_PER_FEMTOFARAD)?;
        }
        Ok(Joined { circuit: netlist.finalize()?, warnings })
    }
}
