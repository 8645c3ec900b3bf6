//! `tb solve`: the lowest levels.

use std::process::ExitCode;

use tb_analysis::{Spectrum, Symmetry, format_energy};
use tb_numerics::Context;
use tb_plot::{Figure, Panel, Series};

use crate::arguments::{CircuitOptions, SolverOptions};
use crate::output::{
    Cell, Destination, Interruption, OutputOptions, PlotFiles, PlotOptions, Report, Table, heading,
    json_object, spectrum_fields,
};
use crate::status;

/// Compute the lowest energy levels
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tb solve flux-qubit --set flux1=0.47 --levels 6 --tol 1kHz
  tb solve current-mirror --set nb=5 --scheme ipac --cutoff 3 --estimate")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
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
    let destination = Destination::open(&options.output)?;
    let plot = PlotFiles::open(&options.plot, &destination)?;
    let spectrum = tb_analysis::solve(&circuit, settings, context)?;

    let header = ["level", "energy_ghz", "transition_ghz", "error_estimate_ghz", "sector"];
    let mut data = Table::new(header.into_iter().chain(label_header(&spectrum, ["label", "label_overlap"])));
    for (level, &energy) in spectrum.energies.iter().enumerate() {
        let error = spectrum.error_estimates.as_ref().map(|errors| errors[level]);
        let cells = [
            level.into(),
            energy.into(),
            (energy - spectrum.energies[0]).into(),
            error.into(),
            sector_label(&spectrum, level).into(),
        ];
        let label = spectrum.labels.get(level).map(|label| {
            [label.as_str().into(), (!label.is_empty()).then(|| spectrum.label_overlaps[level]).into()]
        });
        data.push(cells.into_iter().chain(label.into_iter().flatten()));
    }
    let name = &options.circuit.circuit;
    let text = format!("{}{}\n\n{}", heading(name, &circuit), spectrum.basis, level_table(&spectrum));
    destination.write(&Report {
        text,
        json: json_object(name, &circuit, spectrum_fields(&spectrum)),
        data,
    })?;
    plot.write(Interruption::NEVER, || {
        let levels = Series::scatter(
            spectrum.energies.iter().enumerate().map(|(level, &energy)| (level as f64, energy)),
        );
        let bars = spectrum
            .error_estimates
            .iter()
            .flatten()
            .zip(&spectrum.energies)
            .map(|(error, &energy)| (energy - error, energy));
        let panel = Panel::new("level", "energy (GHz)").integer_x().series(levels.error_bars(bars));
        Ok(Figure::new(1, [panel]).title(&tb_plot::escape(name)))
    })?;
    Ok(status::of_spectrum(&spectrum, settings))
}

fn level_table(spectrum: &Spectrum) -> String {
    let errors = spectrum.error_estimates.as_deref();
    let header = ["level", "energy (GHz)", "E − E0 (GHz)"].into_iter().chain(errors.map(|_| "error"));
    let header = header.chain(spectrum.symmetries.first().map(|_| "sector"));
    let mut table = Table::new(header.chain(label_header(spectrum, ["label", "overlap"])));
    for (level, &energy) in spectrum.energies.iter().enumerate() {
        let error = errors.map(|errors| errors[level]);
        // Both levels err upwards, so their difference errs by no more than the larger estimate.
        let transition_error = errors.map(|errors| errors[level].max(errors[0]));
        let transition = if level == 0 {
            Cell::EMPTY
        } else {
            Cell::supported(energy - spectrum.energies[0], transition_error)
        };
        let shown = error.map(|error| Cell::Number(format_energy(error)));
        let sector = spectrum.symmetries.first().map(|_| Cell::Text(sector_label(spectrum, level)));
        let label = spectrum.labels.get(level).map(|label| match label.as_str() {
            "" => ["?".into(), Cell::EMPTY],
            label => [label.into(), Cell::fixed(spectrum.label_overlaps[level], 2)],
        });
        let numbers = [level.into(), Cell::supported(energy, error), transition].into_iter().chain(shown);
        table.push(numbers.chain(sector).chain(label.into_iter().flatten()));
    }
    let remark = match errors {
        Some(_) => "Levels are upper bounds: the true ones lie below them by about the error or less.",
        None => "Levels are upper bounds, of unknown accuracy: add --estimate for their errors.",
    };
    let names: Vec<&str> = spectrum.symmetries.iter().map(|symmetry| symmetry.name.as_str()).collect();
    let mut legend =
        if names.is_empty() { String::new() } else { format!("Sectors are of {}.\n", names.join(", ")) };
    if !spectrum.labels.is_empty() {
        legend +=
            "A label names the excited parts; the overlap is the weight of that bare state in the level.\n";
    }
    format!("{}\n{remark}\n{legend}", table.to_text())
}

/// A circuit of one piece has no such columns.
fn label_header(spectrum: &Spectrum, names: [&'static str; 2]) -> impl Iterator<Item = &'static str> {
    spectrum.labels.first().map(|_| names).into_iter().flatten()
}

/// `even` or `odd` for each symmetry of order 2, and k for the others.
fn sector_label(spectrum: &Spectrum, level: usize) -> String {
    let label = |(symmetry, &k): (&Symmetry, &usize)| match symmetry.order {
        2 => ["even", "odd"][k].into(),
        order if 2 * k > order => format!("k=−{}", order - k),
        _ => format!("k={k}"),
    };
    spectrum.symmetries.iter().zip(&spectrum.sectors[level]).map(label).collect::<Vec<_>>().join(" ")
}
