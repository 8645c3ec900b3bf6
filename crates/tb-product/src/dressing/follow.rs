//! Davidson's iteration for the one eigenvector that is most like a guide.

use tb_numerics::{Context, Mat, NumericsError, Scalar, dense};

use super::block::Block;
use super::space::Space;

/// The most vectors in the subspace before it starts anew.
const MOST_VECTORS: usize = 16;
/// All the vectors that an iteration holds at once.
pub(super) const VECTORS_HELD: usize = 2 * MOST_VECTORS + 6;
const MOST_ITERATIONS: usize = 80;
/// The vector has settled once a correction has a smaller squared norm than this.
const SETTLED_CORRECTION: f64 = 1e-5;
/// A new direction of which less than this share is left after orthogonalizing is rounding.
const DEPENDENT: f64 = 1e-12;

/// An orthonormal subspace, and H on it.
struct Subspace<T> {
    vectors: Vec<Vec<T>>,
    images: Vec<Vec<T>>,
    projected: Mat<T>,
}

impl<T: Scalar> Subspace<T> {
    fn new() -> Self {
        Self { vectors: Vec::new(), images: Vec::new(), projected: Mat::zeros(MOST_VECTORS, MOST_VECTORS) }
    }

    /// Whether the vector brought a new direction.
    fn extend(&mut self, space: &Space<'_, T>, mut vector: Vec<T>) -> bool {
        let original = norm(&vector);
        let mut length = original;
        // A second pass is needed only where the first has removed most of the vector.
        for _ in 0..2 {
            for known in &self.vectors {
                let along = inner(known, &vector);
                add_multiple(&mut vector, -along, known);
            }
            let before = std::mem::replace(&mut length, norm(&vector));
            if length > 0.1 * before {
                break;
            }
        }
        if !(length > DEPENDENT * original && length.is_finite()) {
            return false;
        }
        vector.iter_mut().for_each(|entry| *entry = entry.scaled(length.recip()));
        let (image, last) = (space.apply(&vector), self.vectors.len());
        self.vectors.push(vector);
        for (row, known) in self.vectors.iter().enumerate() {
            let entry = inner(known, &image);
            (self.projected[(row, last)], self.projected[(last, row)]) = (entry, entry.conjugated());
        }
        self.images.push(image);
        true
    }

    /// The Ritz value whose vector overlaps the guide most, with that vector's coefficients.
    fn most_like(&self, guide: &[(usize, T)]) -> Result<(f64, Vec<T>), NumericsError> {
        let size = self.vectors.len();
        let (values, vectors) = dense::hermitian_eigen(self.projected.get(..size, ..size))?;
        let along = |vector: &Vec<T>| {
            guide.iter().fold(T::ZERO, |sum, &(state, entry)| sum + entry.conjugated() * vector[state])
        };
        let overlaps: Vec<T> = self.vectors.iter().map(along).collect();
        let likeness = |column: usize| dense::dot(&overlaps, vectors.col_as_slice(column)).squared_modulus();
        let best = (0..size).max_by(|&a, &b| likeness(a).total_cmp(&likeness(b))).unwrap_or(0);
        Ok((values[best], vectors.col_as_slice(best).to_vec()))
    }
}

impl<T: Scalar> Space<'_, T> {
    /// Improves the amplitudes and the energy until that is good to `accuracy`. Returns the error that is left.
    pub(super) fn follow(
        &mut self,
        block: &Block<T>,
        guide: &[(usize, T)],
        accuracy: f64,
        context: &Context,
    ) -> Result<f64, NumericsError> {
        let weight = |place: usize| self.amplitudes[block.members[place]].squared_modulus();
        let heaviest = (0..block.members.len()).max_by(|&a, &b| weight(a).total_cmp(&weight(b))).unwrap_or(0);
        let inverse = block.pinned_inverse(heaviest);
        let mut subspace = Subspace::new();
        if !subspace.extend(self, self.amplitudes.clone()) {
            return Err(NumericsError::NotFinite);
        }
        let mut error = f64::INFINITY;
        for _ in 0..MOST_ITERATIONS {
            context.check()?;
            let (energy, coefficients) = subspace.most_like(guide)?;
            (self.energy, self.amplitudes) = (energy, combine(&subspace.vectors, &coefficients));
            let mut residual = combine(&subspace.images, &coefficients);
            add_multiple(&mut residual, T::from_real(-energy), &self.amplitudes);
            let correction = block.precondition(&inverse, &residual);
            // The second-order change, with no credit for terms that cancel.
            let expected: f64 = residual
                .iter()
                .zip(&correction)
                .map(|(r, c)| (r.conjugated() * *c).to_complex().re.abs())
                .sum();
            error = norm(&residual);
            if error <= accuracy || (expected <= accuracy && norm(&correction).powi(2) <= SETTLED_CORRECTION)
            {
                return Ok(expected.min(error));
            }
            if subspace.vectors.len() == MOST_VECTORS {
                subspace = Subspace::new();
                subspace.extend(self, self.amplitudes.clone());
            }
            if !subspace.extend(self, correction) && !subspace.extend(self, residual) {
                break;
            }
        }
        Ok(error)
    }
}

/// a† b, in four partial sums that do not wait for each other.
fn inner<T: Scalar>(left: &[T], right: &[T]) -> T {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut sums = [T::ZERO; 4];
    for (a, b) in left.iter().zip(right) {
        (0..4).for_each(|lane| sums[lane] += a[lane].conjugated() * b[lane]);
    }
    left_rest
        .iter()
        .zip(right_rest)
        .fold(sums[0] + sums[1] + sums[2] + sums[3], |sum, (a, &b)| sum + a.conjugated() * b)
}

fn norm<T: Scalar>(vector: &[T]) -> f64 {
    inner(vector, vector).to_complex().re.sqrt()
}

fn add_multiple<T: Scalar>(target: &mut [T], factor: T, vector: &[T]) {
    target.iter_mut().zip(vector).for_each(|(sum, &entry)| *sum += factor * entry);
}

fn combine<T: Scalar>(vectors: &[Vec<T>], coefficients: &[T]) -> Vec<T> {
    let mut sum = vec![T::ZERO; vectors[0].len()];
    vectors
        .iter()
        .zip(coefficients)
        .for_each(|(vector, &coefficient)| add_multiple(&mut sum, coefficient, vector));
    sum
}
