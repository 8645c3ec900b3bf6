//! A sweep from its options to its exit status.

use std::process::ExitCode;

use anyhow::{bail, ensure};
use tb_analysis::{Analysis, AnalysisError, SolveOptions, Sweep, SweepStore};
use tb_numerics::Context;

use super::arrays::write_arrays;
use super::figure::figure;
use super::formats::{write_csv, write_json, write_table};
use super::layout::Layout;
use super::points::Points;
use super::quantities::{Presentation, QuantityLayout};
use super::variation::{Axis, Variation, parse_variation};
use crate::arguments::CircuitOptions;
use crate::output::{Destination, Format, Interruption, OutputOptions, PlotFiles, PlotOptions};
use crate::status::INCOMPLETE;

#[derive(clap::Args)]
pub(crate) struct VaryOptions {
    /// COUNT even steps of a setting, ends included; give it again for a grid
    #[arg(long, value_name = "NAME=FROM:TO:COUNT", value_parser = parse_variation)]
    vary: Vec<Variation>,
}

impl VaryOptions {
    pub(crate) fn are_given(&self) -> bool {
        !self.vary.is_empty()
    }

    pub(crate) fn count(&self) -> usize {
        self.vary.len()
    }
}

/// The options that every sweep takes.
pub(crate) struct Request<'a> {
    pub(crate) circuit: &'a CircuitOptions,
    pub(crate) vary: &'a VaryOptions,
    pub(crate) solver: &'a SolveOptions,
    pub(crate) output: &'a OutputOptions,
    pub(crate) plot: &'a PlotOptions,
}

/// A sweep that has been computed, and the places for its results.
struct Computed<A> {
    axes: Vec<Axis>,
    store: SweepStore<A>,
    destination: Destination,
    plot: PlotFiles,
}

impl Request<'_> {
    /// Shows the analysis by its named quantities.
    pub(crate) fn run<A: Analysis>(
        &self,
        analysis: A,
        presentation: &impl Presentation<A>,
        context: &Context,
    ) -> anyhow::Result<ExitCode> {
        self.compute_and(analysis, context, |computed, points| {
            computed.write(points, &QuantityLayout::new(points, presentation)?, context)
        })
    }

    /// For a layout that is made from the first output, if any point has one.
    pub(crate) fn run_with_layout_from<A: Analysis, L: Layout<A::Output>>(
        &self,
        analysis: A,
        layout: impl FnOnce(Option<A::Output>) -> L,
        context: &Context,
    ) -> anyhow::Result<ExitCode> {
        self.compute_and(analysis, context, |computed, points| {
            let first =
                points.outcomes().find_map(|point| point.map(|(_, outcome)| outcome.ok()).transpose());
            computed.write(points, &layout(first.transpose()?), context)
        })
    }

    /// The journal goes only once everything is written.
    fn compute_and<A: Analysis>(
        &self,
        analysis: A,
        context: &Context,
        write: impl FnOnce(&Computed<A>, &Points<'_, A>) -> anyhow::Result<()>,
    ) -> anyhow::Result<ExitCode> {
        let computed = self.compute(analysis, context)?;
        let points = Points {
            name: &self.circuit.circuit,
            axes: &computed.axes,
            store: &computed.store,
            interruption: Interruption::from_now(context),
        };
        write(&computed, &points)?;
        let status = conclude(&points, self.solver.demands_tolerance())?;
        computed.store.remove_journal()?;
        Ok(status)
    }

    fn compute<A: Analysis>(&self, analysis: A, context: &Context) -> anyhow::Result<Computed<A>> {
        let circuit = self.circuit.load()?;
        let (axes, values): (Vec<Axis>, Vec<_>) =
            self.vary.vary.iter().map(|variation| variation.axis(&circuit)).collect::<Result<_, _>>()?;
        let sweep = Sweep::new(&circuit, axes.iter().map(|axis| axis.name.clone()).zip(values))?;
        let destination = Destination::open_with_arrays(self.output)?;
        let plot = PlotFiles::open(self.plot, &destination)?;
        ensure!(
            axes.len() <= 2 || !self.plot.are_given(),
            "a plot takes one or two --vary; leave out --plot, or fix a setting"
        );

        let journal =
            destination.file().and_then(|file| file.sibling(&SweepStore::journal_suffix(&sweep, &analysis)));
        let mut store = SweepStore::open(sweep, analysis, journal.as_deref())?;
        let done =
            |store: &SweepStore<A>| format!("{} of {} points", store.n_finished(), store.sweep().n_points());
        if let Some(journal) = journal.as_ref().filter(|_| store.n_finished() > 0) {
            log::warn!("resuming with {} from {journal:?}", done(&store));
        }
        match store.run(context) {
            Err(AnalysisError::Cancelled) if journal.is_some() => {
                bail!("interrupted after {}; the same command will resume", done(&store))
            }
            Err(AnalysisError::Cancelled) => {
                log::warn!("interrupted after {}; with --output a sweep can resume", done(&store))
            }
            ending => ending?,
        }
        Ok(Computed { axes, store, destination, plot })
    }
}

impl<A: Analysis> Computed<A> {
    fn write(
        &self,
        points: &Points<'_, A>,
        layout: &impl Layout<A::Output>,
        context: &Context,
    ) -> anyhow::Result<()> {
        match self.destination.archive() {
            Some(file) => write_arrays(file, points, layout)?,
            None => self.destination.stream(points.interruption, |format, writer| match format {
                Format::Table => write_table(writer, points, layout),
                Format::Json => write_json(writer, points, layout),
                Format::Csv => write_csv(writer, points, layout),
            })?,
        }
        self.plot.write(points.interruption, || figure(points, layout, context))
    }
}

/// How many points share a trouble, and the first of them with its reason.
#[derive(Default)]
struct Tally {
    count: usize,
    first: Option<(usize, String)>,
}

impl Tally {
    fn add(&mut self, point: usize, reason: &str) {
        self.count += 1;
        self.first.get_or_insert_with(|| (point, reason.into()));
    }
}

fn conclude<A: Analysis>(points: &Points<'_, A>, demands_tolerance: bool) -> anyhow::Result<ExitCode> {
    let (mut failures, mut doubts, mut is_short) = (Tally::default(), Tally::default(), false);
    let mut shortfalls = Tally::default();
    for point in points.outcomes() {
        match point? {
            (point, Err(reason)) => failures.add(point, &reason),
            (point, Ok(output)) => {
                let verdict = points.store.analysis().verdict(&output);
                // Counted apart, so that a milder warning at an earlier point cannot hide why this one fell short.
                let tally = if verdict.converged == Some(false) { &mut shortfalls } else { &mut doubts };
                if !verdict.warnings.is_empty() {
                    tally.add(point, &verdict.warnings.join("\n  "));
                }
                is_short |= demands_tolerance && verdict.converged == Some(false);
            }
        }
    }
    let tallies =
        [(&failures, "failed"), (&shortfalls, "did not converge"), (&doubts, "came with a warning")];
    for (Tally { count, first }, verb) in tallies {
        if let Some((point, reason)) = first {
            log::warn!("{count} of {} points {verb}; at {}: {reason}", points.count(), points.place(*point));
        }
    }
    Ok(match failures.count {
        0 if !is_short => ExitCode::SUCCESS,
        count if count == points.count() => ExitCode::FAILURE,
        _ => INCOMPLETE.into(),
    })
}
