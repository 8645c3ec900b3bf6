//! Sweeps of levels that keep every spectrum in memory.

use std::ops::Range;

use tb_numerics::Context;

use super::analyses::LevelsAnalysis;
use super::engine::{self, Ledger};
use super::grid::Sweep;
use crate::{AnalysisError, SolveOptions, Spectrum};

/// The spectrum at one point, or why there is none.
pub type PointOutcome = Result<Spectrum, String>;

impl Sweep {
    /// Solves every point. [`SweepStore`](crate::SweepStore) runs other analyses, and can resume.
    pub fn solve(
        &self,
        options: &SolveOptions,
        context: &Context,
    ) -> Result<Vec<PointOutcome>, AnalysisError> {
        let mut outcomes = vec![None; self.n_points()];
        self.fill(&mut outcomes, &self.runs(), options, context, |_, _| true)?;
        Ok(outcomes.into_iter().flatten().collect())
    }

    /// Solves the points of `runs` that `outcomes`, with one entry for each point, does not have yet.
    ///
    /// Runs go in parallel and share the memory; a point that needs more than its share is redone alone.
    /// `finished` hears of each new outcome, and stops the sweep by returning false. After
    /// [`AnalysisError::Cancelled`] the finished points are in `outcomes`.
    pub fn fill(
        &self,
        outcomes: &mut [Option<PointOutcome>],
        runs: &[Range<usize>],
        options: &SolveOptions,
        context: &Context,
        finished: impl FnMut(usize, &PointOutcome) -> bool + Send,
    ) -> Result<(), AnalysisError> {
        options.check()?;
        if outcomes.len() != self.n_points() || runs.iter().any(|run| run.end > outcomes.len()) {
            return Err(AnalysisError::InvalidOptions(
                "the outcomes or the runs belong to another sweep".into(),
            ));
        }
        let (analysis, mut ledger) = (LevelsAnalysis::new(options), InMemory { outcomes, finished });
        engine::fill(&analysis, runs, |point| self.circuit_at(point), &mut ledger, context)
    }
}

struct InMemory<'a, F> {
    outcomes: &'a mut [Option<PointOutcome>],
    finished: F,
}

impl<F: FnMut(usize, &PointOutcome) -> bool + Send> Ledger<LevelsAnalysis> for InMemory<'_, F> {
    fn has(&self, point: usize) -> bool {
        self.outcomes[point].is_some()
    }

    fn output(&self, point: usize) -> Result<Option<Spectrum>, AnalysisError> {
        Ok(self.outcomes[point].clone().and_then(Result::ok))
    }

    fn keep(&mut self, point: usize, outcome: &PointOutcome) -> Result<(), AnalysisError> {
        self.outcomes[point] = Some(outcome.clone());
        if (self.finished)(point, outcome) { Ok(()) } else { Err(AnalysisError::Cancelled) }
    }
}
