//! Σ_m |r_m|²/D_m over the charge states m one hop outside a basis.

use std::collections::BTreeMap;

use rayon::prelude::*;
use tb_numerics::{Scalar, dense};

use crate::basis::Axes;

/// How many of the charge states outside are visited; all of them, if there are no more.
const SAMPLES: usize = 1500;

/// Calls its argument with each state and hop that leaves the basis.
pub(crate) type Exits<'a> = dyn Fn(&mut dyn FnMut(usize, usize)) + Sync + 'a;
/// Adds to its last argument what a hop brings from a point, and returns that point's weight; `None` outside
/// the basis.
pub(crate) type Arriving<'a, T> = dyn Fn(&[i32], usize, &mut Arrivals<T>) -> Option<f64> + Sync + 'a;

/// The residual on one charge state, and room to work it out.
pub(crate) struct Arrivals<T> {
    pub(crate) residual: Vec<T>,
    pub(crate) buffers: [Vec<T>; 2],
}

pub(crate) struct Boundary<'a, T> {
    axes: &'a Axes,
    steps: &'a [Vec<i32>],
    slopes_and_lengths: Vec<(Vec<f64>, f64)>,
    amplitudes: &'a [T],
    width: usize,
    /// The entries of one charge state.
    slab: usize,
    exits: &'a Exits<'a>,
    /// The probability of each charge state on the boundary, in a weighted sum over the levels.
    weights: Vec<f64>,
    /// An exit of less importance is only sampled.
    threshold: f64,
    /// The mean charging energy of each level.
    mean_charging: Vec<f64>,
}

impl<'a, T: Scalar> Boundary<'a, T> {
    /// For the first `levels` of `width` vectors, with the charging energy of each charge state.
    pub(crate) fn new(
        axes: &'a Axes,
        steps: &'a [Vec<i32>],
        amplitudes: &'a [T],
        exits: &'a Exits<'a>,
        charging: &[f64],
        (vectors, width): (&[T], usize),
        levels: usize,
    ) -> Self {
        let (mut weights, mut count) = (vec![0.0; charging.len()], 0);
        exits(&mut |state, hop| {
            (weights[state], count) = (weights[state] + amplitudes[hop].squared_modulus(), count + 1)
        });
        let (slab, mut mean_charging, mut leaks) =
            (vectors.len() / charging.len(), vec![0.0; levels], vec![0.0; levels]);
        for ((slab, leaving), charging) in vectors.chunks_exact(slab).zip(&weights).zip(charging) {
            for entries in slab.chunks_exact(width) {
                for ((entry, mean), leak) in entries.iter().zip(&mut mean_charging).zip(&mut leaks) {
                    *mean += entry.squared_modulus() * charging;
                    *leak += entry.squared_modulus() * leaving;
                }
            }
        }
        // Half the samples go by how much each level leaks, and half to all alike: a level that leaks little may
        // do so where the others do not.
        let sum: f64 = leaks.iter().sum();
        let factors: Vec<f64> = leaks
            .iter()
            .map(|leak| (levels as f64 * leak + 1e-100).recip() + (sum + 1e-100).recip())
            .collect();
        for (slab, weight) in
            vectors.chunks_exact(slab).zip(&mut weights).filter(|(_, leaving)| **leaving > 0.0)
        {
            let entries = slab.chunks_exact(width).flat_map(|entries| entries.iter().zip(&factors));
            *weight = entries.map(|(entry, factor)| factor * entry.squared_modulus()).sum();
        }
        let threshold = if count <= SAMPLES { 0.0 } else { dense::dot(&leaks, &factors) / SAMPLES as f64 };
        let slopes_and_lengths = steps.iter().map(|step| axes.slope_and_length(step)).collect();
        Self {
            axes,
            steps,
            slopes_and_lengths,
            amplitudes,
            width,
            slab,
            exits,
            weights,
            threshold,
            mean_charging,
        }
    }

