//! Junctions with little or no capacitance of their own.

use tb_numerics::dense;

use crate::coordinates::{Frame, Groups, node_matrix};
use crate::units::MAX_ENERGY;
use crate::{Branch, BranchKind, Circuit, CircuitError, GROUND, Hamiltonian, reduction};

/// A mode above this frequency, in GHz, is far above the gap 2Δ of aluminium, which is about 90 GHz.
const STRAY_FREQUENCY: f64 = 500.0;
/// A stray mode also lies this many times above the lowest. Otherwise the whole circuit is just scaled up.
const STRAY_RATIO: f64 = 10.0;
/// The share of a Josephson energy that stray modes may wash out without a warning.
const HARMLESS_LOSS: f64 = 1e-3;

impl Circuit {
    /// Whether a branch has a capacitance that is not negligible: one with E_C up to 1e9 GHz.
    pub fn has_capacitance(&self, branch: &Branch) -> bool {
        branch.charging_energy().is_some_and(|energy| self.evaluate(energy) <= MAX_ENERGY)
    }

    /// The phase across a junction needs a kinetic energy, so capacitances must join its two ends.
    pub(crate) fn check_capacitances(&self) -> Result<(), CircuitError> {
        let is_bare = |branch: &Branch| branch.kind == BranchKind::Junction && !self.has_capacitance(branch);
        if !self.branches.iter().any(is_bare) {
            return Ok(());
        }
        let mut groups = Groups::new(self.nodes.len());
        for branch in self.branches.iter().filter(|branch| self.has_capacitance(branch)) {
            groups.join(self.ends(branch));
        }
        let roots = |branch: &Branch| self.ends(branch).map(|end| groups.root(end));
        let is_open = |branch: &Branch| is_bare(branch) && roots(branch)[0] != roots(branch)[1];
        let Some(index) = self.branches.iter().position(is_open) else { return Ok(()) };

        let branch = &self.branches[index];
        // The end at fault is the one that capacitors join to fewer nodes, and not to ground.
        let reach = roots(branch).map(|root| match self.nodes[root] {
            GROUND => usize::MAX,
            _ => (0..self.nodes.len()).filter(|&node| groups.root(node) == root).count(),
        });
        let [a, b] = branch.nodes.map(|node| self.node_label(node));
        let (needy, other) = if reach[0] < reach[1] { (a, b) } else { (b, a) };
        let reason = format!(
            "node {needy} needs a capacitance: the junction has no capacitance, or a negligible one, and no \
             capacitors lead from there to node {other}; give the junction its own, such as 2 fF, or add a capacitor"
        );
        Err(CircuitError::InvalidBranch { branch: index, energy: None, reason })
    }

    /// A warning if modes far above the superconducting gap change the low levels. `hamiltonian` is this circuit's.
    ///
    /// Their zero-point motion multiplies a junction's E_J by exp(−⟨θ²⟩/2). That is right for the circuit as it
    /// is written, but no lumped circuit describes a device at such frequencies.
    pub fn stray_mode_warning(&self, hamiltonian: &Hamiltonian) -> Option<String> {
        let (charging, curvature) = (hamiltonian.charging_matrix(), hamiltonian.linearized_curvature());
        let norm = |matrix: faer::MatRef<'_, f64>| {
            matrix.col_iter().map(|column| column.iter().map(|entry| entry.abs()).sum()).fold(0.0, f64::max)
        };
        // ω² are the eigenvalues of 8 E_C K, so this bounds them.
        if 8.0 * norm(charging) * norm(curvature.as_ref()) < STRAY_FREQUENCY.powi(2) {
            return None;
        }
        let root = dense::cholesky(charging).ok()?;
        let (squares, modes) =
            dense::hermitian_eigen(dense::congruence(curvature.as_ref(), root.as_ref()).as_ref()).ok()?;
        let frequencies: Vec<f64> = squares.iter().map(|square| (8.0 * square.max(0.0)).sqrt()).collect();
        let threshold = STRAY_FREQUENCY.max(STRAY_RATIO * frequencies[0]);
        let first = frequencies.partition_point(|&frequency| frequency <= threshold);
        if first == frequencies.len() {
            return None;
        }

        let frame = Frame::new(self);
        let nodes = node_matrix(self.nodes.len(), &[&frame.periodic, &frame.extended]);
        if nodes.ncols() != root.nrows() {
            return None;
        }
        let shapes = dense::product(root.as_ref(), modes.get(.., first..));
        let shapes = dense::product(nodes.as_ref(), shapes.as_ref());
        // Each stray mode's share of ⟨θ²⟩ on a branch.
        let variances = |branch: usize| -> Vec<f64> {
            let amplitudes = reduction::branch_row(self, shapes.as_ref(), branch);
            amplitudes
                .iter()
                .zip(&frequencies[first..])
                .map(|(x, frequency)| 4.0 * x * x / frequency)
                .collect()
        };
        let is_active =
            |branch: &Branch| branch.harmonics().iter().any(|energy| self.evaluate(energy) != 0.0);
        let (index, variance) = (0..self.branches.len())
            .filter(|&index| is_active(&self.branches[index]))
            .map(|index| (index, variances(index).iter().sum::<f64>()))
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        let loss = 1.0 - (-0.5 * variance).exp();
        if loss < HARMLESS_LOSS {
            return None;
        }
        let shares = variances(index);
        let strongest = (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b]))?;
        Some(format!(
            "a stray mode at {:.1} THz, far above the superconducting gap, washes out {:.1}% of the Josephson \
             energy of branch {index}; the levels are those of the circuit as written, but no device behaves so; \
             give node {} its real capacitance",
            frequencies[first + strongest] / 1e3,
            100.0 * loss,
            self.node_label(self.lighter_end(&self.branches[index])),
        ))
    }

    /// The end of a branch with less capacitance on it, ground aside.
    fn lighter_end(&self, branch: &Branch) -> usize {
        let capacitance = |node: usize| -> f64 {
            let attached = self.branches.iter().filter(|other| other.nodes.contains(&node));
            attached.filter_map(Branch::charging_energy).map(|energy| self.evaluate(energy).recip()).sum()
        };
        let [a, b] = branch.nodes;
        if b == GROUND || (a != GROUND && capacitance(a) < capacitance(b)) { a } else { b }
    }
}
