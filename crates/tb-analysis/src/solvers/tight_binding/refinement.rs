//! Tight binding at ever higher cutoffs.

use std::sync::Arc;

use tb_basis::{Basis, MAX_CELLS, MAX_CUTOFF};
use tb_numerics::timing::residual as timing;
use tb_numerics::{Bytes, Context};
use tb_solver::{SolverError, SolverParams};

use super::estimates::{EXTRA_LEVELS, covering_cutoff, estimate, softest_frequency};
use super::vectors::solution_of;
use super::wells::{Wells, beyond_window, solve_as_many};
use crate::AnalysisError;
use crate::solvers::estimates::Estimates;
use crate::solvers::interface::{Refinement, Solution, Step, Steps};
use crate::solvers::problem::{Problem, Purpose};
use crate::spectrum::largest;

/// Errors fall about as exp(−DECAY · Σ).
const DECAY: f64 = 1.15;

/// Wells are left out if they move no level by more than this share of the tolerance. A well that hardly moves a
/// level can still matter to its vector.
const NEGLIGIBLE_FOR_LEVELS: f64 = 1e-3;
const NEGLIGIBLE_FOR_VECTORS: f64 = 1e-14;
/// The lattice sum may change a level by about this share of the tolerance, and its tail lies between these.
const LATTICE_SHARE: f64 = 3e-4;
const FINEST_TAIL: f64 = 1e-15;
const COARSEST_TAIL: f64 = 1e-8;
const VECTOR_TAIL: f64 = 1e-10;

// The numbers below only steer the steps, and no bar rests on them. They were tuned for the least time on the
// calibration's circuits.

/// The next step aims at this share of the tolerance.
const AIM: f64 = 0.8;
/// The error at cutoff 2, in units of the highest frequency.
const FIRST_ERROR: f64 = 0.05;
/// Below this cutoff levels may stand still, since the quartic term does not act yet.
const SETTLED_CUTOFF: f64 = 6.0;
/// A step takes at most so many times as long as the last.
const MOST_GROWTH: f64 = 30.0;
/// The samples of the residual, for each coordinate and each term of the potential.
const SAMPLES: usize = 1200;
/// Accurate vectors take so many times as long as the levels.
const VECTOR_EFFORT: f64 = 3.0;

#[derive(Clone)]
pub(super) struct TightBindingRefinement {
    problem: Arc<Problem>,
    wells: Wells,
    /// The wells that are kept, in the scheme that is used.
    basis: Basis,
    params: SolverParams,
    levels: usize,
    tolerance: f64,
    softest: f64,
    /// The cutoff that should be enough, before any is tried.
    expected: f64,
    history: Vec<Estimates>,
    /// The error of the last step, for planning.
    error: f64,
    latest: Option<tb_solver::Solution>,
}

impl TightBindingRefinement {
    pub(super) fn new(problem: &Arc<Problem>, context: &Context) -> Result<Self, AnalysisError> {
        let Problem { hamiltonian, options, neighbour, purpose, .. } = &**problem;
        let negligible =
            if *purpose == Purpose::Observables { NEGLIGIBLE_FOR_VECTORS } else { NEGLIGIBLE_FOR_LEVELS };
        let wells = Wells::select(hamiltonian, options, negligible, context)?;
        let scheme = match (options.scheme, options.method) {
            (None, None) => wells.cheapest_scheme()?,
            (scheme, _) => scheme.unwrap_or_default(),
        };
        let basis = wells.kept.with_scheme(scheme, context)?;
        log::debug!("{scheme} with {} of {} minima", basis.wells().len(), wells.all.wells().len());
        let scale: f64 = hamiltonian.cosines().iter().map(|term| term.energy).sum::<f64>()
            + basis.wells()[0].modes().frequencies().iter().sum::<f64>();
        let mut params = SolverParams::new(options.levels + EXTRA_LEVELS);
        params.lattice_tail =
            Some((LATTICE_SHARE * options.tolerance / scale).clamp(FINEST_TAIL, COARSEST_TAIL));
        let softest = softest_frequency(&basis)?;
        let from_neighbour = |neighbour: &crate::Spectrum| {
            Some(
                neighbour.basis.cutoff? as f64
                    - f64::from(neighbour.largest_error() < 0.05 * options.tolerance),
            )
        };
        let stiffest = largest(basis.wells()[0].modes().frequencies());
        let expected = neighbour
            .as_ref()
            .and_then(from_neighbour)
            .unwrap_or(2.0 + (FIRST_ERROR * stiffest / options.tolerance).ln().max(0.0) / DECAY);
        Ok(Self {
            problem: problem.clone(),
            expected,
            wells,
            basis,
            params,
            levels: options.levels,
            tolerance: options.tolerance,
            softest,
            history: Vec::new(),
            error: f64::INFINITY,
            latest: None,
        })
    }

