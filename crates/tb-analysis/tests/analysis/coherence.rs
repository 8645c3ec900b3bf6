//! Quasiparticles, rates that symmetry forbids, loops, quality factors and the range of the noise options.

use tb_analysis::{Coherence, Lifetime, Method, NoiseParams, Size, coherence};
use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::common::{METHODS, options};

const QUASIPARTICLES: &str = "t1_quasiparticle_tunneling";
const DOUBLE_WELL: &str = include_str!("../../../../fixtures/faults/double_well.yaml");

fn with_flux(mut circuit: Circuit, flux: f64) -> Circuit {
    circuit.set("flux1", flux).unwrap();
    circuit
}

fn run(circuit: &Circuit, noise: &NoiseParams, method: Option<Method>) -> Coherence {
    let found = coherence(circuit, noise, &options(method, 2, 1e-3), &Context::default()).unwrap();
    assert_eq!(found.spectrum.converged, Some(true), "{:?}\n{}", found.spectrum.warnings, circuit.to_text());
    found
}

fn run_text(text: &str) -> Coherence {
    run(&Circuit::parse(text).unwrap(), &NoiseParams::default(), None)
}

fn channel<'a>(found: &'a Coherence, name: &str) -> &'a Lifetime {
    found.lifetimes.iter().find(|lifetime| lifetime.name == name).unwrap()
}

#[track_caller]
fn assert_rate(found: &Coherence, name: &str, expected: f64) {
    let rate = channel(found, name).rate.value;
    assert!((rate / expected - 1.0).abs() < 1e-3, "{name}: {rate:e} is not {expected:e}");
}

fn warns(found: &Coherence, text: &str) -> bool {
    found.spectrum.warnings.iter().any(|warning| warning.contains(text))
}

/// The rates are from direct diagonalization in SciPy, in a basis of single electrons.
#[test]
fn quasiparticles_lead_to_the_other_parity_sector() {
    let double_well = with_flux(Circuit::parse(DOUBLE_WELL).unwrap(), 0.5);
    let zero_pi = with_flux(Circuit::builtin("zero-pi").unwrap(), 0.4);
    for method in METHODS {
        assert_rate(&run(&double_well, &NoiseParams::default(), method), QUASIPARTICLES, 3.5157e8);
        assert_rate(&run(&zero_pi, &NoiseParams::default(), method), QUASIPARTICLES, 0.56608);
    }
}

#[test]
fn the_quasiparticle_rate_does_not_depend_on_the_coordinates() {
    let plain =
        run_text("- [JJ, 0, 1, 9, 1, charge1=0.2]\n- [JJ, 1, 2, 8, 1.2]\n- [JJ, 2, 0, 6, 2, flux1=0.5]");
    // Other tree junctions, a whole pair and a flux quantum more, and no ground.
    for text in [
        "- [JJ, 0, 2, 6, 2, flux1=1.5]\n- [JJ, 2, 1, 8, 1.2]\n- [JJ, 1, 0, 9, 1, charge1=1.2]",
        "- [JJ, 1, 2, 6, 2, flux1=0.5]\n- [JJ, 1, 3, 8, 1.2, charge3=0.2]\n- [JJ, 3, 2, 9, 1, charge2=-0.2]",
    ] {
        assert_rate(&run_text(text), QUASIPARTICLES, channel(&plain, QUASIPARTICLES).rate.value);
    }
}

#[test]
fn a_degenerate_final_level_is_summed_over_with_a_warning() {
    // With half a pair between two equal junctions, their phase slips cancel.
    let found = run_text("- [JJ, 0, 1, 6, 1.5]\n- [JJ, 1, 2, 6, 1.5, flux1=0.5]\n- [L, 0, 2, 2]");
    assert!(warns(&found, "degenerate ground level"), "{:?}", found.spectrum.warnings);
}

#[test]
fn rates_that_symmetry_forbids_are_zero() {
    let squid = ["t1_flux_bias_line", "tphi_1_over_f_flux", "tphi_1_over_f_ng"].as_slice();
    let sweet_spot = ["tphi_1_over_f_flux", QUASIPARTICLES].as_slice();
    for (text, forbidden) in [
        (include_str!("../../../../fixtures/faults/symmetric_squid.yaml"), squid),
        (include_str!("../../../../fixtures/faults/noise_as_value.yaml"), squid),
        ("- [JJ, 0, 1, 13, 10]\n- [JJ, 0, 1, 13, 10, flux1=0.3]\n- [C, 0, 1, 0.22]", &squid[..1]),
        // The two inductors' currents cancel.
        ("- [JJ, 0, 1, 5, 1]\n- [L, 0, 1, 0.7]\n- [L, 0, 1, 0.7]", &squid[1..2]),
        // A small splitting lets rounding mix the two levels.
        ("- [JJ, 0, 1, 9, 0.4]\n- [L, 0, 1, 0.3, flux1=0.5]", sweet_spot),
    ] {
        let circuit = Circuit::parse(text).unwrap();
        let fixed = [Size::Cutoff(24), Size::ChargeBox(60)].map(|size| {
            let mut options = options(None, 2, 1e-3);
            options.size = Some(size);
            coherence(&circuit, &NoiseParams::default(), &options, &Context::default()).unwrap()
        });
        for found in METHODS.map(|method| run(&circuit, &NoiseParams::default(), method)).iter().chain(&fixed)
        {
            for lifetime in forbidden.iter().map(|name| channel(found, name)) {
                assert!(
                    lifetime.time().is_none() && lifetime.shortest_time().is_finite(),
                    "{text}: {lifetime:?}"
                );
            }
        }
    }
}

