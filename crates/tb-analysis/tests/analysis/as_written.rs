//! Junctions without capacitance, stray modes and multiples, in every calculation. The fixed values are from direct
//! diagonalization in NumPy.

use tb_analysis::{
    DressedOptions, NoiseParams, SolvedSystem, coherence, dressed, dressed_gradient, gradient,
};
use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::common::{all_methods, assert_close, converged, fault, options};

const NAMED: &str = include_str!("../../../../fixtures/circuits/named_transmon.yaml");

#[test]
fn every_solver_takes_a_junction_without_capacitance() {
    for (name, transitions) in [
        ("negligible_cj", [2.33329394, 2.33329394, 4.00736369]),
        ("negligible_cj_farad", [4.63413381, 9.09403460, 13.36779388]),
        ("junction_without_cj", [3.50332047, 6.63723972, 9.52378577]),
    ] {
        for method in all_methods() {
            let spectrum = converged(&fault(name), &options(method, 4, 1e-6));
            assert_close(&spectrum.transitions(), &transitions, 1.1e-6);
            assert!(spectrum.warnings.iter().all(|warning| !warning.contains("stray")));
        }
    }
}

#[test]
fn a_stray_mode_that_washes_out_a_junction_gets_a_warning() {
    let circuit = fault("series_inductor_tiny_cj");
    let is_warned = |warnings: &[String]| {
        warnings.iter().filter(|text| text.contains("81.9 THz") && text.contains("node 2")).count() == 1
    };
    let spectrum = converged(&circuit, &options(None, 2, 1e-3));
    assert!(is_warned(&spectrum.warnings), "{:?}", spectrum.warnings);
    assert_close(&spectrum.transitions(), &[0.842], 2e-3);
    let system = SolvedSystem::new(&circuit, &options(None, 1, 1e-2), &Context::default()).unwrap();
    assert!(is_warned(&system.spectrum().warnings));

    let real = "- [C, 0, 1, 92fF]\n- [JJ, 1, 2, 22, 2fF]\n- [L, 2, 0, 200pH]";
    let apart = "- [JJ, 0, 1, 22, 92fF]\n- [C, 1, 2, 1e-3fF]\n- [L, 2, 0, 200pH]";
    let scaled_up = "- [JJ, 0, 1, 22000, 200]";
    for circuit in [real, apart, scaled_up].map(|text| Circuit::parse(text).unwrap()) {
        assert_eq!(circuit.stray_mode_warning(&circuit.hamiltonian().unwrap()), None);
    }
}

#[test]
fn coherence_is_the_limit_of_a_small_capacitance() {
    for (first, second) in [("", ""), (", 3", "")] {
        let [bare, small] = ["", ", 1e7"].map(|tiny| {
            let [a, b] = [first, second].map(|own| if own.is_empty() { tiny } else { own });
            let text = format!(
                "- [JJ, 0, 1, 9{a}]\n- [JJ, 0, 1, 4{b}, flux1=0.3]\n- [C, 0, 1, 0.5]\n- [L, 0, 1, 1]"
            );
            let (circuit, noise) = (Circuit::parse(&text).unwrap(), NoiseParams::default());
            coherence(&circuit, &noise, &options(None, 2, 1e-7), &Context::default()).unwrap()
        });
        assert_eq!(bare.spectrum.converged, Some(true));
        for (bare, small) in bare.lifetimes.iter().zip(&small.lifetimes) {
            let slack = 1e-4 * small.rate.value + small.rate.error;
            assert!((bare.rate.value - small.rate.value).abs() <= slack, "{bare:?} {small:?}");
            assert_eq!(bare.time().is_some(), small.time().is_some(), "{bare:?} {small:?}");
        }
    }
}

#[test]
fn derivatives_per_typed_unit_match_finite_differences() {
    let mut circuit = Circuit::parse(&NAMED.replace("12nH", "12nH, Cj=0fF")).unwrap();
    circuit.set("charge:pad_top", 0.1).unwrap();
    let (solver, context) = (options(None, 2, 1e-9), Context::default());
    let names = ["Cp", "LJ", "Cj"].map(String::from);
    let slopes = gradient(&circuit, Some(&names), &solver, &context).unwrap().as_typed(&circuit);
    let centre = converged(&circuit, &solver).energies[1];
    for typed in &slopes {
        let mut moved = circuit.clone();
        moved.set_as_typed(&typed.setting, circuit.get_as_typed(&typed.setting).unwrap().0 + 1e-3).unwrap();
        let expected = (converged(&moved, &solver).energies[1] - centre) / 1e-3;
        assert_close(&[typed.slopes[1].value], &[expected], 2e-3 * expected.abs());
    }
    assert_eq!(slopes[0].unit, "GHz/fF");

    let mut wanted = DressedOptions::default();
    wanted.parts = vec!["pad_bot".into()];
    let part = dressed(&circuit, &wanted, &context).unwrap().parts.remove(0);
    assert_eq!((part.name.as_str(), &part.node_names[1][..]), ("pad_top", "pad_bot"));
    assert_close(&[part.frequency], &converged(&circuit, &solver).transitions(), 2e-6);
    let of_part = dressed_gradient(&circuit, Some(&names), &wanted, &context).unwrap().as_typed(&circuit);
    for (of_part, of_levels) in of_part.iter().zip(&slopes) {
        let expected = of_levels.slopes[1].value - of_levels.slopes[0].value;
        assert_close(&[of_part.slopes[0].value], &[expected], 5e-3 * expected.abs());
    }
}