    pub(crate) fn weight(&self, state: usize) -> f64 {
        self.weights[state]
    }

    /// The sum for each level. `point` gives the coordinates of a state.
    pub(crate) fn gains(&self, point: &dyn Fn(usize) -> Vec<i32>, arriving: &Arriving<'_, T>) -> Vec<f64> {
        let parts: Vec<Vec<f64>> =
            self.sample(point).par_chunks(64).map(|samples| self.gains_of(samples, arriving)).collect();
        (0..self.mean_charging.len()).map(|level| parts.iter().map(|part| part[level]).sum()).collect()
    }

    /// Outside states, each with the importance |tψ|² that it stands for. Systematic sampling: an exit above
    /// the threshold stands for itself, and smaller ones are added up until they reach it.
    fn sample(&self, point: &dyn Fn(usize) -> Vec<i32>) -> Vec<(Vec<i32>, f64)> {
        let threshold = self.threshold;
        let (mut random, mut sampled) = (fastrand::Rng::with_seed(23), BTreeMap::new());
        let (mut passed, mut marks, mut next) = (0.0, 0.0, threshold * random.f64());
        (self.exits)(&mut |state, hop| {
            let importance = self.amplitudes[hop].squared_modulus() * self.weights[state];
            if importance < threshold {
                passed += importance;
                if passed < next || importance == 0.0 {
                    return;
                }
                marks += 1.0;
                next = threshold * (marks + random.f64());
            }
            let mut outside = point(state);
            outside.iter_mut().zip(&self.steps[hop]).for_each(|(y, step)| *y += step);
            *sampled.entry(outside).or_insert(0.0) += importance.max(threshold);
        });
        sampled.into_iter().filter(|(_, share)| *share > 0.0).collect()
    }

    /// Σ |r_m|²/D_m for each level, scaled from the importance of m to the share that it stands for.
    ///
    /// D_m is not H_mm − E, which overrates deep wells: the amplitude spreads along the boundary and decays
    /// across it, so each hop t wins back t exp(−|Δr²|/2). The virial theorem stands in for E.
    fn gains_of(&self, samples: &[(Vec<i32>, f64)], arriving: &Arriving<'_, T>) -> Vec<f64> {
        let mut arrivals = Arrivals { residual: vec![T::ZERO; self.slab], buffers: [Vec::new(), Vec::new()] };
        let (mut gains, mut source) = (vec![0.0; self.mean_charging.len()], Vec::new());
        for (point, share) in samples {
            let (offset, mut importance, mut josephson) = (self.axes.offset(point), 0.0, 0.0);
            arrivals.residual.fill(T::ZERO);
            for (hop, (slope, length)) in self.slopes_and_lengths.iter().enumerate() {
                let change = 2.0 * dense::dot(slope, &offset) + length;
                let squared_amplitude = self.amplitudes[hop].squared_modulus();
                josephson += squared_amplitude.sqrt() * (1.0 - (-0.5 * change.abs()).exp());
                source.clear();
                source.extend(point.iter().zip(&self.steps[hop]).map(|(y, step)| y - step));
                importance += squared_amplitude * arriving(&source, hop, &mut arrivals).unwrap_or(0.0);
            }
            let energy = dense::quadratic_form(self.axes.kinetic.as_ref(), &offset) + josephson;
            for (level, (gain, mean)) in gains.iter_mut().zip(&self.mean_charging).enumerate() {
                let entries = arrivals.residual[level..].iter().step_by(self.width);
                let squared: f64 = entries.map(|entry| entry.squared_modulus()).sum();
                *gain += second_order(squared * share / importance, (energy - 2.0 * mean).max(0.1 * energy));
            }
        }
        gains
    }
}

/// r²/D, and at most r, which two levels in resonance would gain.
pub(crate) fn second_order(squared_residual: f64, gap: f64) -> f64 {
    if gap > 0.0 { (squared_residual / gap).min(squared_residual.sqrt()) } else { squared_residual.sqrt() }
}
