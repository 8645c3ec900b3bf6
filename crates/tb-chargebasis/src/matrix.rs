//! Operators as explicit sparse matrices.

use sprs::{CsMatI, TriMatI};
use tb_circuit::Operator;
use tb_numerics::{Bytes, Complex64, Context};

use crate::elements::Linear;
use crate::operator::{Hops, MatrixFree};
use crate::{ChargeBasis, ChargeError};

/// A matrix in compressed sparse rows.
pub type SparseMatrix = CsMatI<Complex64, u32, usize>;

impl ChargeBasis {
    /// H in this basis, in GHz.
    pub fn hamiltonian_matrix(&self, context: &Context) -> Result<SparseMatrix, ChargeError> {
        let operator = MatrixFree::<Complex64>::new(self);
        let mut entries = self.hop_entries(&operator.hops, context)?;
        let slab = self.oscillator_states();
        for state in 0..self.dimension() {
            entries.add_triplet(state, state, operator.diagonal(state).into());
        }
        for first in (0..self.dimension()).step_by(slab) {
            for &(lower, upper, element) in &operator.oscillators.pairs {
                entries.add_triplet(first + lower, first + upper, element.into());
                entries.add_triplet(first + upper, first + lower, element.into());
            }
        }
        Ok(entries.to_csr())
    }

    /// An operator without squares, in this basis.
    pub fn operator_matrix(
        &self,
        operator: &Operator,
        context: &Context,
    ) -> Result<SparseMatrix, ChargeError> {
        self.check_operator(operator)?;
        if !operator.squares.is_empty() {
            return Err(ChargeError::InvalidParams(
                "the matrix of a square is not offered; export the operator itself",
            ));
        }
        let mut entries =
            self.hop_entries(&Hops::new(self, &self.model.halves(&operator.cosines)), context)?;
        let (linear, slab) = (Linear::new(self, &operator.linear), self.oscillator_states());
        for charge_state in 0..self.states.len() {
            let (first, diagonal) = (charge_state * slab, linear.diagonal(&self.states.point(charge_state)));
            (first..first + slab).for_each(|state| entries.add_triplet(state, state, diagonal.into()));
            for &(lower, upper, element) in &linear.raising {
                entries.add_triplet(first + upper, first + lower, element);
                entries.add_triplet(first + lower, first + upper, element.conj());
            }
        }
        Ok(entries.to_csr())
    }

    fn hop_entries(
        &self,
        hops: &Hops<'_, Complex64>,
        context: &Context,
    ) -> Result<TriMatI<Complex64, u32>, ChargeError> {
        let (size, slab) = (self.dimension(), self.oscillator_states());
        let count =
            size as f64 * hops.displacements.iter().fold(3.0, |count, product| count + product.fill() as f64);
        let needed = Bytes(80.0 * count);
        if !context.fits(needed) {
            return Err(ChargeError::MatrixTooLarge { needed, limit: context.memory_limit() });
        }
        let blocks: Vec<_> = hops.displacements.iter().map(|product| product.entries(slab)).collect();
        let mut entries = TriMatI::new((size, size));
        for (index, row) in self.states.rows.iter().enumerate() {
            for (hop, (offset, source, len)) in hops.arrivals(index) {
                for (to, from) in (row.start as usize + offset..).zip(source..source + len) {
                    for &(i, j, value) in &blocks[hop] {
                        entries.add_triplet(to * slab + i, from * slab + j, hops.amplitudes[hop] * value);
                    }
                }
            }
        }
        Ok(entries)
    }
}
