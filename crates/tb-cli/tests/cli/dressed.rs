//! `tb dressed`, and the parts in `tb inspect`.

use std::collections::HashMap;
use std::path::Path;

use serde_json::{Value, json};

use crate::{command, finish, json, numbers, tb, text};

const COUPLER: &str = "fixtures/circuits/tct_grounded.yaml";
const READOUT: &str = "fixtures/circuits/tct_readout.yaml";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn records(csv: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().collect::<Result<_, _>>().unwrap()
}

/// The words of the table's row that starts with `name`.
fn row<'a>(table: &'a str, name: &str) -> Vec<&'a str> {
    let mut rows = table.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    rows.find(|words| words.first() == Some(&name)).unwrap()
}

/// The points of the plot, once the picture has been drawn.
fn plotted(arguments: &str) -> Vec<HashMap<String, String>> {
    let folder = tempfile::tempdir().unwrap();
    let (picture, data) = (folder.path().join("plot.svg"), folder.path().join("plot.csv"));
    let run = finish(command(arguments).arg("--plot").arg(&picture).arg("--plot-data").arg(&data));
    assert!(std::fs::read_to_string(picture).unwrap().starts_with("<svg"), "{}", run.stderr);
    records(&std::fs::read_to_string(data).unwrap())
}

#[test]
fn zz_is_that_of_the_sorted_levels_in_the_charge_basis() {
    // Up from the ground level: 3=1, 1=1, 2=1, 3=2, 1=2, and both qubits.
    let levels =
        numbers(&json(&format!("solve {COUPLER} --method charge --levels 7 --tol 10Hz"))["transitions_ghz"]);
    let chip = json(&format!("dressed {COUPLER} --pair 1,3 --state 3=2"));
    for (object, key, expected) in [
        (&chip["pairs"][0], "zz", levels[5] - levels[1] - levels[0]),
        (&chip["parts"][0], "frequency", levels[1]),
        (&chip["parts"][0], "anharmonicity", levels[4] - 2.0 * levels[1]),
        (&chip["states"][0], "energy", levels[3]),
    ] {
        let (value, error) =
            (number(&object[format!("{key}_ghz")]), number(&object[format!("{key}_error_ghz")]));
        assert!(
            (value - expected).abs() <= error + 3e-8 && error <= 1e-6,
            "{key}: {value} against {expected}"
        );
    }
    assert_eq!((&chip["converged"], &chip["pairs"][0]["parts"]), (&json!(true), &json!(["1", "3"])));
}

#[test]
fn only_what_is_named_is_given() {
    let counts = |options: &str| {
        let chip = json(&format!("dressed {READOUT} {options}"));
        ["parts", "pairs", "states"].map(|key| chip[key].as_array().unwrap().len())
    };
    assert_eq!(counts(""), [5, 10, 0]);
    assert_eq!(counts("--part 4,5"), [2, 0, 0]);
    assert_eq!(counts("--pair 1,4 --pair 1,3 --state 5=2"), [4, 2, 1]);
}

#[test]
fn the_table_and_the_csv_show_the_numbers_of_the_json() {
    for (flux, unit, size) in [(0.0, "kHz", 1e-6), (0.385, "MHz", 1e-3)] {
        let arguments = format!("dressed {COUPLER} --pair 1,3 --set flux1={flux}");
        let (pair, table) = (&json(&arguments)["pairs"][0], text(&arguments));
        let shown = row(&table, "1,3");
        assert_eq!(shown[2], unit);
        assert!((size * shown[1].parse::<f64>().unwrap() - number(&pair["zz_ghz"])).abs() < 1e-6);
        let record = &records(&text(&format!("{arguments} --format csv")))[0];
        assert_eq!([&record["quantity"], &record["of"], &record["status"]], ["zz", "1,3", "ok"]);
        assert!((record["value_ghz"].parse::<f64>().unwrap() - number(&pair["zz_ghz"])).abs() < 1e-15);
    }
}

#[test]
fn an_ambiguous_label_is_marked_everywhere() {
    let run = tb(&format!("dressed {COUPLER} --pair 1,3 --set flux1=0.42"));
    assert!(run.status == Some(0) && run.stderr.contains("which it shares with 2=1"), "{}", run.stderr);
    assert_eq!(row(&run.stdout, "1,3").last(), Some(&"ambiguous"));

    let sweep = format!("dressed {COUPLER} --pair 1,3 --vary flux1=0:0.42:2");
    let table = text(&sweep);
    assert!(row(&table, "0.42").contains(&"1,3;") && !row(&table, "0").contains(&"1,3;"));
    let points = plotted(&sweep);
    let xs = |series: &str| -> Vec<&str> {
        points.iter().filter(|point| point["series"] == series).map(|point| point["x"].as_str()).collect()
    };
    assert_eq!([xs("ZZ 1,3"), xs("ZZ 1,3, ambiguous")], [["0.0"], ["0.42"]]);
}

