//! The passes that take states up to a bond dimension. Small states go side by side, one on each core; a large one
//! keeps all cores busy by itself.

use fastrand::Rng;
use rayon::prelude::*;
use tb_numerics::{Context, NumericsError, Stage};

use super::engine::{Engine, FIRST_BOND};
use super::history::Record;
use crate::sweep::{Outcome, PassParams, SmallWeights, State};
use crate::tensor::Amplitude;

/// The sites may add this share of the tolerance to an error, or that share of the bond's error while the bond
/// dimension is below the third number.
const SITE_SHARE: (f64, f64, usize) = (0.15, 0.03, 64);
/// Up to this bond dimension the sites' missing states are measured. They hardly depend on it.
const MEASURED_BOND: usize = 200;
/// The passes at a bond dimension end once one gains less than the first share of all that it has brought, or the
/// second share of the tolerance.
const SETTLED: (f64, f64) = (0.25, 0.05);
/// For a state above the wanted levels, the tolerance is at least this share of its distance from them.
const OUTSIDER_SHARE: f64 = 0.2;
/// In single precision a residual is uncertain by this share of the mean frequency.
const SINGLE_ROUNDING: f64 = 1e-6;
const MOST_PASSES: usize = 30;
/// The penalty on an overlap is so many times the height of the level, plus so many level spacings.
const PENALTY: (f64, f64) = (3.0, 2.0);
/// A state that keeps more than this weight on the lower ones gets so many times the penalty.
const COLLAPSE: (f64, f64) = (0.02, 3.0);
/// States go side by side while a site's tensor has fewer entries than this.
pub(super) const SIDE_BY_SIDE_ENTRIES: f64 = 4e5;

/// One state on its way up.
pub(super) struct Ascent {
    index: usize,
    /// The bond dimensions to come, the present one last.
    rungs: Vec<usize>,
    progress: Progress,
    random: Rng,
}

/// At one bond dimension.
struct Progress {
    n_passes: usize,
    /// The falls of the energy in the last pass and the one before, and in all of them.
    changes: [f64; 2],
    gained: f64,
    weights: SmallWeights,
    /// The pass that measures the sites next.
    next_measured: usize,
    /// Whether the last pass left the cuts growing, or the state leaning on a lower one.
    is_unsteady: bool,
}

impl Progress {
    fn new(next_measured: usize) -> Self {
        let changes = [f64::INFINITY; 2];
        Self {
            n_passes: 0,
            changes,
            gained: 0.0,
            weights: SmallWeights::default(),
            next_measured,
            is_unsteady: false,
        }
    }
}

impl Ascent {
    fn bond(&self) -> usize {
        self.rungs.last().copied().unwrap_or(0)
    }
}

impl<T: Amplitude> Engine<T> {
    /// The bond dimensions from a state's own up to `bond`, each twice the one before, the highest first.
    pub(super) fn rungs(&self, index: usize, bond: usize) -> Vec<usize> {
        let least = (self.levels[index].bond() * 4 / 3 + 1).max(FIRST_BOND.min(bond.div_ceil(2)));
        std::iter::successors(Some(bond), |&rung| Some(rung / 2).filter(|&lower| lower >= least)).collect()
    }

    /// Raises these states to a bond dimension, each as long as it contends.
    pub(super) fn climb(
        &mut self,
        indices: &[usize],
        bond: usize,
        context: &Context,
    ) -> Result<(), NumericsError> {
        let ascents = indices.iter().map(|&index| self.ascent(index, self.rungs(index, bond))).collect();
        self.ascend(ascents, context)
    }

    /// Passes at one bond dimension until the energy stands still, taking in the site states that it needs.
    pub(super) fn settle(
        &mut self,
        index: usize,
        bond: usize,
        context: &Context,
    ) -> Result<(), NumericsError> {
        let ascent = self.ascent(index, vec![bond]);
        self.ascend(vec![ascent], context)
    }

    fn ascent(&mut self, index: usize, rungs: Vec<usize>) -> Ascent {
        let progress = Progress::new(usize::from(self.levels[index].energy.is_finite()));
        Ascent { index, rungs, progress, random: self.random.fork() }
    }

    fn ascend(&mut self, mut ascents: Vec<Ascent>, context: &Context) -> Result<(), NumericsError> {
        loop {
            ascents.retain(|ascent| {
                !ascent.rungs.is_empty() && (ascent.progress.n_passes > 0 || self.contends(ascent.index))
            });
            let Some(bond) = ascents.iter().map(Ascent::bond).max() else { return Ok(()) };
            let n_together = if self.largest_tensor(bond) < SIDE_BY_SIDE_ENTRIES { ascents.len() } else { 1 };
            let round = &mut ascents[..n_together];
            let stage =
                context.stage("passing along the chain", Some((n_together * (self.chain.len() - 1)) as u64));
            let outcomes: Vec<Outcome<T>> = match round {
                [alone] => vec![self.pass(alone, &stage, context)?],
                _ => {
                    // The highest states take longest, so they start first.
                    let passes = round
                        .par_iter_mut()
                        .rev()
                        .with_max_len(1)
                        .map(|ascent| self.pass(ascent, &stage, context));
                    passes.collect::<Result<Vec<_>, _>>()?.into_iter().rev().collect()
                }
            };
            // All measurements are taken in before the sites change.
            round.iter_mut().zip(outcomes).for_each(|(ascent, outcome)| self.note(ascent, outcome));
            let n_active = self.chain.n_active();
            round.iter_mut().for_each(|ascent| self.decide(ascent, self.chain.n_active() > n_active));
        }
    }

