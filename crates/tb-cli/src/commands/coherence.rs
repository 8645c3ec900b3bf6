//! `tb coherence`: relaxation and dephasing times by noise channel.

use std::process::ExitCode;

use serde_json::{Map, Value, json};
use tb_analysis::{Coherence, CoherenceAnalysis, Lifetime, NamedQuantity};
use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::arguments::{CircuitOptions, NoiseOptions, SolverOptions};
use crate::output::{
    Cell, Destination, OutputOptions, PlotOptions, Report, Table, extend, heading, result_object,
    short_number,
};
use crate::status;
use crate::sweeping::{Presentation, Request, VaryOptions};

/// A rate's relative error is shown once it reaches the third digit of the time.
const NOTABLE_ERROR: f64 = 2e-3;

/// The columns of a sweep's table. All channels side by side would be too wide for a terminal.
const TOTALS: [(&str, &str); 3] = [("t1_effective", "T1"), ("tphi_effective", "Tφ"), ("t2_effective", "T2")];

/// Compute T1 and Tφ of two levels, by noise channel
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tb coherence fluxonium --set flux1=0.33
  tb coherence transmon --temperature 30mK --q-capacitive 3e6
  tb coherence fluxonium --vary flux1=0:0.5:26 --plot t1.svg")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// The two levels of the qubit, counted from 0
    #[arg(long, value_name = "I,J", value_parser = parse_pair, default_value = "0,1")]
    between: [usize; 2],
    /// Take this part's levels 0 and 1, wherever they lie among the circuit's
    #[arg(long, value_name = "A", conflicts_with = "between")]
    part: Option<String>,
    #[command(flatten)]
    vary: VaryOptions,
    #[command(flatten)]
    noise: NoiseOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    plot: PlotOptions,
}

/// The lower level first.
fn parse_pair(text: &str) -> Result<[usize; 2], String> {
    let level = |text: &str| text.trim().parse::<usize>().ok();
    match text.split_once(',').and_then(|(first, second)| level(first).zip(level(second))) {
        Some((first, second)) if first != second => Ok([first.min(second), first.max(second)]),
        _ => Err("give two different levels, as 0,2".into()),
    }
}

impl Options {
    /// The name of the qubit's transition, and its frequency in GHz.
    fn transition(&self, coherence: &Coherence) -> (String, String) {
        let ([lower, upper], energies) = (self.levels(coherence), &coherence.spectrum.energies);
        let name = match &self.part {
            Some(part) => format!("f01 of {}", part.trim()),
            None => format!("f{lower}{}{upper}", if upper < 10 { "" } else { "," }),
        };
        (name, short_number(energies[upper] - energies[lower]))
    }

    fn levels(&self, coherence: &Coherence) -> [usize; 2] {
        coherence.between.unwrap_or(self.between)
    }
}

impl Presentation<CoherenceAnalysis> for Options {
    const FOOTNOTE: &'static str =
        "These are the totals; --format csv gives each channel. Dephasing is to first order in the noise.";
    const KEY_SUFFIX: &'static str = "_s";
    const IS_LOGARITHMIC: bool = true;

    fn more_fields(&self, circuit: &Circuit, coherence: &Coherence) -> Value {
        let loops: Map<String, Value> =
            loops(circuit).map(|(flux, branches)| (flux, branches.into())).collect();
        let mut fields = json!({
            "transitions_ghz": coherence.spectrum.transitions(),
            "between": self.levels(coherence),
            "noise": self.noise.get(),
            "flux_loops": loops,
        });
        if let Some(part) = &self.part {
            fields["part"] = part.trim().into();
        }
        fields
    }

