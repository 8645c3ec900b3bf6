//! `tb dressed`: the frequencies, anharmonicities and ZZ of a chip's parts.

mod along;
mod map;
mod quantity;
mod tables;

use std::process::ExitCode;

use serde_json::json;
use tb_analysis::{DressedAnalysis, DressedOptions, SolveOptions};
use tb_numerics::Context;

use self::along::DressedLayout;
use crate::arguments::{CircuitOptions, DressingOptions};
use crate::output::{
    Destination, Interruption, OutputOptions, PlotFiles, PlotOptions, Report, heading, json_object,
};
use crate::status::INCOMPLETE;
use crate::sweeping::{Request, VaryOptions};

/// Compute the frequency and anharmonicity of each part of a chip, and the ZZ of each pair
#[derive(clap::Args)]
#[command(
    after_help = "A part is a qubit, a coupler or a resonator. Its name is its first node, or comes from a note part=NAME on one of
its branches; tb inspect lists them. With no --part, --pair or --state, every part is given, and every pair that
shares a capacitor or a mutual inductance; up to 12 parts, every pair.

Examples:
  tb dressed chip.yaml --plot pairs.svg
  tb dressed chip.yaml --state q1=1,q2=2 --tol 100Hz
  tb dressed chip.yaml --pair q1,q2 --vary flux1=0:0.4:41 --plot zz.svg"
)]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// The frequency and anharmonicity of this part; repeatable
    #[arg(long = "part", value_name = "A", value_delimiter = ',')]
    parts: Vec<String>,
    /// The ZZ of this pair, and its two parts; repeatable
    #[arg(long = "pair", value_name = "A,B", value_parser = parse_pair)]
    pairs: Vec<[String; 2]>,
    /// The energy of the level with this label, and the parts in it; repeatable
    #[arg(long = "state", value_name = "A=1,B=2")]
    states: Vec<String>,
    #[command(flatten)]
    vary: VaryOptions,
    #[command(flatten)]
    solver: DressingOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    plot: PlotOptions,
}

pub(super) fn parse_pair(text: &str) -> Result<[String; 2], String> {
    match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
        [first, second] if !first.is_empty() && !second.is_empty() => Ok([first.into(), second.into()]),
        _ => Err("give two parts, as q1,q2; repeat --pair for more pairs".into()),
    }
}

impl Options {
    fn wanted(&self) -> DressedOptions {
        let mut wanted = self.solver.get().clone();
        wanted.parts.clone_from(&self.parts);
        wanted.pairs.clone_from(&self.pairs);
        wanted.states.clone_from(&self.states);
        wanted
    }
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let (Options { circuit, vary, output, plot, .. }, wanted) = (options, options.wanted());
    if vary.are_given() {
        // As with the solver's defaults, a point that misses the tolerance gives exit status 3.
        let request = Request { circuit, vary, solver: &SolveOptions::default(), output, plot };
        let layout = |first| DressedLayout::new(first, wanted.tolerance, plot.are_given());
        return request.run_with_layout_from(DressedAnalysis::new(&wanted), layout, context);
    }
    let (name, circuit) = (&circuit.circuit, circuit.load()?);
    let destination = Destination::open(output)?;
    let plot = PlotFiles::open(plot, &destination)?;
    let dressed = tb_analysis::dressed(&circuit, &wanted, context)?;

    destination.write(&Report {
        text: heading(name, &circuit) + &tables::text(&dressed, wanted.tolerance),
        json: json_object(name, &circuit, json!(dressed)),
        data: tables::data(&dressed, wanted.tolerance),
    })?;
    dressed.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    plot.write(Interruption::from_now(context), || {
        Ok(map::figure(name, &circuit, &dressed, wanted.tolerance))
    })?;
    Ok(if dressed.converged { ExitCode::SUCCESS } else { INCOMPLETE.into() })
}
