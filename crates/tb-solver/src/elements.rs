//! Matrix elements of operators between tight-binding states.

use tb_algebra::LinearOperator;
use tb_basis::Basis;
use tb_circuit::{LinearForm, Operator};
use tb_numerics::dense::{self, Factor};
use tb_numerics::{Bytes, Complex64, Context, Mat, MatRef, MultiIndices};

use crate::block::{Panel, Terms};
use crate::matrices::stream;
use crate::plan::Planner;
use crate::{SolverError, SolverParams};

/// C†OC for each operator O, where the columns of C hold coefficients of the basis states.
/// Of `params`, only the route and the lattice tail matter.
///
/// A linear form acts on the local states by ladder operators, which adds one quantum; its elements and
/// those of its square then follow from the overlap at the next cutoff.
pub fn matrix_elements(
    basis: &Basis,
    operators: &[Operator],
    states: MatRef<'_, Complex64>,
    params: &SolverParams,
    context: &Context,
) -> Result<Vec<Mat<Complex64>>, SolverError> {
    let size = basis.hamiltonian().n_coordinates();
    if states.nrows() != basis.dimension()
        || operators.iter().any(|operator| operator.linear.charges.len() != size)
    {
        return Err(SolverError::InvalidParams("the states or the operators belong to another basis"));
    }
    let forms = operators.iter().flat_map(|operator| {
        [&operator.linear].into_iter().chain(operator.squares.iter().map(|(_, form)| form))
    });
    let forms: Vec<&LinearForm> = forms.filter(|form| !form.is_constant()).collect();
    let larger = basis.with_cutoff(basis.cutoff() + usize::from(!forms.is_empty()))?;
    let (count, indices) = (states.ncols(), MultiIndices::new(size, larger.cutoff()));
    admit(&larger, params, (1 + forms.len()) * count, context)?;

    let (per_well, mut images) =
        (basis.states_per_well(), Mat::zeros(larger.dimension(), (1 + forms.len()) * count));
    for (index, well) in basis.wells().iter().enumerate() {
        let own = states.get(index * per_well..(index + 1) * per_well, ..);
        let interleaved: Vec<Complex64> = own.row_iter().flat_map(|row| row.iter().copied()).collect();
        let mut target = images.get_mut(index * indices.len()..(index + 1) * indices.len(), ..);
        target.as_mut().get_mut(..per_well, ..count).copy_from(own);
        for (position, form) in forms.iter().enumerate() {
            // With φ = θ + Ξ(a + a†)/√2 and n − n_g = iΞ⁻ᵀ(a† − a)/√2.
            let (phases, charges) = (
                well.modes().project(&form.phases),
                dense::apply(well.modes().inverse_lengths(), &form.charges),
            );
            let creation: Vec<Complex64> =
                phases.iter().zip(charges).map(|(&re, im)| Complex64::new(re, im) * 0.5_f64.sqrt()).collect();
            let annihilation = creation.iter().map(Complex64::conj).collect();
            let constant = form.constant + dense::dot(&form.phases, well.position());
            let image = LinearOperator::new(constant.into(), creation, annihilation).apply(
                &indices,
                &interleaved,
                count,
            );
            let columns = (1 + position) * count..(2 + position) * count;
            target.as_mut().get_mut(.., columns).copy_from(MatRef::from_row_major_slice(
                &image,
                indices.len(),
                count,
            ));
        }
    }
    let overlaps = multiply(&larger, None, images.as_ref(), params, context)?;
    let between = |bra: usize, ket: usize| {
        dense::adjoint_product(
            images.get(.., bra * count..(bra + 1) * count),
            overlaps.get(.., ket * count..(ket + 1) * count),
        )
    };

    let (identity, mut next) = (between(0, 0), 0);
    let mut elements_of = |form: &LinearForm, power: i32| match form.is_constant() {
        true => form.constant.powi(power) * &identity,
        false => {
            next += 1;
            between(if power == 2 { next } else { 0 }, next)
        }
    };
    let mut results = Vec::new();
    for operator in operators {
        let mut sum = elements_of(&operator.linear, 1);
        operator.squares.iter().for_each(|(factor, form)| sum += *factor * elements_of(form, 2));
        if !operator.cosines.is_empty() {
            let image =
                multiply(basis, Some(&Terms::of_cosines(&operator.cosines)), states, params, context)?;
            sum += dense::adjoint_product(states, image.as_ref());
        }
        results.push(dense::hermitian_part(sum.as_ref()));
    }
    Ok(results)
}

pub(crate) fn admit(
    basis: &Basis,
    params: &SolverParams,
    columns: usize,
    context: &Context,
) -> Result<(), SolverError> {
    let workspace = Planner::without_symmetry(basis, params)?.plan(basis.cutoff()).workspace;
    let needed = Bytes(workspace.0 + 64.0 * basis.dimension() as f64 * columns as f64);
    match context.fits(needed) {
        true => Ok(()),
        false => Err(SolverError::ElementsTooLarge { needed, limit: context.memory_limit() }),
    }
}

/// The terms, or else the overlap, applied to vectors block by block, with no matrix kept.
fn multiply(
    basis: &Basis,
    terms: Option<&Terms>,
    vectors: MatRef<'_, Complex64>,
    params: &SolverParams,
    context: &Context,
) -> Result<Mat<Complex64>, SolverError> {
    let planner = Planner::without_symmetry(basis, params)?;
    let (per_well, mut result) = (basis.states_per_well(), Mat::zeros(vectors.nrows(), vectors.ncols()));
    let mut sink = |panel: &Panel<'_>| {
        let block = if terms.is_some() { panel.hamiltonian } else { panel.overlap };
        let block = Mat::from_fn(block.nrows(), block.ncols(), |i, j| panel.factor * block[(i, j)]);
        let (top, left) = (panel.bra * per_well, panel.ket * per_well + panel.first_column);
        let (rows, columns) = (top..top + per_well, left..left + block.ncols());
        dense::add_product(
            result.get_mut(rows.clone(), ..),
            1.0,
            Factor::Plain(block.as_ref()),
            Factor::Plain(vectors.get(columns.clone(), ..)),
        );
        if panel.bra != panel.ket {
            dense::add_product(
                result.get_mut(columns, ..),
                1.0,
                Factor::Adjoint(block.as_ref()),
                Factor::Plain(vectors.get(rows, ..)),
            );
        }
    };
    stream(
        basis,
        terms.unwrap_or(&Terms::of_cosines(&[])),
        &planner,
        &planner.plan(basis.cutoff()),
        &mut sink,
        context,
    )?;
    Ok(result)
}
