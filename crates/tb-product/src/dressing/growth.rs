//! The quantities of a few pieces, in ever larger clusters until they stand still.

use tb_numerics::{Context, NumericsError};

use super::claims::{CLEAR_OVERLAP, Claim};
use super::cluster::Cluster;
use super::combination::Combination;
use super::correction::Correction;
use super::influence::Influence;
use super::linear::Modes;
use super::shifts::least_element;
use super::solution::{ClusterSolution, labels_of};
use super::value::{DressedValue, Obstacle};
use crate::ProductModel;

/// The first core has so many pieces besides the quantities' own, and each later one that many times as many.
const FIRST_CORE: usize = 8;
const GROWTH: f64 = 1.55;
/// A cluster has so many times the pieces of its core.
const CLUSTER_OVER_CORE: f64 = 2.5;
/// The first change counts so many times, and later the change before the last with this share. Tuned on the
/// calibration's chips.
const ERROR_FACTORS: (f64, f64) = (2.0, 0.05);
/// It takes so many clusters to give an error bar.
pub(super) const FIRST_CLUSTERS: usize = 2;
/// No quantity goes through more clusters. The last has about 200 pieces.
pub(super) const MOST_CLUSTERS: usize = 6;
/// A resonance below this share of the tolerance is not looked into.
const NEGLIGIBLE_RESONANCE: f64 = 0.003;
/// The shares of the tolerance for the threshold, and for the threshold and the cluster together. The pieces get the rest.
const THRESHOLD_SHARE: f64 = 0.5;
pub(super) const SELECTION_SHARE: f64 = 0.9;
/// While the last change is large, the threshold need only be good to this share of it.
const CHANGE_SHARE: f64 = 0.02;

pub(super) struct Chip<'a> {
    pub(super) model: &'a ProductModel,
    pub(super) level_shifts: &'a [Vec<f64>],
    /// `None` if the chip, taken as linear, is unstable.
    pub(super) modes: Option<Modes>,
    pub(super) tolerance: f64,
    /// For each level; see [`Cluster::most_diffuse_states`].
    pub(super) most_diffuse_states: usize,
}

/// Quantities with one support, on their way through the clusters.
pub(super) struct Growth<'a> {
    support: &'a [usize],
    quantities: Vec<&'a Combination>,
    influence: Option<Influence>,
    n_clusters: usize,
    /// Of each quantity, from the cluster before the last to the last.
    changes: Vec<f64>,
    pub(super) best: Option<ClusterSolution>,
    pub(super) is_finished: bool,
    is_abandoned: bool,
}

impl<'a> Growth<'a> {
    pub(super) fn new(support: &'a [usize], quantities: Vec<&'a Combination>) -> Self {
        let changes = vec![f64::INFINITY; quantities.len()];
        Self {
            support,
            quantities,
            influence: None,
            n_clusters: 0,
            changes,
            best: None,
            is_finished: false,
            is_abandoned: false,
        }
    }

    /// The same quantities from the start, on none of the `claims`. Those that were abandoned get no further than before.
    pub(super) fn repeat(
        &self,
        chip: &Chip<'_>,
        claims: &[Claim],
        context: &Context,
    ) -> Result<ClusterSolution, NumericsError> {
        let mut again = Self::new(self.support, self.quantities.clone());
        again.advance(
            chip,
            if self.is_abandoned { self.n_clusters } else { MOST_CLUSTERS },
            claims,
            context,
        )?;
        if !again.is_finished {
            again.abandon();
        }
        Ok(again.best.expect("one cluster was solved"))
    }

    /// The largest error so far of a quantity whose label is shared, if only those are short of the tolerance, and the
    /// states that its last cluster took.
    pub(super) fn diffuse_standing(&self, tolerance: f64) -> Option<(f64, usize)> {
        let values = &self.best.as_ref()?.values;
        let short = || {
            values
                .iter()
                .filter(|value| value.threshold_error + value.cluster_error > SELECTION_SHARE * tolerance)
        };
        short().all(|value| value.overlap < CLEAR_OVERLAP).then(|| {
            (
                short().map(DressedValue::error).fold(0.0, f64::max),
                short().map(|value| value.n_states).max().unwrap_or(0),
            )
        })
    }

    /// Leaves it as it stands.
    pub(super) fn abandon(&mut self) {
        (self.is_finished, self.is_abandoned, self.influence) = (true, true, None);
        self.best
            .iter_mut()
            .flat_map(|best| &mut best.values)
            .for_each(|value| value.obstacle = Some(Obstacle::Extended));
    }

    /// Goes on until it is finished, or has been through so many clusters.
    pub(super) fn advance(
        &mut self,
        chip: &Chip<'_>,
        most_clusters: usize,
        claims: &[Claim],
        context: &Context,
    ) -> Result<(), NumericsError> {
        while !self.is_finished && self.n_clusters < most_clusters {
            self.take_next(chip, claims, context)?;
        }
        if self.is_finished {
            self.influence = None;
        }
        Ok(())
    }

