//! The lowest levels of a whole charge basis, directly or by iteration.

use std::sync::Arc;

use tb_numerics::{
    BlockOperator, Complex64, Context, Eigenpairs, Mat, MatMut, MatRef, NumericsError, Scalar, dense,
    lowest_eigenpairs,
};

use crate::blocks::Blocks;
use crate::factored::Factored;
use crate::operator::MatrixFree;
use crate::reversal::{RealForm, Reversal};
use crate::solution::Amplitude;
use crate::stored::Stored;
use crate::{
    ChargeBasis, ChargeError, ChargeModel, ChargeParams, ChargeSolution, Storage, Truncation, start,
};

/// Listing gives up at this multiple of the predicted size, plus a number that no small basis reaches.
const LISTING_FACTOR: f64 = 20.0;
const LISTING_SLACK: f64 = 1e5;
/// Start vectors come from a basis this many times smaller, so all smaller ones together add a third to the time.
const COARSENING: f64 = 4.0;
/// That basis is solved to this share of the level spacing, which is below its own truncation error.
const ROUGH_TOLERANCE: f64 = 1e-3;

impl ChargeModel {
    /// Finds the lowest levels and their vectors. A size that cannot fit in memory is refused at once.
    pub fn solve(
        &self,
        truncation: Truncation,
        params: &ChargeParams,
        context: &Context,
    ) -> Result<ChargeSolution, ChargeError> {
        self.solve_from(truncation, params, None, context)
    }

    /// As [`solve`](Self::solve), starting from a solution of this model with a truncation of the same
    /// shape and as many levels. Any other solution is ignored.
    pub fn solve_from(
        &self,
        truncation: Truncation,
        params: &ChargeParams,
        previous: Option<&ChargeSolution>,
        context: &Context,
    ) -> Result<ChargeSolution, ChargeError> {
        if params.n_levels == 0 || params.tolerance.is_nan() || params.tolerance < 0.0 {
            return Err(ChargeError::InvalidParams(
                "ask for at least one level and a tolerance that is not negative",
            ));
        }
        if matches!(truncation, Truncation::Ellipsoid(squared_radius) if !(squared_radius > 0.0 && squared_radius.is_finite()))
        {
            return Err(ChargeError::InvalidParams("the ellipsoid's r² must be positive and finite"));
        }
        let expected = self.cost(truncation, params);
        let too_small = |size| ChargeError::BasisTooSmall { wanted: params.n_levels, size };
        self.admit(expected, truncation, params, context)?;
        let basis = ChargeBasis::new(
            &self.0,
            truncation,
            (LISTING_FACTOR * expected.dimension + LISTING_SLACK) as usize,
        )?;
        self.admit(self.cost_of(basis.states.len() as f64, truncation, params), truncation, params, context)?;
        if basis.dimension() < params.n_levels {
            return Err(too_small(basis.dimension()));
        }
        match self.0.is_real() {
            true => self.solve_in::<f64>(&basis, params, previous, context),
            false => self.solve_in::<Complex64>(&basis, params, previous, context),
        }
    }

    fn solve_in<T: Amplitude>(
        &self,
        basis: &ChargeBasis,
        params: &ChargeParams,
        previous: Option<&ChargeSolution>,
        context: &Context,
    ) -> Result<ChargeSolution, ChargeError> {
        let core = basis.core();
        let solved = core.as_ref().unwrap_or(basis);
        let suits = |previous: &&ChargeSolution| {
            Arc::ptr_eq(&previous.basis.model, &self.0)
                && std::mem::discriminant(&previous.basis.truncation)
                    == std::mem::discriminant(&basis.truncation)
                && (previous.n_levels, previous.energies.len()) == (params.n_levels, params.block_width())
                && previous.basis.dimension() <= solved.dimension()
        };
        let previous = previous
            .map(|previous| previous.core.as_ref().map_or(previous, |core| &core.solution))
            .filter(suits);
        let solution = self.solve_as::<T>(solved, params, previous, context)?;
        if core.is_none() {
            return Ok(solution);
        }
        let (width, nonzeros) =
            (params.block_width().min(basis.dimension()), MatrixFree::<T>::new(basis).nonzeros());
        Ok(basis.excite::<T>(solution, params.n_levels, width, nonzeros))
    }

