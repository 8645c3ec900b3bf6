//! `tb gradient`: the derivatives of the levels.

use std::process::ExitCode;

use serde_json::{Value, json};
use tb_analysis::{Gradient, GradientAnalysis};
use tb_circuit::Circuit;
use tb_numerics::Context;

use super::dressed_gradient::{self, Quantities};
use crate::arguments::{CircuitOptions, SolverOptions};
use crate::output::{Cell, Destination, OutputOptions, PlotOptions, Report, Table, heading, result_object};
use crate::status;
use crate::sweeping::{Presentation, Request, VaryOptions};

/// Compute each level's derivative by each parameter, flux and offset charge
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tb gradient fluxonium --set flux1=0.33
  tb gradient current-mirror --by EJ,flux1
  tb gradient transmon --part 1 --by EJ
  tb gradient fluxonium --by flux1 --vary flux1=0:0.5:26 --plot slopes.svg")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// Only by these settings
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    by: Option<Vec<String>>,
    #[command(flatten)]
    dressed: Quantities,
    #[command(flatten)]
    vary: VaryOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    plot: PlotOptions,
}

impl Presentation<GradientAnalysis> for Options {
    const FOOTNOTE: &'static str = "A derivative with < is zero, or lost in the numerical error.";

    fn more_fields(&self, _: &Circuit, gradient: &Gradient) -> Value {
        json!({ "transitions_ghz": gradient.spectrum.transitions() })
    }
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let (Options { circuit, by, vary, output, plot, .. }, solver) = (options, options.solver.get()?);
    let request = Request { circuit, vary, solver, output, plot };
    if options.dressed.are_given() {
        return dressed_gradient::run(&options.dressed, by.as_deref(), &request, context);
    }
    if vary.are_given() {
        let analysis = GradientAnalysis::new(by.as_deref(), solver);
        return request.run(analysis, options, context);
    }
    plot.refuse_without_vary()?;
    let (name, circuit) = (&circuit.circuit, circuit.load()?);
    let destination = Destination::open(output)?;
    let gradient = tb_analysis::gradient(&circuit, by.as_deref(), solver, context)?;

    let mut table = Table::new(
        ["by".into(), "unit".into()].into_iter().chain((0..solver.levels).map(|level| format!("E{level}"))),
    );
    let mut data = Table::new(["parameter", "level", "derivative", "error"]);
    for typed in gradient.as_typed(&circuit) {
        table.push(
            [typed.setting.into(), typed.unit.into()]
                .into_iter()
                .chain(typed.slopes.iter().map(|slope| Cell::estimate(slope.value, slope.error))),
        );
    }
    for (name, slopes) in &gradient.derivatives {
        for (level, slope) in slopes.iter().enumerate() {
            data.push([name.as_str().into(), level.into(), slope.value.into(), slope.error.into()]);
        }
    }
    let mut text = format!("{}{}\n\n{}", heading(name, &circuit), gradient.spectrum.basis, table.to_text());
    if text.contains("< ") {
        text += &format!("\n{}\n", Options::FOOTNOTE);
    }
    let json = result_object(name, &circuit, &gradient.spectrum, json!(gradient));
    destination.write(&Report { text, json, data })?;
    Ok(status::of_spectrum(&gradient.spectrum, solver))
}
