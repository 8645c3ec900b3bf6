//! The vectors of the search space, and the pass over memory that moves them.

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::aligned::Aligned;
use super::projection::Step;
use crate::Scalar;
use crate::dense::{self, Factor};

/// The search space, or its image under the operator.
pub(super) struct Block<T> {
    /// The Ritz vectors X and the previous directions P: 2 · width entries a state. Unused ones are zero.
    pub(super) kept: Aligned<T>,
    /// The preconditioned residuals W.
    pub(super) new: Aligned<T>,
}

/// States in one product: few enough to stay in the cache between the steps of a pass.
pub(super) const TILE: usize = 256;
/// States in one parallel task. Sums run over fixed tasks in order, so threads do not change the digits.
pub(super) const TASK: usize = 8 * TILE;

pub(super) fn view<T>(entries: &[T], width: usize) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(entries, width, entries.len() / width)
}

pub(super) fn view_mut<T>(entries: &mut [T], width: usize) -> MatMut<'_, T> {
    let states = entries.len() / width;
    MatMut::from_column_major_slice_mut(entries, width, states)
}

/// Moves (X, P) and their images by one step, leaves the residuals in W, and returns their norms.
pub(super) fn advance<T: Scalar>(search: &mut Block<T>, image: &mut Block<T>, step: &Step<T>) -> Vec<f64> {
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
            // A single column, which faer aligns.
            let mut scratch = Mat::zeros(vectors.len().min(TILE * kept), 1);
            let scratch = scratch.col_as_slice_mut(0);
            let mut sums = vec![0.0; width];
            let search_tiles = vectors.chunks_mut(TILE * kept).zip(new.chunks_mut(TILE * width));
            let image_tiles = images.chunks_mut(TILE * kept).zip(new_images.chunks(TILE * width));
            for ((vectors, new), (images, new_images)) in search_tiles.zip(image_tiles) {
                combine(vectors, new, scratch);
                combine(images, new_images, scratch);
                crate::vectorized(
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
