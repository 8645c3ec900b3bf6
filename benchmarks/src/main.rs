//! Whole runs, timed. `cargo xtask bench` starts this program.

mod charge;
mod measure;
mod tight_binding;

use std::path::PathBuf;

use clap::Parser;

#[derive(Parser)]
enum Suite {
    /// The speed targets
    Runs { tb: PathBuf, python: PathBuf, only: Option<String> },
    /// One run of the mirror in the charge basis, in a process of its own; a tolerance of 0 means the box with this n_cut
    Charge { n_big: usize, levels: usize, tolerance: f64, n_cut: usize },
    /// One tight-binding run, in a process of its own so that its peak memory is its own
    TightBinding { n_big: usize, scheme: String, cutoff: usize },
}

fn main() -> anyhow::Result<()> {
    match Suite::parse() {
        Suite::Runs { tb, python, only } => {
            let only = only.as_deref().unwrap_or("");
            tight_binding::suite(&tb, only)?;
            charge::suite(&python, only)?;
            cores(only)
        }
        Suite::Charge { n_big, levels, tolerance, n_cut } => charge::run(n_big, levels, tolerance, n_cut),
        Suite::TightBinding { n_big, scheme, cutoff } => tight_binding::run(n_big, scheme.parse()?, cutoff),
    }
}

fn cores(only: &str) -> anyhow::Result<()> {
    for (name, arguments) in
        [("cores, tight binding", "tight-binding 5 ipac 4"), ("cores, charge basis", "charge 4 4 1e-5 0")]
    {
        if name.contains(only) {
            let one = measure::on_threads(&format!("\n{name}, one"), arguments, 1)?;
            println!("    {:.2} × faster", one / measure::in_child(&format!("{name}, all"), arguments)?);
        }
    }
    Ok(())
}
