//! The library's store and tasks behind traits that hide the analysis, since a Python class has one type.

use std::ops::Range;
use std::path::Path;

use tb_analysis::{AnalysisError, Sweep, SweepStore, SweepTask};
use tb_circuit::Circuit;
use tb_numerics::Context;

use super::analyses::Tabulated;
use super::columns::Columns;

pub(super) trait AnyAnalysis: Send {
    fn open(
        self: Box<Self>,
        sweep: Sweep,
        journal: Option<&Path>,
    ) -> Result<Box<dyn AnyStore>, AnalysisError>;
    fn run_task(
        &self,
        task: &SweepTask,
        circuit: &Circuit,
        context: &Context,
    ) -> Result<Vec<String>, AnalysisError>;
}

impl<A: Tabulated> AnyAnalysis for A {
    fn open(
        self: Box<Self>,
        sweep: Sweep,
        journal: Option<&Path>,
    ) -> Result<Box<dyn AnyStore>, AnalysisError> {
        Ok(Box::new(SweepStore::open(sweep, *self, journal)?))
    }

    fn run_task(
        &self,
        task: &SweepTask,
        circuit: &Circuit,
        context: &Context,
    ) -> Result<Vec<String>, AnalysisError> {
        task.run(circuit, self, context)
    }
}

/// The methods of [`SweepStore`], and `columns`.
pub(super) trait AnyStore: Send {
    fn sweep(&self) -> &Sweep;
    fn missing_runs(&self) -> Vec<Range<usize>>;
    fn run(&mut self, context: &Context) -> Result<(), AnalysisError>;
    fn record(&mut self, line: &str) -> Result<usize, AnalysisError>;
    fn record_failure(&mut self, point: usize, reason: &str) -> Result<(), AnalysisError>;
    fn columns(&self, context: &Context) -> Result<Columns, AnalysisError>;
}

impl<A: Tabulated> AnyStore for SweepStore<A> {
    fn sweep(&self) -> &Sweep {
        Self::sweep(self)
    }

    fn missing_runs(&self) -> Vec<Range<usize>> {
        Self::missing_runs(self)
    }

    fn run(&mut self, context: &Context) -> Result<(), AnalysisError> {
        Self::run(self, context)
    }

    fn record(&mut self, line: &str) -> Result<usize, AnalysisError> {
        Self::record(self, line)
    }

    fn record_failure(&mut self, point: usize, reason: &str) -> Result<(), AnalysisError> {
        Self::record_failure(self, point, reason)
    }

    fn columns(&self, context: &Context) -> Result<Columns, AnalysisError> {
        let n_points = self.sweep().n_points();
        let mut columns = Columns::new(n_points);
        for point in 0..n_points {
            context.check()?;
            let outcome = self.outcome(point)?.unwrap_or_else(|| Err("it was not computed".into()));
            let outline = outcome.map(|output| self.analysis().tabulate(output, point, &mut columns));
            columns.push(outline);
        }
        Ok(columns)
    }
}
