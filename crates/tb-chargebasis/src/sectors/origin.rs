use std::f64::consts::TAU;

use tb_numerics::{Complex64, dense};

use crate::model::Model;

/// The hops' amplitudes with the origin of the phases at a point that every symmetry leaves alone, so that the
/// symmetries only permute the charge states. `None` if there is no such point, no symmetry, or an oscillator.
pub(crate) fn permuting_amplitudes(model: &Model) -> Option<Vec<Complex64>> {
    let group = &model.symmetry;
    (group.order() > 1
        && model.oscillators.is_empty()
        && model.hops.len() * group.order() <= usize::from(u16::MAX))
    .then_some(())?;
    let mut origin = vec![0.0; model.n_periodic];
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
        turns
            .iter()
            .chain([&dense::dot(&turns, &model.offsets)])
            .all(|turns| (turns - turns.round()).abs() < 1e-10)
    };
    group.generators().iter().all(stays).then(|| {
        model.hops.iter().map(|hop| hop.amplitude * Complex64::cis(dense::dot(&hop.step, &origin))).collect()
    })
}
