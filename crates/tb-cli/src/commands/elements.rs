use std::process::ExitCode;

use serde_json::json;
use tb_numerics::Context;
use tb_plot::{Figure, HeatMap, Panel};

use crate::arguments::{CircuitOptions, OutputOptions, PlotOptions, SolverOptions};
use crate::output::{Cell, Destination, PlotFiles, Report, Table, heading, result_object};

/// Compute the matrix elements of an operator between the levels
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tb elements transmon --operator n1
  tb elements fluxonium --set flux1=0.4 --operator phi1 --levels 6")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// nK or phiK for node K; cosK, sinK or thetaK for branch K, counted from 0
    #[arg(long, value_name = "OP")]
    operator: String,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    plot: PlotOptions,
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let settings = options.solver.get()?;
    let circuit = options.circuit.load()?;
    let (destination, plot) = (Destination::open(&options.output)?, PlotFiles::open(&options.plot)?);
    let elements = tb_analysis::matrix_elements(&circuit, &options.operator, &settings, context)?;

    let (count, values, errors) = (settings.levels, &elements.values, &elements.errors);
    let mut table = Table::new(["i \\ j".into()].into_iter().chain((0..count).map(|j| j.to_string())));
    let mut data = Table::new(["row", "column", "real", "imag", "modulus", "error"]);
    for i in 0..count {
        table.push(
            [i.into()]
                .into_iter()
                .chain((0..count).map(|j| Cell::estimate(values[(i, j)].norm(), errors[(i, j)]))),
        );
        for (j, value) in values.row(i).iter().enumerate() {
            data.push([
                i.into(),
                j.into(),
                value.re.into(),
                value.im.into(),
                value.norm().into(),
                errors[(i, j)].into(),
            ]);
        }
    }
    let name = &options.circuit.circuit;
    let mut text = format!(
        "{}{}\n\n|⟨i|{}|j⟩|\n{}",
        heading(name, &circuit),
        elements.spectrum.basis,
        options.operator,
        table.to_text()
    );
    if text.contains("< ") {
        text += "\nAn element with < is zero, or lost in the numerical error.\n";
    }
    let nested = |entry: &dyn Fn(usize, usize) -> serde_json::Value| -> Vec<Vec<_>> {
        (0..count).map(|i| (0..count).map(|j| entry(i, j)).collect()).collect()
    };
    let fields = json!({
        "operator": options.operator,
        "real": nested(&|i, j| values[(i, j)].re.into()),
        "imag": nested(&|i, j| values[(i, j)].im.into()),
        "errors": nested(&|i, j| errors[(i, j)].into()),
        "resolved": nested(&|i, j| (values[(i, j)].norm() > 0.0).into()),
    });
    destination.write(&Report {
        text,
        json: result_object(name, &circuit, &elements.spectrum, fields),
        data,
    })?;
    plot.write(|| {
        let axis: Vec<f64> = (0..count).map(|level| level as f64).collect();
        let moduli = (0..count * count).map(|k| values[(k % count, k / count)].norm()).collect();
        let map = HeatMap::new(axis.clone(), axis, moduli, &format!("|⟨i|{}|j⟩|", options.operator));
        Ok(Figure::new(1, [Panel::new("level j", "level i").integer_x().heat_map(map)])
            .title(&tb_plot::escape(name)))
    })?;
    Ok(super::conclude(&elements.spectrum, options.solver.demands_tolerance()))
}
