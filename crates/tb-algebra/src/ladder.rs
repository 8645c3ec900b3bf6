//! Ladder operators acting on vectors of Fock amplitudes.

use std::f64::consts::FRAC_1_SQRT_2;

use tb_numerics::{Complex64, MultiIndices, Scalar};

/// The operator constant + Σ_μ (α_μ a_μ† + β_μ a_μ).
#[derive(Debug, Clone)]
pub struct LinearOperator<T> {
    constant: T,
    creation: Vec<T>,
    annihilation: Vec<T>,
}

impl<T: Scalar> LinearOperator<T> {
    /// constant + α·a† + β·a.
    pub fn new(constant: T, creation: Vec<T>, annihilation: Vec<T>) -> Self {
        Self { constant, creation, annihilation }
    }

    /// constant + α·a†, for real values.
    pub fn creation(constant: f64, weights: &[f64]) -> Self {
        Self::new(
            T::from_real(constant),
            weights.iter().map(|&w| T::from_real(w)).collect(),
            vec![T::ZERO; weights.len()],
        )
    }

    /// constant + w·ζ, with the position ζ = (a + a†)/√2.
    pub fn position(constant: f64, weights: &[f64]) -> Self {
        let weights: Vec<T> = weights.iter().map(|w| T::from_real(w * FRAC_1_SQRT_2)).collect();
        Self::new(T::from_real(constant), weights.clone(), weights)
    }

    /// w·∂/∂ζ = w·(a − a†)/√2, which is i times the momentum.
    pub fn derivative(weights: &[f64]) -> Self {
        let signed = |sign: f64| weights.iter().map(|w| T::from_real(sign * w * FRAC_1_SQRT_2)).collect();
        Self::new(T::ZERO, signed(-1.0), signed(1.0))
    }

    /// Acts on `width` vectors stored as `rank * width + vector`. Amplitudes past the end of `input` are
    /// zero; the result covers all of `states`, and what would leave them is dropped.
    pub fn apply(&self, states: &MultiIndices, input: &[T], width: usize) -> Vec<T> {
        let mut output = vec![T::ZERO; states.len() * width];
        output.iter_mut().zip(input).for_each(|(output, &input)| *output = self.constant * input);
        let roots: Vec<f64> = (0..=states.max_degree()).map(|k| (k as f64).sqrt()).collect();
        let mut add = |to: usize, factor: T, from: usize| {
            if let Some(source) = input.get(from * width..(from + 1) * width).filter(|_| factor != T::ZERO) {
                output[to * width..]
                    .iter_mut()
                    .zip(source)
                    .for_each(|(output, &input)| *output += factor * input);
            }
        };
        for rank in 1..states.len() {
            for (mode, (&quanta, &below)) in states.get(rank).iter().zip(states.lowered(rank)).enumerate() {
                if quanta > 0 {
                    let root = roots[usize::from(quanta)];
                    add(rank, self.creation[mode].scaled(root), below as usize);
                    add(below as usize, self.annihilation[mode].scaled(root), rank);
                }
            }
        }
        output
    }
}

/// Applies exp(α·a†) in place, one mode at a time. The amplitudes within `states` are exact.
pub fn apply_creation_exponential(
    states: &MultiIndices,
    exponent: &[Complex64],
    amplitudes: &mut [Complex64],
) {
    let roots: Vec<f64> = (0..=states.max_degree()).map(|k| (k as f64).sqrt()).collect();
    for (mode, &alpha) in exponent.iter().enumerate().filter(|(_, alpha)| **alpha != Complex64::ZERO) {
        let steps: Vec<Complex64> = (1..=states.max_degree()).map(|k| alpha / k as f64).collect();
        for rank in (1..states.len()).rev() {
            let quanta = usize::from(states.get(rank)[mode]);
            let (mut source, mut factor) = (rank, Complex64::ONE);
            for k in 0..quanta {
                source = states.lowered(source)[mode] as usize;
                factor *= steps[k] * roots[quanta - k];
                let added = factor * amplitudes[source];
                amplitudes[rank] += added;
            }
        }
    }
}
