//! The generalized eigenproblem by shift and invert.
//!
//! With σ below the lowest level, H − σS + ρ·1 = LL† is positive definite, and the largest eigenvalues of
//! L⁻¹SL⁻† are 1/(E − σ). Directions on which S vanishes get the eigenvalue 0 and do no harm. The ridge ρ
//! covers the noise in the matrices, and can only raise levels.

use tb_numerics::dense::{self, Factor};
use tb_numerics::{
    BlockOperator, Context, EigensolverParams, Mat, MatMut, MatRef, NumericsError, Scalar, lowest_eigenpairs,
};

use crate::SolverParams;
use crate::lowdin::Levels;
use crate::pencil::{Half, Pencil, for_each_band};

/// After a failed factorization the margin and the ridge grow by these empirical factors. A shift that is too
/// high is the likelier cause, so the ridge grows less the first time.
const MARGIN_GROWTH: f64 = 4.0;
const FIRST_RIDGE_GROWTH: f64 = 8.0;
const RIDGE_GROWTH: f64 = 30.0;
/// By then the ridge has grown by ten orders of magnitude.
const MOST_ATTEMPTS: usize = 8;
/// The random share of a start vector: small for a wanted level, large for a guard, which must find what is missing.
const LEVEL_NOISE: f64 = 0.01;
const GUARD_NOISE: f64 = 0.5;
/// A level that the ridge raises by more than this share of its height above σ is made of noise.
const MOST_RAISED: f64 = 0.1;

/// Where to start from.
pub(crate) struct Start<T> {
    /// An upper bound to the lowest level, and how far below it to put σ.
    pub(crate) lowest: f64,
    pub(crate) margin: f64,
    /// A lower bound to all levels.
    pub(crate) floor: f64,
    /// The size of the errors in H − σS, in GHz.
    pub(crate) noise: f64,
    /// Approximate eigenvectors, as many as the block is wide; columns may be zero.
    pub(crate) vectors: Mat<T>,
}

/// All levels of the block, the wanted ones converged. `None` if no shift and ridge gave a sound result.
pub(crate) fn solve<T: Scalar>(
    pencil: &Pencil<T>,
    params: &SolverParams,
    start: &Start<T>,
    context: &Context,
) -> Result<Option<Levels<T>>, NumericsError> {
    let size = pencil.size();
    let mut storage = T::zeroed_vec(size * size);
    let (mut margin, mut ridge) = (start.margin, start.noise);
    for attempt in 0..MOST_ATTEMPTS {
        let shift = (start.lowest - margin).max(start.floor - start.margin);
        pencil.write_shifted(shift, ridge, &mut storage);
        let outcome =
            dense::cholesky_in_place(MatMut::from_column_major_slice_mut(&mut storage, size, size), context)
                .and_then(|()| {
                    let inverted =
                        Inverted { pencil, factor: MatRef::from_column_major_slice(&storage, size, size) };
                    inverted.levels(params, start.vectors.as_ref(), shift, ridge, context)
                });
        match outcome {
            Err(NumericsError::NotPositiveDefinite) => {}
            outcome => return outcome.map(Some),
        }
        log::debug!(
            "shift {shift} GHz with ridge {ridge:.1e} GHz failed; lowering the one and raising the other"
        );
        margin *= MARGIN_GROWTH;
        ridge *= if attempt == 0 { FIRST_RIDGE_GROWTH } else { RIDGE_GROWTH };
    }
    Ok(None)
}

/// −L⁻¹SL⁻†.
struct Inverted<'a, T> {
    pencil: &'a Pencil<T>,
    factor: MatRef<'a, T>,
}

/// Columns of L in one step of a triangular solve.
const PANEL: usize = 256;

