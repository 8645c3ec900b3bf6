use std::process::ExitCode;

use serde_json::{Value, json};
use tb_analysis::SliceAxis;
use tb_basis::{Basis, BasisParams, Modes, Scheme, localization_ratios};
use tb_circuit::{Circuit, CoordinateKind};
use tb_numerics::Context;
use tb_plot::{Color, Figure, Series};
use tb_solver::SolverParams;

use super::wavefunction::{parse_axis, potential_panel};
use crate::arguments::{CircuitOptions, OutputOptions, PlotOptions, parse_scheme};
use crate::output::{
    Cell, Destination, PlotFiles, Report, Table, extend, heading, json_object, short_number,
};

const MOST_COORDINATES: usize = 64;

/// Show branches, coordinates, loops, minima, modes and basis sizes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tb inspect flux-qubit --set flux1=0.47 --plot potential.svg")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// The tight-binding scheme whose sizes are shown: ip, p, ipac or pac
    #[arg(long, value_parser = parse_scheme, default_value = "ipac")]
    scheme: Scheme,
    #[command(flatten)]
    output: OutputOptions,
    /// The coordinates along which --plot draws the potential, as K or K=FROM:TO[:COUNT] [default: 1 and 2]
    #[arg(long, value_name = "K", value_parser = parse_axis, help_heading = "Output")]
    along: Vec<SliceAxis>,
    #[command(flatten)]
    plot: PlotOptions,
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let circuit = options.circuit.load()?;
    let (destination, plot) = (Destination::open(&options.output)?, PlotFiles::open(&options.plot)?);
    let name = &options.circuit.circuit;
    let mut report = Report {
        text: heading(name, &circuit),
        json: json_object(name, &circuit, json!({})),
        data: Table::new(["minimum", "energy_ghz", "localization_ratio", "mode", "frequency_ghz"]),
    };
    add_netlist(&mut report, &circuit);
    let hamiltonian = circuit.symmetric_hamiltonian()?;
    let (mut table, mut values) = (Table::new(["generator", "order"]), Vec::new());
    for generator in hamiltonian.symmetry().generators() {
        table.push([generator.name.as_str().into(), generator.order.into()]);
        values.push(json!({ "name": generator.name, "order": generator.order }));
    }
    add_section(&mut report, "Symmetries", &table, "symmetries", values);
    let basis = match hamiltonian.n_coordinates() {
        size @ MOST_COORDINATES.. => {
            Err(format!("{size} coordinates are too many to search for minima at once"))
        }
        _ => Basis::new(&hamiltonian, &BasisParams::new(options.scheme, 4), context)
            .map_err(|error| error.to_string()),
    };
    context.check()?;
    match &basis {
        Ok(basis) => {
            add_minima(&mut report, basis)?;
            add_sizes(&mut report, basis, context)?;
        }
        Err(reason) => {
            log::warn!("minima and basis sizes are left out: {reason}");
            extend(&mut report.json, json!({ "minima": null, "basis_sizes": null }));
        }
    }
    destination.write(&report)?;
    plot.write(|| {
        let basis = basis.map_err(|reason| anyhow::anyhow!("there is no plot: {reason}"))?;
        let minima: Vec<Vec<f64>> = basis.wells().iter().map(|well| well.position().to_vec()).collect();
        let slice = tb_analysis::potential_slice(&circuit, &options.along, &minima, context)?;
        let at = |minimum: &Vec<f64>, axis: usize| {
            slice.axes.get(axis).map_or_else(|| hamiltonian.potential(minimum), |(k, _)| minimum[k - 1])
        };
        let label =
            if slice.axes.len() == hamiltonian.n_coordinates() { "minima" } else { "minima, projected" };
        let marks = Series::scatter(minima.iter().map(|minimum| (at(minimum, 0), at(minimum, 1))))
            .color(Color::RED)
            .label(label);
        Ok(Figure::new(1, [potential_panel(&slice).series(marks)]).title(&tb_plot::escape(name)))
    })?;
    Ok(ExitCode::SUCCESS)
}

fn add_section(report: &mut Report, title: &str, table: &Table, key: &str, values: Vec<Value>) {
    report.text +=
        &format!("\n{title}\n{}", if values.is_empty() { "none\n".into() } else { table.to_text() });
    extend(&mut report.json, json!({ key: values }));
}

fn list<T>(items: &[T], show: impl Fn(&T) -> String) -> Cell {
    items.iter().map(show).collect::<Vec<_>>().join(" ").into()
}

