//! The matrix of a displacement between an oscillator's lowest states.

use tb_algebra::{Displacement, NormalForm};
use tb_numerics::{Complex64, MultiIndices};

fn main() {
    let displacement = NormalForm::from(&Displacement::new(vec![Complex64::from(0.7)]));
    // One mode with up to three quanta.
    let states = MultiIndices::new(1, 3);
    for (quanta, element) in displacement.elements::<f64>(&states, &states).iter().take(4).enumerate() {
        println!("⟨{quanta}|D(0.7)|0⟩ = {element:.6}");
    }
}
