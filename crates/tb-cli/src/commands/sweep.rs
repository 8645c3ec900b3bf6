//! `tb sweep`: levels along a line or on a grid.

use std::process::ExitCode;

use tb_analysis::{LevelsAnalysis, Spectrum};
use tb_numerics::Context;

use crate::arguments::{CircuitOptions, SolverOptions};
use crate::output::{OutputOptions, PlotOptions};
use crate::status::UsageError;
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
    /// What the colours of the plot's lines tell; labels need a circuit of several parts, and one --vary
    #[arg(long, value_enum, default_value_t, help_heading = "Output")]
    color_by: Coloring,
}

#[derive(Clone, Copy, PartialEq, Default, clap::ValueEnum)]
enum Coloring {
    /// The position among the sorted levels
    #[default]
    Level,
    /// The bare state that the level overlaps most
    Label,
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
    let colors_labels = options.color_by == Coloring::Label;
    if colors_labels && !(plot.are_given() && vary.count() == 1) {
        let reason = "--color-by label colours the lines of a plot; give --plot FILE and one --vary";
        return Err(UsageError(reason.into()).into());
    }
    let layout = |first: Option<Spectrum>| {
        let layout = LevelsLayout::new(solver.levels, options.show == Shown::Transitions);
        match first.map(|first| !first.labels.is_empty()) {
            Some(true) => return layout.with_labels(colors_labels),
            Some(false) if colors_labels => log::warn!(
                "these levels have no labels, since the circuit is one part; the plot colours them by their order"
            ),
            _ => {}
        }
        layout
    };
    Request { circuit, vary, solver, output, plot }.run_with_layout_from(
        LevelsAnalysis::new(solver),
        layout,
        context,
    )
}
