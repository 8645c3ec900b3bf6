//! One dressed level of one cluster, at falling thresholds until it stands still.
//!
//! What a threshold misses far from the label it misses in every level alike, and in a large cluster that is most of
//! the error. So each level is measured from the ground level at the same threshold.

use tb_numerics::{Context, NumericsError, Scalar};

use super::claims::Claim;
use super::cluster::Cluster;
use super::search::{Halt, Search};
use super::value::{Obstacle, Rival};
use crate::BareState;
use crate::populations::Populations;

/// Each threshold is so many times lower than the last.
const THRESHOLD_RATIO: f64 = 8.0;
/// Every level goes through so many thresholds at least.
const LEAST_STAGES: usize = 3;
/// The last of those is this share of the accuracy wanted.
const LAST_THRESHOLD_SHARE: f64 = 0.1;
/// The error counts as the last change times the first factor, or the change before it times the second if that is
/// more, plus so many thresholds. Tuned on the calibration's chips.
const ERROR_FACTORS: (f64, f64, f64) = (0.6, 0.02, 0.15);
/// No first threshold is above this, in GHz: a coarser space need not show the level's character.
const COARSEST_THRESHOLD: f64 = 1e-4;
/// The share of a level that rounding leaves uncertain.
const ROUNDING: f64 = 4e-15;

#[derive(Debug, Clone, Default)]
pub(super) struct Level {
    /// Above the ground level.
    pub(super) energy: f64,
    /// For the threshold, the iteration and rounding. It is infinite before there were two thresholds.
    pub(super) error: f64,
    /// Since the threshold before.
    pub(super) change: f64,
    pub(super) overlap: f64,
    pub(super) rival: Option<Rival>,
    pub(super) claim: Option<Claim>,
    /// For each member of the cluster; empty if the error is infinite.
    pub(super) populations: Vec<Populations>,
    pub(super) n_states: usize,
    pub(super) obstacle: Option<Obstacle>,
}

impl Level {
    fn describe<T: Scalar>(&mut self, search: &Search<'_, T>) {
        let space = &search.space;
        (self.overlap, self.n_states) = (space.amplitudes[0].squared_modulus(), space.len());
        (self.rival, self.claim) = (search.rival.clone(), Claim::of(space));
        self.populations = space.populations();
    }
}

/// The ground level of a cluster at its first thresholds, which all levels need.
#[derive(Clone)]
pub(super) struct Ground<'a, T> {
    search: Search<'a, T>,
    /// What is asked of each level, in GHz.
    accuracy: f64,
    /// For each threshold the energy and the error of its iteration, or why there is none.
    stages: Vec<Result<(f64, f64), Halt>>,
    level: Level,
}

impl<'a, T: Scalar> Ground<'a, T> {
    pub(super) fn new(cluster: &'a Cluster<'a>, accuracy: f64, context: &'a Context) -> Self {
        let search = Search::new(cluster, &BareState::default(), &[], context);
        let mut ground = Self { search, accuracy, stages: Vec::new(), level: Level::default() };
        while ground.stages.len() < LEAST_STAGES && ground.descend() {
            if ground.stages.len() > 1 {
                ground.level.describe(&ground.search);
            }
        }
        ground
    }

    fn threshold(&self, stage: usize) -> f64 {
        let first = LAST_THRESHOLD_SHARE * self.accuracy * THRESHOLD_RATIO.powi(LEAST_STAGES as i32 - 1);
        first.min(COARSEST_THRESHOLD) / THRESHOLD_RATIO.powi(stage as i32)
    }

    /// Whether it reached the next threshold.
    fn descend(&mut self) -> bool {
        let (threshold, rounding) = (self.threshold(self.stages.len()), rounding(&self.search));
        let outcome = self.search.grow(threshold, rounding).map(|error| (self.search.space.energy, error));
        self.stages.push(outcome);
        self.stages.iter().all(Result::is_ok)
    }

    /// The level with a label, to the accuracy or as far as the limits allow. It is none of the `claims` of other labels.
    pub(super) fn level(
        &self,
        label: &BareState,
        claims: &[Claim],
        context: &Context,
    ) -> Result<Level, NumericsError> {
        if label.excited().is_empty() {
            return Ok(self.level.clone());
        }
        let cluster = self.search.space.cluster;
        let mut search = Search::<T>::new(cluster, label, claims, context);
        let mut best = Level {
            energy: search.space.energy - cluster.ground_shift,
            error: f64::INFINITY,
            ..Level::default()
        };
        let mut ground = std::borrow::Cow::Borrowed(self);
        for stage in 0.. {
            if ground.stages.len() == stage {
                ground.to_mut().descend();
            }
            let (threshold, rounding) = (self.threshold(stage), rounding(&search));
            let outcome = ground.stages[stage]
                .clone()
                .and_then(|ground| Ok((ground, search.grow(threshold, rounding)?)));
            let ((ground_energy, ground_error), own_error) = match outcome {
                Ok(errors) => errors,
                Err(Halt::Limit(obstacle)) => return Ok(Level { obstacle: Some(obstacle), ..best }),
                Err(Halt::Failure(error)) => return Err(error),
            };
            let energy = search.space.energy - ground_energy;
            let (change, before) = (energy - best.energy, best.change);
            (best.energy, best.change) = (energy, change);
            log::trace!(
                "threshold {threshold:.1e}: {} states, {} links, change {change:.2e}",
                search.space.len(),
                search.space.links.len()
            );
            if stage == 0 {
                continue;
            }
            let (last_factor, earlier_factor, thresholds) = ERROR_FACTORS;
            best.error = (last_factor * change.abs()).max(earlier_factor * before.abs())
                + thresholds * threshold
                + own_error
                + ground_error
                + rounding;
            best.describe(&search);
            if stage + 1 >= LEAST_STAGES && (best.error <= self.accuracy || threshold < rounding) {
                best.obstacle = (best.error > self.accuracy).then_some(Obstacle::Rounding);
                break;
            }
        }
        Ok(best)
    }
}

fn rounding<T: Scalar>(search: &Search<'_, T>) -> f64 {
    ROUNDING * (search.space.energy.abs() + search.space.cluster.near_window)
}
