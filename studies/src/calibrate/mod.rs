//! Error estimates against true errors, on random circuits.

mod chips;
mod circuits;
mod dressed;
mod report;
mod truth;

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use anyhow::ensure;
use tb_analysis::{AnalysisError, Method, Size, SolveOptions, solve};
use tb_numerics::{Bytes, Context};

use self::circuits::Case;
use self::report::Level;
use crate::output::Folder;

/// The solve that stands for the truth gets so many times the time of the others.
const TRUTH_TIME: u32 = 4;
/// The row of the solves at a fixed cutoff, which cannot grow their basis until the guards fall away.
const FIXED_CUTOFF: &str = "fixed cutoff";
/// They are limited to this much memory, which keeps them to a fraction of a second.
const FIXED_CUTOFF_MEBIBYTES: f64 = 16.0;

/// For more levels even its first step takes DMRG seconds.
const MOST_DMRG_LEVELS: usize = 9;

/// Hold the error estimates against far tighter solves of random circuits
#[derive(clap::Args)]
pub(crate) struct Options {
    /// The number of circuits
    #[arg(long, default_value_t = 660)]
    circuits: u64,
    /// The number of chips, for dressed quantities
    #[arg(long, default_value_t = 300)]
    chips: u64,
    /// Only this method, on the circuits
    #[arg(long)]
    method: Option<Method>,
    /// The seed of the first circuit; the others follow it. The estimates were tuned on seeds below 200,000.
    #[arg(long, default_value_t = 200_000)]
    seed: u64,
    /// The seconds that one solve may take; the tight one gets four times as many
    #[arg(long, default_value_t = 0.1)]
    seconds: f64,
    /// Limit each solve by this much memory instead, so that the result does not depend on the machine's speed
    #[arg(long, conflicts_with = "seconds")]
    mebibytes: Option<f64>,
    /// The folder for the results [default: target/calibration]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    let path = options.out.clone().map_or_else(|| crate::output::in_target("calibration"), Ok)?;
    let folder = Folder::create(&path, None)?;
    let levels = examine_all(options, &folder)?;
    let (summary, met) = report::summarize(&levels);
    print!("{summary}");
    folder.write("summary.md", summary.as_bytes())?;
    folder.save_with_data("calibration", report::figure(&levels), &report::data(&levels))?;
    ensure!(met, "a target is missed; {} has the circuits with an uncovered level", path.display());
    Ok(())
}

/// One circuit on each core at a time.
fn examine_all(options: &Options, folder: &Folder) -> anyhow::Result<Vec<Level>> {
    let (next, threads) = (AtomicU64::new(0), rayon::current_num_threads());
    let share = Bytes(tb_numerics::available_memory().0 / threads as f64);
    let context = Context::default().with_memory_limit(options.mebibytes.map_or(share, Bytes::mebibytes));
    let time = match options.mebibytes {
        Some(_) => SolveOptions::default().max_time,
        None => Duration::from_secs_f64(options.seconds),
    };
    let worker = || -> anyhow::Result<Vec<Level>> {
        let (pool, mut levels) = (rayon::ThreadPoolBuilder::new().num_threads(1).build()?, Vec::new());
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let total = options.circuits + options.chips;
            if index >= total {
                return Ok(levels);
            }
            if index.is_multiple_of(50) {
                eprintln!("circuit {index} of {total}");
            }
            let chip = index.checked_sub(options.circuits);
            let seed = options.seed + chip.unwrap_or(index);

            let outcome = pool.install(|| match chip {
                Some(_) => dressed::examine(seed, time, folder, &context),
                None => examine(seed, time, options, folder, &context),
            });
            levels.extend(outcome.map_err(|error| error.context(format!("seed {seed}")))?);
        }
    };
    let parts = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(worker)).collect();
        let outcomes = workers.into_iter().map(|worker| worker.join().expect("a solve panicked"));
        outcomes.collect::<anyhow::Result<Vec<_>>>()
    })?;
    let mut levels: Vec<Level> = parts.into_iter().flatten().collect();
    levels.sort_by_key(|level| (level.solver == dressed::DRESSED, level.seed));
    Ok(levels)
}

/// The solves of one circuit, each with its row in the summary.
fn requests(case: &Case, seed: u64, time: Duration) -> Vec<(&'static str, SolveOptions)> {
    let mut base = SolveOptions::default();
    (base.levels, base.max_time) = (case.levels, case.family.patience * time);
    let mut requests = Vec::new();
    for method in Method::all().into_iter().map(Some).chain([None]) {
        if method == Some(Method::Dmrg) && case.levels > MOST_DMRG_LEVELS {
            continue;
        }
        for tolerance in case.family.tolerances {
            let mut options = base.clone();
            (options.method, options.tolerance) = (method, tolerance);
            requests.push((method.map_or("auto", Method::name), options));
        }
    }
    let highest = 2 + 24 / case.circuit.nodes().len();
    base.size = Some(Size::Cutoff(fastrand::Rng::with_seed(seed).usize(2..=highest)));
    (base.estimate, base.tolerance) = (true, case.family.tolerances[0]);
    requests.push((FIXED_CUTOFF, base));
    requests
}

fn examine(
    seed: u64,
    time: Duration,
    asked: &Options,
    folder: &Folder,
    context: &Context,
) -> anyhow::Result<Vec<Level>> {
    let case = Case::draw(seed)?;
    let Some(truth) = truth::levels(&case, TRUTH_TIME * time, context)? else { return Ok(Vec::new()) };
    let small = context.clone().with_memory_limit(Bytes::mebibytes(FIXED_CUTOFF_MEBIBYTES));
    let mut levels = Vec::new();
    let is_asked = |(solver, _): &(&str, SolveOptions)| match asked.method {
        Some(method) => method.name() == *solver,
        // DMRG can go on for minutes in little memory, so a limit on that alone does not keep it short.
        None => asked.mebibytes.is_none() || *solver != Method::Dmrg.name(),
    };
    for (solver, options) in requests(&case, seed, time).into_iter().filter(is_asked) {
        let is_fixed = options.size.is_some();
        let spectrum = match solve(&case.circuit, &options, if is_fixed { &small } else { context }) {
            Err(AnalysisError::TooLarge(_)) => continue,
            Err(AnalysisError::InvalidOptions(_)) if is_fixed => continue,
            outcome => outcome?,
        };
        let bars = spectrum.error_estimates.iter().flatten();
        for (level, (&estimate, truth)) in bars.zip(&truth).enumerate() {
            levels.push(Level {
                seed,
                family: case.family.name,
                solver,
                tolerance: options.tolerance,
                level,
                converged: spectrum.converged == Some(true),
                estimate,
                error: spectrum.energies[level] - truth.energy,
                resolution: truth.resolution,
                basis: spectrum.basis.to_string(),
            });
        }
    }
    if !levels.iter().all(Level::is_covered) {
        let text = format!("# {} levels\n{}", case.levels, case.circuit.to_text());
        folder.write(&format!("seed-{seed}.yaml"), text.as_bytes())?;
    }
    Ok(levels)
}
