//! What can be wrong with a circuit or a setting.

/// What is wrong with a circuit or a setting. Each message names the cause and a remedy.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CircuitError {
    /// No built-in circuit, parameter, loop or node has this name.
    #[error("there is no {kind} {name:?}; {remedy}")]
    #[non_exhaustive]
    UnknownName {
        /// What was looked for.
        kind: &'static str,
        /// The name as it was given.
        name: String,
        /// The nearest name, or the names that exist.
        remedy: String,
    },
    /// A value cannot be read or is out of range.
    #[error("{name}: {reason}")]
    #[non_exhaustive]
    InvalidValue {
        /// The parameter or quantity.
        name: String,
        /// What is wrong, and what is allowed.
        reason: String,
    },
    /// A branch cannot be built.
    #[error("branch {branch}: {reason}")]
    #[non_exhaustive]
    InvalidBranch {
        /// Its position, from 0.
        branch: usize,
        /// The position of the offending energy among the branch's energies, if one is at fault.
        energy: Option<usize>,
        /// What is wrong, and what is allowed.
        reason: String,
    },
    /// A mutual inductance cannot be built.
    #[error("mutual inductance {coupling}: {reason}")]
    #[non_exhaustive]
    InvalidCoupling {
        /// Its position among the mutual inductances, from 0.
        coupling: usize,
        /// What is wrong, and what is allowed.
        reason: String,
    },
    /// A circuit file is at fault.
    #[error(transparent)]
    File(Box<crate::FileError>),
    /// A circuit file cannot be read.
    #[error("cannot read {name:?}: {}; check the path", cause(*.kind))]
    #[non_exhaustive]
    Unreadable {
        /// The file.
        name: String,
        /// What the operating system said.
        kind: std::io::ErrorKind,
    },
    /// The circuit as a whole has no spectrum, or is too large.
    #[error("{0}")]
    InvalidCircuit(String),
}

impl CircuitError {
    /// An unknown name, with the nearest known one if it is near, and else the list.
    pub(crate) fn unknown(kind: &'static str, name: &str, known: &[String]) -> Self {
        let remedy = match tb_table::nearest_name(name, known) {
            Some(nearest) => format!("did you mean {nearest:?}?"),
            None if known.is_empty() => "the circuit has none".into(),
            None => format!("choose from {}", shortened_list(known)),
        };
        Self::UnknownName { kind, name: name.chars().take(80).collect(), remedy }
    }

    pub(crate) fn value(name: &str, reason: impl Into<String>) -> Self {
        Self::InvalidValue { name: name.into(), reason: reason.into() }
    }
}

fn cause(kind: std::io::ErrorKind) -> String {
    if kind == std::io::ErrorKind::NotFound { "no such file".into() } else { kind.to_string() }
}

pub(crate) fn shortened_list(names: &[String]) -> String {
    match names {
        [.., last] if names.len() > 14 => format!("{}, …, {last}", names[..12].join(", ")),
        _ => names.join(", "),
    }
}
