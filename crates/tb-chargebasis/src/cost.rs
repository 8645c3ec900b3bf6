//! Sizes predicted before anything is listed.

use tb_numerics::timing::charge as timing;
use tb_numerics::{Bytes, Context};

use crate::basis::MAX_OSCILLATOR_STATES;
use crate::factored::Sizes;
use crate::{ChargeError, ChargeModel, ChargeParams, Storage, Truncation};

/// In bytes. A larger stored matrix is no faster than the matrix-free product.
const LARGEST_STORED: f64 = 1e8;
/// Up to so many states, a dense diagonalization is faster than the iteration; empirical.
const LARGEST_DENSE_REAL: usize = 280;
const LARGEST_DENSE_COMPLEX: usize = 200;
/// Square matrices that a dense solve may hold at once.
const DENSE_SQUARES: f64 = 8.0;
/// Blocks of vectors: six for the eigensolver, and part of one for the smaller basis it starts from.
const BLOCKS: f64 = 6.7;
/// Displacing the oscillators takes two more.
const BLOCKS_WITH_OSCILLATORS: f64 = 9.0;
/// A row and its key take 28 bytes, in lists that grow by doubling.
const ROW_BYTES: f64 = 56.0;
/// The mean length of a row in many dimensions, where rows are shortest.
const STATES_PER_ROW: f64 = 3.0;
/// States are numbered in 31 bits.
pub(crate) const MOST_STATES: f64 = 2e9;
/// An allowance for everything that does not grow with the basis.
pub(crate) const FIXED_BYTES: f64 = 8e6;

/// What a solve will take.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// The number of states: exact for a box, and from the volume for an ellipsoid.
    pub dimension: f64,
    /// The peak memory; infinite if the states cannot be numbered.
    pub memory: Bytes,
    /// The time on one core of a current server, good to a factor of about 3.
    pub seconds: f64,
}

impl ChargeModel {
    /// Predicts the cost of [`solve`](Self::solve), in a time that does not grow with the cutoff.
    pub fn cost(&self, truncation: Truncation, params: &ChargeParams) -> Cost {
        self.cost_of(self.expected_charges(truncation), truncation, params)
    }

    /// [`Cost::dimension`] alone.
    pub fn expected_dimension(&self, truncation: Truncation) -> f64 {
        self.expected_charges(truncation) * self.0.oscillator_states(truncation).iter().product::<f64>()
    }

    fn expected_charges(&self, truncation: Truncation) -> f64 {
        match truncation {
            Truncation::Box(n_cut) => (2.0 * n_cut as f64 + 1.0).powi(self.0.n_periodic as i32),
            Truncation::Ellipsoid(squared_radius) => self.0.expected_count(squared_radius),
        }
    }

    pub(crate) fn cost_of(&self, charges: f64, truncation: Truncation, params: &ChargeParams) -> Cost {
        let model = &self.0;
        let shape = model.oscillator_states(truncation);
        let dimension = charges * shape.iter().product::<f64>();
        let (parts, width, hops) = (self.parts(), params.block_width() as f64, model.hops.len() as f64);
        let bound: Vec<f64> = shape
            .iter()
            .zip(&model.oscillators)
            .map(|(&size, oscillator)| if oscillator.is_free { 1.0 } else { size })
            .collect();
        let core = charges * bound.iter().product::<f64>();
        let (mut numbers, mut seconds) = if core <= self.largest_dense(params) as f64 {
            let effort = self.effort();
            (
                DENSE_SQUARES * parts * core * core,
                effort * effort * core * core * (timing::DENSE_ENTRY + timing::DENSE_CUBE * core),
            )
        } else {
            let blocks = if shape.is_empty() { BLOCKS } else { BLOCKS_WITH_OSCILLATORS };
            let (seconds, factors) = self.iteration_plan(charges, &bound, params);
            (parts * (blocks * width * core + factors.map_or(0.0, |sizes| sizes.entries())), seconds)
        };
        if core < dimension {
            // The vectors are those of the whole basis.
            numbers = numbers.max(BLOCKS_WITH_OSCILLATORS * parts * width * dimension);
            seconds += dimension * parts * width * timing::EXCITING;
        }
        let matrices: f64 = self.displaced_sizes(&shape).map(|size| size * size).sum();
        let stored = if self.storage(charges, params) == Storage::Sparse {
            charges * (16.0 + self.row_bytes())
        } else {
            0.0
        };
        let structure = charges * (8.0 + (ROW_BYTES + 4.0 * hops) / STATES_PER_ROW) + stored + 8.0 * matrices;
        let listable = charges < MOST_STATES && shape.iter().all(|&states| states <= MAX_OSCILLATOR_STATES);
        let memory = 8.0 * numbers + structure + FIXED_BYTES;
        Cost {
            dimension,
            memory: Bytes(if listable || memory > 1e12 { memory } else { f64::INFINITY }),
            seconds,
        }
    }

