//! A fluxonium's levels to 1 kHz, with their error bars.

use tb_analysis::{SolveOptions, solve};
use tb_circuit::Circuit;
use tb_numerics::Context;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut circuit = Circuit::builtin("fluxonium")?;
    circuit.set("flux1", 0.5)?;
    let mut options = SolveOptions::default();
    options.tolerance = 1e-6;
    let spectrum = solve(&circuit, &options, &Context::default())?;
    for (energy, error) in spectrum.energies.iter().zip(spectrum.error_estimates.iter().flatten()) {
        println!("{energy:.7} GHz, too high by at most {error:.0e}");
    }
    Ok(())
}
