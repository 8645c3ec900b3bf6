//! `tb fit`: settings from measured peaks, or for design targets.

mod figure;
mod tables;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context as _, ensure};
use tb_fit::{Calibration, Fit, FitOptions, Peaks, Target};
use tb_numerics::Context;

use crate::arguments::{CircuitOptions, SolverOptions};
use crate::output::{
    Destination, Interruption, OutputFile, OutputOptions, PlotFiles, PlotOptions, Report, heading,
    json_object,
};
use crate::status::{INCOMPLETE, UsageError};
use crate::terminal::printable;

/// Fit settings to measured peaks, or find those that meet design targets
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tb fit fluxonium peaks.csv --free EJ,EC,EL --calibrate flux1=0.2*voltage+0.05 --output fitted.yaml --plot fit.png
  tb fit transmon --free EJ,EC --target frequency:1=5GHz --target anharmonicity:1=-250MHz

With an --output that ends in .yaml, the fitted circuit goes there and the result to standard output.")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// A table of peaks, with the columns frequency, any settings, and optionally from, to, photons and sigma
    #[arg(required_unless_present = "targets", conflicts_with = "targets")]
    data: Option<PathBuf>,
    /// The settings to vary, from their values in the circuit
    #[arg(long, value_name = "NAMES", value_delimiter = ',', required_unless_present = "calibrations")]
    free: Vec<String>,
    /// A setting as a line in a column, as flux1=0.2*voltage+0.05; both numbers are fitted; repeatable
    #[arg(long = "calibrate", value_name = "LINE", conflicts_with = "targets")]
    calibrations: Vec<Calibration>,
    /// Instead of peaks: frequency:A=5GHz, anharmonicity:A=-250MHz, zz:A,B=0 or energy:A=2=9GHz; repeatable
    #[arg(long = "target", value_name = "QUANTITY=VALUE")]
    targets: Vec<Target>,
    /// The most starting points to try, where the first gives a poor fit [default: 40]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    starts: Option<u16>,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    plot: PlotOptions,
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    if options.data.is_none() && options.plot.are_given() {
        return Err(UsageError("a design has no peaks to draw; leave out --plot".into()).into());
    }
    let mut settings = FitOptions::new(&options.free);
    (settings.calibrations, settings.solver) = (options.calibrations.clone(), options.solver.get()?.clone());
    settings.starts = options.starts.map_or(settings.starts, usize::from);
    let circuit = options.circuit.load()?;
    let (circuit_path, output) = options.output.split_off_circuit();
    let circuit_file = circuit_path.as_deref().map(OutputFile::check).transpose()?;
    let destination = Destination::open(&output)?;
    let plot = PlotFiles::open(&options.plot, &destination)?;

    let fit = match &options.data {
        Some(path) => {
            let peaks = Peaks::load(path).with_context(|| format!("{path:?}"))?;
            // A file that cannot be written is in no danger.
            if let Ok(data) = OutputFile::check(path) {
                for file in destination.file().into_iter().chain(plot.files()).chain(&circuit_file) {
                    ensure!(!file.is_same_as(&data), "{file} holds the peaks; give the output another name");
                }
            }
            tb_fit::fit(&circuit, &peaks, &settings, context)?
        }
        None => tb_fit::design(&circuit, &options.targets, &settings, context)?,
    };

    let name = &options.circuit.circuit;
    let text = format!("{}{}", heading(name, &fit.circuit), tables::for_people(&fit));
    let json = json_object(name, &fit.circuit, serde_json::to_value(&fit)?);
    destination.write(&Report { text, json, data: tables::for_programs(&fit) })?;
    fit.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    if let Some(file) = &circuit_file {
        file.write(|writer| Ok(writer.write_all(circuit_text(&fit)?.as_bytes())?))?;
    }
    plot.write(Interruption::NEVER, || {
        Ok(figure::draw(&fit, &settings.solver, context).title(&tb_plot::escape(name)))
    })?;
    Ok(if fit.converged { ExitCode::SUCCESS } else { INCOMPLETE.into() })
}

/// The circuit, below comments with what a circuit file cannot hold.
fn circuit_text(fit: &Fit) -> anyhow::Result<String> {
    // A file shows the unit that was typed only for a value that was given in it.
    let mut circuit = fit.circuit.clone();
    for free in &fit.values {
        circuit.set_as_typed(&free.name, fit.circuit.get_as_typed(&free.name)?.0)?;
    }
    let verdict = (!fit.converged).then(|| "This fit has NOT converged.".to_owned());
    let lines = fit.calibrations.iter().map(|fitted| {
        let line = &fitted.line;
        format!("Fitted: {}={}*{}{:+}", line.setting, line.slope, line.column, line.offset)
    });
    let comments: String =
        verdict.into_iter().chain(lines).map(|line| format!("# {}\n", printable(&line))).collect();
    Ok(comments + &circuit.to_text())
}
