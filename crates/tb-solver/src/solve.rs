use tb_basis::Basis;
use tb_numerics::{Bytes, Complex64, Context, Mat, MatRef, MultiIndices, NumericsError, Scalar};

use crate::block::is_real;
use crate::lowdin::{self, Levels};
use crate::matrices::assemble;
use crate::pencil::{Half, Pencil};
use crate::plan::{LOWDIN_SIZE, Planner};
use crate::shift_invert::{self, Start};
use crate::{Eigensolver, Route, SolverError, SolverParams};

/// Relative to the diagonal. With less, rounding would swamp the products with the inverse factor.
const LEAST_RIDGE: f64 = 1e-13;

/// Finds the lowest levels and their vectors. A run that cannot fit in memory is refused at once.
pub fn solve(basis: &Basis, params: &SolverParams, context: &Context) -> Result<Solution, SolverError> {
    solve_from(basis, params, None, context)
}

/// As [`solve`], starting from the solution for the same wells at a lower cutoff.
pub fn solve_from(
    basis: &Basis,
    params: &SolverParams,
    previous: Option<&Solution>,
    context: &Context,
) -> Result<Solution, SolverError> {
    let suits = |previous: &&Solution| {
        let earlier = &previous.basis;
        earlier.cutoff() < basis.cutoff()
            && earlier.wells().len() == basis.wells().len()
            && earlier.hamiltonian() == basis.hamiltonian()
    };
    match is_real(basis.hamiltonian()) {
        true => solve_as::<f64>(basis, params, previous.filter(suits), context),
        false => solve_as::<Complex64>(basis, params, previous.filter(suits), context),
    }
}

/// The lowest levels in a tight-binding basis.
#[derive(Debug, Clone)]
pub struct Solution {
    basis: Basis,
    energies: Vec<f64>,
    vectors: Mat<Complex64>,
    info: SolverInfo,
}

impl Solution {
    /// The levels in GHz, ascending.
    pub fn energies(&self) -> &[f64] {
        &self.energies
    }

    /// The coefficients of the basis states, one level in each column, with c†Sc = 1.
    pub fn vectors(&self) -> MatRef<'_, Complex64> {
        self.vectors.as_ref()
    }

    /// The basis.
    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// How the result was reached, and how good the numerics are.
    pub fn info(&self) -> &SolverInfo {
        &self.info
    }
}

/// How a [`Solution`] was reached.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SolverInfo {
    /// The route to the matrices.
    pub route: Route,
    /// The method for the eigenproblem.
    pub eigensolver: Eigensolver,
    /// Where the lattice sums stopped.
    pub lattice_tail: f64,
    /// The most unit cells in one lattice sum.
    pub cells: usize,
    /// Directions that Löwdin's method left out because S nearly vanishes on them.
    pub n_dropped: usize,
    /// Block products of the iteration.
    pub iterations: usize,
    /// For each level, in GHz: the error from the lattice sum, rounding, the ridge and the iteration.
    /// The error of the finite basis comes on top.
    pub numerical_errors: Vec<f64>,
}

fn solve_as<T: Scalar>(
    basis: &Basis,
    params: &SolverParams,
    previous: Option<&Solution>,
    context: &Context,
) -> Result<Solution, SolverError> {
    let too_small = |size| SolverError::BasisTooSmall { wanted: params.n_levels, size };
    if params.n_levels > basis.dimension() {
        return Err(too_small(basis.dimension()));
    }
    let planner = Planner::new(basis, params)?;
    let plan = planner.checked_plan(context)?;
    log::debug!(
        "{} states by the {:?} route, tail {:.0e}; expecting {:?}",
        basis.dimension(),
        plan.route,
        plan.reach.tail,
        plan.cost
    );
    let (pencil, assembly) = assemble::<T>(basis, &planner, &plan, context)?;

    let noise = (plan.reach.noise + 8.0 * f64::EPSILON) * assembly.magnification;
    let problem = Problem { basis, params, previous, noise, context };
    let (levels, eigensolver) = problem.levels(&pencil, basis.cutoff(), plan.eigensolver)?;
    if levels.energies.len() < params.n_levels {
        return Err(too_small(levels.energies.len()));
    }
    let energy_noise = problem.energy_noise(&pencil);
    let error = |k: usize| levels.errors[k] + energy_noise * levels.vectors.col(k).squared_norm_l2();
    Ok(Solution {
        basis: basis.clone(),
        energies: levels.energies[..params.n_levels].to_vec(),
        vectors: Mat::from_fn(pencil.size(), params.n_levels, |i, k| levels.vectors[(i, k)].to_complex()),
        info: SolverInfo {
            route: plan.route,
            eigensolver,
            lattice_tail: plan.reach.tail,
            cells: assembly.cells,
            n_dropped: levels.dropped,
            iterations: levels.iterations,
            numerical_errors: (0..params.n_levels).map(error).collect(),
        },
    })
}

