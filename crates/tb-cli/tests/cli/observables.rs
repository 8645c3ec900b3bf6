use crate::{command, finish, json, numbers, tb, text};

#[test]
fn each_command_has_its_fixed_keys() {
    let sweep = json("sweep transmon --vary EJ=10:20:2 --vary charge1=-0.5:0.5:3");
    assert_eq!(
        sweep["points"][1]["parameters"],
        serde_json::json!({ "EJ": 10.0, "EC": 0.25, "charge1": 0.0 })
    );
    assert_eq!(sweep["points"][5]["converged"], true);
    let elements = json("elements transmon --operator n1 --levels 2");
    assert!((numbers(&elements["real"][0])[1].hypot(numbers(&elements["imag"][0])[1]) - 1.0878).abs() < 1e-4);
    assert_eq!(numbers(&json("gradient fluxonium")["gradients"]["flux1"]), [0.0; 4]);
    let times = &json("coherence transmon")["times_s"];
    assert!(
        times["t1_inductive"].is_null()
            && (times["t1_capacitive"].as_f64().unwrap() / 3.968e-5 - 1.0).abs() < 1e-3
    );
    assert_eq!(numbers(&json("wavefunction transmon --along 1=-1:1:5")["potential_ghz"])[2], 0.0);
}

#[test]
fn the_tables_read_well() {
    insta::assert_snapshot!("coherence", text("coherence fluxonium --set flux1=0.33 --ncut 40"));
    insta::assert_snapshot!("sweep", tb("sweep fluxonium --vary EC=-1:2:3 --cutoff 8 --levels 3").stdout);
}

#[test]
fn a_sweep_steps_evenly_in_the_unit_that_was_typed() {
    let sweep = json("sweep fluxonium --vary EL=100nH:300nH:3");
    assert!(
        (sweep["points"][1]["parameters"]["EL"].as_f64().unwrap() - 163.461_512_807 / 200.0).abs() < 1e-9
    );
}

#[test]
fn a_failed_point_is_marked_and_gives_status_3() {
    let run = tb("sweep transmon --vary EC=-0.1:0.3:3 --format csv");
    assert_eq!(run.status, Some(3));
    assert_eq!(
        run.stdout.lines().map(|line| line.ends_with(",ok")).collect::<Vec<_>>(),
        [false, false, true, true]
    );
}

#[test]
fn an_unreached_tolerance_prints_the_best_result_and_gives_status_3() {
    let run = tb("solve current-mirror --tol 1Hz --max-memory 20MiB --no-symmetry");
    assert_eq!(run.status, Some(3));
    assert!(
        run.stdout.contains("45.21") && run.stderr.contains("memory limit of 20.0 MiB"),
        "{}",
        run.stderr
    );
}

#[test]
fn compare_measures_each_basis_against_the_reference() {
    let comparison = json(
        "compare flux-qubit --set flux1=0.47 --set charge1=0.2 --set charge2=0.3 --scheme ip --cutoff 1 --ncut 3:3",
    );
    let runs = comparison["runs"].as_array().unwrap();
    assert!((runs[0]["eta_average"].as_f64().unwrap() - 6.72e-3).abs() < 1e-5);
    assert_eq!((&runs[1]["basis"], &runs[1]["nonzeros"]), (&"charge box".into(), &289.into()));
}

#[test]
fn every_plot_comes_with_its_data() {
    let folder = tempfile::tempdir().unwrap();
    for arguments in [
        "solve transmon",
        "inspect flux-qubit",
        "compare transmon",
        "sweep transmon --vary EJ=10:20:3",
        "sweep transmon --vary EJ=10:20:3 --vary EC=0.2:0.3:2 --show levels",
        "elements transmon --operator n1",
        "wavefunction fluxonium",
    ] {
        let run = finish(
            command(&format!("{arguments} --plot figure.svg --plot-data points.csv"))
                .current_dir(folder.path()),
        );
        assert_eq!(run.status, Some(0), "{}", run.stderr);
        let [figure, points] = ["figure.svg", "points.csv"]
            .map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
        assert!(
            figure.contains(arguments.split(' ').nth(1).unwrap()) && points.lines().count() > 4,
            "{arguments}"
        );
    }
}

#[test]
fn completions_know_the_commands() {
    assert!(text("completions bash").contains("coherence"));
}

#[test]
fn coherence_gives_a_bound_for_a_forbidden_rate_and_lists_its_loops() {
    for name in ["symmetric_squid", "noise_as_value"] {
        let path = format!("{}/../../fixtures/faults/{name}.yaml", env!("CARGO_MANIFEST_DIR"));
        let run = finish(command("coherence --format json").arg(path));
        assert_eq!(run.status, Some(0), "{}", run.stderr);
        let result: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
        assert!(result["times_s"]["t1_flux_bias_line"].is_null());
        assert!(result["shortest_times_s"]["t1_flux_bias_line"].as_f64().unwrap() > 1e6);
        assert_eq!(result["flux_loops"], serde_json::json!({ "flux1": [1, 0] }));
    }
}
