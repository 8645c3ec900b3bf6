//! Raising the bond dimension of the states. One that lies above the levels asked for is refined only while its error bar
//! still reaches down to them.

use std::sync::Arc;

use fastrand::Rng;
use tb_circuit::Hamiltonian;
use tb_numerics::{Context, NumericsError, Scalar};

use super::history::Record;
use super::level::Level;
use super::rayleigh::Levels;
use super::wells::Wells;
use crate::DmrgError;
use crate::chain::{Chain, Pools};
use crate::sweep::{PassParams, State};

/// A state starts at no less than this bond dimension, and doubles it from there.
pub(super) const FIRST_BOND: usize = 8;
/// The sites may add this share of the tolerance to an error, or that share of the bond's error while the bond
/// dimension is below the third number.
const SITE_SHARE: (f64, f64, usize) = (0.15, 0.03, 64);
/// Up to this bond dimension the sites' missing states are measured. They hardly depend on it.
const MEASURED_BOND: usize = 200;
/// The passes at a bond dimension end once one gains less than the first share of all that it has brought, or the
/// second share of the tolerance.
const SETTLED: (f64, f64) = (0.2, 0.05);
/// A site takes no step that could gain less than its share of this much of the tolerance.
const UNDONE_SHARE: f64 = 1e-4;
const MOST_PASSES: usize = 30;
/// Passes cannot unmix two levels that are closer than this share of the softest frequency. Both are then refined,
/// and the diagonalization at the end tells them apart.
const CLOSE_SHARE: f64 = 0.06;
/// The penalty on an overlap is so many times the height of the level, plus so many level spacings.
const PENALTY: (f64, f64) = (3.0, 2.0);
/// A state that keeps more than this weight on the lower ones gets so many times the penalty.
const COLLAPSE: (f64, f64) = (0.02, 3.0);

#[derive(Debug, Clone)]
pub(crate) struct Engine<T> {
    pub(crate) chain: Chain<T>,
    pub(super) n_levels: usize,
    tolerance: f64,
    pub(super) wells: Wells,
    /// By rising energy, as of their last refining.
    pub(super) levels: Vec<Level<T>>,
    /// For each well that has been tried, the energy that its start reached.
    pub(super) tried: Vec<f64>,
    /// No level that the search had to leave out lies below this.
    pub(super) unexplored: f64,
    /// The same for wells beyond the pools.
    pub(super) unreachable: f64,
    /// The sorted levels at the last bond dimension.
    pub(super) earlier: Vec<f64>,
    pub(super) random: Rng,
}

impl<T: Scalar> Engine<T> {
    pub(crate) fn new(hamiltonian: &Hamiltonian, pools: Pools, n_levels: usize, tolerance: f64) -> Self {
        Self {
            wells: Wells::new(hamiltonian, &pools.layout.ground),
            chain: Chain::new(Arc::new(pools)),
            n_levels,
            tolerance,
            levels: Vec::new(),
            tried: Vec::new(),
            unexplored: f64::INFINITY,
            unreachable: f64::INFINITY,
            earlier: Vec::new(),
            random: Rng::with_seed(17),
        }
    }

    pub(crate) fn set_tolerance(&mut self, tolerance: f64) {
        self.tolerance = tolerance;
    }

    /// What the sites together may skip as not worth a step.
    pub(super) fn left_undone(&self) -> f64 {
        UNDONE_SHARE * self.tolerance
    }

    pub(super) fn error_of(&self, level: &Level<T>) -> f64 {
        level.error(self.chain.pools.layout.ground.mean_frequency())
    }

    /// The highest of the wanted levels so far, without counting one state.
    pub(super) fn ceiling(&self, without: Option<usize>) -> f64 {
        let mut energies: Vec<f64> = (0..self.levels.len())
            .filter(|&index| Some(index) != without)
            .map(|index| self.levels[index].energy)
            .collect();
        energies.sort_by(f64::total_cmp);
        energies.get(self.n_levels - 1).copied().unwrap_or(f64::INFINITY)
    }

    /// Whether a state could still be one of the wanted levels, or be mixed with one.
    pub(super) fn contends(&self, index: usize) -> bool {
        let level = &self.levels[index];
        level.history.0.len() < 2
            || level.bond() < 2 * FIRST_BOND
            || level.energy - self.error_of(level)
                <= self.ceiling(Some(index)) + CLOSE_SHARE * self.chain.pools.layout.ground.softest()
    }

    /// Forgets the states that can no longer be among the wanted levels.
    pub(super) fn drop_outsiders(&mut self) {
        let mut contends =
            (0..self.levels.len()).map(|index| self.contends(index)).collect::<Vec<_>>().into_iter();
        self.levels.retain(|_| contends.next().unwrap_or(true));
    }

