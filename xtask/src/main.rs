//! Repository chores: `cargo xtask --help` lists them. This uses none of the libraries, so that it compiles quickly.

mod bench;
mod check_install;
mod ci;
mod compat;
mod fuzz;
mod notices;
mod process;
mod python;
mod test;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run the Rust tests, the examples and the Python tests
    Test,
    /// Run those tests, the lints, quick figures and a small calibration
    Ci,
    /// Install the last commit in every way, outside the checkout, and solve a circuit with each
    CheckInstall,
    Compat(compat::Options),
    Bench(bench::Options),
    /// Compute the paper's figures and fail if one of its claims has stopped holding
    ReproduceFigures(Study),
    /// Hold the error estimates against far tighter solves of random circuits
    Calibrate(Study),
    Fuzz(fuzz::Options),
    /// Write the licence notices of what the Python package links
    Notices,
}

/// The arguments of a task that the package `tb-studies` does.
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
struct Study {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<std::ffi::OsString>,
}

impl Study {
    fn run(&self, name: &str) -> anyhow::Result<()> {
        let mut study = process::cargo("run --release --locked --package tb-studies --");
        process::run(study.current_dir(std::env::current_dir()?).arg(name).args(&self.arguments))
    }
}

fn main() -> std::process::ExitCode {
    let outcome = match Task::parse() {
        Task::Test => test::run(),
        Task::Ci => ci::run(),
        Task::CheckInstall => check_install::run(),
        Task::Compat(options) => compat::run(&options),
        Task::Bench(options) => bench::run(&options),
        Task::ReproduceFigures(study) => study.run("reproduce-figures"),
        Task::Fuzz(options) => fuzz::run(&options),
        Task::Calibrate(study) => study.run("calibrate"),
        Task::Notices => notices::write(),
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(std::process::ExitCode::FAILURE, |()| std::process::ExitCode::SUCCESS)
}
