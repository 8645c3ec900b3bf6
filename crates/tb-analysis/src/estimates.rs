//! From residuals to error bars.

use tb_basis::Modes;
use tb_chargebasis::{ChargeModel, ChargeSolution, SectorSolution};
use tb_numerics::Context;
use tb_solver::Solution;

use crate::AnalysisError;

/// Tight binding solves for so many levels more, which might fall below the last one asked for.
pub(crate) const GUARDS: usize = 2;
/// How far, on a logarithmic scale, the gap is moved from the far states towards the near ones.
const NEARNESS: f64 = 0.33;
/// A sampled ‖r‖² is raised by this times its relative variance: tenfold if a single draw carries it.
const DISTRUST: f64 = 9.0;
/// A level seldom falls by more than this times its second-order estimate.
const LIKELY_FALL: f64 = 1.1;
/// What the second-order estimates are multiplied by.
const SAFETY: f64 = 2.0;
/// The extra factor on an estimate that no smaller basis could check.
const UNCALIBRATED: f64 = 1.7;
/// A fall that exceeds the estimates by this factor is not a matter of their calibration.
const SURPRISE: f64 = 30.0;
/// Anharmonicity can bring the levels of a mode this much closer than its frequency.
const SOFTENING: f64 = 0.8;

/// The levels of one basis and their guards, with what is known of their errors, in GHz.
#[derive(Debug, Clone)]
pub(crate) struct Rung {
    /// The cutoff, or r².
    pub(crate) size: f64,
    pub(crate) energies: Vec<f64>,
    /// The second-order estimates of the basis's error, from the residual.
    pub(crate) second_order: Vec<f64>,
    /// The errors of the lattice sum, the ridge, the iteration and rounding.
    pub(crate) numerical: Vec<f64>,
    /// A state that the basis cannot hold, and that no residual need see, lies at least so far above the
    /// lowest level.
    pub(crate) headroom: f64,
    /// Whether the iteration leans on its start vectors, as it does without a factorization.
    may_hide_levels: bool,
}

impl Rung {
    pub(crate) fn of_charge(solution: &ChargeSolution, context: &Context) -> Result<Self, AnalysisError> {
        let (basis, energies) = (solution.basis(), [solution.energies(), solution.guards()].concat());
        let second_order = solution.truncation_errors(context)?;
        Ok(Self::of_charges(
            &basis.model(),
            basis.inner_squared_radius(),
            energies,
            second_order,
            solution.iteration_errors(),
        ))
    }

    pub(crate) fn of_sectors(solution: &SectorSolution) -> Self {
        let energies = [solution.energies(), vec![solution.guard()]].concat();
        Self::of_charges(
            &solution.model(),
            solution.squared_radius(),
            energies,
            solution.truncation_errors(),
            &solution.iteration_errors(),
        )
    }

    fn of_charges(
        model: &ChargeModel,
        size: f64,
        energies: Vec<f64>,
        second_order: Vec<f64>,
        iteration: &[f64],
    ) -> Self {
        let iteration = iteration.iter().copied().chain(std::iter::repeat(0.0));
        let numerical = energies
            .iter()
            .zip(iteration)
            .map(|(energy, error)| 2.0 * error + 2e-14 * energy.abs())
            .collect();
        Self {
            size,
            energies,
            second_order,
            numerical,
            headroom: model.headroom(size),
            may_hide_levels: true,
        }
    }

    /// `window` is the height above the lowest level below which no well is missing.
    pub(crate) fn of_tight_binding(
        solution: &Solution,
        window: f64,
        context: &Context,
    ) -> Result<Self, AnalysisError> {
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
        Ok(Self {
            size: basis.cutoff() as f64,
            second_order,
            numerical: solution.info().numerical_errors.clone(),
            headroom: window.min(SOFTENING * softest * (basis.cutoff() as f64 - 1.0)),
            may_hide_levels: false,
            energies,
        })
    }

    /// The cutoff whose headroom is `height`.
    pub(crate) fn covering_cutoff(softest_frequency: f64, height: f64) -> f64 {
        height / (SOFTENING * softest_frequency) + 1.0
    }

    /// Whether a level lies within the headroom, so that none below it can be missing from the basis.
    pub(crate) fn holds(&self, level: usize) -> bool {
        self.energies.get(level).is_some_and(|energy| energy - self.energies[0] <= self.headroom)
    }

