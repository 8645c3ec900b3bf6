use std::process::ExitCode;

use serde_json::json;
use tb_analysis::{Slice, SliceAxis, Wavefunctions};
use tb_numerics::{Complex64, Context};
use tb_plot::{Color, Figure, HeatMap, Panel, Series};

use crate::arguments::{CircuitOptions, OutputOptions, PlotOptions, SolverOptions};
use crate::output::{Array, Cell, Destination, PlotFiles, Report, Table, heading, result_object, write_npz};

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

pub(super) fn parse_axis(text: &str) -> Result<SliceAxis, String> {
    let parse = || {
        let (coordinate, range) =
            text.split_once('=').map_or((text, None), |(coordinate, range)| (coordinate, Some(range)));
        let mut axis = SliceAxis::new(coordinate.trim().parse().ok()?);
        match range.map(|range| range.split(':').map(str::trim).collect::<Vec<_>>()).as_deref() {
            None => {}
            Some([from, to, count @ ..]) if count.len() < 2 => {
                axis.range = Some((from.parse().ok()?, to.parse().ok()?));
                axis.points = count.first().map(|count| count.parse()).transpose().ok()?;
            }
            Some(_) => return None,
        }
        Some(axis)
    };
    parse().ok_or_else(|| "give a coordinate's number, as 1 or 1=-3.14:3.14:101".into())
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let settings = options.solver.get()?;
    let circuit = options.circuit.load()?;
    let (destination, plot) =
        (Destination::open_with_arrays(&options.output)?, PlotFiles::open(&options.plot)?);
    let waves = tb_analysis::wavefunctions(&circuit, &options.along, &settings, context)?;

    let (name, slice) = (&options.circuit.circuit, &waves.slice);
    let axes: Vec<_> = slice
        .axes
        .iter()
        .map(|(coordinate, values)| json!({ "coordinate": coordinate, "values": values }))
        .collect();
    let mut json = result_object(
        name,
        &circuit,
        &waves.spectrum,
        json!({ "axes": axes, "origin": slice.origin, "amplitude_errors": waves.errors }),
    );
    if let Some(file) = destination.archive() {
        let shape: Vec<usize> =
            [settings.levels].into_iter().chain(slice.axes.iter().map(|(_, values)| values.len())).collect();
        let axes = slice.axes.iter().map(|(coordinate, values)| {
            (format!("coordinate{coordinate}"), Array::real(&[values.len()], values.iter().copied()))
        });
        let arrays = [
            ("metadata", Array::text(&json.to_string())),
            ("energies_ghz", Array::real(&shape[..1], waves.spectrum.energies.iter().copied())),
            ("potential_ghz", Array::real(&shape[1..], slice.potential.iter().copied())),
            ("amplitudes", Array::complex(&shape, waves.amplitudes.iter().flatten().copied())),
        ];
        write_npz(file, axes.chain(arrays.map(|(name, array)| (name.into(), array))))?;
    } else {
        let part = |part: fn(&Complex64) -> f64| -> Vec<Vec<f64>> {
            waves.amplitudes.iter().map(|level| level.iter().map(part).collect()).collect()
        };
        crate::output::extend(
            &mut json,
            json!({ "potential_ghz": slice.potential, "real": part(|z| z.re), "imag": part(|z| z.im) }),
        );
        let mut text = format!("{}{}\n", heading(name, &circuit), waves.spectrum.basis);
        // Thousands of rows would bury the terminal of someone who asked for a picture.
        if !plot.are_wanted() || destination.file().is_some() {
            text += &format!("\n{}", table(&waves, |value| Cell::fixed(value, 4)).to_text());
        }
        destination.write(&Report { text, json, data: table(&waves, Cell::from) })?;
    }
    plot.write(|| Ok(figure(&waves).title(&tb_plot::escape(name))))?;
    Ok(super::conclude(&waves.spectrum, options.solver.demands_tolerance()))
}

fn table(waves: &Wavefunctions, cell: impl Fn(f64) -> Cell) -> Table {
    let slice = &waves.slice;
    let axes = slice.axes.iter().map(|(coordinate, _)| format!("coordinate{coordinate}"));
    let levels =
        (0..waves.amplitudes.len()).flat_map(|level| [format!("real_{level}"), format!("imag_{level}")]);
    let mut table = Table::new(axes.chain(["potential_ghz".into()]).chain(levels));
    for (index, point) in slice.points().row_iter().enumerate() {
        let position = slice.axes.iter().map(|(coordinate, _)| point[coordinate - 1]);
        let amplitudes = waves.amplitudes.iter().flat_map(|level| [level[index].re, level[index].im]);
        table.push(position.chain([slice.potential[index]]).chain(amplitudes).map(&cell));
    }
    table
}

fn axis_label(slice: &Slice, axis: usize) -> String {
    format!("coordinate {} (rad)", slice.axes[axis].0)
}

fn map_panel(slice: &Slice, values: Vec<f64>, label: &str, finish: fn(HeatMap) -> HeatMap) -> Panel {
    let map = HeatMap::new(slice.axes[0].1.clone(), slice.axes[1].1.clone(), values, label);
    Panel::new(&axis_label(slice, 0), &axis_label(slice, 1)).heat_map(finish(map))
}

pub(super) fn potential_panel(slice: &Slice) -> Panel {
    if slice.axes.len() == 2 {
        return map_panel(slice, slice.potential.clone(), "V (GHz)", |map| map);
    }
    let line = Series::line(slice.axes[0].1.iter().copied().zip(slice.potential.iter().copied()));
    Panel::new(&axis_label(slice, 0), "energy (GHz)").series(line.color(Color::GREY).label("V"))
}

fn figure(waves: &Wavefunctions) -> Figure {
    let (slice, energies) = (&waves.slice, &waves.spectrum.energies);
    let peak = |part: fn(&Complex64) -> f64| {
        waves.amplitudes.iter().flatten().map(|z| part(z).abs()).fold(0.0, f64::max)
    };
    let is_real = peak(|z| z.im) < 1e-2 * peak(|z| z.norm());
    let shown =
        |level: usize| waves.amplitudes[level].iter().map(move |z| if is_real { z.re } else { z.norm() });
    let symbol = if is_real { "ψ" } else { "|ψ|" };
    if slice.axes.len() == 2 {
        let panel = |level: usize| {
            let finish = if is_real { HeatMap::diverging } else { |map| map };
            map_panel(slice, shown(level).collect(), symbol, finish)
                .title(&format!("level {level}, {:.3} GHz", energies[level]))
        };
        let columns = if energies.len() < 4 { 2 } else { 3 };
        return Figure::new(
            columns,
            [potential_panel(slice).title("potential")].into_iter().chain((0..energies.len()).map(panel)),
        );
    }
    let (bottom, top) =
        (slice.potential.iter().copied().fold(f64::INFINITY, f64::min), energies[energies.len() - 1]);
    let height = 0.6 * (top - bottom).abs() / energies.len().max(3) as f64;
    let mut panel = potential_panel(slice)
        .y_range(bottom.min(energies[0] - height) - 0.2 * height, top + 0.35 * (top - bottom).abs());
    for (level, energy) in energies.iter().enumerate() {
        let curve = slice.axes[0]
            .1
            .iter()
            .zip(shown(level))
            .map(|(&x, value)| (x, energy + height * value / peak(|z| z.norm())));
        panel = panel.series(Series::line(curve).color(Color::cycle(level)).label(&format!("level {level}")));
    }
    Figure::new(1, [panel])
        .note(&format!("Each {symbol} is drawn from its level's energy, on one arbitrary scale."))
}
