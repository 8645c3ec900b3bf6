//! Operators on a box of oscillator states, applied one axis at a time.
//!
//! The states carry the phase iᵏ. Then p = (a + a†)/√2 and e^{i√2αζ} = exp(α(a† − a)) are real.

use std::borrow::Cow;

use rayon::prelude::*;
use tb_numerics::dense::{self, Factor};
use tb_numerics::{Mat, MatMut, MatRef, Scalar};

use crate::model::Oscillator;

/// ⟨k|exp(α(a† − a))|l⟩ of the untruncated operator, by the Laguerre recurrence along each diagonal.
pub(crate) fn displacement(alpha: f64, size: usize) -> Mat<f64> {
    let roots: Vec<f64> = (0..=size).map(|k| (k as f64).sqrt()).collect();
    let inverse_roots: Vec<f64> = roots.iter().map(|root| root.recip()).collect();
    // The entries ⟨l + d|·|l⟩ by their distance d, for this column l and the one before.
    let (mut values, mut before) = (vec![0.0; size], vec![0.0; size]);
    let mut log_first = -0.5 * alpha * alpha;
    for distance in 0..size {
        // A product is faster, but must not start from an underflow.
        values[distance] = match distance.checked_sub(1).map(|nearer| values[nearer]) {
            Some(nearer) if alpha.abs() < 30.0 => nearer * alpha * inverse_roots[distance],
            _ => {
                let value = log_first.exp() * alpha.signum().powi(distance as i32);
                log_first += (alpha.abs() * inverse_roots[distance + 1]).ln();
                value
            }
        };
    }
    let mut matrix = Mat::zeros(size, size);
    for l in 0..size {
        let (values, before) = (&mut values[..size - l], &mut before[..size - l]);
        let (below, roots, inverse_roots) =
            (&mut matrix.col_as_slice_mut(l)[l..], &roots[l..size], &inverse_roots[l + 1..=size]);
        for d in 0..values.len() {
            // Subnormal numbers would slow every product.
            below[d] = if values[d].abs() < 1e-30 { 0.0 } else { values[d] };
            let weight = f64::from((2 * l + 1 + d) as i32) - alpha * alpha;
            let next = weight * values[d] - roots[0] * roots[d] * before[d];
            (before[d], values[d]) = (values[d], next * inverse_roots[0] * inverse_roots[d]);
        }
        for k in l + 1..size {
            matrix[(l, k)] = if (k - l) % 2 == 1 { -matrix[(k, l)] } else { matrix[(k, l)] };
        }
    }
    matrix
}

/// A product of real matrices, each on one oscillator.
#[derive(Debug, Clone)]
pub(crate) struct AxisProduct {
    /// Each matrix, with the number of states of the oscillators after its own.
    factors: Vec<(Mat<f64>, usize)>,
}

impl AxisProduct {
    pub(crate) fn new(shape: &[usize], matrix: impl Fn(usize) -> Option<Mat<f64>>) -> Self {
        let factor = |axis: usize| Some((matrix(axis)?, shape[axis + 1..].iter().product()));
        Self { factors: (0..shape.len()).filter_map(factor).collect() }
    }

    /// Π_μ exp(α_μ(a† − a)).
    pub(crate) fn displacements(shape: &[usize], alphas: &[f64]) -> Self {
        Self::new(shape, |axis| (alphas[axis] != 0.0).then(|| displacement(alphas[axis], shape[axis])))
    }

    /// The product for the opposite hop.
    pub(crate) fn transposed(&self) -> Self {
        Self {
            factors: self
                .factors
                .iter()
                .map(|(matrix, later)| (matrix.transpose().to_owned(), *later))
                .collect(),
        }
    }

    /// How many states each state is joined to.
    pub(crate) fn fill(&self) -> usize {
        self.factors.iter().map(|(matrix, _)| matrix.nrows()).product()
    }

    /// The row, column and value of each element, on a box of `size` states.
    pub(crate) fn entries(&self, size: usize) -> Vec<(usize, usize, f64)> {
        self.factors.iter().fold(
            (0..size).map(|state| (state, state, 1.0)).collect(),
            |entries, (matrix, stride)| {
                let spread = |(row, column, value): (usize, usize, f64)| {
                    let from = row / stride % matrix.nrows();
                    (0..matrix.nrows()).map(move |to| {
                        (row + to * stride - from * stride, column, value * matrix[(to, from)])
                    })
                };
                entries.into_iter().flat_map(spread).collect()
            },
        )
    }

