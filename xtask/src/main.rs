//! Repository chores: `cargo xtask --help` lists them.

mod bench;
mod ci;
mod figures;
mod fuzz;
mod process;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Check formatting, lints and docs, and run the tests
    Ci,
    Bench(bench::Options),
    ReproduceFigures(figures::Options),
    Fuzz(fuzz::Options),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Ci => ci::run(),
        Task::Bench(options) => bench::run(&options),
        Task::ReproduceFigures(options) => figures::run(&options),
        Task::Fuzz(options) => fuzz::run(&options),
    }
}
