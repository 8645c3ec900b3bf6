//! The eigenproblem within a set of bare states.

use tb_numerics::{Complex64, Context, EigensolverParams, Mat, Scalar, dense, lowest_eigenpairs};

use super::cost::{block_width, is_dense};
use super::matrix::SparseHamiltonian;
use super::round::CommonParams;
use super::set::StateSet;
use crate::bare_state::key_of;
use crate::{ProductError, ProductModel};

/// The norm of the random part of a start vector beyond the levels.
const RANDOM_PART: f64 = 0.1;
/// Rounding leaves this share of the largest energy in the set uncertain.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Amplitudes within this share of each other are equally large.
const TIE: f64 = 1e-6;

#[derive(Debug, Clone)]
pub(super) struct Eigenstates {
    /// Above the bare ground state, in GHz.
    pub(super) values: Vec<f64>,
    /// As columns, and the iteration's guards after them.
    pub(super) vectors: Mat<Complex64>,
    /// What iterating and rounding leave in each value.
    pub(super) errors: Vec<f64>,
    /// The largest ‖Hv − Ev‖, or 0 after a dense solve.
    pub(super) residual: f64,
    pub(super) nonzeros: usize,
    pub(super) lookups: usize,
}

impl Eigenstates {
    /// The lowest `count`. `earlier` holds vectors over the first states of the set.
    pub(super) fn new(
        model: &ProductModel,
        set: &StateSet,
        count: usize,
        earlier: Option<&Mat<Complex64>>,
        params: &CommonParams,
        context: &Context,
    ) -> Result<Self, ProductError> {
        let solve = if model.is_real { solve::<f64> } else { solve::<Complex64> };
        let mut found = solve(model, set, count, earlier, params, context)?;
        let rounding = ROUNDING * set.diagonal.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
        found.errors.iter_mut().for_each(|error| *error += rounding);
        for level in 0..count {
            let vector = found.vectors.col_as_slice_mut(level);
            let largest = vector[leading_state(set, vector)];
            let phase = largest.conj() / largest.norm();
            vector.iter_mut().for_each(|amplitude| *amplitude *= phase);
        }
        Ok(found)
    }
}

/// The state with the largest amplitude; of several, the first by its label, so that rounding does not choose.
pub(super) fn leading_state(set: &StateSet, vector: &[Complex64]) -> usize {
    let least = (1.0 - TIE) * vector.iter().map(Complex64::norm_sqr).fold(0.0, f64::max);
    let largest = (0..set.len()).filter(|&state| vector[state].norm_sqr() >= least);
    largest.min_by_key(|&state| &set.states[state]).unwrap_or(0)
}

fn solve<T: Scalar>(
    model: &ProductModel,
    set: &StateSet,
    count: usize,
    earlier: Option<&Mat<Complex64>>,
    params: &CommonParams,
    context: &Context,
) -> Result<Eigenstates, ProductError> {
    let matrix = SparseHamiltonian::<T>::new(model, set, context)?;
    let (size, nonzeros, lookups) = (set.len(), matrix.nonzeros(), matrix.lookups);
    if is_dense(size as f64, count) {
        let found = dense::lowest_eigen(matrix.to_dense().as_ref(), count)?;
        let vectors = Mat::from_fn(size, count, |state, level| found.vectors[(state, level)].to_complex());
        let errors = vec![0.0; count];
        return Ok(Eigenstates { values: found.values, vectors, errors, residual: 0.0, nonzeros, lookups });
    }
    let (width, mut stop) = (block_width(count), EigensolverParams::new(count, params.negligible));
    stop.residual_tolerance = params.residual;
    let found = lowest_eigenpairs(&matrix, start_vectors(set, count, earlier), &stop, context)?;
    Ok(Eigenstates {
        values: found.values[..count].to_vec(),
        vectors: Mat::from_fn(size, width, |state, level| found.vectors[state * width + level].to_complex()),
        errors: found.errors[..count].iter().map(|error| 2.0 * error).collect(),
        residual: found.residuals[..count].iter().copied().fold(f64::MIN_POSITIVE, f64::max),
        nonzeros,
        lookups,
    })
}

/// The earlier vectors, and then the lowest bare states that they hardly hold.
fn start_vectors<T: Scalar>(set: &StateSet, count: usize, earlier: Option<&Mat<Complex64>>) -> Vec<T> {
    let width = block_width(count);
    let (mut block, mut held) = (vec![T::ZERO; set.len() * width], vec![0.0; set.len()]);
    let n_known = earlier.map_or(0, |earlier| earlier.ncols().min(width));
    for (level, vector) in
        earlier.iter().flat_map(|earlier| (0..n_known).map(|k| earlier.col_as_slice(k))).enumerate()
    {
        for (state, &amplitude) in vector.iter().enumerate() {
            block[state * width + level] = T::from_complex(amplitude);
            held[state] += amplitude.norm_sqr();
        }
    }
    let mut open: Vec<usize> = (0..set.len()).filter(|&state| held[state] < 0.5).collect();
    open.sort_by(|&a, &b| set.diagonal[a].total_cmp(&set.diagonal[b]));
    for (level, state) in (n_known..width).zip(open) {
        block[state * width + level] = T::from_real(1.0);
    }
    let scale = RANDOM_PART * (12.0 / set.len() as f64).sqrt();
    for (state, row) in block.chunks_exact_mut(width).enumerate() {
        for level in n_known.min(count)..width {
            let uniform = key_of(state, level + 1) as f64 / u64::MAX as f64 - 0.5;
            row[level] += T::from_real(scale * uniform);
        }
    }
    block
}
