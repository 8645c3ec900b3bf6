//! The pair H, S in one square array.

use rayon::prelude::*;
use tb_numerics::dense::{self, Factor};
use tb_numerics::{Complex64, Mat, MatMut, MatRef, Scalar};

use crate::block::Panel;

/// Rows in one parallel task of a product.
const BAND: usize = 256;

/// Which of the two Hermitian matrices.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Half {
    Hamiltonian,
    Overlap,
}

/// H in the lower triangle with the diagonal, S in the upper one with its diagonal apart.
#[derive(Debug, Clone)]
pub(crate) struct Pencil<T> {
    size: usize,
    square: Vec<T>,
    overlap_diagonal: Vec<f64>,
}

impl<T: Scalar> Pencil<T> {
    pub(crate) fn zeros(size: usize) -> Self {
        Self { size, square: T::zeroed_vec(size * size), overlap_diagonal: vec![0.0; size] }
    }

    /// From squares X and Y, for H = X + X† and S = Y + Y†.
    pub(crate) fn from_halves(hamiltonian: MatRef<'_, Complex64>, overlap: MatRef<'_, Complex64>) -> Self {
        let size = overlap.nrows();
        let entry = |(i, j): (usize, usize)| {
            let half = if i >= j { hamiltonian } else { overlap };
            T::from_complex(half[(i, j)] + half[(j, i)].conj())
        };
        let square = (0..size * size)
            .into_par_iter()
            .with_min_len(1 << 14)
            .map(|k| entry((k % size, k / size)))
            .collect();
        Self { size, square, overlap_diagonal: (0..size).map(|i| 2.0 * overlap[(i, i)].re).collect() }
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    #[inline]
    pub(crate) fn get(&self, half: Half, row: usize, column: usize) -> T {
        let stored = if half == Half::Hamiltonian { row >= column } else { row < column };
        if half == Half::Overlap && row == column {
            T::from_real(self.overlap_diagonal[row])
        } else if stored {
            self.square[column * self.size + row]
        } else {
            self.square[row * self.size + column].conjugated()
        }
    }

    pub(crate) fn dense(&self, half: Half) -> Mat<T> {
        Mat::from_fn(self.size, self.size, |row, column| self.get(half, row, column))
    }

    /// The largest diagonal entry of S, or 1: the size that the noise in S is relative to.
    pub(crate) fn overlap_scale(&self) -> f64 {
        self.overlap_diagonal.iter().copied().fold(1.0, f64::max)
    }

    /// The pencil of some of the states, which ascend.
    pub(crate) fn restricted(&self, states: &[usize]) -> Self {
        let column = |&column: &usize| states.iter().map(move |&row| self.square[column * self.size + row]);
        Self {
            size: states.len(),
            square: states.iter().flat_map(column).collect(),
            overlap_diagonal: states.iter().map(|&state| self.overlap_diagonal[state]).collect(),
        }
    }

    /// Adds a panel of a pair of wells, each of which has as many states as the panel has rows.
    pub(crate) fn add(&mut self, panel: &Panel<'_>) {
        let states = panel.overlap.nrows();
        let (top, left) = (panel.bra * states, panel.ket * states + panel.first_column);
        let factor = T::from_complex(panel.factor);
        // A block below the diagonal keeps H as it is and mirrors S; one above does the opposite.
        let (direct, mirrored) = if panel.bra >= panel.ket {
            (panel.hamiltonian, panel.overlap)
        } else {
            (panel.overlap, panel.hamiltonian)
        };
        let (size, diagonal) = (self.size, panel.bra == panel.ket);
        for j in 0..direct.ncols() {
            let first = if diagonal { panel.first_column + j } else { 0 };
            let column = &mut self.square[(left + j) * size + top..][first..states];
            column
                .iter_mut()
                .zip(direct.get(first.., j).iter())
                .for_each(|(entry, &value)| *entry += factor.scaled(value));
            if diagonal {
                column[0] = T::from_real(column[0].to_complex().re);
                self.overlap_diagonal[left + j] += panel.factor.re * mirrored[(first, j)];
            }
        }
        for i in 0..states {
            let count = if diagonal {
                i.saturating_sub(panel.first_column).min(mirrored.ncols())
            } else {
                mirrored.ncols()
            };
            let column = &mut self.square[(top + i) * size + left..][..count];
            column
                .iter_mut()
                .zip(mirrored.row(i).iter())
                .for_each(|(entry, &value)| *entry += factor.conjugated().scaled(value));
        }
    }

    /// Writes the lower triangle of H − σS + ρ·1 into a square array.
    pub(crate) fn write_shifted(&self, shift: f64, ridge: f64, target: &mut [T]) {
        const TILE: usize = 32;
        let size = self.size;
        target.par_chunks_mut(TILE * size).enumerate().for_each(|(tile, columns)| {
            let left = tile * TILE;
            for top in (left..size).step_by(TILE) {
                for (j, column) in (left..).zip(columns.chunks_exact_mut(size)) {
                    for i in top.max(j + 1)..size.min(top + TILE) {
                        column[i] =
                            self.square[j * size + i] - self.square[i * size + j].conjugated().scaled(shift);
                    }
                }
            }
            for (j, column) in (left..).zip(columns.chunks_exact_mut(size)) {
                column[j] =
                    self.square[j * size + j] + T::from_real(ridge - shift * self.overlap_diagonal[j]);
            }
        });
    }

    /// H x or S x.
    pub(crate) fn multiply(&self, half: Half, vectors: MatRef<'_, T>) -> Mat<T> {
        let square = MatRef::from_column_major_slice(&self.square, self.size, self.size);
        let mut result = Mat::zeros(self.size, vectors.ncols());
        for_each_band(result.as_mut(), |top, mut band| {
            let end = top + band.nrows();
            let tile = Mat::from_fn(band.nrows(), band.nrows(), |i, j| self.get(half, top + i, top + j));
            dense::set_product(
                band.as_mut(),
                Factor::Plain(tile.as_ref()),
                Factor::Plain(vectors.get(top..end, ..)),
            );
            let (before, after) = match half {
                Half::Hamiltonian => {
                    (Factor::Plain(square.get(top..end, ..top)), Factor::Adjoint(square.get(end.., top..end)))
                }
                Half::Overlap => {
                    (Factor::Adjoint(square.get(..top, top..end)), Factor::Plain(square.get(top..end, end..)))
                }
            };
            dense::add_product(band.as_mut(), 1.0, before, Factor::Plain(vectors.get(..top, ..)));
            dense::add_product(band, 1.0, after, Factor::Plain(vectors.get(end.., ..)));
        });
        result
    }
}

/// Runs `work` on bands of rows in parallel, with each band's first row.
pub(crate) fn for_each_band<T: Scalar>(matrix: MatMut<'_, T>, work: impl Fn(usize, MatMut<'_, T>) + Sync) {
    matrix.par_row_chunks_mut(BAND).enumerate().for_each(|(index, band)| work(index * BAND, band));
}
