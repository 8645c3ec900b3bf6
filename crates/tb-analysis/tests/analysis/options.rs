//! The tables of options.

use tb_analysis::{NoiseParams, SolveOptions, parse_memory, parse_time};

/// What the help calls the default.
fn stated_default(help: &str) -> Option<&str> {
    help.split_once("[default: ")?.1.strip_suffix(']')
}

#[test]
fn the_help_states_the_true_defaults() {
    let (mut options, default) = (SolveOptions::default(), SolveOptions::default());
    for entry in SolveOptions::OPTIONS {
        stated_default(entry.help).into_iter().for_each(|text| entry.set(&mut options, text).unwrap());
    }
    let parts =
        |of: &SolveOptions| (of.levels, of.tolerance, of.method, of.scheme.unwrap_or_default(), of.max_time);
    assert_eq!(parts(&options), parts(&default));

    let default = serde_json::json!(NoiseParams::default());
    assert_eq!(default.as_object().unwrap().len(), NoiseParams::OPTIONS.len());
    for entry in NoiseParams::OPTIONS {
        let Some(expected) = default[entry.name].as_f64() else { continue };
        let mut noise = NoiseParams::default();
        let mut read = |text| {
            noise.set(entry.name, text).unwrap();
            serde_json::json!(noise)[entry.name].as_f64().unwrap()
        };
        assert_eq!(read("0.25"), 0.25, "{}", entry.name);
        assert!((read(stated_default(entry.help).unwrap()) / expected - 1.0).abs() < 1e-12, "{}", entry.name);
    }
}

#[test]
fn a_fixed_size_demands_only_a_given_tolerance() {
    let mut options = SolveOptions::default();
    assert!(options.demands_tolerance());
    options.set("cutoff", "3").unwrap();
    assert!(!options.demands_tolerance());
    options.set("tol", "1MHz").unwrap();
    assert!(options.demands_tolerance());
}

#[test]
fn bad_options_name_their_remedy() {
    let mut options = SolveOptions::default();
    options.set("cutoff", "3").unwrap();
    for (name, text, remedy) in [
        ("levels", "0", "at least 1"),
        ("tol", "-1", "positive energy"),
        ("method", "exact", "auto, tight-binding, charge"),
        ("ncut", "3", "one of them"),
        ("max_time", "1e300", "shorter"),
        ("colour", "red", "choose from levels"),
    ] {
        let message = options.set(name, text).unwrap_err().to_string();
        assert!(message.contains(name) && message.contains(remedy), "{message}");
    }
}

#[test]
fn times_and_sizes_take_units() {
    assert_eq!(parse_time("1.5 min").unwrap().as_secs(), 90);
    assert_eq!((parse_memory("2KiB").unwrap().0, parse_memory("2kB").unwrap().0), (2048.0, 2000.0));
    assert!(parse_memory("8").is_err() && parse_time("0s").is_err());
}
