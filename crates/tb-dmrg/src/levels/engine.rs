//! The states of one Hamiltonian. One that lies above the levels asked for is refined only while its error bar
//! still reaches down to them.

use std::sync::Arc;

use fastrand::Rng;
use tb_circuit::Hamiltonian;
use tb_numerics::Context;

use super::handover::Handover;
use super::level::Level;
use super::rayleigh::Levels;
use super::wells::Wells;
use crate::DmrgError;
use crate::chain::{Chain, Pools};
use crate::tensor::Amplitude;

/// A state starts at no less than this bond dimension, and doubles it from there.
pub(super) const FIRST_BOND: usize = 8;
/// A site takes no step that could gain less than its share of this much of the tolerance.
const UNDONE_SHARE: f64 = 1e-4;
/// Passes cannot unmix two levels that are closer than this share of the softest frequency. Both are then refined,
/// and the diagonalization at the end tells them apart.
const CLOSE_SHARE: f64 = 0.06;
/// Levels further apart may unmix slowly too. So a state is refined while it lowers a wanted level by this share of the tolerance.
const MIXED_SHARE: f64 = 0.2;
/// A state may fall so many times as far as the wanted levels did from its bond dimension.
const FALL_SAFETY: f64 = 1.5;

#[derive(Debug, Clone)]
pub(crate) struct Engine<T> {
    pub(crate) chain: Chain<T>,
    pub(super) n_levels: usize,
    pub(super) tolerance: f64,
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
    /// Starts from a nearly equal Hamiltonian, until the first refining.
    pub(crate) handover: Option<Handover<T>>,
}

impl<T: Amplitude> Engine<T> {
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
            handover: None,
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

    /// Above this, a state is neither one of the wanted levels nor close to one.
    pub(super) fn close_ceiling(&self, index: usize) -> f64 {
        self.ceiling(Some(index)) + CLOSE_SHARE * self.chain.pools.layout.ground.softest()
    }

    /// A state that was left behind at some bond dimension may yet fall as far as the wanted levels have since, and more.
    fn fall_of_others(&self, index: usize) -> f64 {
        let (bond, ceiling) = (self.levels[index].bond(), self.ceiling(None));
        let wanted = self.levels.iter().filter(|other| other.energy <= ceiling && other.bond() > bond);
        let fall = |other: &Level<T>| {
            let record = other.history.0.iter().find(|record| record.bond >= bond)?;
            Some(record.energy - other.energy)
        };
        FALL_SAFETY * wanted.filter_map(fall).fold(0.0, f64::max)
    }

    /// Whether a state could still be one of the wanted levels, or be mixed with one.
    pub(super) fn contends(&self, index: usize) -> bool {
        let level = &self.levels[index];
        level.history.0.len() < 2
            || level.bond() < 2 * FIRST_BOND
            || level.lowering > MIXED_SHARE * self.tolerance
            || level.energy - self.error_of(level).max(self.fall_of_others(index))
                <= self.close_ceiling(index)
    }

    /// Forgets the states that can no longer be among the wanted levels.
    pub(super) fn drop_outsiders(&mut self) {
        let mut contends =
            (0..self.levels.len()).map(|index| self.contends(index)).collect::<Vec<_>>().into_iter();
        self.levels.retain(|_| contends.next().unwrap_or(true));
    }

    pub(crate) fn refine(&mut self, bond: usize, context: &Context) -> Result<Levels<T>, DmrgError> {
        self.warm_up(bond, context)?;
        self.climb(&(0..self.levels.len()).collect::<Vec<_>>(), bond, context)?;
        self.explore(bond, context)?;
        self.levels.sort_by(|a, b| a.energy.total_cmp(&b.energy));
        let levels = Levels::new(self, context)?;
        self.levels
            .iter_mut()
            .zip(&levels.lowerings)
            .for_each(|(level, &lowering)| level.lowering = lowering);
        self.drop_outsiders();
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
}
