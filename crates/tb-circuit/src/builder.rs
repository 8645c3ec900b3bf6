//! A netlist under construction, and the checks that make it a circuit.

use std::collections::{BTreeSet, HashMap};

use crate::branch::{Coupling, Parameters};
use crate::settings::Bias;
use crate::units::{NO_CAPACITANCE, Role, parse_with_unit};
use crate::{Branch, BranchKind, Circuit, CircuitError, Energy, GROUND, Node, Unit, loops};

pub(crate) const MAX_NODES: usize = 1000;
pub(crate) const MAX_BRANCHES: usize = 20_000;
pub(crate) const MAX_INDUCTORS: usize = 2000;
pub(crate) const MAX_HARMONICS: usize = 64;
pub(crate) const PART_NAME_RULE: &str = "a part's name is 1 to 64 letters, digits, _ and -";

pub(crate) fn is_part_name(name: &str) -> bool {
    (1..=64).contains(&name.chars().count())
        && name.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter))
}

/// Collects branches and parameters; [`finalize`](Self::finalize) checks them once.
///
/// Nodes are any non-negative integers, with 0 for ground, or [names](Self::node). Branches are numbered from 0 as
/// they are added.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct CircuitBuilder {
    pub(crate) branches: Vec<Branch>,
    /// Until `finalize`, the node with the k-th name has the number `usize::MAX` − k.
    node_names: Vec<String>,
    handles: HashMap<String, usize>,
    couplings: Vec<Coupling>,
    pub(crate) parameters: Parameters,
    shown_units: Vec<(String, Unit)>,
    biases: Vec<(Bias, f64)>,
    quality_factors: Vec<(usize, f64)>,
    part_names: Vec<(usize, String)>,
}

impl CircuitBuilder {
    /// An empty netlist.
    pub fn new() -> Self {
        Self::default()
    }

    /// Defines a parameter that energies may name, or gives it a new value.
    pub fn parameter(mut self, name: &str, value: f64) -> Self {
        self.parameters.set(name, value);
        self
    }

    /// Defines a parameter by a value with its unit, such as `6 fF`, which the circuit remembers.
    pub fn parameter_as_typed(mut self, name: &str, text: &str) -> Result<Self, CircuitError> {
        let (ghz, unit) =
            parse_with_unit(text, &Role::ALL).map_err(|reason| CircuitError::value(name, reason))?;
        self.parameters.set_unit(name, unit.unwrap_or(Unit::GHZ));
        Ok(self.parameter(name, ghz))
    }

    /// The number by which this builder knows a [named node](Node::parse). The circuit will give it another.
    ///
    /// ```
    /// let mut builder = tb_circuit::CircuitBuilder::new();
    /// let (top, bottom) = (builder.node("pad_top")?, builder.node("pad_bot")?);
    /// let circuit =
    ///     builder.junction_without_capacitance(top, bottom, [12.5]).capacitor(top, bottom, 0.25).finalize()?;
    /// assert_eq!(circuit.node_number("pad_bot")?, 2);
    /// # Ok::<(), tb_circuit::CircuitError>(())
    /// ```
    pub fn node(&mut self, name: &str) -> Result<usize, CircuitError> {
        Node::parse(name).map(|node| self.handle(node))
    }

    pub(crate) fn handle(&mut self, node: Node) -> usize {
        match node {
            Node::Number(number) => number,
            Node::Name(name) => *self.handles.entry(name).or_insert_with_key(|name| {
                self.node_names.push(name.clone());
                usize::MAX - (self.node_names.len() - 1)
            }),
        }
    }

    /// The inverse of [`handle`](Self::handle).
    pub(crate) fn as_given(&self, node: usize) -> Node {
        self.node_names.get(usize::MAX - node).map_or(Node::Number(node), |name| Node::Name(name.clone()))
    }

    /// A capacitor with E_C = e²/2C.
    pub fn capacitor(self, from: usize, to: usize, charging_energy: impl Into<Energy>) -> Self {
        self.branch(BranchKind::Capacitor, [from, to], vec![charging_energy.into()])
    }

