//! The points of a sweep, and the runs that they form.

use std::ops::Range;

use tb_circuit::Circuit;

use crate::AnalysisError;

/// A million transmons take minutes and half a gigabyte of journal; more is likely a slip.
const MAX_POINTS: f64 = 1e6;

/// Runs are shortened until there are this many, enough to keep a workstation's cores busy.
const FEWEST_RUNS: usize = 12;

/// Only the first point of a run starts cold, so longer runs than this would save little.
const LONGEST_RUN: usize = 8;

/// A circuit with some settings varied. Points are numbered with the last axis running fastest.
#[derive(Debug, Clone)]
pub struct Sweep {
    circuit: Circuit,
    axes: Vec<(String, Vec<f64>)>,
}

impl Sweep {
    /// Checks the names. A value that its setting cannot take fails only its own points.
    pub fn new(
        circuit: &Circuit,
        axes: impl IntoIterator<Item = (String, Vec<f64>)>,
    ) -> Result<Self, AnalysisError> {
        let mut sweep = Self { circuit: circuit.clone(), axes: Vec::new() };
        let invalid = |reason: String| Err(AnalysisError::InvalidOptions(reason));
        for (name, values) in axes {
            let name = circuit.canonical_name(&name)?;
            if sweep.axes.iter().any(|(other, _)| *other == name) {
                return invalid(format!("{name} is varied twice; vary it once"));
            } else if values.is_empty() || values.iter().any(|value| !value.is_finite()) {
                return invalid(format!("{name} needs at least one value, and finite ones"));
            }
            sweep.axes.push((name, values));
        }
        match sweep.axes.iter().map(|(_, values)| values.len() as f64).product::<f64>() {
            _ if sweep.axes.is_empty() => invalid("nothing is varied; name a setting and its values".into()),
            points if points > MAX_POINTS => {
                invalid(format!("the sweep has {points} points and the limit is {MAX_POINTS}; use fewer"))
            }
            _ => Ok(sweep),
        }
    }

    /// The circuit before any setting is varied.
    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    /// Each setting's name and values.
    pub fn axes(&self) -> &[(String, Vec<f64>)] {
        &self.axes
    }

    /// The number of points; at least 1.
    pub fn n_points(&self) -> usize {
        self.axes.iter().map(|(_, values)| values.len()).product()
    }

    /// A point's position along each axis.
    pub fn position(&self, mut point: usize) -> Vec<usize> {
        let mut position = vec![0; self.axes.len()];
        for (index, (_, values)) in position.iter_mut().zip(&self.axes).rev() {
            (*index, point) = (point % values.len(), point / values.len());
        }
        position
    }

    /// The value of each varied setting at a point.
    pub(super) fn values_at(&self, point: usize) -> Vec<f64> {
        self.axes.iter().zip(self.position(point)).map(|((_, values), index)| values[index]).collect()
    }

    /// The circuit at a point.
    pub fn circuit_at(&self, point: usize) -> Result<Circuit, AnalysisError> {
        let mut circuit = self.circuit.clone();
        for ((name, values), index) in self.axes.iter().zip(self.position(point)) {
            circuit.set(name, values[index])?;
        }
        Ok(circuit)
    }

    /// Runs of neighbouring points. Each point starts from the method and the size that served the one before
    /// it in its run. The runs depend on the axes alone, so results do not depend on who computes which.
    pub fn runs(&self) -> Vec<Range<usize>> {
        let (total, line) = (self.n_points(), self.axes[self.axes.len() - 1].1.len());
        let structural = self.circuit.is_structural(&self.axes[self.axes.len() - 1].0);
        let length = if structural { 1 } else { (total / FEWEST_RUNS).clamp(1, LONGEST_RUN) };
        (0..total)
            .step_by(line)
            .flat_map(|start| {
                (start..start + line)
                    .step_by(length)
                    .map(move |first| first..(first + length).min(start + line))
            })
            .collect()
    }
}
