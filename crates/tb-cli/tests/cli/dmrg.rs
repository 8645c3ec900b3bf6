use serde_json::{Value, json};

use crate::{command, finish, json, numbers, tb, text};

const ARRAY: &str = "fixtures/circuits/array10.yaml --set flux1=0.5";

#[test]
fn a_fixed_bond_dimension_gives_upper_bounds() {
    let [small, large] = [2, 12].map(|bond| json(&format!("solve {ARRAY} --levels 2 --bond {bond}")));
    assert_eq!((&large["method"], &large["bond_dimension"]), (&json!("dmrg"), &json!(12)));
    assert!(large["error_estimates_ghz"].is_null());
    let [small, large] = [small, large].map(|spectrum| numbers(&spectrum["energies_ghz"]));
    assert!(large.iter().zip(&small).all(|(large, small)| large < small), "{large:?} {small:?}");
}

#[test]
fn what_it_cannot_give_is_refused_with_a_method_that_can() {
    let folder = tempfile::tempdir().unwrap();
    let mut export = command(&format!("export {ARRAY} --method dmrg --output"));
    for (run, status, remedy) in [
        (tb(&format!("wavefunction {ARRAY} --method dmrg")), 1, "no wavefunctions; use the method charge"),
        (finish(export.arg(folder.path().join("matrices.npz"))), 1, "no matrices; use the method charge"),
        (tb("dressed fixtures/circuits/tct_grounded.yaml --part-method dmrg"), 2, "tight-binding"),
    ] {
        assert!(run.stderr.contains(remedy), "{}", run.stderr);
        assert_eq!(run.status, Some(status), "{}", run.stderr);
    }
}

#[test]
fn inspect_puts_the_nodes_of_each_large_capacitor_on_one_site() {
    let mirror = "inspect current-mirror --set nb=4";
    let layout = &json(mirror)["dmrg"];
    assert_eq!(layout["conserves_charge"], true);
    let sites = layout["sites"].as_array().unwrap();
    assert_eq!(sites.len(), 4);
    for site in sites {
        let [first, second] = [0, 1].map(|index| site[index]["node"].as_u64().unwrap());
        assert_eq!(first.abs_diff(second), 4);
    }
    assert!(text(mirror).contains("DMRG sites"));
    assert_eq!(json("inspect flux-qubit").get("dmrg"), Some(&Value::Null));
}

#[test]
fn compare_shows_it_on_a_small_circuit_only_when_asked() {
    let runs = |options: &str| {
        let comparison =
            json(&format!("compare flux-qubit --levels 2 --cutoff 1 --ncut 2 --tol 1kHz {options}"));
        let runs = comparison["runs"].as_array().unwrap().iter();
        runs.filter(|run| run["basis"] == "DMRG").cloned().collect::<Vec<_>>()
    };
    assert!(runs("").is_empty() && runs("--bond 0").is_empty());
    let runs = runs("--bond 3:10");
    assert_eq!(
        runs.iter().map(|run| run["bond_dimension"].as_u64().unwrap()).collect::<Vec<_>>(),
        [3, 6, 10]
    );
    assert!(runs.iter().flat_map(|run| numbers(&run["residuals_ghz"])).all(|residual| residual > -1e-6));
    assert!(runs[2]["eta_average"].as_f64() < runs[0]["eta_average"].as_f64());
}
