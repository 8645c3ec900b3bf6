//! The levels and vectors in a charge basis.

use std::sync::Arc;

use tb_numerics::{Complex64, Scalar};

use crate::ChargeBasis;
use crate::free_oscillators::Core;

/// The lowest levels in a charge basis. Clones share the vectors.
#[derive(Debug, Clone)]
pub struct ChargeSolution {
    pub(crate) basis: ChargeBasis,
    pub(crate) n_levels: usize,
    /// Of the whole block: the levels, then their guards.
    pub(crate) energies: Vec<f64>,
    pub(crate) iteration_errors: Vec<f64>,
    /// At `state * energies.len() + level`.
    pub(crate) vectors: Arc<Vectors>,
    pub(crate) nonzeros: u64,
    pub(crate) iterations: usize,
    /// Where there are free oscillators.
    pub(crate) core: Option<Arc<Core>>,
}

#[derive(Debug, Clone)]
pub(crate) enum Vectors {
    Real(Vec<f64>),
    Complex(Vec<Complex64>),
}

/// A scalar that [`Vectors`] can hold.
pub(crate) trait Amplitude: Scalar {
    fn wrap(vectors: Vec<Self>) -> Vectors;
}

impl Amplitude for f64 {
    fn wrap(vectors: Vec<Self>) -> Vectors {
        Vectors::Real(vectors)
    }
}

impl Amplitude for Complex64 {
    fn wrap(vectors: Vec<Self>) -> Vectors {
        Vectors::Complex(vectors)
    }
}

impl Vectors {
    /// The entries, for the scalar that they have.
    pub(crate) fn entries<T: Scalar>(&self) -> &[T] {
        match self {
            Self::Real(entries) => bytemuck::cast_slice(entries),
            Self::Complex(entries) => bytemuck::cast_slice(entries),
        }
    }
}

impl ChargeSolution {
    /// The levels in GHz, ascending.
    pub fn energies(&self) -> &[f64] {
        &self.energies[..self.n_levels]
    }

    /// An upper bound to the next level, which is only roughly converged; empty if the basis is that small.
    pub fn guards(&self) -> &[f64] {
        &self.energies[self.n_levels..self.energies.len().min(self.n_levels + 1)]
    }

    /// The normalized eigenvector of a level, in the order of the basis.
    pub fn vector(&self, level: usize) -> Vec<Complex64> {
        assert!(level < self.n_levels, "there is no level {level}");
        (0..self.basis.dimension()).map(|state| self.amplitude(state, level)).collect()
    }

    pub(crate) fn amplitude(&self, state: usize, level: usize) -> Complex64 {
        match &*self.vectors {
            Vectors::Real(entries) => entries[state * self.energies.len() + level].into(),
            Vectors::Complex(entries) => entries[state * self.energies.len() + level],
        }
    }

    /// The levels' vectors, at `state * n_levels + level`.
    pub(crate) fn complex_vectors(&self) -> Vec<Complex64> {
        (0..self.basis.dimension() * self.n_levels)
            .map(|entry| self.amplitude(entry / self.n_levels, entry % self.n_levels))
            .collect()
    }

    /// The states.
    pub fn basis(&self) -> &ChargeBasis {
        &self.basis
    }

    /// n_H, the number of nonzero elements of H. The displacement of an oscillator counts as a full matrix.
    pub fn nonzeros(&self) -> u64 {
        self.nonzeros
    }

    /// The number of block products in this basis; 0 if it was small enough to diagonalize whole.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// How far each level may lie above the eigenvalue of the truncated matrix, in GHz.
    pub fn iteration_errors(&self) -> &[f64] {
        &self.iteration_errors[..self.n_levels]
    }
}
