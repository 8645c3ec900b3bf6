//! Where to start the next state, so that no level is missed.
//!
//! A pass changes one site at a time. So a state stays in the well where it starts, and keeps its quanta in the modes
//! where it has them. Each well that could hold a wanted level therefore gets a start. So does each wanted level with
//! one more quantum in each mode that could bring it no higher than the last wanted level.

use tb_numerics::{Context, NumericsError, Scalar};

use super::engine::{Engine, FIRST_BOND};
use super::level::Level;
use crate::DmrgError;
use crate::sweep::{displaced_state, packets, starting_state};
use crate::tensor::Amplitude;

/// A start's packet has its states active down to this weight, and every site has so many.
const PACKET_STATES: (f64, usize) = (2e-4, 3);
/// The next state may start once the last one's error is below this share of the softest frequency.
const SHAPED_ERROR: f64 = 0.5;
/// At most so many new states wait to be refined together.
const MOST_WAITING: usize = 6;
/// A state is displaced along a mode by so many of its lengths.
const DISPLACEMENT: f64 = 1.2;
/// No more wells are tried after so many in a row have given no wanted level.
const PATIENCE: usize = 3;
/// One bond dimension gets at most so many starts for each level, and that many more.
const MOST_STARTS: (usize, usize) = (8, 40);
/// So many states above the wanted levels are kept during the search, so that it does not find them again.
const MOST_OUTSIDERS: usize = 8;

enum Start {
    Well(usize),
    /// From this state, along its next mode.
    Quantum(usize),
}

impl<T: Amplitude> Engine<T> {
    pub(super) fn explore(&mut self, bond: usize, context: &Context) -> Result<(), DmrgError> {
        self.unexplored = f64::INFINITY;
        // New states that are still short of the bond dimension.
        let mut waiting = Vec::new();
        for n_starts in 0.. {
            let mut next = self.next_start(context)?;
            if !waiting.is_empty() && (next.is_none() || waiting.len() == MOST_WAITING) {
                self.finish_starts(&std::mem::take(&mut waiting), bond, context)?;
                next = self.next_start(context)?;
            }
            let Some((floor, start)) = next else { break };
            if n_starts == MOST_STARTS.0 * self.n_levels + MOST_STARTS.1 {
                self.unexplored = floor;
                break;
            }
            if !self.covers(&start) {
                self.unreachable = self.unreachable.min(floor);
                self.tried.push(f64::INFINITY);
                continue;
            }
            self.start(&start)?;
            // A state that is cancelled on its way must not pass for a level.
            if let Err(error) = self.take_shape(self.levels.len() - 1, bond, context) {
                self.levels.pop();
                return Err(error.into());
            }
            match start {
                Start::Well(_) => self.tried.push(self.levels[self.levels.len() - 1].energy),
                Start::Quantum(parent) => self.levels[parent].next_mode += 1,
            }
            waiting.push(self.levels.len() - 1);
        }
        Ok(self.finish_starts(&waiting, bond, context)?)
    }

    /// Raises a new state until it is good enough to keep the next start off its level.
    fn take_shape(&mut self, index: usize, bond: usize, context: &Context) -> Result<(), NumericsError> {
        let softest = self.chain.pools.layout.ground.softest();
        for rung in self.rungs(index, bond).into_iter().rev() {
            self.settle(index, rung, context)?;
            if self.error_of(&self.levels[index]) < SHAPED_ERROR * softest {
                break;
            }
        }
        Ok(())
    }

    /// Takes new states the rest of the way together.
    fn finish_starts(
        &mut self,
        waiting: &[usize],
        bond: usize,
        context: &Context,
    ) -> Result<(), NumericsError> {
        let short: Vec<usize> =
            waiting.iter().copied().filter(|&index| self.levels[index].bond() < bond).collect();
        self.climb(&short, bond, context)?;
        for level in &self.levels {
            self.tried.get_mut(level.well).into_iter().for_each(|energy| *energy = energy.min(level.energy));
        }
        if self.levels.len() > self.n_levels + MOST_OUTSIDERS {
            self.drop_outsiders();
        }
        Ok(())
    }

    /// The start whose level may lie lowest, with that energy, if it could be a wanted one.
    fn next_start(&mut self, context: &Context) -> Result<Option<(f64, Start)>, NumericsError> {
        let (lowest, ceiling, pools) = (self.lowest(), self.ceiling(None), self.chain.pools.clone());
        let ground = &pools.layout.ground;
        if self.levels.is_empty() {
            self.wells.reach(ground.softest(), context)?;
            return Ok(Some((f64::NEG_INFINITY, Start::Well(0))));
        }
        for level in &self.levels {
            self.wells.find_modes(level.well, ground)?;
        }
        let highest = self.levels.iter().map(|level| level.energy).fold(lowest, f64::max);
        let n_wells = self.wells.reach(ceiling.min(highest + ground.softest()) - lowest, context)?;
        let n_barren = self.tried.iter().rev().take_while(|&&energy| energy > ceiling).count();
        let well = Some(self.tried.len()).filter(|&well| well < n_wells && n_barren < PATIENCE);
        let quantum = |(index, level): (usize, &Level<T>)| {
            let floor = level.energy + self.wells.modes(level.well)?.least_quanta.get(level.next_mode)?;
            // The softest mode is tried in any case.
            (floor <= ceiling || (level.next_mode == 0 && level.energy <= ceiling))
                .then_some((floor, Start::Quantum(index)))
        };
        let quanta = self.levels.iter().enumerate().filter_map(quantum);
        Ok(quanta
            .chain(well.map(|well| (lowest + self.wells.floor(well), Start::Well(well))))
            .min_by(|a, b| a.0.total_cmp(&b.0)))
    }

    /// Whether the pools have room for it.
    fn covers(&self, start: &Start) -> bool {
        let (&Start::Well(well @ 1..), pools) = (start, &self.chain.pools) else { return true };
        let point = pools.layout.frame.position(self.wells.position(well));
        pools.sites.iter().all(|site| site.covers(&point))
    }

    fn start(&mut self, start: &Start) -> Result<(), NumericsError> {
        let pools = self.chain.pools.clone();
        let frame = &pools.layout.frame;
        let (well, shift) = match *start {
            Start::Well(well) => (well, vec![0.0; frame.size()]),
            Start::Quantum(parent) => {
                let Level { well, next_mode, .. } = self.levels[parent];
                let modes = self.wells.find_modes(well, &pools.layout.ground)?;
                let lengths = frame.position(modes.lengths.col_as_slice(next_mode));
                (well, lengths.iter().map(|length| DISPLACEMENT * length).collect())
            }
        };
        let point: Vec<f64> = frame
            .position(self.wells.position(well))
            .iter()
            .zip(&shift)
            .map(|(phase, shift)| phase + shift)
            .collect();
        let packets = packets(&self.chain, &point);
        let is_needed = |packet: &[_], state: usize| {
            state < PACKET_STATES.1 || Scalar::squared_modulus(packet[state]) > PACKET_STATES.0
        };
        self.activate(
            packets
                .iter()
                .map(|packet| (0..packet.len()).filter(|&state| is_needed(packet, state)).collect())
                .collect(),
        );
        let state = match *start {
            Start::Well(_) => starting_state(&self.chain, &packets, &mut self.random)?,
            Start::Quantum(parent) => displaced_state(
                &self.chain,
                &self.levels[parent].state,
                &shift,
                2 * FIRST_BOND,
                &mut self.random,
            )?,
        };
        self.levels.push(Level::new(state, well, &self.chain));
        Ok(())
    }
}
