//! Junctions, capacitors and inductors, and their energies.

use std::collections::HashMap;
use std::ops::{Div, Mul};

use crate::Unit;
use crate::units::{Role, Shown};

/// The node whose phase is zero. A circuit without it floats.
pub const GROUND: usize = 0;

/// An energy in GHz: a number, a named parameter, or a product of them.
///
/// ```
/// use tb_circuit::Energy;
/// let small_junction = Energy::from("EJ").times("alpha");
/// let its_capacitance = Energy::from("ECJ").over("alpha");
/// let fixed_share = Energy::from("EJ") * 0.8;
/// let from_text: Energy = "80 fF".parse()?;
/// # Ok::<(), tb_circuit::CircuitError>(())
/// ```
///
/// A number multiplies a parameter in the unit that [defines](crate::CircuitBuilder::parameter_as_typed) it. If `Cg`
/// is in farads, `Energy::from("Cg") * 2.0` is twice the capacitance, and so half the energy.
#[derive(Debug, Clone, PartialEq)]
pub struct Energy {
    pub(crate) factor: f64,
    /// Parameters, each with the power 1 or −1.
    pub(crate) powers: Vec<(String, i32)>,
    /// A multiplier and a divisor. In a builder they apply to the parameter's unit, and in a circuit to the energy.
    pub(crate) scale: [f64; 2],
    /// The unit that a plain number was typed in.
    pub(crate) unit: Shown<Option<Unit>>,
}

impl Energy {
    /// This energy multiplied by a parameter.
    #[must_use]
    pub fn times(mut self, parameter: &str) -> Self {
        self.powers.push((parameter.into(), 1));
        self
    }

    /// This energy divided by a parameter.
    #[must_use]
    pub fn over(mut self, parameter: &str) -> Self {
        self.powers.push((parameter.into(), -1));
        self
    }

    pub(crate) fn typed_in(self, unit: Option<Unit>) -> Self {
        Self { unit: Shown(unit), ..self }
    }

    pub(crate) fn is_multiple(&self) -> bool {
        self.scale != [1.0; 2]
    }

    /// Turns a multiple of a capacitance or an inductance into that of its energy, or back.
    pub(crate) fn convert_scale(&mut self, parameters: &Parameters) {
        let unit = self.powers.first().map_or(self.unit.0, |(name, _)| parameters.unit(name));
        if unit.is_some_and(Unit::is_reciprocal) {
            self.scale.reverse();
        }
    }

    pub(crate) fn names(&self, parameter: &str) -> bool {
        self.powers.iter().any(|(name, _)| name == parameter)
    }

    /// The derivative by a parameter, which may be 0 itself.
    pub(crate) fn slope(&self, parameter: &str, parameters: &Parameters) -> f64 {
        let by_factor = |position: usize| {
            let mut others = self.clone();
            let (_, power) = others.powers.remove(position);
            others.evaluate(parameters)
                * if power > 0 { 1.0 } else { -parameters.get(parameter).unwrap_or(f64::NAN).powi(-2) }
        };
        (0..self.powers.len()).filter(|&position| self.powers[position].0 == parameter).map(by_factor).sum()
    }

    pub(crate) fn evaluate(&self, parameters: &Parameters) -> f64 {
        let product = self.powers.iter().fold(self.factor, |value, (name, power)| {
            let parameter = parameters.get(name).unwrap_or(f64::NAN);
            if *power > 0 { value * parameter } else { value / parameter }
        });
        product * self.scale[0] / self.scale[1]
    }
}

impl Mul<f64> for Energy {
    type Output = Self;

    fn mul(mut self, number: f64) -> Self {
        self.scale[0] *= number;
        self
    }
}

impl Div<f64> for Energy {
    type Output = Self;

    #[allow(clippy::suspicious_arithmetic_impl, reason = "it is the divisor that grows")]
    fn div(mut self, number: f64) -> Self {
        self.scale[1] *= number;
        self
    }
}

impl From<f64> for Energy {
    fn from(ghz: f64) -> Self {
        Self { factor: ghz, powers: Vec::new(), scale: [1.0; 2], unit: Shown(None) }
    }
}

