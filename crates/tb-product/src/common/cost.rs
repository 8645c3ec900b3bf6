//! The sizes of a round, and its predicted time and memory.

use tb_numerics::Bytes;
use tb_numerics::timing::product as seconds;

/// A set is solved densely up to so many states, or that many for each vector of the block.
const DENSE: (f64, f64) = (300.0, 7.0);
/// The memory of one state with its label, and of one state outside in a hash table that grows.
const STATE_BYTES: f64 = 600.0;
const OUTSIDE_BYTES: f64 = 300.0;
/// The eigensolver holds so many numbers for each entry of the block; a dense solve that many matrices.
const BLOCK_COPIES: f64 = 7.0;
const DENSE_COPIES: f64 = 6.0;
/// The elements in a row grow as this power of the number of states.
const FILLING: f64 = 0.25;

/// The vectors that are iterated for so many levels.
pub(super) fn block_width(tracked: usize) -> usize {
    tracked + 3 + tracked / 8
}

pub(super) fn is_dense(states: f64, tracked: usize) -> bool {
    states <= DENSE.0.max(DENSE.1 * block_width(tracked) as f64)
}

/// The most states that one round can take in.
pub(super) fn most_added(states: usize) -> usize {
    3 * states + 200
}

/// The most states outside that one level's estimate holds.
pub(super) fn most_outside(states: usize) -> usize {
    12 * states + 20_000
}

/// The most levels that a round solves for, where the one before had `earlier`. The limit ends a search that the
/// floors cannot narrow.
pub(super) fn most_tracked(levels: usize, earlier: usize) -> usize {
    (levels + levels / 2 + 12).max(2 * earlier).min(8 * levels + 150)
}

/// The most states that a round takes in for their low floors.
pub(super) fn most_low(tracked: usize) -> usize {
    2 * tracked + 30
}

/// What a round of [`ProductModel::solve_common`](crate::ProductModel::solve_common) takes, by what is known of it.
#[derive(Debug, Clone, Copy)]
pub struct CommonCost {
    pub(super) tracked: usize,
    pub(super) is_real: bool,
    /// In a set of so many states, the counts below are per state.
    pub(super) states: f64,
    pub(super) nonzeros: f64,
    pub(super) lookups: f64,
    /// And per level.
    pub(super) visits: f64,
}

impl CommonCost {
    /// For the first round.
    pub fn first(n_pieces: usize, levels: usize, is_real: bool) -> Self {
        let (pieces, tracked) = (n_pieces as f64, most_tracked(levels, 0));
        let states = most_low(tracked) as f64;
        Self { tracked, is_real, states, nonzeros: 4.0 * pieces, lookups: 8.0 * pieces, visits: pieces }
    }

    /// The states that the round may have if it is told to add none.
    pub fn least_states(&self) -> f64 {
        self.states.max(most_low(self.tracked) as f64)
    }

    fn nonzeros(&self, states: f64) -> f64 {
        states * (self.nonzeros * (states / self.states).powf(FILLING)).min(states)
    }

    /// On one core.
    pub fn seconds(&self, states: f64) -> f64 {
        let (width, effort) = (block_width(self.tracked) as f64, if self.is_real { 1.0 } else { 3.0 });
        let solving = match is_dense(states, self.tracked) {
            true => seconds::DENSE_CUBE * states.powi(3),
            false => {
                let per_vector =
                    seconds::PROJECTION * states * width + seconds::ELEMENT * self.nonzeros(states);
                seconds::ITERATIONS * width * per_vector
            }
        };
        let per_level = seconds::SURVEYED_STATE + seconds::VISIT * self.visits;
        seconds::ROUND
            + effort * solving
            + states * (seconds::LOOKUP * self.lookups + self.tracked as f64 * per_level)
    }

    /// At its peak, with the round before it.
    pub fn memory(&self, states: f64) -> Bytes {
        let (width, number) = (block_width(self.tracked) as f64, if self.is_real { 8.0 } else { 16.0 });
        let numbers =
            if is_dense(states, self.tracked) { DENSE_COPIES * states } else { BLOCK_COPIES * width };
        let solving = number * states * numbers + 1.5 * (8.0 + number) * self.nonzeros(states);
        let tables = rayon::current_num_threads().min(self.tracked) as f64 + 1.0;
        let surveying = OUTSIDE_BYTES * tables * most_outside(states.min(1e15) as usize) as f64;
        Bytes(states * (STATE_BYTES + 48.0 * width) + solving.max(surveying))
    }
}
