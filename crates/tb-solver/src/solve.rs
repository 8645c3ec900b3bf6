//! From a basis to its lowest levels, sector by sector: the eigenproblem of the paper's Eq. (10).

use tb_basis::Basis;
use tb_numerics::{Complex64, Context, Mat, MultiIndices, Scalar};

use crate::block::{Assembly, Panel, Terms};
use crate::eigenproblem::Problem;
use crate::matrices::{assemble, stream};
use crate::pencil::Pencil;
use crate::plan::Planner;
use crate::symmetry::Sector;
use crate::{Eigensolver, Solution, SolverError, SolverInfo, SolverParams};

/// A level whose coefficients have a larger ‖c‖² is raised by the noise that they let in, to stay an upper bound.
const HARMLESS_MAGNIFICATION: f64 = 100.0;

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
    match basis.hamiltonian().has_time_reversal() {
        true => solve_as::<f64>(basis, params, previous.filter(suits), context),
        false => solve_as::<Complex64>(basis, params, previous.filter(suits), context),
    }
}

/// A level of one sector, with its vector in the whole basis.
struct Level {
    energy: f64,
    error: f64,
    sector: usize,
    vector: Vec<Complex64>,
}

/// The levels found so far, and how.
struct Findings {
    levels: Vec<Level>,
    eigensolver: Eigensolver,
    n_dropped: usize,
    iterations: usize,
}

impl Findings {
    /// Solves one pencil. `expand` takes a vector from its states to the whole basis.
    fn add<T: Scalar>(
        &mut self,
        problem: &Problem<'_>,
        pencil: &Pencil<T>,
        sector: usize,
        expand: impl Fn(Vec<Complex64>) -> Vec<Complex64>,
    ) -> Result<(), SolverError> {
        let (found, eigensolver) = problem.solve(pencil)?;
        let noise = problem.energy_noise(pencil);
        for (k, &energy) in found.energies.iter().enumerate().take(problem.params.n_levels) {
            let vector = expand(found.vectors.col(k).iter().map(|value| value.to_complex()).collect());
            // Large coefficients magnify the noise in H and S, which can pull a level below the true one.
            let magnification = found.vectors.col(k).squared_norm_l2();
            let margin = noise * (magnification - HARMLESS_MAGNIFICATION).max(0.0);
            self.levels.push(Level {
                energy: energy + margin,
                error: found.errors[k] + noise * magnification + margin,
                sector,
                vector,
            });
        }
        self.eigensolver =
            if eigensolver == Eigensolver::ShiftInvert { eigensolver } else { self.eigensolver };
        (self.n_dropped, self.iterations) =
            (self.n_dropped + found.dropped, self.iterations + found.iterations);
        Ok(())
    }

    fn keep_lowest(&mut self, count: usize) {
        self.levels.sort_by(|a, b| a.energy.total_cmp(&b.energy).then(a.sector.cmp(&b.sector)));
        self.levels.truncate(count);
    }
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
    let (plan, group) = (planner.checked_plan(context)?, &planner.symmetry.group);
    log::debug!(
        "{} states in {} sectors by the {:?} route; {:?}",
        basis.dimension(),
        group.order(),
        plan.route,
        plan.cost
    );
    let indices = MultiIndices::new(basis.hamiltonian().n_coordinates(), basis.cutoff());
    let degree = |state: usize| indices.degree(state % indices.len());
    let problem = |assembly: Assembly, degrees: Vec<usize>, previous| {
        let noise = (plan.reach.noise + 8.0 * f64::EPSILON) * assembly.magnification;
        Problem { basis, params, degrees, previous, noise, context }
    };

    let mut findings =
        Findings { levels: Vec::new(), eigensolver: Eigensolver::Lowdin, n_dropped: 0, iterations: 0 };
    let assembly = if group.order() == 1 {
        let (pencil, assembly) = assemble::<T>(basis, &planner, &plan, context)?;
        findings.add(
            &problem(assembly, (0..basis.dimension()).map(degree).collect(), previous),
            &pencil,
            0,
            |vector| vector,
        )?;
        findings.keep_lowest(params.n_levels);
        assembly
    } else {
        let mut sectors = planner.symmetry.sectors(basis, &indices, context)?;
        let mut sink = |panel: &Panel<'_>| Sector::add_to_all(&mut sectors, panel);
        let assembly =
            stream(basis, &Terms::of_hamiltonian(basis.hamiltonian())?, &planner, &plan, &mut sink, context)?;
        for mut sector in sectors {
            let problem = problem(assembly, sector.leading_states().map(degree).collect(), None);
            let (number, partner, known) =
                (sector.number, group.conjugate(sector.number), findings.levels.len());
            match T::PARTS == 1 && partner == number {
                true => findings
                    .add(&problem, &sector.take_pencil::<f64>(), number, |vector| sector.expand(&vector))?,
                false => findings.add(&problem, &sector.take_pencil::<Complex64>(), number, |vector| {
                    sector.expand(&vector)
                })?,
            }
            // Time reversal gives the sector that was left out.
            let reversed = |level: &Level| Level {
                sector: partner,
                vector: level.vector.iter().map(Complex64::conj).collect(),
                ..*level
            };
            let copies: Vec<Level> = findings.levels[known..]
                .iter()
                .filter(|_| T::PARTS == 1 && partner != number)
                .map(reversed)
                .collect();
            findings.levels.extend(copies);
            findings.keep_lowest(params.n_levels);
        }
        assembly
    };
    let levels = &findings.levels;
    if levels.len() < params.n_levels {
        return Err(too_small(levels.len()));
    }
    Ok(Solution {
        basis: basis.clone(),
        energies: levels.iter().map(|level| level.energy).collect(),
        vectors: Mat::from_fn(basis.dimension(), levels.len(), |i, k| levels[k].vector[i]),
        info: SolverInfo {
            route: plan.route,
            eigensolver: findings.eigensolver,
            lattice_tail: plan.reach.tail,
            cells: assembly.cells,
            n_dropped: findings.n_dropped,
            iterations: findings.iterations,
            numerical_errors: levels.iter().map(|level| level.error).collect(),
            symmetry: group.clone(),
            sectors: levels.iter().map(|level| level.sector).collect(),
        },
    })
}
