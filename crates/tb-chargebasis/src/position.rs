//! Eigenstates as functions of the phases.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use rayon::prelude::*;
use tb_numerics::{Complex64, Context, Mat, MatRef, dense};

use crate::{ChargeError, ChargeSolution};

impl ChargeSolution {
    /// ψ(φ) at the points in the rows of `points`, one level in each column. It has period 2π in the periodic
    /// coordinates and is normalized on their unit cell. It is fast where few coordinates vary.
    pub fn wavefunctions(
        &self,
        points: MatRef<'_, f64>,
        context: &Context,
    ) -> Result<Mat<Complex64>, ChargeError> {
        let (basis, model, levels) = (&self.basis, &self.basis.model, self.n_levels);
        let p = model.n_periodic;
        if points.ncols() != p + basis.shape.len() {
            return Err(ChargeError::InvalidParams("each point needs one phase for each coordinate"));
        }
        // Points with the same extended coordinates share the sum over oscillator states.
        let mut groups: BTreeMap<Vec<u64>, Vec<usize>> = BTreeMap::new();
        (0..points.nrows()).for_each(|row| {
            groups.entry(points.get(row, p..).iter().map(|x| x.to_bits()).collect()).or_default().push(row)
        });
        let groups: Vec<Vec<usize>> = groups.into_values().collect();
        let stage = context.stage("wavefunctions", Some(groups.len() as u64));
        let vectors = self.complex_vectors();
        let norm = TAU.powf(-0.5 * p as f64)
            * dense::inverse_and_determinant(model.inverse_lengths.as_ref())?.1.abs().sqrt();

        let evaluate = |rows: &Vec<usize>| -> Result<Vec<(usize, Vec<Complex64>)>, ChargeError> {
            let first: Vec<f64> = points.row(rows[0]).iter().copied().collect();
            let oscillators =
                oscillator_products(&basis.shape, &dense::apply(model.inverse_lengths.as_ref(), &first[p..]));
            let sheared = dense::apply(model.shear.transpose(), &first[p..]);
            let varying: Vec<usize> =
                (0..p).filter(|&axis| rows.iter().any(|&row| points[(row, axis)] != first[axis])).collect();
            // The Fourier coefficients along the coordinates that vary, around the first point.
            let mut coefficients: BTreeMap<Vec<i32>, Vec<Complex64>> = BTreeMap::new();
            for (index, slab) in vectors.chunks_exact(oscillators.len() * levels).enumerate() {
                let charges = basis.charges(index * oscillators.len());
                let angle = (0..p)
                    .map(|i| f64::from(charges[i]) * (first[i] - sheared[i]) + model.offsets[i] * sheared[i])
                    .sum();
                let phase = Complex64::from_polar(norm, angle);
                let sums = coefficients
                    .entry(varying.iter().map(|&axis| charges[axis]).collect())
                    .or_insert_with(|| vec![Complex64::ZERO; levels]);
                for (amplitudes, oscillator) in slab.chunks_exact(levels).zip(&oscillators) {
                    sums.iter_mut()
                        .zip(amplitudes)
                        .for_each(|(sum, amplitude)| *sum += phase * oscillator * amplitude);
                }
            }
            let at = |&row: &usize| {
                let mut values = vec![Complex64::ZERO; levels];
                for (charges, sums) in &coefficients {
                    let phase = Complex64::cis(
                        charges
                            .iter()
                            .zip(&varying)
                            .map(|(&n, &axis)| f64::from(n) * (points[(row, axis)] - first[axis]))
                            .sum(),
                    );
                    values.iter_mut().zip(sums).for_each(|(value, sum)| *value += phase * sum);
                }
                (row, values)
            };
            stage.advance(1)?;
            Ok(rows.par_iter().map(at).collect())
        };
        let mut result = Mat::zeros(points.nrows(), levels);
        for (row, values) in
            groups.par_iter().map(evaluate).collect::<Result<Vec<_>, _>>()?.into_iter().flatten()
        {
            values.into_iter().enumerate().for_each(|(level, value)| result[(row, level)] = value);
        }
        Ok(result)
    }
}

/// Π_μ iᵏ ψ_k(ζ_μ) for each state of the box.
fn oscillator_products(shape: &[usize], position: &[f64]) -> Vec<Complex64> {
    shape.iter().zip(position).fold(vec![Complex64::ONE], |products, (&count, &x)| {
        // The Gaussian is applied in steps, so that neither it nor the polynomial leaves the range.
        let (mut before, mut value, mut log_scale) = (0.0, PI.powf(-0.25), -0.5 * x * x);
        let mut states = Vec::with_capacity(count);
        for k in 0..count {
            states.push(Complex64::I.powi((k % 4) as i32) * value * log_scale.exp());
            (before, value) =
                (value, (2.0_f64.sqrt() * x * value - (k as f64).sqrt() * before) / (k as f64 + 1.0).sqrt());
            if value.abs() > 1e100 {
                (before, value, log_scale) = (before * 1e-100, value * 1e-100, log_scale + 1e100_f64.ln());
            }
        }
        products.iter().flat_map(|product| states.iter().map(move |state| product * state)).collect()
    })
}
