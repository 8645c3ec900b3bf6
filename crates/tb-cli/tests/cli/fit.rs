//! `tb fit`.

use crate::{json, numbers, tb, text};

const FIT: &str = "fit fixtures/circuits/fluxonium_guess.yaml fixtures/peaks/fluxonium.csv --free EJ,EC,EL \
                   --calibrate flux1=0.2*voltage+0.05";

#[test]
fn the_fitted_circuit_is_written_and_gives_the_peaks() {
    let folder = tempfile::tempdir().unwrap();
    let [circuit, plot] =
        ["fitted.yaml", "fit.svg"].map(|name| folder.path().join(name).display().to_string());
    let fit = json(&format!("{FIT} --output {circuit} --plot {plot}"));
    for (name, truth) in [("EJ", 4.1), ("EC", 0.95), ("EL", 0.72)] {
        let [value, uncertainty] = ["fitted", "uncertainties"].map(|key| fit[key][name].as_f64().unwrap());
        assert!((value - truth).abs() < 4.0 * uncertainty, "{name}");
    }
    // The first peak is at −2 V.
    let [slope, offset] = ["slope", "offset"].map(|key| fit["calibration"]["flux1"][key].as_f64().unwrap());
    let solved = json(&format!("solve {circuit} --set flux1={} --tol 1kHz", offset - 2.0 * slope));
    let transition =
        numbers(&solved["transitions_ghz"])[fit["transitions"][0][1].as_u64().unwrap() as usize - 1];
    assert!(
        (numbers(&fit["frequencies_ghz"])[0] - numbers(&fit["residuals_ghz"])[0] - transition).abs() < 2e-4
    );
    assert!(std::fs::read_to_string(plot).unwrap().contains("outliers"));
}

#[test]
fn a_fit_that_fails_exits_with_3() {
    let run = tb("fit fluxonium fixtures/peaks/fluxonium.csv --free EJ --starts 2");
    assert_eq!(run.status, Some(3));
    assert!(run.stderr.contains("voltage") && run.stdout.contains("NOT converged"), "{}", run.stderr);
}

#[test]
fn no_output_replaces_the_peaks() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("peaks.csv");
    std::fs::write(&path, "frequency\n5\n").unwrap();
    let run = tb(&format!("fit transmon {0} --free EJ --output {0}", path.display()));
    assert_eq!((run.status, std::fs::read_to_string(path).unwrap().as_str()), (Some(1), "frequency\n5\n"));
}

#[test]
fn the_flux_is_found_at_which_zz_vanishes() {
    let chip = "fixtures/circuits/tct_grounded.yaml";
    let flux = &json(&format!("fit {chip} --free flux1 --target zz:1,3=0"))["fitted"]["flux1"];
    let zz =
        &json(&format!("dressed {chip} --set flux1={flux} --pair 1,3 --tol 100Hz"))["pairs"][0]["zz_ghz"];
    assert!(zz.as_f64().unwrap().abs() < 1e-6, "{zz}");
    assert!(text("fit transmon --free EJ --target frequency:1=5GHz").contains("5.0000"));
}
