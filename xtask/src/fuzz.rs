//! Runs the readers on mutated files.

use crate::process::{self, cargo};

/// Feed the readers mutated files
#[derive(clap::Args)]
pub(crate) struct Options {
    /// The number of files for each reader
    #[arg(long, default_value_t = 5_000_000)]
    cases: u64,
    /// The seed of the mutations
    #[arg(long, default_value_t = 2)]
    seed: u64,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    // The dev profile is optimized, and checks for overflow.
    let mut command = cargo("test --locked --package tb-circuit --package tb-capacitance --test fuzz");
    process::run(
        command.env("TB_FUZZ_CASES", options.cases.to_string()).env("TB_FUZZ_SEED", options.seed.to_string()),
    )
}
