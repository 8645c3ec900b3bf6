//! The command line's grammar.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use tb_analysis::{Method, Scheme, Size, SolveOptions};
use tb_numerics::Bytes;

use crate::commands::{coherence, compare, elements, export, gradient, inspect, solve, sweep, wavefunction};
use crate::output::Format;

/// Energy levels of superconducting circuits. Energies are E/h in GHz.
#[derive(Parser)]
#[command(
    name = "tb",
    version,
    after_help = "Examples:
  tb solve current-mirror --set nb=4
  tb sweep fluxonium --vary flux1=0:1:101 --plot levels.svg

Exit status: 0 done; 1 refused or failed; 2 wrong usage; 3 the best result was printed, short of --tol."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) run: RunOptions,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    Solve(solve::Options),
    Inspect(inspect::Options),
    Compare(compare::Options),
    Sweep(sweep::Options),
    Elements(elements::Options),
    Gradient(gradient::Options),
    Coherence(coherence::Options),
    Wavefunction(wavefunction::Options),
    Export(export::Options),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  tb completions bash > ~/.local/share/bash-completion/completions/tb")]
    Completions {
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Resources and messages")]
pub(crate) struct RunOptions {
    /// Worker threads [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,
    /// Refuse work that needs more memory, as 8GiB [default: what is free]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_memory)]
    pub(crate) max_memory: Option<Bytes>,
    /// Say more on standard error; twice for numerical detail
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    pub(crate) verbose: u8,
    /// Show no progress, only warnings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub(crate) quiet: bool,
}

#[derive(Args)]
pub(crate) struct CircuitOptions {
    /// A circuit file, - for standard input, or one of transmon, fluxonium, flux-qubit, zero-pi, current-mirror
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub(crate) circuit: String,
    /// Set a parameter (units allowed), fluxK in flux quanta, or chargeK in Cooper pairs; repeatable
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_assignment)]
    pub(crate) settings: Vec<(String, String)>,
}

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub(crate) struct SolverOptions {
    /// The number of levels
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = parse_count)]
    levels: usize,
    /// The accuracy wanted of every level, as 1kHz or a number of GHz [default: 1MHz]
    #[arg(long, value_name = "E", value_parser = parse_tolerance, allow_hyphen_values = true)]
    tol: Option<f64>,
    /// The solver; auto takes the one predicted to be faster
    #[arg(long, default_value = "auto", value_parser = ["auto", "tight-binding", "charge"])]
    method: String,
    /// The tight-binding scheme: ip, p, ipac or pac; implies tight binding [default: ipac]
    #[arg(long, value_parser = parse_scheme)]
    scheme: Option<Scheme>,
    /// Exactly this global excitation cutoff; implies tight binding
    #[arg(long, value_name = "N")]
    cutoff: Option<usize>,
    /// Exactly the charge box |n| ≤ N; implies the charge basis
    #[arg(long, value_name = "N", conflicts_with_all = ["cutoff", "scheme"])]
    ncut: Option<usize>,
    /// Estimate the errors also at a fixed --cutoff or --ncut
    #[arg(long)]
    estimate: bool,
    /// Do not look for symmetries; the levels are the same
    #[arg(long)]
    no_symmetry: bool,
    /// Stop refining before a step that would end later, as 30s, 10min or 2h
    #[arg(long, value_name = "TIME", default_value = "10min", value_parser = parse_time)]
    max_time: Duration,
}

impl SolverOptions {
    /// At a fixed size the tolerance counts only where it was given.
    pub(crate) fn demands_tolerance(&self) -> bool {
        self.tol.is_some() || (self.cutoff.is_none() && self.ncut.is_none())
    }

    pub(crate) fn get(&self) -> Result<SolveOptions, UsageError> {
        let mut options = SolveOptions::default();
        options.levels = self.levels;
        options.tolerance = self.tol.unwrap_or(options.tolerance);
        options.method = self.method.parse::<Method>().ok();
        options.scheme = self.scheme;
        options.size = self.cutoff.map(Size::Cutoff).or(self.ncut.map(Size::ChargeBox));
        options.estimate = self.estimate;
        options.symmetry = !self.no_symmetry;
        options.max_time = self.max_time;
        options.check().map_err(|error| UsageError(error.to_string()))?;
        Ok(options)
    }
}

/// Options that parse but do not go together; the exit status is 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct UsageError(pub(crate) String);

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct PlotOptions {
    /// Draw the result as .svg or .png
    #[arg(long, value_name = "FILE")]
    pub(crate) plot: Option<PathBuf>,
    /// Write the points of that drawing as .csv
    #[arg(long, value_name = "FILE")]
    pub(crate) plot_data: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputOptions {
    /// The format of the result [default: table, or by the extension of --output]
    #[arg(long, value_enum, ignore_case = true)]
    pub(crate) format: Option<Format>,
    /// Write the result to a file, .json, .csv or .txt, instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
}

pub(crate) fn parse_assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, as in flux1=0.5")?;
    Ok((name.trim().into(), value.trim().into()))
}

pub(crate) fn parse_scheme(text: &str) -> Result<Scheme, String> {
    text.parse().map_err(|_| "choose from ip, p, ipac, pac".into())
}

pub(crate) fn parse_count(text: &str) -> Result<usize, String> {
    text.parse().ok().filter(|&count| count > 0).ok_or_else(|| "give a whole number of at least 1".into())
}

pub(crate) fn parse_tolerance(text: &str) -> Result<f64, String> {
    let energy = tb_circuit::parse_energy(text).ok().filter(|&energy| energy > 0.0);
    energy.ok_or_else(|| "give a positive energy, as 1kHz, 0.5MHz or 1e-6 (GHz)".into())
}

pub(crate) fn parse_time(text: &str) -> Result<Duration, String> {
    let factor = |unit: &str| match unit {
        "ns" => Some(1e-9),
        "us" | "µs" | "μs" => Some(1e-6),
        "ms" => Some(1e-3),
        "" | "s" | "sec" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        "d" => Some(86_400.0),
        _ => None,
    };
    let time = parse_with_unit(text, factor).and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or_else(|| "give a positive time, as 30s, 10min or 2h".into())
}

/// A positive number times the factor of its unit.
pub(crate) fn parse_with_unit(text: &str, factor: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    let value = number.trim().parse::<f64>().ok()? * factor(&text.trim()[number.len()..].to_lowercase())?;
    (value > 0.0 && value.is_finite()).then_some(value)
}

fn parse_memory(text: &str) -> Result<Bytes, String> {
    let factor = |unit: &str| {
        let power = "kmgt".find(unit.chars().next()?).map(|position| position as i32 + 1);
        match (power, unit.get(1..)?) {
            (Some(power), "" | "i" | "ib") => Some(1024_f64.powi(power)),
            (Some(power), "b") => Some(1000_f64.powi(power)),
            _ => (unit == "b").then_some(1.0),
        }
    };
    parse_with_unit(text, factor)
        .map(Bytes)
        .ok_or_else(|| "give a size with its unit, as 8GiB or 500MB".into())
}
