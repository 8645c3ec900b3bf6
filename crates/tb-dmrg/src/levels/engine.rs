//! Finding the lowest levels, and raising their bond dimension.
//!
//! Each well gives states until its newest lies above the levels asked for. Such a *guard* is refined only while its
//! error bar still reaches down to them.

use std::sync::Arc;

use fastrand::Rng;
use tb_circuit::Hamiltonian;
use tb_numerics::{Context, NumericsError, Scalar};

use super::history::Record;
use super::level::Level;
use super::rayleigh::Levels;
use super::wells::{Wells, displacement};
use crate::DmrgError;
use crate::chain::{Chain, Pools};
use crate::sweep::{PassParams, State, displaced_state, packets, starting_state};

/// A state starts at no less than this bond dimension, and doubles it from there.
const FIRST_BOND: usize = 8;
/// A start's packet has its states active down to this weight, and every site has so many.
const PACKET_STATES: (f64, usize) = (2e-4, 3);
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
/// The penalty on an overlap is so many times the height of the level, plus so many level spacings.
const PENALTY: (f64, f64) = (3.0, 2.0);
/// A state that keeps more than this weight on the lower ones gets so many times the penalty.
const COLLAPSE: (f64, f64) = (0.02, 3.0);
/// The search ends after so many wells in a row have given no wanted level.
const PATIENCE: usize = 3;
/// There are at most so many states for each level, and that many more.
const MOST_STATES: (usize, usize) = (3, 16);

#[derive(Debug, Clone)]
pub(crate) struct Engine<T> {
    pub(crate) chain: Chain<T>,
    pub(super) n_levels: usize,
    tolerance: f64,
    wells: Wells,
    /// By rising energy, as of their last refining.
    pub(super) levels: Vec<Level<T>>,
    /// For each well that has been tried, its number of starts.
    starts: Vec<usize>,
    /// No level of a well that had to be left out lies below this.
    pub(super) unexplored: f64,
    /// The sorted levels at the last bond dimension.
    pub(super) earlier: Vec<f64>,
    random: Rng,
}

impl<T: Scalar> Engine<T> {
    pub(crate) fn new(hamiltonian: &Hamiltonian, pools: Pools, n_levels: usize, tolerance: f64) -> Self {
        Self {
            wells: Wells::new(hamiltonian, &pools.layout.ground),
            chain: Chain::new(Arc::new(pools)),
            n_levels,
            tolerance,
            levels: Vec::new(),
            starts: Vec::new(),
            unexplored: f64::INFINITY,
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
    fn ceiling(&self, without: Option<usize>) -> f64 {
        let mut energies: Vec<f64> = (0..self.levels.len())
            .filter(|&index| Some(index) != without)
            .map(|index| self.levels[index].energy)
            .collect();
        energies.sort_by(f64::total_cmp);
        energies.get(self.n_levels - 1).copied().unwrap_or(f64::INFINITY)
    }

    /// Whether a state could still be one of the wanted levels.
    pub(super) fn contends(&self, index: usize) -> bool {
        let level = &self.levels[index];
        level.history.0.len() < 2 || level.energy - self.error_of(level) <= self.ceiling(Some(index))
    }

    pub(crate) fn refine(&mut self, bond: usize, context: &Context) -> Result<Levels<T>, DmrgError> {
        for index in 0..self.levels.len() {
            self.climb(index, bond, context)?;
        }
        self.explore(bond, context)?;
        self.levels.sort_by(|a, b| a.energy.total_cmp(&b.energy));
        let levels = Levels::new(self, context)?;
        self.earlier.clone_from(&levels.energies);
        Ok(levels)
    }

    /// Starts new states until every well that could hold a wanted level has a guard.
    fn explore(&mut self, bond: usize, context: &Context) -> Result<(), DmrgError> {
        self.unexplored = f64::INFINITY;
        while let Some(well) = self.next_well(context)? {
            if self.levels.len() >= MOST_STATES.0 * self.n_levels + MOST_STATES.1 {
                self.unexplored = self.lowest() + self.wells.floor(well).max(0.0);
                break;
            }
            self.start_in(well)?;
            self.climb(self.levels.len() - 1, bond, context)?;
        }
        Ok(())
    }

    fn lowest(&self) -> f64 {
        self.levels.iter().map(|level| level.energy).fold(f64::INFINITY, f64::min)
    }

    /// The well whose next level may lie lowest, if that could be a wanted one.
    fn next_well(&mut self, context: &Context) -> Result<Option<usize>, NumericsError> {
        let (lowest, ceiling) = (self.lowest(), self.ceiling(None));
        let softest = self.chain.pools.layout.ground.softest();
        let highest = self.levels.iter().map(|level| level.energy).fold(lowest, f64::max);
        let height = match self.levels.is_empty() {
            true => softest,
            false if ceiling.is_finite() => ceiling - lowest,
            false => highest - lowest + softest,
        };
        let n_wells = self.wells.reach(height, context)?;
        // A well's newest state is its highest. If even that is wanted, the well may hold more.
        let own = |well: usize| {
            self.levels.iter().filter(move |level| level.well == well).map(|level| level.energy)
        };
        let top = |well: usize| own(well).fold(f64::NEG_INFINITY, f64::max);
        let tried = (0..self.starts.len()).map(|well| (top(well), well)).filter(|&(top, _)| top <= ceiling);
        let n_barren =
            (0..self.starts.len()).rev().take_while(|&well| own(well).all(|energy| energy > ceiling)).count();
        let untried = Some(self.starts.len()).filter(|&well| well < n_wells && n_barren < PATIENCE);
        let untried = untried
            .map(|well| (if well == 0 { f64::NEG_INFINITY } else { lowest + self.wells.floor(well) }, well));
        Ok(tried.chain(untried).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, well)| well))
    }

