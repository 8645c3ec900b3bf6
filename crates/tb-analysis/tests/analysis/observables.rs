//! Matrix elements, derivatives, coherence and wavefunctions, by both solvers.

use serde_json::Value;
use tb_analysis::{
    Matrix, NoiseParams, Size, SliceAxis, basis_matrices, coherence, gradient, matrix_elements, wavefunctions,
};
use tb_circuit::Circuit;
use tb_numerics::{Context, Mat, dense};

use crate::common::{METHODS, all_methods, assert_close, circuit_of, converged, options};

/// An island with a periodic and an extended coordinate, a frozen node, a second harmonic and a mutual inductance.
const MIXED: &str = "
- [JJ2, 1, 2, EJ=9, EJ2=-0.5, ECJ=0.9, charge1=0.2]
- [JJ, 2, 3, 6, ECJ, charge3=-0.1]
- [L, 3, 4, EL=3]
- [L, 4, 1, 4, flux1=0.3]
- [C, 0, 1, ECg=2]
- [C, 0, 3, ECg]
- [ML, 2, 3, EM=30]";

#[track_caller]
fn assert_near(found: f64, expected: f64, what: &str) {
    assert!((found - expected).abs() <= 1e-3 * expected.abs(), "{what}: {found:e} is not {expected:e}");
}

#[test]
fn the_reference_observables_hold_with_either_solver() {
    let cases: Value =
        serde_json::from_str(include_str!("../../../../fixtures/reference/observables.json")).unwrap();
    let context = Context::default();
    for (case, method) in
        cases.as_array().unwrap().iter().flat_map(|case| METHODS.map(|method| (case, method)))
    {
        let (circuit, options) = (circuit_of(case), options(method, 3, 1e-3));
        for (key, operator) in
            [("abs_n", "n1"), ("abs_phi", "theta1")].into_iter().filter(|(key, _)| case[key].is_array())
        {
            let elements = matrix_elements(&circuit, operator, &options, &context).unwrap();
            for (i, j) in (0..9).map(|k| (k / 3, k % 3)) {
                assert_near(elements.values[(i, j)].norm(), case[key][i][j].as_f64().unwrap(), key);
            }
        }
        let derivatives = gradient(&circuit, None, &options, &context).unwrap().derivatives;
        let slope = |name: &str| {
            derivatives
                .iter()
                .find(|entry| entry.0 == name)
                .map_or(0.0, |(_, slopes)| slopes[1].value - slopes[0].value)
        };
        assert_near(slope("flux1"), case["df01_dflux_ghz"].as_f64().unwrap_or(0.0), "flux");
        assert_near(slope("charge1") - slope("charge2"), case["df01_dng_ghz"].as_f64().unwrap(), "charge");

        let lifetimes = coherence(&circuit, &NoiseParams::default(), &options, &context).unwrap().lifetimes;
        let josephson = circuit.hamiltonian().unwrap().cosines()[0].energy;
        for (channel, time) in case["times_s"].as_object().unwrap() {
            let expected = match channel.as_str() {
                // The reference takes the noise in GHz, and not as a fraction of E_J.
                "tphi_1_over_f_cc" => time.as_f64().unwrap() / josephson,
                // It puts the flux in the junction. In the inductor the element is larger by f²/(8 E_C E_L − f²).
                "t1_flux_bias_line" if case["abs_phi"].is_array() => {
                    time.as_f64().unwrap()
                        * (1.0 - case["f01_ghz"].as_f64().unwrap().powi(2) / (8.0 * 2.5 * 0.5)).powi(2)
                }
                _ => time.as_f64().unwrap(),
            };
            assert_near(
                lifetimes.iter().find(|lifetime| lifetime.name == channel).unwrap().time().unwrap(),
                expected,
                channel,
            );
        }
    }
}

#[test]
fn derivatives_are_the_slopes_of_the_levels() {
    let mut flux_qubit = Circuit::builtin("flux-qubit").unwrap();
    flux_qubit.set_all([("flux1", "0.47"), ("ECJ", "0.1"), ("charge1", "0.2")]).unwrap();
    for circuit in [Circuit::parse(MIXED).unwrap(), flux_qubit] {
        let levels_at = |name: &str, step: f64| {
            let mut moved = circuit.clone();
            moved.set(name, circuit.get(name).unwrap() + step).unwrap();
            converged(&moved, &options(METHODS[0], 3, 1e-11)).energies
        };
        for method in all_methods() {
            let found = gradient(&circuit, None, &options(method, 3, 1e-3), &Context::default()).unwrap();
            assert_eq!(found.spectrum.converged, Some(true));
            for (name, slopes) in found.derivatives {
                for ((slope, above), below) in
                    slopes.iter().zip(levels_at(&name, 1e-5)).zip(levels_at(&name, -1e-5))
                {
                    let expected = (above - below) / 2e-5;
                    assert!(
                        (slope.value - expected).abs() < 2e-6 + 1e-3 * expected.abs(),
                        "{name}: {slope:?} is not {expected}"
                    );
                }
            }
        }
    }
}

