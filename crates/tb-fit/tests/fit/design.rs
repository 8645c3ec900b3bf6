//! Settings for targets, held against a fresh calculation.

use tb_analysis::{DressedOptions, dressed};
use tb_circuit::Circuit;
use tb_fit::{Fit, FitOptions, Target, design};
use tb_numerics::Context;

use crate::{levels, warns};

fn designed(circuit: &Circuit, free: &[&str], targets: &[&str]) -> Fit {
    let targets: Vec<Target> = targets.iter().map(|text| text.parse().unwrap()).collect();
    design(circuit, &targets, &FitOptions::new(free.iter().copied()), &Context::default()).unwrap()
}

#[test]
fn a_transmon_gets_its_frequency_and_anharmonicity() {
    let transmon = Circuit::builtin("transmon").unwrap();
    let found = designed(&transmon, &["EJ", "EC"], &["frequency:1=4.2GHz", "anharmonicity:1=-180MHz"]);
    let levels = levels(&found.circuit, "charge1", found.circuit.get("charge1").unwrap());
    assert!(found.converged && (levels[1] - levels[0] - 4.2).abs() < 1e-6);
    assert!((levels[2] - 2.0 * levels[1] + levels[0] + 0.18).abs() < 1e-6);
}

#[test]
fn a_flux_is_found_from_a_sweet_spot() {
    let circuit = Circuit::parse("- [JJ, 0, 1, 12, 0.5, part=q]\n- [JJ, 0, 1, 8, 0.5]").unwrap();
    let found = designed(&circuit, &["flux1"], &["frequency:q=5GHz"]);
    let check = dressed(&found.circuit, &DressedOptions::default(), &Context::default()).unwrap();
    assert!(found.converged && (check.parts[0].frequency - 5.0).abs() < 1e-6);
}

#[test]
fn a_target_out_of_reach_is_not_called_met() {
    let circuit = Circuit::parse("- [JJ, 0, 1, 12, 0.5, part=q]\n- [JJ, 0, 1, 8, 0.5]").unwrap();
    let found = designed(&circuit, &["flux1"], &["frequency:q=9GHz"]);
    assert!(!found.converged && warns(&found, "frequency:q misses its target"));
}