    fn cells(&self, coherence: &Coherence, _: Vec<NamedQuantity>) -> Vec<(String, Cell)> {
        let (transition, frequency) = self.transition(coherence);
        let mut cells = vec![(format!("{transition} (GHz)"), Cell::Number(frequency))];
        cells.extend(self.part.as_ref().map(|_| ("level".into(), self.levels(coherence)[1].into())));
        for (name, heading) in TOTALS {
            let total = coherence.lifetimes.iter().find(|lifetime| lifetime.name == name);
            cells.extend(total.map(|total| (heading.into(), time_cell(total))));
        }
        cells
    }
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let (Options { circuit, between, vary, output, plot, .. }, solver) = (options, options.solver.get()?);
    let noise = options.noise.get();
    if vary.are_given() {
        let analysis = match &options.part {
            Some(part) => CoherenceAnalysis::new(noise, solver).of_part(part),
            None => CoherenceAnalysis::new(noise, solver).between(*between),
        };
        return Request { circuit, vary, solver, output, plot }.run(analysis, options, context);
    }
    plot.refuse_without_vary()?;
    let (name, circuit) = (&circuit.circuit, circuit.load()?);
    let destination = Destination::open(output)?;
    let coherence = match &options.part {
        Some(part) => tb_analysis::coherence_of_part(&circuit, noise, part, solver, context)?,
        None => tb_analysis::coherence_between(&circuit, noise, *between, solver, context)?,
    };

    let mut table = Table::new(["channel", "time", ""]);
    let mut data = Table::new(["channel", "time_s", "rate_per_s", "rate_error_per_s"]);
    for lifetime in &coherence.lifetimes {
        let rate = lifetime.rate;
        table.push([lifetime.name.into(), time_cell(lifetime), remark(lifetime).into()]);
        data.push([lifetime.name.into(), lifetime.time().into(), rate.value.into(), rate.error.into()]);
    }
    let (transition, frequency) = options.transition(&coherence);
    let [lower, upper] = options.levels(&coherence);
    let place =
        options.part.as_ref().map_or_else(String::new, |_| format!(", between levels {lower} and {upper}"));
    let mut text = format!(
        "{}{}\n{transition} = {frequency} GHz{place}, at {} mK\n\n{}\nDephasing is to first order in the noise.\n",
        heading(name, &circuit),
        coherence.spectrum.basis,
        short_number(1e3 * noise.temperature),
        table.to_text(),
    );
    if circuit.loops().len() > 1 {
        text += "Flux noise is independent in each of these loops:\n";
        for (flux, branches) in loops(&circuit) {
            let branches: Vec<String> = branches.iter().map(usize::to_string).collect();
            text += &format!("  {flux}: branches {}\n", branches.join(", "));
        }
    }
    let mut json = result_object(name, &circuit, &coherence.spectrum, json!(coherence));
    extend(&mut json, options.more_fields(&circuit, &coherence));
    destination.write(&Report { text, json, data })?;
    Ok(status::of_spectrum(&coherence.spectrum, solver))
}

/// Each flux, with the branches of its loop.
fn loops(circuit: &Circuit) -> impl Iterator<Item = (String, Vec<usize>)> {
    (1..).zip(circuit.loops()).map(|(number, path)| {
        (format!("flux{number}"), path.branches().iter().map(|&(branch, _)| branch).collect())
    })
}

fn time_cell(lifetime: &Lifetime) -> Cell {
    Cell::Number(match lifetime.time() {
        Some(time) => format_time(time),
        None if lifetime.shortest_time().is_infinite() => "∞".into(),
        None => format!("> {}", format_time(lifetime.shortest_time())),
    })
}

fn remark(lifetime: &Lifetime) -> String {
    let rate = lifetime.rate;
    match lifetime.time() {
        Some(_) if rate.error > NOTABLE_ERROR * rate.value => {
            format!("± {:.1}%", 100.0 * rate.error / rate.value)
        }
        Some(_) if lifetime.name == "t1_charge_impedance" => "at full coupling to a line; in no total".into(),
        Some(_) => String::new(),
        None if lifetime.shortest_time().is_infinite() => "no such noise in this circuit".into(),
        None => "the rate is zero, or lost in the numerical error".into(),
    }
}

/// With three digits.
fn format_time(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")];
    let (scale, unit) = units.into_iter().find(|(scale, _)| seconds >= *scale).unwrap_or((1e-12, "ps"));
    match seconds / scale {
        value @ 1.0..1000.0 => format!("{value:.*} {unit}", 2 - value.log10() as usize),
        value => format!("{value:.2e} {unit}"),
    }
}
