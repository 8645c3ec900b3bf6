//! Values with units, converted to GHz.

use std::f64::consts::TAU;
use std::fmt;
use std::str::FromStr;

use crate::{CircuitError, multiple};

const PLANCK: f64 = 6.626_070_15e-34;
const ELEMENTARY_CHARGE: f64 = 1.602_176_634e-19;
/// Φ0/2π in Wb.
const REDUCED_FLUX_QUANTUM: f64 = PLANCK / (2.0 * ELEMENTARY_CHARGE) / TAU;
const JOULES_PER_GHZ: f64 = PLANCK * 1e9;

/// The largest energy of an element, in GHz. A junction's capacitance with a larger E_C is negligible.
pub(crate) const MAX_ENERGY: f64 = 1e9;

/// The E_C of a junction without capacitance, in GHz. It is finite, so that it can be stored and printed as a
/// number, and so large that no digit of any level depends on it.
pub const NO_CAPACITANCE: f64 = 1e30;

/// What an energy stands for, which decides its units and its range.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Charging,
    /// Of a junction's own capacitance, which may be negligible.
    JunctionCharging,
    Inductive,
    Josephson,
    Mutual,
}

impl Role {
    pub(crate) const ALL: [Self; 5] =
        [Self::Charging, Self::JunctionCharging, Self::Inductive, Self::Josephson, Self::Mutual];

