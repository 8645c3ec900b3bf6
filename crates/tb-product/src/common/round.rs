//! One round: take states in, solve, and look outside.

use tb_numerics::Context;

use super::cost::{CommonCost, most_low, most_tracked};
use super::eigen::Eigenstates;
use super::floors::Floors;
use super::levels::CommonLevels;
use super::outside::Survey;
use super::set::{StateSet, diagonal_of};
use crate::{ProductError, ProductModel};

/// A level is solved for each state whose floor is below this multiple of the last level's height, and so many more.
const TRACKED_MARGIN: f64 = 1.02;
const SPARE_LEVELS: usize = 2;
/// The set holds the states whose floor is below this multiple.
const SET_MARGIN: f64 = 1.25;

/// What one round is asked.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CommonParams {
    /// The number of levels, from the lowest.
    pub levels: usize,
    /// An error of a level that is not worth any work, in GHz.
    pub negligible: f64,
    /// The largest ‖Hv − Ev‖ within the set, in GHz.
    pub residual: f64,
    /// States that the round before proposed are taken in until the set has so many.
    pub most_states: usize,
}

impl CommonParams {
    /// For a round that takes in all the states proposed.
    pub fn new(levels: usize, negligible: f64) -> Self {
        Self { levels, negligible, residual: f64::INFINITY, most_states: usize::MAX }
    }
}

impl ProductModel {
    /// The lowest levels in one set of bare states: those low enough to come among them, and those that an `earlier`
    /// round had or proposed. That round may have had other levels of the pieces, but no more of them.
    pub fn solve_common(
        &self,
        params: &CommonParams,
        earlier: Option<&CommonLevels>,
        context: &Context,
    ) -> Result<CommonLevels, ProductError> {
        let (levels, floors) = (params.levels, Floors::new(self));
        let height = self.height_to_hold(&floors, levels, earlier);
        if levels == 0 || !height.is_finite() || params.negligible.is_nan() || params.negligible <= 0.0 {
            return Err(ProductError::InvalidInput(format!(
                "ask for a positive accuracy, and for some levels but no more than there are bare states, not {levels}"
            )));
        }
        let tracked =
            count_tracked(&floors, levels, height, earlier.map_or(0, |earlier| earlier.energies().len()));
        let mut low: Vec<_> = floors.states().take(most_low(tracked) + 1).collect();
        let floor_of = |position: usize| low.get(position).map_or(f64::INFINITY, |&(floor, _)| floor);
        let n_low =
            low.partition_point(|&(floor, _)| floor <= SET_MARGIN * height).clamp(tracked, most_low(tracked));
        let ceilings = (0..self.pieces.len()).map(|piece| floors.ceiling(self, piece, levels));
        let (headroom, lowest_outside) = (ceilings.fold(floor_of(tracked), f64::min), floor_of(n_low));
        low.truncate(n_low);

        let (known, proposed) =
            earlier.map_or((&[][..], &[][..]), |earlier| (&earlier.set.states, &earlier.outside.candidates));
        let proposed = &proposed[..params.most_states.saturating_sub(known.len()).min(proposed.len())];
        known.iter().chain(proposed).try_for_each(|state| self.check(state))?;
        let states = known.iter().chain(proposed).cloned().chain(low.into_iter().map(|(_, state)| state));
        let set = StateSet::new(self, states);
        let guess =
            earlier.map_or(CommonCost::first(self.pieces.len(), levels, self.is_real), CommonLevels::cost);
        let needed = CommonCost { tracked, is_real: self.is_real, ..guess }.memory(set.len() as f64);
        if !context.fits(needed) {
            return Err(ProductError::OutOfMemory { needed, limit: context.memory_limit() });
        }

        let start = earlier.map(|earlier| &earlier.eigenstates.vectors);
        let eigenstates = Eigenstates::new(self, &set, tracked, start, params, context)?;
        let outside =
            Survey { model: self, set: &set, levels: &eigenstates, lowest_outside, params, context }
                .run(earlier.map_or(&[], |earlier| &earlier.outside.cuts))?;
        let height = eigenstates.values[levels - 1] - eigenstates.values[0];
        let next_tracked = count_tracked(&floors, levels, height, tracked);
        Ok(CommonLevels::new(self, set, eigenstates, outside, headroom, next_tracked))
    }

    /// The pieces that need more levels first, if the circuit's lowest `levels` are to be among the bare states.
    pub fn pieces_short_of(&self, levels: usize, earlier: Option<&CommonLevels>) -> Vec<usize> {
        let floors = Floors::new(self);
        let height = TRACKED_MARGIN * self.height_to_hold(&floors, levels, earlier);
        let ceilings: Vec<f64> =
            (0..self.pieces.len()).map(|piece| floors.ceiling(self, piece, levels)).collect();
        // More levels of the shortest may bring that height down far enough for the others.
        let lowest = ceilings.iter().copied().fold(f64::INFINITY, f64::min);
        let is_short = |&piece: &usize| ceilings[piece] < height && ceilings[piece] <= lowest + lowest.abs();
        (0..ceilings.len()).filter(is_short).collect()
    }

    /// About how far the last level lies above the first; infinite if there are too few bare states.
    fn height_to_hold(&self, floors: &Floors, levels: usize, earlier: Option<&CommonLevels>) -> f64 {
        let diagonals: Vec<f64> =
            floors.states().take(levels).map(|(_, state)| diagonal_of(self, &state)).collect();
        let known = earlier.map(CommonLevels::energies).filter(|energies| energies.len() >= levels.max(1));
        match known {
            _ if diagonals.len() < levels => f64::INFINITY,
            Some(energies) => energies[levels.max(1) - 1] - energies[0],
            None => {
                diagonals.iter().copied().fold(0.0, f64::max) - diagonals.iter().copied().fold(0.0, f64::min)
            }
        }
    }
}

/// How many levels to solve for, so that none can come down unseen among the lowest `levels`.
fn count_tracked(floors: &Floors, levels: usize, height: f64, earlier: usize) -> usize {
    let low: Vec<f64> = floors.states().take(most_tracked(levels, earlier)).map(|(floor, _)| floor).collect();
    (low.partition_point(|&floor| floor <= TRACKED_MARGIN * height).max(levels) + SPARE_LEVELS).min(low.len())
}
