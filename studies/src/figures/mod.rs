//! The paper's figures, computed afresh, and a report on its claims.

mod beyond;
mod claims;
mod convergence;
mod large_mirror;
mod schematics;
mod spectra;

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tb_circuit::Circuit;
use tb_numerics::{Context, Monitor};

use self::claims::Claims;
use crate::output::Folder;

type Draw = fn(&mut Study) -> anyhow::Result<()>;

/// The files that each step writes.
const STEPS: &[(&[&str], Draw)] = &[
    (&["fig1"], schematics::local_states),
    (&["fig2"], schematics::schemes),
    (&["fig3"], spectra::flux_qubit),
    (&["fig4"], convergence::flux_qubit),
    (&["fig5"], convergence::mirror),
    (&["table1", "fig6"], large_mirror::table_and_figure),
    (&["zero-pi"], spectra::zero_pi),
    (&["beyond"], beyond::growing_mirror),
];

/// Compute the paper's figures and fail if one of its claims has stopped holding
#[derive(clap::Args)]
pub(crate) struct Options {
    /// The folder for the SVG, PNG and CSV files and report.md [default: target/figures]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Only these figures
    #[arg(long, value_delimiter = ',', value_parser = STEPS.iter().flat_map(|step| step.0).copied().collect::<Vec<_>>())]
    only: Vec<String>,
    /// Use small cutoffs, to finish within a minute
    #[arg(long)]
    quick: bool,
    /// Also follow the mirror from N_B = 2 to 16, which takes a quarter of an hour
    #[arg(long)]
    beyond: bool,
}

/// What every figure needs.
struct Study {
    quick: bool,
    context: Context,
    folder: Folder,
    claims: Claims,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    let path = options.out.clone().map_or_else(|| crate::output::in_target("figures"), Ok)?;
    let banner = options.quick.then_some("Quick run with reduced cutoffs");
    let mut study = Study {
        quick: options.quick,
        context: Context::default().with_monitor(Arc::new(Heartbeat(Mutex::new((Instant::now(), ""))))),
        folder: Folder::create(&path, banner)?,
        claims: Claims::default(),
    };
    let wanted = |names: &[&str]| {
        let is_named = options.only.iter().any(|name| names.contains(&name.as_str()));
        is_named || if names == ["beyond"] { options.beyond } else { options.only.is_empty() }
    };
    let steps: Vec<_> = STEPS.iter().filter(|step| wanted(step.0)).collect();
    let start = Instant::now();
    for (index, (names, draw)) in steps.iter().enumerate() {
        eprintln!("[{}/{}] {}", index + 1, steps.len(), names.join(" and "));
        study.claims.begin(&names.join(", "));
        draw(&mut study)?;
        study.folder.write("report.md", study.claims.report(options.quick).as_bytes())?;
    }
    eprintln!("wrote {} in {:.0} s", path.display(), start.elapsed().as_secs_f64());
    study.claims.check(options.quick)
}

impl Study {
    /// The first in a quick run, else the second.
    fn size<T>(&self, quick: T, full: T) -> T {
        if self.quick { quick } else { full }
    }
}

fn circuit(name: &str, settings: &[(&str, f64)]) -> anyhow::Result<Circuit> {
    let mut circuit = Circuit::builtin(name)?;
    settings.iter().try_for_each(|&(name, value)| circuit.set(name, value))?;
    Ok(circuit)
}

fn grid(from: f64, to: f64, count: usize) -> Vec<f64> {
    (0..count).map(|k| from + (to - from) * k as f64 / (count - 1) as f64).collect()
}

/// Says every so often what a long solve is doing.
struct Heartbeat(Mutex<(Instant, &'static str)>);

impl Monitor for Heartbeat {
    fn begin(&self, stage: &'static str, _steps: Option<u64>) {
        self.0.lock().unwrap().1 = stage;
    }

    fn advance(&self, _steps: u64) {
        let mut state = self.0.lock().unwrap();
        if state.0.elapsed() > Duration::from_secs(15) {
            state.0 = Instant::now();
            eprintln!("      {}", state.1);
        }
    }
}