    fn start_in(&mut self, well: usize) -> Result<(), NumericsError> {
        let pools = self.chain.pools.clone();
        let (frame, n_earlier) = (&pools.layout.frame, self.starts.get(well).copied().unwrap_or(0));
        let shift = if n_earlier > 0 {
            frame.position(&displacement(n_earlier, &pools.layout.ground, &mut self.random))
        } else {
            vec![0.0; frame.size()]
        };
        let point: Vec<f64> = frame
            .position(self.wells.position(well))
            .iter()
            .zip(&shift)
            .map(|(phase, shift)| phase + shift)
            .collect();
        let packets = packets(&self.chain, &point);
        // A short chain must have room for all the states.
        let room =
            (2.0 * (self.levels.len() + 1) as f64).powf((packets.len() as f64).recip()).ceil() as usize;
        let is_needed = |packet: &[_], state: usize| {
            state < PACKET_STATES.1.max(room) || Scalar::squared_modulus(packet[state]) > PACKET_STATES.0
        };
        self.activate(
            packets
                .iter()
                .map(|packet| (0..packet.len()).filter(|&state| is_needed(packet, state)).collect())
                .collect(),
        );
        let state = match self
            .levels
            .iter()
            .filter(|level| level.well == well)
            .min_by(|a, b| a.energy.total_cmp(&b.energy))
        {
            Some(lowest) => {
                displaced_state(&self.chain, &lowest.state, &shift, 2 * FIRST_BOND, &mut self.random)?
            }
            None => starting_state(&self.chain, &packets, &mut self.random)?,
        };
        self.levels.push(Level::new(state, well, &self.chain));
        self.starts.resize(self.starts.len().max(well + 1), 0);
        self.starts[well] += 1;
        Ok(())
    }

    /// Takes in states for each site. Returns whether any was new.
    fn activate(&mut self, states: Vec<Vec<usize>>) -> bool {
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
    fn climb(&mut self, index: usize, bond: usize, context: &Context) -> Result<(), NumericsError> {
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
                "state {index} from well {}, bond {bond}, pass {pass}: {:.9} GHz, dropped {dropped:.1e}, sites {:.1e} GHz with {} states",
                level.well,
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
