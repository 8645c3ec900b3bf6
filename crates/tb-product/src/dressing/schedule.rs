//! Sharing out the work: level by level for a small chip, and cluster by cluster for a large one.

use std::cell::Cell;
use std::collections::BTreeMap;

use rayon::prelude::*;
use tb_numerics::Context;

use super::claims::{Claim, settle};
use super::cluster::Cluster;
use super::combination::Combination;
use super::growth::{Chip, FIRST_CLUSTERS, Growth, MOST_CLUSTERS, SELECTION_SHARE};
use super::linear::Modes;
use super::shifts::{least_element, level_shifts};
use super::solution::{ClusterSolution, labels_of};
use super::value::{DressedValue, Obstacle};
use crate::{ProductError, ProductModel};

/// A bare state can dissolve among the levels of many pieces, and then no cluster settles it. From this cluster on, all
/// such quantities together may take so many more states, which is some ten seconds on one core.
const DIFFUSE_EFFORT: (usize, f64) = (4, 1.5e6);
/// The next cluster takes about so many times the states of the last.
const STATES_GROWTH: f64 = 6.0;
/// It can also take a hundred times as many. So such a level stops at its share of the first number of states, or
/// at the second if that is more.
const MOST_DIFFUSE_STATES: (usize, usize) = (30_000_000, 150_000);

/// All quantities whose labels end on the level of another may take so many states to find their own.
const DISPUTE_STATES: usize = 1_000_000;

/// How well to compute dressed quantities.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DressingParams {
    /// The error allowed in each quantity, in GHz. A tenth of it is left for the pieces' own errors.
    pub tolerance: f64,
    /// A chip with up to so many pieces is solved whole, and its quantities share their levels. In a larger one
    /// each quantity gets a cluster.
    pub most_pieces_whole: usize,
}

impl DressingParams {
    /// For a tolerance in GHz.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, most_pieces_whole: 30 }
    }
}

impl ProductModel {
    /// Computes the quantities, on all threads of the current pool.
    ///
    /// A limit of the context, or its request to stop, is no failure: each quantity then has its best value so far,
    /// and names the [`Obstacle`]. The errors of the pieces are reported, and it is for the caller to make them small.
    pub fn dress(
        &self,
        quantities: &[Combination],
        params: &DressingParams,
        context: &Context,
    ) -> Result<Vec<DressedValue>, ProductError> {
        if !(params.tolerance > 0.0 && params.tolerance.is_finite()) {
            return Err(ProductError::InvalidInput(format!(
                "the tolerance must be a positive energy, not {} GHz",
                params.tolerance
            )));
        }
        quantities.iter().flat_map(Combination::states).try_for_each(|state| self.check(state))?;
        let level_shifts = level_shifts(self);
        if self.pieces.len() > params.most_pieces_whole {
            let chip = Chip {
                model: self,
                level_shifts: &level_shifts,
                modes: Modes::of_chip(self),
                tolerance: params.tolerance,
                most_diffuse_states: (MOST_DIFFUSE_STATES.0 / quantities.len().max(1))
                    .max(MOST_DIFFUSE_STATES.1),
            };
            return by_clusters(&chip, quantities, context);
        }
        let quantities: Vec<&Combination> = quantities.iter().collect();
        let stage = context.stage("dressing levels", Some(labels_of(&quantities).len() as u64));
        let whole = Cluster::new(
            self,
            &level_shifts,
            (0..self.pieces.len()).collect(),
            self.pieces.len(),
            least_element(params.tolerance),
        );
        Ok(whole.solve(&quantities, SELECTION_SHARE * params.tolerance, &[], Some(&stage), context)?.values)
    }
}

/// Quantities of the same pieces share their clusters.
fn by_clusters(
    chip: &Chip<'_>,
    quantities: &[Combination],
    context: &Context,
) -> Result<Vec<DressedValue>, ProductError> {
    let mut groups: BTreeMap<Vec<usize>, Vec<usize>> = BTreeMap::new();
    for (index, quantity) in quantities.iter().enumerate() {
        groups.entry(quantity.support()).or_default().push(index);
    }
    let groups: Vec<_> = groups.into_iter().collect();
    let mut growths: Vec<Growth<'_>> = groups
        .iter()
        .map(|(support, indices)| {
            Growth::new(support, indices.iter().map(|&index| &quantities[index]).collect())
        })
        .collect();
    // Every quantity gets an error bar before any gets a larger cluster, in case the time runs out.
    let mut allowance = DIFFUSE_EFFORT.1;
    for most_clusters in FIRST_CLUSTERS..=MOST_CLUSTERS {
        if most_clusters >= DIFFUSE_EFFORT.0 {
            ration(&mut growths, chip.tolerance, &mut allowance);
        }
        let mut open: Vec<&mut Growth<'_>> =
            growths.iter_mut().filter(|growth| !growth.is_finished).collect();
        let stage = context.stage(
            if most_clusters == FIRST_CLUSTERS { "dressing clusters" } else { "widening clusters" },
            Some(open.len() as u64),
        );
        // A request to stop shows in the values themselves.
        let advance = |growth: &mut &mut Growth<'_>| {
            growth.advance(chip, most_clusters, &[], context).inspect(|()| drop(stage.advance(1)))
        };
        open.par_iter_mut().with_max_len(1).try_for_each(advance)?;
    }
    let mut solutions: Vec<ClusterSolution> =
        growths.iter_mut().filter_map(|growth| growth.best.take()).collect();
    // Disputes are settled one after another. Once their states are used up, the others stay in dispute.
    let (disputed, allowance) = (solutions.clone(), Cell::new(DISPUTE_STATES));
    let redo = |group: usize, claims: &[Claim]| {
        let needed = disputed[group].values.iter().map(|value| value.n_states).max().unwrap_or(0);
        let Some(left) = allowance.get().checked_sub(needed) else { return Ok(disputed[group].clone()) };
        allowance.set(left);
        growths[group].repeat(chip, claims, context)
    };
    for group in settle(&mut solutions, Vec::new(), |solution| solution.claims.clone(), redo)? {
        for value in &mut solutions[group].values {
            (value.threshold_error, value.obstacle) = (f64::INFINITY, Some(Obstacle::SharedLevel));
        }
    }
    let indices = groups.iter().flat_map(|(_, indices)| indices);
    let mut values: Vec<_> =
        indices.zip(solutions.into_iter().flat_map(|solution| solution.values)).collect();
    values.sort_by_key(|&(index, _)| index);
    Ok(values.into_iter().map(|(_, value)| value).collect())
}

/// Of the quantities with shared labels, those nearest to the tolerance go on, as far as the `allowance` of states lasts.
fn ration(growths: &mut [Growth<'_>], tolerance: f64, allowance: &mut f64) {
    let open = growths.iter_mut().filter(|growth| !growth.is_finished);
    let mut diffuse: Vec<_> =
        open.filter_map(|growth| Some((growth.diffuse_standing(tolerance)?, growth))).collect();
    diffuse.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    for ((_, n_states), growth) in diffuse {
        match STATES_GROWTH * n_states as f64 {
            needed if needed <= *allowance => *allowance -= needed,
            _ => growth.abandon(),
        }
    }
}