    /// An inductor with E_L = (Φ0/2π)²/L.
    pub fn inductor(self, from: usize, to: usize, inductive_energy: impl Into<Energy>) -> Self {
        self.branch(BranchKind::Inductor, [from, to], vec![inductive_energy.into()])
    }

    /// A Josephson junction with its own capacitance.
    pub fn junction(
        self,
        from: usize,
        to: usize,
        josephson_energy: impl Into<Energy>,
        charging_energy: impl Into<Energy>,
    ) -> Self {
        self.junction_with_harmonics(from, to, [josephson_energy], charging_energy)
    }

    /// A junction with the potential Σ E_Jk (1 − cos kθ), k = 1, 2, …, and its own capacitance.
    pub fn junction_with_harmonics(
        self,
        from: usize,
        to: usize,
        harmonics: impl IntoIterator<Item = impl Into<Energy>>,
        charging_energy: impl Into<Energy>,
    ) -> Self {
        let energies = harmonics.into_iter().map(Into::into).chain([charging_energy.into()]).collect();
        self.branch(BranchKind::Junction, [from, to], energies)
    }

    /// A junction with the potential Σ E_Jk (1 − cos kθ) and no capacitance. Capacitors must join its two ends,
    /// directly or through other nodes.
    pub fn junction_without_capacitance(
        self,
        from: usize,
        to: usize,
        harmonics: impl IntoIterator<Item = impl Into<Energy>>,
    ) -> Self {
        self.junction_with_harmonics(from, to, harmonics, NO_CAPACITANCE)
    }

    /// A mutual inductance M between two inductor branches, given as (Φ0/2π)²/M.
    pub fn mutual_inductance(mut self, first: usize, second: usize, energy: impl Into<Energy>) -> Self {
        self.couplings.push(Coupling { branches: [first, second], energy: energy.into() });
        self
    }

    /// The flux through a loop, numbered from 1, in flux quanta.
    pub fn flux(mut self, loop_number: usize, flux: f64) -> Self {
        self.biases.push((Bias::Flux(loop_number), flux));
        self
    }

    /// The offset charge of a node, in Cooper pairs.
    pub fn offset_charge(mut self, node: usize, charge: f64) -> Self {
        self.biases.push((Bias::Charge(node), charge));
        self
    }

    /// The quality factor of one branch: of an inductor, or of the capacitance of a capacitor or a junction.
    pub fn quality_factor(mut self, branch: usize, quality_factor: f64) -> Self {
        self.quality_factors.push((branch, quality_factor));
        self
    }

    /// Names the part that a branch belongs to: the nodes that junctions and inductors join to it.
    pub fn part_name(mut self, branch: usize, name: &str) -> Self {
        self.part_names.push((branch, name.into()));
        self
    }

    pub(crate) fn branch(mut self, kind: BranchKind, nodes: [usize; 2], energies: Vec<Energy>) -> Self {
        self.branches.push(Branch { kind, nodes, energies, quality_factor: None, part_name: None });
        self
    }

    /// The builder that gives this circuit, with its present settings.
    pub(crate) fn resuming(circuit: &Circuit) -> Self {
        let mut builder =
            Self { branches: circuit.branches.clone(), couplings: circuit.couplings.clone(), ..Self::new() };
        for (name, value) in
            circuit.parameters.entries.iter().filter(|(name, _)| !circuit.is_structural(name))
        {
            builder.parameters.set(name, *value);
        }
        builder.parameters.units = circuit.parameters.units.clone();
        builder.convert_scales();
        let fluxes = circuit.fluxes.iter().enumerate().map(|(index, &flux)| (Bias::Flux(index + 1), flux));
        let charges = circuit.nodes.iter().zip(&circuit.offset_charges).filter(|&(&node, _)| node != GROUND);
        builder.biases = fluxes.chain(charges.map(|(&node, &charge)| (Bias::Charge(node), charge))).collect();
        let handle = |(node, name): &(usize, String)| (*node, builder.handle(Node::Name(name.clone())));
        let handles = circuit.node_names.iter().map(handle).collect();
        builder.renumber(&handles);
        builder
    }

