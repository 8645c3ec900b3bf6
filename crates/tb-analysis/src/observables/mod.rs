//! What follows from the eigenvectors.
//!
//! Vectors converge more slowly than levels. So after the levels have met their tolerance the basis goes on
//! growing, and the change of each quantity from one basis to the next gives its error.

mod coherence;
mod elements;
mod gradient;
mod grower;
mod growth;
mod noise;
mod quasiparticles;
mod rounding;
mod solvers;
mod sources;
mod wavefunction;

use std::ops::Range;

use tb_circuit::{Circuit, Operator};
use tb_numerics::{Complex64, Context, Mat, dense};

pub use self::coherence::{Coherence, Lifetime, coherence};
pub use self::elements::{MatrixElements, joint_matrix_elements, matrix_elements};
pub use self::gradient::{Gradient, gradient};
pub use self::noise::NoiseParams;
pub use self::wavefunction::{Slice, SliceAxis, Wavefunctions, potential_slice, wavefunctions};
use crate::eigenstates::States;
use crate::{AnalysisError, Spectrum};

/// A number with its numerical error.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The best value; 0 if that is lost in the error.
    pub value: f64,
    /// How far the true value may be from it.
    pub error: f64,
}

impl Estimate {
    /// A value of less than twice its error is noise.
    fn new(value: f64, error: f64) -> Self {
        if value.abs() > 2.0 * error {
            Self { value, error }
        } else {
            Self { value: 0.0, error: error + value.abs() }
        }
    }

    /// Whether the value stands out of its error. If not, it is zero or too small to tell.
    pub fn is_resolved(&self) -> bool {
        self.value != 0.0
    }
}

/// Eigenstates in one basis, with at least one level more than asked for where the basis has it.
struct Levels {
    states: States,
    spectrum: Spectrum,
    /// Runs of levels that are equal within their errors.
    clusters: Vec<Range<usize>>,
}

impl Levels {
    fn new(states: States, spectrum: Spectrum, tolerance: f64) -> Self {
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
        Self { states, spectrum, clusters }
    }

    /// A rotation that fixes the states within each degenerate level, by diagonalizing a fixed, irregular sum of
    /// operators. Then bases and solvers agree on them.
    fn gauge(&self, circuit: &Circuit, context: &Context) -> Result<Mat<Complex64>, AnalysisError> {
        let count = self.spectrum.energies.len();
        let mut rotation = Mat::identity(count, count);
        if self.clusters.len() == count {
            return Ok(rotation);
        }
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
        let probe = self.states.matrix_elements(&[probe], count, context)?.remove(0);
        for cluster in self.clusters.iter().filter(|cluster| cluster.len() > 1) {
            let (_, vectors) = dense::hermitian_eigen(probe.get(cluster.clone(), cluster.clone()))?;
            rotation.get_mut(cluster.clone(), cluster.clone()).copy_from(vectors);
        }
        Ok(rotation)
    }

    /// Matrix elements in that gauge.
    fn elements(
        &self,
        circuit: &Circuit,
        operators: &[Operator],
        context: &Context,
    ) -> Result<Vec<Mat<Complex64>>, AnalysisError> {
        let gauge = self.gauge(circuit, context)?;
        let elements = self.states.matrix_elements(operators, gauge.nrows(), context)?;
        Ok(elements
            .iter()
            .map(|matrix| dense::hermitian_part(dense::congruence(matrix.as_ref(), gauge.as_ref()).as_ref()))
            .collect())
    }

    /// Says which of the lowest `count` levels have no eigenvector of their own.
    fn degeneracy_warning(&self, count: usize) -> Option<String> {
        let degenerate = self.clusters.iter().filter(|cluster| cluster.len() > 1 && cluster.start < count);
        let runs: Vec<String> =
            degenerate.map(|cluster| format!("{}–{}", cluster.start, cluster.end - 1)).collect();
        let reason =
            "are degenerate within their errors, so the result is for one choice of states among them";
        (!runs.is_empty()).then(|| format!("levels {} {reason}", runs.join(" and ")))
    }
}

/// A level that lies less than this above the one below it is degenerate with it.
fn blur(spectrum: &Spectrum, level: usize, tolerance: f64) -> f64 {
    let bars = spectrum.error_estimates.as_ref().map_or(0.0, |errors| errors[level - 1] + errors[level]);
    // Truncation keeps exact degeneracies, so a rough basis does not blur levels that it does split.
    bars.min(1e-3 * tolerance.min(1e-3)) + 1e-12 * spectrum.energies[level].abs()
}
