//! Labels of sorted levels, and what rests on them: phases, and the coherence of a part.

use std::collections::BTreeSet;

use tb_analysis::{
    DressedOptions, MatrixElements, Method, NoiseParams, Size, coherence, coherence_of_part, dressed,
    joint_matrix_elements, solve, solve_if_quick,
};
use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::common::{METHODS, all_methods, at_size, converged, options};

/// The SQUID `a` crosses `b` near a flux of 0.23.
pub(crate) fn crossing_pair(flux: f64, coupling: &str) -> Circuit {
    let text = format!(
        "branches:\n- [JJ, 0, 1, 14, 40fF, part=a]\n- [JJ, 0, 1, 4, 40fF]\n- [JJ, 0, 2, EJ=15, 80fF, part=b]\n- [C, 1, 2, {coupling}]"
    );
    let mut circuit = Circuit::parse(&text).unwrap();
    circuit.set("flux1", flux).unwrap();
    circuit
}

/// Where the two have E_J = 15 GHz: 14² + 4² + 2·14·4 cos 2πΦ = 15².
pub(crate) fn crossing_flux() -> f64 {
    (13.0_f64 / 112.0).acos() / std::f64::consts::TAU
}

#[test]
fn every_method_labels_a_level_as_the_dressed_level_of_its_energy() {
    for (flux, first) in [(0.0, "b=1"), (0.4, "a=1")] {
        let circuit = crossing_pair(flux, "0.3fF");
        for method in all_methods() {
            let spectrum = converged(&circuit, &options(method, 6, 1e-4));
            assert_eq!(spectrum.labels[..2], ["ground", first]);
            assert_eq!(spectrum.labels.iter().collect::<BTreeSet<_>>().len(), 6);
            let mut wanted = DressedOptions::default();
            wanted.states.clone_from(&spectrum.labels);
            let states = dressed(&circuit, &wanted, &Context::default()).unwrap().states;
            for (level, state) in states.iter().enumerate() {
                assert!((spectrum.energies[level] - spectrum.energies[0] - state.energy).abs() < 2e-4);
                assert!((spectrum.label_overlaps[level] - state.overlap).abs() < 0.01);
            }
        }
    }
}

#[test]
fn one_piece_has_no_labels_and_the_quick_way_drops_none() {
    let (options, context) = (options(None, 3, 1e-3), Context::default());
    assert!(converged(&Circuit::builtin("flux-qubit").unwrap(), &options).labels.is_empty());
    let quick = solve_if_quick(&crossing_pair(0.0, "1fF"), &options, &context);
    assert!(quick.is_none_or(|spectrum| spectrum.labels.len() == 3));
}

#[test]
fn a_crossing_is_told_and_each_level_keeps_a_label_of_its_own() {
    let spectrum =
        converged(&crossing_pair(crossing_flux(), "0.3fF"), &options(Some(Method::Charge), 3, 1e-4));
    assert_eq!(
        spectrum.labels[1..].iter().map(String::as_str).collect::<BTreeSet<_>>(),
        ["a=1", "b=1"].into()
    );
    assert!(spectrum.label_overlaps[1..].iter().all(|overlap| (overlap - 0.5).abs() < 0.02));
    let warning = &spectrum.warnings[0];
    assert!(warning.contains("of level 1 is ambiguous: 50%") && warning.contains("in level 2"), "{warning}");
}

#[test]
fn levels_that_cannot_be_told_apart_or_are_far_off_get_no_label() {
    let twins = Circuit::parse("branches:\n- [JJ, 0, 1, 15, 80fF]\n- [JJ, 0, 2, 15, 80fF]").unwrap();
    let spectrum = converged(&twins, &options(Some(Method::Charge), 3, 1e-3));
    assert_eq!(spectrum.labels, ["ground", "", ""]);
    assert!(spectrum.warnings[0].contains("too close"), "{:?}", spectrum.warnings);

    let mut rough = options(None, 3, 1e-3);
    rough.size = Some(Size::ChargeBox(1));
    let spectrum = solve(&crossing_pair(0.0, "1fF"), &rough, &Context::default()).unwrap();
    assert_eq!(spectrum.labels, ["ground", "", ""]);
    assert!(spectrum.warnings[0].contains("too rough"), "{:?}", spectrum.warnings);
    assert_eq!(at_size(&crossing_pair(0.0, "1fF"), Size::ChargeBox(8), 3).labels, ["ground", "b=1", "a=1"]);
}

#[test]
fn degenerate_levels_of_one_part_are_numbered_in_order() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/circuits/snail_resonator.yaml");
    let spectrum = converged(&Circuit::load(path).unwrap(), &options(Some(Method::TightBinding), 12, 1e-3));
    assert!(spectrum.energies[11] - spectrum.energies[10] < 1e-5);
    assert_eq!(spectrum.labels[10..], ["1=4", "1=5"]);
}

fn elements(circuit: &Circuit, names: &[&str], method: Option<Method>, levels: usize) -> Vec<MatrixElements> {
    joint_matrix_elements(circuit, names, &options(method, levels, 1e-3), &Context::default()).unwrap()
}

#[test]
fn elements_have_the_signs_of_the_bare_states_through_a_crossing() {
    for method in all_methods() {
        for flux in [0.0, 0.1, 0.22, 0.24, 0.33, 0.4] {
            let charges = elements(&crossing_pair(flux, "0.3fF"), &["n1", "n2"], method, 6);
            let level = |label| charges[0].spectrum.labels.iter().position(|other| other == label).unwrap();
            let steps = [
                (0, "a=1", "ground"),
                (1, "b=1", "ground"),
                (0, "a=2", "a=1"),
                (1, "b=2", "b=1"),
                (0, "a=1,b=1", "b=1"),
                (1, "a=1,b=1", "a=1"),
            ];
            for (node, upper, lower) in steps {
                let element = charges[node].values[(level(upper), level(lower))];
                assert!(element.im > 0.7 && element.re.abs() < 1e-3, "{method:?} {flux} {upper}: {element}");
            }
        }
    }
}

