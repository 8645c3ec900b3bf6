//! Mutated circuit files must give a circuit or an error, soon. `cargo xtask fuzz` runs more of them.

use std::time::{Duration, Instant};

use tb_circuit::Circuit;

const PIECES: &[&str] = &[
    "[",
    "]",
    "{",
    "}",
    ",",
    ":",
    ";",
    "-",
    "- ",
    "- - ",
    "\n",
    "\r",
    "\t",
    "#",
    "=",
    "\"",
    "'",
    "“",
    "\\",
    "\\u",
    "\\x",
    "!!",
    "---",
    "...",
    "%",
    "0",
    "1",
    "7",
    "999",
    "4294967295",
    ".",
    "e",
    "1e308",
    "1e-320",
    "1e9",
    "1e-9",
    "nan",
    "JJ",
    "JJ64",
    "ML",
    "L",
    "C",
    "µ",
    "−",
    "fF",
    "nH",
    "GHz",
    "EJ",
    "flux1=",
    "charge1=",
    "charge:pad_top=",
    "pad_top",
    "gnd",
    "*",
    "/",
    "(",
    ")",
    "0fF",
    "tb_unit=Cg:",
    "branches:",
    "\u{feff}",
    "\u{0}",
    "\u{1b}",
    "İ",
    "𝜑",
    "\n- [ML, 1, 2, 9]\n",
    "\n- [L, 1, 2, 3]\n",
    "\n- [JJ, 2, 7, 0, 3]\n",
    "\n- [C, 7, 8, 1]\n",
];

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn mutated(samples: &[Vec<u8>], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = samples[random.usize(..samples.len())].clone();
    for _ in 0..random.usize(1..5) {
        let start = random.usize(..=bytes.len());
        let longest = if random.u8(..8) == 0 { 60 } else { 3 };
        let end = bytes.len().min(start + random.usize(..longest));
        let other = &samples[random.usize(..samples.len())];
        let inserted = match random.u8(..8) {
            0 => vec![random.u8(..)],
            1 => other[random.usize(..other.len())..].to_vec(),
            2 => bytes[start..end].repeat(random.usize(..50)),
            _ => PIECES[random.usize(..PIECES.len())].into(),
        };
        bytes.splice(start..end, inserted);
    }
    bytes
}

#[test]
fn no_input_panics_or_hangs() {
    let mut paths: Vec<_> =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/circuits"))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .collect();
    paths.sort();
    let mut samples: Vec<Vec<u8>> = paths.iter().map(|path| std::fs::read(path).unwrap()).collect();
    samples.push(b"branches:\n- - JJ\n  - 0\n  - 1\n  - \"EJ=1\"\n  - 2\n".to_vec());
    samples.push(br#"{"branches": [["JJ", 0, 1, 5, "1\u00b5eV"], ["L", 0, 1, 1]]}"#.to_vec());
    let (cases, mut random) =
        (setting("TB_FUZZ_CASES", 50_000), fastrand::Rng::with_seed(setting("TB_FUZZ_SEED", 1)));
    let mut accepted = 0;
    for _ in 0..cases {
        let (bytes, start) = (mutated(&samples, &mut random), Instant::now());
        let outcome = std::panic::catch_unwind(|| match Circuit::read(&bytes[..], "fuzz") {
            Ok(circuit) => {
                assert_eq!(Circuit::parse(&circuit.to_text()).unwrap().hamiltonian(), circuit.hamiltonian());
                1
            }
            Err(error) => {
                assert!(
                    !error
                        .to_string()
                        .contains(|character: char| character.is_control() && character != '\n')
                );
                0
            }
        });
        // Far beyond any slow machine: this catches only work that grows without bound.
        assert!(
            outcome.is_ok() && start.elapsed() < Duration::from_secs(30),
            "{:?}",
            String::from_utf8_lossy(&bytes)
        );
        accepted += outcome.unwrap();
    }
    assert!(accepted > cases / 50, "only {accepted} mutants reached the reduction");
}
