//! `tb wavefunction`: eigenstates and the potential on a line or a plane.

use std::io::Write;
use std::process::ExitCode;

use serde::Serialize;
use serde_json::{Value, json};
use tb_analysis::{SliceAxis, Wavefunctions};
use tb_numerics::{Complex64, Context};
use tb_plot::{Color, Figure, HeatMap, Series};

use crate::arguments::{CircuitOptions, SolverOptions, parse_axis};
use crate::output::{
    Array, Cell, Destination, DrawnSlice, Format, Interruption, Joined, List, OutputFile, OutputOptions,
    PlotFiles, PlotOptions, heading, result_object, write_csv, write_json, write_npz, write_text,
};
use crate::status;

/// A state is drawn as real if its imaginary part is below this share of its peak, which a picture cannot show.
const INVISIBLE: f64 = 1e-2;

/// Compute wavefunctions and the potential on a line or a plane
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tb wavefunction fluxonium --plot states.svg
  tb wavefunction zero-pi --along 1 --along 2=-9:9:121 --output states.npz")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// A coordinate of `tb inspect`, as K or K=FROM:TO[:COUNT] in radians; twice for a plane [default: 1 and 2]
    #[arg(long, value_name = "K", value_parser = parse_axis)]
    along: Vec<SliceAxis>,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    plot: PlotOptions,
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let solver = options.solver.get()?;
    let (name, circuit) = (&options.circuit.circuit, options.circuit.load()?);
    let destination = Destination::open_with_arrays(&options.output)?;
    let plot = PlotFiles::open(&options.plot, &destination)?;
    let waves = tb_analysis::wavefunctions(&circuit, &options.along, solver, context)?;

    let interruption = Interruption::from_now(context);
    let fields = json!({ "origin": waves.slice.origin, "amplitude_errors": waves.errors });
    let description = description(result_object(name, &circuit, &waves.spectrum, fields), &waves);
    match destination.archive() {
        Some(file) => write_arrays(file, &description, &waves, interruption)?,
        None => destination.stream(interruption, |format, writer| match format {
            Format::Json => write_object(writer, &description, &waves),
            Format::Csv => write_csv(writer, &header(&waves), rows(&waves, Cell::from, interruption)),
            Format::Table => {
                writeln!(writer, "{}{}", heading(name, &circuit), waves.spectrum.basis)?;
                // Thousands of rows would bury the terminal of someone who asked for a picture.
                if options.plot.are_given() && destination.file().is_none() {
                    return Ok(());
                }
                writeln!(writer)?;
                write_text(writer, &header(&waves), || {
                    rows(&waves, |value| Cell::fixed(value, 4), interruption)
                })
            }
        })?,
    }
    plot.write(interruption, || Ok(figure(&waves, context).title(&tb_plot::escape(name))))?;
    Ok(status::of_spectrum(&waves.spectrum, solver))
}

/// `object`, followed by the axes.
fn description(object: Value, waves: &Wavefunctions) -> impl Serialize {
    #[derive(Serialize)]
    struct Axes<'a> {
        axes: Vec<Axis<'a>>,
    }
    #[derive(Serialize)]
    struct Axis<'a> {
        coordinate: usize,
        values: &'a [f64],
    }
    let axes = waves.slice.axes.iter().map(|(coordinate, values)| Axis { coordinate: *coordinate, values });
    Joined { first: object, second: Axes { axes: axes.collect() } }
}

fn write_object(
    writer: &mut dyn Write,
    description: &impl Serialize,
    waves: &Wavefunctions,
) -> anyhow::Result<()> {
    #[derive(Serialize)]
    struct Values<'a, Part> {
        potential_ghz: &'a [f64],
        real: Part,
        imag: Part,
    }
    let part = |part: fn(&Complex64) -> f64| -> Vec<_> {
        waves.amplitudes.iter().map(|level| List(move || level.iter().map(part))).collect()
    };
    let values = Values { potential_ghz: &waves.slice.potential, real: part(|z| z.re), imag: part(|z| z.im) };
    write_json(writer, &Joined { first: description, second: values })
}

