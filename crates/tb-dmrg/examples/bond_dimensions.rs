//! The current mirror's ground level at ever larger bond dimensions.

use tb_circuit::Circuit;
use tb_dmrg::{Dmrg, DmrgParams, Layout};
use tb_numerics::Context;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut circuit = Circuit::builtin("current-mirror")?;
    circuit.set("nb", 5.0)?;
    let (hamiltonian, context) = (circuit.hamiltonian()?, Context::default());
    let layout = Layout::new(&circuit, &hamiltonian)?;
    let mut dmrg = Dmrg::new(&hamiltonian, layout, &DmrgParams::new(1, 1e-3), &context)?;
    for bond in [32, 64, 128] {
        let solution = dmrg.refine(bond, &context)?;
        println!("D = {bond}: {:.4} GHz, with a bar of {:.4}", solution.energies()[0], solution.errors()[0]);
    }
    Ok(())
}
