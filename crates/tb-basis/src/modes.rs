//! The normal modes of a well, as in the paper's Eqs. (2) to (6).

use std::ops::Range;

use tb_circuit::Hamiltonian;
use tb_numerics::{Mat, MatRef, NumericsError, dense};

/// A flat minimum has no harmonic length: its curvature is raised to this share of the linearized one.
const CURVATURE_FLOOR: f64 = 0.04;
/// The widest spread of a junction's phase in one mode, in radians. Wider Bloch states hardly differ
/// from the charge state n = 0, and so from each other.
const MAX_PHASE_SPREAD: f64 = 2.0;

/// Oscillator modes φ = θ + Ξζ in which the kinetic energy is ½ Σ κ_μ p_μ².
#[derive(Debug, Clone)]
pub struct Modes {
    lengths: Mat<f64>,
    inverse_lengths: Mat<f64>,
    kinetic: Vec<f64>,
    /// ln |det Ξ|.
    log_determinant: f64,
}

impl Modes {
    /// The harmonic modes, narrowed where they would spread over most of a period.
    pub(crate) fn local(hamiltonian: &Hamiltonian, position: &[f64]) -> Result<Self, NumericsError> {
        Ok(Self::harmonic(hamiltonian, position)?.narrowed(hamiltonian))
    }

    fn narrowed(&self, hamiltonian: &Hamiltonian) -> Self {
        self.rescaled(
            &self.largest_scales(hamiltonian).iter().map(|scale| scale.min(1.0)).collect::<Vec<_>>(),
        )
    }

    /// The normal modes of the curvature at a point, with flat directions stiffened.
    pub fn harmonic(hamiltonian: &Hamiltonian, position: &[f64]) -> Result<Self, NumericsError> {
        let root = dense::cholesky(reference_stiffness(hamiltonian).as_ref())?;
        let curvature = hamiltonian.curvature(position);
        let (shares, directions) =
            dense::hermitian_eigen(whitened(curvature.as_ref(), root.as_ref()).as_ref())?;
        let directions = dense::product(root.as_ref(), directions.as_ref());
        let mut floored = curvature.clone();
        for (k, share) in shares.iter().enumerate().filter(|&(_, &share)| share < CURVATURE_FLOOR) {
            let direction = directions.get(.., k..k + 1);
            floored += (CURVATURE_FLOOR - share) * dense::product(direction, direction.transpose());
        }
        Self::from_curvature(hamiltonian, floored.as_ref())
    }

    /// The normal modes with every junction linearized at its own minimum; no well is narrower.
    pub(crate) fn linearized(hamiltonian: &Hamiltonian) -> Result<Self, NumericsError> {
        Ok(Self::from_curvature(hamiltonian, reference_stiffness(hamiltonian).as_ref())?
            .narrowed(hamiltonian))
    }

    /// With LLᵀ = 8E_C and (ω², U) the eigenpairs of LᵀV''L: Ξ = L U ω^(−1/2).
    fn from_curvature(hamiltonian: &Hamiltonian, curvature: MatRef<'_, f64>) -> Result<Self, NumericsError> {
        let root = kinetic_root(hamiltonian)?;
        let (squares, rotation) =
            dense::hermitian_eigen(dense::congruence(curvature, root.as_ref()).as_ref())?;
        let least = f64::EPSILON * squares[squares.len() - 1];
        Ok(Self::from_rotation(
            &root,
            rotation,
            squares.iter().map(|square| square.max(least).sqrt()).collect(),
        ))
    }

    /// Modes with Ξ̄Ξ̄ᵀ = (ΞΞᵀ + Ξ'Ξ'ᵀ)/2.
    pub fn mean(hamiltonian: &Hamiltonian, first: &Self, second: &Self) -> Result<Self, NumericsError> {
        let root = kinetic_root(hamiltonian)?;
        let mean = 0.5 * (first.spread() + second.spread());
        let (squares, rotation) = dense::hermitian_eigen(whitened(mean.as_ref(), root.as_ref()).as_ref())?;
        if squares[0] <= 0.0 {
            return Err(NumericsError::NotPositiveDefinite);
        }
        Ok(Self::from_rotation(&root, rotation, squares.iter().map(|square| square.recip()).collect()))
    }

    fn from_rotation(root: &Mat<f64>, mut rotation: Mat<f64>, kinetic: Vec<f64>) -> Self {
        let size = kinetic.len();
        let lengths = dense::product(root.as_ref(), rotation.as_ref());
        dense::solve_lower_adjoint(root.as_ref(), rotation.as_mut());
        let unit = Self {
            lengths,
            inverse_lengths: rotation.transpose().to_owned(),
            kinetic: vec![1.0; size],
            log_determinant: (0..size).map(|i| root[(i, i)].ln()).sum(),
        };
        unit.rescaled(&kinetic.iter().map(|kappa| kappa.sqrt().recip()).collect::<Vec<_>>())
    }

    /// The same directions with each length multiplied by λ_μ.
    pub(crate) fn rescaled(&self, scales: &[f64]) -> Self {
        let size = scales.len();
        Self {
            lengths: Mat::from_fn(size, size, |i, mode| self.lengths[(i, mode)] * scales[mode]),
            inverse_lengths: Mat::from_fn(size, size, |mode, i| {
                self.inverse_lengths[(mode, i)] / scales[mode]
            }),
            kinetic: self.kinetic.iter().zip(scales).map(|(kappa, scale)| kappa / (scale * scale)).collect(),
            log_determinant: self.log_determinant + scales.iter().map(|scale| scale.ln()).sum::<f64>(),
        }
    }

