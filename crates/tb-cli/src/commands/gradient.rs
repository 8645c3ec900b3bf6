use std::process::ExitCode;

use serde_json::{Map, Value, json};
use tb_analysis::Estimate;
use tb_numerics::Context;

use crate::arguments::{CircuitOptions, OutputOptions, SolverOptions};
use crate::output::{Cell, Destination, Report, Table, heading, result_object};

/// Compute each level's derivative by each parameter, flux and offset charge
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tb gradient fluxonium --set flux1=0.33
  tb gradient current-mirror --by EJ,flux1")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// Only by these settings
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    by: Option<Vec<String>>,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: OutputOptions,
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let settings = options.solver.get()?;
    let circuit = options.circuit.load()?;
    let destination = Destination::open(&options.output)?;
    let gradient = tb_analysis::gradient(&circuit, options.by.as_deref(), &settings, context)?;

    let mut table = Table::new(
        ["by".into(), "unit".into()].into_iter().chain((0..settings.levels).map(|level| format!("E{level}"))),
    );
    let mut data = Table::new(["parameter", "level", "derivative", "error"]);
    for (name, slopes) in &gradient.derivatives {
        let unit = Some(circuit.unit_of(name))
            .filter(|unit| !unit.is_empty())
            .map_or("GHz".into(), |unit| format!("GHz/{unit}"));
        table.push(
            [name.as_str().into(), unit.into()]
                .into_iter()
                .chain(slopes.iter().map(|slope| Cell::estimate(slope.value, slope.error))),
        );
        for (level, slope) in slopes.iter().enumerate() {
            data.push([name.as_str().into(), level.into(), slope.value.into(), slope.error.into()]);
        }
    }
    let name = &options.circuit.circuit;
    let mut text = format!("{}{}\n\n{}", heading(name, &circuit), gradient.spectrum.basis, table.to_text());
    if text.contains("< ") {
        text += "\nA derivative with < is zero, or lost in the numerical error.\n";
    }
    let by_name = |part: fn(&Estimate) -> f64| -> Map<String, Value> {
        gradient
            .derivatives
            .iter()
            .map(|(name, slopes)| (name.clone(), slopes.iter().map(part).collect()))
            .collect()
    };
    let fields =
        json!({ "gradients": by_name(|slope| slope.value), "gradient_errors": by_name(|slope| slope.error) });
    destination.write(&Report {
        text,
        json: result_object(name, &circuit, &gradient.spectrum, fields),
        data,
    })?;
    Ok(super::conclude(&gradient.spectrum, options.solver.demands_tolerance()))
}
