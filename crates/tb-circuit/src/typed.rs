//! Parameters and elements in the units that they were typed in.

use crate::units::{self, NO_CAPACITANCE};
use crate::{Branch, Circuit, CircuitError, Energy, Unit, multiple};

impl Circuit {
    /// The unit that a parameter was last typed in, unless that is GHz or it has none.
    pub fn typed_unit(&self, name: &str) -> Option<Unit> {
        self.parameters.unit(name)
    }

    /// Changes the unit that a parameter is shown and written in. No energy changes, nor what a multiple means.
    pub fn set_typed_unit(&mut self, name: &str, unit: Unit) -> Result<(), CircuitError> {
        self.get(name)?;
        let roles = self.roles(name);
        let objection = if roles.is_empty() {
            Some("this is no energy, and takes no unit".into())
        } else {
            unit.objection(&roles)
        };
        if let Some(reason) = objection {
            return Err(CircuitError::value(name, reason));
        }
        self.parameters.set_unit(name, unit);
        Ok(())
    }

    /// A setting's value with its unit: `(6.0, "fF")` for a parameter typed so, and otherwise
    /// [`get`](Self::get) and [`unit_of`](Self::unit_of).
    pub fn get_as_typed(&self, name: &str) -> Result<(f64, String), CircuitError> {
        let value = self.get(name)?;
        Ok(match self.typed_unit(name) {
            Some(unit) => (unit.typed_value(value), unit.to_string()),
            None => (value, self.unit_of(name).into()),
        })
    }

    /// As [`set`](Self::set), with a value in the unit that [`get_as_typed`](Self::get_as_typed) gives.
    pub fn set_as_typed(&mut self, name: &str, value: f64) -> Result<(), CircuitError> {
        self.set(name, self.typed_unit(name).map_or(value, |unit| unit.to_ghz(value)))
    }

    /// Sets a value given as text, such as `7 fF`, and remembers its unit. A bare number is in GHz, and gets a
    /// warning if the parameter was typed in another unit. After an error the circuit is unchanged.
    pub fn set_text(&mut self, name: &str, text: &str) -> Result<(), CircuitError> {
        let value = self.parse_value(name, text)?;
        let typed = units::parse_with_unit(text, &self.roles(name)).ok().and_then(|(_, unit)| unit);
        if let (None, Some(unit)) = (typed, self.typed_unit(name)) {
            let text = text.trim();
            log::warn!(
                "{name}={text} means {text} GHz, which is {} {unit}; write {name}={text}{unit} or {name}={text}GHz",
                rounded(unit.from_ghz(value))
            );
        }
        self.set(name, value)?;
        if let Some(unit) = typed {
            self.parameters.set_unit(name, unit);
        }
        Ok(())
    }

    /// The values of a branch, in the order of [`energies_of`](Self::energies_of), each with the unit that it or
    /// its parameter was typed in. A junction without capacitance has 0 fF.
    pub fn values_as_typed(&self, branch: &Branch) -> Vec<(f64, Unit)> {
        let typed = |(position, energy): (usize, &Energy)| {
            let (ghz, role) = (self.evaluate(energy), branch.role(position));
            let of_parameter = energy.powers.first().and_then(|(name, _)| self.typed_unit(name));
            let unit = energy.unit.0.or(of_parameter).filter(|unit| unit.suits(&[role]));
            let unit = unit.unwrap_or(if ghz == NO_CAPACITANCE { Unit::FEMTOFARAD } else { Unit::GHZ });
            (unit.typed_value(ghz), unit)
        };
        branch.energies.iter().enumerate().map(typed).collect()
    }
}

/// To four significant digits.
fn rounded(value: f64) -> String {
    multiple::short(format!("{value:.3e}").parse().unwrap_or(value))
}
