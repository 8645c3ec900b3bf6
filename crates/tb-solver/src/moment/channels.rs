//! The terms of H as channels: products of an operator table Q and a lattice table R.
//!
//! In the mean modes Ξ̄, with generating variables u for Q and v for R, d = Ξ̄⁻¹δθ, ω = Ξ̄ᵀw and
//! β = ¼ Ξ̄⁻¹(A' − A) w, the operator e^{iw·φ} multiplies the overlap's generating function by
//!
//! (−1)^(w·j) · exp(iw·θ̄ + iω·u − ω²/4) · exp(iβ·d − 2iβ·v + β²),
//!
//! where θ̄ is the midpoint of the two wells. Multiplying by u or v is a creation operator on the table.
//! β vanishes unless the wells are squeezed against each other. The inductive energy follows from the
//! second derivative in w. Where w is not whole, (−1)^(w·j) stands for e^{iπ w·j}.

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

use rayon::prelude::*;
use tb_algebra::{HermiteProducts, LinearOperator, apply_creation_exponential};
use tb_circuit::{Cosine, Hamiltonian};
use tb_numerics::{Complex64, Mat, MultiIndices, dense};

use super::lattice_sum::Weights;
use crate::block::{Terms, along, bloch_phase};
use crate::pairs::Geometry;

/// The channel whose R is the plain sum, and whose Q holds every term that needs no other.
pub(super) const PLAIN: usize = 0;
/// The channel whose Q is the overlap's, and whose R holds the kinetic energy.
pub(super) const KINETIC: usize = 1;

/// Values for each rank and channel, with the channels of one rank together in fours.
pub(super) struct Table {
    pub(super) quads: usize,
    pub(super) values: Vec<[f64; 4]>,
}

impl Table {
    fn zeros(ranks: usize, channels: usize) -> Self {
        let quads = channels.div_ceil(4);
        Self { quads, values: vec![[0.0; 4]; ranks * quads] }
    }

    fn add(&mut self, channel: usize, values: impl IntoIterator<Item = f64>) {
        let rows = self.values.chunks_exact_mut(self.quads);
        rows.zip(values).for_each(|(row, value)| row[channel / 4][channel % 4] += value);
    }
}

/// A direction w as the mean modes see it.
struct Projection {
    omega: Vec<f64>,
    beta: Vec<f64>,
    /// Its channel, and also its weight; a cosine whose weight is complex takes the next one too.
    channel: usize,
    /// Whether w is whole on the periodic coordinates, as it is in H.
    is_whole: bool,
}

