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
        if let Some(core) = &self.core {
            // Free quanta are exact.
            let errors = core.solution.truncation_errors(context)?;
            return Ok(core.levels[..self.n_levels + self.guards().len()]
                .iter()
                .map(|&level| errors[level])
                .collect());
        }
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

/// A descent step cannot gain more than this times what it would with the junctions' cosines left out.
const MOST_SOFTENING: f64 = 2.0;

/// The gain of one descent step y into a larger box of oscillator states: (r·y)²/⟨y|H − E|y⟩, for the better of two y.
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
        let (mut residual, mut image) = (T::zeroed_vec(step.len()), T::zeroed_vec(step.len()));
        operator.apply(&step, &mut residual, width);
        for (entries, &is_new) in residual.chunks_exact_mut(width).zip(is_new.iter().cycle()) {
            if !is_new {
                entries.fill(T::ZERO);
            }
        }
        // For each level r·y, |y|² and ⟨y|H − E|y⟩.
        let mut measure = |step: &[T]| -> Vec<[f64; 3]> {
            operator.apply(step, &mut image, width);
            let [slopes, norms, images] =
                [&residual[..], step, &image].map(|other| real_overlaps(step, other, width));
            (0..width)
                .map(|level| [slopes[level], norms[level], images[level] - energies[level] * norms[level]])
                .collect()
        };

        let diagonal = operator.diagonals();
        for ((step, residual), energy) in
            step.chunks_exact_mut(width).zip(residual.chunks_exact(width)).zip(&diagonal)
        {
            let factor = energy.abs().max(f64::MIN_POSITIVE).recip();
            step.iter_mut().zip(residual).for_each(|(step, residual)| *step = residual.scaled(factor));
        }
        let by_diagonal = measure(&step);
        step.copy_from_slice(&residual);
        propagate(&larger, diagonal, axis, &mut step, width);
        for (gain, (local, spread)) in gains.iter_mut().zip(by_diagonal.into_iter().zip(measure(&step))) {
            let ([slope, norm, curvature], [spread_slope, _, spread_curvature]) = (local, spread);
            if norm > 0.0 {
                let spread_gain = spread_slope.powi(2) / spread_curvature.max(spread_slope / MOST_SOFTENING);
                *gain += second_order(slope * slope / norm, curvature / norm).max(spread_gain);
            }
        }
    }
    gains
}

/// Re ⟨x|y⟩ for each of `width` pairs of vectors.
fn real_overlaps<T: Scalar>(left: &[T], right: &[T], width: usize) -> Vec<f64> {
    let mut sums = vec![0.0; width * T::PARTS];
    let [left, right] =
        [left, right].map(|entries| bytemuck::cast_slice::<T, f64>(entries).chunks_exact(sums.len()));
    for (left, right) in left.zip(right) {
        sums.iter_mut().zip(left).zip(right).for_each(|((sum, x), y)| *sum += x * y);
    }
    sums.chunks_exact(T::PARTS).map(|parts| parts.iter().sum()).collect()
}

/// Solves (H without its cosines) y = r along one oscillator, in place.
///
/// The states of a weak inductor are squeezed, so its energy joins each to the one two quanta on almost as strongly
/// as the diagonal. A wave that the box cuts off then spreads over many states, and r/H_nn would find only the first.
fn propagate<T: Scalar>(
    basis: &ChargeBasis,
    diagonal: Vec<f64>,
    axis: usize,
    vectors: &mut [T],
    width: usize,
) {
    let (shape, model) = (&basis.shape, &basis.model);
    let stride: usize = shape[axis + 1..].iter().product();
    let imbalance = 0.25 * (model.oscillators[axis].kinetic - model.oscillators[axis].stiffness);
    // Each state that has one two quanta below it, with that one and the element between them.
    let mut links = Vec::with_capacity(diagonal.len());
    for first in (0..diagonal.len()).step_by(stride * shape[axis]) {
        for quanta in 2..shape[axis] {
            let element = imbalance * ((quanta * (quanta - 1)) as f64).sqrt();
            let states = first + quanta * stride..first + (quanta + 1) * stride;
            links.extend(states.map(|state| (state, state - 2 * stride, element)));
        }
    }
    let subtract = |vectors: &mut [T], target: usize, factor: f64, source: usize| {
        let ranges = [target, source].map(|state| state * width..(state + 1) * width);
        let [target, source] = vectors.get_disjoint_mut(ranges).expect("the two states differ");
        target.iter_mut().zip(&*source).for_each(|(target, source)| *target -= source.scaled(factor));
    };
    // The tridiagonal system as L D Lᵀ.
    let mut pivots = diagonal;
    pivots.iter_mut().for_each(|pivot| *pivot -= model.constant);
    for &(state, below, element) in &links {
        let factor = element / pivots[below];
        pivots[state] -= element * factor;
        subtract(vectors, state, factor, below);
    }
    for (entries, pivot) in vectors.chunks_exact_mut(width).zip(&pivots) {
        entries.iter_mut().for_each(|entry| *entry = entry.scaled(pivot.recip()));
    }
    for &(state, below, element) in links.iter().rev() {
        subtract(vectors, below, element / pivots[below], state);
    }
}
