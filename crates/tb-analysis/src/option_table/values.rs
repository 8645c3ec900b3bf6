//! Values with their units, from text. Each error says what to give instead.

use std::time::Duration;

use tb_numerics::Bytes;

/// Reads a positive time, as `30s`, `10min` or `2h`. A bare number is in seconds. The error says what to give.
pub fn parse_time(text: &str) -> Result<Duration, String> {
    Duration::try_from_secs_f64(seconds(text)?).map_err(|_| "give a shorter time".into())
}

/// Reads a positive size with its unit, as `8GiB` or `500MB`. The error says what to give.
pub fn parse_memory(text: &str) -> Result<Bytes, String> {
    let factor = |unit: &str| {
        let power = "kmgt".find(unit.chars().next()?).map(|position| position as i32 + 1);
        match (power, unit.get(1..)?) {
            (Some(power), "" | "i" | "ib") => Some(1024_f64.powi(power)),
            (Some(power), "b") => Some(1000_f64.powi(power)),
            _ => (unit == "b").then_some(1.0),
        }
    };
    with_unit(text, factor)
        .map(Bytes)
        .ok_or_else(|| "give a positive size with its unit, as 8GiB or 500MB".into())
}

pub(super) fn seconds(text: &str) -> Result<f64, String> {
    let factor = |unit: &str| match unit {
        "ns" => Some(1e-9),
        "us" | "µs" | "μs" => Some(1e-6),
        "ms" => Some(1e-3),
        "" | "s" | "sec" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        "d" => Some(86_400.0),
        _ => None,
    };
    with_unit(text, factor).ok_or_else(|| "give a positive time, as 30s, 10min or 2h".into())
}

/// In GHz.
pub(super) fn energy(text: &str) -> Result<f64, String> {
    let energy = tb_circuit::parse_energy(text).ok().filter(|&energy| energy > 0.0);
    energy.ok_or_else(|| "give a positive energy, as 1kHz, 0.5MHz or 1e-6 (GHz)".into())
}

/// In K.
pub(super) fn temperature(text: &str) -> Result<f64, String> {
    let factor = |unit: &str| match unit {
        "" | "k" => Some(1.0),
        "mk" => Some(1e-3),
        _ => None,
    };
    with_unit(text, factor).ok_or_else(|| "give a positive temperature, as 20mK or 0.02".into())
}

pub(super) fn number(text: &str) -> Result<f64, String> {
    text.parse().map_err(|_| "give a number".into())
}

pub(super) fn whole(text: &str, least: usize) -> Result<usize, String> {
    let number = text.parse().ok().filter(|&number| number >= least);
    number.ok_or_else(|| format!("give a whole number of at least {least}"))
}

pub(super) fn flag(text: &str) -> Result<bool, String> {
    text.to_ascii_lowercase().parse().map_err(|_| "give True or False".into())
}

/// A positive number times the factor of its unit, which `factor` gets in lower case.
fn with_unit(text: &str, factor: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    let value = number.trim().parse::<f64>().ok()? * factor(&text.trim()[number.len()..].to_lowercase())?;
    (value > 0.0 && value.is_finite()).then_some(value)
}
