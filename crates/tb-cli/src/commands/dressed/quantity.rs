//! One dressed quantity, with the unit and the digits in which it is shown.

use tb_analysis::{Dressed, DressedPair, DressedPart, DressedState, format_energy};

use crate::output::Cell;

/// Below this overlap a label is ambiguous, and the library warns of it.
pub(super) const CLEAR_OVERLAP: f64 = 0.8;

/// Digits below this share of the tolerance are not shown, however small the error.
const FINEST_SHOWN: f64 = 1e-3;

/// A name, and its size in GHz.
#[derive(Clone, Copy)]
pub(super) struct Unit(pub(super) &'static str, pub(super) f64);

pub(super) const GHZ: Unit = Unit("GHz", 1.0);
pub(super) const MHZ: Unit = Unit("MHz", 1e-3);
pub(super) const KHZ: Unit = Unit("kHz", 1e-6);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Zz,
    Frequency,
    Anharmonicity,
    Energy,
}

impl Kind {
    /// For CSV and NumPy.
    pub(super) fn key(self) -> &'static str {
        if self == Self::Zz { "zz" } else { self.name() }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Zz => "ZZ",
            Self::Frequency => "frequency",
            Self::Anharmonicity => "anharmonicity",
            Self::Energy => "energy",
        }
    }

    /// For narrow columns and legends.
    pub(super) fn symbol(self) -> &'static str {
        match self {
            Self::Zz => "ZZ",
            Self::Frequency => "f",
            Self::Anharmonicity => "α",
            Self::Energy => "E",
        }
    }

    pub(super) fn unit(self) -> Unit {
        match self {
            Self::Zz => KHZ,
            Self::Anharmonicity => MHZ,
            Self::Frequency | Self::Energy => GHZ,
        }
    }
}

/// Energies are in GHz.
pub(super) struct Quantity {
    pub(super) kind: Kind,
    /// The part, the pair or the state.
    pub(super) subject: String,
    /// NaN where there is no error bar, and so is the overlap.
    pub(super) value: f64,
    pub(super) error: f64,
    pub(super) overlap: f64,
    /// Of a pair.
    pub(super) coupling: Option<f64>,
}

impl Quantity {
    /// In the order of [`Kind`].
    pub(super) fn all(dressed: &Dressed) -> Vec<Self> {
        let mut all: Vec<Self> = dressed.pairs.iter().map(Self::zz).collect();
        all.extend(dressed.parts.iter().map(Self::frequency));
        all.extend(dressed.parts.iter().map(Self::anharmonicity));
        all.extend(dressed.states.iter().map(Self::energy));
        all
    }

    pub(super) fn zz(pair: &DressedPair) -> Self {
        let zz = Self::new(Kind::Zz, &pair.parts.join(","), pair.zz, pair.zz_error, pair.overlap);
        Self { coupling: Some(pair.coupling), ..zz }
    }

    pub(super) fn frequency(part: &DressedPart) -> Self {
        Self::new(Kind::Frequency, &part.name, part.frequency, part.frequency_error, part.overlap)
    }

    pub(super) fn anharmonicity(part: &DressedPart) -> Self {
        Self::new(Kind::Anharmonicity, &part.name, part.anharmonicity, part.anharmonicity_error, part.overlap)
    }

    pub(super) fn energy(state: &DressedState) -> Self {
        Self::new(Kind::Energy, &state.label, state.energy, state.energy_error, state.overlap)
    }

    fn new(kind: Kind, subject: &str, value: f64, error: f64, overlap: f64) -> Self {
        let [value, error, overlap] =
            if error.is_finite() { [value, error, overlap] } else { [f64::NAN, f64::INFINITY, f64::NAN] };
        Self { kind, subject: subject.into(), value, error, overlap, coupling: None }
    }

    pub(super) fn is_ambiguous(&self) -> bool {
        self.overlap < CLEAR_OVERLAP
    }

    /// Rounded at the first digit of the error.
    pub(super) fn rounded(&self, Unit(_, size): Unit, tolerance: f64) -> f64 {
        let step = 10f64.powi(self.last_digit(size, tolerance));
        (self.value / size / step).round() * step
    }

    /// With the digits that the error supports, the last of them uncertain; empty if there is no error bar.
    pub(super) fn cell(&self, unit: Unit, tolerance: f64) -> Cell {
        match self.rounded(unit, tolerance) {
            value if value.is_nan() => Cell::EMPTY,
            value => Cell::fixed(value, (-self.last_digit(unit.1, tolerance)).max(0) as usize),
        }
    }

    /// The power of ten of the last digit shown, in a unit of this size.
    fn last_digit(&self, size: f64, tolerance: f64) -> i32 {
        // The small term keeps a round tolerance from falling into the decade below.
        ((self.error.max(FINEST_SHOWN * tolerance) / size).log10() + 1e-9).floor().clamp(-14.0, 14.0) as i32
    }
}

pub(super) fn error_cell(error: f64) -> Cell {
    Cell::Number(if error.is_finite() { format_energy(error) } else { "unknown".into() })
}

/// The least overlap of some quantities.
pub(super) fn overlap_cell(quantities: &[Quantity]) -> Cell {
    let least = quantities.iter().map(|quantity| quantity.overlap).fold(f64::NAN, f64::min);
    if least.is_nan() { Cell::EMPTY } else { Cell::fixed(least, 3) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_digit_lies_below_the_first_of_the_error() {
        let shown = |error| match Quantity::new(Kind::Zz, "", -1.234_567_89e-3, error, 1.0).cell(KHZ, 1e-6) {
            Cell::Number(text) | Cell::Text(text) => text,
        };
        let errors = [0.0, 3e-8, 3e-6, 3e-4, f64::INFINITY, f64::NAN];
        assert_eq!(errors.map(shown), ["-1234.568", "-1234.57", "-1235", "-1200", "", ""]);
    }
}
