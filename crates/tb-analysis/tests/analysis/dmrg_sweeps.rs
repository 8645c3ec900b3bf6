//! Sweeps in which DMRG starts each point from its neighbour's states.

use tb_analysis::{Analysis, LevelsAnalysis, Method, Spectrum};
use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::common::{converged, options};

const TOLERANCE: f64 = 1e-3;

/// One run of a sweep, held at each point against a finer solve from nothing.
fn assert_warm_bars_hold(mut circuit: Circuit, name: &str, values: &[f64], levels: usize, reference: Method) {
    let analysis = LevelsAnalysis::new(&options(Some(Method::Dmrg), levels, TOLERANCE));
    let (mut neighbour, mut carry) = (None::<Spectrum>, Default::default());
    for &value in values {
        circuit.set(name, value).unwrap();
        let warm = analysis.run(&circuit, neighbour.as_ref(), &mut carry, &Context::default()).unwrap();
        let cold = converged(&circuit, &options(Some(reference), levels, 0.03 * TOLERANCE));
        assert_eq!(warm.converged, Some(true));
        for (level, bar) in warm.error_estimates.as_ref().unwrap().iter().enumerate() {
            let excess = warm.energies[level] - cold.energies[level];
            assert!(
                (-cold.largest_error()..=*bar).contains(&excess),
                "{name} = {value}: level {level} is {excess} too high, with a bar of {bar}"
            );
        }
        neighbour = Some(warm);
    }
}

fn array() -> Circuit {
    Circuit::parse(include_str!("../../../../fixtures/circuits/array10.yaml")).unwrap()
}

#[test]
fn levels_that_come_down_from_other_wells_are_found() {
    let fluxes: Vec<f64> = (0..7).map(|step| 0.2 + 0.05 * f64::from(step)).collect();
    assert_warm_bars_hold(array(), "flux1", &fluxes, 2, Method::Dmrg);
}

#[test]
fn the_ground_level_changes_its_well() {
    assert_warm_bars_hold(array(), "flux1", &[0.4, 0.47, 0.53, 0.6, 1.0, 1.6], 1, Method::Dmrg);
}

#[test]
fn offset_charges_may_move_a_little_or_jump() {
    let mirror = Circuit::builtin("current-mirror").unwrap();
    assert_warm_bars_hold(mirror, "charge1", &[0.1, 0.15, 0.3, 0.5, 1.4], 2, Method::Charge);
}
