//! A qubit and its readout resonator, cut into pieces.

use tb_circuit::Circuit;
use tb_parts::Partition;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let circuit = Circuit::parse(
        "- [JJ, 0, 1, 15, 80fF, part=qubit]\n- [C, 1, 2, 6fF]\n- [L, 0, 2, 1.4nH, part=readout]\n- [C, 0, 2, 360fF]",
    )?;
    for piece in Partition::new(&circuit, &circuit.hamiltonian()?)?.pieces() {
        println!("{}", piece.name);
    }
    Ok(())
}
