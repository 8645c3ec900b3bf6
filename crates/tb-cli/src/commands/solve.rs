use std::process::ExitCode;

use serde_json::json;
use tb_basis::{BasisParams, Scheme};
use tb_numerics::Context;
use tb_solver::SolverParams;

use crate::arguments::{CircuitOptions, OutputOptions, parse_count, parse_scheme};
use crate::output::{Cell, Destination, Report, Table, counted, heading, json_object};
use crate::terminal::Terminal;

/// Compute the lowest energy levels
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tb solve current-mirror --set nb=5 --scheme ipac --cutoff 3")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// The number of levels
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = parse_count)]
    levels: usize,
    /// The tight-binding scheme: ip, p, ipac or pac
    #[arg(long, value_parser = parse_scheme, default_value = "ipac")]
    scheme: Scheme,
    /// The global excitation cutoff [default: the largest that takes about a second]
    #[arg(long, value_name = "N")]
    cutoff: Option<usize>,
    #[command(flatten)]
    output: OutputOptions,
}

pub(crate) fn run(options: &Options, terminal: &Terminal, context: &Context) -> anyhow::Result<ExitCode> {
    let circuit = options.circuit.load()?;
    let destination = Destination::open(&options.output)?;
    let params = SolverParams::new(options.levels);
    let basis_params = BasisParams::new(options.scheme, options.cutoff.unwrap_or(0));
    let mut basis = tb_solver::prepare(&circuit.hamiltonian()?, &basis_params, &params, context)?;
    if options.cutoff.is_none() {
        while let Ok(larger) = basis.with_cutoff(basis.cutoff() + 1) {
            let cost = tb_solver::cost(&larger, &params)?;
            let affordable = cost.seconds < 2.0 && larger.cutoff() <= 20 && context.fits(cost.memory);
            if basis.cutoff() > 0 && basis.dimension() >= options.levels && !affordable {
                break;
            }
            basis = larger;
        }
        terminal.note(&format!(
            "chose cutoff {}; raise --cutoff to see how far the levels still fall",
            basis.cutoff()
        ));
    }
    let solution = tb_solver::solve(&basis, &params, context)?;

    let energies = solution.energies();
    let transitions: Vec<f64> = energies[1..].iter().map(|energy| energy - energies[0]).collect();
    let mut table = Table::new(["level", "energy (GHz)", "E − E0 (GHz)"]);
    let mut data = Table::new(["level", "energy_ghz", "transition_ghz"]);
    for (level, &energy) in energies.iter().enumerate() {
        table.push([level.into(), Cell::fixed(energy, 6), Cell::fixed(energy - energies[0], 6)]);
        data.push([level.into(), energy.into(), (energy - energies[0]).into()]);
    }
    let text = format!(
        "{}tight binding, {}, cutoff {}: {}, {} states\n\n{}\nLevels are upper bounds.\n",
        heading(&options.circuit.circuit, &circuit),
        basis.scheme(),
        basis.cutoff(),
        counted(basis.wells().len(), "minimum", "minima"),
        basis.dimension(),
        table.to_text(),
    );
    let fields = json!({
        "energies_ghz": energies,
        "transitions_ghz": transitions,
        "error_estimates_ghz": null,
        "converged": null,
        "method": "tight-binding",
        "dimension": basis.dimension(),
        "nonzeros": basis.dimension().pow(2),
        "scheme": basis.scheme().name(),
        "cutoff": basis.cutoff(),
        "minima": basis.wells().len(),
    });
    destination.write(&Report {
        text,
        json: json_object(&options.circuit.circuit, &circuit, fields),
        data,
    })?;
    Ok(ExitCode::SUCCESS)
}
