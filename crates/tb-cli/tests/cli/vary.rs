//! The spellings of `--vary`.

use crate::{tb, text};

#[test]
fn a_likely_slip_runs_with_a_warning_whose_spelling_runs_without_one() {
    for (slip, cause, spelling) in [
        ("EJ=5:9000MHz:3", "starts at 5 GHz", "EJ=5MHz:9000MHz:3"),
        ("EL=100nH:2:3", "ends at 2 GHz", "EL=100nH:2nH:3"),
        ("flux1=0:0.01:1", "gives one point", "flux1=0:1:101"),
        ("flux1=0:0.3:1", "gives one point", "flux1=0:0.3:2"),
        ("EJ=2:0.5:8", "gives 8 points", "EJ=2:8:13"),
    ] {
        let run = tb(&format!("sweep fluxonium --vary {slip}"));
        assert_eq!(run.status, Some(0), "{slip}");
        assert!(run.stderr.contains(cause) && run.stderr.contains(spelling), "{}", run.stderr);
        assert_eq!(tb(&format!("sweep fluxonium --vary {spelling}")).stderr, "");
    }
}

#[test]
fn plain_ranges_get_no_warning() {
    for range in ["EJ=5:9GHz:2", "EJ=500MHz:2GHz:2", "flux1=0.5:0.5:1", "flux1=0:0.5:2", "flux1=0.5:0:11"] {
        assert_eq!(tb(&format!("sweep fluxonium --vary {range}")).stderr, "", "{range}");
    }
}

#[test]
fn a_step_in_place_of_the_count_is_refused_with_the_count() {
    for range in ["flux1=0:0.01:0.5", "flux1=0:0.5:0.01"] {
        let run = tb(&format!("sweep fluxonium --vary {range}"));
        assert!(run.status == Some(2) && run.stderr.contains("flux1=0:0.5:51"), "{}", run.stderr);
    }
}

#[test]
fn inductances_and_capacitances_step_evenly_across_prefixes() {
    let sweep = |range| text(&format!("sweep fluxonium --format csv --vary {range}"));
    assert_eq!(sweep("EL=100nH:0.3uH:3"), sweep("EL=100nH:300nH:3"));
    assert_eq!(sweep("EC=10fF:0.03pF:3"), sweep("EC=10fF:30fF:3"));
}
