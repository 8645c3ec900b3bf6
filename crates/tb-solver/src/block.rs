//! What the routes to the matrices hand over.

use std::f64::consts::TAU;

use tb_circuit::{Cosine, Hamiltonian};
use tb_numerics::{Complex64, Mat, MatRef, NumericsError, dense};

/// What a route reports beside the matrices.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Assembly {
    /// The most cells in one lattice sum.
    pub(crate) cells: usize,
    /// By how much cancellation magnifies rounding errors.
    pub(crate) magnification: f64,
}

/// Some columns of the real or the imaginary part of ⟨s', bra|H|s, ket⟩ and ⟨s', bra|s, ket⟩.
pub(crate) struct Panel<'a> {
    pub(crate) bra: usize,
    pub(crate) ket: usize,
    pub(crate) first_column: usize,
    /// What the real matrices are multiplied by.
    pub(crate) factor: Complex64,
    pub(crate) hamiltonian: MatRef<'a, f64>,
    pub(crate) overlap: MatRef<'a, f64>,
}

/// Adds up panels. Each pair of wells arrives in one of its two orders.
pub(crate) type Sink<'a> = dyn FnMut(&Panel<'_>) + Send + 'a;

/// x·j, over the periodic coordinates.
#[inline]
pub(crate) fn along(cell: &[i16], vector: &[f64]) -> f64 {
    cell.iter().zip(vector).map(|(&turns, x)| f64::from(turns) * x).sum()
}

/// e^{−2πi n_g·j}.
pub(crate) fn bloch_phase(hamiltonian: &Hamiltonian, cell: &[i16]) -> Complex64 {
    match along(cell, hamiltonian.offset_charges()) {
        0.0 => Complex64::ONE,
        turns => Complex64::cis(-TAU * turns),
    }
}

/// What a route computes beside the overlap: constant + Σ E cos(w·φ + δ), and for H the quadratic terms.
pub(crate) struct Terms {
    pub(crate) constant: f64,
    pub(crate) cosines: Vec<Cosine>,
    pub(crate) kinetic: bool,
    pub(crate) inductors: Vec<Vec<f64>>,
}

impl Terms {
    pub(crate) fn of_hamiltonian(hamiltonian: &Hamiltonian) -> Result<Self, NumericsError> {
        let mut cosines: Vec<Cosine> = hamiltonian.active_cosines().cloned().collect();
        let constant = hamiltonian.constant() + cosines.iter().map(|term| term.energy).sum::<f64>();
        cosines.iter_mut().for_each(|term| term.energy = -term.energy);
        Ok(Self { constant, cosines, kinetic: true, inductors: inductive_directions(hamiltonian)? })
    }

    pub(crate) fn of_cosines(cosines: &[Cosine]) -> Self {
        Self { constant: 0.0, cosines: cosines.to_vec(), kinetic: false, inductors: Vec::new() }
    }
}

/// Vectors w_l with ½ φᵀKφ = ½ Σ (w_l·φ)².
pub(crate) fn inductive_directions(hamiltonian: &Hamiltonian) -> Result<Vec<Vec<f64>>, NumericsError> {
    let first = hamiltonian.n_periodic();
    let root: Mat<f64> = dense::cholesky(hamiltonian.inductive_matrix().get(first.., first..))?;
    Ok((0..root.ncols()).map(|l| [&vec![0.0; first], root.col_as_slice(l)].concat()).collect())
}