    /// Ξ, with one mode in each column.
    pub fn lengths(&self) -> MatRef<'_, f64> {
        self.lengths.as_ref()
    }

    /// Ξ⁻¹.
    pub fn inverse_lengths(&self) -> MatRef<'_, f64> {
        self.inverse_lengths.as_ref()
    }

    /// κ, in GHz: the frequencies of the oscillators whose eigenstates these are.
    pub fn frequencies(&self) -> &[f64] {
        &self.kinetic
    }

    /// The geometric mean of the frequencies.
    pub(crate) fn mean_frequency(&self) -> f64 {
        (self.kinetic.iter().map(|kappa| kappa.ln()).sum::<f64>() / self.kinetic.len() as f64).exp()
    }

    /// ln |det Ξ|.
    pub fn log_determinant(&self) -> f64 {
        self.log_determinant
    }

    /// A = ΞΞᵀ, twice the ground state's covariance.
    pub fn spread(&self) -> Mat<f64> {
        dense::product(self.lengths(), self.lengths.transpose())
    }

    /// Ξᵀw: the weight of each mode in the phase w·φ.
    pub fn project(&self, direction: &[f64]) -> Vec<f64> {
        dense::apply(self.lengths.transpose(), direction)
    }

    /// Whether both have one ground state, and so span the same states at every cutoff.
    pub(crate) fn has_shape_of(&self, other: &Self) -> bool {
        let size = self.kinetic.len();
        (self.log_determinant - other.log_determinant).abs() < 1e-9 && {
            let map = dense::product(self.inverse_lengths(), other.lengths());
            (dense::adjoint_product(map.as_ref(), map.as_ref()) - Mat::<f64>::identity(size, size)).norm_max()
                < 1e-10
        }
    }

    /// Runs of modes with one frequency. Their directions are arbitrary, so they must be scaled alike.
    pub(crate) fn degenerate_groups(&self) -> Vec<Range<usize>> {
        let mut start = 0;
        let runs = self.kinetic.chunk_by(|a, b| (a - b).abs() < 1e-9 * a);
        runs.map(|run| {
            start += run.len();
            start - run.len()..start
        })
        .collect()
    }

    /// For each mode, the λ at which a junction's phase spreads over [`MAX_PHASE_SPREAD`];
    /// infinite where inductors hold the mode.
    pub(crate) fn largest_scales(&self, hamiltonian: &Hamiltonian) -> Vec<f64> {
        let size = self.kinetic.len();
        let cosines = hamiltonian.cosines();
        let directions = Mat::from_fn(cosines.len(), size, |term, i| cosines[term].direction[i]);
        let weights = dense::product(directions.as_ref(), self.lengths());
        let inductive = dense::product(hamiltonian.inductive_matrix(), self.lengths());
        let mut scales = vec![f64::INFINITY; size];
        for group in self.degenerate_groups() {
            let mean =
                |value: &dyn Fn(usize) -> f64| group.clone().map(value).sum::<f64>() / group.len() as f64;
            let held =
                mean(&|mode| dense::dot(inductive.col_as_slice(mode), self.lengths.col_as_slice(mode)));
            // A harmonic k is wider than its junction's phase by the factor k, its largest entry.
            let spread = |term: usize| {
                let order = cosines[term].direction.iter().fold(1.0_f64, |order, w| order.max(w.abs()));
                mean(&|mode| weights[(term, mode)].powi(2)).sqrt() / order
            };
            let scale = MAX_PHASE_SPREAD / (0..cosines.len()).map(spread).fold(0.0, f64::max);
            if held < 0.5 * self.kinetic[group.start] {
                scales[group].fill(scale);
            }
        }
        scales
    }
}

/// The linearized curvature, made definite along junctions whose energy vanishes.
pub(crate) fn reference_stiffness(hamiltonian: &Hamiltonian) -> Mat<f64> {
    let mut stiffness = hamiltonian.linearized_curvature();
    let size = hamiltonian.n_coordinates();
    let scale =
        (0..size).map(|i| stiffness[(i, i)].max(hamiltonian.charging_matrix()[(i, i)])).fold(0.0, f64::max);
    for term in hamiltonian.cosines().iter().filter(|term| term.energy < 1e-10 * scale) {
        stiffness += Mat::from_fn(size, size, |i, j| 1e-10 * scale * term.direction[i] * term.direction[j]);
    }
    stiffness
}

/// L⁻¹ A L⁻ᵀ for symmetric A and lower triangular L.
pub(crate) fn whitened(matrix: MatRef<'_, f64>, root: MatRef<'_, f64>) -> Mat<f64> {
    let mut result = matrix.to_owned();
    dense::solve_lower(root, result.as_mut());
    dense::solve_lower(root, result.as_mut().transpose_mut());
    result
}

fn kinetic_root(hamiltonian: &Hamiltonian) -> Result<Mat<f64>, NumericsError> {
    dense::cholesky((8.0 * hamiltonian.charging_matrix()).as_ref())
}
