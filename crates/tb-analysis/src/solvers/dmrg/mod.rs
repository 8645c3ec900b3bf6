//! Matrix-product states as a solver.

mod neighbour;
mod refinement;
mod vectors;

use std::sync::Arc;

use tb_dmrg::{Dmrg, DmrgParams, Layout};
use tb_numerics::Context;
use tb_numerics::timing::dmrg::STARTUP;

pub(crate) use self::neighbour::StateRelay;
use self::neighbour::take_states;
use self::refinement::DmrgRefinement;
use self::vectors::solution_of;
use super::curves::{CompareOptions, CurvePlan, plan_sizes};
use super::interface::{Refinement, Solution, Solver, WORTH_OF_SECTORS, unsupported};
use super::problem::{Problem, Purpose};
use crate::{AnalysisError, Method, Size};

/// With fewer coordinates another method is always faster.
const LEAST_WORTHWHILE: usize = 5;
/// From so many coordinates on, `inspect` and `compare` show this method unasked.
pub(crate) const LEAST_COORDINATES: usize = 6;
/// Beyond so many coordinates no other method gets far enough to give the quantum numbers that this one lacks.
const MOST_COORDINATES_FOR_SECTORS: usize = 14;
/// Unless it is asked for others, `compare` takes these bond dimensions while they are affordable.
const COMPARED_BONDS: [usize; 7] = [4, 8, 16, 32, 64, 128, 256];

pub(crate) const DMRG_NOT_FOR_PARTS: &str =
    "DMRG solves whole circuits only; choose auto, charge or tight-binding for the parts";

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
        (size >= LEAST_WORTHWHILE && !problem.is_piece && !needs_coordinates).then_some(seconds)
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

    fn curves(
        &self,
        problem: &Problem,
        options: &CompareOptions,
        context: &Context,
    ) -> Result<Vec<CurvePlan>, AnalysisError> {
        let asked = options.bonds.as_deref();
        if asked.map_or(problem.hamiltonian.n_coordinates() < LEAST_COORDINATES, <[_]>::is_empty) {
            return Ok(Vec::new());
        }
        if asked.is_some_and(|bonds| bonds.contains(&0)) {
            return Err(AnalysisError::InvalidOptions("a bond dimension must be at least 1".into()));
        }
        let dmrg = match prepare(problem, context) {
            Err(AnalysisError::TooLarge(reason)) if asked.is_none() => {
                log::info!("DMRG is left out: {reason}");
                return Ok(Vec::new());
            }
            outcome => outcome?.0,
        };
        let cost = |bond| {
            let cost = dmrg.cost(bond);
            Ok((cost.seconds, cost.memory))
        };
        let sizes = plan_sizes(
            asked,
            COMPARED_BONDS.into_iter(),
            cost,
            |bond| (bond as f64, Size::Bond(bond)),
            context,
        )?;
        Ok(vec![CurvePlan { name: "DMRG".into(), scheme: None, sizes }])
    }
}

/// The solver, and whether its layout conserves a charge.
fn prepare(problem: &Problem, context: &Context) -> Result<(Dmrg, bool), AnalysisError> {
    if problem.is_piece {
        return Err(AnalysisError::InvalidOptions(DMRG_NOT_FOR_PARTS.into()));
    }
    // Refused before the solve, which may take minutes.
    if problem.options.needs_wavefunctions {
        return Err(unsupported(Method::Dmrg, "wavefunctions"));
    }
    if problem.purpose == Purpose::Vectors {
        return Err(unsupported(Method::Dmrg, "matrices"));
    }
    let layout = Layout::new(&problem.circuit, &problem.hamiltonian)?;
    let (conserves_charge, params) =
        (layout.conserves_charge(), DmrgParams::new(problem.options.levels, problem.options.tolerance));
    let dmrg = match take_states(problem) {
        Some(states) => Dmrg::near(states, &problem.hamiltonian, layout, &params, context)?,
        None => Dmrg::new(&problem.hamiltonian, layout, &params, context)?,
    };
    Ok((dmrg, conserves_charge))
}