    fn is_charging(self) -> bool {
        matches!(self, Self::Charging | Self::JunctionCharging)
    }

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Charging | Self::JunctionCharging => "a charging energy",
            Self::Inductive => "an inductive energy",
            Self::Josephson => "a Josephson energy",
            Self::Mutual => "a mutual inductance's energy",
        }
    }

    /// Why `ghz` cannot serve in this role, if it cannot.
    pub(crate) fn objection(self, ghz: f64) -> Option<String> {
        let noun = self.noun();
        if !ghz.is_finite() {
            Some(format!("{noun} must be a finite number, not {ghz}"))
        } else if self == Self::JunctionCharging && ghz <= 0.0 {
            Some(format!(
                "{noun} must be positive, not {ghz}; for a junction without capacitance, write 0 fF"
            ))
        } else if self == Self::JunctionCharging && ghz > MAX_ENERGY {
            None
        } else if self == Self::Charging && ghz == NO_CAPACITANCE {
            Some("a capacitor cannot be 0 F; give a nonzero value, or leave the element out".into())
        } else if ghz <= 0.0 && matches!(self, Self::Charging | Self::Inductive) {
            Some(format!("{noun} must be positive, not {ghz}"))
        } else if ghz == 0.0 && self == Self::Mutual {
            Some(format!("{noun} cannot be 0; leave the coupling out, or make the energy large"))
        } else if ghz != 0.0
            && !(1e-9..=MAX_ENERGY).contains(&ghz.abs())
            && (self != Self::Mutual || ghz.abs() < 1.0)
        {
            Some(format!(
                "{noun} of {ghz:e} GHz is outside 1e-9 to 1e9 GHz; a bare number is in GHz, so check the unit"
            ))
        } else {
            None
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Base {
    Hertz,
    Joule,
    Electronvolt,
    Farad,
    Henry,
    Ampere,
}

impl Base {
    const ALL: [(&str, Self); 6] = [
        ("Hz", Self::Hertz),
        ("eV", Self::Electronvolt),
        ("J", Self::Joule),
        ("F", Self::Farad),
        ("H", Self::Henry),
        ("A", Self::Ampere),
    ];

    fn suits(self, roles: &[Role]) -> bool {
        match self {
            Self::Hertz | Self::Joule | Self::Electronvolt => true,
            Self::Farad => roles.iter().any(|role| role.is_charging()),
            Self::Henry => roles.iter().any(|role| !role.is_charging()),
            Self::Ampere => roles.contains(&Role::Josephson),
        }
    }
}

/// A unit in which an element's energy can be given, such as `fF`, `nH`, `nA` or `MHz`.
///
/// ```
/// let femtofarad: tb_circuit::Unit = "fF".parse()?;
/// assert!((femtofarad.to_ghz(80.0) - 0.2421).abs() < 1e-4);
/// # Ok::<(), tb_circuit::CircuitError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Unit {
    base: Base,
    power_of_ten: i32,
}

impl Unit {
    /// The unit of all energies, whose conversions change nothing.
    pub const GHZ: Self = Self { base: Base::Hertz, power_of_ten: 9 };
    pub(crate) const FEMTOFARAD: Self = Self { base: Base::Farad, power_of_ten: -15 };

    /// The energy in GHz of an element of this many units. 0 F gives [`NO_CAPACITANCE`].
    pub fn to_ghz(self, number: f64) -> f64 {
        let Self { base, power_of_ten } = self;
        let value = number * 10_f64.powi(power_of_ten);
        match base {
            Base::Hertz if power_of_ten < 9 => number / 10_f64.powi(9 - power_of_ten),
            Base::Hertz => number * 10_f64.powi(power_of_ten - 9),
            Base::Joule => value / JOULES_PER_GHZ,
            Base::Electronvolt => value * ELEMENTARY_CHARGE / JOULES_PER_GHZ,
            Base::Farad if number == 0.0 => NO_CAPACITANCE,
            Base::Farad => ELEMENTARY_CHARGE.powi(2) / (2.0 * value) / JOULES_PER_GHZ,
            Base::Henry => REDUCED_FLUX_QUANTUM.powi(2) / value / JOULES_PER_GHZ,
            Base::Ampere => value * REDUCED_FLUX_QUANTUM / JOULES_PER_GHZ,
        }
    }

    /// How many units an element with this energy has.
    pub fn from_ghz(self, ghz: f64) -> f64 {
        match self.base {
            Base::Farad if ghz == NO_CAPACITANCE => 0.0,
            Base::Farad | Base::Henry => self.to_ghz(1.0) / ghz,
            _ => ghz / self.to_ghz(1.0),
        }
    }

    /// The derivative of [`to_ghz`](Self::to_ghz), at the energy `ghz`.
    pub fn ghz_per_unit(self, ghz: f64) -> f64 {
        if self.is_reciprocal() { -ghz * ghz / self.to_ghz(1.0) } else { self.to_ghz(1.0) }
    }

    /// Whether the energy falls as the value rises, as for farads and henries.
    pub fn is_reciprocal(self) -> bool {
        matches!(self.base, Base::Farad | Base::Henry)
    }

    pub(crate) fn suits(self, roles: &[Role]) -> bool {
        self.base.suits(roles)
    }

    /// scqubits has no prefix below femto.
    pub(crate) fn suits_scqubits(self) -> bool {
        self.power_of_ten >= -15
    }

    /// The number with the fewest digits that gives `ghz` to the last bit, if any does.
    pub(crate) fn exact_value(self, ghz: f64) -> Option<f64> {
        /// The conversions there and back round at most this often.
        const ROUNDINGS: i64 = 8;
        let bits = self.from_ghz(ghz).to_bits();
        (-ROUNDINGS..=ROUNDINGS)
            .filter_map(|step| bits.checked_add_signed(step).map(f64::from_bits))
            .filter(|&value| value.is_finite() && self.to_ghz(value) == ghz)
            .min_by_key(|&value| multiple::short(value).len())
    }

    /// As [`from_ghz`](Self::from_ghz), but 6 fF comes back as exactly 6.
    pub(crate) fn typed_value(self, ghz: f64) -> f64 {
        self.exact_value(ghz).unwrap_or_else(|| self.from_ghz(ghz))
    }

    /// Why it cannot serve in any of these roles, if it cannot.
    pub(crate) fn objection(self, roles: &[Role]) -> Option<String> {
        (!self.suits(roles)).then(|| {
            let allowed: Vec<_> =
                Base::ALL.iter().filter(|(_, base)| base.suits(roles)).map(|(name, _)| *name).collect();
            let noun = roles.first().map_or("an energy", |role| role.noun());
            format!("\"{self}\" is no unit for {noun}; use {}, with a prefix", allowed.join(", "))
        })
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        // From 1e-18 up, by factors of 1000.
        const PREFIXES: [&str; 11] = ["a", "f", "p", "n", "u", "m", "", "k", "M", "G", "T"];
        let name = Base::ALL.iter().find(|(_, base)| *base == self.base).map_or("", |(name, _)| name);
        write!(formatter, "{}{name}", PREFIXES[(self.power_of_ten / 3 + 6) as usize])
    }
}

impl FromStr for Unit {
    type Err = CircuitError;

    fn from_str(text: &str) -> Result<Self, CircuitError> {
        parse_unit(text).map_err(|reason| CircuitError::value("unit", reason))
    }
}

/// What is kept only to be shown. Two circuits that differ in it alone are equal.
#[derive(Debug, Clone, Default)]
pub(crate) struct Shown<T>(pub(crate) T);

impl<T> PartialEq for Shown<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// Reads an energy such as `1kHz`, `2.5 ueV` or `1e-3` (a bare number is in GHz) and returns it in GHz.
pub fn parse_energy(text: &str) -> Result<f64, CircuitError> {
    parse_quantity(text, &[]).map_err(|reason| CircuitError::value("energy", reason))
}

/// Reads a number with an optional unit that suits one of `roles`, in GHz.
pub(crate) fn parse_quantity(text: &str, roles: &[Role]) -> Result<f64, String> {
    parse_with_unit(text, roles).map(|(ghz, _)| ghz)
}

/// As [`parse_quantity`], with the unit if one is given.
pub(crate) fn parse_with_unit(text: &str, roles: &[Role]) -> Result<(f64, Option<Unit>), String> {
    let (number, unit_text) = split_number(text)?;
    if unit_text.is_empty() {
        return Ok((number, None));
    }
    let unit = parse_unit(&unit_text)?;
    if let Some(reason) = unit.objection(roles) {
        return Err(reason);
    }
    let may_vanish = unit.base == Base::Farad && roles.contains(&Role::JunctionCharging);
    if number == 0.0 && unit.is_reciprocal() && !may_vanish {
        return Err(format!(
            "0 {unit_text} is an infinite energy; give a nonzero value, or leave the element out"
        ));
    }
    Ok((unit.to_ghz(number), Some(unit)))
}

/// Whether the text is a number, with or without a unit.
pub(crate) fn is_quantity(text: &str) -> bool {
    split_number(text).is_ok_and(|(_, unit)| unit.is_empty() || parse_unit(&unit).is_ok())
}

/// Reads a number that takes no unit.
pub(crate) fn parse_number(text: &str) -> Result<f64, String> {
    match split_number(text)? {
        (number, rest) if rest.is_empty() => Ok(number),
        (_, rest) => Err(format!("this is a plain number and takes no unit; remove {rest:?}")),
    }
}

/// The leading number, or fraction such as `1/60`, and the rest.
fn split_number(text: &str) -> Result<(f64, String), String> {
    let text = text.trim().replace(['\u{2212}', '\u{2013}', '\u{2010}', '\u{2011}'], "-");
    let unreadable =
        || format!("{:?} is not a finite number; write it like 2.5, 1e-3 or 10 GHz", excerpt(&text));
    let (mut number, mut rest) = leading_number(&text).ok_or_else(unreadable)?;
    if let Some(denominator) = rest.strip_prefix('/') {
        let (denominator, after) = leading_number(denominator.trim_start()).ok_or_else(unreadable)?;
        (number, rest) = (number / denominator, after);
    }
    if rest.starts_with(',') {
        return Err(format!(
            "{:?} has a comma; write decimals with a point and no thousands separator",
            excerpt(&text)
        ));
    }
    if !number.is_finite() || rest.starts_with(|next: char| !next.is_alphabetic()) {
        return Err(unreadable());
    }
    Ok((number, rest.into()))
}

fn leading_number(text: &str) -> Option<(f64, &str)> {
    let bytes = text.as_bytes();
    let skip = |from: usize, accept: fn(&u8) -> bool| {
        from + bytes[from..].iter().take_while(|byte| accept(byte)).count()
    };
    let is_sign = |byte: &u8| matches!(byte, b'+' | b'-');
    let mut end = skip(skip(0, is_sign), |byte| byte.is_ascii_digit() || *byte == b'.');
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let digits = skip(end + 1, is_sign);
        if bytes.get(digits).is_some_and(u8::is_ascii_digit) {
            end = skip(digits, u8::is_ascii_digit);
        }
    }
    Some((text[..end].parse().ok()?, text[end..].trim_start()))
}

