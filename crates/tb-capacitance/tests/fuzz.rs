//! Mutated matrix files must give a circuit or an error, soon. `cargo xtask fuzz` runs more of them.

use std::time::{Duration, Instant};

use tb_capacitance::{CapacitanceMatrix, Capacitances, Unit};
use tb_circuit::{Circuit, Netlist};

const SAMPLES: [&str; 5] = [
    "Setup1:LastAdaptive\r\nC Units:fF, G Units:mSie\r\n\r\nCapacitance Matrix\r\n\tground\t1\tb\t\r\n\
     ground\t150\t-48\t-37\r\n1\t-48\t80\t-30\r\nb\t-37\t-30\t70\r\n\r\nConductance Matrix\r\n\ta\r\na\t0\r\n",
    "  i,  C⁻¹[i][1] (1/F),  C⁻¹[i][2] (1/F)\n 1.00e+00, +1.5e+13, +6.4e+12\n 2.00e+00, +6.4e+12, +1.7e+13\n",
    "  50.0  30.0  1.0\n  30.0  40.0  2.0\n  1.0  2.0  9.0\n",
    "sep=;\nTitle (pF)\n;\"1\";pad\n1;0,08;-0,03\npad;-0,03;0,07\n",
    "# in fF\n1,2\n80,-30\n-30,70\n",
];
/// Separated by `|`.
const PIECES: &str = ",|;|\t| |\n|\r|\"|#|-|−|.|0|1|7|e|1e308|1e-320|4294967295|nan|1,234|(|)|[|]|=|fF|1/F|pF/m|µ|\
                      gnd|Maxwell|inverse of|\nCapacitance Matrix\n|\nSpice Capacitance Matrix\n|\u{feff}|\0|\u{1b}|İ|𝜑";

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn mutated(pieces: &[&str], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = SAMPLES[random.usize(..SAMPLES.len())].as_bytes().to_vec();
    for _ in 0..random.usize(1..5) {
        let start = random.usize(..=bytes.len());
        let longest = if random.u8(..8) == 0 { 60 } else { 3 };
        let end = bytes.len().min(start + random.usize(..longest));
        let other = SAMPLES[random.usize(..SAMPLES.len())].as_bytes();
        let inserted = match random.u8(..8) {
            0 => vec![random.u8(..)],
            1 => other[random.usize(..other.len())..].to_vec(),
            2 => bytes[start..end].repeat(random.usize(..20)),
            _ => pieces[random.usize(..pieces.len())].into(),
        };
        bytes.splice(start..end, inserted);
    }
    bytes
}

fn read(bytes: &[u8], netlist: Netlist) -> Result<(Circuit, Vec<String>), Box<dyn std::error::Error>> {
    let matrix = CapacitanceMatrix::parse(&tb_table::decode(bytes)?, "fuzz", Some(Unit::FEMTOFARAD))?;
    let joined = Capacitances::new().matrix(matrix).join(netlist)?;
    Ok((joined.circuit, joined.warnings))
}

#[test]
fn no_input_panics_or_hangs() {
    let pieces: Vec<&str> = PIECES.split('|').collect();
    let (cases, mut random) =
        (setting("TB_FUZZ_CASES", 10_000), fastrand::Rng::with_seed(setting("TB_FUZZ_SEED", 1)));
    let mut accepted = 0;
    for _ in 0..cases {
        let (bytes, start) = (mutated(&pieces, &mut random), Instant::now());
        let outcome = std::panic::catch_unwind(|| {
            let outcome = read(&bytes, Netlist::parse("branches:\n- [JJ, 0, 1, 15]").unwrap());
            let messages = match &outcome {
                Ok((circuit, warnings)) => {
                    // Whatever the nets are called, the written file is the same circuit.
                    assert_eq!(
                        Circuit::parse(&circuit.to_text()).unwrap().hamiltonian(),
                        circuit.hamiltonian()
                    );
                    warnings.concat()
                }
                Err(error) => error.to_string(),
            };
            assert!(!messages.contains(|letter: char| letter.is_control() && letter != '\n'), "{messages:?}");
            u64::from(outcome.is_ok())
        });
        // Far beyond any slow machine: this catches only work that grows without bound.
        assert!(
            outcome.is_ok() && start.elapsed() < Duration::from_secs(30),
            "{:?}",
            String::from_utf8_lossy(&bytes)
        );
        accepted += outcome.unwrap();
    }
    assert!(accepted > cases / 50, "only {accepted} mutants gave a circuit");
}
