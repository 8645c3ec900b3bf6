//! H as a sparse matrix, for periodic circuits.

use rayon::prelude::*;
use sprs::CsMatI;
use tb_numerics::{BlockOperator, Scalar};

use crate::operator::{MatrixFree, divide_by_diagonal};

pub(crate) struct Stored<T> {
    pub(crate) matrix: CsMatI<T, u32, usize>,
    diagonal: Vec<f64>,
}

impl<T: Scalar> Stored<T> {
    pub(crate) fn new(operator: &MatrixFree<'_, T>, nonzeros: u64) -> Self {
        let (states, hops) = (&operator.basis.states, &operator.hops);
        let diagonal: Vec<f64> = (0..states.len()).map(|state| operator.diagonal(state)).collect();
        let capacity = nonzeros as usize;
        let (mut starts, mut columns, mut values) =
            (vec![0], Vec::with_capacity(capacity), Vec::with_capacity(capacity));
        let mut runs = Vec::new();
        for (index, row) in states.rows.iter().enumerate() {
            // The state at `offset + k` of the row meets the column `source + k`.
            runs.clear();
            runs.extend(hops.arrivals(index).map(|(hop, run)| (Some(hop), run)));
            runs.push((None, (0, row.start as usize, row.len as usize)));
            runs.sort_unstable_by_key(|&(_, (offset, source, _))| source as isize - offset as isize);
            for (along, state) in row.states().enumerate() {
                let first = columns.len();
                for &(hop, (offset, source, _)) in
                    runs.iter().filter(|(_, run)| (run.0..run.0 + run.2).contains(&along))
                {
                    let column = (source + along - offset) as u32;
                    let value = hop.map_or(T::from_real(diagonal[state]), |hop| hops.amplitudes[hop]);
                    match values.last_mut().filter(|_| columns[first..].last() == Some(&column)) {
                        Some(last) => *last += value,
                        None => {
                            columns.push(column);
                            values.push(value);
                        }
                    }
                }
                starts.push(columns.len());
            }
        }
        Self { matrix: CsMatI::new((states.len(), states.len()), starts, columns, values), diagonal }
    }

    /// `LANES` vectors of some rows; the sums stay in registers.
    #[inline(always)]
    fn multiply<const LANES: usize>(&self, first_row: usize, input: &[T], output: &mut [T], width: usize) {
        let (starts, columns, values) = (self.matrix.indptr(), self.matrix.indices(), self.matrix.data());
        let (input, groups) = (input.as_chunks::<LANES>().0, width / LANES);
        for (row, output) in (first_row..).zip(output.chunks_exact_mut(width)) {
            let entries = starts.outer_inds_sz(row);
            for (group, output) in output.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                let mut sum = [T::ZERO; LANES];
                for (&column, &value) in columns[entries.clone()].iter().zip(&values[entries.clone()]) {
                    let source = &input[column as usize * groups + group];
                    sum = std::array::from_fn(|lane| sum[lane] + value * source[lane]);
                }
                *output = sum;
            }
        }
    }
}

impl<T: Scalar> BlockOperator<T> for Stored<T> {
    fn dimension(&self) -> usize {
        self.diagonal.len()
    }

    fn apply(&self, input: &[T], output: &mut [T], width: usize) {
        const ROWS: usize = 1024;
        output.par_chunks_mut(ROWS * width).enumerate().for_each(|(part, output)| {
            tb_numerics::vectorized(
                #[inline(always)]
                || match width.trailing_zeros() {
                    0 | 1 => self.multiply::<1>(part * ROWS, input, output, width),
                    2 => self.multiply::<4>(part * ROWS, input, output, width),
                    _ => self.multiply::<8>(part * ROWS, input, output, width),
                },
            );
        });
    }

    fn precondition(&self, residuals: &mut [T], _scratch: &mut [T], values: &[f64]) {
        divide_by_diagonal(residuals, values, |state| self.diagonal[state]);
    }
}
