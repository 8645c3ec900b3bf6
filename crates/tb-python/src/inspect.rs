//! What `tb inspect` shows, with the keys of its JSON.

use pyo3::prelude::*;
use serde_json::{Value, json};
use tb_analysis::AnalysisError;
use tb_basis::{Basis, BasisParams, Modes, localization_ratios};
use tb_circuit::CoordinateKind;
use tb_numerics::Context;
use tb_solver::SolverParams;

use crate::circuit::Circuit;
use crate::observables::{Along, SliceParts, slice_axes, slice_parts};
use crate::options::Options;
use crate::run::Runner;

const MOST_COORDINATES: usize = 64;

#[pyfunction]
pub(crate) fn inspect(
    py: Python<'_>,
    circuit: &Circuit,
    options: Options,
    runner: Runner,
) -> PyResult<String> {
    let params = BasisParams::new(options.0.scheme.unwrap_or_default(), 4);
    runner.run(py, |context| {
        let (mut record, hamiltonian) = (netlist(&circuit.0), circuit.0.hamiltonian()?);
        let basis = match hamiltonian.n_coordinates() {
            size @ MOST_COORDINATES.. => {
                Err(format!("{size} coordinates are too many to search for minima at once"))
            }
            _ => Basis::new(&hamiltonian, &params, context).map_err(|error| error.to_string()),
        };
        context.check()?;
        (record["minima"], record["basis_sizes"]) = match basis {
            Ok(basis) => (minima(&basis)?, sizes(&basis, context)?),
            Err(reason) => {
                log::warn!("minima and basis sizes are left out: {reason}");
                (Value::Null, Value::Null)
            }
        };
        Ok(record.to_string())
    })
}

#[pyfunction]
pub(crate) fn potential(
    py: Python<'_>,
    circuit: &Circuit,
    along: Along,
    minima: Vec<Vec<f64>>,
    runner: Runner,
) -> PyResult<SliceParts> {
    runner
        .run(py, |context| tb_analysis::potential_slice(&circuit.0, &slice_axes(along), &minima, context))
        .map(slice_parts)
}

fn netlist(circuit: &tb_circuit::Circuit) -> Value {
    let branches = circuit.branches().iter().map(|branch| {
        json!({ "element": branch.kind().name(), "nodes": branch.nodes(), "energies_ghz": circuit.energies_of(branch) })
    });
    let (mut kept, mut eliminated) = (Vec::new(), Vec::new());
    for coordinate in circuit.coordinates() {
        let (kind, nodes) = (coordinate.kind.name(), coordinate.nodes);
        match coordinate.kind {
            CoordinateKind::Periodic | CoordinateKind::Extended => {
                kept.push(json!({ "kind": kind, "branch": coordinate.branch, "nodes": nodes }));
            }
            _ => eliminated.push(json!({ "kind": kind, "nodes": nodes })),
        }
    }
    let loops = circuit.loops().iter().enumerate().map(|(index, path)| {
        let (branches, signs): (Vec<usize>, Vec<i8>) = path.branches().iter().copied().unzip();
        json!({ "flux": format!("flux{}", index + 1), "branches": branches, "signs": signs })
    });
    json!({
        "branches": Value::from_iter(branches),
        "coordinates": kept,
        "eliminated": eliminated,
        "loops": Value::from_iter(loops),
    })
}

fn minima(basis: &Basis) -> Result<Value, AnalysisError> {
    let minima: Vec<_> = basis.wells().iter().map(|well| well.minimum().clone()).collect();
    let mut records = Vec::new();
    for (minimum, ratios) in minima.iter().zip(localization_ratios(basis.hamiltonian(), &minima)?) {
        records.push(json!({
            "energy_ghz": minimum.energy,
            "position": minimum.position,
            "mode_frequencies_ghz": Modes::harmonic(basis.hamiltonian(), &minimum.position)?.frequencies(),
            "localization_ratios": ratios,
        }));
    }
    Ok(records.into())
}

fn sizes(basis: &Basis, context: &Context) -> Result<Value, AnalysisError> {
    let mut records = Vec::new();
    for cutoff in 0..=10 {
        let basis = basis.with_cutoff(cutoff)?;
        let memory = tb_solver::cost(&basis, &SolverParams::new(4))?.memory;
        records.push(
            json!({ "cutoff": cutoff, "dimension": basis.dimension(), "memory_bytes": memory.0.round() }),
        );
        if !context.fits(memory) {
            break;
        }
    }
    Ok(records.into())
}
