//! Runs the readers on mutated files.

use crate::process::{self, cargo};

/// Each file of peaks is fitted too, so there are this many times fewer.
const FIT_EFFORT: u64 = 100;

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
    let seed = options.seed.to_string();
    process::run(command.env("TB_FUZZ_CASES", options.cases.to_string()).env("TB_FUZZ_SEED", &seed))?;
    let mut command = cargo("test --locked --package tb-fit --test fit mutated_files");
    let cases = options.cases.div_ceil(FIT_EFFORT).to_string();
    process::run(command.env("TB_FUZZ_CASES", cases).env("TB_FUZZ_SEED", seed))
}