    /// Changes the unit that a parameter is shown in, and not what its multiples mean.
    pub(crate) fn show_in(&mut self, parameter: &str, unit: Unit) {
        self.shown_units.push((parameter.into(), unit));
    }

    fn convert_scales(&mut self) {
        let on_branches = self.branches.iter_mut().flat_map(|branch| &mut branch.energies);
        for energy in on_branches.chain(self.couplings.iter_mut().map(|coupling| &mut coupling.energy)) {
            energy.convert_scale(&self.parameters);
        }
    }

    fn renumber(&mut self, numbers: &HashMap<usize, usize>) {
        let charged = self.biases.iter_mut().filter_map(|(bias, _)| match bias {
            Bias::Charge(node) => Some(node),
            Bias::Flux(_) => None,
        });
        for node in self.branches.iter_mut().flat_map(|branch| &mut branch.nodes).chain(charged) {
            *node = numbers.get(node).copied().unwrap_or(*node);
        }
    }

    /// Numbers the named nodes after all others, as the branches mention them, and returns the names.
    fn number_named_nodes(&mut self) -> Vec<(usize, String)> {
        let ends = || self.branches.iter().flat_map(|branch| branch.nodes);
        let name = |node: usize| self.node_names.get(usize::MAX - node);
        let highest = ends().filter(|&node| name(node).is_none()).max().unwrap_or(GROUND);
        let (mut numbers, mut names) = (HashMap::new(), Vec::new());
        for (handle, name) in ends().filter_map(|node| Some((node, name(node)?))) {
            numbers.entry(handle).or_insert_with(|| {
                names.push((highest + 1 + names.len(), name.clone()));
                highest + names.len()
            });
        }
        self.renumber(&numbers);
        names
    }

    /// Checks the netlist and finds its loops.
    pub fn finalize(mut self) -> Result<Circuit, CircuitError> {
        let given: Vec<[usize; 2]> = self.branches.iter().map(|branch| branch.nodes).collect();
        let node_names = self.number_named_nodes();
        self.convert_scales();
        for (name, unit) in &self.shown_units {
            if self.parameters.get(name).is_some() {
                self.parameters.set_unit(name, *unit);
            }
        }
        let nodes: BTreeSet<usize> = self.branches.iter().flat_map(|branch| branch.nodes).collect();
        let nodes: Vec<usize> = nodes.into_iter().collect();
        self.check_size(&nodes)?;
        self.check_branches(&given)?;
        self.check_couplings()?;
        for (index, quality_factor) in std::mem::take(&mut self.quality_factors) {
            self.branch_to_take(index, "a quality factor")?.quality_factor = Some(quality_factor);
        }
        for (index, name) in std::mem::take(&mut self.part_names) {
            if !is_part_name(&name) {
                return Err(CircuitError::value(
                    &format!("{:?}", crate::units::excerpt(&name)),
                    format!("{PART_NAME_RULE}; rename it"),
                ));
            }
            self.branch_to_take(index, "a part's name")?.part_name = Some(name);
        }
        if let Some((name, _)) = self.parameters.entries.iter().find(|(name, _)| !is_parameter_name(name)) {
            let reason = "a parameter's name is letters, digits and _, starts with no digit, \
                          and is not that of a flux or an offset charge (flux1, Phi1, charge1); rename it";
            return Err(CircuitError::value(&format!("{name:?}"), reason));
        }
        let loops = loops::find(&nodes, &self.branches);
        let mut circuit = Circuit {
            fluxes: vec![0.0; loops.len()],
            offset_charges: vec![0.0; nodes.len()],
            nodes,
            node_names,
            loops,
            branches: self.branches,
            couplings: self.couplings,
            parameters: self.parameters,
            builtin: None,
        };
        circuit.check_energies()?;
        circuit.check_capacitances()?;
        for (bias, value) in self.biases {
            circuit.set_bias(bias, value)?;
        }
        Ok(circuit)
    }

    fn branch_to_take(&mut self, index: usize, what: &str) -> Result<&mut Branch, CircuitError> {
        let last = self.branches.len() - 1;
        self.branches.get_mut(index).ok_or_else(|| {
            CircuitError::InvalidCircuit(format!(
                "there is no branch {index} to take {what}; the branches are counted from 0 to {last}"
            ))
        })
    }