fn parse_unit(text: &str) -> Result<Unit, String> {
    let unknown =
        || format!("{:?} is not a unit; use Hz, J, eV, F, H or A, with a prefix from T to a", excerpt(text));
    let text: String = text.split_whitespace().collect();
    let (prefix, name, base) = Base::ALL
        .iter()
        .find_map(|&(name, base)| {
            let (prefix, end) = text.split_at_checked(text.len().checked_sub(name.len())?)?;
            end.eq_ignore_ascii_case(name).then_some((prefix, name, base))
        })
        .ok_or_else(unknown)?;
    let exact_case = text.ends_with(name);
    let is_energy = base.suits(&[]);
    let power_of_ten = match prefix {
        // "80f" is more likely a prefix that lost its unit than 80 farad.
        "" if !exact_case && name.len() == 1 => return Err(unknown()),
        "" => 0,
        "T" | "t" => 12,
        "G" | "g" => 9,
        "k" | "K" => 3,
        "u" | "U" | "\u{b5}" | "\u{3bc}" => -6,
        "n" | "N" => -9,
        "p" => -12,
        "P" if !is_energy => -12,
        "f" | "F" => -15,
        "a" | "A" => -18,
        "M" if exact_case && is_energy => 6,
        "m" if exact_case => -3,
        // "mhz" and "MHZ": nobody means millihertz.
        "m" | "M" if base == Base::Hertz => 6,
        "m" | "M" => {
            return Err(format!(
                "{text:?} could be milli or mega; write m{name} for milli, or use another prefix"
            ));
        }
        _ => return Err(unknown()),
    };
    Ok(Unit { base, power_of_ten })
}

pub(crate) fn excerpt(text: &str) -> String {
    text.chars().take(40).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn si_values_convert_to_their_known_energies() {
        for (text, role, ghz) in [
            ("1 ueV", Role::Josephson, 0.241_798_924_208),
            ("1µeV", Role::Charging, 0.241_798_924_208),
            ("1 fF", Role::Charging, 19.370_229_324_7),
            ("1nH", Role::Inductive, 163.461_512_807),
            ("1 na", Role::Josephson, 0.496_683_510_777),
            ("−250 mhz", Role::Josephson, -0.25),
            ("1e3MHz", Role::Charging, 1.0),
            ("1/4", Role::Charging, 0.25),
        ] {
            let found = parse_quantity(text, &[role]).unwrap();
            assert!((found / ghz - 1.0).abs() < 1e-11, "{text}: {found}");
        }
    }

    #[test]
    fn doubtful_values_are_refused() {
        for text in
            ["2,5", "80f", "1 nH", "nan", "inf", "1e999", "2*3", "1 000", "1.2.3", "0 fF", "1 MF", "", "1/0"]
        {
            assert!(parse_quantity(text, &[Role::Charging]).is_err(), "{text}");
        }
    }
}
