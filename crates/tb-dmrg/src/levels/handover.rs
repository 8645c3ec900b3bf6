//! Starting from the states of a nearly equal Hamiltonian.
//!
//! They are starts and nothing more. They bring no history, so their bars rest on this Hamiltonian's passes alone. And
//! every well and mode is still searched, since a level may have come down from above.

use std::sync::Arc;

use tb_numerics::Context;

use super::engine::{Engine, FIRST_BOND};
use super::level::Level;
use super::rayleigh::Levels;
use crate::chain::Pools;
use crate::sites::Active;
use crate::sweep::{BareState, SiteOverlap};
use crate::tensor::Amplitude;
use crate::{DmrgError, Layout};

/// The states start at this share of the bond dimension.
const LOWER_SHARE: f64 = 0.55;
/// A site's state becomes active if it has this weight in those that were.
const ACTIVE_WEIGHT: f64 = 0.3;
/// Offset charges that differ by more make a start no better than a cold one. In Cooper pairs.
const LARGEST_OFFSET_STEP: f64 = 0.25;

/// The states of one Hamiltonian.
#[derive(Debug, Clone)]
pub(crate) struct Handover<T> {
    pools: Arc<Pools>,
    active: Vec<Active>,
    /// By rising energy, each with the place of the well where it started.
    states: Vec<(BareState<T>, Vec<f64>)>,
    /// Of the highest above the lowest, in GHz.
    height: f64,
}

impl<T> Handover<T> {
    pub(crate) fn layout(&self) -> &Layout {
        &self.pools.layout
    }
}

impl<T: Amplitude> Engine<T> {
    pub(crate) fn states(&self) -> Handover<T> {
        let bare = |level: &Level<T>| (level.state.bare(), self.wells.position(level.well).to_vec());
        Handover {
            pools: self.chain.pools.clone(),
            active: self.chain.locals.iter().map(|locals| locals.active.clone()).collect(),
            states: self.levels.iter().map(bare).collect(),
            height: self.levels.iter().map(|level| level.energy - self.lowest()).fold(0.0, f64::max),
        }
    }

    /// Keeps the states for the first refining, if they fit the sites.
    pub(crate) fn offer(&mut self, other: Handover<T>) {
        self.handover = Some(other)
            .filter(|other| !other.states.is_empty() && are_alike(&self.chain.pools, &other.pools));
    }

    /// Solves from the states on offer at a bond dimension well below `bond`, so that the bars there rest on two.
    pub(super) fn warm_up(&mut self, bond: usize, context: &Context) -> Result<(), DmrgError> {
        // Below this the search could rule out no state.
        let lower = ((LOWER_SHARE * bond as f64) as usize).max(2 * FIRST_BOND);
        let Some(other) = self.handover.take().filter(|_| 3 * lower <= 2 * bond) else { return Ok(()) };
        for mut level in self.carried_levels(other, lower, context)? {
            level.state.embed(&self.chain);
            self.levels.push(level);
            // A state that is cancelled on its way must not pass for a level.
            if let Err(error) = self.settle(self.levels.len() - 1, lower, context) {
                self.levels.pop();
                return Err(error.into());
            }
        }
        self.explore(lower, context)?;
        self.levels.sort_by(|a, b| a.energy.total_cmp(&b.energy));
        self.earlier = Levels::new(self, context)?.energies;
        Ok(())
    }

    fn carried_levels(
        &mut self,
        other: Handover<T>,
        bond: usize,
        context: &Context,
    ) -> Result<Vec<Level<T>>, DmrgError> {
        let pools = self.chain.pools.clone();
        let (mut sites, nowhere) = (Vec::new(), vec![0.0; pools.layout.frame.size()]);
        for (index, (site, active)) in pools.sites.iter().zip(&other.active).enumerate() {
            context.check()?;
            let overlaps = site.wave(&nowhere, &other.pools.sites[index]);
            let weight =
                |own: usize| active.all().map(|other| overlaps[(own, other)].norm_sqr()).sum::<f64>();
            self.chain.activate(index, (0..site.len()).filter(|&own| weight(own) > ACTIVE_WEIGHT));
            sites.push(SiteOverlap { overlaps, other: active });
        }
        self.wells.reach(other.height, context)?;
        let mut levels = Vec::new();
        for (state, place) in &other.states {
            context.check()?;
            // Nothing may be left of a state in these sites.
            let Ok(state) = state.carried(&self.chain, &sites, bond) else { continue };
            levels.push(Level::new(state, self.wells.nearest(place), &self.chain));
        }
        Ok(levels)
    }
}

fn are_alike(own: &Pools, other: &Pools) -> bool {
    let is_periodic = |axes: &[usize]| axes[0] < own.layout.frame.n_periodic;
    own.gauge == other.gauge
        && own.layout.frame.coordinates == other.layout.frame.coordinates
        && own.layout.frame.is_conserved == other.layout.frame.is_conserved
        && own.layout.sites == other.layout.sites
        && own.offsets.iter().zip(&other.offsets).all(|(a, b)| (a - b).abs() <= LARGEST_OFFSET_STEP)
        && own.sites.iter().zip(&other.sites).all(|(a, b)| is_periodic(&a.axes) || a.len() == b.len())
}
