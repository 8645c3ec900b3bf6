//! One line of a table of options.

use crate::AnalysisError;

/// What an option takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionKind {
    /// `true` or `false`. The command spells a flag that is on by default as `--no-NAME`.
    Flag {
        /// Whether it is on unless given.
        default: bool,
    },
    /// A value, with the name that the help shows for it, as `N` or `TIME`.
    Value(&'static str),
}

/// On failure, says what to give instead.
type Setter<Target> = fn(&mut Target, &str) -> Result<(), String>;

/// An option that sets a part of `Target` from text.
#[derive(Debug)]
pub struct OptionEntry<Target> {
    /// The keyword in Python. The command writes `-` for `_`.
    pub name: &'static str,
    /// A flag or a value.
    pub kind: OptionKind,
    /// One line, with the unit and the default. For a flag, what departing from the default does.
    pub help: &'static str,
    choices: fn() -> Vec<&'static str>,
    setter: Setter<Target>,
}

impl<Target> OptionEntry<Target> {
    pub(super) const fn value(
        name: &'static str,
        value_name: &'static str,
        help: &'static str,
        setter: Setter<Target>,
    ) -> Self {
        Self { name, kind: OptionKind::Value(value_name), help, choices: Vec::new, setter }
    }

    pub(super) const fn flag(
        name: &'static str,
        default: bool,
        help: &'static str,
        setter: Setter<Target>,
    ) -> Self {
        Self { name, kind: OptionKind::Flag { default }, help, choices: Vec::new, setter }
    }

    pub(super) const fn with_choices(self, choices: fn() -> Vec<&'static str>) -> Self {
        Self { choices, ..self }
    }

    /// The words that it takes, in either case; empty unless it is a choice.
    pub fn choices(&self) -> Vec<&'static str> {
        (self.choices)()
    }

    /// Reads `text` into `target`. The error says what to give instead, and names neither the option nor the text.
    pub fn set(&self, target: &mut Target, text: &str) -> Result<(), String> {
        (self.setter)(target, text)
    }
}

pub(super) fn set_by_name<Target>(
    table: &[OptionEntry<Target>],
    target: &mut Target,
    name: &str,
    text: &str,
) -> Result<(), AnalysisError> {
    let outcome = match table.iter().find(|entry| entry.name == name) {
        Some(entry) => {
            entry.set(target, text).map_err(|remedy| format!("{name} cannot be {text:?}; {remedy}"))
        }
        None => {
            let names: Vec<_> = table.iter().map(|entry| entry.name).collect();
            Err(format!("there is no option {name:?}; choose from {}", names.join(", ")))
        }
    };
    outcome.map_err(AnalysisError::InvalidOptions)
}