    fn solve_as<T: Amplitude>(
        &self,
        basis: &ChargeBasis,
        params: &ChargeParams,
        previous: Option<&ChargeSolution>,
        context: &Context,
    ) -> Result<ChargeSolution, ChargeError> {
        let (size, width) = (basis.dimension(), params.block_width().min(basis.dimension()));
        let operator = MatrixFree::<T>::new(basis);
        let (nonzeros, reversal) = (operator.nonzeros(), Reversal::of(basis));
        let Found { energies, vectors, iteration_errors, iterations } = if size <= self.largest_dense(params)
        {
            let matrix = Blocks::new(&operator).whole();
            match &reversal {
                Some(reversal) => {
                    Found::directly(reversal.real_matrix(&matrix).as_ref(), width)?.rotated(reversal)
                }
                None => Found::directly(matrix.as_ref(), width)?,
            }
        } else {
            let coarse =
                if previous.is_none() { self.solve_coarse::<T>(basis, params, context)? } else { None };
            let previous = previous.or(coarse.as_ref());
            let start = previous
                .map_or_else(|| start::random_vectors(basis, width), |previous| warm_start(basis, previous));
            let factored = self.factored(&operator, previous, params, context)?;
            drop(coarse);
            let stored = (self.storage(basis.states.len() as f64, params) == Storage::Sparse)
                .then(|| Stored::new(&operator, nonzeros));
            let complex: &dyn BlockOperator<T> = match (&factored, &stored) {
                (Some(factored), _) => factored,
                (_, Some(stored)) => stored,
                _ => &operator,
            };
            match &reversal {
                Some(reversal) => {
                    let diagonal = factored.is_none().then_some(&operator);
                    let real = RealForm { reversal, complex, diagonal, scratch: Mat::new().into() };
                    Found::by_iteration(&real, reversal.real_vectors(start), params, context)?
                        .rotated(reversal)
                }
                None => Found::by_iteration(complex, start, params, context)?,
            }
        };
        log::debug!("{}: {size} states, {iterations} iterations, E0 = {} GHz", basis.truncation, energies[0]);
        let (basis, vectors) = (basis.clone(), Arc::new(T::wrap(vectors)));
        Ok(ChargeSolution {
            basis,
            // A core may have fewer states.
            n_levels: params.n_levels.min(width),
            energies,
            iteration_errors,
            vectors,
            nonzeros,
            iterations,
            core: None,
        })
    }

    /// Where it saves time, and a smaller basis has shown where the levels lie.
    fn factored<'a, T: Scalar>(
        &self,
        operator: &'a MatrixFree<'a, T>,
        previous: Option<&ChargeSolution>,
        params: &ChargeParams,
        context: &Context,
    ) -> Result<Option<Factored<'a, T>>, NumericsError> {
        let shape: Vec<f64> = operator.basis.shape.iter().map(|&states| states as f64).collect();
        let (_, sizes) = self.iteration_plan(operator.basis.states.len() as f64, &shape, params);
        sizes.and(previous).map_or(Ok(None), |previous| Factored::new(operator, &previous.energies, context))
    }

    /// A rough solution in a basis a few times smaller, if that has room for one.
    fn solve_coarse<T: Amplitude>(
        &self,
        basis: &ChargeBasis,
        params: &ChargeParams,
        context: &Context,
    ) -> Result<Option<ChargeSolution>, ChargeError> {
        let width = params.block_width();
        let smaller = |&truncation: &Truncation| match truncation {
            Truncation::Box(n_cut) => (n_cut > 0).then(|| Truncation::Box(n_cut - 1 - n_cut / 10)),
            Truncation::Ellipsoid(squared_radius) => {
                (squared_radius > 1.0).then_some(Truncation::Ellipsoid(0.9 * squared_radius))
            }
        };
        let goal = self.expected_dimension(basis.truncation) / COARSENING;
        let coarse = std::iter::successors(smaller(&basis.truncation), smaller)
            .find(|&t| self.expected_dimension(t) <= goal);
        let coarse =
            coarse.map(|truncation| ChargeBasis::new(&self.0, truncation, usize::MAX)).transpose()?;
        let coarse = coarse.map(|coarse| coarse.core().unwrap_or(coarse));
        let mut rough = ChargeParams::new(params.n_levels);
        (rough.tolerance, rough.storage) =
            (params.tolerance.max(ROUGH_TOLERANCE * self.0.energy_scale()), params.storage);
        let coarse = coarse.filter(|coarse| coarse.dimension() >= 2 * width);
        coarse.map(|coarse| self.solve_as::<T>(&coarse, &rough, None, context)).transpose()
    }
}

/// The eigenpairs of a block, with the vectors at `state * width + level`.
struct Found<T> {
    energies: Vec<f64>,
    vectors: Vec<T>,
    iteration_errors: Vec<f64>,
    iterations: usize,
}

impl<T: Scalar> Found<T> {
    fn by_iteration(
        operator: &dyn BlockOperator<T>,
        start: Vec<T>,
        params: &ChargeParams,
        context: &Context,
    ) -> Result<Self, NumericsError> {
        let Eigenpairs { values, vectors, errors, iterations, .. } =
            lowest_eigenpairs(operator, start, &params.eigensolver_params(), context)?;
        Ok(Self { energies: values, vectors, iteration_errors: errors, iterations })
    }

    fn directly(matrix: MatRef<'_, T>, width: usize) -> Result<Self, NumericsError> {
        let (lowest, mut vectors) =
            (dense::lowest_eigen(matrix, width)?, T::zeroed_vec(matrix.nrows() * width));
        MatMut::from_row_major_slice_mut(&mut vectors, matrix.nrows(), width).copy_from(&lowest.vectors);
        let iteration_errors = vec![8.0 * f64::EPSILON * lowest.norm; width];
        Ok(Self { energies: lowest.values, vectors, iteration_errors, iterations: 0 })
    }
}

impl Found<f64> {
    fn rotated<T: Scalar>(self, reversal: &Reversal) -> Found<T> {
        let Self { energies, vectors, iteration_errors, iterations } = self;
        Found { energies, vectors: reversal.complex_vectors(&vectors), iteration_errors, iterations }
    }
}

fn warm_start<T: Scalar>(basis: &ChargeBasis, previous: &ChargeSolution) -> Vec<T> {
    let width = previous.energies.len();
    let mut vectors = basis.embed(&previous.basis, previous.vectors.entries(), width);
    start::refresh_guards(basis, &mut vectors, previous.n_levels, width);
    vectors
}
