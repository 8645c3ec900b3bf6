//! Tight binding as a ladder of cutoffs.

use tb_basis::{Basis, MAX_CELLS, MAX_CUTOFF};
use tb_circuit::Hamiltonian;
use tb_numerics::{Bytes, Context};
use tb_solver::{Solution, SolverError, SolverParams};

use super::wells::{Wells, beyond_window, solve_as_many};
use super::{Advice, Ladder, Solved, Step};
use crate::eigenstates::States;
use crate::estimates::{GUARDS, Rung, largest, softest_frequency};
use crate::{AnalysisError, Method, SolveOptions};

/// Errors fall about as exp(−DECAY · Σ).
const DECAY: f64 = 1.15;

pub(super) struct TightBindingLadder {
    wells: Wells,
    /// The wells that are kept, in the scheme that is used.
    basis: Basis,
    params: SolverParams,
    levels: usize,
    tolerance: f64,
    softest: f64,
    /// The cutoff that should be enough, before any is tried.
    expected: f64,
    rungs: Vec<Rung>,
    /// The error of the last rung, for planning.
    error: f64,
    latest: Option<Solution>,
}

impl TightBindingLadder {
    pub(super) fn new(
        hamiltonian: &Hamiltonian,
        options: &SolveOptions,
        advice: &Advice<'_>,
        context: &Context,
    ) -> Result<Self, AnalysisError> {
        let wells = Wells::select(hamiltonian, options, advice.negligible, context)?;
        let scheme = match (options.scheme, options.method) {
            (None, None) => wells.cheapest_scheme()?,
            (scheme, _) => scheme.unwrap_or_default(),
        };
        let basis = wells.kept.with_scheme(scheme, context)?;
        log::debug!("{scheme} with {} of {} minima", basis.wells().len(), wells.all.wells().len());
        let scale: f64 = hamiltonian.cosines().iter().map(|term| term.energy).sum::<f64>()
            + basis.wells()[0].modes().frequencies().iter().sum::<f64>();
        let mut params = SolverParams::new(options.levels + GUARDS);
        params.lattice_tail = Some((3e-4 * options.tolerance / scale).clamp(1e-15, 1e-8));
        let softest = softest_frequency(&basis)?;
        let from_neighbour = |neighbour: &crate::Spectrum| {
            Some(
                neighbour.basis.cutoff? as f64
                    - f64::from(neighbour.largest_error() < 0.05 * options.tolerance),
            )
        };
        let stiffest = largest(basis.wells()[0].modes().frequencies());
        let expected = advice
            .neighbour
            .and_then(from_neighbour)
            .unwrap_or(2.0 + (0.05 * stiffest / options.tolerance).ln().max(0.0) / DECAY);
        Ok(Self {
            expected,
            wells,
            basis,
            params,
            levels: options.levels,
            tolerance: options.tolerance,
            softest,
            rungs: Vec::new(),
            error: f64::INFINITY,
            latest: None,
        })
    }

    fn step(&self, cutoff: usize) -> Result<Step, AnalysisError> {
        let basis = self.basis.with_cutoff(cutoff.min(MAX_CUTOFF))?;
        let (cost, hamiltonian) = (tb_solver::cost(&basis, &self.params)?, basis.hamiltonian());
        let memory =
            if cutoff > MAX_CUTOFF || cost.cells > MAX_CELLS { Bytes(f64::INFINITY) } else { cost.memory };
        let points = (1200
            * (hamiltonian.n_coordinates() + 1)
            * (hamiltonian.cosines().len() + hamiltonian.n_extended())) as f64;
        let per_point = 1e-7
            + 4e-8 * basis.wells().len() as f64
            + 8e-11 * (basis.dimension() as f64) * (self.params.n_levels + 6) as f64;
        Ok(Step {
            size: cutoff as f64,
            states: basis.dimension() as f64,
            memory,
            seconds: cost.seconds + points * per_point,
        })
    }

