//! Dressed quantities to 1 kHz: five circuits, and square chips of growing size.

use std::process::Command;
use std::time::Instant;

use anyhow::Context as _;
use serde_json::{Value, json};
use tb_analysis::{Dressed, DressedAnalysis, DressedOptions, Sweep, SweepStore, dressed, format_energy};
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context, peak_memory};

use crate::measure::{load, median_seconds, output_of};
use crate::square_chip::{edges, square_chip};

/// Files of `fixtures/circuits`.
const FILES: [&str; 5] = [SWEPT, "tct_readout", "chain12", "chip3x3", "chip10x10"];
/// This one is swept, for the ZZ of its qubits alone.
const SWEPT: &str = "tct_grounded";
const N_FLUXES: usize = 101;
/// Just short of where the coupler crosses the qubits.
const LAST_FLUX: f64 = 0.4;
/// Its qubits.
const QUBITS: [&str; 2] = ["1", "3"];
/// The last has 936 nodes, of the 1,000 that a circuit may have.
const SIDES: [usize; 7] = [3, 4, 5, 7, 10, 14, 18];
/// Before the side of a chip or the name of a file, this asks for the qubits and their pairs alone.
const QUBITS_ALONE: &str = "qubits-";
/// The file for which that is timed too, and its side.
const LARGEST_FILE: (&str, usize) = ("chip10x10", 10);
/// A shorter run is repeated for about so many seconds, and its median counts.
const TIMING_SECONDS: f64 = 1.0;

pub(crate) fn suite(only: &str) -> anyhow::Result<()> {
    for file in FILES {
        let name = format!("chips, file {file}");
        if name.contains(only) {
            measure(&name, file)?;
        }
    }
    let name = format!("chips, qubits of {}", LARGEST_FILE.0);
    if name.contains(only) {
        measure(&name, &format!("{QUBITS_ALONE}{}", LARGEST_FILE.0))?;
    }
    for side in SIDES {
        let name = format!("chips, square {side}x{side}");
        if name.contains(only) {
            measure(&name, &format!("{QUBITS_ALONE}{side}"))?;
        }
    }
    Ok(())
}

/// Prints the measurements of a file, or of the square chip with this side, as JSON.
pub(crate) fn run(case: &str) -> anyhow::Result<()> {
    let name = case.trim_start_matches(QUBITS_ALONE);
    let circuit = name.parse().map_or_else(|_| load(name), square_chip)?;
    let mut options = DressedOptions::default();
    if name != case {
        let side = name.parse().unwrap_or(LARGEST_FILE.1);
        options.pairs = edges(side).iter().map(|edge| edge.map(|node| node.to_string())).collect();
    }
    let work = || compute(case, &circuit, options.clone());
    let start = Instant::now();
    let results = work()?;
    let (mut seconds, memory) = (start.elapsed().as_secs_f64(), peak_memory());
    if seconds < TIMING_SECONDS {
        seconds = median_seconds((TIMING_SECONDS / seconds) as usize | 1, || work().map(drop))?;
    }
    let report = json!({
        "seconds": seconds,
        "memory_bytes": memory.map(|memory| memory.0),
        "largest_error_ghz": results.iter().map(Dressed::largest_error).fold(0.0, f64::max),
        "converged": results.iter().all(|result| result.converged),
        "missed": results.iter().flat_map(errors).filter(|&error| error > DressedOptions::default().tolerance).count(),
        "points": results.len(),
        "parts": results[0].parts.len(),
        "pairs": results[0].pairs.len(),
    });
    println!("{report}");
    Ok(())
}

fn errors(chip: &Dressed) -> impl Iterator<Item = f64> {
    let of_parts = chip.parts.iter().flat_map(|part| [part.frequency_error, part.anharmonicity_error]);
    of_parts.chain(chip.pairs.iter().map(|pair| pair.zz_error))
}

/// One result for each flux.
fn compute(case: &str, circuit: &Circuit, mut options: DressedOptions) -> anyhow::Result<Vec<Dressed>> {
    let context = Context::default();
    if case != SWEPT {
        return Ok(vec![dressed(circuit, &options, &context)?]);
    }
    options.pairs = vec![QUBITS.map(String::from)];
    let fluxes = (0..N_FLUXES).map(|point| LAST_FLUX * point as f64 / (N_FLUXES - 1) as f64).collect();
    let sweep = Sweep::new(circuit, [("flux1".to_string(), fluxes)])?;
    let mut store = SweepStore::open(sweep, DressedAnalysis::new(&options), None)?;
    store.run(&context)?;
    let result = |point| store.outcome(point)?.context("a point is missing")?.map_err(anyhow::Error::msg);
    (0..N_FLUXES).map(result).collect()
}

/// Runs a case in a process of its own, so that its peak memory is its own, and shows it.
fn measure(name: &str, case: &str) -> anyhow::Result<()> {
    let output = output_of(Command::new(std::env::current_exe()?).args(["chip", case]))?;
    let report: Value = serde_json::from_str(&output)?;
    let [seconds, memory, points, parts, pairs] =
        ["seconds", "memory_bytes", "points", "parts", "pairs"].map(|key| number(&report, key));
    let error = report["largest_error_ghz"].as_f64().map_or("unknown".into(), format_energy);
    let verdict = match report["converged"] == true {
        true => String::new(),
        false => format!(", NOT converged in {} quantities", report["missed"]),
    };
    println!("\n{name}: {seconds:.4} s, peak memory {}, largest error bar {error}{verdict}", Bytes(memory));
    // A part has a frequency and an anharmonicity.
    let quantities = points * (2.0 * parts + pairs);
    println!(
        "    {parts} parts, {pairs} pairs, {quantities} quantities in all; {:.3} ms and {:.1} KiB for each",
        1e3 * seconds / quantities,
        memory / 1024.0 / quantities
    );
    Ok(())
}

fn number(report: &Value, key: &str) -> f64 {
    report[key].as_f64().unwrap_or(f64::NAN)
}
