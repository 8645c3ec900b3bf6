//! Labels in the commands that solve for sorted levels, and the options that name parts.

use crate::{json, tb, text};

const CHIP: &str = "fixtures/circuits/tct_grounded.yaml";

#[test]
fn labels_follow_the_released_columns_where_there_are_several_parts() {
    assert_eq!(
        json(&format!("solve {CHIP} --levels 3"))["labels"],
        serde_json::json!(["ground", "3=1", "1=1"])
    );
    assert!(text(&format!("solve {CHIP}")).contains("overlap"));
    let header =
        |arguments: &str| text(&format!("{arguments} --format csv")).lines().next().unwrap().to_owned();
    assert_eq!(header(&format!("solve {CHIP}")), header("solve transmon") + ",label,label_overlap");
    let sweep = |circuit| header(&format!("sweep {circuit} --levels 1 --vary flux1=0:0.1:2"));
    assert_eq!(sweep(CHIP), sweep("fluxonium") + ",label_0,label_overlap_0");
}

#[test]
fn a_sweep_is_coloured_by_label() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("levels.svg");
    text(&format!("sweep {CHIP} --vary flux1=0:0.5:3 --color-by label --plot {}", path.display()));
    let picture = std::fs::read_to_string(path).unwrap();
    assert!(["1=1", "2=1", "3=1"].iter().all(|label| picture.contains(label)));
    assert_eq!(tb(&format!("sweep {CHIP} --vary flux1=0:0.5:3 --color-by label")).status, Some(2));
}

#[test]
fn coherence_follows_a_part_along_a_sweep() {
    let sweep = json(&format!("coherence {CHIP} --part 1 --vary flux1=0:0.5:2"));
    assert_eq!([0, 1].map(|point| sweep["points"][point]["between"][1].as_u64()), [Some(2), Some(3)]);
    assert_eq!(tb(&format!("coherence {CHIP} --part 1 --between 0,2")).status, Some(2));
    assert!(tb(&format!("coherence {CHIP} --part q")).stderr.contains("the parts are 1, 2, 3"));
}

#[test]
fn the_slope_of_a_frequency_is_that_of_the_diagonal_of_the_derivative_of_h() {
    let slopes = json(&format!("gradient {CHIP} --pair 1,3 --by EJ1"));
    let slope = slopes["gradients"]["EJ1"]["frequency:1"].as_f64().unwrap();
    let elements = text(&format!("elements {CHIP} --operator dH/dEJ1 --levels 3 --format csv"));
    let diagonal = |row: &str| -> f64 {
        elements.lines().find_map(|line| line.strip_prefix(row)?.split(',').next()?.parse().ok()).unwrap()
    };
    assert!((diagonal("2,2,") - diagonal("0,0,") - slope).abs() < 1e-3 * slope);

    let sweep = text(&format!("gradient {CHIP} --pair 1,3 --by flux1 --vary flux1=0.1:0.2:2 --format csv"));
    assert!(sweep.contains("\"dzz:1,3_dflux1\"") && sweep.lines().count() == 3, "{sweep}");
    assert_eq!(tb(&format!("gradient {CHIP} --part 1 --cutoff 3")).status, Some(2));
}
