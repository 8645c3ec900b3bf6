//! Runs the benchmarks, and the race against other programs.

use crate::process::{self, cargo, command};
use crate::python;

/// Time whole runs, stage by stage, against a bare Cholesky factorization, SciPy and scqubits
#[derive(clap::Args)]
pub(crate) struct Options {
    /// Run only the cases whose name contains this text, as "chips" for the dressed quantities or "dmrg" for long circuits
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    only: String,
    /// Race scqubits and SQcircuit instead
    #[arg(long)]
    peers: bool,
    /// The seconds that a peer gets for one circuit
    #[arg(long, default_value_t = 120.0, requires = "peers")]
    patience: f64,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    if options.peers {
        return race(options);
    }
    let tb = process::build_tb()?;
    // The HilbertSpace of scqubits 4.3.1 refuses the sparse arrays of QuTiP 5.3.
    let python = process::python_environment("baselines", &["scipy", "scqubits==4.3.1", "qutip==5.2.2"])?;
    let mut command = cargo("run --release --locked --package tb-benchmarks -- runs");
    process::run(command.arg(tb).arg(python).arg(&options.only))
}

fn race(options: &Options) -> anyhow::Result<()> {
    let python =
        process::python_environment("peers", &["maturin>=1.9.4,<2", "scqubits==4.3.1", "SQcircuit==1.0.0"])?;
    python::install_wheel(&python)?;
    let mut race =
        command(&python, &format!("benchmarks/python/race.py --patience {} --only", options.patience));
    // These would hold the peers' BLAS to older instructions.
    process::run(race.arg(&options.only).env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE"))
}
