//! ∂H/∂(setting), branch by branch.

use std::f64::consts::TAU;

use faer::{Mat, MatRef};
use tb_numerics::dense;

use super::{Operator, Operators};
use crate::settings::Bias;
use crate::units::Role;
use crate::{BranchKind, CircuitError, Energy};

impl Operators<'_> {
    /// ∂H/∂(setting), in GHz per unit of the setting, up to a commutator with H. Its elements between
    /// levels of one energy give their slopes (Hellmann–Feynman).
    pub fn derivative(&self, name: &str) -> Result<Operator, CircuitError> {
        let circuit = self.circuit;
        circuit.get(name)?;
        match circuit.bias(name)? {
            Some(Bias::Flux(number)) => {
                Ok(self.zero().plus(TAU, &self.current(circuit.loops[number - 1].closure_branch())))
            }
            Some(Bias::Charge(node)) => {
                Ok(self.by_offset_charge(circuit.nodes.partition_point(|&other| other < node)))
            }
            None if circuit.is_structural(name) => {
                Err(CircuitError::value(name, "a count has no derivative; sweep it instead"))
            }
            None => {
                let mut sum = self.zero();
                for (index, branch) in circuit.branches.iter().enumerate() {
                    for (position, energy) in
                        branch.energies.iter().enumerate().filter(|(_, energy)| energy.names(name))
                    {
                        sum = sum
                            .plus(energy.slope(name, &circuit.parameters), &self.by_energy(index, position));
                    }
                }
                for coupling in circuit.couplings.iter().filter(|coupling| coupling.energy.names(name)) {
                    // ∂H/∂E_M = I₁I₂/E_M², and 4 I₁I₂ = (I₁ + I₂)² − (I₁ − I₂)².
                    let [first, second] = coupling.branches.map(|branch| self.current(branch));
                    let factor = 0.25 * coupling.energy.slope(name, &circuit.parameters)
                        / circuit.evaluate(&coupling.energy).powi(2);
                    for sign in [1.0, -1.0] {
                        sum =
                            sum.plus(sign * factor, &first.clone().plus(sign, &second).linear_part_squared());
                    }
                }
                Ok(sum)
            }
        }
    }

    /// The potential Σ E_Jk (1 − cos kθ) of a junction, which is also ∂H/∂ ln I_c.
    pub fn josephson_energy(&self, branch: usize) -> Option<Operator> {
        let element =
            self.circuit.branches.get(branch).filter(|element| element.kind == BranchKind::Junction)?;
        let add = |sum: Operator, (position, energy): (usize, &Energy)| {
            sum.plus(self.circuit.evaluate(energy), &self.by_energy(branch, position))
        };
        Some(element.harmonics().iter().enumerate().fold(self.zero(), add))
    }

    /// ∂H/∂Φ of a loop, numbered from 1, for a flux that changes in time, in GHz per flux quantum.
    ///
    /// The flux is allotted to the branches so that no term in dΦ/dt appears: it leaves the least charging
    /// energy on the junctions. What that leaves open goes to the junctions without capacitance, as if each had the
    /// same tiny one, and then to the inductors, with the least inductive energy.
    /// Plain capacitors are taken to feel no induced voltage, since a netlist does not say where they lie.
    pub fn flux_coupling(&self, loop_number: usize) -> Result<Operator, CircuitError> {
        let circuit = self.circuit;
        circuit.get(&Bias::Flux(loop_number).name())?;
        let closure = circuit.loops[loop_number - 1].closure_branch();
        let of_kind = |kind| {
            (0..circuit.branches.len())
                .filter(|&branch| circuit.branches[branch].kind == kind)
                .collect::<Vec<_>>()
        };
        let junctions = of_kind(BranchKind::Junction);
        let incidence = |branches: &[usize]| {
            Mat::from_fn(branches.len(), circuit.nodes.len(), |row, node| {
                let [a, b] = self.ends(branches[row]);
                f64::from(node == b) - f64::from(node == a)
            })
        };
        let share = |branch: usize, shifts: &[f64]| {
            let [a, b] = self.ends(branch);
            shifts[b] - shifts[a] + if branch == closure { TAU } else { 0.0 }
        };
        let (with_capacitance, bare): (Vec<usize>, Vec<usize>) =
            junctions.iter().partition(|&&branch| circuit.has_capacitance(&circuit.branches[branch]));
        let capacitance = |row: usize| {
            circuit.branches[with_capacitance[row]]
                .charging_energy()
                .map_or(0.0, |energy| circuit.evaluate(energy).recip())
        };
        let size = with_capacitance.len();
        let capacitances = Mat::from_fn(size, size, |i, j| if i == j { capacitance(i) } else { 0.0 });
        let alike = Mat::identity(bare.len(), bare.len());
        let kinds = [(&with_capacitance, &capacitances), (&bare, &alike), (&self.inductors, &self.stiffness)];

        let (mut shifts, mut open) =
            (vec![0.0; circuit.nodes.len()], Mat::identity(circuit.nodes.len(), circuit.nodes.len()));
        for (branches, weights) in kinds.into_iter().filter(|(branches, _)| !branches.is_empty()) {
            let shares: Vec<f64> = branches.iter().map(|&branch| share(branch, &shifts)).collect();
            let (step, null) = least_squares(
                dense::product(incidence(branches).as_ref(), open.as_ref()).as_ref(),
                weights.as_ref(),
                &shares,
            )?;
            shifts
                .iter_mut()
                .zip(dense::apply(open.as_ref(), &step))
                .for_each(|(shift, step)| *shift += step);
            open = dense::product(open.as_ref(), null.as_ref());
        }
        let shares = junctions.iter().chain(&self.inductors).map(|&branch| (branch, share(branch, &shifts)));
        Ok(shares
            .filter(|(_, share)| share.abs() > 1e-12)
            .fold(self.zero(), |sum, (branch, share)| sum.plus(share, &self.current(branch))))
    }

    fn current(&self, branch: usize) -> Operator {
        self.branch_current(branch).unwrap_or_else(|| self.zero())
    }

    /// ∂H/∂E for one of a branch's energies.
    fn by_energy(&self, branch: usize, position: usize) -> Operator {
        let element = &self.circuit.branches[branch];
        match element.role(position) {
            Role::Josephson => {
                let mut operator =
                    self.zero().plus(-1.0, &self.branch_cosine(branch, position as f64 + 1.0, 0.0));
                operator.linear.constant = 1.0;
                operator
            }
            Role::Charging | Role::JunctionCharging => self
                .branch_charge(branch)
                .iter()
                .fold(self.zero(), |zero, charge| zero.plus(4.0, &charge.linear_part_squared())),
            Role::Inductive | Role::Mutual => self.zero().plus(
                0.5 / self.circuit.evaluate(&element.energies[0]).powi(2),
                &self.current(branch).linear_part_squared(),
            ),
        }
    }

    /// −8 times the node's voltage, without the extended coordinates, whose mean velocity is zero.
    fn by_offset_charge(&self, node: usize) -> Operator {
        let part = self.frame.floating.iter().find(|part| part.members.contains(&node));
        let weight = |axis: usize| {
            let mean = part.map_or(0.0, |part| {
                part.members.iter().map(|&other| self.nodes[(other, axis)]).sum::<f64>()
                    / part.members.len() as f64
            });
            if (self.frame.periodic.len()..self.size).contains(&axis) {
                0.0
            } else {
                -8.0 * (self.nodes[(node, axis)] - mean)
            }
        };
        self.combination((0..self.voltages.len()).map(weight).zip(&self.voltages)).into()
    }
}

/// The shortest x that minimizes (Ax + b)ᵀW(Ax + b), and a basis of the directions that this leaves open.
/// A has entries of order 1.
fn least_squares(
    matrix: MatRef<'_, f64>,
    weights: MatRef<'_, f64>,
    offsets: &[f64],
) -> Result<(Vec<f64>, Mat<f64>), CircuitError> {
    let failed = |error: tb_numerics::NumericsError| CircuitError::InvalidCircuit(error.to_string());
    let (sizes, directions) =
        dense::hermitian_eigen(dense::adjoint_product(matrix, matrix).as_ref()).map_err(failed)?;
    let (open, fixed) = directions.as_ref().split_at_col(sizes.partition_point(|&size| size < 1e-9));
    let reduced = dense::product(matrix, fixed);
    let inverse =
        dense::positive_inverse(dense::congruence(weights, reduced.as_ref()).as_ref()).map_err(failed)?;
    let force = dense::apply(reduced.transpose(), &dense::apply(weights, offsets));
    Ok((
        dense::apply(fixed, &dense::apply(inverse.as_ref(), &force)).iter().map(|x| -x).collect(),
        open.to_owned(),
    ))
}
