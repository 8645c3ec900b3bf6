//! Work on the blocks of one cut, label by label.

use rayon::prelude::*;
use tb_numerics::{Mat, NumericsError, Scalar};

/// Tensors with more entries than this have their labels shared among threads.
const SHARED_ENTRIES: usize = 50_000;

/// For each label in a fixed order, on all threads if the tensor is large.
pub(super) fn by_label<I: Send, R: Send>(
    items: Vec<I>,
    n_entries: usize,
    work: impl Fn(I) -> Result<R, NumericsError> + Sync + Send,
) -> Result<Vec<R>, NumericsError> {
    match n_entries > SHARED_ENTRIES && items.len() > 1 {
        true => items.into_par_iter().with_max_len(1).map(work).collect(),
        false => items.into_iter().map(work).collect(),
    }
}

/// How many of the `most` largest weights above `floor` each list has, and the sum of the others above it.
pub(super) fn largest_counts<'a>(
    lists: impl ExactSizeIterator<Item = &'a [f64]>,
    most: usize,
    floor: f64,
) -> (Vec<usize>, f64) {
    let mut counts = vec![0; lists.len()];
    let numbered = lists
        .enumerate()
        .flat_map(|(position, weights)| weights.iter().map(move |&weight| (weight, position)));
    let mut weights: Vec<(f64, usize)> = numbered.filter(|&(weight, _)| weight > floor).collect();
    weights.sort_by(|a, b| b.0.total_cmp(&a.0));
    weights.iter().take(most).for_each(|&(_, position)| counts[position] += 1);
    (counts, weights.iter().skip(most).map(|&(weight, _)| weight).fold(0.0, |sum, weight| sum + weight))
}

/// The last `count` eigenvectors of a Gram matrix, each over the root of its eigenvalue.
pub(super) fn normalizing<T: Scalar>(weights: &[f64], vectors: &Mat<T>, count: usize) -> Mat<T> {
    let first = weights.len() - count;
    let factors: Vec<f64> = weights[first..].iter().map(|weight| weight.sqrt().recip()).collect();
    Mat::from_fn(vectors.nrows(), count, |i, k| vectors[(i, first + k)].scaled(factors[k]))
}
