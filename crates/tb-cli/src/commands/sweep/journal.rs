//! The finished points of a sweep, on disk.
//!
//! One JSON object on each line: first `{"journal": 1, "inputs": …}`, then `{"point": k, "spectrum": …}` or
//! `{"point": k, "error": …}`. A line that was cut short is dropped. The file's name holds a hash of the
//! inputs, so that another sweep to the same output neither uses it nor destroys it.

use std::fs::{File, TryLockError};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, bail, ensure};
use serde_json::{Value, json};
use tb_analysis::{PointOutcome, Size, SolveOptions, Spectrum, Sweep};
use tb_circuit::Circuit;

use crate::output::OutputFile;

const FORMAT: u64 = 1;

pub(super) struct Journal {
    file: File,
    path: PathBuf,
    synced: Instant,
}

impl Journal {
    /// Opens or starts the journal of these inputs, and puts its points into `outcomes`.
    pub(super) fn open(
        output: &OutputFile,
        circuit: &Circuit,
        sweep: &Sweep,
        options: &SolveOptions,
        outcomes: &mut [Option<PointOutcome>],
    ) -> anyhow::Result<Option<Self>> {
        let inputs = inputs(circuit, sweep, options);
        // FNV-1a: the name must not change with the compiler.
        let hash = inputs
            .to_string()
            .bytes()
            .fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        let Some(path) = output.sibling(&format!(".{hash:08x}.journal")) else { return Ok(None) };
        let file = File::options().read(true).write(true).create(true).truncate(false).open(&path);
        let mut journal = Self {
            file: file.with_context(|| format!("cannot open the journal {path:?}"))?,
            path,
            synced: Instant::now(),
        };
        if let Err(TryLockError::WouldBlock) = journal.file.try_lock() {
            bail!(
                "the same sweep is running already, with the journal {:?}; wait for it or stop it",
                journal.path
            );
        }
        let mut bytes = Vec::new();
        journal.file.read_to_end(&mut bytes)?;
        let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |newline| newline + 1);
        let mut lines = bytes[..whole]
            .split_inclusive(|&byte| byte == b'\n')
            .map(|line| serde_json::from_slice(line).unwrap_or(Value::Null));
        let header = lines.next();
        if let Some(header) = &header {
            let path = &journal.path;
            ensure!(
                header["journal"].as_u64().is_none_or(|format| format <= FORMAT),
                "the journal {path:?} is from a newer tb; use that, or move it away"
            );
            ensure!(
                header["inputs"] == inputs,
                "the journal {path:?} is damaged or from other inputs; move it away to start afresh"
            );
        }
        for (point, outcome) in lines.filter_map(|line| read_point(line, options.levels)) {
            outcomes.get_mut(point).into_iter().for_each(|slot| *slot = Some(outcome.clone()));
        }
        journal.file.set_len(whole as u64)?;
        journal.file.seek(SeekFrom::End(0))?;
        match header {
            None => journal.append(&json!({ "journal": FORMAT, "inputs": inputs }))?,
            Some(_) => log::warn!(
                "resuming with {} of {} points from {:?}",
                outcomes.iter().flatten().count(),
                outcomes.len(),
                journal.path
            ),
        }
        Ok(Some(journal))
    }

    pub(super) fn record(&mut self, point: usize, outcome: &PointOutcome) -> anyhow::Result<()> {
        self.append(&match outcome {
            Ok(spectrum) => json!({ "point": point, "spectrum": spectrum }),
            Err(reason) => json!({ "point": point, "error": reason }),
        })
    }

    /// Once the output is whole.
    pub(super) fn remove(self) -> anyhow::Result<()> {
        std::fs::remove_file(&self.path).with_context(|| format!("cannot remove the journal {:?}", self.path))
    }

    /// A write outlives the process at once, and a power cut within a few seconds.
    fn append(&mut self, line: &Value) -> anyhow::Result<()> {
        let mut write = || {
            self.file.write_all(format!("{line}\n").as_bytes())?;
            if self.synced.elapsed() > Duration::from_secs(2) {
                self.synced = Instant::now();
                self.file.sync_data()?;
            }
            std::io::Result::Ok(())
        };
        write().with_context(|| format!("cannot write the journal {:?}", self.path))
    }
}

/// All that decides the results. Changing what this holds needs a new format, and a migration.
fn inputs(circuit: &Circuit, sweep: &Sweep, options: &SolveOptions) -> Value {
    let size = options.size.map(|size| match size {
        Size::Cutoff(cutoff) => json!({ "cutoff": cutoff }),
        Size::ChargeBox(n_cut) => json!({ "ncut": n_cut }),
        other => format!("{other:?}").into(),
    });
    json!({
        "branches": circuit.netlist_lines(),
        "builtin": circuit.builtin_name(),
        "settings": circuit.settings(),
        "axes": sweep.axes(),
        "levels": options.levels,
        "tolerance_ghz": options.tolerance,
        "method": options.method,
        "scheme": options.scheme.map(tb_analysis::Scheme::name),
        "size": size,
        "estimate": options.estimate,
        "symmetry": options.symmetry,
        "max_time_s": options.max_time.as_secs_f64(),
    })
}

fn read_point(mut line: Value, levels: usize) -> Option<(usize, PointOutcome)> {
    let point = usize::try_from(line["point"].as_u64()?).ok()?;
    if let Some(reason) = line["error"].as_str() {
        return Some((point, Err(reason.into())));
    }
    let spectrum: Spectrum = serde_json::from_value(line["spectrum"].take()).ok()?;
    let is_whole = spectrum.energies.len() == levels
        && spectrum.error_estimates.as_ref().is_none_or(|errors| errors.len() == levels);
    is_whole.then_some((point, Ok(spectrum)))
}
