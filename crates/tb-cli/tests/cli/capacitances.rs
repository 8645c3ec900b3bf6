//! `--capacitances`, `--net` and `--capacitance-unit`.

use crate::{command, finish, json, numbers, tb, text};

const PAIR: &str = "fixtures/capacitances/pair.yaml --capacitances fixtures/capacitances/cell_a.txt \
                    --capacitances fixtures/capacitances/cell_b.txt --net bus_b=bus_a";

#[test]
fn the_exported_circuit_has_the_levels_of_the_joined_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("joined.yaml").display().to_string();
    text(&format!("export {PAIR} --set La=11nH --output {path}"));
    let levels = |circuit: &str| numbers(&json(&format!("solve {circuit} --tol 1kHz"))["energies_ghz"]);
    let (joined, exported) = (levels(&format!("{PAIR} --set La=11nH")), levels(&path));
    assert!(joined.iter().zip(&exported).all(|(a, b)| (a - b).abs() < 2e-6), "{joined:?} {exported:?}");
}

#[test]
fn only_joined_cells_are_coupled() {
    let zz =
        |circuit: &str| json(&format!("dressed {circuit}"))["pairs"][0]["zz_ghz"].as_f64().unwrap().abs();
    assert!(zz(PAIR) > 1e-5);
    assert!(zz(&PAIR.replace("--net bus_b=bus_a", "")) < 1e-9);
    assert_eq!(tb("solve transmon --net a=b").status, Some(2));
}

#[test]
fn a_nets_name_stays_text() {
    let folder = tempfile::tempdir().unwrap();
    let run = |name: &str, line: &str| {
        std::fs::write(folder.path().join("pads.csv"), format!("C (fF)\n1;80;-30\n{name};-30;70")).unwrap();
        finish(command(&format!("{line} --capacitances pads.csv")).current_dir(folder.path()))
    };
    let refused = run("a\u{1b}[2J", "inspect transmon");
    assert!(refused.status == Some(1) && !refused.stderr.contains('\u{1b}'), "{}", refused.stderr);

    let name = "@SUM(A1)<b>&], [x";
    let drawn = run(name, "inspect transmon --plot net.svg");
    assert!(drawn.stdout.contains(name), "{}{}", drawn.stdout, drawn.stderr);
    assert!(!std::fs::read_to_string(folder.path().join("net.svg")).unwrap().contains("<b>"));
    let table = run(name, "gradient transmon --format csv").stdout;
    assert!(!table.is_empty() && !table.split([',', '\n', '"']).any(|cell| cell.starts_with('@')), "{table}");
}
