//! The four ways to shape the local states.

use std::fmt;
use std::str::FromStr;

use crate::BasisError;

/// How the local states of each minimum are shaped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Scheme {
    /// Improper: every minimum takes the normal modes of the lowest.
    Ip,
    /// Proper: every minimum takes its own normal modes.
    P,
    /// Improper, with the lengths optimized for the anharmonic potential.
    #[default]
    Ipac,
    /// Proper, with the lengths of the lowest minimum optimized.
    Pac,
}

impl Scheme {
    /// The schemes in the paper's order.
    pub const ALL: &[Self] = &[Self::Ip, Self::P, Self::Ipac, Self::Pac];

    /// The name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ip => "ip",
            Self::P => "p",
            Self::Ipac => "ipac",
            Self::Pac => "pac",
        }
    }

    /// Whether each minimum has its own modes.
    pub(crate) fn is_proper(self) -> bool {
        matches!(self, Self::P | Self::Pac)
    }

    /// Whether the lengths of the lowest minimum are optimized.
    pub fn corrects_anharmonicity(self) -> bool {
        matches!(self, Self::Ipac | Self::Pac)
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.name().to_uppercase())
    }
}

impl FromStr for Scheme {
    type Err = BasisError;

    fn from_str(name: &str) -> Result<Self, BasisError> {
        let found = Self::ALL.iter().find(|scheme| scheme.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| BasisError::UnknownScheme(name.into()))
    }
}
