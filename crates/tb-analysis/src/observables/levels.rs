//! The eigenstates of one basis, with degenerate levels told apart.

use std::ops::Range;
use std::sync::Arc;

use tb_circuit::Operator;
use tb_numerics::{Complex64, Context, Mat, dense};

use crate::limits::supervise;
use crate::solvers::{Eigenvectors, Problem, Solution};
use crate::{AnalysisError, Spectrum};

/// Work on vectors with more entries than this, all levels together, can take a noticeable time.
const MANY_ENTRIES: usize = 20_000;

/// Eigenstates in one basis, with at least one level more than asked for where the basis has it.
pub(super) struct Levels {
    pub(super) problem: Arc<Problem>,
    pub(super) states: Arc<dyn Eigenvectors>,
    pub(super) spectrum: Spectrum,
    pub(super) likely_error: f64,
    /// Runs of levels that are equal within their errors.
    pub(super) clusters: Vec<Range<usize>>,
}

impl Levels {
    pub(super) fn new(problem: &Arc<Problem>, solution: Solution) -> Self {
        let Solution { spectrum, vectors, likely_error, .. } = solution;
        let tolerance = problem.options.tolerance;
        let energies = &spectrum.energies;
        let mut clusters: Vec<Range<usize>> = Vec::new();
        for level in 0..energies.len() {
            match clusters.last_mut() {
                Some(cluster)
                    if energies[level] - energies[level - 1] <= blur(&spectrum, level, tolerance) =>
                {
                    cluster.end += 1
                }
                _ => clusters.push(level..level + 1),
            }
        }
        let states = vectors.expect("vectors were asked for");
        Self { problem: problem.clone(), states, spectrum, likely_error, clusters }
    }

    /// Works on the vectors, and returns soon after the context asks to stop.
    pub(super) fn with_states<T: Send + 'static>(
        &self,
        context: &Context,
        work: impl FnOnce(&dyn Eigenvectors, &Context) -> Result<T, AnalysisError> + Send + 'static,
    ) -> Result<T, AnalysisError> {
        let entries = self.spectrum.basis.dimension.saturating_mul(self.spectrum.energies.len());
        let states = self.states.clone();
        supervise(entries > MANY_ENTRIES || self.problem.is_large(), context, move |context| {
            work(&*states, context)
        })
    }

    /// Iterates on in the same basis, to this ‖Hv − Ev‖.
    pub(super) fn polish(&mut self, residual: f64, context: &Context) -> Result<(), AnalysisError> {
        if let Some(states) =
            self.with_states(context, move |states, context| states.polished(residual, context))?
        {
            self.states = states;
        }
        Ok(())
    }

    /// Matrix elements between the solver's own vectors.
    pub(super) fn raw_elements(
        &self,
        operators: &[Operator],
        context: &Context,
    ) -> Result<Vec<Mat<Complex64>>, AnalysisError> {
        let (operators, count) = (operators.to_vec(), self.spectrum.energies.len());
        self.with_states(context, move |states, context| states.matrix_elements(&operators, count, context))
    }

    /// The levels that are degenerate with one, itself included.
    pub(super) fn partners(&self, level: usize) -> Range<usize> {
        self.clusters.iter().find(|cluster| cluster.contains(&level)).cloned().unwrap_or_default()
    }

    /// A rotation that fixes the states within each degenerate level, by diagonalizing a fixed, irregular sum of
    /// operators. Then bases and solvers agree on them.
    pub(super) fn gauge(&self, context: &Context) -> Result<Mat<Complex64>, AnalysisError> {
        let count = self.spectrum.energies.len();
        let mut rotation = Mat::identity(count, count);
        if self.clusters.len() == count {
            return Ok(rotation);
        }
        let circuit = &self.problem.circuit;
        let operators = circuit.operators()?;
        let mut probe = operators.zero();
        for branch in 0..circuit.branches().len().min(8) {
            let weight = 0.6_f64.powi(branch as i32);
            probe = operators
                .branch_wave(branch, 1.0, 0.7)
                .iter()
                .fold(probe, |probe, wave| probe.plus(weight, wave));
            probe = operators
                .branch_charge(branch)
                .iter()
                .fold(probe, |probe, charge| probe.plus(0.3 * weight, &charge.linear_part_squared()));
        }
        let probe = self.raw_elements(&[probe], context)?.remove(0);
        for cluster in self.clusters.iter().filter(|cluster| cluster.len() > 1) {
            let (_, vectors) = dense::hermitian_eigen(probe.get(cluster.clone(), cluster.clone()))?;
            rotation.get_mut(cluster.clone(), cluster.clone()).copy_from(vectors);
        }
        Ok(rotation)
    }

    /// Matrix elements in that gauge.
    pub(super) fn elements(
        &self,
        operators: &[Operator],
        context: &Context,
    ) -> Result<Vec<Mat<Complex64>>, AnalysisError> {
        let elements = self.raw_elements(operators, context)?;
        if self.clusters.len() == self.spectrum.energies.len() {
            return Ok(elements.iter().map(|matrix| dense::hermitian_part(matrix.as_ref())).collect());
        }
        let gauge = self.gauge(context)?;
        Ok(elements
            .iter()
            .map(|matrix| dense::hermitian_part(dense::congruence(matrix.as_ref(), gauge.as_ref()).as_ref()))
            .collect())
    }

    /// Says which of the lowest `count` levels have no eigenvector of their own.
    pub(super) fn degeneracy_warning(&self, count: usize) -> Option<String> {
        let degenerate = self.clusters.iter().filter(|cluster| cluster.len() > 1 && cluster.start < count);
        let runs: Vec<String> =
            degenerate.map(|cluster| format!("{}–{}", cluster.start, cluster.end - 1)).collect();
        let reason =
            "are degenerate within their errors, so the result is for one choice of states among them";
        (!runs.is_empty()).then(|| format!("levels {} {reason}", runs.join(" and ")))
    }
}

/// A level that lies less than this above the one below it is degenerate with it.
pub(super) fn blur(spectrum: &Spectrum, level: usize, tolerance: f64) -> f64 {
    let bars = spectrum.error_estimates.as_ref().map_or(0.0, |errors| errors[level - 1] + errors[level]);
    // Truncation keeps exact degeneracies, so a rough basis does not blur levels that it does split.
    bars.min(1e-3 * tolerance.min(1e-3)) + 1e-12 * spectrum.energies[level].abs()
}
