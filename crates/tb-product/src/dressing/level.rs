//! One dressed level of one cluster, at falling thresholds until it stands still.

use tb_numerics::{Bytes, Complex64, Context, NumericsError, Scalar};

use super::assignment::Contest;
use super::block::Block;
use super::claims::{CLEAR_OVERLAP, Claim};
use super::cluster::Cluster;
use super::follow::VECTORS_HELD;
use super::space::Space;
use super::value::{Obstacle, Rival};
use crate::BareState;
use crate::populations::Populations;

/// Each threshold is so many times lower than the last.
const THRESHOLD_RATIO: f64 = 8.0;
/// The third threshold, the first that can be the last, is this share of the accuracy wanted.
const THIRD_THRESHOLD_SHARE: f64 = 0.1;
/// No first threshold is above this, in GHz: a coarser space need not show the level's character.
const COARSEST_THRESHOLD: f64 = 1e-4;
/// The error counts as the last change times the first factor, or the change before it times the second if that is
/// more, plus so many thresholds. Tuned on the calibration's chips.
const ERROR_FACTORS: (f64, f64, f64) = (1.0, 0.06, 0.5);
/// The share of a level that rounding leaves uncertain.
const ROUNDING: f64 = 4e-15;
/// Each solve is good to this share of the threshold.
const ITERATION_SHARE: f64 = 0.05;
/// The most rounds of growing and solving at one threshold.
const MOST_ROUNDS: usize = 8;
/// A round is the last if the links grew by less than this share, and the level moved by less than a threshold.
const SMALL_GROWTH: f64 = 0.1;
/// Below this overlap the level that shares the bare state is looked for.
const SHARED_OVERLAP: f64 = 0.8;
/// States and links are counted in 32 bits.
const MOST_LINKS: usize = 1 << 31;

#[derive(Debug, Clone)]
pub(super) struct Level {
    /// Above the bare ground state.
    pub(super) energy: f64,
    /// For the threshold, the iteration and rounding. It is infinite before there were two thresholds.
    pub(super) error: f64,
    /// Since the threshold before.
    pub(super) change: f64,
    pub(super) overlap: f64,
    pub(super) rival: Option<Rival>,
    pub(super) claim: Option<Claim>,
    /// For each member of the cluster; empty if nothing was solved.
    pub(super) populations: Vec<Populations>,
    pub(super) n_states: usize,
    pub(super) obstacle: Option<Obstacle>,
}

/// Why a threshold was not finished.
enum Halt {
    Limit(Obstacle),
    Failure(NumericsError),
}

impl From<NumericsError> for Halt {
    fn from(error: NumericsError) -> Self {
        if error == NumericsError::Cancelled {
            Self::Limit(Obstacle::Cancelled)
        } else {
            Self::Failure(error)
        }
    }
}

impl Cluster<'_> {
    /// The level with a label, to `accuracy` in GHz or as far as the limits allow. It is none of the `claims` of
    /// other labels.
    pub(super) fn level(
        &self,
        label: &BareState,
        accuracy: f64,
        claims: &[Claim],
        context: &Context,
    ) -> Result<Level, NumericsError> {
        match self.model.is_real {
            true => Search::<f64>::new(self, label, claims, context).descend(accuracy),
            false => Search::<Complex64>::new(self, label, claims, context).descend(accuracy),
        }
    }
}

struct Search<'a, T> {
    space: Space<'a, T>,
    claims: &'a [Claim],
    context: &'a Context,
    /// What the level looks like: its bare state, or the winner of the last contest.
    guide: Vec<(usize, T)>,
    has_won_contest: bool,
    rival: Option<Rival>,
}

impl<'a, T: Scalar> Search<'a, T> {
    fn new(cluster: &'a Cluster<'a>, label: &BareState, claims: &'a [Claim], context: &'a Context) -> Self {
        let guide = vec![(0, T::from_real(1.0))];
        Self {
            space: Space::new(cluster, label),
            claims,
            context,
            guide,
            has_won_contest: false,
            rival: None,
        }
    }

