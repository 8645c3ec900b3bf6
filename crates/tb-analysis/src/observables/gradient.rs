//! The derivatives of the levels by the settings.

use tb_circuit::Circuit;
use tb_numerics::{Context, dense};

use super::quantity::{Estimate, Quantity};
use super::system::SolvedSystem;
use super::typed_units::{TypedSlopes, TypedUnit};
use crate::{AnalysisError, SolveOptions, Spectrum};

/// The derivatives of the levels.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Gradient {
    /// The levels.
    pub spectrum: Spectrum,
    /// For each setting, the derivative of each level in GHz per unit of the setting. Degenerate levels
    /// split as a setting rises; they get the slopes of those branches, ascending.
    pub derivatives: Vec<(String, Vec<Estimate>)>,
    /// For the parameters that were not typed in GHz. Their `derivatives` are per GHz all the same.
    pub typed_units: Vec<TypedUnit>,
}

impl Gradient {
    /// The derivatives per fF, per nH and so on, where the parameters of `circuit` were typed so.
    pub fn as_typed(&self, circuit: &Circuit) -> Vec<TypedSlopes> {
        TypedSlopes::list(circuit, &self.derivatives, &self.typed_units)
    }
}

/// Derivatives from the eigenvectors (Hellmann–Feynman), by the named settings or, for `None`, by every
/// parameter, flux and offset charge.
pub fn gradient(
    circuit: &Circuit,
    names: Option<&[String]>,
    options: &SolveOptions,
    context: &Context,
) -> Result<Gradient, AnalysisError> {
    setting_names(circuit, names)?;
    SolvedSystem::for_one_question(circuit, options, 1.0, context)?.gradient(names, context)
}

pub(crate) fn setting_names(
    circuit: &Circuit,
    names: Option<&[String]>,
) -> Result<Vec<String>, AnalysisError> {
    Ok(match names {
        Some(names) => names.iter().map(|name| circuit.canonical_name(name)).collect::<Result<_, _>>()?,
        None => circuit
            .settings()
            .into_iter()
            .map(|(name, _)| name)
            .filter(|name| !circuit.is_structural(name))
            .collect(),
    })
}

impl SolvedSystem {
    /// As [`gradient`].
    pub fn gradient(
        &mut self,
        names: Option<&[String]>,
        context: &Context,
    ) -> Result<Gradient, AnalysisError> {
        let names = setting_names(self.circuit(), names)?;
        let (operators, count) = (self.circuit().operators()?, self.options.levels);
        let operators: Vec<_> =
            names.iter().map(|name| operators.derivative(name)).collect::<Result<_, _>>()?;
        let mut outcome = self.converge(None, context, &|levels, _, context| {
            let mut quantities = Vec::new();
            let matrices = levels.raw_elements(&operators, context)?;
            for (matrix, operator) in matrices.iter().zip(&operators) {
                let scale = matrix.norm_max()
                    + operator.cosines.iter().map(|term| term.energy.abs()).sum::<f64>()
                    + charge_scale(operator);
                let mut slopes = Vec::new();
                for cluster in &levels.clusters {
                    slopes.extend(dense::hermitian_eigen(matrix.get(cluster.clone(), cluster.clone()))?.0);
                }
                quantities.extend(slopes[..count].iter().map(|&slope| Quantity::relative(slope, scale)));
            }
            Ok(((), quantities))
        })?;
        if self.history.current.degeneracy_warning(count).is_some() {
            outcome
                .spectrum
                .warnings
                .push("some levels are degenerate; they get their slopes for a rising setting".into());
        }
        let estimates: Vec<Estimate> = outcome
            .quantities
            .iter()
            .zip(&outcome.errors)
            .map(|(slope, &error)| Estimate::new(slope.value, error))
            .collect();
        Ok(Gradient {
            spectrum: outcome.spectrum,
            typed_units: TypedUnit::list(self.circuit(), &names),
            derivatives: names.into_iter().zip(estimates.chunks(count).map(<[_]>::to_vec)).collect(),
        })
    }
}

/// The size of an operator's linear part for charges and phases of order 1. Its elements between a few
/// levels can all vanish, and then say nothing of the rounding in them.
pub(super) fn charge_scale(operator: &tb_circuit::Operator) -> f64 {
    operator.linear.charges.iter().chain(&operator.linear.phases).map(|weight| weight.abs()).sum()
}
