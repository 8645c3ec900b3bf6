//! The charges, phases and currents of nodes and branches, in the Hamiltonian's coordinates.

mod derivatives;
mod operator;

use std::f64::consts::FRAC_PI_2;

use faer::Mat;
use tb_numerics::dense;

pub use self::operator::{LinearForm, Operator};
use crate::coordinates::{Frame, node_matrix};
use crate::reduction::{self, Inductive, Kinetic};
use crate::{BranchKind, Circuit, CircuitError, Cosine, GROUND};

/// The operators of a circuit at its present settings. Branches are counted from 0.
#[derive(Debug, Clone)]
pub struct Operators<'a> {
    circuit: &'a Circuit,
    frame: Frame,
    size: usize,
    /// For each node. Periodic coordinates have a weight in these, and free ones none.
    pub(crate) node_phases: Vec<LinearForm>,
    /// c⁻¹(n − n_g) for each periodic, extended and free coordinate: an eighth of its velocity.
    voltages: Vec<LinearForm>,
    /// From those coordinates to the nodes.
    nodes: Mat<f64>,
    flux_phases: Vec<f64>,
    inductors: Vec<usize>,
    /// Λ⁻¹ over `inductors`.
    stiffness: Mat<f64>,
}

impl Circuit {
    /// Its operators, in the coordinates of [`hamiltonian`](Self::hamiltonian).
    pub fn operators(&self) -> Result<Operators<'_>, CircuitError> {
        let frame = Frame::new(self);
        let (n_nodes, p, e) = (self.nodes.len(), frame.periodic.len(), frame.extended.len());
        let (kinetic, inductive) = (Kinetic::new(self, &frame)?, Inductive::new(self, &frame)?);
        let mut origin = [&vec![0.0; p], &inductive.centre[..e]].concat();
        reduction::josephson_terms(self, &frame, &mut origin);
        origin.extend(&inductive.centre[e..]);

        let shifts = node_matrix(n_nodes, &[&frame.periodic, &frame.extended, &frame.frozen]);
        let following = dense::product(shifts.get(.., p + e..), inductive.frozen_slopes.as_ref());
        let offsets = dense::apply(shifts.as_ref(), &origin);
        let node_phase = |node: usize| LinearForm {
            phases: (0..p + e)
                .map(|axis| shifts[(node, axis)] + if axis < p { 0.0 } else { following[(node, axis - p)] })
                .collect(),
            constant: offsets[node],
            ..LinearForm::zero(p + e)
        };
        let voltage = |row: usize| LinearForm {
            charges: kinetic.inverse_capacitance.get(row, ..p + e).iter().copied().collect(),
            constant: row.checked_sub(p + e).map_or(0.0, |island| -kinetic.island_voltages[island]),
            ..LinearForm::zero(p + e)
        };
        let (inductors, stiffness) = reduction::inductor_stiffness(self)?;
        Ok(Operators {
            circuit: self,
            size: p + e,
            node_phases: (0..n_nodes).map(node_phase).collect(),
            voltages: (0..p + e + frame.free.len()).map(voltage).collect(),
            nodes: node_matrix(n_nodes, &[&frame.periodic, &frame.extended, &frame.free]),
            flux_phases: reduction::flux_phases(self),
            inductors,
            stiffness,
            frame,
        })
    }
}

