//! Selected products of the pieces' eigenstates as a solver.

mod demands;
mod modes;
mod operators;
mod refinement;
mod report;
mod vectors;

use std::sync::Arc;

use tb_numerics::Context;
use tb_numerics::timing::product::{PIECE, ROUND};
use tb_parts::Parts;

use self::refinement::ProductRefinement;
use self::report::has_plain_parity;
use super::curves::{CompareOptions, CurvePlan};
use super::interface::{Refinement, Solution, Solver, WORTH_OF_SECTORS};
use super::problem::{Problem, Purpose};
use crate::{AnalysisError, Method, Size};

pub(super) struct Product;

impl Solver for Product {
    fn method(&self) -> Method {
        Method::Product
    }

    fn startup_seconds(&self, problem: &Problem) -> Option<f64> {
        let needs_coordinates = problem.purpose == Purpose::Vectors || problem.options.needs_wavefunctions;
        if problem.is_piece || needs_coordinates || problem.hamiltonian.n_coordinates() == 1 {
            return None;
        }
        let parts = Parts::new(&problem.circuit).list;
        let n_solved = parts.iter().filter(|part| !part.is_linear).count();
        let n_generators = problem.hamiltonian.symmetry().generators().len();
        // This basis gives no quantum number but parity.
        let loses_sectors = n_generators > usize::from(has_plain_parity(&problem.hamiltonian));
        let seconds = if loses_sectors { WORTH_OF_SECTORS } else { ROUND + PIECE * n_solved as f64 };
        (parts.iter().map(|part| part.n_pieces()).sum::<usize>() > 1).then_some(seconds)
    }

    fn start(&self, problem: &Arc<Problem>, context: &Context) -> Result<Box<dyn Refinement>, AnalysisError> {
        if problem.is_piece {
            return Err(AnalysisError::InvalidOptions(NOT_FOR_PARTS.into()));
        }
        Ok(Box::new(ProductRefinement::new(problem, context)?))
    }

    fn solve_at(&self, _: &Arc<Problem>, size: Size, _: &Context) -> Result<Solution, AnalysisError> {
        unreachable!("{size:?} is no size of the product basis")
    }

    fn curves(&self, _: &Problem, _: &CompareOptions, _: &Context) -> Result<Vec<CurvePlan>, AnalysisError> {
        Ok(Vec::new())
    }
}

/// Why a part cannot be solved in this basis.
pub(crate) const NOT_FOR_PARTS: &str = "the product method joins parts, and cannot solve a single one; choose auto, charge or tight-binding for the parts";
