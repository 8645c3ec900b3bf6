//! The charge basis as a solver.

mod estimates;
mod refinement;
mod vectors;

use std::sync::Arc;

use tb_chargebasis::{ChargeError, ChargeModel, ChargeParams, Truncation};
use tb_numerics::Context;
use tb_numerics::timing::charge::STARTUP;

use self::estimates::estimate;
use self::refinement::ChargeRefinement;
use self::vectors::solution_of;
use super::curves::{CompareOptions, CurvePlan, plan_sizes};
use super::interface::{Refinement, Solution, Solver};
use super::problem::Problem;
use crate::{AnalysisError, Method, Size};

/// With up to so many coordinates it starts at once. Each further one adds to its start.
const QUICK_COORDINATES: usize = 4;

pub(super) struct Charge;

impl Solver for Charge {
    fn method(&self) -> Method {
        Method::Charge
    }

    fn startup_seconds(&self, problem: &Problem) -> Option<f64> {
        Some(STARTUP * problem.hamiltonian.n_coordinates().saturating_sub(QUICK_COORDINATES) as f64)
    }

    fn start(&self, problem: &Arc<Problem>, context: &Context) -> Result<Box<dyn Refinement>, AnalysisError> {
        Ok(Box::new(ChargeRefinement::new(problem, context)?))
    }

    fn solve_at(
        &self,
        problem: &Arc<Problem>,
        size: Size,
        context: &Context,
    ) -> Result<Solution, AnalysisError> {
        let (options, [smaller, truncation]) = (&problem.options, [size.smaller(), size].map(truncation_of));
        let (model, mut params) =
            (ChargeModel::new(&problem.hamiltonian)?, ChargeParams::new(options.levels));
        params.tolerance = params.tolerance.min(0.1 * options.tolerance);
        let solution = model.solve(truncation, &params, context)?;
        let seconds = model.cost(truncation, &params).seconds;
        if !options.estimate {
            return Ok(solution_of(problem, solution, None, None, seconds));
        }
        // The smaller basis calibrates the estimates.
        let earlier = match model.solve(smaller, &params, context) {
            Err(ChargeError::BasisTooSmall { .. }) => None,
            outcome => Some(estimate(&outcome?, context)?).filter(|_| smaller != truncation),
        };
        let estimates = estimate(&solution, context)?;
        let errors = estimates.error_bars(earlier.as_ref(), options.levels);
        Ok(solution_of(problem, solution, Some((&estimates, errors)), None, seconds))
    }

    fn curves(
        &self,
        problem: &Problem,
        options: &CompareOptions,
        context: &Context,
    ) -> Result<Vec<CurvePlan>, AnalysisError> {
        let (model, params) = (ChargeModel::new(&problem.hamiltonian)?, ChargeParams::new(options.levels));
        let cost = |truncation| {
            let cost = model.cost(truncation, &params);
            Ok((cost.seconds, cost.memory))
        };
        let boxes = plan_sizes(
            options.charge_cutoffs.as_deref(),
            1..=12,
            |n_cut| cost(Truncation::Box(n_cut)),
            |n_cut| (n_cut as f64, Size::ChargeBox(n_cut)),
            context,
        )?;
        let ellipsoids = plan_sizes(
            options.squared_radii.as_deref(),
            (1..=8).map(|k| 4.0 * f64::from(k)),
            |radius| cost(Truncation::Ellipsoid(radius)),
            |radius| (radius, Size::Ellipsoid(radius)),
            context,
        )?;
        Ok(vec![
            CurvePlan { name: "charge box".into(), scheme: None, sizes: boxes },
            CurvePlan { name: "charge ellipsoid".into(), scheme: None, sizes: ellipsoids },
        ])
    }
}

fn truncation_of(size: Size) -> Truncation {
    match size {
        Size::ChargeBox(n_cut) => Truncation::Box(n_cut),
        Size::Ellipsoid(squared_radius) => Truncation::Ellipsoid(squared_radius),
        other => unreachable!("{other:?} is no size of the charge basis"),
    }
}
