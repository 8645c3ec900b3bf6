//! A few steps of Davidson's iteration on one site's tensor.

use tb_numerics::{Context, Mat, NumericsError, Scalar, dense};

use crate::tensor::Tensor;
use crate::tensor::vectors::{by_pieces, combine, combine_piece, inner, normalize, overlaps};

/// The iteration ends once a step gains less than this share of what all its steps have.
const SPENT_GAIN: f64 = 0.08;
/// A new direction of which less than this share is left after orthogonalizing is rounding.
const DEPENDENT: f64 = 1e-10;

/// H + `penalty` Σ |v⟩⟨v| over the `lower` states, as they look from this site.
pub(super) struct LocalProblem<'a, T> {
    pub(super) apply: &'a (dyn Fn(&Tensor<T>) -> Tensor<T> + Sync),
    pub(super) diagonal: &'a [f64],
    pub(super) lower: &'a [Tensor<T>],
    pub(super) penalty: f64,
    /// No denominator of the preconditioner is smaller, in GHz.
    pub(super) least_gap: f64,
    /// A gain below this, in GHz, is not worth a step.
    pub(super) negligible: f64,
    pub(super) most_steps: usize,
}

impl<T: Scalar> LocalProblem<'_, T> {
    fn image(&self, vector: &mut Tensor<T>) -> Vec<T> {
        let mut image = (self.apply)(vector).data;
        if !self.lower.is_empty() {
            let lower: Vec<&[T]> = self.lower.iter().map(|state| &state.data[..]).collect();
            let weights =
                overlaps(&lower, &mut vector.data).into_iter().map(|overlap| overlap.scaled(self.penalty));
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
        let (mut vectors, mut images): (Vec<Vec<T>>, Vec<Vec<T>>) = (Vec::new(), Vec::new());
        let mut projected = Mat::<T>::zeros(self.most_steps + 1, self.most_steps + 1);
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
            if last == self.most_steps || (last > 1 && gain < SPENT_GAIN * total_gain) {
                break (value, coefficients);
            }
            match self.next_direction(value, &coefficients, &vectors, &images) {
                Some(data) => tensor = Tensor { shape: shape.clone(), data },
                None => break (value, coefficients),
            }
        };
        drop(images);
        let mut best = T::zeroed_vec(shape.len());
        combine(&mut best, 1.0, &coefficients.into_iter().zip(slices(&vectors)).collect::<Vec<_>>());
        let lower: Vec<&[T]> = self.lower.iter().map(|state| &state.data[..]).collect();
        let weight: f64 =
            overlaps(&lower, &mut best)[..lower.len()].iter().map(|overlap| overlap.squared_modulus()).sum();
        Ok((value - self.penalty * weight, weight, Tensor { shape, data: best }))
    }

    /// The residual over the diagonal, orthonormal to the vectors; `None` if it would gain nothing.
    fn next_direction(
        &self,
        value: f64,
        coefficients: &[T],
        vectors: &[Vec<T>],
        images: &[Vec<T>],
    ) -> Option<Vec<T>> {
        let of_images = coefficients.iter().copied().zip(slices(images));
        let terms: Vec<(T, &[T])> = of_images
            .chain(coefficients.iter().map(|weight| weight.scaled(-value)).zip(slices(vectors)))
            .collect();
        let mut direction = T::zeroed_vec(self.diagonal.len());
        let gains = by_pieces(&mut direction, |start, piece| {
            combine_piece(piece, 1.0, &terms, start);
            let residual = inner(piece, piece).to_complex().re;
            for (entry, diagonal) in piece.iter_mut().zip(&self.diagonal[start..]) {
                *entry = entry.scaled(((diagonal - value).abs() + self.least_gap).recip());
            }
            residual
        });
        // No state is nearer than the least gap, unless it is nearly degenerate and so gains next to nothing.
        if gains.iter().sum::<f64>() < self.negligible * self.least_gap {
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
