//! What the states outside the basis would gain, from the residual r = (H − E)ψ there.

use std::collections::BTreeMap;

use rayon::prelude::*;
use tb_numerics::{BlockOperator, Complex64, Context, Scalar, dense};

use crate::operator::MatrixFree;
use crate::oscillators::places;
use crate::solution::Vectors;
use crate::{ChargeBasis, ChargeError, ChargeSolution};

/// How many of the charge states outside are visited; all of them, if there are no more.
const SAMPLES: usize = 1500;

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
        let charges =
            Boundary::new(&self.basis, vectors, &self.energies, self.n_levels + self.guards().len()).gains();
        let oscillators = oscillator_gains(&self.basis, vectors, &self.energies);
        charges.iter().zip(oscillators).map(|(charges, oscillators)| charges + oscillators).collect()
    }
}

/// Σ_m |r_m|²/D_m over the charge states m one hop outside.
struct Boundary<'a, T> {
    operator: MatrixFree<'a, T>,
    vectors: &'a [T],
    energies: &'a [f64],
    n_levels: usize,
    /// The probability of each charge state, summed over the levels.
    weights: Vec<f64>,
    /// The mean charging energy of each level.
    mean_charging: Vec<f64>,
}

impl<'a, T: Scalar> Boundary<'a, T> {
    fn new(basis: &'a ChargeBasis, vectors: &'a [T], energies: &'a [f64], n_levels: usize) -> Self {
        let operator = MatrixFree::new(basis);
        let (mut weights, mut mean_charging) = (vec![0.0; basis.states.len()], vec![0.0; n_levels]);
        let slabs = vectors.chunks_exact(basis.oscillator_states() * energies.len());
        for ((slab, weight), charging) in slabs.zip(&mut weights).zip(&operator.charging) {
            for entries in slab.chunks_exact(energies.len()) {
                for (entry, mean) in entries.iter().zip(&mut mean_charging) {
                    *weight += entry.squared_modulus();
                    *mean += entry.squared_modulus() * charging;
                }
            }
        }
        Self { operator, vectors, energies, n_levels, weights, mean_charging }
    }

    fn gains(&self) -> Vec<f64> {
        let parts: Vec<Vec<f64>> = self
            .sample()
            .into_par_iter()
            .with_min_len(64)
            .map(|(point, share)| self.gain(&point, share))
            .collect();
        (0..self.n_levels).map(|level| parts.iter().map(|part| part[level]).sum()).collect()
    }

    /// Calls `visit` with each state, hop and importance |t ψ|² of the hops that leave the basis.
    fn for_each_exit(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let hops = &self.operator.hops;
        let mut inside = vec![0..0; hops.steps.len()];
        for (index, row) in self.operator.basis.states.rows.iter().enumerate() {
            // Hops come in opposite pairs: where one arrives from inside, the other stays inside.
            inside.fill(0..0);
            hops.arrivals(index).for_each(|(hop, (offset, _, len))| inside[hop ^ 1] = offset..offset + len);
            for (hop, inside) in inside.iter().enumerate() {
                for state in (0..inside.start)
                    .chain(inside.end..row.len as usize)
                    .map(|along| row.start as usize + along)
                {
                    visit(state, hop, hops.amplitudes[hop].squared_modulus() * self.weights[state]);
                }
            }
        }
    }

    /// Outside states, each with the importance that it stands for. Systematic sampling: an exit above the
    /// threshold stands for itself, and smaller ones are added up until they reach it.
    fn sample(&self) -> Vec<(Vec<i32>, f64)> {
        let (mut total, mut count) = (0.0, 0);
        self.for_each_exit(|_, _, importance| (total, count) = (total + importance, count + 1));
        let threshold = if count <= SAMPLES { 0.0 } else { total / SAMPLES as f64 };
        let (mut random, mut sampled) = (fastrand::Rng::with_seed(23), BTreeMap::new());
        let (mut passed, mut marks) = (0.0, 0.0);
        let mut next = threshold * random.f64();
        self.for_each_exit(|state, hop, importance| {
            if importance < threshold {
                passed += importance;
                if passed < next || importance == 0.0 {
                    return;
                }
                marks += 1.0;
                next = threshold * (marks + random.f64());
            }
            let mut point = self.operator.basis.states.point(state);
            point.iter_mut().zip(&self.operator.hops.steps[hop]).for_each(|(y, step)| *y += step);
            *sampled.entry(point).or_insert(0.0) += importance.max(threshold);
        });
        sampled.into_iter().filter(|(_, share)| *share > 0.0).collect()
    }

    /// |r_m|²/D_m for each level, scaled from the importance of m to the share that it stands for.
    ///
    /// D_m is not H_mm − E, which overrates deep wells: the amplitude spreads along the boundary and decays
    /// across it, so each hop t wins back t exp(−|Δr²|/2). The virial theorem stands in for E.
    fn gain(&self, point: &[i32], share: f64) -> Vec<f64> {
        let (basis, hops, width) = (self.operator.basis, &self.operator.hops, self.energies.len());
        let slab = basis.oscillator_states() * width;
        let offset = basis.axes.offset(point);
        let slope = dense::apply(basis.axes.metric.as_ref(), &offset);
        let (mut residual, mut buffers) = (vec![T::ZERO; slab], [Vec::new(), Vec::new()]);
        let (mut importance, mut josephson) = (0.0, 0.0);
        for (hop, step) in hops.steps.iter().enumerate() {
            let amplitude = hops.amplitudes[hop];
            let along: Vec<f64> = step.iter().map(|&step| step.into()).collect();
            let change =
                2.0 * dense::dot(&along, &slope) + dense::quadratic_form(basis.axes.metric.as_ref(), &along);
            josephson += amplitude.squared_modulus().sqrt() * (1.0 - (-0.5 * change.abs()).exp());
            let source: Vec<i32> = point.iter().zip(step).map(|(y, step)| y - step).collect();
            if let Some(source) = basis.states.index(&source) {
                importance += amplitude.squared_modulus() * self.weights[source];
                let moved = hops.displacements[hop].apply(
                    &self.vectors[source * slab..][..slab],
                    width,
                    &mut buffers,
                );
                residual.iter_mut().zip(moved).for_each(|(residual, &moved)| *residual += amplitude * moved);
            }
        }
        let charging = dense::quadratic_form(basis.axes.kinetic.as_ref(), &offset);
        let gain = |level: usize| {
            let squared: f64 =
                residual[level..].iter().step_by(width).map(|entry| entry.squared_modulus()).sum();
            let excess = charging + josephson - 2.0 * self.mean_charging[level];
            second_order(squared * share / importance, excess.max(0.1 * (charging + josephson)))
        };
        (0..self.n_levels).map(gain).collect()
    }
}

/// r²/D, and at most r, which two levels in resonance would gain.
fn second_order(squared_residual: f64, gap: f64) -> f64 {
    if gap > 0.0 { (squared_residual / gap).min(squared_residual.sqrt()) } else { squared_residual.sqrt() }
}

/// The gain of one descent step into a larger box of oscillator states: (r·y)²/⟨y|H − E|y⟩ for y = r/H_nn.
fn oscillator_gains<T: Scalar>(basis: &ChargeBasis, vectors: &[T], energies: &[f64]) -> Vec<f64> {
    let width = energies.len();
    if basis.shape.is_empty() {
        return vec![0.0; width];
    }
    // One axis at a time keeps the memory near that of the basis.
    let mut gains = vec![0.0; width];
    for axis in 0..basis.shape.len() {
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
