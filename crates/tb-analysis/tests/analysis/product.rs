//! The product basis, against the charge basis and the reference values.

use std::time::Duration;

use serde_json::Value;
use tb_analysis::{
    AnalysisError, DressedOptions, Limit, Method, NoiseParams, SliceAxis, SolvedSystem, Spectrum,
    basis_matrices, dressed, solve, wavefunctions,
};
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context};

use crate::common::{assert_close, assert_covered, circuit_of, converged, fault, options};

const PRODUCT: Option<Method> = Some(Method::Product);
const CHARGE: Option<Method> = Some(Method::Charge);

/// Boxes whose offset charges put fields on each other.
const BOXES: &str =
    "- [JJ, 0, 1, EJ=3, 2, charge1=0.3]\n- [JJ, 0, 2, 5, 1.5, charge2=0.42]\n- [C, 1, 2, Cg=3]";
/// A fluxonium whose upper well displaces a resonator by several quanta.
const DISPLACED: &str = "- [JJ, 0, 1, EJ=6, 1]\n- [L, 0, 1, 200nH, flux1=0.42]\n- [L, 0, 2, 50nH]\n\
                         - [C, 0, 2, 900fF]\n- [ML, 1, 2, M=50nH]";
/// A transmon, and a linear part of two modes.
const TWO_MODES: &str = "- [JJ, 0, 1, EJ=14, 0.3]\n- [L, 0, 2, L=3nH]\n- [L, 2, 3, 5nH]\n- [C, 0, 2, 200fF]\n\
                         - [C, 0, 3, 300fF]\n- [C, 1, 3, Cg=20fF]";
/// Two equal resonators, whose lower mode is far below both.
const RESONATORS: &str =
    "- [L, 0, 1, 2nH]\n- [C, 0, 1, 200fF]\n- [L, 0, 2, 2nH]\n- [C, 0, 2, 200fF]\n- [C, 1, 2, 300fF]";

