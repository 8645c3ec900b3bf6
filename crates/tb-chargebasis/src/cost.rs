//! Sizes predicted before anything is listed.

use tb_numerics::{Bytes, Context};

use crate::basis::MAX_OSCILLATOR_STATES;
use crate::{ChargeError, ChargeModel, ChargeParams, Storage, Truncation};

/// In bytes. A larger stored matrix is no faster than the matrix-free product.
const LARGEST_STORED: f64 = 1e8;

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
        self.expected_charges(truncation) * truncation.oscillator_states(&self.0).iter().product::<f64>()
    }

    fn expected_charges(&self, truncation: Truncation) -> f64 {
        match truncation {
            Truncation::Box(n_cut) => (2.0 * n_cut as f64 + 1.0).powi(self.0.n_periodic as i32),
            Truncation::Ellipsoid(squared_radius) => self.0.lattice.expected_count(squared_radius),
        }
    }

    pub(crate) fn cost_of(&self, charges: f64, truncation: Truncation, params: &ChargeParams) -> Cost {
        let model = &self.0;
        let shape = truncation.oscillator_states(model);
        let dimension = charges * shape.iter().product::<f64>();
        let (parts, width, hops) =
            (if model.is_real() { 1.0 } else { 2.0 }, params.block_width() as f64, model.hops.len() as f64);
        let axes = model
            .hops
            .iter()
            .flat_map(|hop| hop.displacements.iter().zip(&shape).filter(|(alpha, _)| **alpha != 0.0));
        let (work, matrices) =
            axes.fold((0.0, 0.0), |(work, matrices), (_, size)| (work + size, matrices + size * size));
        let bound = shape.iter().zip(&model.oscillators).filter(|(_, oscillator)| !oscillator.is_free);
        let core = charges * bound.map(|(size, _)| size).product::<f64>();
        // With time reversal a complex H is solved in real arithmetic, for a little more than a real one.
        let effort = if model.has_time_reversal { f64::min(parts, 1.2) } else { parts };
        let (mut numbers, mut seconds) = if core <= self.largest_dense(params) as f64 {
            (8.0 * parts * core * core, effort * effort * core * core * (5e-9 + 3e-11 * core))
        } else {
            // Six blocks for the eigensolver, one for the smaller basis it starts from, two for displacing.
            let blocks = if shape.is_empty() { 6.7 } else { 9.0 };
            let iteration = 5e-5 * effort
                + core * effort * width * (1.2e-9 * width * effort + 5e-10 * hops + 6e-11 * work);
            (blocks * parts * width * core, 30.0 * iteration)
        };
        if core < dimension {
            // The vectors and their residuals are those of the whole basis.
            numbers = numbers.max(9.0 * parts * width * dimension);
            seconds += dimension * parts * width * (1e-8 + 2e-9 * hops + 3e-10 * work);
        }
        let stored = if self.storage(charges, params) == Storage::Sparse {
            charges * (16.0 + self.row_bytes())
        } else {
            0.0
        };
        let structure = charges * (8.0 + (56.0 + 4.0 * hops) / 3.0) + stored + 8.0 * matrices;
        let listable = charges < 2e9 && shape.iter().all(|&states| states <= MAX_OSCILLATOR_STATES);
        let memory = 8.0 * numbers + structure + 8e6;
        Cost {
            dimension,
            memory: Bytes(if listable || memory > 1e12 { memory } else { f64::INFINITY }),
            seconds,
        }
    }

    /// Up to this size a dense diagonalization is fastest.
    pub(crate) fn largest_dense(&self, params: &ChargeParams) -> usize {
        (4 * params.block_width()).max(if self.0.has_time_reversal || self.0.is_real() { 280 } else { 200 })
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
