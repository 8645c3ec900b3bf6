//! What the states outside the set would do to each level, and which of them to take in next.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use tb_numerics::{Complex64, Context};

use super::cost::{most_added, most_outside};
use super::eigen::Eigenstates;
use super::round::CommonParams;
use super::screening::Screen;
use super::set::{Move, StateSet, repulsion};
use crate::{BareState, ProductError, ProductModel};

/// The first pass skips |element × amplitude| below this share of the levels' range, and each later one that share
/// of what the pass before did.
const FIRST_CUT: f64 = 1e-3;
const NEXT_CUT: f64 = 0.3;
/// The passes end when what they skip is below this share of what they find.
const TAIL_SHARE: f64 = 0.25;
/// A skipped state counts as lying at least this share of the levels' range above a level.
const LEAST_GAP: f64 = 0.03;
/// A level beyond those asked for may fall by about this share of its height above them before a bar feels it.
const HARMLESS_FALL: f64 = 0.1;
/// Even where none matters, the states to take in are so many and that share of the set.
const FEWEST_CANDIDATES: (usize, f64) = (10, 0.15);
/// So many states are passed between two looks at the limits.
const STATES_PER_CHECK: usize = 512;

#[derive(Debug, Clone, Default)]
pub(super) struct Outside {
    /// For each level, the second-order sum with its skipped tail, in GHz.
    pub(super) shifts: Vec<f64>,
    /// For each level, how much its error counts: 1 for those asked for.
    pub(super) weights: Vec<f64>,
    /// The most useful first.
    pub(super) candidates: Vec<BareState>,
    /// For each level, the least |element × amplitude| that was followed.
    pub(super) cuts: Vec<f64>,
    /// The moves that were followed.
    pub(super) visits: usize,
}

/// A state outside, as a move from one inside.
#[derive(Clone, Copy)]
struct Neighbour {
    source: u32,
    step: Move,
}

/// One level's look outside.
struct Pass {
    /// Each state with its key and its term of the second-order sum.
    terms: Vec<(u64, Neighbour, f64)>,
    sum: f64,
    tail: f64,
    cut: f64,
    visits: usize,
}

pub(super) struct Survey<'a> {
    pub(super) model: &'a ProductModel,
    pub(super) set: &'a StateSet,
    pub(super) levels: &'a Eigenstates,
    /// No state outside has a lower floor.
    pub(super) lowest_outside: f64,
    pub(super) params: &'a CommonParams,
    pub(super) context: &'a Context,
}

