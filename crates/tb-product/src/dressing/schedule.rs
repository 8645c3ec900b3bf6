//! Sharing out the work: level by level for a small chip, and cluster by cluster for a large one.

use std::collections::BTreeMap;

use rayon::prelude::*;
use tb_numerics::Context;

use super::claims::{Claim, settle};
use super::cluster::Cluster;
use super::combination::Combination;
use super::growth::{Chip, SELECTION_SHARE};
use super::influence::Survey;
use super::shifts::level_shifts;
use super::solution::{ClusterSolution, labels_of};
use super::value::{DressedValue, Obstacle};
use crate::{ProductError, ProductModel};

/// How well to compute dressed quantities.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DressingParams {
    /// The error allowed in each quantity, in GHz. A fifth of it is left for the pieces' own errors.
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
                survey: Survey::new(self),
                tolerance: params.tolerance,
            };
            return by_clusters(&chip, quantities, context);
        }
        let quantities: Vec<&Combination> = quantities.iter().collect();
        let stage = context.stage("dressing levels", Some(labels_of(&quantities).len() as u64));
        let whole = Cluster::new(self, &level_shifts, (0..self.pieces.len()).collect());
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
    let solve = |group: usize, claims: &[Claim]| {
        let (support, indices) = &groups[group];
        chip.solve(
            support,
            &indices.iter().map(|&index| &quantities[index]).collect::<Vec<_>>(),
            claims,
            context,
        )
    };
    let stage = context.stage("dressing clusters", Some(groups.len() as u64));
    // A request to stop shows in the values themselves.
    let watched = |group: usize| solve(group, &[]).inspect(|_| drop(stage.advance(1)));
    let mut solutions: Vec<ClusterSolution> =
        (0..groups.len()).into_par_iter().with_max_len(1).map(watched).collect::<Result<_, _>>()?;
    for group in settle(&mut solutions, Vec::new(), |solution| solution.claims.clone(), solve)? {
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
