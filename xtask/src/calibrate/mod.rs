//! Error estimates against true errors, on random circuits.

mod circuits;

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::ensure;
use tb_analysis::{AnalysisError, Method, SolveOptions, Spectrum, solve};
use tb_numerics::{Bytes, Context};
use tb_plot::{Color, Figure, Panel, Series};

use crate::output::Folder;
use crate::process;

const TOLERANCES: [f64; 3] = [1e-2, 1e-4, 1e-6];
const METHODS: [(Method, &str); 2] =
    [(Method::TightBinding, "tight binding"), (Method::Charge, "charge basis")];
/// The accuracy asked of the solve that stands for the truth, in GHz.
const TRUTH: f64 = 1e-9;

/// Hold the error estimates against far tighter solves of random circuits
#[derive(clap::Args)]
pub(crate) struct Options {
    /// The number of circuits
    #[arg(long, default_value_t = 500)]
    circuits: u64,
    /// The seed of the first circuit; the others follow it
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The seconds that one solve may take; the tight one gets four times as many
    #[arg(long, default_value_t = 0.3)]
    seconds: f64,
    /// Limit each solve by this much memory instead, so that the result does not depend on the machine's speed
    #[arg(long, conflicts_with = "seconds")]
    mebibytes: Option<f64>,
    /// The folder for the results [default: target/calibration]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// One level of one solve.
struct Level {
    seed: u64,
    method: Method,
    tolerance: f64,
    level: usize,
    converged: bool,
    estimate: f64,
    /// Against the tight solve, and that solve's own estimate.
    error: f64,
    resolution: f64,
}

impl Level {
    /// The tight solve is an upper bound too, so its own error excuses only a level below it, or rounding.
    fn is_covered(&self) -> bool {
        self.error.abs()
            <= self.estimate + if self.error < 0.0 { self.resolution } else { self.resolution.min(1e-12) }
    }

    fn is_falsely_converged(&self) -> bool {
        self.converged && (self.error > self.tolerance || -self.error > self.tolerance + self.resolution)
    }

    /// Whether the tight solve is good enough to tell the error.
    fn is_resolved(&self) -> bool {
        self.error > 5.0 * self.resolution
    }
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    let path = options.out.clone().map_or_else(|| anyhow::Ok(process::target()?.join("calibration")), Ok)?;
    let folder = Folder::create(&path, None)?;
    let (next, threads) = (AtomicUsize::new(0), rayon::current_num_threads());
    let share = Bytes(tb_numerics::available_memory().0 / threads as f64);
    let context = Context::default().with_memory_limit(options.mebibytes.map_or(share, Bytes::mebibytes));
    let seconds = if options.mebibytes.is_some() { 600.0 } else { options.seconds };
    let worker = || -> anyhow::Result<Vec<Level>> {
        let (pool, mut levels) = (rayon::ThreadPoolBuilder::new().num_threads(1).build()?, Vec::new());
        for index in std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed) as u64)
            .take_while(|&index| index < options.circuits)
        {
            if index.is_multiple_of(25) {
                eprintln!("circuit {index} of {}", options.circuits);
            }
            let seed = options.seed + index;
            levels.extend(
                pool.install(|| examine(seed, seconds, &folder, &context))
                    .map_err(|error| error.context(format!("seed {seed}")))?,
            );
        }
        Ok(levels)
    };
    let parts = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(worker)).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().expect("a solve panicked"))
            .collect::<anyhow::Result<Vec<_>>>()
    })?;
    let mut levels: Vec<Level> = parts.into_iter().flatten().collect();
    levels.sort_by_key(|level| level.seed);

    let (summary, met) = summarize(&levels);
    print!("{summary}");
    folder.write("summary.md", summary.as_bytes())?;
    let header = [
        "seed",
        "method",
        "tolerance_ghz",
        "level",
        "converged",
        "estimate_ghz",
        "error_ghz",
        "resolution_ghz",
    ];
    let row = |l: &Level| {
        let text = format!(
            "{},{},{:e},{},{},{:e},{:e},{:e}",
            l.seed,
            l.method.name(),
            l.tolerance,
            l.level,
            l.converged,
            l.estimate,
            l.error,
            l.resolution
        );
        text.split(',').map(String::from).collect()
    };
    folder.save_with_data(
        "calibration",
        figure(&levels),
        &[header.map(String::from).to_vec()].into_iter().chain(levels.iter().map(row)).collect(),
    )?;
    ensure!(
        met,
        "a target is missed; {} has the circuits with an uncovered or unconverged level",
        path.display()
    );
    Ok(())
}

