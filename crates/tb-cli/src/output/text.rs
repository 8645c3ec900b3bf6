//! Headings and short numbers, for people.

use tb_circuit::Circuit;

use crate::terminal::printable;

/// The circuit's name and its settings that are not zero, in the units that they were typed in, as a line.
pub(crate) fn heading(name: &str, circuit: &Circuit) -> String {
    const MOST: usize = 12;
    let nonzero = circuit.settings().into_iter().filter(|(_, value)| *value != 0.0);
    let show = |(name, value): (String, f64)| match circuit.typed_unit(&name) {
        Some(unit) => format!("{name}={}{unit}", short_number(unit.from_ghz(value))),
        None => format!("{name}={}", short_number(value)),
    };
    let mut settings: Vec<String> = nonzero.map(show).collect();
    if settings.len() > MOST {
        settings[MOST] = "…".into();
        settings.truncate(MOST + 1);
    }
    printable(&if settings.is_empty() { name.into() } else { format!("{name}: {}", settings.join(", ")) })
        + "\n"
}

/// At most six significant digits.
pub(crate) fn short_number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}
