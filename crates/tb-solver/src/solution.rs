//! The levels in a tight-binding basis, and how they were reached.

use tb_basis::Basis;
use tb_circuit::SymmetryGroup;
use tb_numerics::{Complex64, Mat, MatRef};

use crate::{Eigensolver, Route};

/// The lowest levels in a tight-binding basis.
#[derive(Debug, Clone)]
pub struct Solution {
    pub(crate) basis: Basis,
    pub(crate) energies: Vec<f64>,
    pub(crate) vectors: Mat<Complex64>,
    pub(crate) info: SolverInfo,
}

impl Solution {
    /// The levels in GHz, ascending.
    pub fn energies(&self) -> &[f64] {
        &self.energies
    }

    /// The coefficients of the basis states, one level in each column, with c†Sc = 1.
    pub fn vectors(&self) -> MatRef<'_, Complex64> {
        self.vectors.as_ref()
    }

    /// The basis.
    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// How the result was reached, and how good the numerics are.
    pub fn info(&self) -> &SolverInfo {
        &self.info
    }
}

/// How a [`Solution`] was reached.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SolverInfo {
    /// The route to the matrices.
    pub route: Route,
    /// The method for the eigenproblem.
    pub eigensolver: Eigensolver,
    /// Where the lattice sums stopped.
    pub lattice_tail: f64,
    /// The most unit cells in one lattice sum.
    pub cells: usize,
    /// Directions that Löwdin's method left out because S nearly vanishes on them.
    pub n_dropped: usize,
    /// Block products of the iteration.
    pub iterations: usize,
    /// For each level, in GHz: the error from the lattice sum, rounding, the ridge and the iteration.
    /// The error of the finite basis comes on top.
    pub numerical_errors: Vec<f64>,
    /// The part of the Hamiltonian's symmetry that the basis shares, and that was used.
    pub symmetry: SymmetryGroup,
    /// The sector of each level in that group.
    pub sectors: Vec<usize>,
}
