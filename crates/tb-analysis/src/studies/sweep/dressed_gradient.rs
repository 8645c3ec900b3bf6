//! The derivatives of dressed quantities as an analysis for a sweep.

use serde::Serialize;
use serde_json::json;
use tb_circuit::Circuit;
use tb_numerics::Context;

use super::analysis::{Analysis, NamedQuantity, Verdict};
use super::dressed::DressedAnalysis;
use crate::dressed::differentiable_names;
use crate::{AnalysisError, DressedGradient, DressedOptions, TypedSlopes, dressed_gradient};

/// [`dressed_gradient`] at each point.
#[derive(Debug, Clone)]
pub struct DressedGradientAnalysis {
    names: Option<Vec<String>>,
    options: DressedOptions,
}

impl DressedGradientAnalysis {
    /// By the named settings, or by all. Its quantities are `dQUANTITY_dNAME`, such as `dzz:A,B_dflux1`.
    pub fn new(names: Option<&[String]>, options: &DressedOptions) -> Self {
        Self { names: names.map(<[_]>::to_vec), options: options.clone() }
    }
}

impl Analysis for DressedGradientAnalysis {
    type Output = DressedGradient;
    type Carry = ();

    fn inputs(&self) -> impl Serialize {
        let mut inputs = json!(DressedAnalysis::new(&self.options).inputs());
        (inputs["analysis"], inputs["by"]) = (json!("dressed-gradient"), json!(self.names));
        inputs
    }

    fn check(&self, circuit: &Circuit) -> Result<(), AnalysisError> {
        differentiable_names(circuit, self.names.as_deref())?;
        DressedAnalysis::new(&self.options).check(circuit)
    }

    fn run(
        &self,
        circuit: &Circuit,
        _: Option<&DressedGradient>,
        _: &mut (),
        context: &Context,
    ) -> Result<DressedGradient, AnalysisError> {
        dressed_gradient(circuit, self.names.as_deref(), &self.options, context)
    }

    fn verdict<'a>(&self, gradient: &'a DressedGradient) -> Verdict<'a> {
        let dressed = &gradient.dressed;
        Verdict::new(Some(dressed.converged), dressed.stopped_by, &dressed.warnings)
    }

    fn quantities(&self, circuit: &Circuit, gradient: &DressedGradient) -> Vec<NamedQuantity> {
        let mut quantities = Vec::new();
        for TypedSlopes { setting, key, unit, slopes } in gradient.as_typed(circuit) {
            for (name, slope) in gradient.quantities.iter().zip(slopes) {
                let kind =
                    format!("d {}/d{setting}", name.split(':').next().unwrap_or(name).replace("zz", "ZZ"));
                let value = if slope.error.is_finite() { slope.value } else { f64::NAN };
                quantities.push(NamedQuantity::new(
                    &format!("d{name}_d{key}"),
                    &kind,
                    &unit,
                    value,
                    slope.error,
                ));
            }
        }
        quantities
    }
}
