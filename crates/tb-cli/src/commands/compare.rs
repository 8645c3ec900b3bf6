//! `tb compare`: tight binding and DMRG beside the charge basis.

use std::process::ExitCode;
use std::time::Duration;

use serde_json::{Value, json};
use tb_analysis::{
    CompareOptions, Comparison, Method, Scheme, SolveOptions, Trial, format_energy, parse_time,
};
use tb_numerics::Context;
use tb_plot::{Figure, Marker, Panel, Series};

use crate::arguments::{CircuitOptions, parse_levels, parse_scheme, parse_tolerance};
use crate::output::{
    Cell, Destination, Interruption, OutputOptions, PlotFiles, PlotOptions, Report, Table, extend, heading,
    json_object, spectrum_fields,
};
use crate::status;

/// `--bond N` starts at this bond dimension.
const FIRST_BOND: usize = 4;

/// Run tight binding and DMRG beside the charge basis, over ranges of sizes
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tb compare flux-qubit --plot eta.svg
  tb compare current-mirror --scheme ipac,pac --cutoff 1:6 --ncut 1:4")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// The number of levels
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = parse_levels)]
    levels: usize,
    /// The tight-binding schemes, from ip, p, ipac, pac
    #[arg(long, value_parser = parse_scheme, value_delimiter = ',', default_value = "ip,ipac")]
    scheme: Vec<Scheme>,
    /// Their cutoffs, as FROM:TO, or as N for 1 to N [default: those that take seconds]
    #[arg(long, value_name = "RANGE", value_parser = parse_range)]
    cutoff: Option<(usize, usize)>,
    /// The charge boxes, likewise
    #[arg(long, value_name = "RANGE", value_parser = parse_range)]
    ncut: Option<(usize, usize)>,
    /// DMRG's bond dimensions, doubling from FROM to TO, or from 4 to N; 0 for none [default: those that take seconds, from six coordinates on]
    #[arg(long, value_name = "RANGE", value_parser = parse_bonds)]
    bond: Option<(usize, usize)>,
    /// The accuracy of the reference [default: the best of 1Hz, 1kHz, 1MHz that takes seconds]
    #[arg(long, value_name = "E", value_parser = parse_tolerance)]
    tol: Option<f64>,
    /// The time allowed for the reference
    #[arg(long, value_name = "TIME", default_value = "10min", value_parser = parse_time)]
    max_time: Duration,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    plot: PlotOptions,
}

fn parse_range(text: &str) -> Result<(usize, usize), String> {
    let number = |text: &str| text.trim().parse::<usize>().ok().filter(|&number| number <= 1000);
    let range = match text.split_once(':') {
        Some((from, to)) => number(from).zip(number(to)),
        None => number(text).map(|to| (to.min(1), to)),
    };
    range.filter(|(from, to)| from <= to).ok_or_else(|| "give whole numbers up to 1000, as 2:6 or 6".into())
}

fn parse_bonds(text: &str) -> Result<(usize, usize), String> {
    match parse_range(text)? {
        (_, to) if !text.contains(':') => Ok((to.min(FIRST_BOND), to)),
        (0, _) => Err("a bond dimension is at least 1; give a range such as 4:64".into()),
        range => Ok(range),
    }
}

/// Both ends are included, and 0 is not.
fn doubling((from, to): (usize, usize)) -> Vec<usize> {
    let next = |&bond: &usize| (bond < to).then(|| to.min(2 * bond));
    std::iter::successors((from > 0).then_some(from), next).collect()
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let circuit = options.circuit.load()?;
    let destination = Destination::open(&options.output)?;
    let plot = PlotFiles::open(&options.plot, &destination)?;
    let mut settings = CompareOptions::default();
    settings.levels = options.levels;
    settings.schemes = options.scheme.clone();
    settings.cutoffs = options.cutoff.map(|(from, to)| (from..=to).collect());
    settings.charge_cutoffs = options.ncut.map(|(from, to)| (from..=to).collect());
    settings.bonds = options.bond.map(doubling);
    settings.tolerance = options.tol;
    settings.max_time = options.max_time;
    let comparison = tb_analysis::compare(&circuit, &settings, context)?;

    let name = &options.circuit.circuit;
    let runs: Vec<Value> = trials(&comparison).map(|(basis, trial)| trial_json(basis, trial)).collect();
    destination.write(&Report {
        text: heading(name, &circuit) + &text(&comparison),
        json: json_object(
            name,
            &circuit,
            json!({ "reference": spectrum_fields(&comparison.reference), "runs": runs }),
        ),
        data: data(&comparison),
    })?;
    plot.write(Interruption::NEVER, || Ok(figure(&comparison).title(&tb_plot::escape(name))))?;
    Ok(status::of_spectrum(&comparison.reference, &SolveOptions::default()))
}

fn trials(comparison: &Comparison) -> impl Iterator<Item = (&str, &Trial)> {
    comparison.curves.iter().flat_map(|curve| curve.trials.iter().map(|trial| (curve.name.as_str(), trial)))
}

