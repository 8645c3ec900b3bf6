//! The commands, and the options that all of them take.

use std::process::ExitCode;
use std::sync::Arc;

use clap::{Args, CommandFactory, Parser, Subcommand};
use tb_analysis::parse_memory;
use tb_numerics::{Bytes, Context};

use crate::commands::{
    coherence, compare, dressed, elements, export, fit, gradient, inspect, solve, sweep, wavefunction,
};
use crate::output::print;
use crate::terminal::Terminal;

/// Energy levels of superconducting circuits. Energies are E/h in GHz.
#[derive(Parser)]
#[command(
    name = "tb",
    version,
    after_help = "Examples:
  tb solve current-mirror --set nb=4
  tb sweep fluxonium --vary flux1=0:1:101 --plot levels.svg

Exit status: 0 done; 1 refused or failed; 2 wrong usage; 3 the best result was printed, short of --tol."
)]
pub(crate) struct CommandLine {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    pub(crate) run: RunOptions,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Options),
    Inspect(inspect::Options),
    Compare(compare::Options),
    Sweep(sweep::Options),
    Dressed(dressed::Options),
    Elements(elements::Options),
    Gradient(gradient::Options),
    Coherence(coherence::Options),
    Wavefunction(wavefunction::Options),
    Fit(fit::Options),
    Export(export::Options),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  tb completions bash > ~/.local/share/bash-completion/completions/tb")]
    Completions {
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Resources and messages")]
pub(crate) struct RunOptions {
    /// Worker threads [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Refuse work that needs more memory, as 8GiB [default: what is free]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_memory)]
    max_memory: Option<Bytes>,
    /// Say more on standard error; twice for numerical detail
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    pub(crate) verbose: u8,
    /// Show no progress, only warnings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub(crate) quiet: bool,
}

impl CommandLine {
    pub(crate) fn execute(&self, terminal: &Terminal) -> anyhow::Result<ExitCode> {
        start_threads(self.run.threads.map_or(0, usize::from))?;
        let mut context = Context::default().with_monitor(Arc::new(terminal.clone()));
        if let Some(limit) = self.run.max_memory {
            context = context.with_memory_limit(limit);
        }
        // On a worker thread, each parallel step starts without a hand-over.
        rayon::scope(|_| match &self.command {
            Command::Solve(options) => solve::run(options, &context),
            Command::Export(options) => export::run(options, &context),
            Command::Fit(options) => fit::run(options, &context),
            Command::Sweep(options) => sweep::run(options, &context),
            Command::Dressed(options) => dressed::run(options, &context),
            Command::Elements(options) => elements::run(options, &context),
            Command::Gradient(options) => gradient::run(options, &context),
            Command::Coherence(options) => coherence::run(options, &context),
            Command::Wavefunction(options) => wavefunction::run(options, &context),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Self::command(), "tb", &mut script);
                print(&String::from_utf8(script)?).map(|()| ExitCode::SUCCESS)
            }
            Command::Compare(options) => compare::run(options, &context),
            Command::Inspect(options) => inspect::run(options, &context),
        })
    }
}

/// Starts the global pool; 0 stands for one thread on each core.
fn start_threads(wanted: usize) -> anyhow::Result<()> {
    let Some(threads) = tb_numerics::affordable_threads(wanted) else {
        anyhow::bail!("the limit on memory leaves no room to work in; raise `ulimit -v` or `ulimit -d`");
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
    pool.map_err(|error| anyhow::anyhow!("cannot start threads ({error}); use fewer, with --threads"))
}
