//! A factorization of H as the preconditioner, for circuits with at most one periodic coordinate.
//!
//! A soft oscillator under strong junctions, as in a 0-π qubit, has levels far closer than the elements of H are large.
//! Dividing by the diagonal then takes dozens of iterations. But H is block tridiagonal in the charge, so (H − σ)⁻¹
//! is cheap, once the *bystanders* are left out: soft oscillators that the junctions hardly displace.

use rayon::prelude::*;
use tb_numerics::dense::{self, Factor};
use tb_numerics::timing::charge as timing;
use tb_numerics::{BlockOperator, Context, Mat, NumericsError, Scalar};

use crate::ChargeBasis;
use crate::blocks::Blocks;
use crate::model::Model;
use crate::operator::MatrixFree;

/// No hop displaces a bystander by more, and its frequency is at most so many times the lowest of the circuit.
const BYSTANDER: (f64, f64) = (0.1, 1.5);
/// σ starts below the known ground level by the range of the known levels. That distance grows by this factor, so many
/// times at most, until H − σ is positive.
const SHIFT_SEARCH: (f64, usize) = (4.0, 4);
/// No block is larger, so that the limits are looked at often enough.
const LARGEST_BLOCK: f64 = 1000.0;

/// The sizes of a factorization.
pub(crate) struct Sizes {
    blocks: f64,
    /// The states in one block.
    side: f64,
    bystander_states: f64,
}

impl Model {
    /// Oscillators are listed by their frequency, so the bystanders that count are the first.
    fn n_bystanders(&self) -> usize {
        let is_bystander = |&axis: &usize| {
            let oscillator = &self.oscillators[axis];
            oscillator.is_free
                || (self.hops.iter().all(|hop| hop.displacements[axis].abs() <= BYSTANDER.0)
                    && oscillator.frequency() <= BYSTANDER.1 * self.energy_scale())
        };
        (0..self.oscillators.len()).take_while(is_bystander).count()
    }

    /// The charge states in one block: as many as the longest hop passes.
    fn block_charges(&self) -> f64 {
        self.hops.iter().map(|hop| hop.step[0].abs()).fold(1.0, f64::max)
    }

    /// For so many charge states and these numbers of oscillator states; `None` where it does not apply.
    pub(crate) fn factor_sizes(&self, charges: f64, shape: &[f64]) -> Option<Sizes> {
        (self.n_periodic <= 1).then_some(())?;
        let (bystanders, others) = shape.split_at(self.n_bystanders());
        let (length, slab) = (self.block_charges(), others.iter().product::<f64>());
        (!others.is_empty() && length * slab <= LARGEST_BLOCK).then(|| Sizes {
            blocks: (charges / length).ceil(),
            side: length * slab,
            bystander_states: bystanders.iter().product(),
        })
    }
}

impl Sizes {
    /// In a real H; a complex one takes four times as long.
    pub(crate) fn factoring_seconds(&self) -> f64 {
        self.blocks * (timing::FACTOR_BLOCK + timing::FACTOR_CUBE * self.side.powi(3))
    }

    /// For one real vector and a real H.
    pub(crate) fn solving_seconds(&self) -> f64 {
        self.blocks * self.bystander_states * timing::FACTOR_SQUARE * self.side.powi(2)
    }

    /// The entries that it holds, with those of the blocks at work.
    pub(crate) fn entries(&self) -> f64 {
        (2.0 * self.blocks + 6.0) * self.side.powi(2)
    }
}

/// H with the preconditioner (H₀ − σ)⁻¹, where H₀ has the bystanders in their ground state.
/// H₀ − σ = L S L†, with S block diagonal and L block bidiagonal with a unit diagonal.
pub(crate) struct Factored<'a, T> {
    operator: &'a MatrixFree<'a, T>,
    /// The blocks of S⁻¹, and those of L below the diagonal.
    inverses: Vec<Mat<T>>,
    lower: Vec<Mat<T>>,
    /// The oscillator states of H₀.
    slab: usize,
}

