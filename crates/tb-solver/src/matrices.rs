//! H and S of the paper's Eq. (10), by the route that the plan picks.

use tb_basis::Basis;
use tb_numerics::{Complex64, Context, Scalar};

use crate::block::{Assembly, Panel, Sink, Terms};
use crate::pencil::{Half, Pencil};
use crate::plan::{Plan, Planner};
use crate::{Route, SolverError, SolverParams, ladder, moment};

/// The Hermitian matrices H and S of a basis, in the basis's order of states.
#[derive(Debug, Clone)]
pub struct Matrices(Storage);

#[derive(Debug, Clone)]
enum Storage {
    Real(Pencil<f64>),
    Complex(Pencil<Complex64>),
}

/// Computes H and S. Of `params`, only the route and the lattice tail matter.
pub fn matrices(basis: &Basis, params: &SolverParams, context: &Context) -> Result<Matrices, SolverError> {
    let planner = Planner::without_symmetry(basis, params)?;
    let plan = planner.checked_plan(context)?;
    Ok(Matrices(match basis.hamiltonian().has_time_reversal() {
        true => Storage::Real(assemble(basis, &planner, &plan, context)?.0),
        false => Storage::Complex(assemble(basis, &planner, &plan, context)?.0),
    }))
}

impl Matrices {
    /// The number of rows and of columns.
    pub fn dimension(&self) -> usize {
        match &self.0 {
            Storage::Real(pencil) => pencil.size(),
            Storage::Complex(pencil) => pencil.size(),
        }
    }

    /// An entry of H, in GHz.
    pub fn hamiltonian(&self, row: usize, column: usize) -> Complex64 {
        self.get(Half::Hamiltonian, row, column)
    }

    /// An entry of S.
    pub fn overlap(&self, row: usize, column: usize) -> Complex64 {
        self.get(Half::Overlap, row, column)
    }

    fn get(&self, half: Half, row: usize, column: usize) -> Complex64 {
        assert!(row.max(column) < self.dimension(), "the entry lies outside the matrix");
        match &self.0 {
            Storage::Real(pencil) => pencil.get(half, row, column).into(),
            Storage::Complex(pencil) => pencil.get(half, row, column),
        }
    }
}

pub(crate) fn assemble<T: Scalar>(
    basis: &Basis,
    planner: &Planner<'_>,
    plan: &Plan,
    context: &Context,
) -> Result<(Pencil<T>, Assembly), SolverError> {
    let mut pencil = Pencil::zeros(basis.dimension());
    let terms = Terms::of_hamiltonian(basis.hamiltonian())?;
    let assembly = stream(basis, &terms, planner, plan, &mut |panel: &Panel<'_>| pencil.add(panel), context)?;
    Ok((pencil, assembly))
}

/// Sends every block of the terms and of the overlap to `sink`. If the planner has a symmetry, the blocks are
/// right only once they are projected on a sector.
pub(crate) fn stream(
    basis: &Basis,
    terms: &Terms,
    planner: &Planner<'_>,
    plan: &Plan,
    sink: &mut Sink<'_>,
    context: &Context,
) -> Result<Assembly, SolverError> {
    let (groups, radius) = (&planner.groups, plan.reach.radius);
    match plan.route {
        Route::Ladder => ladder::assemble(basis, terms, groups, radius, sink, context),
        Route::Moment => {
            moment::assemble(basis, terms, groups, radius, &planner.symmetry.cell_orbits(), sink, context)
        }
    }
}
