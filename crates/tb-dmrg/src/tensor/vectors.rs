//! Sums over long vectors, shared among threads in pieces of a fixed length so that a rerun gives the same digits.

use rayon::prelude::*;
use tb_numerics::{Scalar, vectorized};

use super::entry::Entry;

/// A piece of each of a dozen vectors fits in the second-level cache.
const PIECE: usize = 1 << 13;
/// A shorter vector stays on one thread.
const LEAST_SHARED: usize = 1 << 16;

/// Calls `work` with the start of each piece of `target` and that piece, and returns the results in order.
pub(crate) fn by_pieces<T: Send, R: Send>(
    target: &mut [T],
    work: impl Fn(usize, &mut [T]) -> R + Sync,
) -> Vec<R> {
    let numbered = |(index, piece): (usize, &mut [T])| work(index * PIECE, piece);
    match target.len() < LEAST_SHARED {
        true => target.chunks_mut(PIECE).enumerate().map(numbered).collect(),
        false => target.par_chunks_mut(PIECE).enumerate().map(numbered).collect(),
    }
}

/// a† b, over the shorter of the two.
pub(crate) fn inner<T: Entry>(left: &[T], right: &[T]) -> T::Double {
    const LANES: usize = 32;
    let length = left.len().min(right.len());
    let ((left, left_rest), (right, right_rest)) =
        (left[..length].as_chunks::<LANES>(), right[..length].as_chunks::<LANES>());
    vectorized(
        #[inline(always)]
        || {
            let mut sums = [T::zeroed(); LANES];
            for (a, b) in left.iter().zip(right) {
                for lane in 0..LANES {
                    sums[lane] += a[lane].conjugate() * b[lane];
                }
            }
            let rest = left_rest.iter().zip(right_rest).map(|(a, &b)| a.conjugate() * b);
            sums.into_iter().chain(rest).fold(T::zeroed(), |sum, term| sum + term).to_double()
        },
    )
}

/// v† `target` for each of the `vectors`, and then `target`† `target`.
pub(crate) fn overlaps<T: Entry>(vectors: &[&[T]], target: &mut [T]) -> Vec<T::Double> {
    let shares = by_pieces(target, |start, piece| {
        vectors
            .iter()
            .map(|vector| inner(&vector[start..], piece))
            .chain([inner(piece, piece)])
            .collect::<Vec<_>>()
    });
    (0..=vectors.len())
        .map(|index| shares.iter().fold(T::Double::ZERO, |sum, share| sum + share[index]))
        .collect()
}

/// `target` = `keep` · `target` + Σ weight · vector, over the length of `target`.
#[inline]
pub(crate) fn combine_piece<T: Entry>(
    target: &mut [T],
    keep: f64,
    terms: &[(T::Double, &[T])],
    start: usize,
) {
    vectorized(
        #[inline(always)]
        || {
            if keep != 1.0 {
                target.iter_mut().for_each(|entry| *entry = entry.times(keep));
            }
            for &(weight, vector) in terms {
                let weight = T::from_double(weight);
                target.iter_mut().zip(&vector[start..]).for_each(|(sum, &entry)| *sum += weight * entry);
            }
        },
    );
}

/// The same for whole vectors.
pub(crate) fn combine<T: Entry>(target: &mut [T], keep: f64, terms: &[(T::Double, &[T])]) {
    by_pieces(target, |start, piece| combine_piece(piece, keep, terms, start));
}

/// Scales to length 1, and returns the length before.
pub(crate) fn normalize<T: Entry>(target: &mut [T]) -> f64 {
    let length = overlaps(&[], target)[0].real_part().sqrt();
    if length > 0.0 {
        combine(target, length.recip(), &[]);
    }
    length
}
