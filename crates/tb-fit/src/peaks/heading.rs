//! A column's heading: a name, perhaps with a unit.

/// The units that may follow an underscore or a space. Any text may stand in brackets.
const FREQUENCY_UNITS: [(&str, f64); 5] =
    [("hz", 1e-9), ("khz", 1e-6), ("mhz", 1e-3), ("ghz", 1.0), ("thz", 1e3)];

#[derive(Debug, Clone)]
pub(super) struct Heading {
    /// As it was written.
    pub(super) text: String,
    pub(super) name: String,
    pub(super) unit: Option<String>,
}

impl Heading {
    pub(super) fn new(text: &str) -> Self {
        let text = text.trim();
        let bracketed = text.strip_suffix([')', ']']).and_then(|rest| rest.split_once(['(', '[']));
        let suffixed = text.rsplit_once(['_', ' ', '/']).filter(|(_, unit)| in_gigahertz(unit).is_some());
        let (name, unit) = match bracketed.or(suffixed) {
            Some((name, unit)) => (name.trim_end_matches([' ', '_', '/']), Some(unit.trim().into())),
            None => (text, None),
        };
        Self { text: text.into(), name: name.into(), unit }
    }

    /// In any letter case, with or without the unit.
    pub(super) fn is(&self, name: &str) -> bool {
        [&self.name, &self.text].iter().any(|own| own.to_lowercase() == name.to_lowercase())
    }

    pub(super) fn is_frequency(&self) -> bool {
        self.is("frequency") || self.is("freq")
    }
}

/// In any letter case, since nobody measures qubits in millihertz.
pub(super) fn in_gigahertz(unit: &str) -> Option<f64> {
    FREQUENCY_UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit.trim())).map(|&(_, factor)| factor)
}
