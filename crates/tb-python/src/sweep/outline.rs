//! What is left of a point's result once its numbers have gone into arrays.

use pyo3::prelude::*;
use serde::Serialize;
use tb_analysis::{Dressed, Spectrum};

use crate::record::{Record, record, spectrum_record};

#[derive(Serialize)]
pub(super) enum Outline {
    Levels(Box<Spectrum>),
    Dressed(Dressed),
}

impl Outline {
    /// With zero for each number.
    pub(super) fn of_dressed(mut dressed: Dressed) -> Self {
        for part in &mut dressed.parts {
            (part.frequency, part.frequency_error, part.overlap) = (0.0, 0.0, 0.0);
            (part.anharmonicity, part.anharmonicity_error) = (0.0, 0.0);
            // They differ from point to point, and a sweep does not show them.
            (part.levels, part.basis) = (0, None);
        }
        for pair in &mut dressed.pairs {
            (pair.zz, pair.zz_error, pair.coupling, pair.overlap) = (0.0, 0.0, 0.0, 0.0);
        }
        for state in &mut dressed.states {
            (state.energy, state.energy_error, state.overlap) = (0.0, 0.0, 0.0);
        }
        Self::Dressed(dressed)
    }

    pub(super) fn record<'py>(&self, py: Python<'py>) -> PyResult<Record<'py>> {
        match self {
            Self::Levels(spectrum) => spectrum_record(py, spectrum),
            Self::Dressed(dressed) => record(py, dressed),
        }
    }
}