fn fixture(name: &str) -> Circuit {
    Circuit::load(format!("{}/../../fixtures/circuits/{name}.yaml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn reference_cases() -> Vec<Value> {
    serde_json::from_str(include_str!("../../../../fixtures/reference/dressed.json")).unwrap()
}

fn height_of(spectrum: &Spectrum, label: &str) -> Option<f64> {
    let level = spectrum.labels.iter().position(|other| other == label)?;
    Some(spectrum.energies[level] - spectrum.energies[0])
}

#[test]
fn levels_are_upper_bounds_within_their_bars() {
    let texts = [BOXES, DISPLACED, TWO_MODES, RESONATORS].map(|text| Circuit::parse(text).unwrap());
    for circuit in texts.into_iter().chain(["transmon", "fluxonium_mutual", "tct_grounded"].map(fixture)) {
        let exact = converged(&circuit, &options(CHARGE, 10, 1e-9)).energies;
        for (levels, tolerance) in [(1, 1e-3), (4, 1e-2), (10, 1e-3), (6, 1e-7)] {
            let found = converged(&circuit, &options(PRODUCT, levels, tolerance));
            assert_eq!(found.basis.method, Method::Product);
            assert_covered(&found, &exact);
            assert!(
                found.energies.iter().zip(&exact).all(|(found, exact)| *found > exact - 2e-9),
                "{found:?}"
            );
        }
    }
}

#[test]
fn bars_cover_what_a_strongly_coupled_fluxonium_leaks_past_its_last_level() {
    let text = "- [JJ, 0, 1, 13.1536, 0.49744]\n- [JJ, 0, 2, 8.9726, 0.61209]\n- [L, 0, 2, 1.35063]\n\
                - [JJ, 0, 3, 38.9525, 0.98341]\n- [C, 1, 2, 9.4312]\n- [C, 2, 3, 0.6707]";
    let circuit = Circuit::parse(text).unwrap();
    let exact = converged(&circuit, &options(CHARGE, 10, 1e-9)).energies;
    assert_covered(&converged(&circuit, &options(PRODUCT, 10, 1e-6)), &exact);
}

#[test]
fn labelled_levels_give_the_reference_frequencies_and_zz() {
    let names =
        ["readout_purcell.yaml", "tct_grounded.yaml", "tct_readout.yaml", "ftf.yaml", "coupled4.yaml"];
    let mut n_pairs = 0;
    for case in reference_cases().iter().filter(|case| names.iter().any(|name| case["circuit"] == *name)) {
        let spectrum = converged(&circuit_of(case), &options(PRODUCT, 10, 1e-6));
        let allowed = case["tolerance_ghz"].as_f64().unwrap() + 2e-6;
        let frequency = |part: &str| height_of(&spectrum, &format!("{part}=1"));
        assert_eq!(spectrum.labels[0], "ground");
        for (part, expected) in case["frequency_ghz"].as_object().unwrap() {
            assert_close(&[frequency(part).unwrap()], &[expected.as_f64().unwrap()], allowed);
        }
        for (pair, expected) in case["zz_ghz"].as_object().unwrap() {
            let (a, b) = pair.split_once(',').unwrap();
            if let Some(both) = height_of(&spectrum, &format!("{a}=1,{b}=1")) {
                let zz = both - frequency(a).unwrap() - frequency(b).unwrap();
                assert_close(&[zz], &[expected.as_f64().unwrap()], allowed);
                n_pairs += 1;
            }
        }
    }
    assert!(n_pairs >= 8, "{n_pairs}");
}

#[test]
fn auto_finds_a_hundred_levels_beside_a_slow_resonator() {
    let mut many = options(None, 100, 1e-3);
    many.max_time = Duration::from_secs(10);
    let spectrum = converged(&fault("slow_resonator"), &many);
    // The transmon stays in its ground state, so these are the quanta of one mode.
    let frequency = converged(&fault("slow_resonator"), &options(CHARGE, 2, 1e-8)).transitions()[0];
    let ladder: Vec<f64> = (1..100).map(|quanta| frequency * f64::from(quanta)).collect();
    assert_close(&spectrum.transitions(), &ladder, 1e-3);
    assert!(spectrum.sectors.iter().enumerate().all(|(quanta, sector)| *sector == [quanta % 2]));
}

#[test]
fn parities_are_those_of_the_charge_basis() {
    for circuit in ["transmon_resonator", "tct_grounded", "ftf"].map(fixture) {
        let [found, expected] =
            [PRODUCT, CHARGE].map(|method| converged(&circuit, &options(method, 6, 1e-4)));
        assert_eq!((found.symmetries, found.sectors), (expected.symmetries, expected.sectors));
    }
}

#[test]
fn elements_slopes_and_rates_are_those_of_the_charge_basis() {
    let context = Context::default();
    let cases = [
        (BOXES, ["n1", "n2", "cos0", "sin1", "dH/dCg"]),
        (DISPLACED, ["phi1", "n2", "sin0", "cos2", "dH/dM"]),
        (TWO_MODES, ["n1", "phi3", "cos2", "sin1", "dH/dL"]),
    ];
    for (text, names) in cases {
        let circuit = Circuit::parse(text).unwrap();
        let [found, expected] = [PRODUCT, CHARGE].map(|method| {
            let mut system = SolvedSystem::new(&circuit, &options(method, 3, 1e-3), &context).unwrap();
            let mut values = Vec::new();
            for elements in system.matrix_elements(&names, &context).unwrap() {
                assert_eq!(elements.spectrum.converged, Some(true));
                let (matrix, scale) = (&elements.values, elements.values.norm_max());
                values.extend((0..9).map(|k| (matrix[(k / 3, k % 3)].norm(), 1e-6 * scale)));
                // No choice of phases changes a closed loop.
                let around = matrix[(0, 1)] * matrix[(1, 2)] * matrix[(2, 0)];
                values.extend([around.re, around.im].map(|part| (part, 1e-5 * scale.powi(3))));
            }
            let slopes = system.gradient(None, &context).unwrap().derivatives;
            values.extend(slopes.iter().flat_map(|(_, slopes)| slopes).map(|slope| (slope.value, 1e-6)));
            let times = system.coherence(&NoiseParams::default(), [0, 1], &context).unwrap().lifetimes;
            values.extend(times.iter().map(|time| (time.rate.value, time.rate.error + 1e-6)));
            values
        });
        assert_eq!(found.len(), expected.len());
        for (index, (found, expected)) in found.iter().zip(&expected).enumerate() {
            let allowed = 2e-3 * expected.0.abs() + expected.1;
            assert!(
                (found.0 - expected.0).abs() <= allowed,
                "{index}: {found:?} is not {expected:?}\n{text}"
            );
        }
    }
}

#[test]
fn a_large_chip_keeps_honest_bars_and_points_to_dressed_levels() {
    let (chip, context) = (fixture("chip3x3"), Context::default().with_memory_limit(Bytes::mebibytes(30.0)));
    let rough = solve(&chip, &options(PRODUCT, 3, 1e-7), &context).unwrap();
    assert_eq!((rough.converged, rough.stopped_by), (Some(false), Some(Limit::Memory)));
    assert!(rough.warnings.concat().contains("tb dressed"));
    let mut asked = DressedOptions::default();
    asked.parts = rough.labels[1..].iter().map(|label| label.trim_end_matches("=1").into()).collect();
    asked.tolerance = 1e-5;
    let (parts, bars) =
        (dressed(&chip, &asked, &Context::default()).unwrap().parts, rough.error_estimates.as_ref().unwrap());
    for (level, name) in (1..).zip(&asked.parts) {
        let frequency = parts.iter().find(|part| part.name == *name).unwrap().frequency;
        let error = rough.transitions()[level - 1] - frequency;
        assert!((-bars[0] - 1e-5..=bars[level] + 1e-5).contains(&error), "{error} {rough:?}");
    }
}

#[test]
fn auto_still_gives_wavefunctions_and_matrices() {
    let (circuit, context, auto) = (fault("slow_resonator"), Context::default(), options(None, 24, 1e-3));
    let mut axis = SliceAxis::new(1);
    axis.points = Some(5);
    let axes = [axis];
    let mut system = SolvedSystem::new(&circuit, &auto, &context).unwrap();
    assert_eq!(system.spectrum().basis.method, Method::Product);
    assert_eq!(system.wavefunctions(&axes, &context).unwrap().amplitudes.len(), 24);
    assert_ne!(basis_matrices(&circuit, &auto, &context).unwrap().spectrum.basis.method, Method::Product);
    let refusal = wavefunctions(&circuit, &axes, &options(PRODUCT, 2, 1e-3), &context).unwrap_err();
    assert!(refusal.to_string().contains("use the method charge"));
}

#[test]
fn a_part_is_not_solved_in_the_product_basis() {
    let mut asked = DressedOptions::default();
    assert!(asked.set("part_method", "product").unwrap_err().to_string().contains("joins parts"));
    asked.part_method = PRODUCT;
    let outcome = dressed(&fixture("transmon_resonator"), &asked, &Context::default());
    assert!(matches!(outcome, Err(AnalysisError::InvalidOptions(reason)) if reason.contains("joins parts")));
}