impl Operators<'_> {
    /// The operator with one of these names:
    ///
    /// | name | operator |
    /// | --- | --- |
    /// | `nK` | the charge of node K in Cooper pairs, with no offset subtracted |
    /// | `phiK` | the phase of node K; in a floating circuit, relative to the lowest node |
    /// | `n:NODE`, `phi:NODE` | the same for a node with a name |
    /// | `thetaK` | the phase of branch K, flux included |
    /// | `cosK`, `sinK` | the cosine and the sine of that |
    /// | `dH/dNAME` | the [`derivative`](Self::derivative) of H by a parameter, a flux or an offset charge |
    pub fn named(&self, name: &str) -> Result<Operator, CircuitError> {
        if let Some((prefix, setting)) = name.split_at_checked(4)
            && prefix.eq_ignore_ascii_case("dH/d")
        {
            return self.derivative(&self.circuit.canonical_name(setting)?);
        }
        let unknown = |remedy: String| CircuitError::UnknownName {
            kind: "operator",
            name: name.chars().take(80).collect(),
            remedy,
        };
        let forms = || {
            unknown(
                "use nK or phiK for node K, n:NAME or phi:NAME for a named node, cosK, sinK or thetaK for branch K, or dH/dNAME, as in n1".into(),
            )
        };
        let (kind, number) = match name.split_once(':') {
            Some((kind, node)) if ["n", "phi", "φ"].contains(&kind.to_lowercase().as_str()) => {
                (kind, self.circuit.node_number(node)?)
            }
            _ => {
                let digits = name.trim_start_matches(|character: char| !character.is_ascii_digit());
                (&name[..name.len() - digits.len()], digits.parse().map_err(|_| forms())?)
            }
        };
        let node = || {
            let known: Vec<String> = self
                .circuit
                .nodes
                .iter()
                .filter(|&&node| node != GROUND)
                .map(|&node| self.circuit.node_label(node))
                .collect();
            let position = self.circuit.nodes.binary_search(&number).ok().filter(|_| number != GROUND);
            position.ok_or_else(|| {
                unknown(format!("the nodes besides ground are {}", crate::error::shortened_list(&known)))
            })
        };
        let last = self.circuit.branches.len() - 1;
        let branch = || {
            (number <= last)
                .then_some(number)
                .ok_or_else(|| unknown(format!("the branches are counted from 0 to {last}")))
        };
        match kind.to_lowercase().as_str() {
            "n" => Ok(self.node_charge(node()?).into()),
            "phi" | "φ" => {
                self.checked_phase(name, [None, Some(node()?)], self.node_phases[node()?].clone())
            }
            "theta" | "θ" => {
                self.checked_phase(name, self.ends(branch()?).map(Some), self.branch_phase(branch()?))
            }
            kind @ ("cos" | "sin") => {
                self.check_island(name, self.ends(branch()?).map(Some))?;
                Ok(self.branch_cosine(branch()?, 1.0, if kind == "sin" { -FRAC_PI_2 } else { 0.0 }))
            }
            _ => Err(forms()),
        }
    }

    /// The names of each node's charge and phase and of each junction's cosine and sine, where they exist.
    pub fn names(&self) -> Vec<String> {
        let nodes = self
            .circuit
            .nodes
            .iter()
            .flat_map(|&node| ["n", "phi"].map(|kind| self.circuit.at_node(kind, node)));
        let junctions = (0..self.circuit.branches.len())
            .filter(|&branch| self.circuit.branches[branch].kind == BranchKind::Junction);
        let names =
            nodes.chain(junctions.flat_map(|branch| [format!("cos{branch}"), format!("sin{branch}")]));
        names.filter(|name| self.named(name).is_ok()).collect()
    }

    /// The operator 0.
    pub fn zero(&self) -> Operator {
        LinearForm::zero(self.size).into()
    }

    /// An extended coordinate, by its position among the Hamiltonian's.
    pub fn coordinate(&self, axis: usize) -> Option<Operator> {
        let phases = (0..self.size).map(|other| f64::from(other == axis)).collect();
        (self.frame.periodic.len()..self.size)
            .contains(&axis)
            .then(|| LinearForm { phases, ..LinearForm::zero(self.size) }.into())
    }

    /// The charge on a branch's capacitance in Cooper pairs, if it has one.
    pub fn branch_charge(&self, branch: usize) -> Option<Operator> {
        let energy = self.circuit.evaluate(self.circuit.branches.get(branch)?.charging_energy()?);
        let weights = reduction::branch_row(self.circuit, self.nodes.as_ref(), branch);
        Some(self.combination(weights.iter().map(|weight| weight / energy).zip(&self.voltages)).into())
    }

    /// ∂V/∂θ of an inductor or a junction in GHz: its current in units of 2e · 2π GHz.
    pub fn branch_current(&self, branch: usize) -> Option<Operator> {
        let element = self.circuit.branches.get(branch)?;
        if let Ok(row) = self.inductors.binary_search(&branch) {
            let coupled = self
                .inductors
                .iter()
                .zip(self.stiffness.col_as_slice(row))
                .filter(|(_, weight)| **weight != 0.0);
            return Some(
                coupled
                    .fold(LinearForm::zero(self.size), |sum, (&other, &weight)| {
                        sum.plus(weight, &self.branch_phase(other))
                    })
                    .into(),
            );
        }
        let harmonics = element.harmonics().iter().zip((1..).map(f64::from));
        let add = |sum: Operator, (energy, order)| {
            sum.plus(order * self.circuit.evaluate(energy), &self.branch_cosine(branch, order, -FRAC_PI_2))
        };
        (element.kind == BranchKind::Junction).then(|| harmonics.fold(self.zero(), add))
    }

    /// cos(multiple · θ + shift) of a junction or an inductor, unless that is not periodic where it must be.
    pub fn branch_wave(&self, branch: usize, multiple: f64, shift: f64) -> Option<Operator> {
        self.circuit.branches.get(branch).filter(|element| element.kind != BranchKind::Capacitor)?;
        let operator = self.branch_cosine(branch, multiple, shift);
        operator.cosines[0].direction[..self.frame.periodic.len()]
            .iter()
            .all(|w| w.fract() == 0.0)
            .then_some(operator)
    }

    /// sin(θ/2) of a junction, through which a quasiparticle tunnels. Its direction is the charge that it moves:
    /// where that is ±½ on a periodic coordinate, it leads to the states whose n_g differs by as much.
    pub fn quasiparticle_coupling(&self, branch: usize) -> Option<Cosine> {
        self.circuit.branches.get(branch).filter(|element| element.kind == BranchKind::Junction)?;
        self.branch_cosine(branch, 0.5, -FRAC_PI_2).cosines.pop()
    }

    fn branch_cosine(&self, branch: usize, multiple: f64, shift: f64) -> Operator {
        let phase = self.branch_phase(branch).times(multiple);
        Operator {
            cosines: vec![Cosine { energy: 1.0, direction: phase.phases, phase: phase.constant + shift }],
            ..self.zero()
        }
    }

    fn ends(&self, branch: usize) -> [usize; 2] {
        self.circuit.ends(&self.circuit.branches[branch])
    }

    fn branch_phase(&self, branch: usize) -> LinearForm {
        let [a, b] = self.ends(branch);
        let mut phase = self.node_phases[b].clone().plus(-1.0, &self.node_phases[a]);
        phase.constant += self.flux_phases[branch];
        phase
    }

    fn combination<'b>(&self, terms: impl Iterator<Item = (f64, &'b LinearForm)>) -> LinearForm {
        terms
            .filter(|(weight, _)| *weight != 0.0)
            .fold(LinearForm::zero(self.size), |sum, (weight, form)| sum.plus(weight, form))
    }

    fn node_charge(&self, node: usize) -> LinearForm {
        let mut charge = LinearForm::zero(self.size);
        charge.constant = reduction::balanced_offsets(self.circuit, &self.frame)[node];
        (0..self.circuit.branches.len()).fold(charge, |charge, branch| {
            match self.ends(branch).iter().position(|&end| end == node) {
                Some(end) => self
                    .branch_charge(branch)
                    .iter()
                    .fold(charge, |charge, on| charge.plus(2.0 * end as f64 - 1.0, &on.linear)),
                None => charge,
            }
        })
    }

    /// `ends` are the nodes between which the phase is taken; `None` is ground.
    fn check_island(&self, name: &str, ends: [Option<usize>; 2]) -> Result<(), CircuitError> {
        let is_inside = |island: &crate::coordinates::Shift| {
            ends.map(|end| end.is_some_and(|node| island.members.contains(&node)))
        };
        match self.frame.free.iter().map(is_inside).any(|[a, b]| a != b) {
            true => Err(CircuitError::value(
                name,
                "an isolated island has a fixed charge, so its phase is undefined; use the phase across a junction or an inductor",
            )),
            false => Ok(()),
        }
    }

    fn checked_phase(
        &self,
        name: &str,
        ends: [Option<usize>; 2],
        phase: LinearForm,
    ) -> Result<Operator, CircuitError> {
        let Some(axis) = phase.phases[..self.frame.periodic.len()].iter().position(|&weight| weight != 0.0)
        else {
            return self.check_island(name, ends).map(|()| phase.into());
        };
        let junction = self.frame.periodic[axis].branch.unwrap_or(0);
        let reason = format!(
            "this phase is periodic, and the phase of a periodic coordinate is not an operator; use sin{junction}, the sine across branch {junction}"
        );
        Err(CircuitError::value(name, reason))
    }
}