    /// How far a level has certainly fallen since a smaller basis, and that over what the second-order
    /// estimates foresaw. Where the estimate hardly moved, the fall itself is the warning.
    fn fall_since(&self, earlier: &Self, level: usize) -> Option<(f64, f64)> {
        let fall = earlier.energies.get(level)?
            - self.energies[level]
            - earlier.numerical[level]
            - self.numerical[level];
        let estimate = self.second_order[level];
        Some((fall, fall / (earlier.second_order[level] - estimate).max(estimate).max(1e-300)))
    }

    /// The fall since a smaller basis is known exactly, so it shows by what factor the estimates of this circuit
    /// fall short, provided that basis held the same level.
    fn shortfall(&self, earlier: Option<&Self>, level: usize) -> Option<f64> {
        let earlier = earlier.filter(|earlier| level == 0 || earlier.holds(level))?;
        self.fall_since(earlier, level).map(|(_, shortfall)| shortfall.clamp(1.0, SURPRISE))
    }

    /// The error of the basis for one level or guard.
    fn calibrated(&self, earlier: Option<&Self>, level: usize) -> f64 {
        SAFETY * self.second_order[level] * self.shortfall(earlier, level).unwrap_or(UNCALIBRATED)
    }

    /// The error to plan the next step by: the largest bar, less what one more step would show to be caution.
    pub(crate) fn planning_error(&self, bars: &[f64]) -> f64 {
        let plausible = |(level, bar): (usize, &f64)| {
            bar.min(5.0 * SAFETY * self.second_order[level] + self.numerical[level])
        };
        bars.iter().enumerate().map(plausible).fold(0.0, f64::max)
    }

    /// A high level has a wide bar, mostly of caution. It counts towards the ground level's only as far as its
    /// plain estimate would take it below the ground level; that excess then gets the same caution.
    fn ground_error(&self, earlier: Option<&Self>) -> f64 {
        let excess = |level: usize| {
            let fall = LIKELY_FALL * self.second_order[level] * self.shortfall(earlier, level).unwrap_or(1.0);
            let height = self.energies[level] - self.energies[0];
            self.calibrated(earlier, level) * (1.0 - height / fall.max(f64::MIN_POSITIVE))
        };
        (0..self.energies.len()).map(excess).fold(0.0, f64::max)
    }

    /// The error bars of the lowest `levels`.
    pub(crate) fn error_bars(&self, earlier: Option<&Self>, levels: usize) -> Vec<f64> {
        // Levels may cross on their way down, so each is held against the sorted lower ends.
        let calibrated = (0..self.energies.len()).map(|level| self.calibrated(earlier, level));
        let mut lower_ends: Vec<f64> =
            self.energies.iter().zip(calibrated).map(|(energy, error)| energy - error).collect();
        lower_ends.sort_by(f64::total_cmp);
        let floor = self.energies[0] - self.ground_error(earlier);
        lower_ends.iter_mut().filter(|end| **end < floor).for_each(|end| *end = floor);
        let seen: Vec<f64> = (0..levels)
            .map(|level| self.energies[level] - lower_ends[level] + self.numerical[level])
            .collect();
        let unseen =
            |level: usize| self.energies[level] - self.energies[0] - self.headroom.max(0.0) + seen[0];
        // A level has come in that no residual foresaw, and the iteration may find more at the next step.
        let surprise = |level: usize| match earlier
            .filter(|_| self.may_hide_levels)
            .and_then(|earlier| self.fall_since(earlier, level))
        {
            Some((fall, SURPRISE..)) => fall,
            _ => 0.0,
        };
        // A NaN must not pass for a small error.
        let bar = |level: usize| {
            if seen[level].is_nan() { f64::MAX } else { seen[level].max(unseen(level)).max(surprise(level)) }
        };
        (0..levels).map(bar).collect()
    }
}

/// The lowest frequency of the lowest well, harmonic or as the basis has it.
pub(crate) fn softest_frequency(basis: &tb_basis::Basis) -> Result<f64, AnalysisError> {
    let well = &basis.wells()[0];
    let least = |modes: &Modes| modes.frequencies().iter().copied().fold(f64::INFINITY, f64::min);
    let (harmonic, own) =
        (least(&Modes::harmonic(basis.hamiltonian(), well.position())?), least(well.modes()));
    // Where the basis is much narrower than the harmonic well, that well is too shallow to set the spacing.
    Ok(if harmonic < 0.5 * own { 0.5 * own } else { harmonic.min(own) })
}

pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}