    pub(crate) fn refine(&mut self, bond: usize, context: &Context) -> Result<Levels<T>, DmrgError> {
        for index in 0..self.levels.len() {
            self.climb(index, bond, context)?;
        }
        self.explore(bond, context)?;
        self.drop_outsiders();
        self.levels.sort_by(|a, b| a.energy.total_cmp(&b.energy));
        let levels = Levels::new(self, context)?;
        self.earlier.clone_from(&levels.energies);
        Ok(levels)
    }

    pub(super) fn lowest(&self) -> f64 {
        self.levels.iter().map(|level| level.energy).fold(f64::INFINITY, f64::min)
    }

    /// Takes in states for each site. Returns whether any was new.
    pub(super) fn activate(&mut self, states: Vec<Vec<usize>>) -> bool {
        let n_grown = states
            .into_iter()
            .enumerate()
            .map(|(site, states)| self.chain.activate(site, states))
            .filter(|&has_grown| has_grown)
            .count();
        if n_grown > 0 {
            self.levels.iter_mut().for_each(|level| level.state.embed(&self.chain));
        }
        n_grown > 0
    }

    /// Raises one state's bond dimension in steps, as long as it contends.
    pub(super) fn climb(
        &mut self,
        index: usize,
        bond: usize,
        context: &Context,
    ) -> Result<(), NumericsError> {
        let least = (self.levels[index].bond() * 4 / 3 + 1).max(FIRST_BOND.min(bond.div_ceil(2)));
        let mut rungs: Vec<usize> =
            std::iter::successors(Some(bond), |&rung| Some(rung / 2).filter(|&lower| lower >= least))
                .collect();
        while let Some(rung) = rungs.pop().filter(|_| self.contends(index)) {
            self.settle(index, rung, context)?;
        }
        Ok(())
    }

    /// Passes at one bond dimension until the energy stands still, taking in the site states that it needs.
    fn settle(&mut self, index: usize, bond: usize, context: &Context) -> Result<(), NumericsError> {
        let pools = self.chain.pools.clone();
        let (mean_frequency, spacing) = (pools.layout.ground.mean_frequency(), pools.layout.ground.spacing);
        let (mut changes, mut dropped, mut gained) = ([f64::INFINITY; 2], 0.0, 0.0);
        let mut next_measured = if self.levels[index].energy.is_finite() { 1 } else { 0 };
        for pass in 0..MOST_PASSES {
            let level = &self.levels[index];
            let lower: Vec<&State<T>> = self.levels[..index].iter().map(|level| &level.state).collect();
            let highest = self.levels[..=index]
                .iter()
                .map(|level| level.energy)
                .filter(|energy| energy.is_finite())
                .fold(f64::NEG_INFINITY, f64::max);
            let (height, bond_before) = ((highest - self.lowest()).max(0.0), level.state.bond());
            let params = PassParams {
                bond,
                lower: &lower,
                penalty: level.stiffening * (PENALTY.0 * height + PENALTY.1 * spacing),
                negligible: self.left_undone() / self.chain.len() as f64,
                measures_sites: pass == next_measured
                    && (bond <= MEASURED_BOND || level.site_error.is_infinite()),
            };
            let outcome = level.state.pass(&self.chain, &params, &mut self.random, context)?;
            let (was_measured, level) = (params.measures_sites, &mut self.levels[index]);
            changes = [level.energy - outcome.energy, changes[0]];
            gained += if changes[0].is_finite() { changes[0] } else { 0.0 };
            (level.state, level.energy, dropped) = (outcome.state, outcome.energy, outcome.dropped);
            level.note_sites(&self.chain, &outcome.gains);
            let has_collapsed = outcome.lower_weight > COLLAPSE.0;
            level.stiffening *= if has_collapsed { COLLAPSE.1 } else { 1.0 };
            // While cuts still grow, the weight that they drop says nothing.
            let is_growing = level.state.bond() > bond_before + bond_before / 8 && level.state.bond() < bond;
            let has_filled = level.state.bond() > bond_before;
            log::debug!(
                "state {index}, bond {bond}, pass {pass}: {:.9} GHz, dropped {dropped:.1e}, sites {:.1e} GHz with {} states",
                level.energy + self.chain.pools.constant,
                level.site_error,
                self.chain.locals[self.chain.len() / 2].active.all().count()
            );
            let bond_share = if bond < SITE_SHARE.2 { SITE_SHARE.1 * mean_frequency * dropped } else { 0.0 };
            let wanted = level.wanted_states(&self.chain, (SITE_SHARE.0 * self.tolerance).max(bond_share));
            if (was_measured || pass > next_measured) && pass + 1 < MOST_PASSES && self.activate(wanted) {
                next_measured = pass + 1;
            } else if pass > 0
                && !(is_growing || has_collapsed || (has_filled && dropped == 0.0))
                && changes[0] <= (SETTLED.0 * gained).max(SETTLED.1 * self.tolerance)
            {
                break;
            }
        }
        let level = &mut self.levels[index];
        level.history.0.push(Record { bond, energy: level.energy, dropped, changes });
        Ok(())
    }
}
