//! What the states outside the basis would gain, from the residual r = (H − E)ψ there.

use tb_numerics::{BlockOperator, Complex64, Context, Scalar};

use crate::boundary::{Arrivals, Boundary, second_order};
use crate::operator::{MatrixFree, add_scaled};
use crate::oscillators::places;
use crate::solution::Vectors;
use crate::{ChargeBasis, ChargeError, ChargeSolution};

impl ChargeSolution {
    /// Second-order estimates of how far each level lies above the true one, in GHz, with no safety factor.
    /// The levels are followed by their [`guards`](Self::guards).
    pub fn truncation_errors(&self, context: &Context) -> Result<Vec<f64>, ChargeError> {
        let _stage = context.stage("estimating errors", None);
        context.check()?;
        Ok(match &*self.vectors {
            Vectors::Real(vectors) => self.errors_of::<f64>(vectors),
            Vectors::Complex(vectors) => self.errors_of::<Complex64>(vectors),
        })
    }

    fn errors_of<T: Scalar>(&self, vectors: &[T]) -> Vec<f64> {
        let mut gains = oscillator_gains(&self.basis, vectors, &self.energies);
        gains.truncate(self.n_levels + self.guards().len());
        if self.basis.model.n_periodic > 0 {
            gains.iter_mut().zip(self.charge_gains(vectors)).for_each(|(gain, more)| *gain += more);
        }
        gains
    }

    fn charge_gains<T: Scalar>(&self, vectors: &[T]) -> Vec<f64> {
        let (basis, width) = (&self.basis, self.energies.len());
        let (operator, slab) = (MatrixFree::<T>::new(basis), basis.oscillator_states() * width);
        let hops = &operator.hops;
        let exits = |visit: &mut dyn FnMut(usize, usize)| {
            let mut inside = vec![0..0; hops.steps.len()];
            for (index, row) in basis.states.rows.iter().enumerate() {
                // Hops come in opposite pairs: where one arrives from inside, the other stays inside.
                inside.fill(0..0);
                hops.arrivals(index)
                    .for_each(|(hop, (offset, _, len))| inside[hop ^ 1] = offset..offset + len);
                for (hop, inside) in inside.iter().enumerate() {
                    (0..inside.start)
                        .chain(inside.end..row.len as usize)
                        .for_each(|along| visit(row.start as usize + along, hop));
                }
            }
        };
        let levels = self.n_levels + self.guards().len();
        let boundary = Boundary::new(
            &basis.axes,
            &hops.steps,
            &hops.amplitudes,
            &exits,
            &operator.charging,
            (vectors, width),
            levels,
        );
        let arriving = |point: &[i32], hop: usize, arrivals: &mut Arrivals<T>| {
            let source = basis.states.index(point)?;
            let moved = hops.displacements[hop].apply(
                &vectors[source * slab..][..slab],
                width,
                &mut arrivals.buffers,
            );
            add_scaled(&mut arrivals.residual, hops.amplitudes[hop], moved);
            Some(boundary.weight(source))
        };
        boundary.gains(&|state| basis.states.point(state), &arriving)
    }
}

/// The gain of one descent step into a larger box of oscillator states: (r·y)²/⟨y|H − E|y⟩ for y = r/H_nn.
fn oscillator_gains<T: Scalar>(basis: &ChargeBasis, vectors: &[T], energies: &[f64]) -> Vec<f64> {
    let width = energies.len();
    // One axis at a time keeps the memory near that of the basis.
    let mut gains = vec![0.0; width];
    for axis in (0..basis.shape.len()).filter(|&axis| !basis.model.oscillators[axis].is_free) {
        let alpha = basis.model.hops.iter().map(|hop| hop.displacements[axis].abs()).fold(0.0, f64::max);
        let mut larger = basis.clone();
        let states = basis.shape[axis] as f64;
        larger.shape[axis] += (3.0 + alpha * (2.0 * states.sqrt() + alpha)).min(states + 3.0) as usize;
        let operator = MatrixFree::<T>::new(&larger);
        let is_new: Vec<bool> = places(&larger.shape, &basis.shape).iter().map(Option::is_none).collect();
        let mut step = larger.embed(basis, vectors, width);
        let mut image = T::zeroed_vec(step.len());
        operator.apply(&step, &mut image, width);
        let mut slopes = vec![0.0; width];
        for (state, (step, residual)) in
            step.chunks_exact_mut(width).zip(image.chunks_exact(width)).enumerate()
        {
            let factor =
                if is_new[state % is_new.len()] { operator.diagonal(state).abs().recip() } else { 0.0 };
            for level in 0..width {
                step[level] = residual[level].scaled(factor);
                slopes[level] += factor * residual[level].squared_modulus();
            }
        }
        operator.apply(&step, &mut image, width);
        for level in 0..width {
            let pairs = step[level..].iter().zip(&image[level..]).step_by(width);
            let (norm, energy) = pairs.fold((0.0, 0.0), |(norm, energy), (y, image)| {
                (norm + y.squared_modulus(), energy + (y.conjugated() * *image).to_complex().re)
            });
            if norm > 0.0 {
                gains[level] += second_order(slopes[level].powi(2) / norm, energy / norm - energies[level]);
            }
        }
    }
    gains
}