fn text(comparison: &Comparison) -> String {
    let reference = &comparison.reference;
    let levels = 0..reference.energies.len();
    let energies = levels.clone().map(|level| format!("E{level} (GHz)"));
    let residuals = levels.map(|level| format!("ΔE{level}"));
    let mut level_table =
        Table::new(["basis".into(), "size".into()].into_iter().chain(energies).chain(residuals));
    let exact = reference.energies.iter().map(|&energy| Cell::fixed(energy, 6));
    level_table.push(["reference".into(), Cell::EMPTY].into_iter().chain(exact));
    let mut cost_table = Table::new([
        "basis",
        "size",
        "states",
        "n_H",
        "η average",
        "η least",
        "η greatest",
        "time (s)",
        "memory",
    ]);
    for (basis, trial) in trials(comparison) {
        let start = || [basis.into(), Cell::fixed(trial.size, 0)].into_iter();
        let energies = trial.spectrum.energies.iter().map(|&energy| Cell::fixed(energy, 6));
        level_table.push(
            start()
                .chain(energies)
                .chain(trial.residuals.iter().map(|&residual| Cell::Number(format_energy(residual)))),
        );
        let sizes =
            [trial.spectrum.basis.dimension.into(), Cell::Number(trial.spectrum.basis.nonzeros.to_string())];
        let etas = [trial.eta_average, trial.eta_least, trial.eta_greatest].map(Cell::scientific);
        cost_table.push(
            start()
                .chain(sizes)
                .chain(etas)
                .chain([Cell::fixed(trial.seconds, 3), Cell::Number(trial.memory.to_string())]),
        );
    }
    let of_dmrg = match comparison
        .curves
        .iter()
        .any(|curve| curve.method == Method::Dmrg && !curve.trials.is_empty())
    {
        true => {
            "For DMRG the size is the bond dimension, and states and n_H both count the numbers in one state.\n"
        }
        false => "",
    };
    format!(
        "reference: {}, good to {}\n\n{}\n{}\nThe size is the cutoff, ncut or r². ΔE is the level minus the reference, and η = ΔE/E.\n\
         n_H counts the nonzero elements of H. Times are measured and memory is predicted.\n{of_dmrg}",
        reference.basis,
        format_energy(reference.largest_error()),
        level_table.to_text(),
        cost_table.to_text(),
    )
}

fn trial_json(basis: &str, trial: &Trial) -> Value {
    let mut run = json!({
        "basis": basis,
        "residuals_ghz": trial.residuals,
        "eta_average": trial.eta_average,
        "eta_least": trial.eta_least,
        "eta_greatest": trial.eta_greatest,
        "seconds": trial.seconds,
        "memory_bytes": trial.memory.0.round(),
    });
    extend(&mut run, spectrum_fields(&trial.spectrum));
    run
}

fn data(comparison: &Comparison) -> Table {
    let columns = [
        "basis",
        "size",
        "dimension",
        "nonzeros",
        "eta_average",
        "eta_least",
        "eta_greatest",
        "seconds",
        "memory_bytes",
    ];
    let levels = (0..comparison.reference.energies.len())
        .flat_map(|k| [format!("energy_{k}_ghz"), format!("residual_{k}_ghz")]);
    let mut table = Table::new(columns.map(String::from).into_iter().chain(levels));
    for (basis, trial) in trials(comparison) {
        let summary = &trial.spectrum.basis;
        let start = [
            basis.into(),
            Cell::fixed(trial.size, 0),
            summary.dimension.into(),
            Cell::Number(summary.nonzeros.to_string()),
        ];
        let costs =
            [trial.eta_average, trial.eta_least, trial.eta_greatest, trial.seconds, trial.memory.0.round()];
        let levels = trial
            .spectrum
            .energies
            .iter()
            .zip(&trial.residuals)
            .flat_map(|(&energy, &residual)| [energy, residual]);
        table.push(start.into_iter().chain(costs.into_iter().chain(levels).map(Cell::from)));
    }
    table
}

fn figure(comparison: &Comparison) -> Figure {
    let resolution = comparison.eta_resolution();
    let mut panel = Panel::new("nonzero elements n_{H}", "relative deviation η").log_x().log_y();
    for curve in &comparison.curves {
        let resolved = || curve.trials.iter().filter(|trial| trial.eta_average > resolution);
        let series =
            Series::line(resolved().map(|trial| (trial.spectrum.basis.nonzeros as f64, trial.eta_average)))
                .band(resolved().map(|trial| (trial.eta_least.max(resolution), trial.eta_greatest)))
                .label(&curve.name);
        panel = panel.series(if curve.method == Method::Charge {
            series.dashed().marker(Marker::Square)
        } else {
            series.marker(Marker::Circle)
        });
    }
    Figure::new(1, [panel])
        .note("Points are means over the levels; bands run from the least to the greatest.")
}
