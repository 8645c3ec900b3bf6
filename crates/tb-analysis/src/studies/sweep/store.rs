//! A sweep with its finished points, which stay on disk.

use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tb_numerics::{Bytes, Context};

use super::analysis::Analysis;
use super::engine::{self, Ledger, Outcome};
use super::grid::Sweep;
use super::journal::Journal;
use super::lines;
use crate::AnalysisError;

/// The offset of a point that has no line yet.
const MISSING: u64 = u64::MAX;

/// Runs an analysis over a sweep, and keeps each point as a line of JSON: in a journal, from which the same
/// sweep can resume, or else in a temporary file. A point takes eight bytes of memory.
///
/// ```
/// use tb_analysis::{GradientAnalysis, SolveOptions, Sweep, SweepStore};
///
/// let circuit = tb_circuit::Circuit::builtin("transmon")?;
/// let sweep = Sweep::new(&circuit, [("EJ".into(), vec![10.0, 20.0])])?;
/// let mut store = SweepStore::open(sweep, GradientAnalysis::new(None, &SolveOptions::default()), None)?;
/// store.run(&tb_numerics::Context::default())?;
/// let gradient = store.outcome(1)?.expect("it was computed")?;
/// assert_eq!(gradient.derivatives[0].0, "EJ");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct SweepStore<A> {
    sweep: Sweep,
    analysis: A,
    index: Index,
}

impl<A: Analysis> SweepStore<A> {
    /// Checks the analysis, and takes the points that the journal holds. A journal of other inputs, or one that
    /// is in use, is refused and left as it is.
    pub fn open(sweep: Sweep, analysis: A, journal: Option<&Path>) -> Result<Self, AnalysisError> {
        // A setting can change which nodes and loops exist, so the ends of the sweep get a say.
        let mut ends = [0, sweep.n_points() - 1].into_iter().filter_map(|point| sweep.circuit_at(point).ok());
        if !ends.any(|circuit| analysis.check(&circuit).is_ok()) {
            analysis.check(sweep.circuit())?;
        }
        let mut offsets = vec![MISSING; sweep.n_points()];
        let found = |offset, line: &[u8]| {
            if let Some(slot) =
                lines::read_point(line, &analysis).and_then(|(point, _)| offsets.get_mut(point))
            {
                *slot = offset;
            }
        };
        let journal = match journal {
            Some(path) => {
                Journal::open(path, |writer| lines::write_header(writer, &sweep, &analysis), found)?
            }
            None => Journal::temporary(),
        };
        Ok(Self { sweep, analysis, index: Index { journal: Mutex::new(journal), offsets } })
    }

    /// An ending for a journal's name, as `.b83539b1.journal`. It holds a hash of the inputs, so that different
    /// sweeps to one output get different journals.
    pub fn journal_suffix(sweep: &Sweep, analysis: &A) -> String {
        format!(".{:08x}.journal", lines::hash_inputs(sweep, analysis))
    }

    /// The points.
    pub fn sweep(&self) -> &Sweep {
        &self.sweep
    }

    /// The work at each point.
    pub fn analysis(&self) -> &A {
        &self.analysis
    }

    /// Whether a point has an output, or a reason for its failure.
    pub fn is_finished(&self, point: usize) -> bool {
        self.index.offset(point).is_some()
    }

    /// The number of such points.
    pub fn n_finished(&self) -> usize {
        self.index.offsets.iter().filter(|&&offset| offset != MISSING).count()
    }

    /// Those of [`Sweep::runs`] that lack a point. Each is whole, so that it gives the same digits anywhere.
    pub fn missing_runs(&self) -> Vec<Range<usize>> {
        let mut runs = self.sweep.runs();
        runs.retain(|run| !run.clone().all(|point| self.is_finished(point)));
        runs
    }

