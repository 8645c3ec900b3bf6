//! The locally optimal block preconditioned conjugate gradient method (LOBPCG).
//!
//! A block of `width` vectors is stored state by state: entry `state * width + vector`. A sparse product
//! then reads each neighbour once for all vectors, and every dense step is one pass over memory.

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use crate::dense::{self, Factor};
use crate::{Context, NumericsError, Scalar};

/// A Hermitian operator that acts on blocks of vectors, stored as `state * width + vector`.
pub trait BlockOperator<T: Scalar>: Sync {
    /// The number of states.
    fn dimension(&self) -> usize;
    /// Overwrites `output` with A · `input`.
    fn apply(&self, input: &[T], output: &mut [T], width: usize);
    /// Replaces each residual r by an approximation to (A − shift)⁻¹ r, for a shift a little below
    /// `values`, the current eigenvalues. `scratch` is as long as `residuals`.
    fn precondition(&self, _residuals: &mut [T], _scratch: &mut [T], _values: &[f64]) {}
}

/// When the iteration may stop.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EigensolverParams {
    /// How many eigenvalues must converge. The rest of the block guards them.
    pub n_wanted: usize,
    /// The largest [`Eigenpairs::errors`] accepted.
    pub value_tolerance: f64,
    /// The largest ‖Av − λv‖ accepted.
    pub residual_tolerance: f64,
    /// After so many iterations the best result is returned, with its errors.
    pub max_iterations: usize,
    /// For an operator whose products are costly and carry more than rounding noise: take every
    /// precaution at every step, and stop once the residuals no longer fall.
    pub noisy: bool,
}

impl EigensolverParams {
    /// Converges `n_wanted` eigenvalues to `value_tolerance`.
    pub fn new(n_wanted: usize, value_tolerance: f64) -> Self {
        Self {
            n_wanted,
            value_tolerance,
            residual_tolerance: f64::INFINITY,
            max_iterations: 1000,
            noisy: false,
        }
    }
}

/// The lowest eigenpairs, one for each vector of the block.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Eigenpairs<T> {
    /// Ritz values, ascending: upper bounds to the eigenvalues.
    pub values: Vec<f64>,
    /// Orthonormal vectors, stored as `state * width + vector`.
    pub vectors: Vec<T>,
    /// ‖Av − λv‖.
    pub residuals: Vec<f64>,
    /// How far each value may lie above its eigenvalue: r²/gap, with the gap to the guards,
    /// and never more than r.
    pub errors: Vec<f64>,
    /// Whether the tolerances were met, or the limit of rounding reached.
    pub converged: bool,
    /// The number of block products.
    pub iterations: usize,
}

