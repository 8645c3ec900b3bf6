//! How a flux qubit's tight-binding basis grows with the cutoff.

use tb_basis::{Basis, BasisParams, Scheme};
use tb_circuit::Circuit;
use tb_numerics::Context;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let hamiltonian = Circuit::builtin("flux-qubit")?.hamiltonian()?;
    for cutoff in 1..=5 {
        let basis = Basis::new(&hamiltonian, &BasisParams::new(Scheme::Ipac, cutoff), &Context::default())?;
        println!("cutoff {cutoff}: {} states in {} wells", basis.dimension(), basis.wells().len());
    }
    Ok(())
}
