//! The locally optimal block preconditioned conjugate gradient method (LOBPCG).
//!
//! A block of `width` vectors is stored state by state: entry `state * width + vector`. A sparse product
//! then reads each neighbour once for all vectors, and every dense step is one pass over memory.

mod aligned;
mod block;
mod projection;

use std::time::Instant;

use self::aligned::Aligned;
use self::block::{Block, advance};
use self::projection::{Projection, scaled_orthonormalizer};
use crate::{Context, NumericsError, Scalar};

// The thresholds below are empirical. They trade iterations against the risk of a missed level or of lost digits.

/// The projection is measured anew once its rounding errors may have grown by this factor.
const MOST_GROWTH: f64 = 1e5;
/// They grow by about this factor in an iteration, over the least eigenvalue of the scaled Gram matrix.
const GROWTH_PER_ITERATION: f64 = 1.5;
/// A direction with a smaller eigenvalue in that matrix is dropped.
const DEPENDENT: f64 = 1e-5;
/// With a smaller eigenvalue than this, new directions are orthogonalized from then on.
const NEARLY_DEPENDENT: f64 = 1e-3;
/// A guard has settled when its residual is below this share of its height above the wanted values.
const SETTLED_GUARD: f64 = 0.3;
/// The first guard's residual must fall below this share of its gap to the wanted values.
const FIRST_GUARD_RESIDUAL: f64 = 0.1;
/// That gap counts as at least this share of the block's range, or a degenerate level would never pass.
const LEAST_GAP: f64 = 0.02;
/// With a noisy operator, so many iterations that do not halve the residual end the search.
const STALLED_ITERATIONS: usize = 10;

/// A Hermitian operator that acts on blocks of vectors, stored as `state * width + vector`.
pub trait BlockOperator<T: Scalar>: Sync {
    /// The number of states.
    fn dimension(&self) -> usize;
    /// Overwrites `output` with A · `input`.
    fn apply(&self, input: &[T], output: &mut [T], width: usize);
    /// Replaces each residual r by an approximation to (A − shift)⁻¹ r, for a shift a little below
    /// `values`, the current eigenvalues. `scratch` is as long as `residuals`.
    fn precondition(&self, _residuals: &mut [T], _scratch: &mut [T], _values: &[f64]) {}
}

/// When the iteration may stop.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EigensolverParams {
    n_wanted: usize,
    value_tolerance: f64,
    /// The largest ‖Av − λv‖ accepted.
    pub residual_tolerance: f64,
    /// After so many iterations the best result is returned, with its errors.
    pub max_iterations: usize,
    /// For an operator whose products are costly and carry more than rounding noise: take every
    /// precaution at every step, and stop once the residuals no longer fall.
    pub noisy: bool,
}

impl EigensolverParams {
    /// Iterates until the [`errors`](Eigenpairs::errors) of the lowest `n_wanted` values are within
    /// `value_tolerance`. The rest of the block guards them.
    pub fn new(n_wanted: usize, value_tolerance: f64) -> Self {
        Self {
            n_wanted,
            value_tolerance,
            residual_tolerance: f64::INFINITY,
            max_iterations: 1000,
            noisy: false,
        }
    }
}

/// The lowest eigenpairs, one for each vector of the block.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Eigenpairs<T> {
    /// Ritz values, ascending: upper bounds to the eigenvalues.
    pub values: Vec<f64>,
    /// Orthonormal vectors, stored as `state * width + vector`.
    pub vectors: Vec<T>,
    /// ‖Av − λv‖.
    pub residuals: Vec<f64>,
    /// How far each value may lie above its eigenvalue: r²/gap, with the gap to the guards,
    /// and never more than r.
    pub errors: Vec<f64>,
    /// Whether the tolerances were met, or the limit of rounding reached.
    pub converged: bool,
    /// The number of block products.
    pub iterations: usize,
}

