//! The quantities of a few pieces, in ever larger clusters until they stand still.

use tb_numerics::{Context, NumericsError};

use super::claims::Claim;
use super::cluster::Cluster;
use super::combination::Combination;
use super::influence::Survey;
use super::linear::Modes;
use super::solution::{ClusterSolution, labels_of};
use super::value::{DressedValue, Obstacle};
use crate::ProductModel;

/// The first cluster has so many pieces besides the quantities' own, and each later one that many times as many.
const FIRST_SIZE: usize = 8;
const GROWTH: f64 = 1.6;
/// No cluster has more pieces, unless it is the whole chip or nearly.
const LARGEST_SIZE: usize = 200;
/// The error counts as the last change times the first factor, or the change before it times the second if that is
/// more. Tuned on the calibration's chips.
const ERROR_FACTORS: (f64, f64) = (1.0, 0.03);
/// The share of the linear correction that may be wrong.
const CORRECTION_DOUBT: f64 = 0.1;
/// A resonance below this share of the tolerance is not looked into.
const NEGLIGIBLE_RESONANCE: f64 = 0.003;
/// The shares of the tolerance for the threshold, and for the threshold and the cluster together. The pieces get the rest.
const THRESHOLD_SHARE: f64 = 0.4;
pub(super) const SELECTION_SHARE: f64 = 0.8;

pub(super) struct Chip<'a> {
    pub(super) model: &'a ProductModel,
    pub(super) level_shifts: &'a [Vec<f64>],
    pub(super) survey: Survey<'a>,
    pub(super) tolerance: f64,
}

impl Chip<'_> {
    /// All the quantities have this `support`.
    pub(super) fn solve(
        &self,
        support: &[usize],
        quantities: &[&Combination],
        claims: &[Claim],
        context: &Context,
    ) -> Result<ClusterSolution, NumericsError> {
        let n_pieces = self.model.pieces.len();
        let influence =
            self.survey.influence(support, &labels_of(quantities), NEGLIGIBLE_RESONANCE * self.tolerance);
        let mut best: Option<ClusterSolution> = None;
        let mut changes = vec![f64::INFINITY; quantities.len()];
        let mut size = support.len() + FIRST_SIZE;
        loop {
            let is_whole = size as f64 * GROWTH.sqrt() >= n_pieces as f64;
            let members = influence.ranking[..if is_whole { n_pieces } else { size }].to_vec();
            let cluster = Cluster::new(self.model, self.level_shifts, members);
            let share = if is_whole { SELECTION_SHARE } else { THRESHOLD_SHARE };
            let mut solution = cluster.solve(quantities, share * self.tolerance, claims, None, context)?;
            let obstacle = solution.values.iter().filter_map(|value| value.obstacle).min();
            if !is_whole {
                let left_out = influence.resonances.iter().filter(|&&(piece, _)| !cluster.contains(piece));
                let resonances: f64 = left_out.map(|&(_, shift)| shift).sum();
                for (index, correction) in
                    self.corrections(&cluster, support, quantities).into_iter().enumerate()
                {
                    let value = &mut solution.values[index];
                    value.value += correction;
                    let change = best
                        .as_ref()
                        .map_or(f64::INFINITY, |best| (value.value - best.values[index].value).abs());
                    let before = std::mem::replace(&mut changes[index], change);
                    // With no change before it, the last one could be small by chance. Two clusters never settle it.
                    value.cluster_error = (ERROR_FACTORS.0 * change).max(ERROR_FACTORS.1 * before)
                        + CORRECTION_DOUBT * correction.abs()
                        + resonances;
                }
            }
            log::trace!(
                "{support:?} in {} pieces: {:?}",
                cluster.members.len(),
                solution
                    .values
                    .iter()
                    .map(|value| (value.value, value.threshold_error, value.cluster_error, value.n_states))
                    .collect::<Vec<_>>()
            );
            let is_met = |value: &DressedValue| {
                value.threshold_error + value.cluster_error <= SELECTION_SHARE * self.tolerance
            };
            if solution.values.iter().all(is_met) {
                return Ok(solution);
            }
            size = (size as f64 * GROWTH).round() as usize;
            let is_too_large =
                size > LARGEST_SIZE.max(3 * support.len()) && (size as f64) * GROWTH.sqrt() < n_pieces as f64;
            let obstacle = obstacle.or(is_too_large.then_some(Obstacle::Extended));
            if is_whole || obstacle.is_some() {
                let mut last =
                    best.filter(|best| largest_error(best) < largest_error(&solution)).unwrap_or(solution);
                last.values.iter_mut().for_each(|value| value.obstacle = obstacle);
                return Ok(last);
            }
            best = Some(solution);
        }
    }

    /// What the pieces outside the cluster would add to each quantity if the chip were linear.
    fn corrections(&self, cluster: &Cluster<'_>, support: &[usize], quantities: &[&Combination]) -> Vec<f64> {
        let counts_frequency =
            quantities.iter().any(|quantity| support.iter().any(|&piece| quantity.quanta_of(piece) != 0.0));
        let own_modes = counts_frequency.then(|| Modes::of_cluster(cluster)).flatten();
        let shift = |piece: usize| {
            Some(
                self.survey.modes.as_ref()?.frequency_of(piece)?
                    - own_modes.as_ref()?.frequency_of(cluster.positions[piece])?,
            )
        };
        let correction = |quantity: &&Combination| {
            support.iter().map(|&piece| quantity.quanta_of(piece) * shift(piece).unwrap_or(0.0)).sum()
        };
        quantities.iter().map(correction).collect()
    }
}

fn largest_error(solution: &ClusterSolution) -> f64 {
    solution.values.iter().map(DressedValue::error).fold(0.0, f64::max)
}
