//! Long calculations that check `tb` as a whole. `cargo xtask` runs them.

mod calibrate;
mod figures;
mod output;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Study {
    ReproduceFigures(figures::Options),
    Calibrate(calibrate::Options),
}

fn main() -> ExitCode {
    let outcome = match Study::parse() {
        Study::ReproduceFigures(options) => figures::run(&options),
        Study::Calibrate(options) => calibrate::run(&options),
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