    /// As a matrix on a box of `size` states.
    pub(crate) fn matrix(&self, size: usize) -> Cow<'_, Mat<f64>> {
        match self.factors.as_slice() {
            [(matrix, _)] if matrix.nrows() == size => Cow::Borrowed(matrix),
            _ => {
                let mut matrix = Mat::zeros(size, size);
                self.entries(size).into_iter().for_each(|(row, column, value)| matrix[(row, column)] = value);
                Cow::Owned(matrix)
            }
        }
    }

    /// The product applied to whole boxes of `width` vectors: `input` itself, or one of the buffers.
    pub(crate) fn apply<'a, T: Scalar>(
        &self,
        input: &'a [T],
        width: usize,
        buffers: &'a mut [Vec<T>; 2],
    ) -> &'a [T] {
        let [result, spare] = buffers;
        for (index, (matrix, later)) in self.factors.iter().enumerate() {
            std::mem::swap(result, spare);
            result.resize(input.len(), T::ZERO);
            let source = bytemuck::cast_slice(if index == 0 { input } else { spare });
            apply_axis(matrix.as_ref(), later * width * T::PARTS, source, bytemuck::cast_slice_mut(result));
        }
        if self.factors.is_empty() { input } else { result }
    }
}

fn apply_axis(matrix: MatRef<'_, f64>, inner: usize, input: &[f64], output: &mut [f64]) {
    let size = matrix.nrows();
    let multiply = |input: &[f64], output: &mut [f64], first: usize| {
        let count = output.len() / inner;
        let (left, right) =
            (MatRef::from_column_major_slice(input, inner, size), matrix.get(first..first + count, ..));
        dense::set_product(
            MatMut::from_column_major_slice_mut(output, inner, count),
            Factor::Plain(left),
            Factor::Adjoint(right),
        );
    };
    let slab = size * inner;
    if input.len() * size < 2_000_000 {
        return output
            .chunks_mut(slab)
            .zip(input.chunks(slab))
            .for_each(|(output, input)| multiply(input, output, 0));
    }
    let slabs =
        output.par_chunks_mut(slab).zip(input.par_chunks(slab)).with_min_len(1 + 2_000_000 / (slab * size));
    slabs.for_each(|(output, input)| {
        let rows = if slab * size > 4_000_000 { size.div_ceil(rayon::current_num_threads()) } else { size };
        output
            .par_chunks_mut(rows * inner)
            .enumerate()
            .for_each(|(part, output)| multiply(input, output, part * rows));
    });
}

/// The oscillators' own energy on a box: its diagonal, and the elements two quanta apart.
#[derive(Debug, Clone)]
pub(crate) struct OscillatorEnergy {
    pub(crate) diagonal: Vec<f64>,
    /// The lower state, the upper state and the element.
    pub(crate) pairs: Vec<(usize, usize, f64)>,
}

impl OscillatorEnergy {
    pub(crate) fn new(oscillators: &[Oscillator], shape: &[usize]) -> Self {
        let mut energy = Self { diagonal: vec![0.0; shape.iter().product()], pairs: Vec::new() };
        for (axis, oscillator) in oscillators.iter().enumerate() {
            let stride: usize = shape[axis + 1..].iter().product();
            let imbalance = 0.25 * (oscillator.kinetic - oscillator.stiffness);
            for (state, diagonal) in energy.diagonal.iter_mut().enumerate() {
                let quanta = state / stride % shape[axis];
                *diagonal += 0.5 * (oscillator.kinetic + oscillator.stiffness) * (quanta as f64 + 0.5);
                if quanta + 2 < shape[axis] && imbalance.abs() > 1e-15 * oscillator.kinetic {
                    energy.pairs.push((
                        state,
                        state + 2 * stride,
                        imbalance * (((quanta + 1) * (quanta + 2)) as f64).sqrt(),
                    ));
                }
            }
        }
        energy
    }
}

/// For each state of the box `from`, its index in the box `to`, if it is there.
pub(crate) fn places(from: &[usize], to: &[usize]) -> Vec<Option<usize>> {
    from.iter().zip(to).fold(vec![Some(0)], |places, (&from, &to)| {
        let extend = |place: Option<usize>| {
            (0..from).map(move |k| place.filter(|_| k < to).map(|place| place * to + k))
        };
        places.into_iter().flat_map(extend).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn displacements_compose_and_stay_orthogonal_at_high_order() {
        let [first, second, both] = [2.5, -4.0, -1.5].map(|alpha| displacement(alpha, 600));
        assert!(
            (dense::product(first.as_ref(), second.as_ref()) - both).get(..300, ..300).norm_max() < 1e-12
        );
        assert!((first[(1, 0)] - 2.5 * (-3.125_f64).exp()).abs() < 1e-15);
        let far = displacement(-31.0, 1400);
        assert!((far.col(0).norm_l2() - 1.0).abs() < 1e-10 && far[(961, 0)] < 0.0);
    }
}
