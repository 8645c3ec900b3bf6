//! Hamiltonians that are known in closed form.

use std::f64::consts::{PI, TAU};

use tb_circuit::{Circuit, CircuitBuilder, CoordinateKind, GROUND};
use tb_numerics::{Mat, dense};

fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-11 * (1.0 + expected.abs()), "{found} is not {expected}");
}

#[test]
fn the_flux_qubit_has_the_published_hamiltonian() {
    let mut circuit = Circuit::builtin("flux-qubit").unwrap();
    circuit.set_all([("Phi1", "0.47"), ("charge2", "1.3")]).unwrap();
    let hamiltonian = circuit.hamiltonian().unwrap();
    let (junction, ground) = (60.0, 1.2);
    let capacitance =
        Mat::from_fn(2, 2, |i, j| if i == j { 1.8 * junction + ground } else { -0.8 * junction });
    let unit = dense::product(capacitance.as_ref(), hamiltonian.charging_matrix());
    assert!((unit - Mat::<f64>::identity(2, 2)).norm_max() < 1e-13);
    assert_close(hamiltonian.offset_charges()[1], 0.3);
    let (a, b) = (0.3_f64, -1.1_f64);
    assert_close(hamiltonian.potential(&[a, b]), 2.8 - a.cos() - b.cos() - 0.8 * (a - b + TAU * 0.47).cos());
}

#[test]
fn the_mirror_has_one_loop_and_one_free_coordinate() {
    let mut circuit = Circuit::builtin("current-mirror").unwrap();
    circuit.set_all([("charge9", "0.1"), ("nb", "5")]).unwrap();
    let kinds: Vec<_> = circuit.coordinates().iter().map(|coordinate| coordinate.kind).collect();
    assert_eq!(kinds, [vec![CoordinateKind::Periodic; 9], vec![CoordinateKind::Free]].concat());
    assert_eq!(circuit.loops().len(), 1);
    assert_eq!(circuit.loops()[0].branches().len(), 10);
}

#[test]
fn series_inductors_add_and_their_middle_node_is_frozen() {
    let netlist =
        CircuitBuilder::new().junction(GROUND, 1, 5.0, 1.0).inductor(1, 2, 1.0).inductor(2, GROUND, 1.5);
    let circuit = netlist.flux(1, 0.25).finalize().unwrap();
    let hamiltonian = circuit.hamiltonian().unwrap();
    assert_eq!((hamiltonian.n_periodic(), hamiltonian.n_extended()), (0, 1));
    assert_close(hamiltonian.inductive_matrix()[(0, 0)], 0.6);
    assert_close(hamiltonian.cosines()[0].phase.abs(), PI / 2.0);
    assert_eq!(circuit.coordinates()[1].kind, CoordinateKind::Frozen);
}

#[test]
fn the_junctions_of_a_symmetric_squid_cancel_at_half_flux() {
    let netlist = CircuitBuilder::new().junction(GROUND, 1, 7.0, 1.0).junction(1, GROUND, 7.0, 1.0);
    let hamiltonian = netlist.flux(1, 0.5).finalize().unwrap().hamiltonian().unwrap();
    assert_eq!(hamiltonian.active_cosines().count(), 0);
    assert_close(hamiltonian.constant(), 14.0);
}

#[test]
fn an_offset_on_an_island_charges_its_capacitance_to_ground() {
    let netlist =
        CircuitBuilder::new().junction(1, 2, 5.0, 1.0).capacitor(GROUND, 1, 2.0).capacitor(GROUND, 2, 2.0);
    let hamiltonian = netlist.offset_charge(2, 0.4).finalize().unwrap().hamiltonian().unwrap();
    assert_close(hamiltonian.offset_charges()[0], 0.2);
    assert_close(hamiltonian.constant(), 4.0 * 0.4 * 0.4);
}

#[test]
fn loops_are_numbered_and_oriented_by_their_closure_branches() {
    let netlist = CircuitBuilder::new()
        .junction(0, 1, 1.0, 1.0)
        .inductor(1, 2, 1.0)
        .junction(2, 0, 1.0, 1.0)
        .junction(1, 0, 1.0, 1.0);
    let circuit = netlist.finalize().unwrap();
    assert_eq!(circuit.loops()[0].branches(), [(1, 1), (2, 1), (0, 1)]);
    assert_eq!(circuit.loops()[1].branches(), [(3, 1), (0, 1)]);
}

#[test]
fn bad_settings_name_the_cause_and_change_nothing() {
    let mirror = Circuit::builtin("current-mirror").unwrap();
    for (name, value, expected) in [
        ("ej", "1", "did you mean \"EJ\"?"),
        ("EJ", "0", "positive"),
        ("ECB", "-1", "positive"),
        ("ECB", "inf", "not a finite number"),
        ("ECB", "1e-300", "check the unit"),
        ("ECB", "3nH", "no unit for a charging energy"),
        ("nb", "1", "from 2 to"),
        ("nb", "2.5", "whole number"),
        ("flux2", "0.5", "the circuit has flux1"),
        ("flux1", "0.5GHz", "takes no unit"),
        ("charge0", "0.5", "charge1, charge2"),
    ] {
        let mut circuit = mirror.clone();
        let message = circuit.set_all([("ECg", "3"), (name, value)]).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
        assert_eq!(circuit, mirror);
    }
    assert!(Circuit::builtin("flux_qbit").unwrap_err().to_string().contains("did you mean \"flux-qubit\"?"));
}
