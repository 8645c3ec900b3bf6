//! The origin of the phases that suits the symmetries.

use std::f64::consts::TAU;

use tb_circuit::SymmetryGroup;
use tb_numerics::dense;

/// A point that every symmetry of a periodic circuit leaves alone, if there is one. With the origin of the phases
/// there, the symmetries only permute the charge states.
pub(crate) fn symmetric_origin(group: &SymmetryGroup, offsets: &[f64]) -> Option<Vec<f64>> {
    let mut origin = vec![0.0; offsets.len()];
    for generator in group.generators() {
        let orbit: Vec<_> =
            std::iter::successors(Some(origin.clone()), |point| Some(generator.transformation.apply(point)))
                .take(generator.order)
                .collect();
        origin = (0..origin.len())
            .map(|axis| orbit.iter().map(|point| point[axis]).sum::<f64>() / orbit.len() as f64)
            .collect();
    }
    let stays = |generator: &tb_circuit::Generator| {
        let turns: Vec<f64> = generator
            .transformation
            .apply(&origin)
            .iter()
            .zip(&origin)
            .map(|(moved, origin)| (moved - origin) / TAU)
            .collect();
        turns.iter().chain([&dense::dot(&turns, offsets)]).all(|turns| (turns - turns.round()).abs() < 1e-10)
    };
    group.generators().iter().all(stays).then_some(origin)
}