    fn step(&self, cutoff: usize) -> Result<Step, AnalysisError> {
        let basis = self.basis.with_cutoff(cutoff.min(MAX_CUTOFF))?;
        let (cost, hamiltonian) = (tb_solver::cost(&basis, &self.params)?, basis.hamiltonian());
        let memory =
            if cutoff > MAX_CUTOFF || cost.cells > MAX_CELLS { Bytes(f64::INFINITY) } else { cost.memory };
        let points = (SAMPLES
            * (hamiltonian.n_coordinates() + 1)
            * (hamiltonian.cosines().len() + hamiltonian.n_extended())) as f64;
        let per_point = timing::SAMPLE
            + timing::SAMPLE_WELL * basis.wells().len() as f64
            + timing::SAMPLE_COEFFICIENT * (basis.dimension() as f64) * (self.params.n_levels + 6) as f64;
        Ok(Step {
            size: cutoff as f64,
            states: basis.dimension() as f64,
            memory,
            seconds: cost.seconds + points * per_point,
            residual: None,
        })
    }

    /// The least cutoff that is worth a step after the last.
    fn least_next(&self) -> usize {
        let has_room = |&cutoff: &usize| {
            self.basis.with_cutoff(cutoff).is_ok_and(|basis| basis.dimension() >= self.params.n_levels)
        };
        self.history.last().map_or_else(
            || (1..=MAX_CUTOFF).find(has_room).unwrap_or(MAX_CUTOFF + 1),
            |last| last.size as usize + 1,
        )
    }

    fn take_all_wells(&mut self, context: &Context) -> Result<(), AnalysisError> {
        if self.basis.wells().len() < self.wells.all.wells().len() {
            log::debug!("the wells that were left out may matter after all");
            self.basis = self.wells.all.with_scheme(self.basis.scheme(), context)?;
            self.wells.floor = beyond_window(&self.basis)?;
        }
        Ok(())
    }

    /// For a step that improves the vectors.
    fn accurate_params(&self) -> SolverParams {
        let mut params = self.params.clone();
        params.accurate_vectors = true;
        if let Some(latest) = &self.latest {
            params.n_levels = latest.energies().len();
            params.lattice_tail = Some(latest.info().lattice_tail.min(VECTOR_TAIL));
        }
        params
    }

    /// In shallow wells many states are not independent, and the cutoff is raised until enough are.
    fn solve(&self, mut cutoff: usize, context: &Context) -> Result<tb_solver::Solution, AnalysisError> {
        loop {
            let basis = self.basis.with_cutoff(cutoff)?;
            match solve_as_many(&basis, self.params.clone(), self.levels, self.latest.as_ref(), context) {
                Err(SolverError::BasisTooSmall { size, .. }) => {
                    // The independent states grow no faster than the cutoff, in each coordinate.
                    let growth = (self.levels as f64 / size.max(1) as f64)
                        .powf(1.0 / basis.hamiltonian().n_coordinates() as f64);
                    if cutoff == MAX_CUTOFF {
                        return Err(AnalysisError::TooLarge(format!(
                            "the wells are so shallow that tight binding has only {size} independent states, and {} \
                             levels are needed; use the charge basis",
                            self.levels
                        )));
                    }
                    cutoff = ((cutoff as f64 * growth) as usize).clamp(cutoff + 1, MAX_CUTOFF);
                }
                outcome => return Ok(outcome?),
            }
        }
    }

    /// Acts on what a step for the levels has shown.
    fn adapt(
        &mut self,
        estimates: &Estimates,
        lattice_tail: f64,
        context: &Context,
    ) -> Result<(), AnalysisError> {
        let is_stalled = self.earlier(estimates.size).is_some_and(|earlier| {
            estimates.size >= SETTLED_CUTOFF
                && estimates.likely_error(self.levels) > 0.5 * earlier.likely_error(self.levels)
        });
        if is_stalled || estimates.energies[self.levels - 1] > self.wells.floor {
            self.take_all_wells(context)?;
        }
        if largest(&estimates.numerical[..self.levels]) > 0.1 * self.tolerance {
            self.params.lattice_tail = Some((0.01 * lattice_tail).max(FINEST_TAIL));
        }
        Ok(())
    }

    /// The last step at least two cutoffs below: parity makes neighbouring cutoffs stand still.
    fn earlier(&self, cutoff: f64) -> Option<&Estimates> {
        self.history.iter().rfind(|step| step.size + 2.0 <= cutoff)
    }
}

