//! How the coordinates of a piece lie in those of the whole circuit.

use tb_circuit::Hamiltonian;
use tb_numerics::{Mat, MatRef, NumericsError, dense};

/// A direction of coupling with less than this share of the strongest is rounding.
const NEGLIGIBLE_COUPLING: f64 = 1e-13;

/// On its part's `axes`, the piece adds `phases` · φ to the circuit's phases and `charges` · n to its charges.
#[derive(Debug, Clone)]
pub(crate) struct Embedding {
    pub(crate) axes: Vec<usize>,
    pub(crate) charges: Mat<f64>,
    pub(crate) phases: Mat<f64>,
}

impl Embedding {
    pub(crate) fn identity(axes: &[usize]) -> Self {
        let identity = Mat::identity(axes.len(), axes.len());
        Self { axes: axes.to_vec(), charges: identity.clone(), phases: identity }
    }
}

/// The normal modes of a part without junctions, by rising frequency. Each has H = ω (n² + φ²)/2.
///
/// With K = L Lᵀ and Lᵀ 8E_C L = U ω² Uᵀ, the phases follow from L⁻ᵀ U √ω and the charges from L U / √ω.
pub(crate) fn normal_modes(
    whole: &Hamiltonian,
    axes: &[usize],
) -> Result<Vec<(f64, Embedding)>, NumericsError> {
    let size = axes.len();
    let block = |matrix: MatRef<'_, f64>, factor: f64| {
        Mat::from_fn(size, size, |i, j| factor * matrix[(axes[i], axes[j])])
    };
    let lower = dense::cholesky(block(whole.inductive_matrix(), 1.0).as_ref())?;
    let (squares, mut phases) = dense::hermitian_eigen(
        dense::congruence(block(whole.charging_matrix(), 8.0).as_ref(), lower.as_ref()).as_ref(),
    )?;
    if squares[0] <= 0.0 {
        return Err(NumericsError::NotPositiveDefinite);
    }
    let charges = dense::product(lower.as_ref(), phases.as_ref());
    dense::solve_lower_adjoint(lower.as_ref(), phases.as_mut());
    let mode = |(mode, square): (usize, &f64)| {
        // The first entry of some size is positive, so that the sign is steady along a sweep.
        let column = phases.col_as_slice(mode);
        let largest = column.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        let sign =
            column.iter().find(|entry| entry.abs() > 1e-3 * largest).map_or(1.0, |entry| entry.signum());
        let root = sign * square.sqrt().sqrt();
        let embedding = Embedding {
            axes: axes.to_vec(),
            charges: Mat::from_fn(size, 1, |i, _| charges[(i, mode)] / root),
            phases: Mat::from_fn(size, 1, |i, _| phases[(i, mode)] * root),
        };
        (square.sqrt(), embedding)
    };
    Ok(squares.iter().enumerate().map(mode).collect())
}

/// An orthonormal basis of the combinations of a piece's coordinates that `matrix` couples to other parts.
/// `map` is one matrix of its embedding.
pub(crate) fn coupled_directions(
    matrix: MatRef<'_, f64>,
    axes: &[usize],
    map: MatRef<'_, f64>,
) -> Vec<Vec<f64>> {
    let outside = (0..matrix.ncols()).filter(|axis| axes.binary_search(axis).is_err());
    let entry = |own: usize, other: usize| -> f64 {
        axes.iter().enumerate().map(|(row, &axis)| map[(row, own)] * matrix[(other, axis)]).sum()
    };
    if map.ncols() == 1 {
        return outside.filter(|&other| entry(0, other) != 0.0).take(1).map(|_| vec![1.0]).collect();
    }
    let mut columns: Vec<Vec<f64>> =
        outside.map(|other| (0..map.ncols()).map(|own| entry(own, other)).collect()).collect();
    let norm = |column: &[f64]| dense::dot(column, column).sqrt();
    let floor = NEGLIGIBLE_COUPLING * columns.iter().map(|column| norm(column)).fold(0.0, f64::max);
    let mut basis: Vec<Vec<f64>> = Vec::new();
    // Gram–Schmidt, with the longest remaining column first.
    while basis.len() < map.ncols() {
        let longest = columns.iter().max_by(|a, b| norm(a).total_cmp(&norm(b)));
        let Some(longest) = longest.filter(|column| norm(column) > floor) else { break };
        let mut direction = longest.clone();
        basis.iter().for_each(|known| project_out(&mut direction, known));
        let length = norm(&direction);
        direction.iter_mut().for_each(|entry| *entry /= length);
        columns.iter_mut().for_each(|column| project_out(column, &direction));
        basis.push(direction);
    }
    basis
}

fn project_out(vector: &mut [f64], unit: &[f64]) {
    let along = dense::dot(vector, unit);
    vector.iter_mut().zip(unit).for_each(|(entry, unit)| *entry -= along * unit);
}
