//! `tb elements`: the matrix of an operator between the levels.

use std::io::Write;
use std::process::ExitCode;

use serde_json::{Value, json};
use tb_analysis::{ElementsAnalysis, MatrixElements};
use tb_circuit::Circuit;
use tb_numerics::Context;
use tb_plot::{Figure, HeatMap, Panel, escape};

use crate::arguments::{CircuitOptions, SolverOptions};
use crate::output::{
    Cell, Destination, Format, Interruption, Joined, OutputOptions, PlotFiles, PlotOptions, Thinning,
    heading, json_object, write_csv, write_json, write_text,
};
use crate::status;
use crate::sweeping::{Presentation, Request, VaryOptions};

/// Compute the matrix elements of an operator between the levels
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tb elements transmon --operator n1
  tb elements fluxonium --set flux1=0.4 --operator phi1 --levels 6
  tb elements fluxonium --operator n1 --levels 3 --vary flux1=0:0.5:26 --plot elements.svg
  tb elements fluxonium --operator dH/dflux1 --set flux1=0.4")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// nK or phiK for node K, n:NAME or phi:NAME for a named node; cosK, sinK or thetaK for branch K, counted from 0; dH/dNAME for a setting
    #[arg(long, value_name = "OP")]
    operator: String,
    #[command(flatten)]
    vary: VaryOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    plot: PlotOptions,
}

impl Presentation<ElementsAnalysis> for Options {
    const FOOTNOTE: &'static str =
        "OP_I_J is |⟨I|OP|J⟩|. An element with < is zero, or lost in the numerical error.";

    fn more_fields(&self, _: &Circuit, elements: &MatrixElements) -> Value {
        json!({ "operator": self.operator, "transitions_ghz": elements.spectrum.transitions() })
    }
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let (Options { circuit, operator, vary, output, plot, .. }, solver) = (options, options.solver.get()?);
    if vary.are_given() {
        let analysis = ElementsAnalysis::new(operator, solver);
        return Request { circuit, vary, solver, output, plot }.run(analysis, options, context);
    }
    let (name, circuit) = (&circuit.circuit, circuit.load()?);
    let destination = Destination::open(output)?;
    let plot = PlotFiles::open(plot, &destination)?;
    let elements = tb_analysis::matrix_elements(&circuit, operator, solver, context)?;

    let (symbol, interruption) = (format!("|⟨i|{operator}|j⟩|"), Interruption::from_now(context));
    destination.stream(interruption, |format, writer| match format {
        Format::Table => {
            writeln!(writer, "{}{}\n\n{symbol}", heading(name, &circuit), elements.spectrum.basis)?;
            write_moduli(writer, &elements)?;
            write_labels(writer, &elements.spectrum.labels)
        }
        Format::Json => {
            let first = json_object(name, &circuit, options.more_fields(&circuit, &elements));
            write_json(writer, &Joined { first, second: &elements })
        }
        Format::Csv => write_list(writer, &elements),
    })?;
    plot.write(interruption, || Ok(figure(&elements, &symbol, context).title(&escape(name))))?;
    Ok(status::of_spectrum(&elements.spectrum, solver))
}

fn write_moduli(writer: &mut dyn Write, elements: &MatrixElements) -> anyhow::Result<()> {
    let (levels, MatrixElements { values, errors, .. }) = (0..elements.values.nrows(), elements);
    let header: Vec<String> =
        ["i \\ j".into()].into_iter().chain(levels.clone().map(|j| j.to_string())).collect();
    let row = |i: usize| {
        let moduli = levels.clone().map(|j| Cell::estimate(values[(i, j)].norm(), errors[(i, j)]));
        Ok([i.into()].into_iter().chain(moduli).collect())
    };
    write_text(writer, &header, || levels.clone().map(row))?;
    let is_bound = |i: usize, j: usize| values[(i, j)].norm() == 0.0 && errors[(i, j)] != 0.0;
    if levels.clone().any(|i| levels.clone().any(|j| is_bound(i, j))) {
        writeln!(writer, "\nAn element with < is zero, or lost in the numerical error.")?;
    }
    Ok(())
}

fn write_labels(writer: &mut dyn Write, labels: &[String]) -> anyhow::Result<()> {
    if labels.is_empty() {
        return Ok(());
    }
    writeln!(writer)?;
    let row = |(level, label): (usize, &String)| {
        Ok(vec![level.into(), if label.is_empty() { "?" } else { label }.into()])
    };
    write_text(writer, &["level", "label"].map(String::from), || labels.iter().enumerate().map(row))
}

fn write_list(writer: &mut dyn Write, elements: &MatrixElements) -> anyhow::Result<()> {
    let count = elements.values.nrows();
    let row = |(i, j): (usize, usize)| {
        let value = elements.values[(i, j)];
        let numbers = [value.re, value.im, value.norm(), elements.errors[(i, j)]];
        Ok([i, j].map(Cell::from).into_iter().chain(numbers.map(Cell::from)).collect())
    };
    let header = ["row", "column", "real", "imag", "modulus", "error"].map(String::from);
    write_csv(writer, &header, (0..count * count).map(|k| (k / count, k % count)).map(row))
}

fn figure(elements: &MatrixElements, symbol: &str, context: &Context) -> Figure {
    let count = elements.values.nrows();
    let thinning = Thinning::new(&[count, count], 1, context);
    let axis = thinning.along(0, &(0..count).map(|level| level as f64).collect::<Vec<_>>());
    let moduli = thinning.points().into_iter().map(|k| elements.values[(k % count, k / count)].norm());
    let map = HeatMap::new(axis.clone(), axis, moduli.collect(), symbol);
    Figure::new(1, [Panel::new("level j", "level i").integer_x().heat_map(map)])
}
