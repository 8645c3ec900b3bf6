//! Matrix-product states as a solver.

mod refinement;
mod vectors;

use std::sync::Arc;

use tb_dmrg::{Dmrg, DmrgParams, Layout};
use tb_numerics::Context;
use tb_numerics::timing::dmrg::STARTUP;

use self::refinement::DmrgRefinement;
use self::vectors::solution_of;
use super::curves::{CompareOptions, CurvePlan};
use super::interface::{Refinement, Solution, Solver};
use super::problem::{Problem, Purpose};
use crate::{AnalysisError, Method, Size};

/// With fewer coordinates another method is always faster.
const LEAST_COORDINATES: usize = 6;
/// This method gives no quantum numbers. For a circuit that has some besides parity, it counts as taking so many seconds
/// to start, so that they are given up only for a real gain in time.
const WORTH_OF_SECTORS: f64 = 1.0;
/// Beyond so many coordinates no other method gets far enough to give them.
const MOST_COORDINATES_FOR_SECTORS: usize = 14;

pub(super) struct MatrixProducts;

impl Solver for MatrixProducts {
    fn method(&self) -> Method {
        Method::Dmrg
    }

    fn startup_seconds(&self, problem: &Problem) -> Option<f64> {
        let size = problem.hamiltonian.n_coordinates();
        let needs_coordinates = problem.purpose == Purpose::Vectors || problem.options.needs_wavefunctions;
        let loses_sectors =
            problem.hamiltonian.symmetry().order() > 2 && size <= MOST_COORDINATES_FOR_SECTORS;
        let seconds = STARTUP * size as f64 + if loses_sectors { WORTH_OF_SECTORS } else { 0.0 };
        (size >= LEAST_COORDINATES && !problem.is_piece && !needs_coordinates).then_some(seconds)
    }

    fn start(&self, problem: &Arc<Problem>, context: &Context) -> Result<Box<dyn Refinement>, AnalysisError> {
        let (dmrg, conserves_charge) = prepare(problem, context)?;
        Ok(Box::new(DmrgRefinement::new(problem, dmrg, conserves_charge)))
    }

    fn solve_at(
        &self,
        problem: &Arc<Problem>,
        size: Size,
        context: &Context,
    ) -> Result<Solution, AnalysisError> {
        let Size::Bond(bond) = size else { unreachable!("{size:?} is no bond dimension") };
        let (mut dmrg, _) = prepare(problem, context)?;
        let seconds = dmrg.cost(bond).seconds;
        let mut solution =
            solution_of(problem, dmrg.refine(bond, context)?, bond, problem.options.tolerance, seconds);
        if !problem.options.estimate {
            (solution.spectrum.error_estimates, solution.spectrum.converged) = (None, None);
        }
        Ok(solution)
    }

    fn curves(&self, _: &Problem, _: &CompareOptions, _: &Context) -> Result<Vec<CurvePlan>, AnalysisError> {
        Ok(Vec::new())
    }
}

/// The solver, and whether its layout conserves a charge.
fn prepare(problem: &Problem, context: &Context) -> Result<(Dmrg, bool), AnalysisError> {
    if problem.is_piece {
        return Err(AnalysisError::InvalidOptions(
            "DMRG solves whole circuits only; choose auto, charge or tight-binding for the parts".into(),
        ));
    }
    let layout = Layout::new(&problem.circuit, &problem.hamiltonian)?;
    let (conserves_charge, params) =
        (layout.conserves_charge(), DmrgParams::new(problem.options.levels, problem.options.tolerance));
    Ok((Dmrg::new(&problem.hamiltonian, layout, &params, context)?, conserves_charge))
}
