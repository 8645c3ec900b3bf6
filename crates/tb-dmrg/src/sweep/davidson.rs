//! A few steps of Davidson's iteration on one site's tensor.

use tb_numerics::{Context, Mat, NumericsError, Scalar, dense, vectorized};

use crate::operator::LocalOperator;
use crate::tensor::vectors::{by_pieces, combine, combine_piece, inner, normalize, overlaps};
use crate::tensor::{Amplitude, Entry, Environment, Tensor, apply, diagonal};

/// The iteration ends once a step gains less than this share of what all its steps have.
const SPENT_GAIN: f64 = 0.08;
/// A new direction of which less than this share is left after orthogonalizing is rounding.
const DEPENDENT: f64 = 1e-10;

/// H + penalty × Σ |v⟩⟨v| over the `lower` states, as they look from one site.
pub(super) struct LocalProblem<'a, T> {
    pub(super) back: &'a Environment<T>,
    pub(super) operator: &'a LocalOperator<T>,
    pub(super) front: &'a Environment<T>,
    pub(super) lower: &'a [Tensor<T>],
    pub(super) limits: Limits,
}

/// The energies are in GHz.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    pub(super) penalty: f64,
    /// No denominator of the preconditioner is smaller.
    pub(super) least_gap: f64,
    /// A gain below this is not worth a step.
    pub(super) negligible: f64,
    pub(super) most_steps: usize,
}

impl<T: Amplitude> LocalProblem<'_, T> {
    /// As [`improve`](Self::improve), in single precision. The energy then has about six digits.
    pub(super) fn improve_roughly(
        &self,
        tensor: Tensor<T>,
        context: &Context,
    ) -> Result<(f64, f64, Tensor<T>), NumericsError> {
        let rounded = |tensor: &Tensor<T>| tensor.converted(T::Single::from_double);
        let problem = LocalProblem {
            back: &self.back.rounded(),
            operator: &self.operator.rounded(),
            front: &self.front.rounded(),
            lower: &self.lower.iter().map(rounded).collect::<Vec<_>>(),
            limits: self.limits,
        };
        let start = rounded(&tensor);
        drop(tensor);
        let (energy, lower_weight, best) = problem.improve(start, context)?;
        let origin = self.back.lowest_energy() + self.front.lowest_energy();
        Ok((origin + energy, lower_weight, best.converted(Entry::to_double)))
    }
}

