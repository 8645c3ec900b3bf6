//! A transmon from its elements, as a file and as a Hamiltonian.

use tb_circuit::{CircuitBuilder, GROUND};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let transmon = CircuitBuilder::new()
        .parameter("EJ", 12.5)
        .junction(GROUND, 1, "EJ", 5.0)
        .capacitor(GROUND, 1, 0.26)
        .finalize()?;
    print!("{}", transmon.to_text());
    println!("E_C = {:.4} GHz", transmon.hamiltonian()?.charging_matrix()[(0, 0)]);
    Ok(())
}