impl Refinement for TightBindingRefinement {
    fn goal(&self) -> Result<Step, AnalysisError> {
        let (accurate, height) = match self.history.last() {
            None => (self.expected, self.wells.height.min(self.levels as f64 * self.softest)),
            Some(last) => {
                let decay = self.earlier(last.size).map_or(DECAY, |earlier| {
                    let ratio = earlier.likely_error(self.levels) / last.likely_error(self.levels);
                    // The first cutoffs stand still until the quartic term acts.
                    (ratio.ln() / (last.size - earlier.size))
                        .max(if last.size < SETTLED_CUTOFF { DECAY } else { 0.2 })
                        .min(2.0)
                });
                (
                    last.size + (self.error / (AIM * self.tolerance)).ln().max(0.0) / decay,
                    last.energies[self.levels - 1] - last.energies[0],
                )
            }
        };
        let cutoff = accurate.max(covering_cutoff(self.softest, height)).ceil().min(1e6) as usize;
        self.step(cutoff.max(self.least_next()))
    }

    fn candidates(&self, goal: &Step) -> Result<Steps<'_>, AnalysisError> {
        let lowest = self.least_next();
        let (highest, most_seconds) = match self.history.last() {
            None => (
                (goal.size as usize).saturating_sub(2).min(lowest + 10),
                (0.1 * goal.seconds).clamp(0.01, 0.3),
            ),
            Some(last) => {
                let noise = largest(&last.numerical[..self.levels]);
                let at_best = self.params.lattice_tail == Some(FINEST_TAIL);
                if at_best && noise > self.tolerance && last.likely_error(self.levels) < 0.01 * noise {
                    return Err(AnalysisError::TooLarge(
                        "rounding limits tight binding here; loosen the tolerance or use the charge basis"
                            .into(),
                    ));
                }
                (
                    (goal.size as usize).min(lowest + 2 + lowest / 2),
                    (MOST_GROWTH * self.step(lowest - 1)?.seconds).max(0.1),
                )
            }
        };
        let mut steps = vec![self.step(lowest)?];
        for cutoff in lowest + 1..=highest {
            match self.step(cutoff)? {
                step if step.seconds <= most_seconds => steps.push(step),
                _ => break,
            }
        }
        Ok(Box::new(steps.into_iter().rev()))
    }

    fn vector_step(&self, residual: f64) -> Result<Step, AnalysisError> {
        let basis = self.latest.as_ref().map_or(&self.basis, tb_solver::Solution::basis);
        let cutoff = basis.cutoff() + (basis.cutoff() / 4).max(2);
        let basis = basis.with_cutoff(cutoff.min(MAX_CUTOFF))?;
        let cost = tb_solver::cost(&basis, &self.accurate_params())?;
        Ok(Step {
            size: cutoff as f64,
            states: basis.dimension() as f64,
            // Matrix elements take one quantum more.
            memory: if cutoff < MAX_CUTOFF { cost.memory } else { Bytes(f64::INFINITY) },
            seconds: VECTOR_EFFORT * cost.seconds,
            residual: Some(residual),
        })
    }

    fn take(&mut self, step: &Step, context: &Context) -> Result<Solution, AnalysisError> {
        let (solution, window) = match self.latest.as_ref().filter(|_| step.residual.is_some()) {
            Some(latest) => {
                let basis = latest.basis().with_cutoff(step.size as usize)?;
                // The steps for the levels have seen to it that no well is missing.
                (
                    tb_solver::solve_from(&basis, &self.accurate_params(), Some(latest), context)?,
                    f64::INFINITY,
                )
            }
            None => {
                let solution = self.solve(step.size as usize, context)?;
                let window = self.wells.floor - solution.energies()[0];
                (solution, window)
            }
        };
        let estimates = estimate(&solution, window, context)?;
        let errors = estimates.error_bars(self.earlier(estimates.size), self.levels);
        if step.residual.is_none() {
            self.adapt(&estimates, solution.info().lattice_tail, context)?;
        }
        self.error = estimates.planning_error(&errors);
        self.latest = Some(solution.clone());
        let solution = solution_of(&self.problem, solution, Some((&estimates, errors)), step.seconds);
        self.history.push(estimates);
        solution
    }

    fn doubt(&mut self, error: f64, context: &Context) -> Result<(), AnalysisError> {
        self.error = self.error.max(error);
        self.take_all_wells(context)
    }

    fn fresh_copy(&self) -> Option<Box<dyn Refinement>> {
        self.history.is_empty().then(|| Box::new(self.clone()) as _)
    }

    fn describe(&self, step: &Step) -> String {
        format!("tight binding ({}) with cutoff {}", self.basis.scheme(), step.size)
    }
}
