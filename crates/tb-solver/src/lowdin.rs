//! The generalized eigenproblem by Löwdin's canonical orthogonalization, the paper's Eq. (29).

use tb_numerics::{Mat, NumericsError, Scalar, dense};

use crate::pencil::{Half, Pencil};

/// The lowest eigenpairs of a pencil, with S-normalized vectors.
pub(crate) struct Levels<T> {
    pub(crate) energies: Vec<f64>,
    pub(crate) vectors: Mat<T>,
    /// How far each level may be off because of the ridge or the iteration, in GHz.
    pub(crate) errors: Vec<f64>,
    /// Directions left out because S nearly vanishes on them.
    pub(crate) dropped: usize,
    pub(crate) iterations: usize,
}

/// Up to `count` levels; fewer if fewer states are independent. `threshold` is relative to the largest overlap.
pub(crate) fn solve<T: Scalar>(
    pencil: &Pencil<T>,
    count: usize,
    threshold: f64,
) -> Result<Levels<T>, NumericsError> {
    let overlap = pencil.dense(Half::Overlap);
    let (basis, overlaps) = dense::orthonormalizer(overlap.as_ref(), threshold * pencil.overlap_scale())?;
    // A negative eigenvalue of S is pure noise, and shows how large the noise is.
    let noise = overlaps.partition_point(|&value| value <= -100.0 * overlaps[0]);
    let dropped = (pencil.size() - basis.ncols()).max(noise);
    let basis = basis.get(.., dropped - (pencil.size() - basis.ncols())..);
    let (mut energies, rotation) =
        dense::hermitian_eigen(dense::congruence(pencil.dense(Half::Hamiltonian).as_ref(), basis).as_ref())?;
    energies.truncate(count);
    let vectors = dense::product(basis, rotation.get(.., ..energies.len()));
    Ok(Levels { errors: vec![0.0; energies.len()], energies, vectors, dropped, iterations: 0 })
}