    fn take_next(
        &mut self,
        chip: &Chip<'_>,
        claims: &[Claim],
        context: &Context,
    ) -> Result<(), NumericsError> {
        let n_pieces = chip.model.pieces.len();
        let size = (self.support.len() + FIRST_CORE) as f64 * GROWTH.powi(self.n_clusters as i32);
        let is_whole = size * GROWTH.sqrt() >= n_pieces as f64;
        let influence = self.influence.get_or_insert_with(|| {
            Influence::new(chip.model, chip.modes.as_ref(), self.support, &labels_of(&self.quantities))
        });
        let (core_size, size) = if is_whole {
            (n_pieces, n_pieces)
        } else {
            (size.round() as usize, (CLUSTER_OVER_CORE * size) as usize)
        };
        let members = influence.most_influential(core_size, size);
        let mut cluster = Cluster::new(
            chip.model,
            chip.level_shifts,
            members.clone(),
            core_size,
            least_element(chip.tolerance),
        );
        // An error bar comes before any saving.
        if self.n_clusters >= FIRST_CLUSTERS {
            cluster.most_diffuse_states = chip.most_diffuse_states;
        }
        self.n_clusters += 1;

        let largest_change =
            self.changes.iter().copied().filter(|change| change.is_finite()).fold(0.0, f64::max);
        let accuracy = if is_whole {
            SELECTION_SHARE * chip.tolerance
        } else {
            (THRESHOLD_SHARE * chip.tolerance).max(CHANGE_SHARE * largest_change)
        };
        let mut solution = cluster.solve(&self.quantities, accuracy, claims, None, context)?;
        let obstacle = solution.values.iter().filter_map(|value| value.obstacle).min();
        let is_too_diffuse = obstacle == Some(Obstacle::Extended);
        if !is_whole {
            self.add_outside(chip, &cluster, &members, &mut solution.values);
        }
        log::trace!(
            "{:?} in {} pieces: {:?}",
            self.support,
            members.len(),
            solution.values.iter().map(|value| value.value).collect::<Vec<_>>()
        );
        let is_met = solution
            .values
            .iter()
            .all(|value| value.threshold_error + value.cluster_error <= SELECTION_SHARE * chip.tolerance);
        let obstacle =
            obstacle.or((self.n_clusters == MOST_CLUSTERS).then_some(Obstacle::Extended)).filter(|_| !is_met);
        self.is_finished = is_met || is_whole || obstacle.is_some();
        // A cluster that was cut short may be worse than the one before.
        let is_cut_short = obstacle.is_some_and(|obstacle| obstacle <= Obstacle::Memory || is_too_diffuse);
        let earlier = self.best.take().filter(|earlier| {
            is_cut_short
                && largest_threshold_error(&solution) > largest_threshold_error(earlier).max(accuracy)
        });
        self.best
            .insert(earlier.unwrap_or(solution))
            .values
            .iter_mut()
            .for_each(|value| value.obstacle = obstacle);
        Ok(())
    }

    /// Corrects the values for the pieces outside, and gives them an error for those.
    fn add_outside(
        &mut self,
        chip: &Chip<'_>,
        cluster: &Cluster<'_>,
        members: &[usize],
        values: &mut [DressedValue],
    ) {
        let correction = chip.modes.as_ref().and_then(|modes| Correction::new(cluster, modes, members));
        for (index, value) in values.iter_mut().enumerate() {
            let remainder = correction
                .as_ref()
                .map(|correction| correction.of(self.quantities[index], value.value))
                .unwrap_or_default();
            value.value += remainder.value;
            let change = self
                .best
                .as_ref()
                .map_or(f64::INFINITY, |best| (value.value - best.values[index].value).abs());
            let before = std::mem::replace(&mut self.changes[index], change);
            // The last change could be small by chance, so the one before it counts too. A shared label may jump.
            let earlier = match before {
                _ if value.overlap < CLEAR_OVERLAP && self.n_clusters > 1 => before,
                f64::INFINITY => ERROR_FACTORS.0 * change,
                _ => ERROR_FACTORS.1 * before,
            };
            value.cluster_error = change.max(earlier) + remainder.doubt;
            if let (Some(modes), Some(influence)) = (&chip.modes, &mut self.influence) {
                for (mode, doubt) in remainder
                    .resonances
                    .into_iter()
                    .filter(|&(_, doubt)| doubt > NEGLIGIBLE_RESONANCE * chip.tolerance)
                {
                    influence.add_resonance(modes, self.support, mode, doubt);
                }
            }
        }
    }
}

fn largest_threshold_error(solution: &ClusterSolution) -> f64 {
    solution.values.iter().map(|value| value.threshold_error).fold(0.0, f64::max)
}
