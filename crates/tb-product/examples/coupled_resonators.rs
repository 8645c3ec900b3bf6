//! Two coupled resonators have no ZZ, since they are linear.

use std::sync::Arc;

use tb_circuit::Circuit;
use tb_numerics::Context;
use tb_parts::Partition;
use tb_product::{Combination, DressingParams, PieceLevels, ProductModel};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let circuit = Circuit::parse(
        "- [L, 0, 1, 2nH]\n- [C, 0, 1, 400fF]\n- [L, 0, 2, 1nH]\n- [C, 0, 2, 400fF]\n- [C, 1, 2, 9fF]",
    )?;
    let partition = Partition::new(&circuit, &circuit.hamiltonian()?)?;
    let levels = partition.pieces().iter().filter_map(|piece| PieceLevels::of_mode(piece, 8)).map(Arc::new);
    let model = ProductModel::new(&partition, levels.collect())?;
    for zz in model.dress(&[Combination::zz(0, 1)], &DressingParams::new(1e-6), &Context::default())? {
        println!("ZZ = {:.1e} ± {:.1e} GHz", zz.value, zz.error());
    }
    Ok(())
}
