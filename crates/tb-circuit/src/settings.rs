//! Reading and changing a circuit's parameters, fluxes and offset charges by name.

use crate::error::shortened_list;
use crate::units::{self, Role};
use crate::{Circuit, CircuitError, Energy, GROUND, builtin};

/// Past this a bias has lost the digits of its fractional part, which is all that matters.
const MAX_BIAS: f64 = 1e6;

/// Comes before the name of a node.
const CHARGE_AT: &str = "charge:";

/// The flux of a loop, numbered from 1, or the offset charge of a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bias {
    Flux(usize),
    Charge(usize),
}

impl Bias {
    pub(crate) fn from_name(name: &str) -> Option<Self> {
        let number = |prefix: &str| {
            name.strip_prefix(prefix)
                .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?
                .parse()
                .ok()
        };
        ["flux", "Φ", "Phi"]
            .into_iter()
            .find_map(number)
            .map(Self::Flux)
            .or_else(|| number("charge").map(Self::Charge))
    }

    /// Whether the name has the form of a bias, be it with a node's name.
    pub(crate) fn is_name(name: &str) -> bool {
        name.starts_with(CHARGE_AT) || Self::from_name(name).is_some()
    }

    pub(crate) fn name(self) -> String {
        match self {
            Self::Flux(number) => format!("flux{number}"),
            Self::Charge(node) => format!("charge{node}"),
        }
    }
}

impl Circuit {
    /// Every name that [`set`](Self::set) takes, with its value: parameters, fluxes, then offset charges.
    pub fn settings(&self) -> Vec<(String, f64)> {
        let fluxes =
            self.fluxes.iter().enumerate().map(|(index, &flux)| (Bias::Flux(index + 1).name(), flux));
        let charges = self.nodes.iter().zip(&self.offset_charges).filter(|&(&node, _)| node != GROUND);
        let charges = charges.map(|(&node, &charge)| (self.offset_charge_name(node), charge));
        self.parameters.entries.iter().cloned().chain(fluxes).chain(charges).collect()
    }

    /// The name under which [`settings`](Self::settings) lists a setting: `flux1` for `Phi1`.
    pub fn canonical_name(&self, name: &str) -> Result<String, CircuitError> {
        self.get(name)?;
        Ok(self.bias(name)?.map_or_else(|| name.into(), |bias| self.bias_name(bias)))
    }

    /// The value of a parameter, of `fluxK` (also `ΦK`, `PhiK`) or of `chargeK` (also `charge:NODE`).
    pub fn get(&self, name: &str) -> Result<f64, CircuitError> {
        match self.bias(name)? {
            Some(bias @ Bias::Flux(_)) => Ok(self.fluxes[self.position(bias)?]),
            Some(bias @ Bias::Charge(_)) => Ok(self.offset_charges[self.position(bias)?]),
            None => self.parameters.get(name).ok_or_else(|| {
                let known: Vec<String> = self.settings().into_iter().map(|(name, _)| name).collect();
                CircuitError::unknown("parameter", name, &known)
            }),
        }
    }

    /// Sets a parameter (in GHz if it is an energy), `fluxK` (in flux quanta) or `chargeK` (in Cooper
    /// pairs). A parameter keeps its [typed unit](Self::typed_unit). After an error the circuit is unchanged.
    pub fn set(&mut self, name: &str, value: f64) -> Result<(), CircuitError> {
        if let Some(bias) = self.bias(name)? {
            return self.set_bias(bias, value);
        }
        let previous = self.get(name)?;
        if self.is_structural(name) {
            *self = builtin::resized_mirror(self, value)?;
            return Ok(());
        }
        if !value.is_finite() || (self.builtin.is_some() && value <= 0.0) {
            let sign = if self.builtin.is_some() { "positive and " } else { "" };
            return Err(CircuitError::value(name, format!("the value must be {sign}finite, not {value}")));
        }
        self.parameters.set(name, value);
        let objection = self.energies().find_map(|(energy, role)| role.objection(self.evaluate(energy)));
        let objection = objection.or_else(|| {
            let is_junction_charging =
                |(energy, role): (&Energy, Role)| role == Role::JunctionCharging && energy.names(name);
            self.energies()
                .any(is_junction_charging)
                .then(|| self.check_capacitances().err())?
                .map(|error| error.to_string())
        });
        objection.map_or(Ok(()), |reason| {
            self.parameters.set(name, previous);
            Err(CircuitError::value(name, reason))
        })
    }

