//! Fits to simulated peaks, whose truth is known.

mod design;
mod files;
mod peaks;

use tb_analysis::{SolveOptions, solve};
use tb_circuit::Circuit;
use tb_fit::{Fit, FitOptions, Peaks, fit};
use tb_numerics::Context;

const FLUXONIUM: [(&str, f64); 3] = [("EJ", 4.1), ("EC", 0.95), ("EL", 0.72)];

/// With each energy times its factor.
fn fluxonium(factors: [f64; 3]) -> Circuit {
    let mut circuit = Circuit::builtin("fluxonium").unwrap();
    FLUXONIUM
        .iter()
        .zip(factors)
        .for_each(|(&(name, value), factor)| circuit.set(name, value * factor).unwrap());
    circuit
}

/// The lowest four.
fn levels(circuit: &Circuit, name: &str, value: f64) -> Vec<f64> {
    let (mut circuit, mut options) = (circuit.clone(), SolveOptions::default());
    circuit.set(name, value).unwrap();
    options.tolerance = 1e-7;
    solve(&circuit, &options, &Context::default()).unwrap().energies
}

fn normal(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

fn fitted(circuit: &Circuit, text: &str, options: &FitOptions) -> Fit {
    fit(circuit, &Peaks::parse(text).unwrap(), options, &Context::default()).unwrap()
}

fn warns(fit: &Fit, words: &str) -> bool {
    fit.warnings.iter().any(|warning| warning.contains(words))
}
