//! The lines of a journal, each one JSON object.
//!
//! First `{"journal": 1, "inputs": …}`, then `{"point": k, "result": …}` or `{"point": k, "error": …}`.
//! Levels have `spectrum` in place of `result`.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::analysis::Analysis;
use super::engine::Outcome;
use super::grid::Sweep;

pub(super) const FORMAT: u64 = 1;

/// The header up to its format number.
pub(super) const HEADER_START: &str = "{\"journal\":";

/// All that decides the results. Changing what this holds needs a new format, and a migration.
fn write_inputs(writer: &mut dyn Write, sweep: &Sweep, analysis: &impl Analysis) -> io::Result<()> {
    #[derive(Serialize)]
    struct Inputs<'a, Branches, Options> {
        branches: Branches,
        builtin: Option<&'a str>,
        settings: Vec<(String, f64)>,
        axes: &'a [(String, Vec<f64>)],
        #[serde(flatten)]
        options: Options,
    }
    let circuit = sweep.circuit();
    let inputs = Inputs {
        branches: circuit.netlist_lines(),
        builtin: circuit.builtin_name(),
        settings: circuit.settings(),
        axes: sweep.axes(),
        options: analysis.inputs(),
    };
    Ok(serde_json::to_writer(writer, &inputs)?)
}

/// It holds every value of every axis, so it is never built in memory.
pub(super) fn write_header(
    writer: &mut dyn Write,
    sweep: &Sweep,
    analysis: &impl Analysis,
) -> io::Result<()> {
    write!(writer, "{HEADER_START}{FORMAT},\"inputs\":")?;
    write_inputs(writer, sweep, analysis)?;
    writer.write_all(b"}\n")
}

/// The 32-bit FNV-1a hash of the inputs, which does not change with the compiler.
pub(super) fn hash_inputs(sweep: &Sweep, analysis: &impl Analysis) -> u32 {
    struct Fnv(u32);
    impl Write for Fnv {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 =
                bytes.iter().fold(self.0, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut hash = Fnv(0x811c_9dc5);
    // Inputs that JSON cannot hold are refused when the header is written.
    write_inputs(&mut hash, sweep, analysis).ok();
    hash.0
}

/// Without its newline.
pub(super) fn point_line<A: Analysis>(point: usize, outcome: &Outcome<A>) -> String {
    let failure = |reason: &str| json!({ "point": point, "error": reason }).to_string();
    match outcome.as_ref().map(serde_json::to_string) {
        Ok(Ok(output)) => format!("{{\"point\":{point},\"{}\":{output}}}", A::KEY),
        Ok(Err(error)) => failure(&format!("the result cannot be stored: {error}")),
        Err(reason) => failure(reason),
    }
}

/// `None` for a line that is damaged, or from another analysis.
pub(super) fn read_point<A: Analysis>(line: &[u8], analysis: &A) -> Option<(usize, Outcome<A>)> {
    #[derive(Deserialize)]
    struct Line<Output> {
        point: usize,
        #[serde(alias = "spectrum")]
        result: Option<Output>,
        error: Option<String>,
    }
    match serde_json::from_slice(line).ok()? {
        Line { point, error: Some(reason), .. } => Some((point, Err(reason))),
        Line { point, result, .. } => Some((point, Ok(result.filter(|output| analysis.is_whole(output))?))),
    }
}
