//! `tb inspect`: how a circuit is understood, before any level is computed.

use std::process::ExitCode;

use serde_json::{Value, json};
use tb_analysis::{BranchSummary, Inspection, Scheme, SiteCoordinate, SliceAxis};
use tb_circuit::{Circuit, CoordinateKind, NO_CAPACITANCE};
use tb_numerics::{Bytes, Context};
use tb_parts::Parts;
use tb_plot::{Color, Figure, Series};

use crate::arguments::{CircuitOptions, parse_axis, parse_scheme};
use crate::output::{
    Cell, Destination, DrawnSlice, Interruption, OutputOptions, PlotFiles, PlotOptions, Report, Table,
    extend, heading, json_object, short_number,
};

/// A row of the table of DMRG's sites holds so many.
const SITES_IN_A_ROW: usize = 10;

/// Show branches, parts, coordinates, loops, minima, modes, basis sizes and DMRG's sites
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
    let destination = Destination::open(&options.output)?;
    let plot = PlotFiles::open(&options.plot, &destination)?;
    let name = &options.circuit.circuit;
    let inspection = tb_analysis::inspect(&circuit, options.scheme, context)?;
    let parts = Parts::new(&circuit);
    parts.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    let mut json = json_object(name, &circuit, serde_json::to_value(&inspection)?);
    extend(&mut json, json!({ "parts": part_objects(&parts) }));
    destination.write(&Report {
        text: [
            heading(name, &circuit),
            branch_table(&circuit, &inspection.branches),
            netlist(&circuit, &inspection),
            part_table(&circuit, &parts),
            wells(&inspection, options.scheme),
            sites(&circuit, &inspection),
        ]
        .concat(),
        json,
        data: modes(&inspection),
    })?;
    plot.write(Interruption::from_now(context), || {
        let minima = inspection
            .minima
            .as_ref()
            .ok_or_else(|| anyhow::anyhow!("there is no plot without the minima"))?;
        let positions: Vec<_> = minima.iter().map(|minimum| minimum.position.clone()).collect();
        let slice = tb_analysis::potential_slice(&circuit, &options.along, &positions, context)?;
        let marks = minima.iter().map(|minimum| {
            let at =
                |axis: usize| slice.axes.get(axis).map_or(minimum.energy, |(k, _)| minimum.position[k - 1]);
            (at(0), at(1))
        });
        let label =
            if slice.axes.len() == inspection.coordinates.len() { "minima" } else { "minima, projected" };
        let marks = Series::scatter(marks).color(Color::RED).label(label);
        let panel = DrawnSlice::new(&slice, 1, context).potential_panel().series(marks);
        Ok(Figure::new(1, [panel]).title(&tb_plot::escape(name)))
    })?;
    Ok(ExitCode::SUCCESS)
}

fn section<T, const N: usize>(
    title: &str,
    header: [&str; N],
    items: &[T],
    row: impl Fn(usize, &T) -> [Cell; N],
) -> String {
    let mut table = Table::new(header);
    items.iter().enumerate().for_each(|(index, item)| table.push(row(index, item)));
    format!("\n{title}\n{}", if items.is_empty() { "none\n".into() } else { table.to_text() })
}

fn list<T>(items: impl IntoIterator<Item = T>, show: impl Fn(T) -> String) -> Cell {
    items.into_iter().map(show).collect::<Vec<_>>().join(" ").into()
}

fn node_list(circuit: &Circuit, nodes: &[usize]) -> Cell {
    list(nodes, |&node| circuit.node_label(node))
}

fn branch_table(circuit: &Circuit, branches: &[BranchSummary]) -> String {
    let row = |index: usize, branch: &BranchSummary| -> [Cell; 5] {
        let has_names = !branch.node_names.is_empty();
        let [from, to] =
            branch.nodes.map(|node| if has_names { circuit.node_label(node).into() } else { node.into() });
        let energies = branch.energies.iter().copied().filter(|&energy| energy != NO_CAPACITANCE);
        [index.into(), branch.element.as_str().into(), from, to, list(energies, short_number)]
    };
    if branches.iter().all(|branch| branch.units.is_empty()) {
        return section("Branches", ["branch", "element", "from", "to", "energies (GHz)"], branches, row);
    }
    let header = ["branch", "element", "from", "to", "energies (GHz)", "as typed"];
    section("Branches", header, branches, |index, branch| {
        let [index, element, from, to, energies] = row(index, branch);
        let typed = branch.values.iter().zip(&branch.units);
        [index, element, from, to, energies, list(typed, |(&value, unit)| short_number(value) + unit)]
    })
}

