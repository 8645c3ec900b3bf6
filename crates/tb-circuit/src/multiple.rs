//! A value as people write it: a quantity, a parameter, or a parameter times or over numbers.

use std::str::FromStr;

use crate::builder::is_parameter_name;
use crate::units::{Role, excerpt, parse_number, parse_with_unit};
use crate::{CircuitError, Energy};

/// Reads `12.5`, `80 fF`, `EJ`, `0.8*EJ` or `EC/0.8`. The unit is checked against the element in
/// [`finalize`](crate::CircuitBuilder::finalize).
impl FromStr for Energy {
    type Err = CircuitError;

    fn from_str(text: &str) -> Result<Self, CircuitError> {
        parse(text, &Role::ALL).map_err(|reason| CircuitError::value("energy", reason))
    }
}

/// A value that defines no parameter.
pub(crate) fn parse(text: &str, roles: &[Role]) -> Result<Energy, String> {
    let text = text.trim();
    if is_parameter_name(text) {
        return Ok(text.into());
    }
    let unsigned = text.strip_prefix(['-', '\u{2212}']).map(str::trim_start);
    if let Some(rest) = unsigned.filter(|rest| rest.starts_with(|first: char| first.is_alphabetic())) {
        return parse_multiple(rest).map(|energy| energy * -1.0);
    }
    if text.split(['*', '/']).any(|term| is_parameter_name(term.trim())) {
        return parse_multiple(text);
    }
    parse_with_unit(text, roles).map(|(ghz, unit)| Energy::from(ghz).typed_in(unit))
}

fn parse_multiple(text: &str) -> Result<Energy, String> {
    let refusal = |cause: &str| {
        format!(
            "{:?} {cause}; write one parameter times or over a number, as 0.8*EJ or EC/0.8",
            excerpt(text)
        )
    };
    let operators = std::iter::once("*").chain(text.matches(['*', '/']));
    let (mut name, mut scale) = (None, [1.0; 2]);
    for (operator, term) in operators.zip(text.split(['*', '/']).map(str::trim)) {
        let divides = operator == "/";
        if !is_parameter_name(term) {
            let number = parse_number(term).map_err(|_| refusal("has a factor that is no plain number"))?;
            scale[usize::from(divides)] *= number;
        } else if divides {
            return Err(refusal("divides by a parameter"));
        } else if name.replace(term).is_some() {
            return Err(refusal("has two parameters"));
        }
    }
    match name {
        None => Err(refusal("has no parameter")),
        Some(_) if scale[1] == 0.0 => Err(refusal("divides by 0")),
        Some(_) if !scale.iter().all(|number| number.is_finite()) => Err(refusal("is not finite")),
        Some(name) => Ok(Energy::from(name) * scale[0] / scale[1]),
    }
}

/// `0.8*EJ` or `EC/0.8`, from the multiplier and the divisor.
pub(crate) fn write(parameter: &str, [multiplier, divisor]: [f64; 2]) -> String {
    let before = if multiplier == 1.0 { String::new() } else { format!("{}*", short(multiplier)) };
    let after = if divisor == 1.0 { String::new() } else { format!("/{}", short(divisor)) };
    format!("{before}{parameter}{after}")
}

/// Every digit that it takes, and no `.0`.
pub(crate) fn short(number: f64) -> String {
    let text = format!("{number:?}");
    text.strip_suffix(".0").unwrap_or(&text).into()
}