/// Finds the lowest eigenpairs, from a block of linearly independent vectors, `start`.
///
/// The block finds a degenerate level as often as it occurs. The start vectors need a random part,
/// or a symmetry sector that they lack stays unseen.
pub fn lowest_eigenpairs<T: Scalar>(
    operator: &dyn BlockOperator<T>,
    start: Vec<T>,
    params: &EigensolverParams,
    context: &Context,
) -> Result<Eigenpairs<T>, NumericsError> {
    let width = start.len() / operator.dimension();
    let stage = context.stage("iterating", None);
    // These are read before they are written, which would fault each fresh page twice.
    let written_zeros = |length| rayon::iter::repeat_n(T::ZERO, length).with_min_len(1 << 16).collect();
    let mut search = Block { kept: written_zeros(2 * start.len()), new: start };
    let mut image = Block { kept: written_zeros(search.kept.len()), new: T::zeroed_vec(search.new.len()) };
    let mut projection = Projection::zeros(3 * width);
    let mut careful = params.noisy;
    // By how much the errors in the carried corner of the projection may have grown.
    let mut growth = 1.0;
    let mut iterations = 0;
    let mut progress = (f64::INFINITY, 0);
    loop {
        iterations += 1;
        // Nearly dependent directions would magnify the rounding in the stored images. Once that has
        // happened, W is made orthogonal before each product, at the price of two more passes.
        let step = loop {
            if careful {
                projection.measure(&search, &search, false);
                projection.orthogonalize(&mut search)?;
            }
            operator.apply(&search.new, &mut image.new, width);
            let refresh = params.noisy || growth > 1e5;
            projection.measure(&search, &image, refresh);
            let (basis, smallest) = scaled_orthonormalizer(projection.gram.as_ref(), 1e-5)?;
            growth = if refresh { 1.0 } else { growth } * 1.5 / smallest.max(1e-5);
            if careful || smallest > 1e-3 {
                break projection.minimize(basis)?;
            }
            careful = true;
        };
        let residuals = advance(&mut search, &mut image, &step);
        // The rest of the spectrum starts above the guards, as far as those have settled.
        let top = step.values[params.n_wanted.clamp(1, width) - 1];
        let is_firm = |&k: &usize| k == params.n_wanted || residuals[k] <= 0.3 * (step.values[k] - top);
        let ceiling = (params.n_wanted..width).rfind(is_firm).map_or(top, |k| step.values[k]);
        // A high guard may have settled with other levels still missing below it.
        let next = step.values[params.n_wanted.min(width - 1)];
        let ceiling = ceiling.min(top + 0.5 * (next - step.values[0])).max(next);
        let error = |(&r, value): (&f64, &f64)| r.min(r * r / (ceiling - value).max(0.0));
        let errors: Vec<f64> = residuals.iter().zip(&step.values).map(error).collect();
        let settled = |k: usize| {
            residuals[k] <= step.rounding
                || (errors[k] <= params.value_tolerance && residuals[k] <= params.residual_tolerance)
        };
        // A missing level that the first guard holds a little of shows in its residual, in proportion to its
        // distance. So that residual must be well below the gap to the wanted values.
        let guard = params.n_wanted;
        let guarded = guard == 0 || guard >= width || {
            let (value, lowest) = (step.values[guard], step.values[0]);
            let gap = (value - step.values[guard - 1]).max(0.02 * (ceiling - lowest));
            residuals[guard] <= (0.1 * gap).max(step.rounding).max(params.value_tolerance)
        };
        let converged = guarded && (0..guard.min(width)).all(settled);
        let largest = residuals.iter().take(guard + usize::from(!guarded)).copied().fold(0.0, f64::max);
        if largest < 0.5 * progress.0 {
            progress = (largest, iterations);
        }
        if converged || iterations >= params.max_iterations || (params.noisy && iterations - progress.1 >= 10)
        {
            log::debug!("eigensolver: {iterations} products of {width} vectors, converged: {converged}");
            let Block { kept, new: mut vectors } = search;
            for (vector, row) in vectors.chunks_exact_mut(width).zip(kept.chunks_exact(2 * width)) {
                vector.copy_from_slice(&row[..width]);
            }
            return Ok(Eigenpairs { values: step.values, vectors, residuals, errors, converged, iterations });
        }
        stage.advance(1)?;
        operator.precondition(&mut search.new, &mut image.new, &step.values);
    }
}

/// The search space, or its image under the operator.
struct Block<T> {
    /// The Ritz vectors X and the previous directions P: 2 · width entries a state. Unused ones are zero.
    kept: Vec<T>,
    /// The preconditioned residuals W.
    new: Vec<T>,
}

/// States in one product: few enough to stay in the cache between the steps of a pass.
const TILE: usize = 256;
/// States in one parallel task. Sums run over fixed tasks in order, so threads do not change the digits.
const TASK: usize = 8 * TILE;

fn view<T>(entries: &[T], width: usize) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(entries, width, entries.len() / width)
}

fn view_mut<T>(entries: &mut [T], width: usize) -> MatMut<'_, T> {
    let states = entries.len() / width;
    MatMut::from_column_major_slice_mut(entries, width, states)
}

/// Z†Z and Z†AZ for Z = (X, P, W).
struct Projection<T> {
    gram: Mat<T>,
    operator: Mat<T>,
}

/// The next (X, P) as combinations of the columns of Z.
struct Step<T> {
    coefficients: Mat<T>,
    values: Vec<f64>,
    /// The residual that rounding alone leaves.
    rounding: f64,
}

impl<T: Scalar> Projection<T> {
    fn zeros(size: usize) -> Self {
        Self { gram: Mat::zeros(size, size), operator: Mat::zeros(size, size) }
    }

