//! The reference cases, and helpers.

use serde_json::Value;
use tb_analysis::{Method, Size, SolveOptions, Spectrum};
use tb_circuit::Circuit;
use tb_numerics::Context;

/// The two solvers that work in the circuit's own coordinates, and so give wavefunctions and symmetry sectors.
pub(crate) const METHODS: [Option<Method>; 2] = [Some(Method::Charge), Some(Method::TightBinding)];

/// For the laws that every solver must obey.
pub(crate) fn all_methods() -> Vec<Option<Method>> {
    Method::all().into_iter().map(Some).collect()
}

pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) circuit: Circuit,
    /// Energies or transitions, in GHz.
    pub(crate) values: Vec<f64>,
    pub(crate) tolerance: f64,
}

pub(crate) fn paper_cases(group: &str) -> Vec<Case> {
    let reference: Value =
        serde_json::from_str(include_str!("../../../../fixtures/reference/paper.json")).unwrap();
    reference[group].as_array().unwrap().iter().map(|case| read_case(case, "energies_ghz")).collect()
}

pub(crate) fn file_cases() -> Vec<Case> {
    let reference: Value =
        serde_json::from_str(include_str!("../../../../fixtures/reference/circuits.json")).unwrap();
    reference.as_array().unwrap().iter().map(|case| read_case(case, "transitions_ghz")).collect()
}

/// The circuit of a case, with its settings.
pub(crate) fn circuit_of(case: &Value) -> Circuit {
    let name = case["circuit"].as_str().unwrap();
    let path = format!("{}/../../fixtures/circuits/{name}", env!("CARGO_MANIFEST_DIR"));
    let mut circuit =
        if name.ends_with(".yaml") { Circuit::load(path) } else { Circuit::builtin(name) }.unwrap();
    for (name, value) in case["set"].as_object().unwrap() {
        circuit.set(name, value.as_f64().unwrap()).unwrap();
    }
    circuit
}

fn read_case(case: &Value, key: &str) -> Case {
    Case {
        name: format!("{} {}", case["circuit"], case["set"]),
        circuit: circuit_of(case),
        values: case[key].as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect(),
        tolerance: case["tolerance_ghz"].as_f64().unwrap(),
    }
}

pub(crate) fn fault(name: &str) -> Circuit {
    Circuit::load(format!("{}/../../fixtures/faults/{name}.yaml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub(crate) fn options(method: Option<Method>, levels: usize, tolerance: f64) -> SolveOptions {
    let mut options = SolveOptions::default();
    (options.method, options.levels, options.tolerance) = (method, levels, tolerance);
    options
}

/// Solves, and insists on convergence.
#[track_caller]
pub(crate) fn converged(circuit: &Circuit, options: &SolveOptions) -> Spectrum {
    let spectrum = tb_analysis::solve(circuit, options, &Context::default()).unwrap();
    assert_eq!(spectrum.converged, Some(true), "{:?}\n{}", spectrum.warnings, circuit.to_text());
    spectrum
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance),
        "{found:?} is not {expected:?}"
    );
}

#[track_caller]
pub(crate) fn assert_covered(spectrum: &Spectrum, exact: &[f64]) {
    for ((energy, bar), exact) in
        spectrum.energies.iter().zip(spectrum.error_estimates.as_ref().unwrap()).zip(exact)
    {
        assert!((energy - exact).abs() <= bar + 1e-8, "{spectrum:?} does not cover {exact}");
    }
}

pub(crate) fn at_size(circuit: &Circuit, size: Size, levels: usize) -> Spectrum {
    let mut options = options(None, levels, 1e-3);
    (options.size, options.estimate) = (Some(size), true);
    tb_analysis::solve(circuit, &options, &Context::default()).unwrap()
}