impl From<&str> for Energy {
    fn from(parameter: &str) -> Self {
        Self::from(1.0).times(parameter)
    }
}

/// Named values, in the order of their definition.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Parameters {
    pub(crate) entries: Vec<(String, f64)>,
    positions: HashMap<String, usize>,
    /// The units that they were typed in, other than GHz.
    pub(crate) units: Shown<HashMap<String, Unit>>,
}

impl Parameters {
    pub(crate) fn unit(&self, name: &str) -> Option<Unit> {
        self.units.0.get(name).copied()
    }

    pub(crate) fn set_unit(&mut self, name: &str, unit: Unit) {
        match unit {
            Unit::GHZ => self.units.0.remove(name),
            _ => self.units.0.insert(name.into(), unit),
        };
    }

    pub(crate) fn get(&self, name: &str) -> Option<f64> {
        self.positions.get(name).map(|&position| self.entries[position].1)
    }

    pub(crate) fn set(&mut self, name: &str, value: f64) {
        match self.positions.get(name) {
            Some(&position) => self.entries[position].1 = value,
            None => {
                self.positions.insert(name.into(), self.entries.len());
                self.entries.push((name.into(), value));
            }
        }
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.entries.iter().map(|(name, _)| name.clone()).collect()
    }
}

/// The kind of element on a branch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BranchKind {
    /// One energy: E_C = e²/2C.
    Capacitor,
    /// One energy, E_L = (Φ0/2π)²/L, for the potential ½ E_L θ².
    Inductor,
    /// E_J1 to E_Jn for the potential Σ E_Jk (1 − cos kθ), then the E_C of the junction's capacitance,
    /// which is [`NO_CAPACITANCE`](crate::NO_CAPACITANCE) if it has none.
    Junction,
}

impl BranchKind {
    /// The kind in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Capacitor => "capacitor",
            Self::Inductor => "inductor",
            Self::Junction => "junction",
        }
    }

    /// What a circuit file calls the quality factor of this kind.
    pub(crate) fn quality_name(self) -> &'static str {
        if self == Self::Inductor { "Q_ind" } else { "Q_cap" }
    }
}

/// An element from node a to node b. Its phase is θ = φ_b − φ_a, plus 2πΦ if it closes a loop.
#[derive(Debug, Clone, PartialEq)]
pub struct Branch {
    pub(crate) kind: BranchKind,
    pub(crate) nodes: [usize; 2],
    pub(crate) energies: Vec<Energy>,
    pub(crate) quality_factor: Option<f64>,
    pub(crate) part_name: Option<String>,
}

impl Branch {
    /// The kind of element.
    pub fn kind(&self) -> BranchKind {
        self.kind
    }

    /// The nodes a and b.
    pub fn nodes(&self) -> [usize; 2] {
        self.nodes
    }

    /// The quality factor of its inductance or capacitance, if it has its own. Only coherence times use it.
    pub fn quality_factor(&self) -> Option<f64> {
        self.quality_factor
    }

    /// The name that it gives to its part: the nodes that junctions and inductors join to it.
    pub fn part_name(&self) -> Option<&str> {
        self.part_name.as_deref()
    }

    pub(crate) fn role(&self, position: usize) -> Role {
        match self.kind {
            BranchKind::Inductor => Role::Inductive,
            BranchKind::Junction if position + 1 < self.energies.len() => Role::Josephson,
            BranchKind::Junction => Role::JunctionCharging,
            BranchKind::Capacitor => Role::Charging,
        }
    }

    pub(crate) fn charging_energy(&self) -> Option<&Energy> {
        self.energies.last().filter(|_| self.kind != BranchKind::Inductor)
    }

    /// E_J1 to E_Jn; empty unless this is a junction.
    pub(crate) fn harmonics(&self) -> &[Energy] {
        &self.energies[..self.energies.len() - 1]
    }
}

/// A mutual inductance between two inductor branches, with the energy (Φ0/2π)²/M.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Coupling {
    pub(crate) branches: [usize; 2],
    pub(crate) energy: Energy,
}
