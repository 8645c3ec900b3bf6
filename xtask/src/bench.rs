//! Runs the benchmarks, and the race against other programs.

use std::path::Path;

use crate::process::Profile::Release;
use crate::process::{self, command};
use crate::python;

/// The HilbertSpace of scqubits 4.3.1 refuses the sparse arrays of QuTiP 5.3.
const PEERS: [&str; 4] = ["scqubits==4.3.1", "qutip==5.2.2", "SQcircuit==1.0.0", "threadpoolctl"];
/// These bring a BLAS of their own.
const DMRG_PEERS: [&str; 2] = ["physics-tenpy==1.1.1", "block2==0.5.4"];

/// Time whole runs stage by stage, or race other programs
#[derive(clap::Args)]
pub(crate) struct Options {
    /// Run only the cases whose name contains this text, as "chips" for the dressed quantities or "dmrg" for long circuits
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    only: String,
    /// Race scqubits, SQcircuit, TeNPy and block2 instead
    #[arg(long)]
    peers: bool,
    /// The seconds that a peer gets for one row of the race
    #[arg(long, value_name = "SECONDS", requires = "peers", default_value_t = 40.0)]
    patience: f64,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    process::run(&mut Release.on_workspace("build"))?;
    let benchmarks = Release.program("tb-benchmarks")?;
    if options.peers {
        return race(options, &benchmarks);
    }
    if options.only.starts_with("dmrg") {
        return process::run(command(benchmarks, "dmrg-runs").arg(&options.only));
    }
    let python = process::python_environment("baselines", &["scipy"])?;
    process::run(command(benchmarks, "runs").arg(Release.program("tb")?).arg(python).arg(&options.only))
}

fn race(options: &Options, benchmarks: &Path) -> anyhow::Result<()> {
    let python = process::python_environment("peers", &PEERS)?;
    let dmrg_python = process::python_environment("dmrg-peers", &DMRG_PEERS)?;
    let mut race =
        command(&python, &format!("benchmarks/python/race --patience {} --only", options.patience));
    race.arg(&options.only).arg(benchmarks).arg("dmrg-race").arg(dmrg_python);
    race.env("PYTHONPATH", python::package_folder(Release)?);
    // These would hold the peers' BLAS to older instructions.
    process::run(race.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE"))
}
