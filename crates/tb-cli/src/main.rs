//! The `tb` command: energy levels of superconducting circuits.

mod arguments;
mod command_line;
mod commands;
mod output;
mod status;
mod sweeping;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let command_line = command_line::CommandLine::parse();
    let terminal = terminal::Terminal::install(command_line.run.verbose, command_line.run.quiet);
    command_line.execute(&terminal).unwrap_or_else(|error| status::of_error(&error))
}