impl<T: Entry> LocalProblem<'_, T> {
    fn image(&self, vector: &mut Tensor<T>) -> Vec<T> {
        let mut image = apply(self.back, self.operator, self.front, vector).data;
        if !self.lower.is_empty() {
            let lower: Vec<&[T]> = self.lower.iter().map(|state| &state.data[..]).collect();
            let weights = overlaps(&lower, &mut vector.data)
                .into_iter()
                .map(|overlap| overlap.scaled(self.limits.penalty));
            combine(&mut image, 1.0, &weights.zip(lower.iter().copied()).collect::<Vec<_>>());
        }
        image
    }

    /// Improves the tensor, and normalizes it. Returns ⟨H⟩ without the penalty, and the weight on the lower states.
    pub(super) fn improve(
        &self,
        mut tensor: Tensor<T>,
        context: &Context,
    ) -> Result<(f64, f64, Tensor<T>), NumericsError> {
        let shape = tensor.shape.clone();
        if !normalize(&mut tensor.data).is_normal() {
            return Err(NumericsError::NotFinite);
        }
        let diagonal = diagonal(self.back, self.operator, self.front, &shape);
        let (mut vectors, mut images): (Vec<Vec<T>>, Vec<Vec<T>>) = (Vec::new(), Vec::new());
        let mut projected = Mat::<T::Double>::zeros(self.limits.most_steps + 1, self.limits.most_steps + 1);
        let (mut first_value, mut last_value) = (None, f64::INFINITY);
        let (value, coefficients) = loop {
            context.check()?;
            let (mut image, last) = (self.image(&mut tensor), vectors.len());
            vectors.push(tensor.data);
            for (row, entry) in overlaps(&slices(&vectors), &mut image).into_iter().take(last + 1).enumerate()
            {
                (projected[(last, row)], projected[(row, last)]) = (entry.conjugated(), entry);
            }
            images.push(image);
            let (values, ritz) = dense::hermitian_eigen(projected.get(..last + 1, ..last + 1))?;
            let (value, coefficients) = (values[0], ritz.col_as_slice(0).to_vec());
            let (total_gain, gain) = (
                *first_value.get_or_insert(value) - value,
                std::mem::replace(&mut last_value, value) - value,
            );
            if last == self.limits.most_steps || (last > 1 && gain < SPENT_GAIN * total_gain) {
                break (value, coefficients);
            }
            match self.next_direction(value, &diagonal, &coefficients, &vectors, &images) {
                Some(data) => tensor = Tensor { shape: shape.clone(), data },
                None => break (value, coefficients),
            }
        };
        drop(images);
        let mut best = bytemuck::zeroed_vec(shape.len());
        combine(&mut best, 1.0, &coefficients.into_iter().zip(slices(&vectors)).collect::<Vec<_>>());
        let lower: Vec<&[T]> = self.lower.iter().map(|state| &state.data[..]).collect();
        let weight: f64 =
            overlaps(&lower, &mut best)[..lower.len()].iter().map(|overlap| overlap.squared_modulus()).sum();
        Ok((value - self.limits.penalty * weight, weight, Tensor { shape, data: best }))
    }

    /// The residual over the diagonal, orthonormal to the vectors; `None` if it would gain nothing.
    fn next_direction(
        &self,
        value: f64,
        diagonal: &[T],
        coefficients: &[T::Double],
        vectors: &[Vec<T>],
        images: &[Vec<T>],
    ) -> Option<Vec<T>> {
        let of_images = coefficients.iter().copied().zip(slices(images));
        let terms: Vec<(T::Double, &[T])> = of_images
            .chain(coefficients.iter().map(|weight| weight.scaled(-value)).zip(slices(vectors)))
            .collect();
        let mut direction = bytemuck::zeroed_vec(diagonal.len());
        let gains = by_pieces(&mut direction, |start, piece| {
            combine_piece(piece, 1.0, &terms, start);
            let residual = inner(piece, piece).to_complex().re;
            vectorized(
                #[inline(always)]
                || {
                    for (entry, diagonal) in piece.iter_mut().zip(&diagonal[start..]) {
                        *entry = entry
                            .times(((diagonal.real_part() - value).abs() + self.limits.least_gap).recip());
                    }
                },
            );
            residual
        });
        // No state is nearer than the least gap, unless it is nearly degenerate and so gains next to nothing.
        if gains.iter().sum::<f64>() < self.limits.negligible * self.limits.least_gap {
            return None;
        }
        let mut left = 1.0;
        for _ in 0..2 {
            let mut along = overlaps(&slices(vectors), &mut direction);
            let before = along.pop()?.to_complex().re;
            let after = before - along.iter().map(|overlap| overlap.squared_modulus()).sum::<f64>();
            // Where most of the vector stays, its new length is known, and one round is enough.
            let is_accurate = after > 0.01 * before;
            let scale = if is_accurate { after } else { before }.sqrt().recip();
            combine(
                &mut direction,
                scale,
                &along
                    .into_iter()
                    .map(|overlap| overlap.scaled(-scale))
                    .zip(slices(vectors))
                    .collect::<Vec<_>>(),
            );
            if is_accurate {
                return scale.is_finite().then_some(direction);
            }
            left *= normalize(&mut direction);
            if left.is_nan() || left < DEPENDENT {
                return None;
            }
        }
        None
    }
}

fn slices<T>(vectors: &[Vec<T>]) -> Vec<&[T]> {
    vectors.iter().map(Vec::as_slice).collect()
}
