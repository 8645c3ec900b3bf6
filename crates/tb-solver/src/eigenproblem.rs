//! One pencil, by the eigensolver that suits its size.

use tb_basis::Basis;
use tb_numerics::{Bytes, Context, Mat, NumericsError, Scalar};

use crate::lowdin::{self, Levels};
use crate::pencil::{Half, Pencil};
use crate::shift_invert::{self, Start};
use crate::{Eigensolver, Solution, SolverError, SolverParams};

/// Relative to the diagonal. With less, rounding would swamp the products with the inverse factor.
const LEAST_RIDGE: f64 = 1e-13;
/// Löwdin's method drops overlaps below this multiple of the noise in S, and always those that rounding swamps.
const THRESHOLD_OVER_NOISE: f64 = 10.0;
const LEAST_THRESHOLD: f64 = 1e-12;
/// The pencil and the eight squares of Löwdin's method, per real entry.
const LOWDIN_BYTES: f64 = 72.0;
/// A basis with k quanta has the zero-point energy to the share SCALE/(2 + k)^POWER or better; empirical.
const MARGIN_SCALE: f64 = 0.2;
const MARGIN_POWER: f64 = 1.3;

pub(crate) struct Problem<'a> {
    pub(crate) basis: &'a Basis,
    pub(crate) params: &'a SolverParams,
    /// The number of quanta in each state of the pencil.
    pub(crate) degrees: Vec<usize>,
    /// The solution in those of its states that a lower cutoff has.
    pub(crate) previous: Option<&'a Solution>,
    /// The size of the errors in S.
    pub(crate) noise: f64,
    pub(crate) context: &'a Context,
}

impl Problem<'_> {
    /// The lowest levels, and how they were found.
    pub(crate) fn solve<T: Scalar>(
        &self,
        pencil: &Pencil<T>,
    ) -> Result<(Levels<T>, Eigensolver), SolverError> {
        self.levels(pencil, &self.degrees, self.params.eigensolver_for(pencil.size()))
    }

    /// The size of the errors in H − ES.
    pub(crate) fn energy_noise<T: Scalar>(&self, pencil: &Pencil<T>) -> f64 {
        let diagonal = (0..pencil.size()).map(|i| pencil.get(Half::Hamiltonian, i, i).to_complex().re.abs());
        let josephson: f64 = self.basis.hamiltonian().cosines().iter().map(|term| term.energy).sum();
        self.noise * diagonal.fold(josephson, f64::max)
    }

    fn levels<T: Scalar>(
        &self,
        pencil: &Pencil<T>,
        degrees: &[usize],
        eigensolver: Eigensolver,
    ) -> Result<(Levels<T>, Eigensolver), SolverError> {
        let width = self.params.block_width().min(pencil.size());
        if eigensolver == Eigensolver::ShiftInvert {
            let start = self.start(pencil, degrees, width)?;
            if let Some(levels) = start
                .map(|start| shift_invert::solve(pencil, self.params, &start, self.context))
                .transpose()?
                .flatten()
            {
                return Ok((levels, eigensolver));
            }
            if !self.context.fits(Bytes(LOWDIN_BYTES * (T::PARTS * pencil.size().pow(2)) as f64)) {
                return Err(NumericsError::NotPositiveDefinite.into());
            }
            log::debug!("shift and invert failed; falling back on Löwdin's method");
        }
        let _stage = self.context.stage("diagonalizing", None);
        let threshold =
            self.params.overlap_threshold.unwrap_or((THRESHOLD_OVER_NOISE * self.noise).max(LEAST_THRESHOLD));
        Ok((lowdin::solve(pencil, width, threshold)?, Eigensolver::Lowdin))
    }

    /// The shift and the start vectors, from the states with fewer quanta. `None` if those all vanish.
    fn start<T: Scalar>(
        &self,
        pencil: &Pencil<T>,
        degrees: &[usize],
        width: usize,
    ) -> Result<Option<Start<T>>, SolverError> {
        let mut sorted = degrees.to_vec();
        sorted.sort_unstable();
        // The highest cutoff with at most a third of the states, but at least the first that has any.
        let smaller = sorted[sorted.len() / 3].saturating_sub(1).max(sorted[0]);
        let previous = self
            .previous
            .filter(|previous| (smaller..sorted[sorted.len() - 1]).contains(&previous.basis().cutoff()));
        let smaller = previous.map_or(smaller, |previous| previous.basis().cutoff());
        let states: Vec<usize> = (0..degrees.len()).filter(|&state| degrees[state] <= smaller).collect();
        let (energies, rough) = match previous {
            Some(previous) => {
                let count = previous.energies().len().min(width);
                (
                    previous.energies().to_vec(),
                    Mat::from_fn(states.len(), count, |i, k| T::from_complex(previous.vectors()[(i, k)])),
                )
            }
            None => {
                let by_size = SolverParams::new(self.params.n_levels).eigensolver_for(states.len());
                let eigensolver = if states.len() < degrees.len() { by_size } else { Eigensolver::Lowdin };
                let lower: Vec<usize> = states.iter().map(|&state| degrees[state]).collect();
                let (rough, _) = self.levels(&pencil.restricted(&states), &lower, eigensolver)?;
                (rough.energies, rough.vectors)
            }
        };
        let mut vectors = Mat::zeros(pencil.size(), width);
        for (row, &state) in states.iter().enumerate() {
            vectors.get_mut(state, ..rough.ncols()).copy_from(rough.row(row));
        }
        let floor = self.basis.wells()[0].minimum().energy;
        let noise = self.energy_noise(pencil) * (LEAST_RIDGE / self.noise).max(1.0);
        // The zero-point energy is known to a few percent at low cutoffs, and better at high ones.
        let share = MARGIN_SCALE / (2.0 + (smaller - sorted[0]) as f64).powf(MARGIN_POWER);
        Ok(energies.first().map(|&lowest| Start {
            lowest,
            margin: share * (lowest - floor).abs().max(1e-6),
            floor,
            noise,
            vectors,
        }))
    }
}
