use std::fs::File;

use crate::{command, finish, json, numbers, text};

#[test]
fn an_exported_circuit_gives_the_same_levels_from_a_file_and_from_standard_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("qubit.yaml");
    std::fs::write(&path, text("export flux-qubit --set flux1=0.47 --set charge1=0.2")).unwrap();
    let expected = text("solve flux-qubit --set flux1=0.47 --set charge1=0.2 --format csv");
    assert_eq!(finish(command("solve --format csv").arg(&path)).stdout, expected);
    assert_eq!(finish(command("solve - --format csv").stdin(File::open(&path).unwrap())).stdout, expected);
}

#[test]
fn a_fault_in_a_file_is_shown_in_place() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("typo.yaml"),
        "branches:\n- [JJ, 0, 1, EJ=8.9, 2.5]\n- [L, 0, 1, 300 nF]\n",
    )
    .unwrap();
    let run = finish(command("solve typo.yaml").current_dir(folder.path()));
    assert_eq!(run.status, Some(1));
    insta::assert_snapshot!(run.stderr);
}

#[test]
fn a_setting_takes_the_units_of_its_element() {
    let [typed, bare] = ["163.461512807nH", "1"]
        .map(|value| json(&format!("solve fixtures/circuits/fluxonium.yaml --set EL={value}")));
    assert!((numbers(&typed["energies_ghz"])[1] - numbers(&bare["energies_ghz"])[1]).abs() < 1e-8);
}

#[test]
fn inspect_names_what_was_eliminated() {
    let kinds = |file: &str| {
        json(&format!("inspect {file}"))["eliminated"]
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["kind"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(kinds("fixtures/circuits/fluxonium_series_inductors.yaml"), ["frozen"]);
    assert_eq!(kinds("zero-pi"), ["floating"]);
    assert_eq!(kinds("current-mirror --set nb=100"), ["free"]);
}

#[test]
fn a_stored_journal_of_format_1_resumes() {
    let (folder, name) = (tempfile::tempdir().unwrap(), "levels.json.b83539b1.journal");
    let fixtures = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures");
    let journal = std::fs::read_to_string(fixtures.join("stored").join(name)).unwrap();
    std::fs::write(folder.path().join(name), &journal).unwrap();
    let mut sweep = crate::command("sweep --vary flux1=0:0.5:8 --output levels.json");
    let run = crate::finish(sweep.arg(fixtures.join("circuits/fluxonium.yaml")).current_dir(folder.path()));
    assert!(run.status == Some(0) && run.stderr.contains("resuming with 5 of 8"), "{}", run.stderr);
    let read = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    let output = read(&std::fs::read_to_string(folder.path().join("levels.json")).unwrap());
    for (point, line) in journal.lines().skip(1).take(5).enumerate() {
        for (key, stored) in read(line)["spectrum"].as_object().unwrap() {
            assert_eq!(&output["points"][point][key], stored, "{key}");
        }
    }
}
