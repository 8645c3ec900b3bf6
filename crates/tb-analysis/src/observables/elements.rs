use tb_circuit::Circuit;
use tb_numerics::{Complex64, Context, Mat};

use super::Estimate;
use super::growth::{Quantity, converge};
use crate::{AnalysisError, SolveOptions, Spectrum};

/// ⟨i|O|j⟩ between the lowest levels.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MatrixElements {
    /// The levels.
    pub spectrum: Spectrum,
    /// The elements; exactly 0 where one is lost in its error. The phase of each eigenstate is arbitrary.
    pub values: Mat<Complex64>,
    /// How far each modulus may be off.
    pub errors: Mat<f64>,
}

/// The elements of an operator with a name that [`Operators::named`](tb_circuit::Operators::named) takes,
/// to 0.1% wherever the numerical error allows.
pub fn matrix_elements(
    circuit: &Circuit,
    operator: &str,
    options: &SolveOptions,
    context: &Context,
) -> Result<MatrixElements, AnalysisError> {
    let (operator, count) = ([circuit.operators()?.named(operator)?], options.levels);
    let mut outcome = converge(circuit, options, context, |levels| {
        let elements = levels.elements(circuit, &operator, context)?.remove(0);
        let scale = elements.norm_max().max(if operator[0].cosines.is_empty() { 0.0 } else { 1.0 });
        let quantities = (0..count * count)
            .map(|k| Quantity::relative(elements[(k / count, k % count)].norm(), scale))
            .collect();
        Ok((elements, quantities))
    })?;
    outcome.spectrum.warnings.extend(outcome.levels.degeneracy_warning(count));
    let estimate =
        |i: usize, j: usize| Estimate::new(outcome.result[(i, j)].norm(), outcome.errors[i * count + j]);
    Ok(MatrixElements {
        values: Mat::from_fn(count, count, |i, j| {
            if estimate(i, j).is_resolved() { outcome.result[(i, j)] } else { Complex64::ZERO }
        }),
        errors: Mat::from_fn(count, count, |i, j| estimate(i, j).error),
        spectrum: outcome.spectrum,
    })
}
