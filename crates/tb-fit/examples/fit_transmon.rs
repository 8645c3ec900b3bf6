//! A transmon's two energies from its two lowest transitions.

use tb_circuit::Circuit;
use tb_fit::{FitOptions, Peaks, fit};
use tb_numerics::Context;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let peaks = Peaks::parse("from,to,frequency (MHz),sigma\n0,1,5012.4,0.1\n1,2,4790.7,0.3")?;
    let found =
        fit(&Circuit::builtin("transmon")?, &peaks, &FitOptions::new(["EJ", "EC"]), &Context::default())?;
    for free in &found.values {
        println!("{} = {:.4} ± {:.4} GHz", free.name, free.value, free.uncertainty);
    }
    Ok(())
}
