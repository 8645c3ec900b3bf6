//! A few runs of a sweep, to be computed in another process.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use tb_circuit::Circuit;
use tb_numerics::Context;

use super::analysis::Analysis;
use super::engine::{self, Ledger, Outcome};
use super::grid::Sweep;
use super::lines;
use crate::AnalysisError;

/// The settings of some points of a sweep, and of no others. It travels as JSON between equal versions.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SweepTask {
    /// The varied settings.
    names: Vec<String>,
    /// For each point of each run, its number in the sweep and the values of the settings.
    runs: Vec<Vec<(usize, Vec<f64>)>>,
}

impl Sweep {
    /// The task of computing these runs.
    pub fn task(&self, runs: &[Range<usize>]) -> Result<SweepTask, AnalysisError> {
        if runs.iter().any(|run| run.end > self.n_points()) {
            return Err(AnalysisError::InvalidOptions("the runs belong to another sweep".into()));
        }
        let settings = |run: &Range<usize>| run.clone().map(|point| (point, self.values_at(point))).collect();
        Ok(SweepTask {
            names: self.axes().iter().map(|(name, _)| name.clone()).collect(),
            runs: runs.iter().map(settings).collect(),
        })
    }
}

impl SweepTask {
    /// Computes its points, and returns their lines in order, for [`SweepStore::record`](crate::SweepStore::record).
    /// `circuit` is [`Sweep::circuit`].
    pub fn run<A: Analysis>(
        &self,
        circuit: &Circuit,
        analysis: &A,
        context: &Context,
    ) -> Result<Vec<String>, AnalysisError> {
        // The engine sees the points numbered from zero.
        let (mut points, mut runs) = (Vec::new(), Vec::new());
        for run in &self.runs {
            runs.push(points.len()..points.len() + run.len());
            points.extend(run);
        }
        let circuit_at = |index: usize| {
            let (mut circuit, (_, values)) = (circuit.clone(), points[index]);
            for (name, &value) in self.names.iter().zip(values) {
                circuit.set(name, value)?;
            }
            Ok(circuit)
        };
        let mut ledger = Lines(points.iter().map(|(point, _)| (*point, None)).collect());
        engine::fill(analysis, &runs, circuit_at, &mut ledger, context)?;
        Ok(ledger.0.into_iter().filter_map(|(_, line)| line).collect())
    }
}

/// Each point's number in the sweep, and its line.
struct Lines(Vec<(usize, Option<String>)>);

impl<A: Analysis> Ledger<A> for Lines {
    fn has(&self, index: usize) -> bool {
        self.0[index].1.is_some()
    }

    /// A task starts empty, so each run has its neighbours at hand.
    fn output(&self, _: usize) -> Result<Option<A::Output>, AnalysisError> {
        Ok(None)
    }

    fn keep(&mut self, index: usize, outcome: &Outcome<A>) -> Result<(), AnalysisError> {
        let (point, line) = &mut self.0[index];
        *line = Some(lines::point_line::<A>(*point, outcome));
        Ok(())
    }
}
