//! A floating transmon from the capacitance matrix of its two pads.

use tb_capacitance::{CapacitanceMatrix, Capacitances};
use tb_circuit::Netlist;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let matrix =
        CapacitanceMatrix::parse("C (fF), top, bottom\ntop, 90, -30\nbottom, -30, 90", "pads.csv", None)?;
    let joined = Capacitances::new().matrix(matrix).join(Netlist::parse("- [JJ, top, bottom, 12 nH]")?)?;
    print!("{}", joined.circuit.to_text());
    Ok(())
}
