//! Runs of points in parallel, within one memory limit.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, RwLock};

use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context};

use super::analysis::Analysis;
use crate::limits::OUT_OF_TIME;
use crate::{AnalysisError, Limit};

/// The output at one point, or why there is none.
pub(super) type Outcome<A> = Result<<A as Analysis>::Output, String>;

/// Where the finished points are kept.
pub(super) trait Ledger<A: Analysis>: Send {
    fn has(&self, point: usize) -> bool;

    /// `None` also for a point that failed.
    fn output(&self, point: usize) -> Result<Option<A::Output>, AnalysisError>;

    /// An error stops the sweep.
    fn keep(&mut self, point: usize, outcome: &Outcome<A>) -> Result<(), AnalysisError>;
}

/// Computes the points of `runs` that the ledger lacks.
pub(super) fn fill<A: Analysis>(
    analysis: &A,
    runs: &[Range<usize>],
    circuit_at: impl Fn(usize) -> Result<Circuit, AnalysisError> + Sync,
    ledger: &mut impl Ledger<A>,
    context: &Context,
) -> Result<(), AnalysisError> {
    let points = || runs.iter().flat_map(Range::clone);
    let stage = context.stage("sweeping", Some(points().filter(|&point| !ledger.has(point)).count() as u64));
    let workers = rayon::current_num_threads().min(runs.len()).max(1);
    let memory = SharedMemory::new(context, workers);
    let (next_run, is_stopped) = (AtomicUsize::new(0), AtomicBool::new(false));
    let ledger = Mutex::new(ledger);
    let lock = || ledger.lock().unwrap_or_else(PoisonError::into_inner);

    let fill_run = |run: &Range<usize>| {
        let (mut neighbour, mut carry) = (None, A::Carry::default());
        for point in run.clone() {
            if lock().has(point) {
                let is_needed = point + 1 < run.end && !lock().has(point + 1);
                neighbour = if is_needed { lock().output(point)? } else { None };
                carry = A::Carry::default();
                continue;
            }
            if is_stopped.load(Relaxed) {
                return Ok(());
            }
            let output = circuit_at(point)
                .and_then(|circuit| memory.run(analysis, &circuit, neighbour.as_ref(), &mut carry));
            if matches!(output, Err(AnalysisError::Cancelled)) {
                return Err(AnalysisError::Cancelled);
            }
            let outcome = output.map_err(|error| error.to_string());
            lock().keep(point, &outcome)?;
            stage.advance(1)?;
            if outcome.is_err() {
                carry = A::Carry::default();
            }
            neighbour = outcome.ok();
        }
        Ok(())
    };
    let endings = on_each_worker(workers, || {
        while let Some(run) = runs.get(next_run.fetch_add(1, Relaxed)).filter(|_| !is_stopped.load(Relaxed)) {
            fill_run(run).inspect_err(|_| is_stopped.store(true, Relaxed))?;
        }
        Ok(())
    })?;
    // A stop that came with the last point has cost nothing.
    let is_complete = points().all(|point| lock().has(point));
    match endings.into_iter().filter_map(Result::err).find(|error| *error != AnalysisError::Cancelled) {
        Some(error) => Err(error),
        None if is_complete => Ok(()),
        None => Err(AnalysisError::Cancelled),
    }
}

/// An equal share of the memory for each worker, and all of it for a point that needs more.
struct SharedMemory {
    workers: usize,
    share: Context,
    whole: Context,
    /// Read by those who use a share, written by the one who uses the whole.
    turn: RwLock<()>,
}

impl SharedMemory {
    fn new(context: &Context, workers: usize) -> Self {
        let limit = context.memory_limit();
        let whole = context.clone().silenced().with_memory_limit(limit);
        let share = whole.clone().with_memory_limit(Bytes(limit.0 / workers as f64));
        Self { workers, share, whole, turn: RwLock::new(()) }
    }

    /// An output that an interrupt cut short counts as none.
    fn run<A: Analysis>(
        &self,
        analysis: &A,
        circuit: &Circuit,
        neighbour: Option<&A::Output>,
        carry: &mut A::Carry,
    ) -> Result<A::Output, AnalysisError> {
        let is_stopped_by = |output: &Result<A::Output, AnalysisError>, limit| {
            output.as_ref().is_ok_and(|output| analysis.verdict(output).stopped_by == Some(limit))
        };
        let together = self.turn.read();
        let mut output = analysis.run(circuit, neighbour, carry, &self.share);
        drop(together);
        let needs_more = matches!(&output, Err(AnalysisError::TooLarge(reason)) if !reason.contains(OUT_OF_TIME))
            || is_stopped_by(&output, Limit::Memory);
        if self.workers > 1 && needs_more {
            let _alone = self.turn.write();
            output = analysis.run(circuit, neighbour, carry, &self.whole);
        }
        if is_stopped_by(&output, Limit::Interrupt) { Err(AnalysisError::Cancelled) } else { output }
    }
}

/// Each worker has a pool of its own, so that none picks up another's point while it holds its own memory.
fn on_each_worker<T: Send>(workers: usize, work: impl Fn() -> T + Sync) -> Result<Vec<T>, AnalysisError> {
    if workers == 1 {
        return Ok(vec![work()]);
    }
    let threads = rayon::current_num_threads() / workers;
    let pools = (0..workers).map(|_| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
    let pools: Vec<_> = pools
        .collect::<Result<_, _>>()
        .map_err(|error| AnalysisError::TooLarge(format!("cannot start threads ({error}); use fewer")))?;
    let mut endings: Vec<Option<T>> = pools.iter().map(|_| None).collect();
    run_beside(&pools, &mut endings, &work);
    Ok(endings.into_iter().flatten().collect())
}

/// Starts the work in each pool, and then waits for all.
fn run_beside<T: Send>(
    pools: &[rayon::ThreadPool],
    endings: &mut [Option<T>],
    work: &(impl Fn() -> T + Sync),
) {
    if let ([pool, pools @ ..], [ending, endings @ ..]) = (pools, endings) {
        pool.in_place_scope(|scope| {
            scope.spawn(|_| *ending = Some(work()));
            run_beside(pools, endings, work);
        });
    }
}