#[test]
fn the_modes_of_a_resonator_get_steady_signs() {
    let text = "branches:\n- [JJ, 0, 1, EJ=15, 80fF]\n- [C, 1, 2, 3fF]\n- [L, 0, 2, 2nH]\n- [C, 0, 2, 300fF]\n\
                - [L, 2, 3, 9nH]\n- [L, 0, 3, 2nH]\n- [C, 0, 3, 280fF]";
    let mut circuit = Circuit::parse(text).unwrap();
    for josephson in [12.0, 14.0, 16.0] {
        circuit.set("EJ", josephson).unwrap();
        let phase = elements(&circuit, &["phi2"], None, 4).remove(0);
        assert_eq!(phase.spectrum.labels, ["ground", "1=1", "2=1", "2.2=1"]);
        assert!(phase.values[(2, 0)].re > 0.05 && phase.values[(3, 0)].re > 0.05, "{:?}", phase.values);
    }
}

/// The fluxes, of nine around 0.5, at which an element between neighbouring levels has changed its sign since the one
/// before. The methods must agree on every phase, and no phase may change in any other way.
fn sign_jumps(name: &str, operator: &str, levels: usize, step: f64) -> Vec<f64> {
    let mut circuit = Circuit::builtin(name).unwrap();
    let (mut before, mut jumps) = (None::<MatrixElements>, Vec::new());
    for flux in (-4..=4).map(|point| 0.5 + step * f64::from(point)) {
        circuit.set("flux1", flux).unwrap();
        let [now, other] =
            [0, 1].map(|method| elements(&circuit, &[operator], METHODS[method], levels).remove(0));
        for level in 1..levels {
            let turn = |from: &MatrixElements| {
                (now.values[(level, level - 1)] / from.values[(level, level - 1)]).arg().abs()
            };
            assert!(turn(&other) < 0.01, "{name} at {flux}: the methods differ by {} rad", turn(&other));
            let turn = before.as_ref().map_or(0.0, turn);
            assert!(turn.sin() < 0.01, "{name} at {flux}: the phase turned by {turn} rad");
            jumps.extend((turn > 1.0).then_some(flux));
        }
        before = Some(now);
    }
    jumps
}

#[test]
fn elements_of_one_coordinate_are_steady_along_a_flux_sweep_and_between_methods() {
    assert_eq!(sign_jumps("fluxonium", "phi1", 4, 0.1), [0.0; 0]);
}

#[test]
fn with_several_coordinates_a_sign_jumps_only_at_a_zero_of_the_probe() {
    // From 0.48 to 0.52 the element keeps its sign, but the probe that fixes the phase has a zero near 0.487.
    let jumps = sign_jumps("flux-qubit", "sin2", 2, 0.005);
    assert!(matches!(jumps[..], [flux] if (flux - 0.49).abs() < 1e-9), "{jumps:?}");
}

#[test]
fn a_label_has_the_overlap_of_its_own_level_even_above_that_of_the_ground_level() {
    // The fluxonium's level 2 disturbs the resonator a little less than its ground state does.
    let text =
        "branches:\n- [JJ, 0, 1, 3, 2]\n- [L, 0, 1, 0.2]\n- [L, 0, 2, 20]\n- [C, 0, 2, 1]\n- [C, 1, 2, 1]";
    for method in [Method::Product, Method::Charge] {
        let overlaps =
            converged(&Circuit::parse(text).unwrap(), &options(Some(method), 3, 1e-5)).label_overlaps;
        assert!(overlaps[2] > overlaps[0] + 1e-4, "{method:?}: {overlaps:?}");
    }
}

#[test]
fn a_weakly_coupled_part_has_the_coherence_that_it_has_alone() {
    let (noise, context) = (NoiseParams::default(), Context::default());
    let alone = Circuit::parse("branches:\n- [JJ, 0, 1, 15, 80.1fF]").unwrap();
    let alone = coherence_of_part(&alone, &noise, "1", &options(None, 4, 1e-3), &context).unwrap();
    for (flux, level) in [(0.0, 1), (0.4, 2)] {
        for method in all_methods() {
            let circuit = crossing_pair(flux, "0.1fF");
            let part = coherence_of_part(&circuit, &noise, "b", &options(method, 1, 1e-3), &context).unwrap();
            assert_eq!(part.between, Some([0, level]));
            for name in ["t1_capacitive", "t1_quasiparticle_tunneling", "tphi_1_over_f_cc"] {
                let [own, expected] = [&part, &alone].map(|times| {
                    times.lifetimes.iter().find(|lifetime| lifetime.name == name).unwrap().rate.value
                });
                assert!((own / expected - 1.0).abs() < 0.01, "{name}: {own} is not {expected}");
            }
        }
    }
    let (circuit, options) = (crossing_pair(0.0, "1fF"), options(None, 2, 1e-3));
    assert_eq!(coherence(&circuit, &noise, &options, &context).unwrap().spectrum.labels, ["ground", "b=1"]);
    let error = coherence_of_part(&circuit, &noise, "c", &options, &context).unwrap_err();
    assert!(error.to_string().contains("the parts are a, b"), "{error}");
}
