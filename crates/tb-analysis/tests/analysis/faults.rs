//! Circuits that have fooled an error bar. The right values are from direct diagonalization in NumPy.

use std::time::Duration;

use tb_analysis::{Method, Size, solve};
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context};

use crate::common::{METHODS, assert_covered, at_size, converged, fault, options};

#[test]
fn a_stretched_well_does_not_hide_its_residual() {
    assert_covered(&converged(&fault("cos2phi_neighbours"), &options(None, 4, 1e-3)), &[-8.52813063]);
    for cutoff in [5, 8] {
        assert_covered(&at_size(&fault("cos2phi_neighbours"), Size::Cutoff(cutoff), 1), &[-8.52813063]);
    }
    let mut circuit = fault("cos2phi_b");
    circuit.set("flux1", 0.25).unwrap();
    assert_covered(&converged(&circuit, &options(Some(Method::TightBinding), 2, 1e-2)), &[-28.2433186]);
}

#[test]
fn valleys_of_minima_are_not_taken_for_converged() {
    let exact = [-431.2142384, -428.3647456, -428.3647456];
    let spectrum = at_size(&fault("tetrahedron_pi"), Size::Cutoff(10), 4);
    assert_covered(&spectrum, &exact);
    assert_eq!(spectrum.converged, Some(false));
}

#[test]
fn levels_stay_upper_bounds_where_the_states_are_nearly_dependent() {
    let mut squid = fault("squid_below");
    squid.set_all([("flux1", "0.4999"), ("charge1", "0.499")]).unwrap();
    let boxes = ["- [JJ, 0, 1, 1.08, 6.81, charge1=0.3]", "- [JJ2, 0, 1, 0.2, -3, 2, charge1=0.11]"];
    let mut compared = 0;
    for circuit in boxes.map(|text| Circuit::parse(text).unwrap()).into_iter().chain([squid]) {
        let exact = at_size(&circuit, Size::ChargeBox(60), 20).energies;
        for cutoff in [40, 70, 101, 130] {
            let mut fixed = options(None, 20, 1e-3);
            fixed.size = Some(Size::Cutoff(cutoff));
            // Shallow wells may have too few independent states, and are then refused.
            let Ok(spectrum) = solve(&circuit, &fixed, &Context::default()) else { continue };
            let holds = |(found, exact): (&f64, &f64)| *found > exact - 1e-9;
            assert!(spectrum.energies.iter().zip(&exact).all(holds), "{cutoff}: {spectrum:?} {exact:?}");
            compared += 1;
        }
    }
    assert!(compared > 0);
}

#[test]
fn the_wide_bars_of_high_levels_leave_the_ground_level_a_useful_one() {
    let mut mirror = Circuit::builtin("current-mirror").unwrap();
    mirror.set("nb", 5.0).unwrap();
    let spectrum = at_size(&mirror, Size::Cutoff(3), 4);
    assert_covered(&spectrum, &[81.64431, 82.71419, 82.71419, 83.7345]);
    assert!(spectrum.error_estimates.unwrap()[0] < 20.0 * (spectrum.energies[0] - 81.64431));
}

#[test]
fn a_hopeless_forecast_reads_out_of_reach() {
    let mut mirror = Circuit::builtin("current-mirror").unwrap();
    mirror.set("nb", 9.0).unwrap();
    for method in METHODS {
        let mut options = options(method, 2, 1e-9);
        options.max_time = Duration::from_millis(1);
        let outcome = solve(&mirror, &options, &Context::default().with_memory_limit(Bytes::gibibytes(1.0)));
        let message = outcome.map_or_else(|error| error.to_string(), |spectrum| spectrum.warnings.concat());
        assert!(message.contains("out of reach") && !message.contains("inf"), "{message}");
    }
}

#[test]
fn a_wave_just_outside_the_oscillator_states_is_seen() {
    let circuit = fault("cut_wave");
    let exact = converged(&circuit, &options(Some(Method::Charge), 5, 1e-10)).energies;
    assert!((exact[0] + 101.900337883).abs() < 1e-9);
    for tolerance in [1e-4, 1e-5, 1e-6] {
        assert_covered(&converged(&circuit, &options(Some(Method::Charge), 5, tolerance)), &exact);
    }
}

#[test]
fn levels_that_creep_down_are_not_taken_for_converged() {
    // The transitions are the fluxonium's own, from a grid of 1,500 phases.
    let spectrum = at_size(&fault("creeping_levels"), Size::Cutoff(4), 3);
    let bars = spectrum.error_estimates.as_ref().unwrap();
    for (level, exact) in [(1, 0.34771164), (2, 0.78049911)] {
        assert!(spectrum.transitions()[level - 1] - exact <= bars[level], "{spectrum:?}");
    }
}