    fn check_size(&self, nodes: &[usize]) -> Result<(), CircuitError> {
        let inductors = self.branches.iter().filter(|branch| branch.kind == BranchKind::Inductor).count();
        let counts = [
            ("nodes besides ground", nodes.iter().filter(|&&node| node != 0).count(), MAX_NODES),
            ("branches", self.branches.len(), MAX_BRANCHES),
            ("inductors", inductors, MAX_INDUCTORS),
        ];
        match counts.into_iter().find(|(_, count, limit)| count > limit) {
            Some((what, count, limit)) => Err(CircuitError::InvalidCircuit(format!(
                "the circuit has {count} {what} and the limit is {limit}; model a smaller part of it"
            ))),
            None if nodes.is_empty() => Err(CircuitError::InvalidCircuit(
                "the circuit has no branches; add a junction, or an inductor and a capacitor".into(),
            )),
            None => Ok(()),
        }
    }

    /// `given` are the ends of the branches before the named nodes were numbered.
    fn check_branches(&self, given: &[[usize; 2]]) -> Result<(), CircuitError> {
        for (index, branch) in self.branches.iter().enumerate() {
            let fail = |energy, reason| Err(CircuitError::InvalidBranch { branch: index, energy, reason });
            if branch.nodes[0] == branch.nodes[1] {
                return fail(
                    None,
                    format!(
                        "both ends are node {}; join two different nodes",
                        self.as_given(given[index][0])
                    ),
                );
            }
            if branch.kind == BranchKind::Junction && !(1..=MAX_HARMONICS).contains(&branch.harmonics().len())
            {
                return fail(None, format!("a junction takes 1 to {MAX_HARMONICS} Josephson energies"));
            }
            for (position, energy) in branch.energies.iter().enumerate() {
                if let Some(reason) = self.objection(energy, branch.role(position)) {
                    return fail(Some(position), reason);
                }
            }
        }
        Ok(())
    }

    fn check_couplings(&self) -> Result<(), CircuitError> {
        let mut pairs = BTreeSet::new();
        for (index, coupling) in self.couplings.iter().enumerate() {
            let [first, second] = coupling.branches;
            let is_inductor =
                |branch: usize| self.branches.get(branch).is_some_and(|b| b.kind == BranchKind::Inductor);
            let reason = if let Some(branch) =
                [first, second].into_iter().find(|&branch| !is_inductor(branch))
            {
                let inductors: Vec<_> =
                    (0..self.branches.len()).filter(|&b| is_inductor(b)).map(|b| b.to_string()).collect();
                format!(
                    "branch {branch} is not an inductor; give the positions of two inductors among the branches, \
                     counted from 0, and not their nodes (inductors: {})",
                    if inductors.is_empty() {
                        "none".into()
                    } else {
                        crate::error::shortened_list(&inductors)
                    }
                )
            } else if first == second {
                format!("it couples branch {first} to itself; name two different inductors")
            } else if !pairs.insert((first.min(second), first.max(second))) {
                format!("branches {first} and {second} are coupled already; keep one of the two couplings")
            } else if let Some(reason) = self.objection(&coupling.energy, Role::Mutual) {
                reason
            } else {
                continue;
            };
            return Err(CircuitError::InvalidCoupling { coupling: index, reason });
        }
        Ok(())
    }

    fn objection(&self, energy: &Energy, role: Role) -> Option<String> {
        self.undefined_name(energy).or_else(|| energy.unit.0?.objection(&[role]))
    }

    fn undefined_name(&self, energy: &Energy) -> Option<String> {
        let (name, _) = energy.powers.iter().find(|(name, _)| self.parameters.get(name).is_none())?;
        let hint = match CircuitError::unknown("parameter", name, &self.parameters.names()) {
            CircuitError::UnknownName { remedy, .. } if remedy.ends_with('?') => format!(" ({remedy})"),
            _ => String::new(),
        };
        Some(format!("{name:?} is not defined{hint}; give it a value once, as {name}=1.5"))
    }
}

pub(crate) fn is_parameter_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
        && Bias::from_name(name).is_none()
}