fn examine(seed: u64, seconds: f64, folder: &Folder, context: &Context) -> anyhow::Result<Vec<Level>> {
    let circuit = circuits::random_circuit(seed)?;
    let attempt = |method, tolerance, levels, seconds| {
        let mut options = SolveOptions::default();
        (options.method, options.tolerance, options.levels) = (Some(method), tolerance, levels);
        options.max_time = Duration::from_secs_f64(seconds);
        match solve(&circuit, &options, context) {
            Err(AnalysisError::TooLarge(_)) => Ok(None),
            outcome => outcome.map(Some),
        }
    };
    // With more levels, so that it does not share a missing one. All are upper bounds, so the lowest is best.
    let mut tight: Vec<Spectrum> = attempt(Method::Charge, TRUTH, 6, 4.0 * seconds)?.into_iter().collect();
    if tight.iter().all(|spectrum| spectrum.converged != Some(true)) {
        tight.extend(attempt(Method::TightBinding, TRUTH, 6, 4.0 * seconds)?);
    }
    let bar = |spectrum: &Spectrum, level: usize| {
        spectrum.error_estimates.as_ref().map_or(f64::INFINITY, |errors| errors[level])
    };
    let mut levels = Vec::new();
    for (method, tolerance) in
        METHODS.into_iter().flat_map(|(method, _)| TOLERANCES.map(|tolerance| (method, tolerance)))
    {
        let Some(spectrum) = attempt(method, tolerance, 4, seconds)? else { continue };
        for (level, energy) in spectrum.energies.iter().enumerate() {
            let Some(truth) = tight.iter().min_by(|a, b| bar(a, level).total_cmp(&bar(b, level))) else {
                continue;
            };
            let (converged, error) = (spectrum.converged == Some(true), energy - truth.energies[level]);
            levels.push(Level {
                seed,
                method,
                tolerance,
                level,
                converged,
                estimate: bar(&spectrum, level),
                error,
                resolution: bar(truth, level),
            });
        }
    }
    if !levels.iter().all(|level| level.is_covered() && level.converged) {
        folder.write(&format!("seed-{seed}.yaml"), circuit.to_text().as_bytes())?;
    }
    Ok(levels)
}

/// A table, and whether the targets are met.
fn summarize(levels: &[Level]) -> (String, bool) {
    let mut table = String::from(
        "| method | solves | converged | converged but off | levels with a known error | covered by the estimate | estimate ÷ error: least, median |\n\
         | --- | --- | --- | --- | --- | --- | --- |\n",
    );
    let mut met = true;
    for (method, name) in METHODS {
        let own = || levels.iter().filter(move |level| level.method == method);
        let solves = own().filter(|level| level.level == 0);
        let judged = || own().filter(|level| level.is_resolved() || !level.is_covered());
        let mut ratios: Vec<f64> = judged().map(|level| level.estimate / level.error.abs()).collect();
        ratios.sort_by(f64::total_cmp);
        let [least, median] = [0, ratios.len() / 2].map(|k| ratios.get(k).copied().unwrap_or(f64::NAN));
        let covered =
            100.0 * judged().filter(|level| level.is_covered()).count() as f64 / ratios.len() as f64;
        let wrong = own().filter(|level| level.is_falsely_converged()).count();
        let (count, converged) = (solves.clone().count(), solves.filter(|level| level.converged).count());
        table += &format!(
            "| {name} | {count} | {converged} | {wrong} | {} | {covered:.2}% | {least:.2}, {median:.2} |\n",
            ratios.len()
        );
        met &= wrong == 0 && covered >= 99.0 && median <= 5.0;
    }
    (table, met)
}

fn figure(levels: &[Level]) -> Figure {
    let panels = METHODS.map(|(method, name)| {
        let shown = levels.iter().filter(|level| level.method == method && level.is_resolved());
        let line = |factor: f64| {
            Series::line([1e-12, 10.0].map(|error| (error, factor * error))).color(Color::BLACK)
        };
        Panel::new("true error (GHz)", "estimate (GHz)")
            .title(name)
            .log_x()
            .log_y()
            .x_range(1e-11, 1.0)
            .y_range(1e-11, 10.0)
            .series(
                Series::scatter(shown.map(|level| (level.error, level.estimate)))
                    .color(Color::BLUE)
                    .label("levels"),
            )
            .series(line(1.0).label("equal"))
            .series(line(5.0).dashed().label("5 ×"))
    });
    Figure::new(2, panels)
}
