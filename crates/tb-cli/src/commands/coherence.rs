use std::process::ExitCode;

use serde_json::{Map, Value, json};
use tb_analysis::{Lifetime, NoiseParams};
use tb_numerics::Context;

use crate::arguments::{
    CircuitOptions, OutputOptions, SolverOptions, parse_time, parse_tolerance, parse_with_unit,
};
use crate::output::{Cell, Destination, Report, Table, heading, result_object, short_number};

/// Compute T1 and Tφ of the two lowest levels, by noise channel
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tb coherence fluxonium --set flux1=0.33
  tb coherence transmon --temperature 30mK --q-capacitive 3e6")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    #[command(flatten)]
    noise: NoiseOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: OutputOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Noise")]
struct NoiseOptions {
    /// As 20mK or a number of kelvin [default: 15mK]
    #[arg(long, value_name = "T", value_parser = parse_temperature)]
    temperature: Option<f64>,
    /// The quality factor of every capacitance [default: a branch's Q_cap, or 1e6 (6 GHz/f)^0.7]
    #[arg(long, value_name = "Q")]
    q_capacitive: Option<f64>,
    /// The quality factor of every inductor [default: a branch's Q_ind, or 5e8 at 0.5 GHz]
    #[arg(long, value_name = "Q")]
    q_inductive: Option<f64>,
    /// Of the charge and flux lines, in Ω [default: 50]
    #[arg(long, value_name = "Z")]
    impedance: Option<f64>,
    /// Between a loop and its flux line, in Φ0/A [default: 400]
    #[arg(long, value_name = "M")]
    flux_line_inductance: Option<f64>,
    /// Quasiparticles per Cooper pair [default: 3e-6]
    #[arg(long, value_name = "X")]
    quasiparticle_density: Option<f64>,
    /// The superconducting gap [default: 0.34meV]
    #[arg(long, value_name = "E", value_parser = parse_tolerance)]
    gap: Option<f64>,
    /// The amplitude of 1/f flux noise, in Φ0 [default: 1e-6]
    #[arg(long, value_name = "A")]
    flux_noise: Option<f64>,
    /// The amplitude of 1/f charge noise, in Cooper pairs [default: 1e-4]
    #[arg(long, value_name = "A")]
    charge_noise: Option<f64>,
    /// The amplitude of 1/f critical-current noise, as a fraction [default: 1e-7]
    #[arg(long, value_name = "A")]
    critical_current_noise: Option<f64>,
    /// The lowest frequency of the 1/f noise, in Hz [default: 1]
    #[arg(long, value_name = "F")]
    low_frequency: Option<f64>,
    /// The duration of a dephasing experiment [default: 10us]
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    experiment_time: Option<std::time::Duration>,
}

fn parse_temperature(text: &str) -> Result<f64, String> {
    let factor = |unit: &str| {
        [("", 1.0), ("k", 1.0), ("mk", 1e-3)].into_iter().find(|known| known.0 == unit).map(|known| known.1)
    };
    parse_with_unit(text, factor).ok_or_else(|| "give a positive temperature, as 20mK or 0.02".into())
}

impl NoiseOptions {
    fn get(&self) -> NoiseParams {
        let mut noise = NoiseParams::default();
        (noise.q_capacitive, noise.q_inductive) = (self.q_capacitive, self.q_inductive);
        for (field, given) in [
            (&mut noise.temperature, self.temperature),
            (&mut noise.impedance, self.impedance),
            (&mut noise.flux_line_inductance, self.flux_line_inductance),
            (&mut noise.quasiparticle_density, self.quasiparticle_density),
            (&mut noise.gap, self.gap),
            (&mut noise.flux_noise, self.flux_noise),
            (&mut noise.charge_noise, self.charge_noise),
            (&mut noise.critical_current_noise, self.critical_current_noise),
            (&mut noise.low_frequency, self.low_frequency),
            (&mut noise.experiment_time, self.experiment_time.map(|time| time.as_secs_f64())),
        ] {
            *field = given.unwrap_or(*field);
        }
        noise
    }
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let (settings, noise) = (options.solver.get()?, options.noise.get());
    let circuit = options.circuit.load()?;
    let destination = Destination::open(&options.output)?;
    let coherence = tb_analysis::coherence(&circuit, &noise, &settings, context)?;

    let mut table = Table::new(["channel", "time", ""]);
    let mut data = Table::new(["channel", "time_s", "rate_per_s", "rate_error_per_s"]);
    for lifetime in &coherence.lifetimes {
        let (rate, shortest) = (lifetime.rate, lifetime.shortest_time());
        let (time, remark) = match lifetime.time() {
            Some(time) if rate.error > 2e-3 * rate.value => {
                (format_time(time), format!("± {:.1}%", 100.0 * rate.error / rate.value))
            }
            Some(time) if lifetime.name == "t1_charge_impedance" => {
                (format_time(time), "at full coupling to a line; in no total".into())
            }
            Some(time) => (format_time(time), String::new()),
            None if shortest.is_infinite() => ("∞".into(), "no such noise in this circuit".into()),
            None => (
                format!("> {}", format_time(shortest)),
                "the rate is zero, or lost in the numerical error".into(),
            ),
        };
        table.push([lifetime.name.into(), Cell::Number(time), remark.into()]);
        data.push([lifetime.name.into(), lifetime.time().into(), rate.value.into(), rate.error.into()]);
    }
    let (name, spectrum) = (&options.circuit.circuit, &coherence.spectrum);
    let mut text = format!(
        "{}{}\nf01 = {} GHz, at {} mK\n\n{}\nDephasing is to first order in the noise.\n",
        heading(name, &circuit),
        spectrum.basis,
        short_number(spectrum.transitions()[0]),
        short_number(1e3 * noise.temperature),
        table.to_text(),
    );
    let mut loops = Map::new();
    if circuit.loops().len() > 1 {
        text += "Flux noise is independent in each of these loops:\n";
    }
    for (number, path) in (1..).zip(circuit.loops()) {
        let branches: Vec<usize> = path.branches().iter().map(|&(branch, _)| branch).collect();
        if circuit.loops().len() > 1 {
            let list: Vec<String> = branches.iter().map(usize::to_string).collect();
            text += &format!("  flux{number}: branches {}\n", list.join(", "));
        }
        loops.insert(format!("flux{number}"), branches.into());
    }
    let by_name = |part: fn(&Lifetime) -> Value| -> Map<String, Value> {
        coherence.lifetimes.iter().map(|lifetime| (lifetime.name.into(), part(lifetime))).collect()
    };
    let fields = json!({
        "times_s": by_name(|lifetime| lifetime.time().into()),
        "shortest_times_s": by_name(|lifetime| lifetime.shortest_time().into()),
        "noise": noise,
        "flux_loops": loops,
    });
    destination.write(&Report { text, json: result_object(name, &circuit, spectrum, fields), data })?;
    Ok(super::conclude(spectrum, options.solver.demands_tolerance()))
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
