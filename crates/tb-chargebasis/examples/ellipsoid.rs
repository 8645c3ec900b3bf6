//! The current mirror's levels in ever larger ellipsoids of charge states.

use tb_chargebasis::{ChargeModel, ChargeParams, Truncation};
use tb_circuit::Circuit;
use tb_numerics::Context;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = ChargeModel::new(&Circuit::builtin("current-mirror")?.hamiltonian()?)?;
    for squared_radius in [8.0, 12.0, 16.0] {
        let solution =
            model.solve(Truncation::Ellipsoid(squared_radius), &ChargeParams::new(2), &Context::default())?;
        println!("r² = {squared_radius}: {:.4?} GHz", solution.energies());
    }
    Ok(())
}
