//! `--vary` for matrix elements, gradients and coherence, and the streaming of large results.

use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::{command, finish, json, tb, text};

const COMMANDS: [&str; 3] = [
    "elements fluxonium --operator n1",
    "gradient fluxonium --by EL,flux1",
    "coherence fluxonium --between 2,0",
];

#[track_caller]
fn run_in(folder: &Path, arguments: &str) -> String {
    let run = finish(command(arguments).current_dir(folder));
    assert_eq!(run.status, Some(0), "{arguments}: {}", run.stderr);
    run.stderr
}

/// NaN for an empty cell.
fn column(csv: &str, name: &str) -> Vec<f64> {
    let index = csv.lines().next().unwrap().split(',').position(|key| key == name).unwrap();
    csv.lines().skip(1).map(|line| line.split(',').nth(index).unwrap().parse().unwrap_or(f64::NAN)).collect()
}

fn array(archive: &Path, name: &str) -> Vec<f64> {
    let (mut archive, mut bytes) =
        (zip::ZipArchive::new(std::fs::File::open(archive).unwrap()).unwrap(), Vec::new());
    archive.by_name(&format!("{name}.npy")).unwrap().read_to_end(&mut bytes).unwrap();
    let start = 10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]]));
    bytes[start..].chunks(8).map(|number| f64::from_le_bytes(number.try_into().unwrap())).collect()
}

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures")
}

#[test]
fn each_point_is_the_object_that_the_command_gives_there() {
    for arguments in COMMANDS {
        let sweep = json(&format!("{arguments} --ncut 30 --vary flux1=0.1:0.3:3"));
        assert_eq!(sweep["axes"][0]["values"], serde_json::json!([0.1, 0.2, 0.3]));
        assert_eq!(
            sweep["points"][1],
            json(&format!("{arguments} --ncut 30 --set flux1=0.2")),
            "{arguments}"
        );
    }
}

#[test]
fn csv_and_arrays_hold_the_numbers_of_the_json() {
    let folder = tempfile::tempdir().unwrap();
    let keys = [
        ("n1_0_1", "imag/0/1"),
        ("dE1_dflux1", "gradients/flux1/1"),
        ("t2_effective_s", "times_s/t2_effective"),
    ];
    for (arguments, (key, pointer)) in COMMANDS.into_iter().zip(keys) {
        let arguments = format!("{arguments} --ncut 30 --vary flux1=0.1:0.3:3 --vary EJ=8:9:2");
        run_in(folder.path(), &format!("{arguments} --output grid.npz"));
        let values = column(&text(&format!("{arguments} --format csv")), key);
        assert_eq!(values, array(&folder.path().join("grid.npz"), key));
        let sweep = json(&arguments);
        for (point, value) in values.iter().enumerate() {
            let number =
                |pointer: &str| sweep.pointer(&format!("/points/{point}/{pointer}")).and_then(Value::as_f64);
            let expected = number(pointer).unwrap().hypot(number("real/0/1").unwrap_or(0.0));
            assert!((value.abs() / expected - 1.0).abs() < 1e-14, "{key} at {point}");
        }
    }
}

#[test]
fn a_gradient_sweep_is_the_slope_of_a_sweep_of_levels() {
    let options = "fluxonium --vary flux1=0.2:0.202:3 --tol 1Hz --format csv";
    let energies = column(&text(&format!("sweep {options}")), "energy_1_ghz");
    let slopes = column(&text(&format!("gradient {options}")), "dE1_dflux1");
    assert!(((energies[2] - energies[0]) / 0.002 / slopes[1] - 1.0).abs() < 1e-4);
}

#[test]
fn a_setting_may_add_columns_and_a_point_may_fail() {
    let csv = text("gradient current-mirror --vary nb=2:3:2 --cutoff 1 --levels 1 --format csv");
    let known: Vec<bool> = column(&csv, "dE0_dcharge5").iter().map(|slope| slope.is_finite()).collect();
    assert_eq!(known, [false, true]);

    let run = tb("coherence transmon --vary EC=-0.1:0.3:2 --format json");
    let sweep: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(run.status, Some(3));
    assert!(sweep["points"][0]["error"].is_string() && sweep["points"][1]["times_s"].is_object());
}

