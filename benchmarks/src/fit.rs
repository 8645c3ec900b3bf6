//! A fluxonium's three energies and its flux calibration from 200 simulated peaks: the time, and how often the
//! uncertainties cover the truth.

use std::time::Instant;

use tb_analysis::{SolveOptions, solve};
use tb_circuit::Circuit;
use tb_fit::{Calibration, Fit, FitOptions, Peaks, fit};
use tb_numerics::Context;

const FREE: [&str; 3] = ["EJ", "EC", "EL"];
/// Those in GHz, and the flux's slope and offset.
const TRUTH: [f64; 5] = [4.1, 0.95, 0.72, 0.21, 0.07];
/// The voltages span this range, which is about one period.
const VOLTAGES: (f64, f64) = (-2.0, 3.0);
const N_PEAKS: usize = 200;
/// Of each peak, in GHz.
const NOISE: f64 = 0.002;
/// One peak in so many is replaced by a random frequency, and the start is off by this share.
const OUTLIER_PERIOD: usize = 20;
const START_ERROR: f64 = 0.2;
const N_TIMED: u64 = 9;
const N_COVERED: u64 = 200;

struct Experiment {
    voltages: Vec<f64>,
    frequencies: Vec<f64>,
    start: [f64; 5],
}

impl Experiment {
    /// Each peak has a voltage of its own and one of the lowest three transitions, which is not told.
    fn simulate(seed: u64) -> anyhow::Result<Self> {
        let (mut random, mut circuit) = (fastrand::Rng::with_seed(seed), fluxonium(&TRUTH)?);
        let mut options = SolveOptions::default();
        options.tolerance = 1e-6;
        let voltage =
            |peak: usize| VOLTAGES.0 + (VOLTAGES.1 - VOLTAGES.0) * peak as f64 / (N_PEAKS - 1) as f64;
        let (voltages, mut frequencies) = ((0..N_PEAKS).map(voltage).collect::<Vec<_>>(), Vec::new());
        for voltage in &voltages {
            circuit.set("flux1", TRUTH[3] * voltage + TRUTH[4])?;
            let transitions = solve(&circuit, &options, &Context::default())?.transitions();
            // Box and Muller's normal number.
            let normal =
                (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos();
            frequencies.push(match random.usize(..OUTLIER_PERIOD) {
                0 => 0.3 + 11.0 * random.f64(),
                _ => transitions[random.usize(..3)] + NOISE * normal,
            });
        }
        let start =
            TRUTH.map(|value| value * if random.bool() { 1.0 + START_ERROR } else { 1.0 - START_ERROR });
        Ok(Self { voltages, frequencies, start })
    }

    fn fit(&self) -> anyhow::Result<Fit> {
        let peaks = Peaks::from_columns([
            ("voltage", self.voltages.clone()),
            ("frequency", self.frequencies.clone()),
        ])?;
        let mut options = FitOptions::new(FREE);
        options.calibrations.push(Calibration::new("flux1", "voltage", self.start[3], self.start[4]));
        Ok(fit(&fluxonium(&self.start)?, &peaks, &options, &Context::default())?)
    }
}

fn fluxonium(values: &[f64; 5]) -> anyhow::Result<Circuit> {
    let mut circuit = Circuit::builtin("fluxonium")?;
    FREE.iter().zip(values).try_for_each(|(name, &value)| circuit.set(name, value))?;
    Ok(circuit)
}

/// How far each unknown is from the truth, in its own uncertainties.
fn deviations(fit: &Fit) -> Vec<f64> {
    let line = &fit.calibrations[0];
    let of_line = [(line.line.slope, line.slope_uncertainty), (line.line.offset, line.offset_uncertainty)];
    let all = fit.values.iter().map(|free| (free.value, free.uncertainty)).chain(of_line);
    all.zip(TRUTH).map(|((value, uncertainty), truth)| (value - truth).abs() / uncertainty).collect()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub(crate) fn suite(only: &str) -> anyhow::Result<()> {
    if "fit, speed".contains(only) {
        speed()?;
    }
    if "fit, coverage".contains(only) {
        coverage()?;
    }
    Ok(())
}

fn speed() -> anyhow::Result<()> {
    let mut times = Vec::new();
    println!("\nfit, speed");
    for seed in 0..N_TIMED {
        let experiment = Experiment::simulate(seed)?;
        let begun = Instant::now();
        let is_right = deviations(&experiment.fit()?).iter().all(|&deviation| deviation < 5.0);
        let seconds = begun.elapsed().as_secs_f64();
        println!("    {seconds:.3} s, right: {is_right}");
        times.push(seconds);
    }
    println!("    median {:.3} s", median(times));
    Ok(())
}

fn coverage() -> anyhow::Result<()> {
    let (mut all, mut n_failed, mut n_wrong) = (Vec::new(), 0, 0);
    for seed in 1000..1000 + N_COVERED {
        let fit = Experiment::simulate(seed)?.fit()?;
        let own = deviations(&fit);
        match fit.converged {
            true if own.iter().any(|&deviation| deviation > 5.0) => n_wrong += 1,
            true => all.extend(own),
            false => n_failed += 1,
        }
    }
    let share = |reach: f64| {
        100.0 * all.iter().filter(|&&deviation| deviation < reach).count() as f64 / all.len() as f64
    };
    println!(
        "\nfit, coverage: {N_COVERED} fits, {n_failed} not converged, {n_wrong} converged but off by over 5 σ"
    );
    println!(
        "    within 1, 2 and 3 σ: {:.1}%, {:.1}%, {:.1}% (68.3%, 95.4% and 99.7% are due)",
        share(1.0),
        share(2.0),
        share(3.0)
    );
    Ok(())
}