    /// The real numbers in one entry of H.
    fn parts(&self) -> f64 {
        if self.0.is_real() { 1.0 } else { 2.0 }
    }

    /// With time reversal a complex H is solved in real arithmetic, for a little more than a real one.
    fn effort(&self) -> f64 {
        if self.0.has_time_reversal { self.parts().min(timing::REAL_FORM_EFFORT) } else { self.parts() }
    }

    /// The states of each oscillator, once for each hop that displaces it.
    fn displaced_sizes(&self, shape: &[f64]) -> impl Iterator<Item = f64> {
        let axes = self.0.hops.iter().flat_map(move |hop| hop.displacements.iter().zip(shape));
        axes.filter(|(alpha, _)| **alpha != 0.0).map(|(_, &size)| size)
    }

    /// The seconds of the iteration, and the factorization that preconditions it where that is faster.
    pub(crate) fn iteration_plan(
        &self,
        charges: f64,
        shape: &[f64],
        params: &ChargeParams,
    ) -> (f64, Option<Sizes>) {
        let (parts, effort, width) = (self.parts(), self.effort(), params.block_width() as f64);
        let per_number = timing::PROJECTION * width * effort
            + timing::HOP * self.0.hops.len() as f64
            + timing::DISPLACEMENT * self.displaced_sizes(shape).sum::<f64>();
        let iteration = effort
            * (timing::ITERATION_OVERHEAD + charges * shape.iter().product::<f64>() * width * per_number);
        let factored = self.0.factor_sizes(charges, shape).map(|sizes| {
            let solving = parts * effort * width * sizes.solving_seconds();
            let factoring = parts * parts * sizes.factoring_seconds();
            (factoring + timing::FACTORED_ITERATIONS * (iteration + solving), Some(sizes))
        });
        let plain = timing::ITERATIONS * iteration;
        factored.filter(|(seconds, _)| *seconds < plain).unwrap_or((plain, None))
    }

    /// Up to this size a dense diagonalization is fastest.
    pub(crate) fn largest_dense(&self, params: &ChargeParams) -> usize {
        (4 * params.block_width()).max(if self.0.has_time_reversal || self.0.is_real() {
            LARGEST_DENSE_REAL
        } else {
            LARGEST_DENSE_COMPLEX
        })
    }

    fn row_bytes(&self) -> f64 {
        (self.0.hops.len() + 1) as f64 * if self.0.is_real() { 12.0 } else { 20.0 }
    }

    pub(crate) fn storage(&self, charges: f64, params: &ChargeParams) -> Storage {
        let small = charges * self.row_bytes() <= LARGEST_STORED;
        match params.storage {
            _ if !self.0.oscillators.is_empty() => Storage::MatrixFree,
            Some(storage) => storage,
            None if small => Storage::Sparse,
            None => Storage::MatrixFree,
        }
    }

    /// Refuses a size that does not fit, and names the largest that does.
    pub(crate) fn admit(
        &self,
        cost: Cost,
        truncation: Truncation,
        params: &ChargeParams,
        context: &Context,
    ) -> Result<(), ChargeError> {
        if context.fits(cost.memory) {
            return Ok(());
        }
        if cost.memory.0.is_infinite() {
            return Err(ChargeError::TooManyStates);
        }
        let smaller = |&truncation: &Truncation| match truncation {
            Truncation::Box(n_cut) => (n_cut > 1).then(|| Truncation::Box(n_cut - 1 - n_cut / 100)),
            Truncation::Ellipsoid(squared_radius) => {
                (squared_radius > 1.0).then_some(Truncation::Ellipsoid(0.95 * squared_radius))
            }
        };
        let mut candidates = std::iter::successors(smaller(&truncation), smaller);
        let largest = candidates.find(|&truncation| context.fits(self.cost(truncation, params).memory));
        Err(ChargeError::OutOfMemory {
            states: cost.dimension,
            needed: cost.memory,
            limit: context.memory_limit(),
            largest,
        })
    }
}