    /// The least cutoff that is worth a step after the last.
    fn least_next(&self) -> usize {
        let has_room = |&cutoff: &usize| {
            self.basis.with_cutoff(cutoff).is_ok_and(|basis| basis.dimension() >= self.params.n_levels)
        };
        self.rungs.last().map_or_else(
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

    /// The last rung at least two cutoffs below: parity makes neighbouring cutoffs stand still.
    fn earlier(&self, cutoff: f64) -> Option<&Rung> {
        self.rungs.iter().rfind(|rung| rung.size + 2.0 <= cutoff)
    }
}

impl Ladder for TightBindingLadder {
    fn method(&self) -> Method {
        Method::TightBinding
    }

    fn goal(&self) -> Result<Step, AnalysisError> {
        let (accurate, height) = match self.rungs.last() {
            None => (self.expected, self.wells.height.min(self.levels as f64 * self.softest)),
            Some(last) => {
                let decay = self.earlier(last.size).map_or(DECAY, |earlier| {
                    let ratio = largest(&earlier.second_order[..self.levels])
                        / largest(&last.second_order[..self.levels]);
                    // The first cutoffs stand still until the quartic term acts.
                    (ratio.ln() / (last.size - earlier.size))
                        .max(if last.size < 6.0 { DECAY } else { 0.2 })
                        .min(2.0)
                });
                (
                    last.size + (self.error / (0.8 * self.tolerance)).ln().max(0.0) / decay,
                    last.energies[self.levels - 1] - last.energies[0],
                )
            }
        };
        let cutoff = accurate.max(Rung::covering_cutoff(self.softest, height)).ceil().min(1e6) as usize;
        self.step(cutoff.max(self.least_next()))
    }

    fn candidates(&self, goal: &Step) -> Result<Box<dyn Iterator<Item = Step> + '_>, AnalysisError> {
        let lowest = self.least_next();
        let (highest, most_seconds) = match self.rungs.last() {
            None => (
                (goal.size as usize).saturating_sub(2).min(lowest + 10),
                (0.1 * goal.seconds).clamp(0.01, 0.3),
            ),
            Some(last) => {
                let noise = largest(&last.numerical[..self.levels]);
                let at_best = self.params.lattice_tail == Some(1e-15);
                if at_best
                    && noise > self.tolerance
                    && largest(&last.second_order[..self.levels]) < 0.01 * noise
                {
                    return Err(AnalysisError::TooLarge(
                        "rounding limits tight binding here; loosen the tolerance or use the charge basis"
                            .into(),
                    ));
                }
                (
                    (goal.size as usize).min(lowest + 2 + lowest / 2),
                    (30.0 * self.step(lowest - 1)?.seconds).max(0.1),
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

    fn climb(
        &mut self,
        step: &Step,
        options: &SolveOptions,
        context: &Context,
    ) -> Result<Solved, AnalysisError> {
        // In shallow wells many states are not independent.
        let mut cutoff = step.size as usize;
        let solution = loop {
            match solve_as_many(
                &self.basis.with_cutoff(cutoff)?,
                self.params.clone(),
                self.levels,
                self.latest.as_ref(),
                context,
            ) {
                Err(SolverError::BasisTooSmall { .. }) if cutoff < MAX_CUTOFF => cutoff += 1,
                outcome => break outcome?,
            }
        };
        let rung = Rung::of_tight_binding(&solution, self.wells.floor - solution.energies()[0], context)?;
        let earlier = self.earlier(rung.size);
        let errors = rung.error_bars(earlier, self.levels);
        let stalled = earlier.is_some_and(|earlier| {
            rung.size >= 6.0
                && largest(&rung.second_order[..self.levels])
                    > 0.5 * largest(&earlier.second_order[..self.levels])
        });
        if stalled || rung.energies[self.levels - 1] > self.wells.floor {
            self.take_all_wells(context)?;
        }
        if largest(&rung.numerical[..self.levels]) > 0.1 * self.tolerance {
            self.params.lattice_tail = Some((0.01 * solution.info().lattice_tail).max(1e-15));
        }
        self.error = rung.planning_error(&errors);
        self.rungs.push(rung);
        self.latest = Some(solution.clone());
        let states = States::TightBinding(solution);
        Ok((states.spectrum(Some(errors), options)?, Some(states)))
    }

    fn noise(&self) -> &[f64] {
        self.rungs.last().map_or(&[], |last| &last.numerical)
    }

    fn doubt(&mut self, error: f64, context: &Context) -> Result<(), AnalysisError> {
        self.error = self.error.max(error);
        self.take_all_wells(context)
    }

    fn describe(&self, step: &Step) -> String {
        format!("tight binding ({}) with cutoff {}", self.basis.scheme(), step.size)
    }
}