fn write_arrays(
    file: &OutputFile,
    description: &impl Serialize,
    waves: &Wavefunctions,
    interruption: Interruption<'_>,
) -> anyhow::Result<()> {
    let slice = &waves.slice;
    let lengths = slice.axes.iter().map(|(_, values)| values.len());
    let shape: Vec<usize> = [waves.amplitudes.len()].into_iter().chain(lengths).collect();
    let axes = slice.axes.iter().map(|(coordinate, values)| {
        (format!("coordinate{coordinate}"), Array::real(&[values.len()], values.iter().copied()))
    });
    let arrays = [
        ("metadata", Array::json(description)?),
        ("energies_ghz", Array::real(&shape[..1], waves.spectrum.energies.iter().copied())),
        ("potential_ghz", Array::real(&shape[1..], slice.potential.iter().copied())),
        ("amplitudes", Array::complex(&shape, waves.amplitudes.iter().flatten().copied())),
    ];
    write_npz(file, axes.chain(arrays.map(|(name, array)| (name.into(), array))), interruption)
}

fn header(waves: &Wavefunctions) -> Vec<String> {
    let axes = waves.slice.axes.iter().map(|(coordinate, _)| format!("coordinate{coordinate}"));
    let levels =
        (0..waves.amplitudes.len()).flat_map(|level| [format!("real_{level}"), format!("imag_{level}")]);
    axes.chain(["potential_ghz".into()]).chain(levels).collect()
}

fn rows(
    waves: &Wavefunctions,
    cell: fn(f64) -> Cell,
    interruption: Interruption<'_>,
) -> impl Iterator<Item = anyhow::Result<Vec<Cell>>> {
    let slice = &waves.slice;
    slice.potential.iter().enumerate().map(move |(point, &potential)| {
        interruption.check()?;
        let mut stride = slice.potential.len();
        let position = slice.axes.iter().map(|(_, values)| {
            stride /= values.len();
            values[point / stride % values.len()]
        });
        let amplitudes = waves.amplitudes.iter().flat_map(|level| [level[point].re, level[point].im]);
        Ok(position.chain([potential]).chain(amplitudes).map(cell).collect())
    })
}

fn figure(waves: &Wavefunctions, context: &Context) -> Figure {
    let energies = &waves.spectrum.energies;
    let drawn = DrawnSlice::new(&waves.slice, 1 + energies.len(), context);
    let largest = |part: fn(&Complex64) -> f64| {
        waves.amplitudes.iter().flatten().map(|z| part(z).abs()).fold(0.0, f64::max)
    };
    let peak = largest(|z| z.norm());
    let is_real = largest(|z| z.im) < INVISIBLE * peak;
    let shown = |level: usize| {
        let amplitudes = &waves.amplitudes[level];
        drawn.values(|point| if is_real { amplitudes[point].re } else { amplitudes[point].norm() })
    };
    let symbol = if is_real { "ψ" } else { "|ψ|" };
    if drawn.axes.len() == 2 {
        let panel = |level: usize| {
            let finish = if is_real { HeatMap::diverging } else { |map| map };
            let title = format!("level {level}, {:.3} GHz", energies[level]);
            drawn.map_panel(shown(level), symbol, finish).title(&title)
        };
        let columns = if energies.len() < 4 { 2 } else { 3 };
        let potential = drawn.potential_panel().title("potential");
        return Figure::new(columns, [potential].into_iter().chain((0..energies.len()).map(panel)));
    }
    let bottom = waves.slice.potential.iter().copied().fold(f64::INFINITY, f64::min);
    let top = energies[energies.len() - 1];
    let height = 0.6 * (top - bottom).abs() / energies.len().max(3) as f64;
    let mut panel = drawn
        .potential_panel()
        .y_range(bottom.min(energies[0] - height) - 0.2 * height, top + 0.35 * (top - bottom).abs());
    for (level, energy) in energies.iter().enumerate() {
        let curve =
            drawn.axes[0].iter().zip(shown(level)).map(|(&x, value)| (x, energy + height * value / peak));
        panel = panel.series(Series::line(curve).color(Color::cycle(level)).label(&format!("level {level}")));
    }
    Figure::new(1, [panel])
        .note(&format!("Each {symbol} is drawn from its level's energy, on one arbitrary scale."))
}
