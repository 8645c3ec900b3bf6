//! The small eigenproblem within the search space.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::block::{Block, TASK, TILE, view, view_mut};
use crate::dense::{self, Factor};
use crate::{NumericsError, Scalar};

/// Z†Z and Z†AZ for Z = (X, P, W).
pub(super) struct Projection<T> {
    pub(super) gram: Mat<T>,
    operator: Mat<T>,
}

/// The next (X, P) as combinations of the columns of Z.
pub(super) struct Step<T> {
    pub(super) coefficients: Mat<T>,
    pub(super) values: Vec<f64>,
    /// The residual that rounding alone leaves.
    pub(super) rounding: f64,
}

impl<T: Scalar> Projection<T> {
    pub(super) fn zeros(size: usize) -> Self {
        Self { gram: Mat::zeros(size, size), operator: Mat::zeros(size, size) }
    }

    /// Computes the rows of W. The corner of (X, P) is known from the last step, unless `refresh`.
    pub(super) fn measure(&mut self, search: &Block<T>, image: &Block<T>, refresh: bool) {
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
    pub(super) fn orthogonalize(&self, search: &mut Block<T>) -> Result<(), NumericsError> {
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
    pub(super) fn minimize(&mut self, basis: Mat<T>) -> Result<Step<T>, NumericsError> {
        let size = self.gram.nrows();
        let width = size / 3;
        if basis.ncols() < width {
            return Err(NumericsError::NotPositiveDefinite);
        }
        let dense::LowestEigen { values, vectors: rotation, norm } =
            dense::lowest_eigen(dense::congruence(self.operator.as_ref(), basis.as_ref()).as_ref(), width)?;
        let rounding = 200.0 * f64::EPSILON * norm;
        let lowest = dense::product(basis.as_ref(), rotation.as_ref());
        let change = dense::product(self.gram.get(.., width..), lowest.get(width.., ..));
        let change = without(dense::adjoint_product(basis.as_ref(), change.as_ref()), rotation.as_ref());
        let (mix, _) =
            scaled_orthonormalizer(dense::adjoint_product(change.as_ref(), change.as_ref()).as_ref(), 1e-8)?;
        let directions =
            dense::product(basis.as_ref(), dense::product(change.as_ref(), mix.as_ref()).as_ref());
        let mut coefficients = Mat::zeros(size, 2 * width);
        coefficients.get_mut(.., ..width).copy_from(&lowest);
        coefficients.get_mut(.., width..width + directions.ncols()).copy_from(&directions);
        for matrix in [&mut self.gram, &mut self.operator] {
            let corner = dense::congruence(matrix.as_ref(), coefficients.as_ref());
            matrix.get_mut(..2 * width, ..2 * width).copy_from(&corner);
        }
        Ok(Step { coefficients, values, rounding })
    }
}

/// The part of each vector that is orthogonal to orthonormal `others`; zero where only rounding is left.
fn without<T: Scalar>(mut vectors: Mat<T>, others: MatRef<'_, T>) -> Mat<T> {
    let before: Vec<f64> = (0..vectors.ncols()).map(|k| squared_norm(vectors.col_as_slice(k))).collect();
    for _ in 0..2 {
        let overlaps = dense::adjoint_product(others, vectors.as_ref());
        dense::add_product(vectors.as_mut(), -1.0, Factor::Plain(others), Factor::Plain(overlaps.as_ref()));
    }
    for k in 0..vectors.ncols() {
        if squared_norm(vectors.col_as_slice(k)) < 1e-18 * before[k] {
            vectors.col_mut(k).fill(T::ZERO);
        }
    }
    vectors
}

/// The inverse lengths of vectors with this Gram matrix; 0 for a zero vector.
fn unit_scales<T: Scalar>(gram: MatRef<'_, T>) -> Vec<f64> {
    let squares = gram.diagonal().column_vector().iter().map(|square| square.to_complex().re);
    squares.map(|square| if square > 1e-200 { square.sqrt().recip() } else { 0.0 }).collect()
}

/// Orthonormal combinations of vectors of any length, and the least eigenvalue of the Gram matrix of the
/// nonzero ones at unit length.
pub(super) fn scaled_orthonormalizer<T: Scalar>(
    gram: MatRef<'_, T>,
    threshold: f64,
) -> Result<(Mat<T>, f64), NumericsError> {
    let scales = unit_scales(gram);
    let used: Vec<usize> = (0..gram.nrows()).filter(|&i| scales[i] > 0.0).collect();
    let unit = Mat::from_fn(used.len(), used.len(), |i, j| {
        gram[(used[i], used[j])].scaled(scales[used[i]] * scales[used[j]])
    });
    let (root, smallest) = match inverse_root(unit.as_ref()) {
        Some(found) if found.1 > 100.0 * threshold => found,
        _ => {
            let (root, values) = dense::orthonormalizer(unit.as_ref(), threshold)?;
            (root, values.first().copied().unwrap_or(1.0))
        }
    };
    let mut basis = Mat::zeros(gram.nrows(), root.ncols());
    for j in 0..root.ncols() {
        let column = basis.col_as_slice_mut(j);
        used.iter().zip(root.col_as_slice(j)).for_each(|(&i, entry)| column[i] = entry.scaled(scales[i]));
    }
    Ok((basis, smallest))
}

/// L⁻† for G = LL†, and about the least eigenvalue of G, by the power method on its inverse.
fn inverse_root<T: Scalar>(gram: MatRef<'_, T>) -> Option<(Mat<T>, f64)> {
    let (size, factor) = (gram.nrows(), dense::cholesky(gram).ok()?);
    let mut root = Mat::identity(size, size);
    dense::solve_lower_adjoint(factor.as_ref(), root.as_mut());
    let inverse = dense::multiply(Factor::Plain(root.as_ref()), Factor::Adjoint(root.as_ref()));
    let diagonal = |k: usize| inverse[(k, k)].to_complex().re;
    let largest = (0..size).max_by(|&a, &b| diagonal(a).total_cmp(&diagonal(b)))?;
    let once = dense::apply(inverse.as_ref(), inverse.col_as_slice(largest));
    let twice = dense::apply(inverse.as_ref(), &once);
    Some((root, (squared_norm(&once) / squared_norm(&twice)).sqrt()))
}

fn squared_norm<T: Scalar>(vector: &[T]) -> f64 {
    vector.iter().map(|entry| entry.squared_modulus()).sum()
}
