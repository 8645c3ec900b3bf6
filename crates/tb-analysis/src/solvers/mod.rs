//! The solvers. Everything that offers a choice of method reads the list here.

mod charge;
mod curves;
mod dmrg;
mod estimates;
mod interface;
mod problem;
mod product;
mod tight_binding;

use std::str::FromStr;

pub(crate) use self::curves::AFFORDABLE;
pub use self::curves::CompareOptions;
pub(crate) use self::dmrg::{DMRG_NOT_FOR_PARTS, LEAST_COORDINATES as LEAST_DMRG_COORDINATES, StateRelay};
pub(crate) use self::interface::{
    Eigenvectors, FINEST_RESIDUAL, ParitySector, Precision, Refinement, Solution, Solver, Step,
};
pub(crate) use self::problem::{MANY_NODES, Problem, Purpose};
pub(crate) use self::product::NOT_FOR_PARTS;
use crate::{AnalysisError, Method};

pub(crate) const SOLVERS: &[&dyn Solver] =
    &[&tight_binding::TightBinding, &charge::Charge, &product::Product, &dmrg::MatrixProducts];

pub(crate) fn solver_of(method: Method) -> &'static dyn Solver {
    *SOLVERS.iter().find(|solver| solver.method() == method).expect("every method is in the list")
}

/// The solvers that `auto` may use, the quickest to start first, with their startup seconds.
pub(crate) fn by_startup(problem: &Problem) -> Vec<(&'static dyn Solver, f64)> {
    let with_seconds = |&solver: &&'static dyn Solver| Some((solver, solver.startup_seconds(problem)?));
    let mut solvers: Vec<_> = SOLVERS.iter().filter_map(with_seconds).collect();
    solvers.sort_by(|a, b| a.1.total_cmp(&b.1));
    solvers
}

impl Method {
    /// Every solver.
    pub fn all() -> Vec<Self> {
        SOLVERS.iter().map(|solver| solver.method()).collect()
    }
}

impl FromStr for Method {
    type Err = AnalysisError;

    fn from_str(name: &str) -> Result<Self, AnalysisError> {
        Self::all().into_iter().find(|method| method.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = Self::all().into_iter().map(Self::name).collect();
            AnalysisError::InvalidOptions(format!(
                "there is no method {name:?}; choose from auto, {}",
                names.join(", ")
            ))
        })
    }
}
