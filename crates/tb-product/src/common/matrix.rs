//! H within a set of bare states, as a sparse matrix.

use rayon::prelude::*;
use tb_numerics::{BlockOperator, Bytes, Complex64, Context, Mat, Scalar};

use super::set::{Move, StateSet, field_element};
use crate::model::Hop;
use crate::{ProductError, ProductModel};

/// So many rows are listed between two looks at the limits, and so many at least by one thread.
const ROWS: (usize, usize) = (4096, 128);
/// The preconditioner's shift lies this share of the block's range below each level, and at least that many GHz.
const SHIFT: (f64, f64) = (0.02, 1e-6);

pub(super) struct SparseHamiltonian<'a, T> {
    diagonal: &'a [f64],
    /// One more than there are rows.
    starts: Vec<usize>,
    entries: Vec<(u32, T)>,
    /// The moves that were tried.
    pub(super) lookups: usize,
}

impl<'a, T: Scalar> SparseHamiltonian<'a, T> {
    pub(super) fn new(
        model: &ProductModel,
        set: &'a StateSet,
        context: &Context,
    ) -> Result<Self, ProductError> {
        let (mut halves, mut lookups) = (Vec::with_capacity(set.len()), 0);
        let mut starts = vec![0; set.len() + 1];
        for first in (0..set.len()).step_by(ROWS.0) {
            context.check()?;
            let sources = (first..set.len().min(first + ROWS.0)).into_par_iter().with_min_len(ROWS.1);
            for (half, tried) in sources.map(|source| lowering::<T>(model, set, source)).collect::<Vec<_>>() {
                starts[halves.len() + 1] += half.len();
                half.iter().for_each(|&(target, _)| starts[target as usize + 1] += 1);
                halves.push(half);
                lookups += tried;
            }
            // Each element is held as it was listed, and in two rows.
            let needed = Bytes(1.5 * (starts.iter().sum::<usize>() * size_of::<(u32, T)>()) as f64);
            if !context.fits(needed) {
                return Err(ProductError::OutOfMemory { needed, limit: context.memory_limit() });
            }
        }
        (0..set.len()).for_each(|row| starts[row + 1] += starts[row]);
        let (mut entries, mut ends) = (vec![(0, T::ZERO); starts[set.len()]], starts.clone());
        let mut put = |row: usize, entry: (u32, T)| {
            entries[ends[row]] = entry;
            ends[row] += 1;
        };
        for (source, half) in halves.into_iter().enumerate() {
            for (target, element) in half {
                put(target as usize, (source as u32, element));
                put(source, (target, element.conjugated()));
            }
        }
        Ok(Self { diagonal: &set.diagonal, starts, entries, lookups })
    }

    pub(super) fn nonzeros(&self) -> usize {
        self.diagonal.len() + self.entries.len()
    }

    fn row(&self, row: usize) -> &[(u32, T)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    pub(super) fn to_dense(&self) -> Mat<T> {
        let mut matrix = Mat::full(self.diagonal.len(), self.diagonal.len(), T::ZERO);
        for (row, &diagonal) in self.diagonal.iter().enumerate() {
            matrix[(row, row)] = T::from_real(diagonal);
            self.row(row).iter().for_each(|&(column, element)| matrix[(row, column as usize)] = element);
        }
        matrix
    }
}

/// ⟨target|H|source⟩ for the moves within the set whose first piece falls, and the number of moves tried. Of a move
/// and its reverse, just one is such.
fn lowering<T: Scalar>(model: &ProductModel, set: &StateSet, source: usize) -> (Vec<(u32, T)>, usize) {
    let (state, key) = (&set.states[source], set.keys[source]);
    let (mut found, mut tried, mut fields) = (Vec::new(), 0, Vec::new());
    let mut consider = |step: Move, element: &dyn Fn() -> Complex64| {
        tried += 1;
        let entry = set.position(step.key_after(key)).map(|target| (target, T::from_complex(element())));
        found.extend(entry.filter(|(_, element)| element.squared_modulus() > 0.0));
    };
    for &(piece, from) in state.excited() {
        if model.has_means {
            model.fields_on(piece, state.excited(), &mut fields);
        }
        for transition in model.pieces[piece].transitions[from].iter().filter(|down| down.to < from) {
            let first = Hop { piece, from, to: transition.to };
            if model.has_means {
                consider(Move::single(first), &|| field_element(model, first, &fields));
            }
            for other in
                (piece + 1..model.pieces.len()).filter(|&other| model.strengths[(other, piece)] > 0.0)
            {
                let from = state.level_of(other);
                for transition in &model.pieces[other].transitions[from] {
                    let second = Hop { piece: other, from, to: transition.to };
                    consider(Move::double(first, second), &|| model.element(first, second));
                }
            }
        }
    }
    found.shrink_to_fit();
    (found, tried)
}

impl<T: Scalar> BlockOperator<T> for SparseHamiltonian<'_, T> {
    fn dimension(&self) -> usize {
        self.diagonal.len()
    }

    fn apply(&self, input: &[T], output: &mut [T], width: usize) {
        output.par_chunks_mut(width).enumerate().with_min_len(ROWS.1).for_each(|(row, image)| {
            let of = |state: usize| &input[state * width..][..width];
            image.iter_mut().zip(of(row)).for_each(|(image, own)| *image = own.scaled(self.diagonal[row]));
            for &(column, element) in self.row(row) {
                image
                    .iter_mut()
                    .zip(of(column as usize))
                    .for_each(|(image, &other)| *image += element * other);
            }
        });
    }

    fn precondition(&self, residuals: &mut [T], _: &mut [T], values: &[f64]) {
        let width = residuals.len() / self.diagonal.len();
        let shift = (SHIFT.0 * (values[width - 1] - values[0])).max(SHIFT.1);
        for (row, diagonal) in residuals.chunks_exact_mut(width).zip(self.diagonal) {
            for (entry, value) in row.iter_mut().zip(values) {
                *entry = entry.scaled(((diagonal - value).abs() + shift).recip());
            }
        }
    }
}
