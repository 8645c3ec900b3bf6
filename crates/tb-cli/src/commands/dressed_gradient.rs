//! `tb gradient` with `--part`, `--pair` or `--state`: the derivatives of dressed quantities.

use std::process::ExitCode;

use serde_json::{Value, json};
use tb_analysis::{DressedGradient, DressedGradientAnalysis, DressedOptions, Estimate, SolveOptions};
use tb_circuit::Circuit;
use tb_numerics::Context;

use super::dressed::parse_pair;
use crate::output::{Cell, Destination, Report, Table, heading, json_object};
use crate::status::{INCOMPLETE, UsageError};
use crate::sweeping::{Presentation, Request};

/// The dressed quantities to differentiate instead of the sorted levels.
#[derive(clap::Args)]
pub(super) struct Quantities {
    /// Of this part's frequency and anharmonicity instead; repeatable. --tol is then 1kHz by default
    #[arg(long = "part", value_name = "A", value_delimiter = ',', conflicts_with = "levels")]
    parts: Vec<String>,
    /// Of this pair's ZZ and its two parts instead; repeatable
    #[arg(long = "pair", value_name = "A,B", value_parser = parse_pair, conflicts_with = "levels")]
    pairs: Vec<[String; 2]>,
    /// Of the energy of the level with this label and the parts in it instead; repeatable
    #[arg(long = "state", value_name = "A=1,B=2", conflicts_with = "levels")]
    states: Vec<String>,
}

impl Quantities {
    pub(super) fn are_given(&self) -> bool {
        !(self.parts.is_empty() && self.pairs.is_empty() && self.states.is_empty())
    }

    fn options(&self, solver: &SolveOptions) -> Result<DressedOptions, UsageError> {
        let mut options = DressedOptions::try_from(solver).map_err(|error| UsageError(error.to_string()))?;
        (options.parts, options.pairs, options.states) =
            (self.parts.clone(), self.pairs.clone(), self.states.clone());
        Ok(options)
    }
}

impl Presentation<DressedGradientAnalysis> for Quantities {
    const FOOTNOTE: &'static str = "A derivative with < is zero, or lost in the numerical error.";

    fn more_fields(&self, _: &Circuit, _: &DressedGradient) -> Value {
        json!({})
    }
}

pub(super) fn run(
    quantities: &Quantities,
    by: Option<&[String]>,
    request: &Request<'_>,
    context: &Context,
) -> anyhow::Result<ExitCode> {
    let options = quantities.options(request.solver)?;
    if request.vary.are_given() {
        return request.run(DressedGradientAnalysis::new(by, &options), quantities, context);
    }
    request.plot.refuse_without_vary()?;
    let (name, circuit) = (&request.circuit.circuit, request.circuit.load()?);
    let destination = Destination::open(request.output)?;
    let gradient = tb_analysis::dressed_gradient(&circuit, by, &options, context)?;

    let mut table =
        Table::new(["by", "unit"].into_iter().chain(gradient.quantities.iter().map(String::as_str)));
    let mut data = Table::new(["parameter", "quantity", "derivative", "error"]);
    let known = |slope: &Estimate| slope.error.is_finite().then_some(slope.value);
    for typed in gradient.as_typed(&circuit) {
        let cells = typed.slopes.iter().map(|slope| {
            known(slope).map_or(Cell::Number("?".into()), |value| Cell::estimate(value, slope.error))
        });
        table.push([typed.setting.as_str().into(), typed.unit.as_str().into()].into_iter().chain(cells));
    }
    for (setting, slopes) in &gradient.derivatives {
        for (quantity, slope) in gradient.quantities.iter().zip(slopes) {
            data.push([
                setting.as_str().into(),
                quantity.as_str().into(),
                known(slope).into(),
                slope.error.into(),
            ]);
        }
    }
    let mut text = format!("{}\n{}", heading(name, &circuit), table.to_text());
    if text.contains("< ") {
        text += &format!("\n{}\n", Quantities::FOOTNOTE);
    }
    destination.write(&Report { text, json: json_object(name, &circuit, json!(gradient)), data })?;
    gradient.dressed.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    Ok(if gradient.dressed.converged { ExitCode::SUCCESS } else { INCOMPLETE.into() })
}
