//! The derivatives of dressed quantities: which are wanted, and what to tell if some fall short.

use std::time::Duration;

use tb_circuit::Circuit;
use tb_numerics::Context;

use super::compute::dressed_with;
use super::differences::{Differences, Slope, entries, scale_of, steps_in_inverse};
use super::options::DressedOptions;
use super::result::Dressed;
use crate::limits::{Clock, OUT_OF_TIME};
use crate::observables::setting_names;
use crate::{AnalysisError, Estimate, Limit, SolvedPieces, TypedSlopes, TypedUnit};

/// A derivative is good enough if it predicts the change over this share of the setting's scale to the tolerance.
const PREDICTED_SHARE: f64 = 0.1;

/// The derivatives of dressed quantities.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DressedGradient {
    /// The quantities themselves. It is converged only if the derivatives are too, and holds their warnings.
    pub dressed: Dressed,
    /// Their names: `frequency:A`, `anharmonicity:A`, `zz:A,B` and `energy:LABEL`.
    pub quantities: Vec<String>,
    /// For each setting, the derivative of each of those in GHz per unit of the setting. Its error is infinite if the
    /// work stopped before there was an estimate.
    pub derivatives: Vec<(String, Vec<Estimate>)>,
    /// For the parameters that were not typed in GHz. Their `derivatives` are per GHz all the same.
    pub typed_units: Vec<TypedUnit>,
}

impl DressedGradient {
    /// The derivatives per fF, per nH and so on, where the parameters of `circuit` were typed so.
    pub fn as_typed(&self, circuit: &Circuit) -> Vec<TypedSlopes> {
        TypedSlopes::list(circuit, &self.derivatives, &self.typed_units)
    }
}

impl DressedGradient {
    /// The derivative of one quantity by one setting, if both were asked for.
    pub fn derivative(&self, quantity: &str, setting: &str) -> Option<Estimate> {
        let (_, slopes) = self.derivatives.iter().find(|(name, _)| name == setting)?;
        slopes.get(self.quantities.iter().position(|name| name == quantity)?).copied()
    }
}

/// The derivatives of the quantities of [`dressed`](crate::dressed()), by the named settings or, for `None`, by every
/// parameter, flux and offset charge.
///
/// Each is good to 0.1%, or else predicts the change over 10% of a parameter, 0.1 Φ0 or 0.1 Cooper pairs to the
/// tolerance. If not, the result is not converged, and says why.
///
/// ```
/// use tb_analysis::{DressedOptions, dressed_gradient};
/// use tb_circuit::Circuit;
/// use tb_numerics::Context;
///
/// let text = "branches:\n- [JJ, 0, 1, EJ=14, 80fF, part=a]\n- [JJ, 0, 2, 18, 80fF, part=b]\n- [C, 1, 2, 0.1fF]";
/// let (by, options) = (["EJ".into()], DressedOptions::default());
/// let gradient = dressed_gradient(&Circuit::parse(text)?, Some(&by), &options, &Context::default())?;
/// // For a transmon, df/dE_J is near √(2 E_C/E_J).
/// assert!((gradient.derivative("frequency:a", "EJ").unwrap().value - 0.186).abs() < 0.002);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn dressed_gradient(
    circuit: &Circuit,
    names: Option<&[String]>,
    options: &DressedOptions,
    context: &Context,
) -> Result<DressedGradient, AnalysisError> {
    let (names, clock) = (differentiable_names(circuit, names)?, Clock::start(options.max_time));
    let typed_units = TypedUnit::list(circuit, &names);
    let mut pieces = SolvedPieces::default();
    let mut dressed = dressed_with(circuit, options, &mut pieces, context)?;
    let quantities: Vec<String> = entries(&dressed).into_iter().map(|entry| entry.name).collect();
    let limited = clock.bound(context, Duration::ZERO).silenced();
    let mut differences = Differences::new(circuit, options, clock, &limited);

    let stage = context.stage("differentiating", Some(names.len() as u64));
    let (mut derivatives, mut short) = (Vec::new(), Vec::new());
    for name in names {
        let mut slopes = vec![Slope::UNKNOWN; quantities.len()];
        let floor = options.tolerance / (PREDICTED_SHARE * scale_of(circuit, &name)?);
        match differences.refine(&name, floor, &mut slopes) {
            Err(AnalysisError::Cancelled | AnalysisError::TooLarge(_)) => {
                differences.limit = Some(if limited.check().is_err() { Limit::Time } else { Limit::Memory });
            }
            outcome => outcome?,
        }
        let missed = quantities.iter().zip(&slopes).filter(|(_, slope)| !slope.is_good(floor));
        short.extend(missed.map(|(quantity, slope)| (format!("{quantity} by {name}"), *slope)));
        let value = circuit.get(&name)?;
        let factor = if steps_in_inverse(value) { -value.powi(-2) } else { 1.0 };
        let estimate = |slope: &Slope| match slope.error() {
            error if error.is_finite() => Estimate::new(factor * slope.value, factor.abs() * error),
            unknown => Estimate::new(0.0, unknown),
        };
        derivatives.push((name, slopes.iter().map(estimate).collect()));
        // A request to stop shows in the next setting.
        drop(stage.advance(1));
    }
    let limit = if context.check().is_err() { Some(Limit::Interrupt) } else { differences.limit };
    if let Some(warning) = shortfall(&short, limit) {
        dressed.converged = false;
        dressed.stopped_by = dressed.stopped_by.or(limit).or(Some(Limit::Numerics));
        dressed.warnings.push(warning);
    }
    Ok(DressedGradient { dressed, quantities, derivatives, typed_units })
}

pub(crate) fn differentiable_names(
    circuit: &Circuit,
    names: Option<&[String]>,
) -> Result<Vec<String>, AnalysisError> {
    let mut distinct = Vec::new();
    for name in setting_names(circuit, names)? {
        if circuit.is_structural(&name) {
            return Err(AnalysisError::InvalidOptions(format!(
                "{name} is a count, and has no derivative; sweep it instead"
            )));
        }
        if !distinct.contains(&name) {
            distinct.push(name);
        }
    }
    Ok(distinct)
}

fn shortfall(short: &[(String, Slope)], limit: Option<Limit>) -> Option<String> {
    let (name, slope) = short.first()?;
    let reason = match limit {
        Some(Limit::Interrupt) => "the run was interrupted".into(),
        Some(Limit::Time) => format!("{OUT_OF_TIME}; allow more, or name fewer settings"),
        Some(Limit::Memory) => "the memory limit allows no larger basis; allow more".into(),
        _ if slope.roughness > slope.noise => {
            "a level crosses another here, or a label changes its level; move the setting a little".into()
        }
        _ => {
            "the quantity cannot be computed well enough to take differences; loosen the tolerance".to_owned()
        }
    };
    let others = match short.len() - 1 {
        0 => "misses its accuracy".into(),
        count => format!("and {count} more miss their accuracy"),
    };
    Some(format!("the derivative of {name} {others}, so mind the errors: {reason}"))
}