    /// Computes the rows of W. The corner of (X, P) is known from the last step, unless `refresh`.
    fn measure(&mut self, search: &Block<T>, image: &Block<T>, refresh: bool) {
        let width = self.gram.nrows() / 3;
        let kept = 2 * width;
        let states = search.new.len() / width;
        let task = |task: usize| {
            let mut sums = Self::zeros(3 * width);
            for first in (task * TASK..states.min((task + 1) * TASK)).step_by(TILE) {
                let last = states.min(first + TILE);
                let old = view(&search.kept[first * kept..last * kept], kept);
                let new = view(&search.new[first * width..last * width], width);
                for (sum, block) in [(&mut sums.gram, search), (&mut sums.operator, image)] {
                    // The views hold transposes, so entry (i, j) of these products is ⟨z_j|·|z_i⟩.
                    let right = Factor::Plain(view(&block.new[first * width..last * width], width));
                    dense::add_product(sum.get_mut(kept.., ..kept), 1.0, right, Factor::Adjoint(old));
                    dense::add_product(sum.get_mut(kept.., kept..), 1.0, right, Factor::Adjoint(new));
                    if refresh {
                        let right = Factor::Plain(view(&block.kept[first * kept..last * kept], kept));
                        dense::add_product(sum.get_mut(..kept, ..kept), 1.0, right, Factor::Adjoint(old));
                    }
                }
            }
            sums
        };
        let parts: Vec<Self> = (0..states.div_ceil(TASK)).into_par_iter().map(task).collect();
        for i in if refresh { 0 } else { kept }..3 * width {
            for j in 0..=i {
                let gram = parts.iter().fold(T::ZERO, |sum, part| sum + part.gram[(i, j)]);
                let operator = parts.iter().fold(T::ZERO, |sum, part| sum + part.operator[(i, j)]);
                (self.gram[(j, i)], self.gram[(i, j)]) = (gram, gram.conjugated());
                (self.operator[(j, i)], self.operator[(i, j)]) = (operator, operator.conjugated());
            }
        }
        // An anti-Hermitian error would grow from step to step.
        for matrix in [&mut self.gram, &mut self.operator] {
            *matrix = dense::hermitian_part(matrix.as_ref());
        }
    }

    /// Makes W orthonormal, and orthogonal to X and P, from the measured Gram matrix.
    fn orthogonalize(&self, search: &mut Block<T>) -> Result<(), NumericsError> {
        let width = self.gram.nrows() / 3;
        let kept = 2 * width;
        let overlaps = self.gram.get(..kept, kept..);
        let rest = self.gram.get(kept.., kept..) - dense::adjoint_product(overlaps, overlaps);
        let scales = unit_scales(self.gram.get(kept.., kept..));
        let unit = Mat::from_fn(width, width, |i, j| rest[(i, j)].scaled(scales[i] * scales[j]));
        let (basis, _) = dense::orthonormalizer(unit.as_ref(), 1e-13)?;
        let mix = Mat::from_fn(width, width, |j, i| {
            if j < basis.ncols() { basis[(i, j)].scaled(scales[i]) } else { T::ZERO }
        });
        let removed = dense::product(mix.as_ref(), overlaps.transpose());
        search.new.par_chunks_mut(TASK * width).zip(search.kept.par_chunks(TASK * kept)).for_each(
            |(new, old)| {
                let before = new.to_vec();
                dense::set_product(
                    view_mut(new, width),
                    Factor::Plain(mix.as_ref()),
                    Factor::Plain(view(&before, width)),
                );
                dense::add_product(
                    view_mut(new, width),
                    -1.0,
                    Factor::Plain(removed.as_ref()),
                    Factor::Plain(view(old, kept)),
                );
            },
        );
        Ok(())
    }

    /// Rayleigh–Ritz in an orthonormal basis of Z. The new P is made orthonormal to the new X here.
    fn minimize(&mut self, basis: Mat<T>) -> Result<Step<T>, NumericsError> {
        let size = self.gram.nrows();
        let width = size / 3;
        if basis.ncols() < width {
            return Err(NumericsError::NotPositiveDefinite);
        }
        let (mut values, rotation) =
            dense::hermitian_eigen(dense::congruence(self.operator.as_ref(), basis.as_ref()).as_ref())?;
        let rounding = 200.0 * f64::EPSILON * values[0].abs().max(values[values.len() - 1].abs());
        values.truncate(width);
        let ritz = dense::product(basis.as_ref(), rotation.as_ref());
        let (lowest, others) = ritz.as_ref().split_at_col(width);
        let change = dense::product(self.gram.get(.., width..), lowest.get(width.., ..));
        let change = dense::adjoint_product(others, change.as_ref());
        let (mix, _) =
            scaled_orthonormalizer(dense::adjoint_product(change.as_ref(), change.as_ref()).as_ref(), 1e-8)?;
        let directions = dense::product(others, dense::product(change.as_ref(), mix.as_ref()).as_ref());
        let mut coefficients = Mat::zeros(size, 2 * width);
        coefficients.get_mut(.., ..width).copy_from(lowest);
        coefficients.get_mut(.., width..width + directions.ncols()).copy_from(&directions);
        for matrix in [&mut self.gram, &mut self.operator] {
            let corner = dense::congruence(matrix.as_ref(), coefficients.as_ref());
            matrix.get_mut(..2 * width, ..2 * width).copy_from(&corner);
        }
        Ok(Step { coefficients, values, rounding })
    }
}