struct Problem<'a> {
    basis: &'a Basis,
    params: &'a SolverParams,
    previous: Option<&'a Solution>,
    /// The size of the errors in S.
    noise: f64,
    context: &'a Context,
}

impl Problem<'_> {
    /// The size of the errors in H − ES.
    fn energy_noise<T: Scalar>(&self, pencil: &Pencil<T>) -> f64 {
        let diagonal = (0..pencil.size()).map(|i| pencil.get(Half::Hamiltonian, i, i).to_complex().re.abs());
        let josephson: f64 = self.basis.hamiltonian().cosines().iter().map(|term| term.energy).sum();
        self.noise * diagonal.fold(josephson, f64::max)
    }

    /// The levels of the pencil of this cutoff. Shift and invert starts from those of a smaller one.
    fn levels<T: Scalar>(
        &self,
        pencil: &Pencil<T>,
        cutoff: usize,
        eigensolver: Eigensolver,
    ) -> Result<(Levels<T>, Eigensolver), SolverError> {
        let width = self.params.block_width().min(pencil.size());
        if eigensolver == Eigensolver::ShiftInvert {
            let start = self.start(pencil, cutoff, width)?;
            if let Some(levels) = shift_invert::solve(pencil, self.params, &start, self.context)? {
                return Ok((levels, eigensolver));
            }
            if !self.context.fits(Bytes(72.0 * (T::PARTS * pencil.size().pow(2)) as f64)) {
                return Err(NumericsError::NotPositiveDefinite.into());
            }
            log::debug!("shift and invert failed; falling back on Löwdin's method");
        }
        let _stage = self.context.stage("diagonalizing", None);
        let threshold = self.params.overlap_threshold.unwrap_or((10.0 * self.noise).max(1e-12));
        Ok((lowdin::solve(pencil, width, threshold)?, Eigensolver::Lowdin))
    }

    fn start<T: Scalar>(
        &self,
        pencil: &Pencil<T>,
        cutoff: usize,
        width: usize,
    ) -> Result<Start<T>, SolverError> {
        let n_wells = self.basis.wells().len();
        let states_at =
            |cutoff| MultiIndices::count(self.basis.hamiltonian().n_coordinates(), cutoff) as usize;
        let smaller =
            (0..cutoff).rev().find(|&smaller| 3 * states_at(smaller) <= states_at(cutoff)).unwrap_or(0);
        let previous = self.previous.filter(|previous| (smaller..cutoff).contains(&previous.basis.cutoff()));
        let smaller = previous.map_or(smaller, |previous| previous.basis.cutoff());
        let ranks = |well: usize| (0..states_at(smaller)).map(move |rank| well * states_at(cutoff) + rank);
        let states: Vec<usize> = (0..n_wells).flat_map(ranks).collect();
        let (lowest, rough) = match previous {
            Some(Solution { energies, vectors, .. }) => (
                energies[0],
                Mat::from_fn(states.len(), energies.len().min(width), |i, k| {
                    T::from_complex(vectors[(i, k)])
                }),
            ),
            None => {
                let iterate = smaller > 0 && states.len() > LOWDIN_SIZE.max(6 * width);
                let eigensolver = if iterate { Eigensolver::ShiftInvert } else { Eigensolver::Lowdin };
                let (rough, _) = self.levels(&pencil.restricted(&states), smaller, eigensolver)?;
                (*rough.energies.first().ok_or(NumericsError::NotPositiveDefinite)?, rough.vectors)
            }
        };
        let mut vectors = Mat::zeros(pencil.size(), width);
        for (row, &state) in states.iter().enumerate() {
            vectors.get_mut(state, ..rough.ncols()).copy_from(rough.row(row));
        }
        let floor = self.basis.wells()[0].minimum().energy;
        // The zero-point energy is known to a few percent at low cutoffs, and better at high ones.
        let margin = (lowest - floor).abs().max(1e-6) * 0.2 / (2.0 + smaller as f64).powf(1.3);
        Ok(Start {
            lowest,
            margin,
            floor,
            noise: self.energy_noise(pencil) * (LEAST_RIDGE / self.noise).max(1.0),
            vectors,
        })
    }
}
