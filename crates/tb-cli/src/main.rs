//! The `tb` command: energy levels of superconducting circuits.

mod arguments;
mod commands;
mod output;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let arguments = arguments::Arguments::parse();
    let terminal = terminal::Terminal::install(arguments.run.verbose, arguments.run.quiet);
    match commands::run(&arguments, &terminal) {
        Ok(status) => status,
        Err(error) => {
            log::error!("{error:#}");
            ExitCode::from(if error.is::<arguments::UsageError>() { 2 } else { 1 })
        }
    }
}