    /// Computes the missing points here.
    ///
    /// Runs go in parallel and share the memory; a point that needs more than its share is redone alone. A point
    /// that fails is kept with its reason. After an error, the finished points are still in the store.
    pub fn run(&mut self, context: &Context) -> Result<(), AnalysisError> {
        let Self { sweep, analysis, index } = self;
        let runs = sweep.runs();
        let axis_bytes: usize = sweep.axes().iter().map(|(_, values)| size_of_val(&values[..])).sum();
        let needed = Bytes((axis_bytes + size_of_val(&runs[..]) + size_of_val(&index.offsets[..])) as f64);
        if !context.fits(needed) {
            return Err(AnalysisError::TooLarge(format!(
                "keeping track of {} points takes {needed} and the limit is {}; use fewer points, or allow more memory",
                sweep.n_points(),
                context.memory_limit()
            )));
        }
        let mut ledger = (&*analysis, index);
        engine::fill(&*analysis, &runs, |point| sweep.circuit_at(point), &mut ledger, context)
    }

    /// Keeps a line from [`SweepTask::run`](crate::SweepTask::run), and returns its point. A point that is
    /// finished already stays as it is.
    pub fn record(&mut self, line: &str) -> Result<usize, AnalysisError> {
        let (point, outcome) = lines::read_point(line.as_bytes(), &self.analysis).ok_or_else(|| {
            AnalysisError::InvalidOptions("the line is damaged, or belongs to another sweep".into())
        })?;
        self.index.keep::<A>(point, &outcome).map(|()| point)
    }

    /// Marks a point as failed, unless it is finished already.
    pub fn record_failure(&mut self, point: usize, reason: &str) -> Result<(), AnalysisError> {
        self.index.keep::<A>(point, &Err(reason.into()))
    }

    /// A finished point as JSON: `{"point": k, KEY: …}` with [`Analysis::KEY`], or `{"point": k, "error": …}`.
    pub fn line(&self, point: usize) -> Result<Option<String>, AnalysisError> {
        self.index.line(point)
    }

    /// A finished point's output, or the reason for its failure.
    pub fn outcome(&self, point: usize) -> Result<Option<Result<A::Output, String>>, AnalysisError> {
        self.index.outcome(point, &self.analysis)
    }

    /// Deletes the journal, once the results are safe elsewhere. Dropping the store keeps it.
    pub fn remove_journal(self) -> Result<(), AnalysisError> {
        self.index.journal.into_inner().unwrap_or_else(PoisonError::into_inner).remove()
    }
}

/// Where each point's line starts.
#[derive(Debug)]
struct Index {
    journal: Mutex<Journal>,
    offsets: Vec<u64>,
}

impl Index {
    fn journal(&self) -> MutexGuard<'_, Journal> {
        self.journal.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn offset(&self, point: usize) -> Option<u64> {
        self.offsets.get(point).copied().filter(|&offset| offset != MISSING)
    }

    fn line(&self, point: usize) -> Result<Option<String>, AnalysisError> {
        self.offset(point).map(|offset| self.journal().line_at(offset)).transpose()
    }

    fn outcome<A: Analysis>(&self, point: usize, analysis: &A) -> Result<Option<Outcome<A>>, AnalysisError> {
        let read = |line: String| match lines::read_point(line.as_bytes(), analysis) {
            Some((stored, outcome)) if stored == point => outcome,
            _ => Err("the result is not a number, or its line in the journal is damaged".into()),
        };
        Ok(self.line(point)?.map(read))
    }

    fn keep<A: Analysis>(&mut self, point: usize, outcome: &Outcome<A>) -> Result<(), AnalysisError> {
        if point >= self.offsets.len() {
            return Err(AnalysisError::InvalidOptions(format!("the sweep has no point {point}")));
        }
        if self.offsets[point] == MISSING {
            let offset = self.journal().append(&lines::point_line::<A>(point, outcome))?;
            self.offsets[point] = offset;
        }
        Ok(())
    }
}

impl<A: Analysis> Ledger<A> for (&A, &mut Index) {
    fn has(&self, point: usize) -> bool {
        self.1.offset(point).is_some()
    }

    fn output(&self, point: usize) -> Result<Option<A::Output>, AnalysisError> {
        Ok(self.1.outcome(point, self.0)?.and_then(Result::ok))
    }

    fn keep(&mut self, point: usize, outcome: &Outcome<A>) -> Result<(), AnalysisError> {
        self.1.keep::<A>(point, outcome)
    }
}
