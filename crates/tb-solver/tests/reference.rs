//! Every tight-binding case of the reference file.

use serde_json::Value;
use tb_basis::{Basis, BasisParams};
use tb_circuit::Circuit;
use tb_numerics::Context;
use tb_solver::{SolverParams, solve};

#[test]
fn the_reference_levels_and_counts_of_minima_hold() {
    let reference: Value =
        serde_json::from_str(include_str!("../../../fixtures/reference/paper.json")).unwrap();
    let cases = reference["tight_binding"].as_array().unwrap();
    assert_eq!(cases.len(), 50);
    for case in cases {
        let mut circuit = Circuit::builtin(case["circuit"].as_str().unwrap()).unwrap();
        for (name, value) in case["set"].as_object().unwrap() {
            circuit.set(name, value.as_f64().unwrap()).unwrap();
        }
        let scheme = case["scheme"].as_str().unwrap().parse().unwrap();
        let params = BasisParams::new(scheme, case["cutoff"].as_u64().unwrap() as usize);
        let context = Context::default();
        let basis = Basis::new(&circuit.hamiltonian().unwrap(), &params, &context).unwrap();
        assert!(
            case["minima"].as_u64().is_none_or(|minima| minima as usize == basis.wells().len()),
            "{case}"
        );
        let solution = solve(&basis, &SolverParams::new(4), &context).unwrap();
        for (found, expected) in solution.energies().iter().zip(case["energies_ghz"].as_array().unwrap()) {
            let error = found - expected.as_f64().unwrap();
            assert!(error.abs() < case["tolerance_ghz"].as_f64().unwrap(), "off by {error:e}: {case}");
        }
    }
}
