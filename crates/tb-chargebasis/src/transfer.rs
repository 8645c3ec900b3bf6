//! Matrix elements between the states of two offset charges.

use tb_circuit::Cosine;
use tb_numerics::{Bytes, Complex64, Context, Mat, MatRef, dense};

use crate::operator::add_scaled;
use crate::oscillators::AxisProduct;
use crate::{ChargeError, ChargeSolution};

impl ChargeSolution {
    /// ⟨i|E cos(w·φ + δ)|j⟩ from the levels j of `initial` to the levels i of this solution.
    ///
    /// The two need the same truncation. Their Hamiltonians may differ in the offset charges alone, and by w up
    /// to whole pairs. Each w on a periodic coordinate is whole or half.
    pub fn transfer_elements(
        &self,
        cosine: &Cosine,
        initial: &Self,
        context: &Context,
    ) -> Result<Mat<Complex64>, ChargeError> {
        let (to, from) = (&self.basis, &initial.basis);
        let mismatch =
            || ChargeError::InvalidParams("the cosine does not lead from the one basis to the other");
        if to.shape != from.shape
            || to.axes.to_charges != from.axes.to_charges
            || cosine.direction.len() != to.model.n_periodic + to.shape.len()
        {
            return Err(mismatch());
        }
        let needed = Bytes(64.0 * (to.dimension() * self.n_levels.max(initial.n_levels)) as f64);
        if !context.fits(needed) {
            return Err(ChargeError::MatrixTooLarge { needed, limit: context.memory_limit() });
        }
        let (kets, width) = (initial.complex_vectors(), initial.n_levels);
        let slab = to.oscillator_states() * width;
        let mut image = vec![Complex64::ZERO; to.dimension() * width];
        for hop in to.model.halves(std::slice::from_ref(cosine)) {
            context.check()?;
            // e^{iw·φ} adds w to n − n_g.
            let offsets = to.model.offsets.iter().zip(&from.model.offsets);
            let charges: Vec<f64> =
                hop.step.iter().zip(offsets).map(|(w, (to, from))| w + to - from).collect();
            if charges.iter().any(|charge| (charge - charge.round()).abs() > 1e-9) {
                return Err(mismatch());
            }
            let step = to.axes.step(&charges);
            let displacement = AxisProduct::displacements(&to.shape, &hop.displacements);
            to.states.for_each_part(&mut image, slab, |rows, part| {
                let base = to.states.rows[rows.start].start;
                let (mut point, mut buffers) = (vec![0; step.len()], [Vec::new(), Vec::new()]);
                for index in rows {
                    to.states.row_point(index, &mut point);
                    point.iter_mut().zip(&step).for_each(|(y, step)| *y -= step);
                    let Some(source) = from.states.row_through(&point) else { continue };
                    let row = to.states.rows[index];
                    let (offset, first, len) = row.overlap(source, step[0]);
                    if len > 0 {
                        let moved =
                            displacement.apply(&kets[first * slab..][..len * slab], width, &mut buffers);
                        let target = &mut part[((row.start - base) as usize + offset) * slab..][..len * slab];
                        add_scaled(target, hop.amplitude, moved);
                    }
                }
            });
        }
        let bras = self.complex_vectors();
        Ok(dense::adjoint_product(
            MatRef::from_row_major_slice(&bras, to.dimension(), self.n_levels),
            MatRef::from_row_major_slice(&image, to.dimension(), width),
        ))
    }
}
