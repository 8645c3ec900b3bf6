//! Matrix elements between the states of two offset charges.

use tb_circuit::Cosine;
use tb_numerics::{Complex64, Context, Mat, MatRef, dense};

use crate::block::{Panel, Terms};
use crate::elements::admit;
use crate::matrices::stream;
use crate::plan::Planner;
use crate::{Solution, SolverError, SolverParams};

impl Solution {
    /// ⟨i|E cos(w·φ + δ)|j⟩ from the levels j of `initial` to the levels i of this solution.
    ///
    /// The bases may differ in their offset charges alone, and by w up to whole pairs. Each w on a periodic
    /// coordinate is whole or half.
    pub fn transfer_elements(
        &self,
        cosine: &Cosine,
        initial: &Self,
        context: &Context,
    ) -> Result<Mat<Complex64>, SolverError> {
        let (own, other) = (self.basis(), initial.basis());
        let [to, from] = [own, other].map(|basis| basis.hamiltonian().offset_charges());
        let same_states = own.dimension() == other.dimension()
            && own.cutoff() == other.cutoff()
            && to.len() == from.len()
            && to.len() == cosine.direction.len();
        let arrives = |axis: usize| {
            let w = cosine.direction[axis];
            [w, -w].map(|w| w + to[axis] - from[axis]).iter().all(|step| (step - step.round()).abs() < 1e-9)
        };
        if !same_states || !(0..own.hamiltonian().n_periodic()).all(arrives) {
            return Err(SolverError::InvalidParams(
                "the cosine does not lead from the one basis to the other",
            ));
        }
        // A block has the Bloch phases of its ket, and each pair of wells comes in one order only. The other order
        // is the adjoint of a block with the two solutions exchanged.
        let mut elements = block_sum(self.vectors(), cosine, initial, true, context)?;
        if own.wells().len() > 1 {
            elements += block_sum(initial.vectors(), cosine, self, false, context)?.adjoint();
        }
        Ok(elements)
    }
}

/// The sum over the pairs of wells as the routes order them, with or without each well paired with itself.
fn block_sum(
    bras: MatRef<'_, Complex64>,
    cosine: &Cosine,
    kets: &Solution,
    with_diagonal: bool,
    context: &Context,
) -> Result<Mat<Complex64>, SolverError> {
    let (basis, vectors) = (kets.basis(), kets.vectors());
    let mut params = SolverParams::new(1);
    params.lattice_tail = Some(kets.info().lattice_tail);
    admit(basis, &params, vectors.ncols(), context)?;
    let planner = Planner::without_symmetry(basis, &params)?;
    let (per_well, mut sum) = (basis.states_per_well(), Mat::zeros(bras.ncols(), vectors.ncols()));
    let mut sink = |panel: &Panel<'_>| {
        if panel.bra == panel.ket && !with_diagonal {
            return;
        }
        let block = panel.hamiltonian;
        let block = Mat::from_fn(block.nrows(), block.ncols(), |i, j| panel.factor * block[(i, j)]);
        let (top, left) = (panel.bra * per_well, panel.ket * per_well + panel.first_column);
        let image = dense::product(block.as_ref(), vectors.get(left..left + block.ncols(), ..));
        sum += dense::adjoint_product(bras.get(top..top + per_well, ..), image.as_ref());
    };
    let terms = Terms::of_cosines(std::slice::from_ref(cosine));
    stream(basis, &terms, &planner, &planner.plan(basis.cutoff()), &mut sink, context)?;
    Ok(sum)
}
