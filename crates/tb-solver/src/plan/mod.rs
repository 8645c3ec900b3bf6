//! Choices by predicted cost, made before anything large is allocated.

mod sizes;

use tb_basis::{Basis, BasisError, BasisParams, MAX_CELLS, Scheme};
use tb_circuit::{Hamiltonian, SymmetryGroup};
use tb_numerics::{Bytes, Context, MultiIndices};

use self::sizes::Sizes;
use crate::pairs::{Geometry, PairGroup, group_pairs};
use crate::reach::Reach;
use crate::symmetry::WellSymmetry;
use crate::{Route, SolverError, SolverParams};

/// Above this cutoff the ladder route's recurrence loses more digits than the moment route's sums.
const LADDER_CUTOFF: usize = 6;
/// With more coordinates, the search for minima takes long enough to check the size first; empirical.
const SLOW_MINIMA_COORDINATES: usize = 60;
/// The same for the anharmonicity correction.
const SLOW_LENGTHS_COORDINATES: usize = 16;
/// Lattice sums go at least to the first tail, and on through the others, down to rounding, while that is cheap.
const LOOSEST_TAIL: f64 = 1e-8;
const TIGHTER_TAILS: [f64; 5] = [1e-9, 1e-10, 1e-11, 1e-13, 1e-15];
/// Cheap is a time that nobody notices, plus a share of the rest of the work.
const SPARE_SECONDS: f64 = 0.01;
const SPARE_SHARE: f64 = 0.2;
/// An allowance for everything that does not grow with the basis.
const FIXED_BYTES: f64 = 8e6;

/// What a solve will take.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Cost {
    /// The peak memory.
    pub memory: Bytes,
    /// The time on one core of a current server, good to a factor of about 2.
    pub seconds: f64,
    /// The number of unit cells in one lattice sum, roughly.
    pub cells: f64,
}

/// Builds a basis as [`Basis::new`] does, but refuses one that cannot fit before its slow steps.
pub fn prepare(
    hamiltonian: &Hamiltonian,
    basis_params: &BasisParams,
    params: &SolverParams,
    context: &Context,
) -> Result<Basis, SolverError> {
    let (size, cutoff) = (hamiltonian.n_coordinates(), basis_params.cutoff);
    // With so many coordinates even the search for minima takes long, so judge by one well.
    let one_well = |cutoff| Bytes(24.0 * MultiIndices::count(size, cutoff).powi(2));
    if size > SLOW_MINIMA_COORDINATES && !context.fits(one_well(cutoff)) {
        let most = (0..cutoff).take_while(|&cutoff| context.fits(one_well(cutoff))).last().unwrap_or(0);
        return Err(SolverError::TooManyStates {
            cutoff,
            needed: one_well(cutoff),
            limit: context.memory_limit(),
            most,
        });
    }
    let mut draft = basis_params.clone();
    draft.scheme = Scheme::Ip;
    let draft = Basis::new(hamiltonian, &draft, context)?;
    if size > SLOW_LENGTHS_COORDINATES {
        Planner::new(&draft, params)?.checked_plan(context)?;
    }
    Ok(draft.with_scheme(basis_params.scheme, context)?)
}

/// Predicts the cost of [`solve`](crate::solve), in a time that does not grow with the cutoff.
pub fn cost(basis: &Basis, params: &SolverParams) -> Result<Cost, SolverError> {
    Ok(Planner::new(basis, params)?.plan(basis.cutoff()).cost)
}

pub(crate) struct Plan {
    pub(crate) route: Route,
    pub(crate) reach: Reach,
    pub(crate) cost: Cost,
    /// What the route needs if the blocks are not kept.
    pub(crate) workspace: Bytes,
}

pub(crate) struct Planner<'a> {
    basis: &'a Basis,
    params: &'a SolverParams,
    pub(crate) groups: Vec<PairGroup>,
    pub(crate) symmetry: WellSymmetry,
    /// Of the widest well, which has the most neighbours.
    widest: Geometry,
}

impl<'a> Planner<'a> {
    pub(crate) fn new(basis: &'a Basis, params: &'a SolverParams) -> Result<Self, SolverError> {
        Self::with_symmetry(basis, params, basis.hamiltonian().symmetry())
    }

