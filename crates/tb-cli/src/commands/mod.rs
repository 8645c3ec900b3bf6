//! One module for each command.

pub(crate) mod inspect;
pub(crate) mod solve;

use std::process::ExitCode;
use std::sync::Arc;

use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::arguments::{Arguments, CircuitOptions, Command};
use crate::terminal::Terminal;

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
        Command::Solve(options) => solve::run(options, terminal, &context),
        Command::Inspect(options) => inspect::run(options, &context),
    })
}

impl CircuitOptions {
    fn load(&self) -> anyhow::Result<Circuit> {
        let mut circuit = Circuit::builtin(&self.circuit)?;
        circuit.set_all(self.settings.iter().map(|(name, value)| (name.as_str(), value.as_str())))?;
        Ok(circuit)
    }
}