#[test]
fn coherence_is_drawn_against_the_setting() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = "coherence fluxonium --ncut 30 --vary flux1=0.1:0.4:4";
    run_in(folder.path(), &format!("{arguments} --plot t1.svg --plot-data t1.csv"));
    let drawn = std::fs::read_to_string(folder.path().join("t1.csv")).unwrap();
    let own: Vec<&str> =
        drawn.lines().filter(|line| line.contains("series") || line.contains("t1_effective")).collect();
    assert_eq!(
        column(&own.join("\n"), "y"),
        column(&text(&format!("{arguments} --format csv")), "t1_effective_s")
    );
}

#[test]
fn a_plot_too_large_for_the_memory_is_thinned_and_the_result_is_whole() {
    let folder = tempfile::tempdir().unwrap();
    let arguments =
        "wavefunction transmon --along 1=-3:3:5001 --max-memory 10MiB -o all.csv --plot-data drawn.csv";
    assert!(run_in(folder.path(), arguments).contains("of 5001 points"));
    let [all, drawn] =
        ["all.csv", "drawn.csv"].map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
    let xs = column(&drawn, "x");
    assert_eq!((column(&all, "coordinate1").len(), xs[0], xs[xs.len() - 1]), (5001, -3.0, 3.0));
    assert!(xs.len() < 11_000);
}

#[test]
fn mistakes_are_refused_before_the_work() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, status, expected) in [
        ("elements transmon --operator phi1 --vary EJ=10:20:3 -o a.csv", 1, "use sin0"),
        ("gradient transmon --by EL --vary EJ=10:20:3 -o a.csv", 1, "EL"),
        ("coherence transmon --q-capacitive 0 --vary EJ=10:20:3 -o a.csv", 1, "must be positive"),
        ("sweep transmon --vary EJ=10:20:3 -o a.csv --plot-data ./a.csv", 1, "same file"),
        ("solve transmon -o a.svg --format csv --plot a.svg", 1, "same file"),
        ("sweep transmon --vary EJ=10:20:900000 --max-memory 5MiB", 1, "use fewer points"),
        ("coherence transmon --plot a.svg", 2, "add --vary"),
        ("coherence transmon --between 1,1", 2, "two different levels"),
        ("solve transmon --cutoff 3 --ncut 3", 2, "give one of them"),
        ("sweep transmon", 2, "--vary"),
    ] {
        let run = finish(command(arguments).current_dir(folder.path()));
        assert!(run.status == Some(status) && run.stderr.contains(expected), "{arguments}: {}", run.stderr);
        assert_eq!((run.stdout.as_str(), std::fs::read_dir(folder.path()).unwrap().count()), ("", 0));
    }
}

#[test]
fn a_stored_journal_of_coherence_resumes() {
    let (folder, name) = (tempfile::tempdir().unwrap(), "times.json.3d9b268f.journal");
    let journal = std::fs::read_to_string(fixtures().join("stored").join(name)).unwrap();
    std::fs::write(folder.path().join(name), &journal).unwrap();
    let mut sweep = command("coherence --vary flux1=0.1:0.5:5 --output times.json");
    let run = finish(sweep.arg(fixtures().join("circuits/fluxonium.yaml")).current_dir(folder.path()));
    assert!(run.status == Some(0) && run.stderr.contains("resuming with 3 of 5"), "{}", run.stderr);
    let read = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    let output = read(&std::fs::read_to_string(folder.path().join("times.json")).unwrap());
    for (point, line) in journal.lines().skip(1).enumerate() {
        for (key, stored) in read(line)["result"].as_object().unwrap() {
            assert_eq!(&output["points"][point][key], stored, "{key}");
        }
    }
    assert!(output["points"][4]["times_s"]["t1_effective"].as_f64().unwrap() > 0.0);
}

#[test]
fn a_stored_journal_of_dressed_quantities_resumes_with_its_file_of_named_nodes() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["zz.json.2abfe867.journal", "named-nodes.yaml"] {
        std::fs::copy(fixtures().join("stored").join(name), folder.path().join(name)).unwrap();
    }
    let mut sweep = command("dressed named-nodes.yaml --vary LJ=12:15:3000 --output zz.json");
    let run = finish(sweep.current_dir(folder.path()));
    assert!(run.status == Some(0) && run.stderr.contains("resuming with 3 of 3000"), "{}", run.stderr);
}
