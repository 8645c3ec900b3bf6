//! Choices by predicted cost, made before anything large is allocated.

use tb_basis::{Basis, BasisError, BasisParams, MAX_CELLS, Scheme};
use tb_circuit::{Hamiltonian, SymmetryGroup};
use tb_numerics::{Bytes, Context, MultiIndices};

use crate::pairs::{Geometry, PairGroup, group_pairs};
use crate::reach::Reach;
use crate::symmetry::WellSymmetry;
use crate::{Eigensolver, Route, SolverError, SolverParams, moment};

/// Multiplications a second in a large matrix product on one core; only ratios of times matter.
const PRODUCT_RATE: f64 = 2.5e10;
/// Above this cutoff the ladder route's recurrence loses more digits than the moment route's sums.
const LADDER_CUTOFF: usize = 6;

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
    if size > 60 && !context.fits(one_well(cutoff)) {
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
    if size > 16 {
        Planner::new(&draft, params)?.checked_plan(context)?;
    }
    Ok(draft.with_scheme(basis_params.scheme, context)?)
}

/// Predicts the cost of [`solve`](crate::solve), in a time that does not grow with the cutoff.
pub fn cost(basis: &Basis, params: &SolverParams) -> Result<Cost, SolverError> {
    Ok(Planner::new(basis, params)?.plan(basis.cutoff()).cost)
}

/// The largest cutoff at which these wells fit in the context's memory.
pub fn largest_cutoff(
    basis: &Basis,
    params: &SolverParams,
    context: &Context,
) -> Result<Option<usize>, SolverError> {
    Ok(Planner::new(basis, params)?.largest_cutoff(context))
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
        let sizes = Sizes::new(self, cutoff);
        let eigensolver = self.params.eigensolver_for(sizes.sector_size() as usize);
        let (solve_seconds, solve_numbers) =
            sizes.eigenproblem(eigensolver, self.params.block_width() as f64);
        let reach_for = |tail| Reach::new(&self.widest.neighbourhood, sizes.modes as usize, cutoff, tail);
        // Take the most accurate sum that costs little more than the rest of the work.
        let allowance = 0.01 + 0.2 * (solve_seconds + sizes.moment(0.0));
        let loosest = self.params.lattice_tail.unwrap_or(1e-8);
        let mut reach = reach_for(loosest);
        for tail in [1e-9, 1e-10, 1e-11, 1e-13, 1e-15].into_iter().filter(|&tail| tail < loosest) {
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
        let memory = Bytes(8.0 * matrices + (8.0 * workspace + cell_bytes).max(8.0 * solve_numbers) + 8e6);
        let cost = Cost { memory, seconds: seconds + solve_seconds, cells };
        Plan { route, reach, cost, workspace: Bytes(8.0 * workspace + cell_bytes) }
    }
}

/// The counts that costs follow from, as floats so that nothing overflows. Memory is counted in `f64`s.
struct Sizes {
    modes: f64,
    cutoff: f64,
    terms: f64,
    /// 1 if real, 2 if complex.
    planes: f64,
    states: f64,
    /// With two more quanta.
    wider_states: f64,
    dimension: f64,
    moments: f64,
    /// Entries of the Hermite tables of both halves of the modes.
    half_moments: f64,
    /// Pairs (q, r) of total degree up to 2Σ.
    moment_pairs: f64,
    pairs: f64,
    squeezed_pairs: f64,
    /// Lattice sums, each counted by its number of weights.
    weighted_sums: f64,
    groups: f64,
    lanes: f64,
    /// The number of sectors, and of the symmetries that relate the cells of one sum.
    sectors: f64,
    cell_symmetries: f64,
    threads: f64,
}

