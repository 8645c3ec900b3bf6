//! The command line's grammar.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use tb_basis::Scheme;
use tb_numerics::Bytes;

use crate::commands::{inspect, solve};
use crate::output::Format;

/// Energy levels of superconducting circuits. Energies are E/h in GHz.
#[derive(Parser)]
#[command(name = "tb", version, after_help = "Example:\n  tb solve current-mirror --set nb=4")]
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
    /// Show no progress or notes, only warnings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub(crate) quiet: bool,
}

#[derive(Args)]
pub(crate) struct CircuitOptions {
    /// A built-in circuit: flux-qubit or current-mirror
    pub(crate) circuit: String,
    /// Set a parameter (units allowed), fluxK in flux quanta, or chargeK in Cooper pairs; repeatable
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_assignment)]
    pub(crate) settings: Vec<(String, String)>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputOptions {
    /// The format of the result [default: table, or by the extension of --output]
    #[arg(long, value_enum, ignore_case = true)]
    pub(crate) format: Option<Format>,
    /// Write the result to a file instead of standard output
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

/// A positive number times the factor of its unit.
fn parse_with_unit(text: &str, factor: impl Fn(&str) -> Option<f64>) -> Option<f64> {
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