    /// Reads a value for a setting, with a unit if it is an energy: `10 GHz`, `80fF`, `1/60`.
    pub fn parse_value(&self, name: &str, text: &str) -> Result<f64, CircuitError> {
        self.get(name)?;
        let roles = self.roles(name);
        let value =
            if roles.is_empty() { units::parse_number(text) } else { units::parse_quantity(text, &roles) };
        value.map_err(|reason| CircuitError::value(name, reason))
    }

    /// Applies settings as [`set_text`](Self::set_text) does. One that changes the netlist, as `nb` does, goes first.
    /// After an error the circuit is unchanged.
    pub fn set_all<'a>(
        &mut self,
        settings: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<(), CircuitError> {
        let mut settings: Vec<_> = settings.into_iter().collect();
        settings.sort_by_key(|(name, _)| !self.is_structural(name));
        let mut changed = self.clone();
        for (name, text) in settings {
            changed.set_text(name, text)?;
        }
        *self = changed;
        Ok(())
    }

    /// Whether a parameter counts elements, so that setting it changes the netlist.
    pub fn is_structural(&self, name: &str) -> bool {
        self.builtin == Some(builtin::MIRROR) && name == builtin::MIRROR_SIZE
    }

    /// The unit of a setting's value: `GHz`, `Φ0`, `2e`, or nothing.
    pub fn unit_of(&self, name: &str) -> &'static str {
        match Bias::from_name(name) {
            Some(Bias::Flux(_)) => "Φ0",
            Some(Bias::Charge(_)) => "2e",
            None if Bias::is_name(name) => "2e",
            None if self.roles(name).is_empty() => "",
            None => "GHz",
        }
    }

    /// The roles of the energies that a parameter leads; none if it is only ever a factor.
    pub(crate) fn roles(&self, name: &str) -> Vec<Role> {
        let leads = self
            .energies()
            .filter(|(energy, _)| energy.powers.first().is_some_and(|(first, _)| first == name));
        leads.map(|(_, role)| role).collect()
    }

    /// The bias with this name, unless it is a parameter's.
    pub(crate) fn bias(&self, name: &str) -> Result<Option<Bias>, CircuitError> {
        match name.strip_prefix(CHARGE_AT) {
            Some(node) => Ok(Some(Bias::Charge(self.node_number(node)?))),
            None => Ok(Bias::from_name(name)),
        }
    }

    pub(crate) fn bias_name(&self, bias: Bias) -> String {
        match bias {
            Bias::Charge(node) => self.at_node("charge", node),
            Bias::Flux(_) => bias.name(),
        }
    }

    pub(crate) fn set_bias(&mut self, bias: Bias, value: f64) -> Result<(), CircuitError> {
        let position = self.position(bias)?;
        if value.is_nan() || value.abs() > MAX_BIAS {
            return Err(CircuitError::value(
                &self.bias_name(bias),
                format!("the value must lie within ±1e6, not {value:e}"),
            ));
        }
        match bias {
            Bias::Flux(_) => self.fluxes[position] = value,
            Bias::Charge(_) => self.offset_charges[position] = value,
        }
        Ok(())
    }

    fn position(&self, bias: Bias) -> Result<usize, CircuitError> {
        let (kind, position) = match bias {
            Bias::Flux(number) => ("flux", (1..=self.loops.len()).contains(&number).then(|| number - 1)),
            Bias::Charge(node) => {
                ("offset charge", self.nodes.binary_search(&node).ok().filter(|_| node != GROUND))
            }
        };
        position.ok_or_else(|| {
            let alike = |name: &String| {
                self.bias(name)
                    .ok()
                    .flatten()
                    .is_some_and(|other| std::mem::discriminant(&other) == std::mem::discriminant(&bias))
            };
            let known: Vec<String> =
                self.settings().into_iter().map(|(name, _)| name).filter(alike).collect();
            let remedy = match known.as_slice() {
                [] => "the circuit has no loop of junctions or inductors".into(),
                _ => format!("the circuit has {}", shortened_list(&known)),
            };
            CircuitError::UnknownName { kind, name: bias.name(), remedy }
        })
    }
}