impl Survey<'_> {
    /// `cuts` are those of a smaller set, as far as it had the levels.
    pub(super) fn run(&self, cuts: &[f64]) -> Result<Outside, ProductError> {
        let (values, wanted) = (&self.levels.values, self.params.levels);
        let (screen, mut outside) = (Screen::new(self.model), Outside::default());
        let stage = self.context.stage("estimating errors", Some(values.len() as u64));
        let (mut gains, most) = (FxHashMap::<u64, (Neighbour, f64)>::default(), most_added(self.set.len()));
        let mut worst = self.params.negligible;
        for first in (0..values.len()).step_by(rayon::current_num_threads()) {
            let levels = first..values.len().min(first + rayon::current_num_threads());
            let passes: Vec<Pass> = (levels.clone().into_par_iter())
                .map(|level| self.settled_pass(&screen, level, cuts.get(level).copied()))
                .collect::<Result<_, _>>()?;
            for (level, mut pass) in levels.zip(passes) {
                let shift = pass.sum + pass.tail;
                worst = if level < wanted { worst.max(shift) } else { worst };
                let weight = worst / (worst + self.harmless_fall(level));
                keep_largest(&mut pass.terms, most);
                for (key, neighbour, term) in pass.terms {
                    gains.entry(key).or_insert((neighbour, 0.0)).1 += weight * term;
                }
                outside.shifts.push(shift);
                outside.weights.push(weight);
                outside.cuts.push(pass.cut);
                outside.visits += pass.visits;
                stage.advance(1)?;
            }
        }
        outside.candidates =
            self.best_of(gains.into_iter().map(|(key, (state, gain))| (key, state, gain)).collect());
        Ok(outside)
    }

    fn harmless_fall(&self, level: usize) -> f64 {
        HARMLESS_FALL * (self.levels.values[level] - self.levels.values[self.params.levels - 1]).max(0.0)
    }

    /// The states that are worth taking in.
    fn best_of(&self, mut gains: Vec<(u64, Neighbour, f64)>) -> Vec<BareState> {
        keep_largest(&mut gains, most_added(self.set.len()));
        gains.sort_unstable_by(|a, b| b.2.total_cmp(&a.2).then(a.0.cmp(&b.0)));
        let fewest = FEWEST_CANDIDATES.0 + (FEWEST_CANDIDATES.1 * self.set.len() as f64) as usize;
        let mut dropped = 0.0;
        while gains.len() > fewest && dropped + gains[gains.len() - 1].2 < self.params.negligible {
            dropped += gains.pop().map_or(0.0, |(.., gain)| gain);
        }
        let state = |(_, Neighbour { source, step }, _)| step.state_after(&self.set.states[source as usize]);
        gains.into_iter().map(state).collect()
    }

    /// The scale of the levels' spacings, in GHz.
    fn range(&self) -> f64 {
        let values = &self.levels.values;
        (values[values.len() - 1] - values[0]).max(self.params.negligible)
    }

    /// Lowers the cut until the tail is small, or the states found are too many to hold.
    fn settled_pass(
        &self,
        screen: &Screen<'_>,
        level: usize,
        cut: Option<f64>,
    ) -> Result<Pass, ProductError> {
        let mut cut = cut.unwrap_or(FIRST_CUT * self.range());
        let (mut best, mut may_lower) = (None::<Pass>, true);
        let negligible = self.params.negligible + TAIL_SHARE * self.harmless_fall(level);
        loop {
            match (self.pass(screen, level, cut)?, best) {
                (None, Some(best)) => return Ok(best),
                (None, None) => (best, may_lower, cut) = (None, false, cut / NEXT_CUT),
                (Some(mut pass), earlier) => {
                    pass.visits += earlier.map_or(0, |earlier| earlier.visits);
                    if !(may_lower && pass.tail > negligible.max(TAIL_SHARE * pass.sum)) {
                        return Ok(pass);
                    }
                    (best, cut) = (Some(pass), cut * NEXT_CUT);
                }
            }
        }
    }

    /// `None` if it finds too many states.
    fn pass(&self, screen: &Screen<'_>, level: usize, cut: f64) -> Result<Option<Pass>, ProductError> {
        let (model, set, energy) = (self.model, self.set, self.levels.values[level]);
        let least_gap =
            (self.lowest_outside - (energy - self.levels.values[0])).max(LEAST_GAP * self.range());
        let first_heights = model.heights.iter().flat_map(|heights| &heights[1..]);
        let least_rise = 2.0 * first_heights.copied().fold(f64::INFINITY, f64::min);
        let mut residual = FxHashMap::<u64, (Neighbour, Complex64)>::default();
        let (mut tail, mut visits, mut fields) = (0.0, 0, Vec::new());
        for (source, amplitude) in self.levels.vectors.col_as_slice(level).iter().enumerate() {
            let weight = amplitude.norm_sqr();
            if source % STATES_PER_CHECK == 0 {
                self.context.check()?;
            }
            if weight == 0.0 {
                continue;
            }
            let mut visit = |step: Move, element: Complex64| {
                let key = step.key_after(set.keys[source]);
                visits += 1;
                if set.position(key).is_none() {
                    let neighbour = Neighbour { source: source as u32, step };
                    residual.entry(key).or_insert((neighbour, Complex64::ZERO)).1 += element * amplitude;
                }
            };
            let skipped =
                screen.for_each_move(&set.states[source], cut / weight.sqrt(), &mut fields, &mut visit);
            let gap = set.diagonal[source] - energy;
            tail += weight
                * (skipped.others / gap.max(least_gap)
                    + skipped.from_ground / (gap + least_rise).max(least_gap));
            if residual.len() > most_outside(set.len()) {
                return Ok(None);
            }
        }
        let term = |(key, (neighbour, element)): (u64, (Neighbour, Complex64))| {
            let diagonal = set.diagonal_after(model, neighbour.source as usize, neighbour.step);
            (key, neighbour, repulsion(element.norm_sqr(), diagonal - energy))
        };
        let terms: Vec<_> = residual.into_iter().map(term).filter(|&(.., term)| term > 0.0).collect();
        Ok(Some(Pass { sum: terms.iter().map(|(.., term)| term).sum(), terms, tail, cut, visits }))
    }
}

fn keep_largest(terms: &mut Vec<(u64, Neighbour, f64)>, count: usize) {
    if terms.len() > count {
        terms.select_nth_unstable_by(count, |a, b| b.2.total_cmp(&a.2).then(a.0.cmp(&b.0)));
        terms.truncate(count);
    }
}
