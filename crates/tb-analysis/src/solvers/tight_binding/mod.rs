//! Tight binding as a solver.

mod estimates;
mod refinement;
mod vectors;
mod wells;

use std::sync::Arc;

use tb_basis::{Basis, BasisParams};
use tb_numerics::Context;
use tb_solver::SolverParams;

use self::estimates::{EXTRA_LEVELS, estimate};
use self::refinement::TightBindingRefinement;
use self::vectors::solution_of;
use self::wells::{beyond_window, solve_as_many};
use super::curves::{CompareOptions, CurvePlan, plan_sizes};
use super::interface::{Refinement, Solution, Solver};
use super::problem::Problem;
use crate::{AnalysisError, Method, Size};

/// Finding the wells of a small circuit takes about so many seconds.
const STARTUP_SECONDS: f64 = 0.01;
/// Beyond so many coordinates that grows with this power of their number.
const STARTUP_GROWTH: (f64, f64) = (8.0, 1.5);
/// `compare` goes no higher unless it is asked to.
const HIGHEST_COMPARED: usize = 12;

pub(super) struct TightBinding;

impl Solver for TightBinding {
    fn method(&self) -> Method {
        Method::TightBinding
    }

    fn startup_seconds(&self, problem: &Problem) -> Option<f64> {
        let excess = (problem.hamiltonian.n_coordinates() as f64 / STARTUP_GROWTH.0).max(1.0);
        Some(STARTUP_SECONDS * excess.powf(STARTUP_GROWTH.1))
    }

    fn start(&self, problem: &Arc<Problem>, context: &Context) -> Result<Box<dyn Refinement>, AnalysisError> {
        Ok(Box::new(TightBindingRefinement::new(problem, context)?))
    }

    fn solve_at(
        &self,
        problem: &Arc<Problem>,
        size: Size,
        context: &Context,
    ) -> Result<Solution, AnalysisError> {
        let Size::Cutoff(cutoff) = size else { unreachable!("{size:?} is no size of tight binding") };
        let options = &problem.options;
        let params = SolverParams::new(options.levels + if options.estimate { EXTRA_LEVELS } else { 0 });
        let shape = BasisParams::new(options.scheme.unwrap_or_default(), cutoff);
        let basis = tb_solver::prepare(&problem.hamiltonian, &shape, &params, context)?;
        let solution = solve_as_many(&basis, params.clone(), options.levels, None, context)?;
        if !options.estimate {
            return solution_of(problem, solution, None, f64::INFINITY);
        }
        let seconds = tb_solver::cost(&basis, &SolverParams::new(solution.energies().len()))?.seconds;
        let window = beyond_window(&basis)? - solution.energies()[0];
        // The smaller basis calibrates the estimates.
        let earlier = match cutoff.checked_sub(2) {
            Some(smaller) => {
                let solution = solve_as_many(&basis.with_cutoff(smaller)?, params, 1, None, context)?;
                Some(estimate(&solution, window, context)?)
            }
            None => None,
        };
        let estimates = estimate(&solution, window, context)?;
        let errors = estimates.error_bars(earlier.as_ref(), options.levels);
        solution_of(problem, solution, Some((&estimates, errors)), seconds)
    }

    fn curves(
        &self,
        problem: &Problem,
        options: &CompareOptions,
        context: &Context,
    ) -> Result<Vec<CurvePlan>, AnalysisError> {
        let highest = options.cutoffs.iter().flatten().max().map_or(HIGHEST_COMPARED, |&highest| highest);
        let mut plans = Vec::new();
        for &scheme in &options.schemes {
            let basis = Basis::new(&problem.hamiltonian, &BasisParams::new(scheme, highest), context)?;
            let cost = |cutoff| {
                let cost = tb_solver::cost(&basis.with_cutoff(cutoff)?, &SolverParams::new(options.levels))?;
                Ok((cost.seconds, cost.memory))
            };
            let size = |cutoff| (cutoff as f64, Size::Cutoff(cutoff));
            let sizes = plan_sizes(options.cutoffs.as_deref(), 1..=HIGHEST_COMPARED, cost, size, context)?;
            plans.push(CurvePlan { name: scheme.to_string(), scheme: Some(scheme), sizes });
        }
        Ok(plans)
    }
}