#[test]
fn degenerate_levels_get_the_slopes_into_which_they_split() {
    let twins = Circuit::parse("- [JJ, 0, 1, EJ=15, 0.3]\n- [JJ, 0, 2, 15, 0.3]").unwrap();
    let single = Circuit::parse("- [JJ, 0, 1, EJ=15, 0.3]").unwrap();
    let slopes = |circuit, method, levels| {
        let found =
            gradient(circuit, Some(&["EJ".into()]), &options(method, levels, 1e-3), &Context::default())
                .unwrap();
        found.derivatives[0].1.iter().map(|slope| slope.value).collect::<Vec<_>>()
    };
    for method in all_methods() {
        let [ground, excited] = slopes(&single, method, 2)[..] else { panic!("two levels were asked for") };
        assert_close(&slopes(&twins, method, 3), &[ground, ground, excited], 1e-4);
        // The partner of the last level is not asked for, and still counts.
        assert_close(&slopes(&twins, method, 2), &[ground, ground], 1e-4);
    }
}

#[test]
fn the_solvers_agree_on_elements_coherence_and_wavefunctions() {
    let (circuit, context) = (Circuit::parse(MIXED).unwrap(), Context::default());
    for operator in ["n1", "n3", "cos0", "sin1", "theta2"] {
        let [first, second] = METHODS
            .map(|method| matrix_elements(&circuit, operator, &options(method, 3, 1e-3), &context).unwrap());
        for (i, j) in (0..9).map(|k| (k / 3, k % 3)) {
            let difference = (first.values[(i, j)].norm() - second.values[(i, j)].norm()).abs();
            assert!(
                difference <= first.errors[(i, j)] + second.errors[(i, j)] && difference < 1e-3,
                "{operator} ({i}, {j}): {difference:e} against {:e} and {:e}",
                first.errors[(i, j)],
                second.errors[(i, j)]
            );
        }
    }
    let [first, second] = METHODS.map(|method| {
        coherence(&circuit, &NoiseParams::default(), &options(method, 2, 1e-3), &context).unwrap()
    });
    for (first, second) in first.lifetimes.iter().zip(&second.lifetimes) {
        // The periodic coordinate has no offset charge, which is a sweet spot.
        if first.name == "tphi_1_over_f_ng" {
            assert_eq!((first.time(), second.time()), (None, None));
        } else {
            assert_near(first.time().unwrap(), second.time().unwrap(), first.name);
        }
    }

    let mut axes = [SliceAxis::new(1), SliceAxis::new(2)];
    (axes[0].points, axes[1].points, axes[1].range) = (Some(33), Some(41), Some((-7.0, 7.0)));
    let [first, second] =
        METHODS.map(|method| wavefunctions(&circuit, &axes, &options(method, 3, 1e-3), &context).unwrap());
    let area = std::f64::consts::TAU / 32.0 * 14.0 / 40.0;
    for (first, second) in first.amplitudes.iter().zip(&second.amplitudes) {
        // The last line of the periodic coordinate repeats the first.
        let overlap: tb_numerics::Complex64 =
            first.iter().zip(second).take(32 * 41).map(|(a, b)| area * a.conj() * b).sum();
        assert!((overlap.norm() - 1.0).abs() < 1e-4, "{overlap}");
    }
}

#[test]
fn charge_and_phase_obey_their_equation_of_motion() {
    let (circuit, context) = (Circuit::builtin("fluxonium").unwrap(), Context::default());
    let [charge, phase] = ["n1", "phi1"]
        .map(|name| matrix_elements(&circuit, name, &options(None, 4, 1e-3), &context).unwrap());
    for level in [1, 3] {
        assert_near(
            8.0 * 2.5 * charge.values[(0, level)].norm(),
            phase.spectrum.transitions()[level - 1] * phase.values[(0, level)].norm(),
            "n",
        );
    }
    // Parity forbids it.
    assert!(charge.values[(0, 2)].norm() == 0.0 && charge.errors[(0, 2)] < 1e-9);
}

