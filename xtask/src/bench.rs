//! Runs the benchmarks, and the race against other programs.

use std::process::Command;

use crate::process::{self, cargo, command};
use crate::python;

/// The default seconds of a peer: for small circuits, and for DMRG.
const PATIENCE: (f64, f64) = (120.0, 40.0);
const BENCHMARKS: &str = "run --release --locked --package tb-benchmarks --";

/// Time whole runs, stage by stage, against a bare Cholesky factorization, SciPy and scqubits
#[derive(clap::Args)]
pub(crate) struct Options {
    /// Run only the cases whose name contains this text, as "chips" for the dressed quantities or "dmrg" for long circuits
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    only: String,
    /// Race scqubits and SQcircuit instead, and TeNPy and block2 in the cases named "dmrg"
    #[arg(long)]
    peers: bool,
    /// The seconds that a peer gets for one circuit [default: 120, and 40 for DMRG]
    #[arg(long, value_name = "SECONDS", requires = "peers")]
    patience: Option<f64>,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    let is_dmrg = options.only.starts_with("dmrg");
    if options.peers {
        if !is_dmrg {
            race(options)?;
        }
        return if is_dmrg || options.only.is_empty() { race_dmrg(options) } else { Ok(()) };
    }
    if is_dmrg {
        return process::run(cargo(BENCHMARKS).arg("dmrg-runs").arg(&options.only));
    }
    let tb = process::build_tb()?;
    // The HilbertSpace of scqubits 4.3.1 refuses the sparse arrays of QuTiP 5.3.
    let python = process::python_environment("baselines", &["scipy", "scqubits==4.3.1", "qutip==5.2.2"])?;
    process::run(cargo(BENCHMARKS).arg("runs").arg(tb).arg(python).arg(&options.only))
}

fn race(options: &Options) -> anyhow::Result<()> {
    let python =
        process::python_environment("peers", &["maturin>=1.9.4,<2", "scqubits==4.3.1", "SQcircuit==1.0.0"])?;
    python::install_wheel(&python)?;
    let patience = options.patience.unwrap_or(PATIENCE.0);
    run_race(
        command(&python, &format!("benchmarks/python/race.py --patience {patience} --only"))
            .arg(&options.only),
    )
}

fn race_dmrg(options: &Options) -> anyhow::Result<()> {
    let python = process::python_environment("dmrg-peers", &["physics-tenpy==1.1.1", "block2==0.5.4"])?;
    let patience = options.patience.unwrap_or(PATIENCE.1).to_string();
    run_race(cargo(BENCHMARKS).arg("dmrg-race").arg(python).arg(patience).arg(&options.only))
}

fn run_race(race: &mut Command) -> anyhow::Result<()> {
    // These would hold the peers' BLAS to older instructions.
    process::run(race.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE"))
}