fn add_netlist(report: &mut Report, circuit: &Circuit) {
    let (mut table, mut values) =
        (Table::new(["branch", "element", "from", "to", "energies (GHz)"]), Vec::new());
    for (index, branch) in circuit.branches().iter().enumerate() {
        let (element, [from, to], energies) =
            (branch.kind().name(), branch.nodes(), circuit.energies_of(branch));
        table.push([
            index.into(),
            element.into(),
            from.into(),
            to.into(),
            list(&energies, |&energy| short_number(energy)),
        ]);
        values.push(json!({ "element": element, "nodes": [from, to], "energies_ghz": energies }));
    }
    add_section(report, "Branches", &table, "branches", values);

    let header = ["coordinate", "kind", "branch", "nodes shifted"];
    let mut kept = (Table::new(header), Vec::new());
    let mut eliminated = (Table::new(["kind", "nodes shifted", "because"]), Vec::new());
    for (index, coordinate) in circuit.coordinates().into_iter().enumerate() {
        let (kind, nodes) = (coordinate.kind.name(), list(&coordinate.nodes, usize::to_string));
        let reason = match coordinate.kind {
            CoordinateKind::Periodic | CoordinateKind::Extended => {
                kept.0.push([(index + 1).into(), kind.into(), coordinate.branch.into(), nodes]);
                kept.1.push(json!({ "kind": kind, "branch": coordinate.branch, "nodes": coordinate.nodes }));
                continue;
            }
            CoordinateKind::Free => "the island holds zero Cooper pairs",
            CoordinateKind::Frozen => "it has no capacitance",
            _ => "a common phase has no effect",
        };
        eliminated.0.push([kind.into(), nodes, reason.into()]);
        eliminated.1.push(json!({ "kind": kind, "nodes": coordinate.nodes }));
    }
    add_section(report, "Coordinates", &kept.0, "coordinates", kept.1);
    add_section(report, "Eliminated", &eliminated.0, "eliminated", eliminated.1);

    let (mut table, mut values) = (Table::new(["flux", "branches"]), Vec::new());
    for (index, path) in circuit.loops().iter().enumerate() {
        let signed = |&(branch, sign): &(usize, i8)| format!("{}{branch}", if sign > 0 { '+' } else { '−' });
        table.push([format!("flux{}", index + 1).into(), list(path.branches(), signed)]);
        let (branches, signs): (Vec<usize>, Vec<i8>) = path.branches().iter().copied().unzip();
        values.push(json!({ "flux": format!("flux{}", index + 1), "branches": branches, "signs": signs }));
    }
    add_section(
        report,
        "Loops (+ runs from → to; the first branch carries the flux)",
        &table,
        "loops",
        values,
    );
}

fn add_minima(report: &mut Report, basis: &Basis) -> anyhow::Result<()> {
    let minima: Vec<_> = basis.wells().iter().map(|well| well.minimum().clone()).collect();
    let ratios = localization_ratios(basis.hamiltonian(), &minima)?;
    let mut table = Table::new(["minimum", "energy (GHz)", "localization", "mode frequencies (GHz)"]);
    let mut values = Vec::new();
    for (index, (minimum, ratios)) in minima.iter().zip(ratios).enumerate() {
        let modes = Modes::harmonic(basis.hamiltonian(), &minimum.position)?;
        let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
        let frequencies = list(modes.frequencies(), |&frequency| short_number(frequency));
        table.push([index.into(), Cell::fixed(minimum.energy, 6), Cell::fixed(least, 2), frequencies]);
        for (mode, &frequency) in modes.frequencies().iter().enumerate() {
            report.data.push([
                index.into(),
                minimum.energy.into(),
                least.into(),
                mode.into(),
                frequency.into(),
            ]);
        }
        values.push(json!({
            "energy_ghz": minimum.energy,
            "position": minimum.position,
            "mode_frequencies_ghz": modes.frequencies(),
            "localization_ratios": ratios,
        }));
    }
    add_section(report, "Minima", &table, "minima", values);
    Ok(())
}

fn add_sizes(report: &mut Report, basis: &Basis, context: &Context) -> anyhow::Result<()> {
    let (mut table, mut values) = (Table::new(["cutoff", "states", "memory"]), Vec::new());
    for cutoff in 0..=10 {
        let basis = basis.with_cutoff(cutoff)?;
        let memory = tb_solver::cost(&basis, &SolverParams::new(4))?.memory;
        table.push([cutoff.into(), basis.dimension().into(), Cell::Number(memory.to_string())]);
        values.push(
            json!({ "cutoff": cutoff, "dimension": basis.dimension(), "memory_bytes": memory.0.round() }),
        );
        if !context.fits(memory) {
            break;
        }
    }
    add_section(report, &format!("Basis sizes, {}", basis.scheme()), &table, "basis_sizes", values);
    Ok(())
}
