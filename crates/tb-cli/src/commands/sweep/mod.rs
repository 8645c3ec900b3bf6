//! `tb sweep`: levels along a line or on a grid.

mod journal;
mod results;
mod variation;

use std::process::ExitCode;

use anyhow::{Context as _, bail, ensure};
use tb_analysis::{AnalysisError, Sweep};
use tb_numerics::Context;

use self::journal::Journal;
use self::results::Results;
use self::variation::{Axis, Variation, parse_variation};
use crate::arguments::{CircuitOptions, OutputOptions, PlotOptions, SolverOptions};
use crate::output::{Destination, PlotFiles, write_npz};

/// Compute levels along a line or on a grid of settings
#[derive(clap::Args)]
#[command(
    after_help = "With --output, finished points go to a journal beside the file, and the same command resumes from it.

Examples:
  tb sweep fluxonium --vary flux1=0:1:101 --plot levels.svg
  tb sweep flux-qubit --vary flux1=0.45:0.55:41 --vary alpha=0.6:0.9:16 --output grid.npz"
)]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// COUNT even steps of a setting, ends included; give it again for a grid
    #[arg(long, value_name = "NAME=FROM:TO:COUNT", value_parser = parse_variation, required = true)]
    vary: Vec<Variation>,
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
    let settings = options.solver.get()?;
    let circuit = options.circuit.load()?;
    let (axes, values): (Vec<Axis>, Vec<_>) =
        options.vary.iter().map(|variation| variation.axis(&circuit)).collect::<Result<_, _>>()?;
    let sweep = Sweep::new(&circuit, axes.iter().map(|axis| axis.name.clone()).zip(values))?;
    let (destination, plot) =
        (Destination::open_with_arrays(&options.output)?, PlotFiles::open(&options.plot)?);
    ensure!(
        axes.len() <= 2 || !plot.are_wanted(),
        "a plot takes one or two --vary; leave out --plot, or fix a setting"
    );

    let mut outcomes = vec![None; sweep.n_points()];
    let mut journal = destination
        .file()
        .map(|file| Journal::open(file, &circuit, &sweep, &settings, &mut outcomes))
        .transpose()?
        .flatten();
    let mut recorded = Ok(());
    let ending = sweep.fill(&mut outcomes, &sweep.runs(), &settings, context, |point, outcome| {
        if let Some(journal) = journal.as_mut().filter(|_| recorded.is_ok()) {
            recorded = journal.record(point, outcome);
        }
        recorded.is_ok()
    });
    let done = format!("{} of {} points", outcomes.iter().flatten().count(), outcomes.len());
    recorded.context("the sweep stopped; make room, and the same command will resume")?;
    match ending {
        Err(AnalysisError::Cancelled) if journal.is_some() => {
            bail!("interrupted after {done}; the same command will resume")
        }
        Err(AnalysisError::Cancelled) => {
            log::warn!("interrupted after {done}; with --output a sweep can resume")
        }
        ending => ending?,
    }

    let outcomes =
        outcomes.into_iter().map(|outcome| outcome.unwrap_or_else(|| Err("interrupted".into()))).collect();
    let results = Results {
        name: &options.circuit.circuit,
        circuit: &circuit,
        sweep: &sweep,
        axes: &axes,
        levels: settings.levels,
        outcomes,
    };
    match destination.archive() {
        Some(file) => write_npz(file, results.arrays())?,
        None => destination.write(&results.report())?,
    }
    plot.write(|| Ok(results.figure(options.show == Shown::Transitions && settings.levels > 1)))?;
    journal.map(Journal::remove).transpose()?;
    Ok(conclude(&results, options.solver.demands_tolerance()))
}

fn conclude(results: &Results<'_>, demands_tolerance: bool) -> ExitCode {
    let outcomes = || results.outcomes.iter().enumerate();
    let failures: Vec<_> =
        outcomes().filter_map(|(point, outcome)| Some((point, outcome.as_ref().err()?))).collect();
    let doubts: Vec<_> = outcomes()
        .filter_map(|(point, outcome)| Some((point, outcome.as_ref().ok()?.warnings.last()?)))
        .collect();
    for (points, verb) in [(&failures, "failed"), (&doubts, "came with a warning")] {
        if let Some((first, reason)) = points.first() {
            log::warn!(
                "{} of {} points {verb}; at {}: {reason}",
                points.len(),
                results.outcomes.len(),
                results.place(*first)
            );
        }
    }
    let is_short = demands_tolerance
        && results.outcomes.iter().flatten().any(|spectrum| spectrum.converged == Some(false));
    match failures.len() {
        0 if !is_short => ExitCode::SUCCESS,
        count if count == results.outcomes.len() => ExitCode::FAILURE,
        _ => ExitCode::from(super::NOT_CONVERGED),
    }
}
