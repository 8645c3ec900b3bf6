use crate::process::{self, cargo};

/// Time whole runs, stage by stage, against a bare Cholesky factorization
#[derive(clap::Args)]
pub(crate) struct Options {
    /// Run only the cases whose name contains this text
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    let tb = process::build_tb()?;
    let python = process::python_environment("scipy", &["scipy"])?;
    let mut command = cargo("run --release --locked --package tb-benchmarks -- runs");
    process::run(command.arg(tb).arg(python).args(&options.only))
}