#[test]
fn a_rate_that_symmetry_forbids_is_flagged_and_not_printed() {
    for method in METHODS {
        let found = coherence(
            &Circuit::builtin("fluxonium").unwrap(),
            &NoiseParams::default(),
            &options(method, 2, 1e-3),
            &Context::default(),
        );
        for lifetime in
            found.unwrap().lifetimes.iter().filter(|lifetime| {
                ["tphi_1_over_f_flux", "t1_quasiparticle_tunneling"].contains(&lifetime.name)
            })
        {
            assert!(lifetime.time().is_none() && lifetime.shortest_time() > 100.0, "{lifetime:?}");
        }
    }
}

/// Of every channel, with the default noise.
fn rates_of(text: &str) -> Vec<f64> {
    let circuit = Circuit::parse(text).unwrap();
    let found = coherence(&circuit, &NoiseParams::default(), &options(None, 2, 1e-3), &Context::default());
    found.unwrap().lifetimes.iter().map(|lifetime| lifetime.rate.value).collect()
}

#[test]
fn coherence_does_not_depend_on_how_a_circuit_is_written() {
    let plain = rates_of("- [JJ, 0, 1, 4, 1]\n- [L, 0, 1, 0.6, flux1=0.4]");
    for other in [
        "- [L, 0, 1, 0.6]\n- [JJ, 1, 0, 4, 4, flux1=0.4]\n- [C, 0, 1, 4/3]",
        "- [JJ, 5, 2, 4, 1]\n- [L, 2, 3, 1]\n- [L, 3, 5, 1.5, flux1=0.4]",
    ] {
        // The line of a frozen node carries no charge, but counts as one of the island's.
        let rates = rates_of(other).into_iter().zip(&plain).enumerate().filter(|(channel, _)| *channel != 2);
        rates.for_each(|(channel, (found, expected))| assert_near(found, *expected, &channel.to_string()));
    }
}

#[test]
fn quasiparticles_relax_a_transmon_as_they_do_the_same_well_on_a_line() {
    let rate = |text: &str| rates_of(text)[4];
    // The inductor is weak enough to change nothing by 1%, and strong enough to lift the other wells.
    assert!(
        (rate("- [JJ, 0, 1, 400, 0.02]") / rate("- [JJ, 0, 1, 400, 0.02]\n- [L, 0, 1, 0.6]") - 1.0).abs()
            < 0.01
    );
}

#[test]
fn exported_matrices_give_the_levels_and_the_elements() {
    let (circuit, context) = (Circuit::parse(MIXED).unwrap(), Context::default());
    for size in [Size::Cutoff(6), Size::ChargeBox(8)] {
        let mut options = options(None, 3, 1e-3);
        options.size = Some(size);
        let exported = basis_matrices(&circuit, &options, &context).unwrap();
        let project = |name: &str| {
            let whole = match &exported.matrices.iter().find(|entry| entry.0 == name).unwrap().1 {
                Matrix::Dense(matrix) => matrix.clone(),
                Matrix::Sparse(matrix) => Mat::from_fn(matrix.rows(), matrix.cols(), |i, j| {
                    matrix.get(i, j).copied().unwrap_or_default()
                }),
            };
            dense::congruence(whole.as_ref(), exported.vectors.as_ref())
        };
        for level in 0..3 {
            assert!((project("overlap")[(level, level)] - 1.0).norm() < 1e-9);
            assert!(
                (project("hamiltonian")[(level, level)] - exported.spectrum.energies[level]).norm() < 1e-8
            );
        }
        for name in ["n1", "sin0"] {
            assert_near(
                project(name)[(0, 1)].norm(),
                matrix_elements(&circuit, name, &options, &context).unwrap().values[(0, 1)].norm(),
                name,
            );
        }
    }
}

#[test]
fn operators_that_do_not_exist_are_explained() {
    let circuit = Circuit::parse(MIXED).unwrap();
    for (name, expected) in [
        ("phi2", "use sin0"),
        ("cos4", "isolated island"),
        ("n9", "nodes besides ground"),
        ("sin6", "from 0 to 5"),
        ("x", "as in n1"),
    ] {
        let message = matrix_elements(&circuit, name, &options(None, 2, 1e-3), &Context::default())
            .unwrap_err()
            .to_string();
        assert!(message.contains(expected), "{message}");
    }
}
