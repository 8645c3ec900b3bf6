//! The solved system, other pairs of levels, and the limits of time and memory.

use std::time::Duration;

use tb_analysis::{
    AnalysisError, Limit, Method, NoiseParams, SliceAxis, SolvedSystem, coherence, coherence_between,
    gradient, matrix_elements, solve, wavefunctions,
};
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context};

use crate::common::{fault, options};

#[test]
fn one_solve_answers_as_separate_calls_do() {
    let (mut circuit, context) = (Circuit::builtin("fluxonium").unwrap(), Context::default());
    circuit.set("flux1", 0.33).unwrap();
    for method in Method::all() {
        let options = options(Some(method), 3, 1e-3);
        let mut system = SolvedSystem::new(&circuit, &options, &context).unwrap();
        let charge = system.matrix_elements(&["n1"], &context).unwrap().remove(0);
        let dimension = system.spectrum().basis.dimension;
        system.matrix_elements(&["n1"], &context).unwrap();
        assert_eq!(system.spectrum().basis.dimension, dimension, "a repeated question grew the basis");
        assert_eq!(charge.values, matrix_elements(&circuit, "n1", &options, &context).unwrap().values);

        let is_close = |found: f64, expected: f64| (found - expected).abs() <= 1e-3 * expected.abs();
        let slopes = [system.gradient(None, &context), gradient(&circuit, None, &options, &context)];
        let [found, expected] = slopes.map(|slopes| slopes.unwrap().derivatives[0].1[1].value);
        assert!(is_close(found, expected));
        let noise = NoiseParams::default();
        let times =
            [system.coherence(&noise, [0, 1], &context), coherence(&circuit, &noise, &options, &context)];
        let [found, expected] = times.map(|times| times.unwrap().lifetimes[10].rate.value);
        assert!(is_close(found, expected));
        assert!(system.coherence(&noise, [0, 3], &context).unwrap_err().to_string().contains("more levels"));
    }
}

#[test]
fn an_oscillator_decays_twice_as_fast_from_its_second_level() {
    let oscillator = Circuit::parse("- [L, 0, 1, 10]\n- [C, 0, 1, 0.3]").unwrap();
    let rate = |pair| {
        let found = coherence_between(
            &oscillator,
            &NoiseParams::default(),
            pair,
            &options(None, 2, 1e-3),
            &Context::default(),
        );
        found.map(|found| found.lifetimes[0].rate.value)
    };
    assert!((rate([2, 1]).unwrap() / rate([0, 1]).unwrap() - 2.0).abs() < 1e-6);
    assert_eq!(rate([0, 2]), Ok(0.0));
    assert!(rate([1, 1]).is_err());
}

#[test]
fn shallow_wells_are_refused_with_the_method_to_use() {
    let refusal = solve(&fault("cpb"), &options(Some(Method::TightBinding), 20, 1e-3), &Context::default());
    assert!(refusal.unwrap_err().to_string().contains("use the charge basis"));
}

#[test]
fn quantities_give_their_best_when_the_time_is_up() {
    let mut hurried = options(None, 2, 1e-3);
    hurried.max_time = Duration::from_micros(1);
    let found =
        coherence(&fault("hard_zero_pi"), &NoiseParams::default(), &hurried, &Context::default()).unwrap();
    assert_eq!((found.spectrum.converged, found.spectrum.stopped_by), (Some(false), Some(Limit::Time)));
}

#[test]
fn a_grid_that_cannot_fit_is_refused_before_the_work() {
    let axes = [1, 2].map(|coordinate| {
        let mut axis = SliceAxis::new(coordinate);
        axis.points = Some(1000);
        axis
    });
    let context = Context::default().with_memory_limit(Bytes::mebibytes(200.0));
    let outcome =
        wavefunctions(&Circuit::builtin("flux-qubit").unwrap(), &axes, &options(None, 4, 1e-3), &context);
    assert!(matches!(outcome, Err(AnalysisError::TooLarge(reason)) if reason.contains("fewer points")));
}
