//! One module for each command.

pub(crate) mod coherence;
pub(crate) mod compare;
pub(crate) mod elements;
pub(crate) mod export;
pub(crate) mod gradient;
pub(crate) mod inspect;
pub(crate) mod solve;
pub(crate) mod sweep;
pub(crate) mod wavefunction;

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::CommandFactory;
use tb_analysis::Spectrum;
use tb_circuit::{Circuit, builtin_names};
use tb_numerics::Context;

use crate::arguments::{Arguments, CircuitOptions, Command};
use crate::output::print;
use crate::terminal::Terminal;

const NOT_CONVERGED: u8 = 3;

pub(crate) fn run(arguments: &Arguments, terminal: &Terminal) -> anyhow::Result<ExitCode> {
    if let Some(threads) = arguments.run.threads {
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
    }
    let mut context = Context::default().with_monitor(Arc::new(terminal.clone()));
    if let Some(limit) = arguments.run.max_memory {
        context = context.with_memory_limit(limit);
    }
    // On a worker thread, each parallel step starts without a hand-over.
    rayon::scope(|_| match &arguments.command {
        Command::Solve(options) => solve::run(options, &context),
        Command::Export(options) => export::run(options, &context),
        Command::Sweep(options) => sweep::run(options, &context),
        Command::Elements(options) => elements::run(options, &context),
        Command::Gradient(options) => gradient::run(options, &context),
        Command::Coherence(options) => coherence::run(options, &context),
        Command::Wavefunction(options) => wavefunction::run(options, &context),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "tb", &mut script);
            print(&String::from_utf8(script)?).map(|()| ExitCode::SUCCESS)
        }
        Command::Compare(options) => compare::run(options, &context),
        Command::Inspect(options) => inspect::run(options, &context),
    })
}

/// Shows a spectrum's warnings, and returns 3 if it is the best that refining could do but not good enough.
fn conclude(spectrum: &Spectrum, demands_tolerance: bool) -> ExitCode {
    spectrum.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    ExitCode::from(if demands_tolerance && spectrum.converged == Some(false) { NOT_CONVERGED } else { 0 })
}

impl CircuitOptions {
    fn load(&self) -> anyhow::Result<Circuit> {
        let name = self.circuit.as_str();
        let is_path = name.contains(['.', '/', '\\']) || Path::new(name).exists();
        let mut circuit = match name {
            "-" => Circuit::read(std::io::stdin().lock(), "standard input")?,
            _ if is_path && !builtin_names().contains(&name) => Circuit::load(name)?,
            _ => Circuit::builtin(name)?,
        };
        circuit.set_all(self.settings.iter().map(|(name, value)| (name.as_str(), value.as_str())))?;
        Ok(circuit)
    }
}
