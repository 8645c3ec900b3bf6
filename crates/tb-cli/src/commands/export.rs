use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use crate::arguments::CircuitOptions;
use crate::output::{OutputFile, print};

/// Write a circuit as a file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tb export current-mirror --set nb=4 --output mirror.yaml")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// Write to a file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<ExitCode> {
    let circuit = options.circuit.load()?;
    circuit.hamiltonian()?;
    match options.output.as_deref().map(OutputFile::check).transpose()? {
        Some(file) => file.write(|writer| Ok(writer.write_all(circuit.to_text().as_bytes())?))?,
        None => print(&circuit.to_text())?,
    }
    Ok(ExitCode::SUCCESS)
}