    pub(crate) fn without_symmetry(basis: &'a Basis, params: &'a SolverParams) -> Result<Self, SolverError> {
        Self::with_symmetry(basis, params, &basis.hamiltonian().symmetry().restricted(|_| false))
    }

    fn with_symmetry(
        basis: &'a Basis,
        params: &'a SolverParams,
        group: &SymmetryGroup,
    ) -> Result<Self, SolverError> {
        params.check()?;
        let symmetry = WellSymmetry::new(basis, group);
        let volume = |well: &usize| basis.wells()[*well].modes().log_determinant();
        let widest = (0..basis.wells().len()).max_by(|a, b| volume(a).total_cmp(&volume(b))).unwrap_or(0);
        Ok(Self {
            basis,
            params,
            groups: group_pairs(basis),
            symmetry,
            widest: Geometry::new(basis, widest, widest)?,
        })
    }

    /// The plan for the basis's own cutoff, if it fits.
    pub(crate) fn checked_plan(&self, context: &Context) -> Result<Plan, SolverError> {
        let plan = self.plan(self.basis.cutoff());
        if context.fits(plan.cost.memory) {
            return if plan.cost.cells <= MAX_CELLS {
                Ok(plan)
            } else {
                Err(BasisError::TooManyNeighbours.into())
            };
        }
        Err(SolverError::OutOfMemory {
            cutoff: self.basis.cutoff(),
            needed: plan.cost.memory,
            limit: context.memory_limit(),
            largest_cutoff: self.largest_cutoff(context),
        })
    }

    fn largest_cutoff(&self, context: &Context) -> Option<usize> {
        let fits = |cost: Cost| context.fits(cost.memory) && cost.cells <= MAX_CELLS;
        (0..=tb_basis::MAX_CUTOFF).take_while(|&cutoff| fits(self.plan(cutoff).cost)).last()
    }

    pub(crate) fn plan(&self, cutoff: usize) -> Plan {
        let sizes = Sizes::new(self.basis, &self.groups, &self.symmetry, cutoff);
        let eigensolver = self.params.eigensolver_for(sizes.sector_size() as usize);
        let (solve_seconds, solve_numbers) =
            sizes.eigenproblem(eigensolver, self.params.block_width() as f64);
        let reach_for = |tail| Reach::new(&self.widest.neighbourhood, sizes.modes as usize, cutoff, tail);
        // Take the most accurate sum that costs little more than the rest of the work.
        let allowance = SPARE_SECONDS + SPARE_SHARE * (solve_seconds + sizes.moment(0.0));
        let loosest = self.params.lattice_tail.unwrap_or(LOOSEST_TAIL);
        let mut reach = reach_for(loosest);
        for tail in TIGHTER_TAILS.into_iter().filter(|&tail| tail < loosest) {
            let affordable = |reach: &Reach| sizes.moment(reach.cells) - sizes.moment(0.0) < allowance;
            match affordable(&reach).then(|| reach_for(tail)).filter(affordable) {
                Some(longer) => reach = longer,
                None => break,
            }
        }
        let cells = reach.cells;
        let ladder_wins = cutoff <= LADDER_CUTOFF && sizes.ladder(cells) < sizes.moment(cells);
        let route = self.params.route.unwrap_or(if ladder_wins { Route::Ladder } else { Route::Moment });
        let (seconds, workspace) = match route {
            Route::Ladder => (sizes.ladder(cells), sizes.ladder_numbers()),
            Route::Moment => (sizes.moment(cells), sizes.moment_numbers()),
        };
        // Lists of cells grow by doubling.
        let cell_bytes = cells * (16.0 + 4.0 * sizes.modes);
        let matrices = sizes.matrix_numbers();
        let memory =
            Bytes(8.0 * matrices + (8.0 * workspace + cell_bytes).max(8.0 * solve_numbers) + FIXED_BYTES);
        let cost = Cost { memory, seconds: seconds + solve_seconds, cells };
        Plan { route, reach, cost, workspace: Bytes(8.0 * workspace + cell_bytes) }
    }
}