pub(super) struct Channels<'a> {
    hamiltonian: &'a Hamiltonian,
    constant: f64,
    /// κ; empty if the operator has no kinetic energy.
    kinetic: &'a [f64],
    squeezed: bool,
    planes: usize,
    count: usize,
    cosines: Vec<(&'a Cosine, Projection)>,
    inductors: Vec<(&'a Vec<f64>, Projection)>,
    /// Π h_q(ω/√2) at `rank * (1 + cosines) + 1 + cosine`, and at ω = 0 before them.
    waves: Vec<f64>,
}

impl<'a> Channels<'a> {
    pub(super) fn new(
        hamiltonian: &'a Hamiltonian,
        terms: &'a Terms,
        geometry: &'a Geometry,
        moments: &MultiIndices,
        products: &HermiteProducts,
    ) -> Self {
        let (mean, squeezed) = (&*geometry.mean, geometry.is_squeezed());
        let imbalance = 0.25
            * dense::product(
                mean.inverse_lengths(),
                (geometry.bra.spread() - geometry.ket.spread()).as_ref(),
            );
        let mut count = 2;
        let is_whole =
            |direction: &[f64]| direction[..hamiltonian.n_periodic()].iter().all(|w| w.fract() == 0.0);
        let mut project = |direction: &[f64], channels: usize| {
            let channel = if channels == 0 { PLAIN } else { count };
            count += channels;
            Projection {
                omega: mean.project(direction),
                beta: dense::apply(imbalance.as_ref(), direction),
                channel,
                is_whole: is_whole(direction),
            }
        };
        let cosine = |term: &'a Cosine| {
            let changes_sign = term.direction[..hamiltonian.n_periodic()].iter().any(|w| w % 2.0 != 0.0);
            let is_complex = squeezed || !is_whole(&term.direction);
            (term, project(&term.direction, if is_complex { 2 } else { changes_sign.into() }))
        };
        let cosines: Vec<_> = terms.cosines.iter().map(cosine).collect();
        let inductors = terms
            .inductors
            .iter()
            .map(|direction| (direction, project(direction, squeezed.into())))
            .collect();

        let point = |mode: usize| {
            [0.0].into_iter().chain(cosines.iter().map(move |(_, w)| FRAC_1_SQRT_2 * w.omega[mode]))
        };
        let points: Vec<f64> = (0..moments.n_modes()).flat_map(point).collect();
        let mut waves = Vec::new();
        products.tabulate(&points, 1 + cosines.len(), &mut waves);
        let planes = if hamiltonian.has_time_reversal() { 1 } else { 2 };
        let kinetic = if terms.kinetic { mean.frequencies() } else { &[] };
        Self {
            hamiltonian,
            constant: terms.constant,
            kinetic,
            squeezed,
            planes,
            count,
            cosines,
            inductors,
            waves,
        }
    }

    /// Q, for wells with this midpoint.
    pub(super) fn operator_table(&self, midpoint: &[f64], moments: &MultiIndices) -> Table {
        let mut table = Table::zeros(moments.len(), self.count);
        // i^|q| e^{iχ} Π h_q(ω/√2), times an amplitude.
        let wave = |point: usize, amplitude: Complex64| {
            (0..=moments.max_degree()).flat_map(move |degree| {
                let factor = amplitude * Complex64::I.powi((degree % 4) as i32);
                moments
                    .of_degree(degree)
                    .map(move |rank| factor * self.waves[rank * (1 + self.cosines.len()) + point])
            })
        };
        let overlap: Vec<f64> = wave(0, Complex64::ONE).map(|value| value.re).collect();
        table.add(KINETIC, overlap.iter().copied());
        let mut constant = self.constant;
        for (index, (term, w)) in self.cosines.iter().enumerate() {
            let values = wave(1 + index, Complex64::from_polar(term.energy, term.argument(midpoint)));
            table.add(w.channel, values.clone().map(|value| value.re));
            if self.squeezed || !w.is_whole {
                table.add(w.channel + 1, values.map(|value| -value.im));
            }
        }
        // ½ (w·φ)² → ½ (Λ_Q + Λ_R)² + ω²/4 − β², with Λ_Q = w·θ̄ + ω·u and Λ_R = β·d − 2β·v.
        for (direction, w) in &self.inductors {
            constant += 0.25 * dense::dot(&w.omega, &w.omega) - dense::dot(&w.beta, &w.beta);
            let operator = LinearOperator::<f64>::creation(dense::dot(direction, midpoint), &w.omega);
            let once = operator.apply(moments, &overlap, 1);
            table.add(PLAIN, operator.apply(moments, &once, 1).iter().map(|value| 0.5 * value));
            if self.squeezed {
                table.add(w.channel, once);
            }
        }
        table.add(PLAIN, overlap.iter().map(|value| constant * value));
        table
    }

    /// R of each plane, from the lattice sums of the weights.
    pub(super) fn lattice_tables(&self, sums: &Mat<f64>, moments: &MultiIndices) -> Vec<Table> {
        let plane = |plane: usize| {
            let sum = |weight: usize| sums.col_as_slice(plane * self.count + weight);
            let mut table = Table::zeros(moments.len(), self.count);
            table.add(PLAIN, sum(PLAIN).iter().copied());
            let kinetic = |rank: usize| {
                let quanta = moments.get(rank).iter().zip(self.kinetic);
                let level: f64 =
                    quanta.map(|(&quanta, kappa)| kappa * (0.5 * f64::from(quanta) + 0.25)).sum();
                level * sum(PLAIN)[rank] + sum(KINETIC)[rank]
            };
            table.add(KINETIC, (0..moments.len()).map(kinetic));
            if !self.squeezed {
                (2..self.count).for_each(|channel| table.add(channel, sum(channel).iter().copied()));
                return table;
            }
            let shifted = |(_, w): &(&Cosine, Projection)| {
                let growth = dense::dot(&w.beta, &w.beta).exp();
                let parts = sum(w.channel).iter().zip(sum(w.channel + 1));
                let mut values: Vec<Complex64> =
                    parts.map(|(&cos, &sin)| growth * Complex64::new(cos, sin)).collect();
                let exponent: Vec<Complex64> =
                    w.beta.iter().map(|beta| Complex64::new(0.0, -2.0 * beta)).collect();
                apply_creation_exponential(moments, &exponent, &mut values);
                (w.channel, values)
            };
            for (channel, values) in self.cosines.par_iter().map(shifted).collect::<Vec<_>>() {
                table.add(channel, values.iter().map(|value| value.re));
                table.add(channel + 1, values.iter().map(|value| value.im));
            }
            for (_, w) in &self.inductors {
                let shift = LinearOperator::<f64>::creation(
                    0.0,
                    &w.beta.iter().map(|beta| -2.0 * beta).collect::<Vec<_>>(),
                );
                let shifted = shift.apply(moments, sum(PLAIN), 1);
                table.add(
                    w.channel,
                    shifted.iter().zip(sum(w.channel)).map(|(shifted, linear)| shifted + linear),
                );
                let half: Vec<f64> = shifted
                    .iter()
                    .zip(sum(w.channel))
                    .map(|(shifted, linear)| 0.5 * shifted + linear)
                    .collect();
                table.add(KINETIC, shift.apply(moments, &half, 1));
            }
            table
        };
        (0..self.planes).map(plane).collect()
    }
}

