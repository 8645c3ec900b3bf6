//! Dressed quantities against references, against sorted levels, and at crossings.

use std::time::Instant;

use serde_json::Value;
use tb_analysis::{Dressed, DressedOptions, Limit, Method, dressed};
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context};

use crate::common::{circuit_of, converged, options};

fn dress(circuit: &Circuit, options: &DressedOptions) -> Dressed {
    let chip = dressed(circuit, options, &Context::default()).unwrap();
    assert!(chip.converged && chip.largest_error() <= options.tolerance, "{:?}", chip.warnings);
    chip
}

fn parse(lines: &[&str]) -> Circuit {
    Circuit::parse(&lines.iter().map(|line| format!("- [{line}]\n")).collect::<String>()).unwrap()
}

/// Equal transmons, each coupled to the next.
fn equal_chain(length: usize, femtofarads: f64) -> Circuit {
    let qubits = (1..=length).map(|node| format!("JJ, 0, {node}, 14, 80fF"));
    let lines: Vec<String> =
        qubits.chain((1..length).map(|node| format!("C, {node}, {}, {femtofarads}fF", node + 1))).collect();
    parse(&lines.iter().map(String::as_str).collect::<Vec<_>>())
}

/// The heights of the levels with one and two quanta, each with its error.
fn heights(chip: &Dressed) -> Vec<(f64, f64)> {
    let mut levels = Vec::new();
    for part in &chip.parts {
        levels.push((part.frequency, part.frequency_error));
        levels.push((
            2.0 * part.frequency + part.anharmonicity,
            2.0 * part.frequency_error + part.anharmonicity_error,
        ));
    }
    for pair in &chip.pairs {
        let [a, b] = pair.parts.each_ref().map(|name| chip.part(name).unwrap());
        levels.push((
            a.frequency + b.frequency + pair.zz,
            a.frequency_error + b.frequency_error + pair.zz_error,
        ));
    }
    levels
}

/// Each labelled level is a different one of the lowest `count` in the charge basis, or lies above them.
fn assert_among_sorted_levels(circuit: &Circuit, chip: &Dressed, count: usize) {
    const ACCURACY: f64 = 2e-8;
    let mut exact = converged(circuit, &options(Some(Method::Charge), count, ACCURACY)).transitions();
    let top = exact[exact.len() - 1];
    let found: Vec<_> = heights(chip).into_iter().filter(|&(height, _)| height < top - 1e-3).collect();
    assert!(found.len() >= 4, "{found:?} below {top}");
    for (height, error) in found {
        let nearest = (0..exact.len())
            .min_by(|&a, &b| (exact[a] - height).abs().total_cmp(&(exact[b] - height).abs()))
            .unwrap();
        assert!(
            (exact.remove(nearest) - height).abs() <= error + ACCURACY,
            "{height} ± {error} is not among {exact:?}"
        );
    }
}

#[test]
fn the_reference_chips_are_matched() {
    let cases: Value =
        serde_json::from_str(include_str!("../../../../fixtures/reference/dressed.json")).unwrap();
    for case in cases.as_array().unwrap() {
        let entries = |key: &str| {
            case[key].as_object().unwrap().iter().map(|(name, value)| (name.clone(), value.as_f64().unwrap()))
        };
        let mut asked = DressedOptions::default();
        asked.parts = entries("frequency_ghz").map(|(name, _)| name).collect();
        asked.pairs = entries("zz_ghz")
            .filter_map(|(names, _)| names.split_once(',').map(|(a, b)| [a.into(), b.into()]))
            .collect();
        let chip = dress(&circuit_of(case), &asked);
        let check = |name: &str, expected: f64, value: f64, error: f64| {
            let allowed = error + case["tolerance_ghz"].as_f64().unwrap();
            assert!(
                (value - expected).abs() <= allowed,
                "{} {name}: {value} ± {error} for {expected}",
                case["circuit"]
            );
        };
        for (name, expected) in entries("frequency_ghz") {
            let part = chip.part(&name).unwrap();
            check(&name, expected, part.frequency, part.frequency_error);
        }
        for (name, expected) in entries("anharmonicity_ghz") {
            let part = chip.part(&name).unwrap();
            check(&name, expected, part.anharmonicity, part.anharmonicity_error);
        }
        for ((name, expected), pair) in entries("zz_ghz").zip(&chip.pairs) {
            check(&name, expected, pair.zz, pair.zz_error);
        }
    }
}

