//! One state on its way to a level.

use super::history::History;
use crate::chain::Chain;
use crate::sweep::State;

/// What the second-order estimate of the sites' missing states is multiplied by.
const SITE_SAFETY: f64 = 2.5;
/// The states in this last share of a pool stand for those beyond it.
const POOL_EDGE: f64 = 0.1;

#[derive(Debug, Clone)]
pub(super) struct Level<T> {
    pub(super) state: State<T>,
    /// The well where it started.
    pub(super) well: usize,
    /// A start has been made from it along each mode below this.
    pub(super) next_mode: usize,
    /// ⟨H⟩ without its constant; infinite before the first pass.
    pub(super) energy: f64,
    pub(super) history: History,
    /// What the usual penalty on its overlaps is multiplied by.
    pub(super) stiffening: f64,
    /// For each site and each state of its pool, what that would gain, when it was last measured outside.
    pub(super) gains: Vec<Vec<f64>>,
    /// For the states that were not active in its last pass.
    pub(super) site_error: f64,
    /// How far it lowered a wanted level by mixing with it, when H was last diagonalized among the states.
    pub(super) lowering: f64,
}

impl<T> Level<T> {
    pub(super) fn new(state: State<T>, well: usize, chain: &Chain<T>) -> Self {
        let gains = chain.pools.sites.iter().map(|site| vec![0.0; site.len()]).collect();
        Self {
            state,
            well,
            next_mode: 0,
            energy: f64::INFINITY,
            history: History::default(),
            stiffening: 1.0,
            gains,
            site_error: f64::INFINITY,
            lowering: 0.0,
        }
    }

    pub(super) fn bond(&self) -> usize {
        self.history.last().map_or(0, |record| record.bond)
    }

    /// How far its energy may still fall.
    pub(super) fn error(&self, mean_frequency: f64) -> f64 {
        self.history.bond_error(mean_frequency) + self.history.pass_error() + self.site_error
    }

    /// Takes in a pass's measurement, if it made one.
    pub(super) fn note_sites(&mut self, chain: &Chain<T>, measured: &[Vec<f64>]) {
        self.site_error = 0.0;
        for (site, (gains, locals)) in self.gains.iter_mut().zip(&chain.locals).enumerate() {
            for state in locals.outside.all() {
                gains[state] = measured.get(site).map_or(gains[state], |measured| measured[state]);
                self.site_error += SITE_SAFETY * gains[state];
            }
            let edge = ((1.0 - POOL_EDGE) * gains.len() as f64) as usize;
            self.site_error += locals
                .active
                .all()
                .filter(|&state| state >= edge)
                .map(|state| gains[state])
                .filter(|gain| gain.is_finite())
                .sum::<f64>();
        }
    }

    /// For each site, the states to take in so that those left out add no more than `allowed` to the error.
    pub(super) fn wanted_states(&self, chain: &Chain<T>, allowed: f64) -> Vec<Vec<usize>> {
        let mut wanted = vec![Vec::new(); self.gains.len()];
        if self.site_error <= allowed {
            return wanted;
        }
        let outside = chain
            .locals
            .iter()
            .enumerate()
            .flat_map(|(site, locals)| locals.outside.all().map(move |state| (site, state)));
        let mut candidates: Vec<(f64, usize, usize)> =
            outside.map(|(site, state)| (self.gains[site][state], site, state)).collect();
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Half of what is allowed, since the new states will lead to others.
        let mut left = 0.5 * allowed / SITE_SAFETY;
        for (gain, site, state) in candidates {
            left -= gain;
            wanted[site].extend((left < 0.0).then_some(state));
        }
        wanted
    }
}