impl<'a, T: Scalar> Factored<'a, T> {
    /// `levels` are those of a smaller basis. `None` if they lie too far above the true ones to place σ.
    pub(crate) fn new(
        operator: &'a MatrixFree<'a, T>,
        levels: &[f64],
        context: &Context,
    ) -> Result<Option<Self>, NumericsError> {
        let mut basis: ChargeBasis = operator.basis.clone();
        basis.shape[..operator.basis.model.n_bystanders()].fill(1);
        let core = MatrixFree::<T>::new(&basis);
        let (blocks, count, length) =
            (Blocks::new(&core), basis.states.len(), basis.model.block_charges() as usize);
        let factor = |shift: f64| {
            let (mut inverses, mut lower) = (Vec::<Mat<T>>::new(), Vec::new());
            for first in (0..count).step_by(length) {
                context.check()?;
                let own = first..count.min(first + length);
                let mut pivot = blocks.between(own.clone(), own.clone());
                (0..pivot.nrows()).for_each(|k| pivot[(k, k)] -= T::from_real(shift));
                if let Some(inverse) = inverses.last() {
                    let link = blocks.between(own, first - length..first);
                    let step = dense::product(link.as_ref(), inverse.as_ref());
                    dense::add_product(
                        pivot.as_mut(),
                        -1.0,
                        Factor::Plain(step.as_ref()),
                        Factor::Adjoint(link.as_ref()),
                    );
                    lower.push(step);
                }
                inverses.push(dense::positive_inverse(pivot.as_ref())?);
            }
            Ok(Self { operator, inverses, lower, slab: basis.oscillator_states() })
        };
        let mut distance = (levels[levels.len() - 1] - levels[0]).max(basis.model.energy_scale());
        for _ in 0..SHIFT_SEARCH.1 {
            match factor(levels[0] - distance) {
                Err(NumericsError::NotPositiveDefinite) => distance *= SHIFT_SEARCH.0,
                outcome => return outcome.map(Some),
            }
        }
        Ok(None)
    }

    /// Replaces each column by (H₀ − σ)⁻¹ times it.
    fn solve(&self, vectors: &mut Mat<T>) {
        let side = self.inverses[0].nrows();
        for (block, lower) in self.lower.iter().enumerate() {
            let (done, rest) = vectors.as_mut().split_at_row_mut((block + 1) * side);
            let before = Factor::Plain(done.as_ref().get(block * side.., ..));
            dense::add_product(
                rest.get_mut(..lower.nrows(), ..),
                -1.0,
                Factor::Plain(lower.as_ref()),
                before,
            );
        }
        for (block, inverse) in self.inverses.iter().enumerate().rev() {
            let (mut own, after) = vectors.get_mut(block * side.., ..).split_at_row_mut(inverse.nrows());
            let before = own.to_owned();
            dense::set_product(own.as_mut(), Factor::Plain(inverse.as_ref()), Factor::Plain(before.as_ref()));
            if let Some(lower) = self.lower.get(block) {
                let next = Factor::Plain(after.as_ref().get(..lower.nrows(), ..));
                dense::add_product(own, -1.0, Factor::Adjoint(lower.as_ref()), next);
            }
        }
    }
}

impl<T: Scalar> BlockOperator<T> for Factored<'_, T> {
    fn dimension(&self) -> usize {
        self.operator.dimension()
    }

    fn apply(&self, input: &[T], output: &mut [T], width: usize) {
        self.operator.apply(input, output, width);
    }

    fn precondition(&self, residuals: &mut [T], _scratch: &mut [T], _values: &[f64]) {
        /// Each thread takes at least so many columns, and their number does not depend on the threads.
        const COLUMNS: usize = 16;
        let (basis, width) = (self.operator.basis, residuals.len() / self.dimension());
        let (charges, bystander_states) = (basis.states.len(), basis.oscillator_states() / self.slab);
        // A row is a state of H₀, and a column is a state of the bystanders in one of the vectors.
        let for_each_entry = |columns: std::ops::Range<usize>, visit: &mut dyn FnMut(usize, usize, usize)| {
            for (place, column) in columns.enumerate() {
                for charge in 0..charges {
                    let first =
                        (charge * bystander_states + column / width) * self.slab * width + column % width;
                    visit(charge * self.slab, place, first);
                }
            }
        };
        let (total, source) = (bystander_states * width, &*residuals);
        let length = total.div_ceil((total / COLUMNS).max(1));
        let share = |part: usize| part * length..total.min((part + 1) * length);
        let solve = |part: usize| {
            let mut vectors = Mat::zeros(charges * self.slab, share(part).len());
            for_each_entry(share(part), &mut |row, column, first| {
                let entries = vectors.col_as_slice_mut(column)[row..][..self.slab].iter_mut();
                entries.zip(source[first..].iter().step_by(width)).for_each(|(entry, &value)| *entry = value);
            });
            self.solve(&mut vectors);
            vectors
        };
        let parts: Vec<Mat<T>> = (0..total.div_ceil(length)).into_par_iter().map(solve).collect();
        for (part, vectors) in parts.iter().enumerate() {
            for_each_entry(share(part), &mut |row, column, first| {
                let values = &vectors.col_as_slice(column)[row..][..self.slab];
                residuals[first..]
                    .iter_mut()
                    .step_by(width)
                    .zip(values)
                    .for_each(|(entry, &value)| *entry = value);
            });
        }
    }
}