fn netlist(circuit: &Circuit, inspection: &Inspection) -> String {
    let header = ["coordinate", "kind", "branch", "nodes shifted"];
    let coordinates = section("Coordinates", header, &inspection.coordinates, |index, coordinate| {
        let nodes = node_list(circuit, &coordinate.nodes);
        [(index + 1).into(), coordinate.kind.name().into(), coordinate.branch.into(), nodes]
    });
    let header = ["kind", "nodes shifted", "because"];
    let eliminated = section("Eliminated", header, &inspection.eliminated, |_, coordinate| {
        let reason = match coordinate.kind {
            CoordinateKind::Free => "the island holds zero Cooper pairs",
            CoordinateKind::Frozen => "it has no capacitance",
            _ => "a common phase has no effect",
        };
        [coordinate.kind.name().into(), node_list(circuit, &coordinate.nodes), reason.into()]
    });
    let title = "Loops (+ runs from → to; the first branch carries the flux)";
    let loops = section(title, ["flux", "branches"], &inspection.loops, |_, path| {
        let signed = |(branch, &sign): (&usize, &i8)| format!("{}{branch}", if sign > 0 { '+' } else { '−' });
        [path.flux.as_str().into(), list(path.branches.iter().zip(&path.signs), signed)]
    });
    let symmetries = section("Symmetries", ["generator", "order"], &inspection.symmetries, |_, symmetry| {
        [symmetry.name.as_str().into(), symmetry.order.into()]
    });
    [coordinates, eliminated, loops, symmetries].concat()
}

/// For each part, the names of those with which it shares a capacitor or a mutual inductance.
fn neighbours(parts: &Parts) -> Vec<Vec<&str>> {
    let mut names = vec![Vec::new(); parts.list.len()];
    for &[first, second] in &parts.neighbours {
        names[first].push(parts.list[second].name.as_str());
        names[second].push(parts.list[first].name.as_str());
    }
    names
}

fn part_table(circuit: &Circuit, parts: &Parts) -> String {
    let neighbours = neighbours(parts);
    section("Parts", ["part", "kind", "nodes", "neighbours"], &parts.list, |index, part| {
        let kind = match (part.is_linear, part.n_pieces()) {
            (false, _) => "nonlinear".into(),
            (true, 1) => "linear".into(),
            (true, modes) => format!("linear, {modes} modes"),
        };
        [
            part.name.as_str().into(),
            kind.into(),
            node_list(circuit, &part.nodes),
            neighbours[index].join(" ").into(),
        ]
    })
}

fn part_objects(parts: &Parts) -> Vec<Value> {
    let objects = parts.list.iter().zip(neighbours(parts)).map(|(part, neighbours)| {
        let modes = part.is_linear.then(|| part.n_pieces());
        let mut object =
            json!({ "name": part.name, "nodes": part.nodes, "modes": modes, "neighbours": neighbours });
        if !part.node_names.is_empty() {
            object["node_names"] = json!(part.node_names);
        }
        object
    });
    objects.collect()
}

fn least(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

fn wells(inspection: &Inspection, scheme: Scheme) -> String {
    let (Some(minima), Some(sizes)) = (&inspection.minima, &inspection.basis_sizes) else {
        return String::new();
    };
    let header = ["minimum", "energy (GHz)", "localization", "mode frequencies (GHz)"];
    let minima = section("Minima", header, minima, |index, minimum| {
        let frequencies = list(minimum.mode_frequencies.iter().copied(), short_number);
        [
            index.into(),
            Cell::fixed(minimum.energy, 6),
            Cell::fixed(least(&minimum.localization_ratios), 2),
            frequencies,
        ]
    });
    let sizes =
        section(&format!("Basis sizes, {scheme}"), ["cutoff", "states", "memory"], sizes, |_, size| {
            [size.cutoff.into(), size.dimension.into(), Cell::Number(Bytes(size.memory_bytes).to_string())]
        });
    [minima, sizes].concat()
}

fn sites(circuit: &Circuit, inspection: &Inspection) -> String {
    let Some(layout) = &inspection.dmrg else { return String::new() };
    let title = "DMRG sites, in order (N: a node; J, L: the branch of a junction or an inductor; + joins those of one site)";
    let short_name = |coordinate: &SiteCoordinate| match coordinate {
        SiteCoordinate::Node(node) if circuit.node_name(*node).is_some() => {
            format!("N:{}", circuit.node_label(*node))
        }
        _ => coordinate.to_string(),
    };
    let rows: Vec<_> = layout.sites.chunks(SITES_IN_A_ROW).collect();
    let table = section(title, ["sites", "phases"], &rows, |index, row| {
        let first = index * SITES_IN_A_ROW + 1;
        let numbers =
            if row.len() == 1 { first.to_string() } else { format!("{first}–{}", first + row.len() - 1) };
        [Cell::Number(numbers), list(*row, |site| site.iter().map(short_name).collect::<Vec<_>>().join("+"))]
    });
    table
        + if layout.conserves_charge {
            "The states fall into blocks by an island's conserved charge.\n"
        } else {
            ""
        }
}

fn modes(inspection: &Inspection) -> Table {
    let mut table = Table::new(["minimum", "energy_ghz", "localization_ratio", "mode", "frequency_ghz"]);
    for (index, minimum) in inspection.minima.iter().flatten().enumerate() {
        for (mode, &frequency) in minimum.mode_frequencies.iter().enumerate() {
            let ratio = least(&minimum.localization_ratios);
            table.push([index.into(), minimum.energy.into(), ratio.into(), mode.into(), frequency.into()]);
        }
    }
    table
}