#[test]
fn a_tolerance_out_of_reach_gives_status_3_and_the_reason() {
    for more in ["", "--vary flux1=0:0.1:2"] {
        let run = tb(&format!("dressed {COUPLER} --part 1 --tol 1e-17 --max-time 2s {more}"));
        assert_eq!(run.status, Some(3), "{}", run.stderr);
        assert!(run.stdout.contains("not converged") && run.stderr.contains("tolerance"), "{}", run.stderr);
    }
}

#[test]
fn a_value_without_an_error_bar_is_left_out() {
    let arguments = "dressed fixtures/circuits/chip10x10.yaml --max-time 0.3s";
    let run = tb(&format!("{arguments} --format csv"));
    assert_eq!(run.status, Some(3), "{}", run.stderr);
    let rows = records(&run.stdout);
    assert!(rows.iter().any(|row| row["error_ghz"] == "inf"));
    assert!(rows.iter().all(|row| (row["error_ghz"] == "inf") == row["value_ghz"].is_empty()));
}

#[test]
fn a_sweep_agrees_with_single_points_and_leaves_no_journal() {
    let sweep = format!("dressed {COUPLER} --pair 1,3 --vary flux1=0.2:0.28:2");
    let (object, single) = (json(&sweep), json(&format!("dressed {COUPLER} --pair 1,3 --set flux1=0.28")));
    let expected = number(&single["pairs"][0]["zz_ghz"]);
    assert_eq!(numbers(&object["axes"][0]["values"]), [0.2, 0.28]);
    assert!(expected < 0.0 && (number(&object["points"][1]["pairs"][0]["zz_ghz"]) - expected).abs() < 2e-6);

    let folder = tempfile::tempdir().unwrap();
    for name in ["zz.csv", "zz.npz"] {
        assert_eq!(finish(command(&sweep).arg("--output").arg(folder.path().join(name))).status, Some(0));
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
    let last = &records(&std::fs::read_to_string(folder.path().join("zz.csv")).unwrap())[1];
    assert!((last["zz:1,3_ghz"].parse::<f64>().unwrap() - expected).abs() < 2e-6);
    assert!(last["zz:1,3_overlap"].starts_with("0.99") && last["status"] == "ok");
}

#[test]
fn the_map_and_the_grid_hold_zz_in_kilohertz() {
    let zz = 1e6 * number(&json(&format!("dressed {COUPLER} --pair 1,3"))["pairs"][0]["zz_ghz"]);
    let is_zz = |point: &HashMap<String, String>| (point["value"].parse::<f64>().unwrap() - zz).abs() < 2.0;
    let map = plotted(&format!("dressed {COUPLER}"));
    assert!(map.len() == 3 && map.iter().any(|point| point["series"] == "1,3" && is_zz(point)));
    let grid =
        plotted(&format!("dressed {COUPLER} --pair 1,3 --vary flux1=0:0.2:2 --vary C12=0.13fF:0.2fF:2"));
    assert!(grid.len() == 12 && grid[0]["panel"] == "ZZ 1,3" && is_zz(&grid[0]));
}

#[test]
fn bad_names_get_the_remedy() {
    for (options, status, remedy) in [
        ("--pair 1", 2, "give two parts"),
        ("--pair 1,2,3", 2, "repeat --pair"),
        ("--pair 1,9", 1, "the parts are 1, 2, 3"),
        ("--pair 1,9 --vary flux1=0:1:3", 1, "the parts are 1, 2, 3"),
        ("--pair 1,1", 1, "two different parts"),
        ("--state 1", 1, "A=1,B=2"),
        ("--part-method exact", 2, "tight-binding"),
    ] {
        let run = tb(&format!("dressed {COUPLER} {options}"));
        assert!(run.status == Some(status) && run.stderr.contains(remedy), "{options}: {}", run.stderr);
    }
}

#[test]
fn inspect_lists_the_parts_by_the_names_that_dressed_takes() {
    let folder = tempfile::tempdir().unwrap();
    let circuit = "branches:\n- [JJ, 0, 1, 15, 80fF, part=q]\n- [C, 1, 2, 5fF]\n- [L, 0, 2, 1nH, part=r]\n\
                   - [L, 2, 3, 2nH]\n- [C, 0, 2, 300fF]\n- [C, 0, 3, 300fF]";
    std::fs::write(folder.path().join("chip.yaml"), circuit).unwrap();
    let object = |folder: &Path, arguments: &str| -> Value {
        serde_json::from_str(
            &finish(command(arguments).args(["--format", "json"]).current_dir(folder)).stdout,
        )
        .unwrap()
    };
    let parts = &object(folder.path(), "inspect chip.yaml")["parts"];
    assert_eq!(parts[1], json!({ "name": "r", "nodes": [2, 3], "modes": 2, "neighbours": ["q"] }));
    let pairs = &object(folder.path(), "dressed chip.yaml --pair q,r.2 --plot map.svg")["pairs"];
    assert_eq!(pairs[0]["parts"], json!(["q", "r.2"]));
    assert_eq!(json("inspect fixtures/circuits/chip10x10.yaml")["parts"].as_array().unwrap().len(), 280);
}