impl Weights for Channels<'_> {
    fn count(&self) -> usize {
        self.planes * self.count
    }

    fn write(&self, cell: &[i16], separation: &[f64], weights: &mut [f64]) {
        let (real, imaginary) = weights.split_at_mut(self.count);
        real[PLAIN] = 1.0;
        real[KINETIC] =
            -0.25 * separation.iter().zip(self.kinetic).map(|(v, kappa)| kappa * v * v).sum::<f64>();
        for (term, w) in self.cosines.iter().filter(|(_, w)| w.channel != PLAIN) {
            if !w.is_whole {
                let squeezing = if self.squeezed { SQRT_2 * dense::dot(&w.beta, separation) } else { 0.0 };
                (real[w.channel + 1], real[w.channel]) =
                    (PI * along(cell, &term.direction) + squeezing).sin_cos();
                continue;
            }
            let sign = if along(cell, &term.direction) as i64 & 1 == 0 { 1.0 } else { -1.0 };
            real[w.channel] = sign;
            if self.squeezed {
                let (sin, cos) = (SQRT_2 * dense::dot(&w.beta, separation)).sin_cos();
                (real[w.channel], real[w.channel + 1]) = (sign * cos, sign * sin);
            }
        }
        for (_, w) in self.inductors.iter().filter(|_| self.squeezed) {
            real[w.channel] = SQRT_2 * dense::dot(&w.beta, separation);
            real[KINETIC] += 0.5 * real[w.channel].powi(2);
        }
        let phase = bloch_phase(self.hamiltonian, cell);
        imaginary.iter_mut().zip(&*real).for_each(|(imaginary, real)| *imaginary = real * phase.im);
        real.iter_mut().for_each(|real| *real *= phase.re);
    }
}