/// Finds the lowest eigenpairs, from a block of linearly independent vectors, `start`.
///
/// The block finds a degenerate level as often as it occurs. The start vectors need a random part,
/// or a symmetry sector that they lack stays unseen.
pub fn lowest_eigenpairs<T: Scalar>(
    operator: &dyn BlockOperator<T>,
    start: Vec<T>,
    params: &EigensolverParams,
    context: &Context,
) -> Result<Eigenpairs<T>, NumericsError> {
    let width = start.len() / operator.dimension();
    let stage = context.stage("iterating", None);
    let length = start.len();
    let mut search = Block { kept: Aligned::zeros(2 * length), new: Aligned::new(start) };
    let mut image = Block { kept: Aligned::zeros(2 * length), new: Aligned::zeros(length) };
    let mut projection = Projection::zeros(3 * width);
    let mut careful = params.noisy;
    // By how much the errors in the carried corner of the projection may have grown.
    let mut growth = 1.0;
    let mut iterations = 0;
    let mut progress = (f64::INFINITY, 0);
    loop {
        iterations += 1;
        // Nearly dependent directions would magnify the rounding in the stored images. Once that has
        // happened, W is made orthogonal before each product, at the price of two more passes.
        let step = loop {
            if careful {
                projection.measure(&search, &search, false);
                projection.orthogonalize(&mut search)?;
            }
            let started = Instant::now();
            operator.apply(&search.new, &mut image.new, width);
            log::trace!(
                "block product: {} bytes of vectors in {} s",
                length * size_of::<T>(),
                started.elapsed().as_secs_f64()
            );
            let refresh = params.noisy || growth > MOST_GROWTH;
            projection.measure(&search, &image, refresh);
            let (basis, smallest) = scaled_orthonormalizer(projection.gram.as_ref(), DEPENDENT)?;
            growth = if refresh { 1.0 } else { growth } * GROWTH_PER_ITERATION / smallest.max(DEPENDENT);
            if careful || smallest > NEARLY_DEPENDENT {
                break projection.minimize(basis)?;
            }
            careful = true;
        };
        let residuals = advance(&mut search, &mut image, &step);
        // The rest of the spectrum starts above the guards, as far as those have settled.
        let top = step.values[params.n_wanted.clamp(1, width) - 1];
        let is_firm =
            |&k: &usize| k == params.n_wanted || residuals[k] <= SETTLED_GUARD * (step.values[k] - top);
        let ceiling = (params.n_wanted..width).rfind(is_firm).map_or(top, |k| step.values[k]);
        // A high guard may have settled with other levels still missing below it.
        let next = step.values[params.n_wanted.min(width - 1)];
        let ceiling = ceiling.min(top + 0.5 * (next - step.values[0])).max(next);
        let error = |(&r, value): (&f64, &f64)| r.min(r * r / (ceiling - value).max(0.0));
        let errors: Vec<f64> = residuals.iter().zip(&step.values).map(error).collect();
        let settled = |k: usize| {
            residuals[k] <= step.rounding
                || (errors[k] <= params.value_tolerance && residuals[k] <= params.residual_tolerance)
        };
        // A missing level that the first guard holds a little of shows in its residual, in proportion to its
        // distance. So that residual must be well below the gap to the wanted values.
        let guard = params.n_wanted;
        let guarded = guard == 0 || guard >= width || {
            let (value, lowest) = (step.values[guard], step.values[0]);
            let gap = (value - step.values[guard - 1]).max(LEAST_GAP * (ceiling - lowest));
            residuals[guard] <= (FIRST_GUARD_RESIDUAL * gap).max(step.rounding).max(params.value_tolerance)
        };
        let converged = guarded && (0..guard.min(width)).all(settled);
        let largest = residuals.iter().take(guard + usize::from(!guarded)).copied().fold(0.0, f64::max);
        if largest < 0.5 * progress.0 {
            progress = (largest, iterations);
        }
        if converged
            || iterations >= params.max_iterations
            || (params.noisy && iterations - progress.1 >= STALLED_ITERATIONS)
        {
            log::debug!("eigensolver: {iterations} products of {width} vectors, converged: {converged}");
            let (kept, mut vectors) = (search.kept, search.new.into_buffer());
            for (vector, row) in vectors.chunks_exact_mut(width).zip(kept.chunks_exact(2 * width)) {
                vector.copy_from_slice(&row[..width]);
            }
            return Ok(Eigenpairs { values: step.values, vectors, residuals, errors, converged, iterations });
        }
        stage.advance(1)?;
        operator.precondition(&mut search.new, &mut image.new, &step.values);
    }
}
