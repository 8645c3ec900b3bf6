//! Whole runs, timed. `cargo xtask bench` starts this program.

mod measure;
mod tight_binding;

use std::path::PathBuf;

use clap::Parser;

#[derive(Parser)]
enum Suite {
    /// The speed targets
    Runs { tb: PathBuf, only: Option<String> },
    /// One tight-binding run, in a process of its own so that its peak memory is its own
    TightBinding { n_big: usize, scheme: String, cutoff: usize },
}

fn main() -> anyhow::Result<()> {
    match Suite::parse() {
        Suite::Runs { tb, only } => tight_binding::suite(&tb, only.as_deref().unwrap_or("")),
        Suite::TightBinding { n_big, scheme, cutoff } => tight_binding::run(n_big, scheme.parse()?, cutoff),
    }
}
