//! Named nodes and typed units, in what the command prints.

use serde_json::json;

use crate::{json, numbers, tb, text};

const NAMED: &str = "fixtures/circuits/named_transmon.yaml";

#[test]
fn names_and_units_are_shown_as_they_were_typed() {
    let shown = text(&format!("inspect {NAMED} --set Cs=0.04pF --set charge:pad_top=0.2"));
    for wanted in
        ["LJ=12nH, Cs=0.04pF, Cp=90fF, Cg=6fF, charge:pad_top=0.2", "pad_top pad_bot", "99fF", "1.3nH"]
    {
        assert!(shown.contains(wanted), "{wanted}\n{shown}");
    }
    let object = json(&format!("inspect {NAMED}"));
    assert_eq!(object["node_names"], json!({ "1": "pad_top", "2": "pad_bot", "3": "readout" }));
    assert_eq!(object["typed_parameters"]["Cg"], json!({ "value": 6.0, "unit": "fF" }));
    assert!((object["parameters"]["Cg"].as_f64().unwrap() - 3.22837).abs() < 1e-5);
    assert_eq!(object["branches"][0]["nodes"], json!([1, 2]));
    assert_eq!(object["parts"][1]["name"], "readout");

    let [by_name, by_number] =
        ["n:pad_top", "n1"].map(|name| json(&format!("elements {NAMED} --operator {name}")));
    assert_eq!(by_name["imag"], by_number["imag"]);
    assert_eq!(by_name["labels"][1], "pad_top=1");
}

#[test]
fn a_gradient_is_per_typed_unit_at_each_point() {
    let common = format!("gradient {NAMED} --by Cs --levels 1");
    let object = json(&format!("{common} --set Cs=60fF"));
    let per_femtofarad =
        numbers(&object["gradients"]["Cs"])[0] * object["typed_units"][0]["ghz_per_unit"].as_f64().unwrap();
    assert!(per_femtofarad < 0.0 && text(&common).contains("GHz/fF"));
    let csv = text(&format!("{common} --vary Cs=30fF:60fF:2 --format csv"));
    assert!(csv.starts_with("Cs_fF,dE0_dCs_fF,"), "{csv}");
    let last: f64 = csv.lines().last().unwrap().split(',').nth(1).unwrap().parse().unwrap();
    assert!((last / per_femtofarad - 1.0).abs() < 1e-3, "{last} {per_femtofarad}");
}

#[test]
fn a_bare_number_means_gigahertz_and_says_so() {
    let run = tb(&format!("solve {NAMED} --set Cg=7"));
    assert!(run.stderr.contains("Cg=7 means 7 GHz") && run.stdout.contains("Cg=2.76718fF"), "{}", run.stderr);
    assert!(tb(&format!("sweep {NAMED} --vary Cg=5:7:3")).stderr.contains("write Cg=5fF:7fF:3"));
    assert_eq!(tb(&format!("solve {NAMED} --set Cg=7GHz --set Cs=31fF")).stderr, "");
}

#[test]
fn a_stray_mode_is_reported_by_solve_and_by_dressed() {
    for command in ["solve", "dressed"] {
        let run = tb(&format!("{command} fixtures/faults/series_inductor_tiny_cj.yaml --tol 1MHz"));
        assert_eq!(run.stderr.matches("a stray mode at 81.9 THz").count(), 1, "{}", run.stderr);
    }
}