    fn measures_sites(&self, ascent: &Ascent, pass: usize) -> bool {
        pass == ascent.progress.next_measured
            && (ascent.bond() <= MEASURED_BOND || self.levels[ascent.index].site_error.is_infinite())
    }

    fn pass(
        &self,
        ascent: &mut Ascent,
        stage: &Stage<'_>,
        context: &Context,
    ) -> Result<Outcome<T>, NumericsError> {
        let (level, ground) = (&self.levels[ascent.index], &self.chain.pools.layout.ground);
        let lower: Vec<&State<T>> = self.levels[..ascent.index].iter().map(|level| &level.state).collect();
        let energies = self.levels[..=ascent.index].iter().map(|level| level.energy);
        let highest = energies.filter(|energy| energy.is_finite()).fold(f64::NEG_INFINITY, f64::max);
        let height = (highest - self.lowest()).max(0.0);
        let negligible = self.left_undone() / self.chain.len() as f64;
        let params = PassParams {
            bond: ascent.bond(),
            lower: &lower,
            penalty: level.stiffening * (PENALTY.0 * height + PENALTY.1 * ground.spacing),
            negligible,
            may_round: (SINGLE_ROUNDING * ground.mean_frequency()).powi(2) / ground.softest() < negligible,
            measures_sites: self.measures_sites(ascent, ascent.progress.n_passes),
        };
        level.state.pass(&self.chain, &params, &mut ascent.random, stage, context)
    }

    fn note(&mut self, ascent: &mut Ascent, outcome: Outcome<T>) {
        let (bond, level, progress) = (ascent.bond(), &mut self.levels[ascent.index], &mut ascent.progress);
        let (change, before, after) =
            (level.energy - outcome.energy, level.state.bond(), outcome.state.bond());
        progress.changes = [change, progress.changes[0]];
        progress.gained += if change.is_finite() { change } else { 0.0 };
        progress.weights = outcome.weights;
        let has_collapsed = outcome.lower_weight > COLLAPSE.0;
        // While cuts still grow, the weight that they drop says nothing.
        let is_growing = (after > before + before / 8 && after < bond)
            || (after > before && outcome.weights.dropped == 0.0);
        progress.is_unsteady = has_collapsed || is_growing;
        level.stiffening *= if has_collapsed { COLLAPSE.1 } else { 1.0 };
        (level.state, level.energy) = (outcome.state, outcome.energy);
        level.note_sites(&self.chain, &outcome.gains);
        log::debug!(
            "state {}, bond {bond}, pass {}: {:.9} GHz, dropped {:.1e}, tail {:.1e}, sites {:.1e} GHz with {} states",
            ascent.index,
            progress.n_passes,
            level.energy + self.chain.pools.constant,
            progress.weights.dropped,
            progress.weights.tail,
            level.site_error,
            self.chain.locals[self.chain.len() / 2].active.all().count()
        );
    }

    /// After a pass: take in site states, pass again, or go on to the next bond dimension.
    fn decide(&mut self, ascent: &mut Ascent, have_sites_grown: bool) {
        let (bond, level, pass) = (ascent.bond(), &self.levels[ascent.index], ascent.progress.n_passes);
        let SmallWeights { dropped, tail } = ascent.progress.weights;
        let Progress { changes, gained, next_measured, is_unsteady, .. } = ascent.progress;
        let distance = level.energy - level.site_error - self.close_ceiling(ascent.index);
        let tolerance = self.tolerance.max(OUTSIDER_SHARE * distance);
        let mean_frequency = self.chain.pools.layout.ground.mean_frequency();
        let bond_share = if bond < SITE_SHARE.2 { SITE_SHARE.1 * mean_frequency * dropped } else { 0.0 };
        let allowed = (SITE_SHARE.0 * tolerance).max(bond_share);
        let wanted = level.wanted_states(&self.chain, allowed);
        let is_short_of_sites = have_sites_grown && level.site_error > allowed;
        let knows_sites = pass > next_measured || self.measures_sites(ascent, pass);
        let is_settled =
            pass > 0 && !is_unsteady && changes[0] <= (SETTLED.0 * gained).max(SETTLED.1 * tolerance);
        let is_last = pass + 1 == MOST_PASSES;
        ascent.progress.n_passes += 1;
        // Another state may have taken in those that this one needs just now.
        if knows_sites && !is_last && (self.activate(wanted) || is_short_of_sites) {
            ascent.progress.next_measured = pass + 1;
        } else if is_settled || is_last {
            let level = &mut self.levels[ascent.index];
            level.history.0.push(Record { bond, energy: level.energy, dropped, tail, changes });
            ascent.rungs.pop();
            ascent.progress = Progress::new(1);
        }
    }
}
