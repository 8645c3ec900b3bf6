//! The phases of a piece's eigenstates.
//!
//! Real wavefunctions make the elements of a charge imaginary and those of a phase real. Every coupling is then
//! real. The rule here finds such phases where they exist, and gives the same signs all along a sweep.

use tb_numerics::{Complex64, Mat};

/// An element with less than this share of a level's largest may be noise, and fixes no phase.
const TELLING_SHARE: f64 = 1e-3;

/// The factor for each eigenstate that makes one element to a fixed state a positive multiple of its operator's
/// `unit`. That is the element to the nearest level, of the first operator that has one.
pub(crate) fn phases(operators: &[(&Mat<Complex64>, Complex64)], count: usize) -> Vec<Complex64> {
    let mut phases: Vec<Option<Complex64>> = vec![None; count];
    let largest = |level: usize| {
        let others = (0..count).filter(|&other| other != level);
        others
            .flat_map(|other| operators.iter().map(move |(matrix, _)| matrix[(level, other)].norm()))
            .fold(0.0, f64::max)
    };
    let floors: Vec<f64> = (0..count).map(|level| TELLING_SHARE * largest(level)).collect();
    let linked = |level: usize, phases: &[Option<Complex64>]| {
        (0..level).rev().chain(level + 1..count).find_map(|other| {
            let known = phases[other]?;
            let (matrix, unit) =
                operators.iter().find(|(matrix, _)| matrix[(level, other)].norm() > floors[level])?;
            let element = matrix[(level, other)] * known / unit;
            Some(element / element.norm())
        })
    };
    while let Some(first_open) = phases.iter().position(Option::is_none) {
        let next = (first_open..count)
            .filter(|&level| phases[level].is_none())
            .find_map(|level| Some((level, linked(level, &phases)?)));
        let (level, phase) = next.unwrap_or((first_open, Complex64::ONE));
        phases[level] = Some(phase);
    }
    phases.into_iter().flatten().collect()
}
