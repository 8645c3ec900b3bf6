//! Values, uncertainties and verdicts.

use std::time::Duration;

use fastrand::Rng;
use tb_circuit::Circuit;
use tb_fit::{FitOptions, Peaks, fit};
use tb_numerics::Context;

use crate::{FLUXONIUM, fitted, fluxonium, levels, normal, warns};

fn energies() -> FitOptions {
    FitOptions::new(["EJ", "EC", "EL"])
}

/// The transitions to levels 1 and 2 at each of `count` fluxes, without noise.
fn lines(circuit: &Circuit, count: usize) -> Vec<(f64, usize, f64)> {
    let at = |flux: f64| {
        let levels = levels(circuit, "flux1", flux);
        [1, 2].map(|to| (flux, to, levels[to] - levels[0]))
    };
    (0..count).flat_map(|step| at(0.5 * step as f64 / (count - 1) as f64)).collect()
}

fn table(lines: &[(f64, usize, f64)], noise: f64, random: &mut Rng) -> String {
    let row = |(flux, to, frequency): &(f64, usize, f64)| {
        format!("{flux},{to},{}\n", frequency + noise * normal(random))
    };
    "flux1,to,frequency\n".to_owned() + &lines.iter().map(row).collect::<String>()
}

#[test]
fn unassigned_peaks_with_outliers_are_fitted_from_a_start_20_percent_off() {
    let mut random = Rng::with_seed(3);
    let (mut text, mut planted) = ("voltage,frequency\n".to_owned(), Vec::new());
    for step in 0..90 {
        let voltage = -2.0 + f64::from(step) / 18.0;
        let levels = levels(&fluxonium([1.0; 3]), "flux1", 0.21 * voltage + 0.07);
        planted.push(step % 13 == 5);
        let error = if step % 13 == 5 { 0.17 } else { 0.002 * normal(&mut random) };
        text += &format!("{voltage},{}\n", levels[random.usize(1..4)] - levels[0] + error);
    }
    for (factors, line) in
        [([1.2, 0.8, 1.2], "0.168*voltage+0.084"), ([0.8, 0.8, 0.8], "0.252*voltage+0.056")]
    {
        let mut options = energies();
        options.calibrations.push(format!("flux1={line}").parse().unwrap());
        let found = fitted(&fluxonium(factors), &text, &options);
        assert!(found.converged && found.warnings.is_empty(), "{:?}", found.warnings);
        for (free, (_, truth)) in found.values.iter().zip(FLUXONIUM) {
            assert!(
                (free.value - truth).abs() < 4.0 * free.uncertainty && free.uncertainty < 2e-3,
                "{free:?}"
            );
        }
        let calibration = &found.calibrations[0];
        assert!((calibration.line.slope - 0.21).abs() < 4.0 * calibration.slope_uncertainty);
        assert!((calibration.line.offset - 0.07).abs() < 4.0 * calibration.offset_uncertainty);
        assert_eq!(found.peaks.iter().map(|peak| peak.is_outlier).collect::<Vec<_>>(), planted);
        assert!((0.0015..0.0025).contains(&found.rms()));
    }
}

#[test]
fn uncertainties_cover_the_truth_as_often_as_they_claim() {
    let (lines, mut random, mut deviations) = (lines(&fluxonium([1.0; 3]), 6), Rng::with_seed(5), Vec::new());
    for _ in 0..150 {
        let found = fitted(&fluxonium([1.03, 0.98, 1.0]), &table(&lines, 0.003, &mut random), &energies());
        assert!(found.converged, "{:?}", found.warnings);
        deviations.extend(
            found
                .values
                .iter()
                .zip(FLUXONIUM)
                .map(|(free, (_, truth))| (free.value - truth) / free.uncertainty),
        );
    }
    let within =
        deviations.iter().filter(|deviation| deviation.abs() < 1.0).count() as f64 / deviations.len() as f64;
    assert!((0.60..0.77).contains(&within), "{within}");
}

#[test]
fn exact_peaks_give_back_the_truth() {
    let text = table(&lines(&fluxonium([1.0; 3]), 12), 0.0, &mut Rng::with_seed(0));
    let found = fitted(&fluxonium([1.2, 1.2, 0.8]), &text, &energies());
    assert!(found.converged && found.warnings.is_empty(), "{:?}", found.warnings);
    found
        .values
        .iter()
        .zip(FLUXONIUM)
        .for_each(|(free, (_, truth))| assert!((free.value - truth).abs() < 1e-5));
}

#[test]
fn transitions_may_start_above_the_ground_level_and_take_two_photons() {
    let mut transmon = Circuit::builtin("transmon").unwrap();
    let levels = levels(&transmon, "EJ", 18.0);
    let [first, second, half] = [levels[1] - levels[0], levels[2] - levels[1], 0.5 * (levels[2] - levels[0])];
    transmon.set("EJ", 15.0).unwrap();
    let text =
        format!("frequency,from,to,photons,sigma\n{first},,1,,1e-4\n{second},2,1,,1e-4\n{half},0,2,2,1e-4");
    let found = fitted(&transmon, &text, &FitOptions::new(["EJ", "EC"]));
    assert!(found.converged && (found.values[0].value - 18.0).abs() < 1e-3, "{found:?}");
    assert!(found.correlations[0][1] < -0.99);
}

#[test]
fn settings_that_act_only_together_are_named() {
    let circuit =
        Circuit::parse("- [JJ, 0, 1, EJ=4.3, EC=0.95]\n- [L, 0, 1, La=0.4]\n- [L, 0, 1, Lb=0.3]").unwrap();
    let transitions = levels(&circuit, "EJ", 4.1);
    let rows: String =
        (1..4).map(|to| format!("{to},{},0.001\n", transitions[to] - transitions[0])).collect();
    let found =
        fitted(&circuit, &format!("to,frequency,sigma\n{rows}"), &FitOptions::new(["EJ", "La", "Lb"]));
    assert_eq!(found.indistinguishable, [["La", "Lb"]]);
    assert!(warns(&found, "La and Lb cannot be told apart") && found.values[1].uncertainty.is_infinite());
    assert!((found.values[0].value - 4.1).abs() < 1e-3 && found.values[0].uncertainty < 0.02);
}

#[test]
fn a_circuit_that_cannot_give_the_peaks_is_not_called_converged() {
    let mut random = Rng::with_seed(9);
    let rows: String =
        (0..40).map(|step| format!("{},{}\n", f64::from(step) / 80.0, 1.0 + 9.0 * random.f64())).collect();
    let mut options = energies();
    options.starts = 4;
    let found = fitted(&fluxonium([1.0; 3]), &format!("flux1,frequency\n{rows}"), &options);
    assert!(!found.converged && warns(&found, "does not describe the peaks"), "{:?}", found.warnings);
}

#[test]
fn a_setting_that_is_held_at_a_wrong_value_shows_as_a_trend() {
    let text = table(&lines(&fluxonium([1.0, 1.0, 1.01]), 30), 0.001, &mut Rng::with_seed(1));
    assert!(warns(&fitted(&fluxonium([1.0; 3]), &text, &FitOptions::new(["EJ", "EC"])), "follow a trend"));
}

#[test]
fn no_time_gives_a_refusal() {
    let mut options = energies();
    options.solver.max_time = Duration::ZERO;
    let peaks = Peaks::parse("frequency\n5\n7\n9").unwrap();
    let error = fit(&fluxonium([1.0; 3]), &peaks, &options, &Context::default()).unwrap_err();
    assert!(error.to_string().contains("time ran out"), "{error}");
}