#[test]
fn labelled_levels_are_levels_of_the_whole_circuit() {
    let circuits: [&[&str]; 4] = [
        // A mutual inductance, and a fluxonium whose phase has a mean.
        &[
            "JJ, 0, 1, 4, 1",
            "L, 0, 1, 180nH, flux1=0.3",
            "L, 0, 2, 8nH",
            "C, 0, 2, 75fF",
            "ML, 1, 2, 2nH",
            "C, 1, 2, 1fF",
        ],
        // Offset charges, which make H complex.
        &["JJ, 0, 1, 5, 0.6, charge1=0.2", "JJ, 0, 2, 9, 0.5, charge2=0.37", "C, 1, 2, 2fF"],
        // A floating SQUID.
        &[
            "JJ, 1, 2, 12, 2fF",
            "JJ, 1, 2, 5, 2fF, flux1=0.2",
            "C, 0, 1, 120fF",
            "C, 0, 2, 100fF",
            "JJ, 0, 3, 15, 80fF",
            "C, 2, 3, 4fF",
        ],
        // A line of two modes.
        &[
            "JJ, 0, 1, 15, 80fF",
            "C, 1, 2, 6fF",
            "C, 0, 2, 150fF",
            "L, 2, 3, 3nH",
            "C, 0, 3, 300fF",
            "L, 0, 3, 2nH",
        ],
    ];
    for circuit in circuits.map(parse) {
        assert_among_sorted_levels(&circuit, &dress(&circuit, &DressedOptions::default()), 9);
    }
}

#[test]
fn equal_qubits_share_no_level_and_are_called_ambiguous() {
    for (length, count) in [(2, 7), (3, 11)] {
        let circuit = equal_chain(length, 0.3);
        let chip = dress(&circuit, &DressedOptions::default());
        assert_among_sorted_levels(&circuit, &chip, count);
        assert!(chip.parts[0].overlap < 0.51 && chip.warnings.iter().any(|line| line.contains("ambiguous")));
    }
    let mut frequencies: Vec<f64> = dress(&equal_chain(8, 0.3), &DressedOptions::default())
        .parts
        .iter()
        .map(|part| part.frequency)
        .collect();
    frequencies.sort_by(f64::total_cmp);
    assert!(frequencies.windows(2).all(|pair| pair[1] - pair[0] > 1e-5), "{frequencies:?}");
}

#[test]
fn a_faint_resonance_through_other_parts_is_found() {
    // The two ends are equal, and meet only through three detuned qubits.
    let circuit = parse(&[
        "JJ, 0, 1, 14, 80fF",
        "JJ, 0, 2, 17, 80fF",
        "JJ, 0, 3, 19, 80fF",
        "JJ, 0, 4, 17, 80fF",
        "JJ, 0, 5, 14, 80fF",
        "C, 1, 2, 0.8fF",
        "C, 2, 3, 0.8fF",
        "C, 3, 4, 0.8fF",
        "C, 4, 5, 0.8fF",
    ]);
    let mut asked = DressedOptions::default();
    asked.states = vec!["1=1".into(), "5=1".into()];
    let chip = dress(&circuit, &asked);
    let splitting = (chip.states[0].energy - chip.states[1].energy).abs();
    assert!((2e-6..2e-5).contains(&splitting) && chip.states[0].overlap < 0.6, "{chip:?}");
}

#[test]
fn a_limit_gives_the_best_values_and_says_so() {
    let circuit = equal_chain(12, 2.0);
    let cramped = dressed(
        &circuit,
        &DressedOptions::default(),
        &Context::default().with_memory_limit(Bytes::mebibytes(1.0)),
    );
    assert!(
        cramped.is_err()
            || cramped.is_ok_and(|chip| !chip.converged && chip.stopped_by == Some(Limit::Memory))
    );
    assert!(
        dressed(&circuit, &DressedOptions::default(), &Context::default().with_deadline(Instant::now()))
            .is_err()
    );
}
