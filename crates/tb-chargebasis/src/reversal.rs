//! Real arithmetic at any flux, where every offset charge is whole or half.
//!
//! Time reversal is complex conjugation times J, which takes n − n_g to its negative and an oscillator's state k
//! to (−1)ᵏ times itself. As JHJ = H*, the matrix U†HU with U = (1 + iJ)/√2 is real.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use tb_numerics::{BlockOperator, Complex64, Mat, Scalar};

use crate::ChargeBasis;
use crate::operator::{MatrixFree, divide_by_diagonal};

/// J. States are listed in lexicographic order, so it reads the charge states backwards.
pub(crate) struct Reversal {
    charge_states: usize,
    /// For each state of the oscillators.
    signs: Vec<f64>,
}

impl Reversal {
    /// `None` unless H is complex, has time reversal, and J keeps the basis.
    pub(crate) fn of(basis: &ChargeBasis) -> Option<Self> {
        let (states, centre) = (&basis.states, &basis.axes.centre);
        (basis.model.has_time_reversal && !basis.model.is_real()).then_some(())?;
        let (mut start, mut end) = (vec![0; centre.len()], vec![0; centre.len()]);
        for (row, opposite) in (0..states.rows.len().div_ceil(2)).zip((0..states.rows.len()).rev()) {
            states.row_point(row, &mut start);
            states.row_point(opposite, &mut end);
            end[0] += states.rows[opposite].len as i32 - 1;
            let is_mirrored =
                |axis: usize| f64::from(start[axis] + end[axis]) == (2.0 * centre[axis]).round();
            (states.rows[row].len == states.rows[opposite].len && (0..centre.len()).all(is_mirrored))
                .then_some(())?;
        }
        let signs = basis.shape.iter().fold(vec![1.0], |signs, &size| {
            signs.iter().flat_map(|&sign| [sign, -sign].into_iter().cycle().take(size)).collect()
        });
        Some(Self { charge_states: states.len(), signs })
    }

    /// U†HU = Re H − (Im H) J.
    pub(crate) fn real_matrix<T: Scalar>(&self, matrix: &Mat<T>) -> Mat<f64> {
        let slab = self.signs.len();
        let mut real = Mat::zeros(matrix.nrows(), matrix.ncols());
        for j in 0..matrix.ncols() {
            let (image, sign) = ((self.charge_states - 1 - j / slab) * slab + j % slab, self.signs[j % slab]);
            let pairs = matrix.col_as_slice(j).iter().zip(matrix.col_as_slice(image));
            for (entry, (own, other)) in real.col_as_slice_mut(j).iter_mut().zip(pairs) {
                *entry = own.to_complex().re - sign * other.to_complex().im;
            }
        }
        real
    }

    /// Real vectors from complex ones: Re U†c + Im U†c, which undoes [`complex_vectors`](Self::complex_vectors).
    pub(crate) fn real_vectors<T: Scalar>(&self, mut vectors: Vec<T>) -> Vec<f64> {
        let vectors: &mut [Complex64] = bytemuck::cast_slice_mut(&mut vectors);
        self.rotate(vectors, -1.0);
        vectors.iter().map(|entry| entry.re + entry.im).collect()
    }

    /// Uv.
    pub(crate) fn complex_vectors<T: Scalar>(&self, real: &[f64]) -> Vec<T> {
        let mut vectors: Vec<T> = real.iter().map(|&entry| T::from_real(entry)).collect();
        self.rotate(bytemuck::cast_slice_mut(&mut vectors), 1.0);
        vectors
    }

    /// Applies U to a block of vectors, or U† for the direction −1.
    fn rotate(&self, vectors: &mut [Complex64], direction: f64) {
        let slab = vectors.len() / self.charge_states;
        let width = slab / self.signs.len();
        let mixed = |own: Complex64, other: Complex64, sign: f64| {
            FRAC_1_SQRT_2 * (own + direction * sign * Complex64::new(-other.im, other.re))
        };
        let (lower, rest) = vectors.split_at_mut(self.charge_states / 2 * slab);
        let (middle, upper) = rest.split_at_mut(rest.len() - lower.len());
        for (entries, &sign) in middle.chunks_exact_mut(width).zip(&self.signs) {
            entries.iter_mut().for_each(|entry| *entry = mixed(*entry, *entry, sign));
        }
        let pairs = lower.par_chunks_exact_mut(slab).zip(upper.par_chunks_exact_mut(slab).rev());
        pairs.with_min_len(1 + 16_384 / slab).for_each(|(lower, upper)| {
            let states = lower.chunks_exact_mut(width).zip(upper.chunks_exact_mut(width));
            for ((lower, upper), &sign) in states.zip(&self.signs) {
                for (a, b) in lower.iter_mut().zip(upper) {
                    (*a, *b) = (mixed(*a, *b, sign), mixed(*b, *a, sign));
                }
            }
        });
    }
}

/// U†HU. Two real vectors pass through the complex H as one, and through its preconditioner.
pub(crate) struct RealForm<'a, T> {
    pub(crate) reversal: &'a Reversal,
    pub(crate) complex: &'a dyn BlockOperator<T>,
    /// Where the preconditioner is the diagonal, which U leaves as it is.
    pub(crate) diagonal: Option<&'a MatrixFree<'a, T>>,
    pub(crate) scratch: Mutex<Mat<f64>>,
}

impl<T: Scalar> BlockOperator<f64> for RealForm<'_, T> {
    fn dimension(&self) -> usize {
        self.complex.dimension()
    }

    /// The width is even.
    fn apply(&self, input: &[f64], output: &mut [f64], width: usize) {
        let mut scratch = self.scratch.lock().unwrap_or_else(PoisonError::into_inner);
        scratch.resize_with(input.len(), 1, |_, _| 0.0);
        let rotated = scratch.col_as_slice_mut(0);
        rotated.copy_from_slice(input);
        self.reversal.rotate(bytemuck::cast_slice_mut(rotated), 1.0);
        self.complex.apply(bytemuck::cast_slice(rotated), bytemuck::cast_slice_mut(output), width / 2);
        self.reversal.rotate(bytemuck::cast_slice_mut(output), -1.0);
    }

    fn precondition(&self, residuals: &mut [f64], scratch: &mut [f64], values: &[f64]) {
        if let Some(operator) = self.diagonal {
            return divide_by_diagonal(residuals, values, |state| operator.diagonal(state));
        }
        self.reversal.rotate(bytemuck::cast_slice_mut(residuals), 1.0);
        self.complex.precondition(
            bytemuck::cast_slice_mut(residuals),
            bytemuck::cast_slice_mut(scratch),
            values,
        );
        self.reversal.rotate(bytemuck::cast_slice_mut(residuals), -1.0);
    }
}
