//! Sectors label the levels and change none.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tb_analysis::{Method, Size, SolveOptions, Spectrum, solve};
use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::common::{METHODS, assert_close, converged, options};

fn builtin(name: &str, settings: &[(&str, f64)]) -> Circuit {
    let mut circuit = Circuit::builtin(name).unwrap();
    settings.iter().for_each(|&(name, value)| circuit.set(name, value).unwrap());
    circuit
}

fn orders(circuit: &Circuit) -> Vec<usize> {
    circuit
        .symmetric_hamiltonian()
        .unwrap()
        .symmetry()
        .generators()
        .iter()
        .map(|generator| generator.order)
        .collect()
}

fn with_and_without(circuit: &Circuit, options: &SolveOptions) -> [Spectrum; 2] {
    [true, false].map(|symmetry| {
        let mut options = options.clone();
        options.symmetry = symmetry;
        solve(circuit, &options, &Context::default()).unwrap()
    })
}

/// Equal islands on a ring of junctions, each tied to ground by `spoke`.
fn ring(sites: usize, [josephson, charging, charge]: [f64; 3], spoke: &str) -> Circuit {
    let site = |node: usize| {
        let next = node % sites + 1;
        format!(
            "- [JJ, {node}, {next}, {josephson}, {charging}, charge{node}={charge}]\n- [C, 0, {node}, 3]\n"
        ) + &spoke.replace("NODE", &node.to_string())
    };
    Circuit::parse(&(1..=sites).map(site).collect::<String>()).unwrap()
}

#[test]
fn symmetries_follow_from_the_netlist_and_the_bias() {
    assert_eq!(orders(&builtin("current-mirror", &[("nb", 5.0)])), [10, 2]);
    assert_eq!(orders(&builtin("current-mirror", &[("flux1", 0.2)])), [6]);
    assert_eq!(orders(&builtin("fluxonium", &[("flux1", 0.5)])), [2]);
    assert!(orders(&builtin("fluxonium", &[("flux1", 0.5 + 1e-9)])).is_empty());
    assert!(orders(&builtin("transmon", &[("charge1", 0.2)])).is_empty());
    let triangle = |last: f64| {
        let text = "- [JJ, 1, 2, 9, 1]\n- [JJ, 2, 3, 9, 1]\n- [C, 0, 1, 2]\n- [C, 0, 2, 2]\n- [C, 0, 3, 2]\n";
        Circuit::parse(&format!("{text}- [JJ, 3, 1, {last}, 1]")).unwrap()
    };
    assert_eq!(orders(&triangle(9.0)), [3, 2]);
    // Only the reflection that keeps the odd junction is left.
    assert_eq!(orders(&triangle(9.0 + 1e-8)), [2, 2]);
}

#[test]
fn tight_binding_gives_the_same_levels_by_sectors() {
    for circuit in [
        builtin("current-mirror", &[]),
        builtin("current-mirror", &[("flux1", 0.2)]),
        builtin("current-mirror", &[("flux1", 0.5)]),
        builtin("current-mirror", &[("nb", 2.0), ("charge1", 0.5)]),
        builtin("flux-qubit", &[("flux1", 0.47)]),
        builtin("zero-pi", &[("flux1", 0.5)]),
    ] {
        for &scheme in tb_analysis::Scheme::ALL {
            let mut options = options(None, 6, 1e-3);
            (options.size, options.scheme) = (Some(Size::Cutoff(4)), Some(scheme));
            let [by_sectors, whole] = with_and_without(&circuit, &options);
            assert_close(&by_sectors.energies, &whole.energies, 1e-7);
            assert!(whole.symmetries.is_empty() && by_sectors.sectors.len() == 6);
        }
    }
}

#[test]
fn both_solvers_give_the_mirror_s_excitons_their_wavenumbers() {
    for method in METHODS {
        let spectrum = converged(&builtin("current-mirror", &[]), &options(method, 4, 1e-2));
        assert_eq!(spectrum.sectors, [[0, 0], [1, 1], [5, 1], [0, 0]]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Default::default() })]

    #[test]
    fn rings_keep_their_levels_and_their_error_bars(
        sites in 3..=4_usize,
        josephson in 4.0..25.0_f64,
        charging in 0.5..3.0_f64,
        charge in prop::sample::select(vec![0.0, 0.5, 0.23]),
        spoke in prop::sample::select(vec!["- [JJ, 0, NODE, 12, 2]\n", "- [JJ, 0, NODE, 30, 0.7]\n", "- [L, 0, NODE, 25]\n"]),
    ) {
        let circuit = ring(sites, [josephson, charging, charge], spoke);
        prop_assert_eq!(orders(&circuit)[0], sites);
        let mut exact = options(Some(Method::Charge), 7, 1e-7);
        exact.symmetry = false;
        let exact = converged(&circuit, &exact).energies;
        for tolerance in [1e-2, 1e-5] {
            let spectrum = converged(&circuit, &options(Some(Method::Charge), 7, tolerance));
                        for ((level, bar), exact) in spectrum.energies.iter().zip(spectrum.error_estimates.unwrap()).zip(&exact) {
                prop_assert!((level - exact).abs() <= bar + 1e-7, "{level} is not within {bar} of {exact}");
            }
        }
        let mut fixed = options(None, 7, 1e-3);
        fixed.size = Some(Size::Cutoff(4));
        let [by_sectors, whole] = with_and_without(&circuit, &fixed);
        assert_close(&by_sectors.energies, &whole.energies, 1e-7);
    }
}