    fn descend(mut self, accuracy: f64) -> Result<Level, NumericsError> {
        let mut best = Level {
            energy: self.space.energy,
            error: f64::INFINITY,
            change: 0.0,
            overlap: 0.0,
            rival: None,
            claim: None,
            populations: Vec::new(),
            n_states: 0,
            obstacle: None,
        };
        let mut threshold =
            (THIRD_THRESHOLD_SHARE * accuracy * THRESHOLD_RATIO.powi(2)).min(COARSEST_THRESHOLD);
        for stage in 0.. {
            let rounding = ROUNDING * (self.space.energy.abs() + self.space.cluster.near_window);
            let iteration_error = match self.grow(threshold, rounding) {
                Ok(error) => error,
                Err(Halt::Limit(obstacle)) => return Ok(Level { obstacle: Some(obstacle), ..best }),
                Err(Halt::Failure(error)) => return Err(error),
            };
            let change = self.space.energy - best.energy;
            let (last, before, thresholds) = ERROR_FACTORS;
            let error = (last * change.abs()).max(before * best.change.abs())
                + thresholds * threshold
                + iteration_error
                + rounding;
            log::trace!(
                "threshold {threshold:.1e}: {} states, {} links, change {change:.2e}",
                self.space.len(),
                self.space.links.len()
            );
            best = Level {
                energy: self.space.energy,
                error: if stage == 0 { f64::INFINITY } else { error },
                change,
                overlap: self.space.amplitudes[0].squared_modulus(),
                rival: self.rival.take(),
                claim: Claim::of(&self.space),
                populations: if stage == 0 { Vec::new() } else { self.space.populations() },
                n_states: self.space.len(),
                obstacle: None,
            };
            if stage >= 2 && (error <= accuracy || threshold < rounding) {
                best.obstacle = (error > accuracy).then_some(Obstacle::Rounding);
                break;
            }
            threshold /= THRESHOLD_RATIO;
        }
        Ok(best)
    }

    /// Grows and solves in turn, until the amplitudes call for no more hops. Returns the error of the last solve.
    fn grow(&mut self, threshold: f64, rounding: f64) -> Result<f64, Halt> {
        let context = self.context;
        let check = |space: &Space<'_, T>| {
            context.check()?;
            // Every thread has a space of its own.
            let memory = Bytes(space.memory(VECTORS_HELD).0 * rayon::current_num_threads() as f64);
            if context.fits(memory) && space.links.len() < MOST_LINKS {
                Ok(())
            } else {
                Err(Halt::Limit(Obstacle::Memory))
            }
        };
        let mut error = 0.0;
        for round in 0..MOST_ROUNDS {
            let added = self.space.expand(threshold, check)?;
            if added == 0 && round > 0 {
                break;
            }
            let before = self.space.energy;
            error = self.solve((ITERATION_SHARE * threshold).max(rounding))?;
            if (added as f64) < SMALL_GROWTH * self.space.links.len() as f64
                && (self.space.energy - before).abs() < threshold
            {
                break;
            }
        }
        Ok(error)
    }

    fn solve(&mut self, accuracy: f64) -> Result<f64, NumericsError> {
        let space = &mut self.space;
        let block = Block::new(space);
        let mut error = space.follow(&block, &self.guide, accuracy, self.context)?;
        let overlap = space.amplitudes[0].squared_modulus();
        self.rival = None;
        if overlap >= CLEAR_OVERLAP {
            (self.guide, self.has_won_contest) = (vec![(0, T::from_real(1.0))], false);
        }
        if overlap >= SHARED_OVERLAP {
            return Ok(error);
        }
        let block = Block::new(space);
        let contest = Contest::new(space, &block)?;
        let mut own = contest.current(space, &block);
        if overlap < CLEAR_OVERLAP {
            let winner = contest.winner(space, &block, self.claims, self.has_won_contest.then_some(own));
            self.guide = block.members.iter().copied().zip(contest.vector(winner).iter().copied()).collect();
            self.has_won_contest = true;
            if winner != own {
                own = winner;
                space.energy += contest.offset(winner);
                space.amplitudes.fill(T::ZERO);
                block.unfold(contest.vector(winner), &mut space.amplitudes);
                error = space.follow(&Block::new(space), &self.guide, accuracy, self.context)?;
            }
        }
        self.rival = contest.rival(own);
        Ok(error)
    }
}
