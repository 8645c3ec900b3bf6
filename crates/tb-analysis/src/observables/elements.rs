//! Matrix elements of named operators.

use tb_circuit::{Circuit, Operator};
use tb_numerics::{Complex64, Context, Mat};

use super::quantity::{Estimate, Quantity, admit_quantities};
use super::system::SolvedSystem;
use crate::limits::GRACE;
use crate::{AnalysisError, SolveOptions, Spectrum};

/// ⟨i|O|j⟩ between the lowest levels.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MatrixElements {
    /// The levels.
    pub spectrum: Spectrum,
    /// The elements; exactly 0 where one is lost in its error.
    ///
    /// Each eigenstate has the phase of its bare state. In a part of one coordinate, ⟨k+1|φ|k⟩ and ⟨k+1|n|k⟩/i are
    /// positive. So signs are steady along a sweep.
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
    Ok(joint_matrix_elements(circuit, &[operator], options, context)?.remove(0))
}

/// As [`matrix_elements`] for several operators, in their order. All come from the same eigenvectors, so their
/// phases agree, and sums and products of the matrices make sense.
pub fn joint_matrix_elements(
    circuit: &Circuit,
    names: &[&str],
    options: &SolveOptions,
    context: &Context,
) -> Result<Vec<MatrixElements>, AnalysisError> {
    named_operators(circuit, names)?;
    SolvedSystem::for_one_question(circuit, options, 1.0, context)?.matrix_elements(names, context)
}

fn named_operators(circuit: &Circuit, names: &[&str]) -> Result<Vec<Operator>, AnalysisError> {
    if names.is_empty() {
        return Err(AnalysisError::InvalidOptions("name at least one operator, such as n1".into()));
    }
    let known = circuit.operators()?;
    Ok(names.iter().map(|name| known.named(name)).collect::<Result<_, _>>()?)
}

impl SolvedSystem {
    /// As [`joint_matrix_elements`]. Ask for all operators whose phases must agree in one call.
    pub fn matrix_elements(
        &mut self,
        names: &[&str],
        context: &Context,
    ) -> Result<Vec<MatrixElements>, AnalysisError> {
        let (operators, count) = (named_operators(self.circuit(), names)?, self.options.levels);
        admit_quantities(
            "matrix elements",
            (names.len() * count * count) as f64,
            "ask for fewer levels",
            context,
        )?;
        let clock = self.clock.unwrap_or_else(|| self.options.clock());
        let mut outcome = self.converge(None, context, &|levels, _, context| {
            let matrices = levels.elements(&operators, context)?;
            let mut quantities = Vec::new();
            for (elements, operator) in matrices.iter().zip(&operators) {
                let scale = elements.norm_max().max(if operator.cosines.is_empty() { 0.0 } else { 1.0 });
                quantities.extend(
                    (0..count * count)
                        .map(|k| Quantity::relative(elements[(k / count, k % count)].norm(), scale)),
                );
            }
            Ok((matrices, quantities))
        })?;
        outcome.spectrum.warnings.extend(self.history.current.degeneracy_warning(count));
        let phases = match self.history.current.phases(
            &outcome.spectrum.labels,
            count,
            &clock.bound(context, GRACE),
        ) {
            Err(AnalysisError::Cancelled | AnalysisError::TooLarge(_)) => {
                outcome
                    .spectrum
                    .warnings
                    .push("the work stopped before the phases were fixed, so they are arbitrary".into());
                vec![Complex64::ONE; count]
            }
            phases => phases?,
        };
        let resolved = |(elements, errors): (&Mat<Complex64>, &[f64])| {
            let estimate = |i: usize, j: usize| Estimate::new(elements[(i, j)].norm(), errors[i * count + j]);
            MatrixElements {
                values: Mat::from_fn(count, count, |i, j| {
                    let turn = phases[i].conj() * phases[j];
                    if estimate(i, j).is_resolved() { turn * elements[(i, j)] } else { Complex64::ZERO }
                }),
                errors: Mat::from_fn(count, count, |i, j| estimate(i, j).error),
                spectrum: outcome.spectrum.clone(),
            }
        };
        Ok(outcome.result.iter().zip(outcome.errors.chunks(count * count)).map(resolved).collect())
    }
}
