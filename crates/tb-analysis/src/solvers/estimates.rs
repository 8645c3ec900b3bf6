//! From residuals to error bars.

use crate::spectrum::largest;

/// A level seldom falls by more than this times its second-order estimate.
const LIKELY_FALL: f64 = 1.1;
/// What the second-order estimates are multiplied by.
const SAFETY: f64 = 2.0;
/// The extra factor on an estimate that no smaller basis could check: for the lowest level, and for one as high as
/// the basis can hold.
const UNCALIBRATED: (f64, f64) = (1.7, 2.8);
/// A fall that exceeds the estimates by this factor is not a matter of their calibration.
const SURPRISE: f64 = 30.0;
/// An estimate counts as having fallen by at least this share of itself. So a level that falls while its estimate
/// stands still is taken to fall several times as far again.
const LEAST_PROGRESS: f64 = 0.3;
/// An estimate that keeps more than this share of itself in a larger basis has stalled.
const STALLED: f64 = 0.5;

/// A bar of more than so many times the cautious estimate comes from a precaution that one more step will lift.
const PLAUSIBLE: f64 = 5.0;

/// The levels of one basis and the extra ones above them, with what is known of their errors, in GHz.
#[derive(Debug, Clone)]
pub(crate) struct Estimates {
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
    pub(crate) may_hide_levels: bool,
}

impl Estimates {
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
        Some((
            fall,
            fall / (earlier.second_order[level] - estimate).max(LEAST_PROGRESS * estimate).max(1e-300),
        ))
    }

    /// The fall since a smaller basis is known exactly, so it shows by what factor the estimates of this circuit
    /// fall short, provided that basis held the same level.
    fn shortfall(&self, earlier: Option<&Self>, level: usize) -> Option<f64> {
        let earlier = earlier.filter(|earlier| level == 0 || earlier.holds(level))?;
        self.fall_since(earlier, level).map(|(_, shortfall)| shortfall.clamp(1.0, SURPRISE))
    }

    /// The error of the basis for one level.
    fn calibrated(&self, earlier: Option<&Self>, level: usize) -> f64 {
        let edge =
            ((self.energies[level] - self.energies[0]) / self.headroom.max(f64::MIN_POSITIVE)).min(1.0);
        let unchecked = UNCALIBRATED.0 + (UNCALIBRATED.1 - UNCALIBRATED.0) * edge;
        SAFETY * self.second_order[level] * self.shortfall(earlier, level).unwrap_or(unchecked)
    }

    /// The largest second-order estimate among the lowest `levels`.
    pub(crate) fn likely_error(&self, levels: usize) -> f64 {
        largest(&self.second_order[..levels])
    }

    /// The error to plan the next step by: the largest bar, less what one more step would show to be caution.
    pub(crate) fn planning_error(&self, bars: &[f64]) -> f64 {
        let plausible = |(level, bar): (usize, &f64)| {
            bar.min(PLAUSIBLE * SAFETY * self.second_order[level] + self.numerical[level])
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
        // The level falls and its estimate does not, so it is far from where the estimates hold. The smaller basis
        // may have lacked it, and then has calibrated nothing.
        let creep = |level: usize| {
            let earlier = earlier.filter(|earlier| level > 0 && !earlier.holds(level))?;
            let (fall, _) = self.fall_since(earlier, level)?;
            (self.second_order[level] > STALLED * earlier.second_order[level])
                .then_some(fall.min(SURPRISE * self.second_order[level]))
        };
        // A NaN must not pass for a small error.
        let bar = |level: usize| {
            if seen[level].is_nan() {
                f64::MAX
            } else {
                seen[level].max(unseen(level)).max(surprise(level)).max(creep(level).unwrap_or(0.0))
            }
        };
        (0..levels).map(bar).collect()
    }
}
