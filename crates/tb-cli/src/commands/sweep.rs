//! `tb sweep`: levels along a line or on a grid.

use std::process::ExitCode;

use tb_analysis::LevelsAnalysis;
use tb_numerics::Context;

use crate::arguments::{CircuitOptions, SolverOptions};
use crate::output::{OutputOptions, PlotOptions};
use crate::sweeping::{LevelsLayout, Request, VaryOptions};

/// Compute levels along a line or on a grid of settings
#[derive(clap::Args)]
#[command(
    mut_arg("vary", |vary| vary.required(true)),
    after_help = "With --output, finished points go to a journal beside the file, and the same command resumes from it.

Examples:
  tb sweep fluxonium --vary flux1=0:1:101 --plot levels.svg
  tb sweep flux-qubit --vary flux1=0.45:0.55:41 --vary alpha=0.6:0.9:16 --output grid.npz"
)]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    #[command(flatten)]
    vary: VaryOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    plot: PlotOptions,
    /// What the plot shows
    #[arg(long, value_enum, default_value_t, help_heading = "Output")]
    show: Shown,
}

#[derive(Clone, Copy, PartialEq, Default, clap::ValueEnum)]
enum Shown {
    /// E − E0
    #[default]
    Transitions,
    /// E
    Levels,
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let (Options { circuit, vary, output, plot, .. }, solver) = (options, options.solver.get()?);
    let layout = LevelsLayout::new(solver.levels, options.show == Shown::Transitions);
    Request { circuit, vary, solver, output, plot }.run_with_layout(
        LevelsAnalysis::new(solver),
        &layout,
        context,
    )
}
