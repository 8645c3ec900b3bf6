//! Sweeps against single solves.

use tb_analysis::{AnalysisError, Sweep};
use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::common::{METHODS, assert_close, converged, options};

fn flux_sweep() -> Sweep {
    let fluxes = (0..=50).map(|step| 0.3 + 0.005 * f64::from(step)).collect();
    Sweep::new(&Circuit::builtin("flux-qubit").unwrap(), [("Phi1".into(), fluxes)]).unwrap()
}

#[test]
fn every_point_meets_the_tolerance_while_minima_come_and_go() {
    let sweep = flux_sweep();
    for method in METHODS.into_iter().chain([None]) {
        for (point, outcome) in
            sweep.solve(&options(method, 4, 1e-5), &Context::default()).unwrap().into_iter().enumerate()
        {
            let exact = converged(&sweep.circuit_at(point).unwrap(), &options(METHODS[0], 4, 1e-9));
            assert_close(&outcome.unwrap().energies, &exact.energies, 1e-5);
        }
    }
}

#[test]
fn a_sweep_that_was_stopped_ends_with_the_same_digits_and_redoes_nothing() {
    let (sweep, options, context) = (flux_sweep(), options(None, 3, 1e-4), Context::default());
    let (mut outcomes, mut solved) = (vec![None; sweep.n_points()], 0);
    let mut fill = |outcomes: &mut [_], limit: usize| {
        sweep.fill(outcomes, &sweep.runs(), &options, &context, |_, _| {
            solved += 1;
            solved < limit
        })
    };
    assert_eq!(fill(&mut outcomes, 7), Err(AnalysisError::Cancelled));
    fill(&mut outcomes, usize::MAX).unwrap();
    assert_eq!(solved, sweep.n_points());
    assert_eq!(outcomes.into_iter().flatten().collect::<Vec<_>>(), sweep.solve(&options, &context).unwrap());
}

#[test]
fn a_point_that_fails_leaves_the_others_and_the_last_axis_runs_fastest() {
    let axes = [("EC".into(), vec![0.2, -1.0, 0.3]), ("EJ".into(), vec![10.0, 20.0])];
    let sweep = Sweep::new(&Circuit::builtin("transmon").unwrap(), axes).unwrap();
    let outcomes = sweep.solve(&options(None, 2, 1e-3), &Context::default()).unwrap();
    assert_eq!(
        outcomes.iter().map(Result::is_ok).collect::<Vec<_>>(),
        [true, true, false, false, true, true]
    );
    assert!(outcomes[2].as_ref().unwrap_err().contains("positive"));
    assert_eq!(sweep.circuit_at(1).unwrap().get("EJ"), Ok(20.0));
}
