//! Minima, modes and neighbours of circuits where they are known.

use std::f64::consts::PI;

use tb_basis::{Basis, BasisError, BasisParams, Modes, Scheme, find_minima, localization_ratios};
use tb_circuit::{Circuit, CircuitBuilder, GROUND, Hamiltonian};
use tb_numerics::Context;

fn mirror(n_big: usize) -> Hamiltonian {
    let mut circuit = Circuit::builtin("current-mirror").unwrap();
    circuit.set("nb", n_big as f64).unwrap();
    circuit.hamiltonian().unwrap()
}

fn reduced(netlist: CircuitBuilder) -> Hamiltonian {
    netlist.finalize().unwrap().hamiltonian().unwrap()
}

#[test]
fn the_mirror_has_one_minimum_for_each_stable_winding() {
    for (n_big, count) in [(2, 1), (3, 3), (4, 3), (5, 5), (6, 5), (7, 7), (12, 11)] {
        let minima = find_minima(&mirror(n_big), f64::INFINITY, &Context::default()).unwrap();
        assert_eq!(minima.len(), count, "N_B = {n_big}");
        for (index, minimum) in minima.iter().enumerate() {
            let twist = PI * index.div_ceil(2) as f64 / n_big as f64;
            assert!((minimum.energy - 20.0 * n_big as f64 * (1.0 - twist.cos())).abs() < 1e-9);
        }
    }
}

#[test]
fn a_transmon_has_its_plasma_frequency_length_and_localization_ratio() {
    let hamiltonian = reduced(CircuitBuilder::new().junction(GROUND, 1, 20.0, 0.4));
    let minima = find_minima(&hamiltonian, f64::INFINITY, &Context::default()).unwrap();
    let modes = Modes::harmonic(&hamiltonian, &minima[0].position).unwrap();
    let length = 0.16_f64.powf(0.25);
    assert!((modes.frequencies()[0] - 8.0).abs() < 1e-12);
    assert!((modes.lengths()[(0, 0)].abs() - length).abs() < 1e-12);
    assert!((localization_ratios(&hamiltonian, &minima).unwrap()[0][0] - PI / length).abs() < 1e-10);
}

#[test]
fn the_corrected_length_of_a_deep_well_is_self_consistent() {
    let hamiltonian = reduced(CircuitBuilder::new().junction(GROUND, 1, 200.0, 0.4));
    let basis = Basis::new(&hamiltonian, &BasisParams::new(Scheme::Ipac, 0), &Context::default()).unwrap();
    let length = basis.wells()[0].modes().lengths()[(0, 0)];
    assert!((length.powi(4) * 200.0 * (-0.25 * length * length).exp() / 3.2 - 1.0).abs() < 1e-8);
}

#[test]
fn the_window_limits_the_wells_of_an_extended_coordinate() {
    let hamiltonian = reduced(CircuitBuilder::new().junction(GROUND, 1, 10.0, 1.0).inductor(GROUND, 1, 0.05));
    // Well k lies near 2π² E_L k², which is 0.99 k² GHz.
    assert_eq!(find_minima(&hamiltonian, 30.0, &Context::default()).unwrap().len(), 11);
}

#[test]
fn a_flat_potential_still_has_wells_of_finite_length() {
    let squid =
        CircuitBuilder::new().junction(GROUND, 1, 7.0, 1.0).junction(GROUND, 1, 7.0, 1.0).flux(1, 0.5);
    let basis = Basis::new(&reduced(squid), &BasisParams::new(Scheme::Pac, 3), &Context::default()).unwrap();
    assert!(
        basis.wells().iter().all(|well| well.minimum().is_flat && well.modes().lengths().norm_max() < 2.001)
    );
}

#[test]
fn a_ring_too_long_to_sum_is_refused() {
    let outcome = Basis::new(&mirror(300), &BasisParams::new(Scheme::Ip, 1), &Context::default());
    assert!(matches!(outcome, Err(BasisError::TooManyNeighbours)));
}

#[test]
fn the_search_for_minima_stops_within_its_first_descent() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    /// Cancels from the second check on, and so only once the search is under way.
    struct Impatient(AtomicBool);
    impl tb_numerics::Monitor for Impatient {
        fn is_cancelled(&self) -> bool {
            self.0.swap(true, Ordering::Relaxed)
        }
        fn advance(&self, _steps: u64) {
            panic!("a descent was finished after the search was cancelled");
        }
    }
    let hamiltonian = tb_circuit::Circuit::builtin("current-mirror").unwrap().hamiltonian().unwrap();
    let context = tb_numerics::Context::default().with_monitor(Arc::new(Impatient(false.into())));
    let outcome = tb_basis::find_minima(&hamiltonian, f64::INFINITY, &context);
    assert_eq!(outcome, Err(tb_numerics::NumericsError::Cancelled));
}