#[test]
fn a_sweet_spot_adds_no_error_to_the_total() {
    // The splitting is 1 kHz.
    let circuit = Circuit::parse("- [JJ, 0, 1, 12, 0.3]\n- [L, 0, 1, 0.2, flux1=0.5]").unwrap();
    for method in METHODS {
        let found = run(&circuit, &NoiseParams::default(), method);
        assert_rate(&found, "tphi_effective", channel(&found, "tphi_1_over_f_cc").rate.value);
    }
    // Half a flux quantum between two inductors is no sweet spot.
    let found = run_text("- [L, 0, 1, 0.7]\n- [L, 0, 1, 0.4, flux1=0.5]\n- [JJ, 0, 1, 5, 1]");
    assert!(channel(&found, "tphi_1_over_f_flux").time().is_some());
}

#[test]
fn a_slight_asymmetry_is_still_resolved() {
    let rate = |asymmetry: f64| {
        let found = run_text(&format!(
            "- [JJ, 0, 1, {}, 10]\n- [JJ, 0, 1, 13, 10]\n- [C, 0, 1, 0.22]",
            13.0 + asymmetry
        ));
        channel(&found, "t1_flux_bias_line").rate.value
    };
    assert!((rate(1e-3) / rate(1e-6) / 1e6 - 1.0).abs() < 1e-3);
}

#[test]
fn loops_are_named_where_they_share_a_branch() {
    let shared = run_text("- [JJ, 0, 1, 2, 2]\n- [L, 0, 1, 1, flux1=0.3]\n- [JJ, 0, 1, 3, 2]");
    assert!(warns(&shared, "flux1 (branches 1, 0) and flux2 (branches 2, 0)"));
    let apart =
        run_text("- [JJ, 0, 1, 3, 1]\n- [L, 0, 1, 1, flux1=0.3]\n- [JJ, 0, 2, 9, 1]\n- [JJ, 0, 2, 8, 1]");
    assert!(!warns(&apart, "loops"));
}

#[test]
fn a_branch_has_its_own_quality_factor() {
    let plain = Circuit::parse("- [JJ, 0, 1, 4, 2]\n- [L, 0, 1, 1, flux1=0.4]\n- [C, 0, 1, 2]").unwrap();
    let text =
        "- [JJ, 0, 1, 4, 2, Q_cap=1e5]\n- [L, 0, 1, 1, flux1=0.4, Q_ind=3e7]\n- [C, 0, 1, 2, q_cap = inf]";
    let own = Circuit::parse(text).unwrap();
    assert_eq!(Circuit::parse(&own.to_text()).unwrap(), own);
    assert_eq!(own.netlist_lines(), plain.netlist_lines());

    // Half of the capacitance has no loss.
    let mut noise = NoiseParams::default();
    (noise.q_capacitive, noise.q_inductive) = (Some(2e5), Some(3e7));
    let (expected, found) = (run(&plain, &noise, None), run(&own, &NoiseParams::default(), None));
    for name in ["t1_capacitive", "t1_inductive"] {
        assert_rate(&found, name, channel(&expected, name).rate.value);
    }
    noise.q_capacitive = Some(1e5);
    let replaced = run(&own, &noise, None);
    assert_rate(&replaced, "t1_capacitive", 2.0 * channel(&expected, "t1_capacitive").rate.value);
    assert!(warns(&replaced, "replaces that of branch 2"));
}

#[test]
fn noise_outside_the_range_of_its_formula_is_refused() {
    let attempt = |text: &str, change: fn(&mut NoiseParams)| {
        let mut noise = NoiseParams::default();
        change(&mut noise);
        let found =
            coherence(&Circuit::parse(text).unwrap(), &noise, &options(None, 2, 1e-3), &Context::default());
        found.err().map(|error| error.to_string()).unwrap_or_default()
    };
    let transmon = "- [JJ, 0, 1, 12.5, 0.25]";
    assert!(attempt(transmon, |noise| noise.experiment_time = 0.16).contains("shorten the experiment time"));
    assert!(attempt(transmon, |noise| noise.gap = 2.3).contains("twice the gap"));
    assert!(attempt(transmon, |noise| noise.temperature = 20.0).contains("critical temperature"));
    assert!(attempt(transmon, |noise| noise.quasiparticle_density = 3.0).contains("below 1"));
    assert!(attempt("- [JJ, 0, 1, 12.5, 0.25, Q_cap=-1]", |_| {}).contains("branch 0 must be positive"));
    assert_eq!(attempt(transmon, |noise| (noise.gap, noise.experiment_time) = (2.4, 0.15)), "");
    assert_eq!(attempt(transmon, |noise| (noise.gap, noise.quasiparticle_density) = (2.3, 0.0)), "");
}