impl<T: Scalar> Inverted<'_, T> {
    fn levels(
        &self,
        params: &SolverParams,
        guess: MatRef<'_, T>,
        shift: f64,
        ridge: f64,
        context: &Context,
    ) -> Result<Levels<T>, NumericsError> {
        let ((size, width), n_levels) = (guess.shape(), params.n_levels);
        // For an eigenvector, L†c is proportional to L⁻¹Sc. A random part reaches every symmetry sector;
        // passing it through S keeps it off the null directions, where the products are noisy.
        let mut random = fastrand::Rng::with_seed(11);
        let mut entry = |i, k| if k < width { guess[(i, k)] } else { T::from_real(random.f64() - 0.5) };
        let mut start =
            self.pencil.multiply(Half::Overlap, Mat::from_fn(size, 2 * width, &mut entry).as_ref());
        self.solve_lower(start.as_mut());
        let norms: Vec<f64> = start.col_iter().map(|column| column.norm_l2()).collect();
        let scale = norms[..width].iter().copied().fold(0.0, f64::max);
        let share = |k: usize| {
            let noise = if k < n_levels { LEVEL_NOISE } else { GUARD_NOISE };
            let norm = if norms[k] > 0.0 { norms[k] } else { scale };
            noise * norm / norms[width + k]
        };
        let shares: Vec<f64> = (0..width).map(share).collect();
        let entry = |i: usize, k: usize| start[(i, k)] + start[(i, width + k)].scaled(shares[k]);
        let block = (0..size * width).map(|index| entry(index / width, index % width)).collect();

        // The norms are 1/√(E − σ), and an error ε in 1/(E − σ) is ε (E − σ)² in E.
        let least =
            norms.iter().take(n_levels).filter(|&&norm| norm > 0.0).fold(scale, |a, &b| a.min(b)).powi(2);
        let mut settings = EigensolverParams::new(n_levels, 1e-12 * least * least.min(1.0));
        settings.noisy = true;
        if params.accurate_vectors {
            settings.residual_tolerance = 1e-12 * least;
        }
        let pairs = lowest_eigenpairs(self, block, &settings, context)?;
        let found = pairs.values.partition_point(|&value| value < 1e-12 * pairs.values[0]);
        let mut vectors = Mat::from_fn(size, found, |i, k| {
            pairs.vectors[i * width + k].scaled((-pairs.values[k]).sqrt().recip())
        });
        self.solve_upper(vectors.as_mut());

        // Rayleigh–Ritz on H and S themselves takes the ridge out again.
        let project = |half| {
            dense::adjoint_product(vectors.as_ref(), self.pencil.multiply(half, vectors.as_ref()).as_ref())
        };
        let (basis, _) = dense::orthonormalizer(project(Half::Overlap).as_ref(), 1e-6)?;
        let (energies, rotation) = dense::hermitian_eigen(
            dense::congruence(project(Half::Hamiltonian).as_ref(), basis.as_ref()).as_ref(),
        )?;
        let vectors =
            dense::product(vectors.as_ref(), dense::product(basis.as_ref(), rotation.as_ref()).as_ref());
        let mut errors = Vec::new();
        for (k, energy) in energies.iter().enumerate() {
            let raised = ridge * vectors.col(k).squared_norm_l2();
            if k < n_levels && raised > MOST_RAISED * (energy - shift) {
                return Err(NumericsError::NotPositiveDefinite);
            }
            errors.push(raised + pairs.errors[k] * (energy - shift).powi(2));
        }
        log::debug!("shift {shift:.6} GHz, ridge {ridge:.1e} GHz");
        Ok(Levels { energies, vectors, errors, dropped: 0, iterations: pairs.iterations })
    }

    /// x ← L⁻¹x.
    fn solve_lower(&self, mut vectors: MatMut<'_, T>) {
        let size = self.factor.nrows();
        for first in (0..size).step_by(PANEL) {
            let end = size.min(first + PANEL);
            let (mut head, rest) = vectors.as_mut().get_mut(first.., ..).split_at_row_mut(end - first);
            dense::solve_lower(self.factor.get(first..end, first..end), head.as_mut());
            for_each_band(rest, |top, band| {
                let panel = self.factor.get(end + top..end + top + band.nrows(), first..end);
                dense::add_product(band, -1.0, Factor::Plain(panel), Factor::Plain(head.as_ref()));
            });
        }
    }

    /// x ← L⁻†x.
    fn solve_upper(&self, mut vectors: MatMut<'_, T>) {
        let size = self.factor.nrows();
        for first in (0..size).step_by(PANEL).rev() {
            let end = size.min(first + PANEL);
            let (rest, mut tail) = vectors.as_mut().get_mut(..end, ..).split_at_row_mut(first);
            dense::solve_lower_adjoint(self.factor.get(first..end, first..end), tail.as_mut());
            for_each_band(rest, |top, band| {
                let panel = self.factor.get(first..end, top..top + band.nrows());
                dense::add_product(band, -1.0, Factor::Adjoint(panel), Factor::Plain(tail.as_ref()));
            });
        }
    }
}

impl<T: Scalar> BlockOperator<T> for Inverted<'_, T> {
    fn dimension(&self) -> usize {
        self.pencil.size()
    }

    fn apply(&self, input: &[T], output: &mut [T], width: usize) {
        let mut vectors = Mat::from_fn(self.dimension(), width, |i, k| input[i * width + k].scaled(-1.0));
        self.solve_upper(vectors.as_mut());
        let mut images = self.pencil.multiply(Half::Overlap, vectors.as_ref());
        self.solve_lower(images.as_mut());
        MatMut::from_row_major_slice_mut(output, self.dimension(), width).copy_from(&images);
    }
}
