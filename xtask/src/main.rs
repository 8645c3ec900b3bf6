//! Repository chores: `cargo xtask --help` lists them.

mod bench;
mod calibrate;
mod check_install;
mod ci;
mod compat;
mod figures;
mod fuzz;
mod output;
mod process;
mod python;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Check formatting, lints and docs, and run the tests
    Ci,
    /// Install the last commit in every way, outside the checkout, and solve a circuit with each
    CheckInstall,
    Compat(compat::Options),
    Bench(bench::Options),
    ReproduceFigures(figures::Options),
    Calibrate(calibrate::Options),
    Fuzz(fuzz::Options),
}

fn main() -> std::process::ExitCode {
    let outcome = match Task::parse() {
        Task::Ci => ci::run(),
        Task::CheckInstall => check_install::run(),
        Task::Compat(options) => compat::run(&options),
        Task::Bench(options) => bench::run(&options),
        Task::ReproduceFigures(options) => figures::run(&options),
        Task::Fuzz(options) => fuzz::run(&options),
        Task::Calibrate(options) => calibrate::run(&options),
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(std::process::ExitCode::FAILURE, |()| std::process::ExitCode::SUCCESS)
}
