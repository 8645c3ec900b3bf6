//! The quantities of one cluster, from their levels.

use std::collections::BTreeSet;

use rayon::prelude::*;
use tb_numerics::{Complex64, Context, NumericsError, Scalar, Stage};

use super::claims::{Claim, settle};
use super::cluster::Cluster;
use super::combination::Combination;
use super::level::{Ground, Level};
use super::search::SHARED_OVERLAP;
use super::value::{Ambiguity, DressedValue, Obstacle};
use crate::BareState;
use crate::populations::Share;

/// No quantity has excited levels whose coefficients add up to more, in modulus.
const MOST_TERMS: f64 = 3.0;

#[derive(Clone)]
pub(super) struct ClusterSolution {
    pub(super) values: Vec<DressedValue>,
    pub(super) claims: Vec<Claim>,
}

/// The distinct levels of some quantities, ascending.
pub(super) fn labels_of<'a>(quantities: &[&'a Combination]) -> Vec<&'a BareState> {
    quantities.iter().flat_map(|quantity| quantity.states()).collect::<BTreeSet<_>>().into_iter().collect()
}

impl Cluster<'_> {
    /// Each quantity gets a threshold error within `accuracy`. Each level advances `progress` by one.
    pub(super) fn solve(
        &self,
        quantities: &[&Combination],
        accuracy: f64,
        claims: &[Claim],
        progress: Option<&Stage<'_>>,
        context: &Context,
    ) -> Result<ClusterSolution, NumericsError> {
        match self.model.is_real {
            true => self.solve_from(
                &Ground::<f64>::new(self, accuracy / MOST_TERMS, context),
                quantities,
                claims,
                progress,
                context,
            ),
            false => self.solve_from(
                &Ground::<Complex64>::new(self, accuracy / MOST_TERMS, context),
                quantities,
                claims,
                progress,
                context,
            ),
        }
    }

    fn solve_from<T: Scalar>(
        &self,
        ground: &Ground<'_, T>,
        quantities: &[&Combination],
        claims: &[Claim],
        progress: Option<&Stage<'_>>,
        context: &Context,
    ) -> Result<ClusterSolution, NumericsError> {
        let labels = labels_of(quantities);
        let level = |index: usize, claims: &[Claim]| ground.level(labels[index], claims, context);
        let watched = |index: usize| {
            // A request to stop shows in the levels themselves.
            level(index, claims).inspect(|_| progress.iter().for_each(|stage| drop(stage.advance(1))))
        };
        let mut levels: Vec<Level> =
            (0..labels.len()).into_par_iter().with_max_len(1).map(watched).collect::<Result<_, _>>()?;
        for index in
            settle(&mut levels, claims.to_vec(), |level| level.claim.iter().cloned().collect(), level)?
        {
            (levels[index].error, levels[index].obstacle) = (f64::INFINITY, Some(Obstacle::SharedLevel));
        }
        let value = |quantity: &&Combination| {
            let term = |(coefficient, label): &'_ (f64, BareState)| {
                (*coefficient, labels.partition_point(|other| *other < label))
            };
            let terms: Vec<_> = quantity
                .terms
                .iter()
                .map(term)
                .map(|(coefficient, index)| (coefficient, labels[index], &levels[index]))
                .collect();
            self.value(&terms)
        };
        let values = quantities.iter().map(value).collect();
        Ok(ClusterSolution { values, claims: levels.into_iter().filter_map(|level| level.claim).collect() })
    }

    fn value(&self, terms: &[(f64, &BareState, &Level)]) -> DressedValue {
        let levels = || terms.iter().map(|&(.., level)| level);
        let piece_error = |(position, &piece): (usize, &usize)| {
            let mut shares = Vec::new();
            for &(coefficient, label, level) in terms {
                shares.push(Share {
                    coefficient,
                    excited: label.excited(),
                    populations: level.populations.get(position)?,
                });
            }
            Some(self.model.piece_error(piece, &shares))
        };
        let mut ambiguities: Vec<Ambiguity> = terms
            .iter()
            .filter(|(.., level)| level.n_states > 0 && level.overlap < SHARED_OVERLAP)
            .map(|&(_, label, level)| Ambiguity {
                label: label.clone(),
                overlap: level.overlap,
                rival: level.rival.clone(),
            })
            .collect();
        ambiguities.dedup();
        DressedValue {
            value: terms.iter().map(|(coefficient, _, level)| coefficient * level.energy).sum(),
            threshold_error: levels().map(|level| level.error).sum(),
            cluster_error: 0.0,
            piece_errors: self.members.iter().enumerate().filter_map(piece_error).collect(),
            overlap: levels().map(|level| level.overlap).fold(1.0, f64::min),
            first_overlap: levels().next().map_or(1.0, |level| level.overlap),
            ambiguities,
            n_states: levels().map(|level| level.n_states).max().unwrap_or(0),
            obstacle: levels().filter_map(|level| level.obstacle).min(),
        }
    }
}
