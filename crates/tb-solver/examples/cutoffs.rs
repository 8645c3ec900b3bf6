//! The current mirror's levels by tight binding, which fall as the cutoff rises.

use tb_basis::{Basis, BasisParams, Scheme};
use tb_circuit::Circuit;
use tb_numerics::Context;
use tb_solver::{SolverParams, solve};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (hamiltonian, context) = (Circuit::builtin("current-mirror")?.hamiltonian()?, Context::default());
    for cutoff in 1..=5 {
        let basis = Basis::new(&hamiltonian, &BasisParams::new(Scheme::Ipac, cutoff), &context)?;
        println!("cutoff {cutoff}: {:.4?} GHz", solve(&basis, &SolverParams::new(2), &context)?.energies());
    }
    Ok(())
}
