//! Dense blocks of H, between runs of charge states.

use std::borrow::Cow;
use std::ops::Range;

use tb_numerics::{Mat, Scalar};

use crate::operator::MatrixFree;

pub(crate) struct Blocks<'a, T> {
    operator: &'a MatrixFree<'a, T>,
    /// What each hop does to the oscillators.
    displacements: Vec<Cow<'a, Mat<f64>>>,
}

impl<'a, T: Scalar> Blocks<'a, T> {
    pub(crate) fn new(operator: &'a MatrixFree<'a, T>) -> Self {
        let slab = operator.basis.oscillator_states();
        let displacements = operator.hops.displacements.iter().map(|product| product.matrix(slab)).collect();
        Self { operator, displacements }
    }

    pub(crate) fn whole(&self) -> Mat<T> {
        let all = 0..self.operator.basis.states.len();
        self.between(all.clone(), all)
    }

    /// With every oscillator state of each charge state.
    pub(crate) fn between(&self, bras: Range<usize>, kets: Range<usize>) -> Mat<T> {
        let MatrixFree { basis, charging, oscillators, hops } = self.operator;
        let slab = basis.oscillator_states();
        let mut matrix = Mat::zeros(bras.len() * slab, kets.len() * slab);
        let corner = |bra: usize, ket: usize| ((bra - bras.start) * slab, (ket - kets.start) * slab);
        for state in bras.clone().filter(|state| kets.contains(state)) {
            let (top, left) = corner(state, state);
            for (k, energy) in oscillators.diagonal.iter().enumerate() {
                matrix[(top + k, left + k)] = T::from_real(charging[state] + energy);
            }
            for &(lower, upper, element) in &oscillators.pairs {
                matrix[(top + lower, left + upper)] = T::from_real(element);
                matrix[(top + upper, left + lower)] = T::from_real(element);
            }
        }
        for (index, row) in basis.states.rows.iter().enumerate() {
            for (hop, (offset, source, len)) in hops.arrivals(index) {
                let ends = (row.start as usize + offset..).zip(source..source + len);
                for (bra, ket) in ends.filter(|(bra, ket)| bras.contains(bra) && kets.contains(ket)) {
                    let ((top, left), amplitude) = (corner(bra, ket), hops.amplitudes[hop]);
                    for j in 0..slab {
                        let column = &mut matrix.col_as_slice_mut(left + j)[top..];
                        let elements = column.iter_mut().zip(self.displacements[hop].col_as_slice(j));
                        elements.for_each(|(entry, &element)| *entry += amplitude.scaled(element));
                    }
                }
            }
        }
        matrix
    }
}
