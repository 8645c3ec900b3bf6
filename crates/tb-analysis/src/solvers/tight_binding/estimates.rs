//! The errors of levels in tight binding.

use tb_basis::Modes;
use tb_numerics::Context;
use tb_solver::Solution;

use crate::AnalysisError;
use crate::solvers::estimates::Estimates;

/// Tight binding solves for so many levels more, which might fall below the last one asked for.
pub(super) const EXTRA_LEVELS: usize = 2;
/// How far, on a logarithmic scale, the gap is moved from the far states towards the near ones.
const NEARNESS: f64 = 0.33;
/// A sampled ‖r‖² is raised by this times its relative variance: tenfold if a single draw carries it.
const DISTRUST: f64 = 9.0;
/// Anharmonicity can bring the levels of a mode this much closer than its frequency.
const SOFTENING: f64 = 0.8;

/// `window` is the height above the lowest level below which no well is missing.
pub(super) fn estimate(
    solution: &Solution,
    window: f64,
    context: &Context,
) -> Result<Estimates, AnalysisError> {
    let (basis, energies) = (solution.basis(), solution.energies().to_vec());
    let softest = softest_frequency(basis)?;
    let second_order =
            solution.residuals(context)?.into_iter().zip(&energies).map(|(residual, energy)| {
                // Far states dominate the residual's mean energy, and near ones its effect. None is nearer than
                // the next quantum of the softest mode, so the gap is taken between the two.
                let far = residual.excess_energy.max(softest);
                let near =
                    ((basis.cutoff() + 1) as f64 * softest - (energy - energies[0])).clamp(softest, far);
                log::debug!(
                    "cutoff {}, level at {energy} GHz: ‖r‖² = {:.3e} GHz² ± {:.0}%, gap from {near:.3} to {far:.3} GHz",
                    basis.cutoff(),
                    residual.squared_norm,
                    100.0 * residual.uncertainty
                );
                let squared_norm = residual.squared_norm * (1.0 + DISTRUST * residual.uncertainty.powi(2));
                // Two levels in resonance gain no more than ‖r‖.
                (squared_norm / (far * (near / far).powf(NEARNESS))).min(squared_norm.sqrt())
            });
    let second_order = second_order.collect();
    Ok(Estimates {
        size: basis.cutoff() as f64,
        second_order,
        numerical: solution.info().numerical_errors.clone(),
        headroom: window.min(SOFTENING * softest * (basis.cutoff() as f64 - 1.0)),
        may_hide_levels: false,
        energies,
    })
}

/// The cutoff whose headroom is `height`.
pub(super) fn covering_cutoff(softest_frequency: f64, height: f64) -> f64 {
    height / (SOFTENING * softest_frequency) + 1.0
}

/// The lowest frequency of the lowest well, harmonic or as the basis has it.
pub(super) fn softest_frequency(basis: &tb_basis::Basis) -> Result<f64, AnalysisError> {
    let well = &basis.wells()[0];
    let least = |modes: &Modes| modes.frequencies().iter().copied().fold(f64::INFINITY, f64::min);
    let (harmonic, own) =
        (least(&Modes::harmonic(basis.hamiltonian(), well.position())?), least(well.modes()));
    // Where the basis is much narrower than the harmonic well, that well is too shallow to set the spacing.
    Ok(if harmonic < 0.5 * own { 0.5 * own } else { harmonic.min(own) })
}