impl Sizes {
    fn new(planner: &Planner<'_>, cutoff: usize) -> Self {
        let (basis, hamiltonian) = (planner.basis, planner.basis.hamiltonian());
        let size = hamiltonian.n_coordinates();
        let terms = (hamiltonian.active_cosines().count() + hamiltonian.n_extended()) as f64;
        let planes = if hamiltonian.has_time_reversal() { 1 } else { 2 };
        let states = MultiIndices::count(size, cutoff);
        let squeezed: Vec<_> = planner.groups.iter().filter(|group| group.is_squeezed(basis)).collect();
        let largest_group = planner.groups.iter().map(|group| group.pairs.len()).max().unwrap_or(1);
        Self {
            modes: size as f64,
            cutoff: cutoff as f64,
            terms,
            planes: planes as f64,
            states,
            wider_states: MultiIndices::count(size, cutoff + 2),
            dimension: states * basis.wells().len() as f64,
            moments: MultiIndices::count(size, 2 * cutoff),
            half_moments: 2.0 * MultiIndices::count(size.div_ceil(2), 2 * cutoff),
            moment_pairs: MultiIndices::count(2 * size, 2 * cutoff),
            pairs: planner.groups.iter().map(|group| group.pairs.len() as f64).sum(),
            squeezed_pairs: squeezed.iter().map(|group| group.pairs.len() as f64).sum(),
            weighted_sums: planner.groups.len() as f64 * (2.0 + terms) + squeezed.len() as f64 * terms,
            groups: planner.groups.len() as f64,
            lanes: moment::lanes(largest_group * planes, states) as f64,
            sectors: planner.symmetry.group.order() as f64,
            cell_symmetries: planner.symmetry.cell_orbits().order() as f64,
            threads: rayon::current_num_threads() as f64,
        }
    }

    fn sector_size(&self) -> f64 {
        self.dimension / self.sectors
    }

    /// Sectors are complex, but time reversal halves their number. Each sums H and S in squares of their own.
    fn matrix_numbers(&self) -> f64 {
        if self.sectors == 1.0 {
            self.planes * self.dimension.powi(2)
        } else {
            (2.4 * self.planes * self.sectors + 6.0) * self.sector_size().powi(2) + 200.0 * self.dimension
        }
    }

    fn ladder(&self, cells: f64) -> f64 {
        let elements = self.states * (2.0 * self.terms * self.states + self.wider_states);
        self.pairs
            * cells
            * (elements * 1e-9 * (3.0 + self.modes.min(self.cutoff)) + (2.0 * self.terms + 1.0) * 2e-6)
    }

    fn ladder_numbers(&self) -> f64 {
        self.threads * self.states * (10.0 * self.wider_states + 8.0 * self.states)
    }

    fn moment(&self, cells: f64) -> f64 {
        let products =
            self.planes * self.weighted_sums * (self.moments + 10.0 * self.half_moments) / PRODUCT_RATE;
        let per_cell = products + self.groups * 1e-8 * (self.modes + self.terms + 0.1 * self.half_moments);
        let sums = cells * (per_cell / self.cell_symmetries + self.groups * 1e-8 * self.modes);
        let fold = self.planes
            * self.pairs
            * (self.moment_pairs * (9e-9 + 1e-10 * self.cutoff) + self.moments * 2e-7);
        let rewriting = self.squeezed_pairs * self.planes * 2.5 * self.states.powi(3) / PRODUCT_RATE;
        let projection =
            if self.sectors > 1.0 { self.planes * self.pairs * self.states.powi(2) * 2e-8 } else { 0.0 };
        sums + fold + rewriting + projection + self.groups * 4e-5
    }

    fn moment_numbers(&self) -> f64 {
        let channels = 2.0 + self.terms * if self.squeezed_pairs > 0.0 { 2.0 } else { 1.0 };
        let tables = self.moments
            * (channels * (self.planes * (self.threads + 2.0) + self.lanes / 2.0 + 1.0) + self.modes);
        let blocks = self.states.powi(2) * (self.lanes + if self.squeezed_pairs > 0.0 { 5.0 } else { 0.0 });
        tables + blocks + self.threads * 512.0 * self.half_moments + 3.0 * (self.cutoff + 1.0).powi(3)
    }

    /// Seconds and memory beside the matrices.
    fn eigenproblem(&self, eigensolver: Eigensolver, width: f64) -> (f64, f64) {
        let planes = if self.sectors > 2.0 { 2.0 } else { self.planes };
        let (size, weight) = (self.sector_size(), self.sectors * planes * self.planes);
        match eigensolver {
            Eigensolver::Lowdin => {
                (weight * (size.powi(3) * 6e-10 + size * size * 1e-7), 8.0 * planes * size * size)
            }
            Eigensolver::ShiftInvert => (
                weight * (size.powi(3) / 6.0 + 80.0 * width * size * (size + 40.0 * width)) / PRODUCT_RATE
                    + 0.001 * weight,
                // The factor's upper triangle is never touched, but for the pages it shares.
                planes * size * (size.min(0.5 * size + 1024.0) + 12.0 * width),
            ),
        }
    }
}
