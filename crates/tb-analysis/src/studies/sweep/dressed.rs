//! Dressed quantities as an analysis for a sweep.

use serde::Serialize;
use serde_json::json;
use tb_circuit::Circuit;
use tb_numerics::Context;

use super::analysis::{Analysis, NamedQuantity, Verdict};
use crate::dressed::{Request, dressed_with};
use crate::{AnalysisError, Dressed, DressedOptions, SolvedPieces};

/// [`dressed`](crate::dressed()) at each point. A part that the sweep does not change is solved once in each run.
#[derive(Debug, Clone)]
pub struct DressedAnalysis {
    options: DressedOptions,
}

impl DressedAnalysis {
    /// Its quantities are `frequency:A`, `anharmonicity:A`, `zz:A,B` and `energy:LABEL`.
    pub fn new(options: &DressedOptions) -> Self {
        Self { options: options.clone() }
    }
}

impl Analysis for DressedAnalysis {
    type Output = Dressed;
    type Carry = SolvedPieces;

    fn inputs(&self) -> impl Serialize {
        // Without `..`, so that a new option cannot be forgotten.
        let DressedOptions { parts, pairs, states, tolerance, part_method, max_time, entries: _ } =
            &self.options;
        json!({
            "analysis": "dressed",
            "parts": parts,
            "pairs": pairs,
            "states": states,
            "tolerance_ghz": tolerance,
            "part_method": part_method,
            "max_time_s": max_time.as_secs_f64(),
        })
    }

    fn check(&self, circuit: &Circuit) -> Result<(), AnalysisError> {
        Request::new(circuit, &self.options).map(drop)
    }

    fn run(
        &self,
        circuit: &Circuit,
        _: Option<&Dressed>,
        pieces: &mut SolvedPieces,
        context: &Context,
    ) -> Result<Dressed, AnalysisError> {
        dressed_with(circuit, &self.options, pieces, context)
    }

    fn verdict<'a>(&self, output: &'a Dressed) -> Verdict<'a> {
        Verdict::new(Some(output.converged), output.stopped_by, &output.warnings)
    }

    fn quantities(&self, _: &Circuit, output: &Dressed) -> Vec<NamedQuantity> {
        let quantity = |key: &str, kind: &str, name: &str, value, error| {
            NamedQuantity::new(&format!("{key}:{name}"), kind, "GHz", value, error)
        };
        let mut quantities = Vec::new();
        for part in &output.parts {
            quantities.push(quantity(
                "frequency",
                "frequency",
                &part.name,
                part.frequency,
                part.frequency_error,
            ));
            quantities.push(quantity(
                "anharmonicity",
                "anharmonicity",
                &part.name,
                part.anharmonicity,
                part.anharmonicity_error,
            ));
        }
        quantities.extend(
            output
                .pairs
                .iter()
                .map(|pair| quantity("zz", "ZZ", &pair.parts.join(","), pair.zz, pair.zz_error)),
        );
        quantities.extend(
            output
                .states
                .iter()
                .map(|state| quantity("energy", "energy", &state.label, state.energy, state.energy_error)),
        );
        quantities
    }
}