/// The inverse lengths of vectors with this Gram matrix; 0 for a zero vector.
fn unit_scales<T: Scalar>(gram: MatRef<'_, T>) -> Vec<f64> {
    let squares = gram.diagonal().column_vector().iter().map(|square| square.to_complex().re);
    squares.map(|square| if square > 1e-200 { square.sqrt().recip() } else { 0.0 }).collect()
}

/// Orthonormal combinations of vectors of any length, and the least eigenvalue of the Gram matrix of the
/// nonzero ones at unit length.
fn scaled_orthonormalizer<T: Scalar>(
    gram: MatRef<'_, T>,
    threshold: f64,
) -> Result<(Mat<T>, f64), NumericsError> {
    let size = gram.nrows();
    let scales = unit_scales(gram);
    let unit = Mat::from_fn(size, size, |i, j| gram[(i, j)].scaled(scales[i] * scales[j]));
    let (basis, values) = dense::orthonormalizer(unit.as_ref(), threshold)?;
    let smallest = values.get(scales.iter().filter(|&&scale| scale == 0.0).count()).copied().unwrap_or(1.0);
    Ok((Mat::from_fn(size, basis.ncols(), |i, j| basis[(i, j)].scaled(scales[i])), smallest))
}

/// Moves (X, P) and their images by one step, leaves the residuals in W, and returns their norms.
fn advance<T: Scalar>(search: &mut Block<T>, image: &mut Block<T>, step: &Step<T>) -> Vec<f64> {
    let width = step.values.len();
    let kept = 2 * width;
    let coefficients = step.coefficients.transpose().to_owned();
    let (from_kept, from_new) = coefficients.as_ref().split_at_col(kept);
    let combine = |old: &mut [T], new: &[T], scratch: &mut [T]| {
        let scratch = &mut scratch[..old.len()];
        dense::set_product(view_mut(scratch, kept), Factor::Plain(from_kept), Factor::Plain(view(old, kept)));
        dense::add_product(
            view_mut(scratch, kept),
            1.0,
            Factor::Plain(from_new),
            Factor::Plain(view(new, width)),
        );
        old.copy_from_slice(scratch);
    };
    let tasks = (
        search.kept.par_chunks_mut(TASK * kept),
        search.new.par_chunks_mut(TASK * width),
        image.kept.par_chunks_mut(TASK * kept),
        image.new.par_chunks(TASK * width),
    );
    let parts: Vec<Vec<f64>> = tasks
        .into_par_iter()
        .map(|(vectors, new, images, new_images)| {
            let mut scratch = vec![T::ZERO; vectors.len().min(TILE * kept)];
            let mut sums = vec![0.0; width];
            let search_tiles = vectors.chunks_mut(TILE * kept).zip(new.chunks_mut(TILE * width));
            let image_tiles = images.chunks_mut(TILE * kept).zip(new_images.chunks(TILE * width));
            for ((vectors, new), (images, new_images)) in search_tiles.zip(image_tiles) {
                combine(vectors, new, &mut scratch);
                combine(images, new_images, &mut scratch);
                pulp::Arch::new().dispatch(
                    #[inline(always)]
                    || match width.trailing_zeros() {
                        0 | 1 => write_residuals::<T, 1>(vectors, images, &step.values, new, &mut sums),
                        2 => write_residuals::<T, 4>(vectors, images, &step.values, new, &mut sums),
                        _ => write_residuals::<T, 8>(vectors, images, &step.values, new, &mut sums),
                    },
                );
            }
            sums
        })
        .collect();
    (0..width).map(|k| parts.iter().map(|part| part[k]).sum::<f64>().sqrt()).collect()
}

/// AX − XΛ for `LANES` vectors at a time, adding their squared norms to `sums`.
#[inline(always)]
fn write_residuals<T: Scalar, const LANES: usize>(
    vectors: &[T],
    images: &[T],
    values: &[f64],
    residuals: &mut [T],
    sums: &mut [f64],
) {
    let groups = values.len() / LANES;
    let (vectors, images) = (vectors.as_chunks::<LANES>().0, images.as_chunks::<LANES>().0);
    for (group, (values, sums)) in
        values.as_chunks::<LANES>().0.iter().zip(sums.as_chunks_mut::<LANES>().0).enumerate()
    {
        let mut sum = *sums;
        let kept = vectors.chunks_exact(2 * groups).zip(images.chunks_exact(2 * groups));
        for ((vector, image), residual) in
            kept.zip(residuals.as_chunks_mut::<LANES>().0.chunks_exact_mut(groups))
        {
            let difference: [T; LANES] =
                std::array::from_fn(|k| image[group][k] - vector[group][k].scaled(values[k]));
            sum = std::array::from_fn(|k| sum[k] + difference[k].squared_modulus());
            residual[group] = difference;
        }
        *sums = sum;
    }
}
