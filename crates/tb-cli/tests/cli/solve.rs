use std::process::Stdio;

use crate::{command, finish, json, numbers, text};

const SMALL: &str = "solve current-mirror --scheme ip --cutoff 2";

#[test]
fn the_table_reads_well() {
    insta::assert_snapshot!(text(SMALL));
}

#[test]
fn the_json_has_the_fixed_keys() {
    insta::assert_json_snapshot!(json(SMALL), {
        ".energies_ghz[]" => insta::rounded_redaction(6),
        ".transitions_ghz[]" => insta::rounded_redaction(6),
        ".version" => "[version]",
    });
}

#[test]
fn csv_holds_every_digit_of_the_json() {
    let csv = text(&format!("{SMALL} --format csv"));
    let energies: Vec<f64> =
        csv.lines().skip(1).map(|line| line.split(',').nth(1).unwrap().parse().unwrap()).collect();
    assert_eq!(energies, numbers(&json(SMALL)["energies_ghz"]));
}

#[test]
fn inspect_reads_well() {
    insta::with_settings!({ filters => vec![(r" +[\d.]+ MiB", " [memory]")] }, {
        insta::assert_snapshot!(text("inspect flux-qubit --set flux1=0.47"));
    });
}

#[test]
fn an_output_file_takes_its_format_from_its_extension() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("levels.json");
    let run = finish(command(SMALL).arg("--output").arg(&path));
    assert_eq!((run.status, run.stdout.as_str()), (Some(0), ""));
    assert_eq!(std::fs::read_to_string(path).unwrap(), text(&format!("{SMALL} --format json")));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = finish(command(SMALL).stdout(Stdio::from(writer)));
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
}
