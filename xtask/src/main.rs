//! Repository chores: `cargo xtask --help` lists them.

mod bench;
mod calibrate;
mod ci;
mod figures;
mod fuzz;
mod output;
mod process;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Check formatting, lints and docs, and run the tests
    Ci,
    Bench(bench::Options),
    ReproduceFigures(figures::Options),
    Calibrate(calibrate::Options),
    Fuzz(fuzz::Options),
}

fn main() -> std::process::ExitCode {
    let outcome = match Task::parse() {
        Task::Ci => ci::run(),
        Task::Bench(options) => bench::run(&options),
        Task::ReproduceFigures(options) => figures::run(&options),
        Task::Fuzz(options) => fuzz::run(&options),
        Task::Calibrate(options) => calibrate::run(&options),
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(std::process::ExitCode::FAILURE, |()| std::process::ExitCode::SUCCESS)
}
