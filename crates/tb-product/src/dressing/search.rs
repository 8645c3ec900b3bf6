//! One level at one threshold: growing its space, solving in it, and keeping to its label.

use tb_numerics::{Bytes, Context, NumericsError, Scalar};

use super::assignment::Contest;
use super::block::Block;
use super::claims::{CLEAR_OVERLAP, Claim};
use super::cluster::Cluster;
use super::follow::VECTORS_HELD;
use super::space::Space;
use super::thresholds::Thresholds;
use super::value::{Obstacle, Rival};
use crate::BareState;

/// Each solve is good to this share of the threshold.
const ITERATION_SHARE: f64 = 0.05;
/// The most rounds of growing and solving at one threshold.
const MOST_ROUNDS: usize = 8;
/// Below this overlap a label counts as ambiguous, and the level that shares its bare state is looked for.
pub(super) const SHARED_OVERLAP: f64 = 0.8;
/// States and links are counted in 32 bits.
const MOST_LINKS: usize = 1 << 31;

/// Why a threshold was not finished.
#[derive(Debug, Clone)]
pub(super) enum Halt {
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

#[derive(Clone)]
pub(super) struct Search<'a, T> {
    pub(super) space: Space<'a, T>,
    claims: &'a [Claim],
    context: &'a Context,
    /// What the level looks like: its bare state, or the winner of the last contest.
    guide: Vec<(usize, T)>,
    has_won_contest: bool,
    pub(super) rival: Option<Rival>,
}

impl<'a, T: Scalar> Search<'a, T> {
    /// The level will be none of the `claims` of other labels.
    pub(super) fn new(
        cluster: &'a Cluster<'a>,
        label: &BareState,
        claims: &'a [Claim],
        context: &'a Context,
    ) -> Self {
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

    /// Grows and solves in turn, until the amplitudes call for no more hops. Returns the error of the last solve.
    pub(super) fn grow(&mut self, threshold: f64, rounding: f64) -> Result<f64, Halt> {
        let context = self.context;
        let check = |space: &Space<'_, T>| {
            context.check()?;
            if space.len() > space.cluster.most_diffuse_states
                && space.amplitudes[0].squared_modulus() < CLEAR_OVERLAP
            {
                return Err(Halt::Limit(Obstacle::Extended));
            }
            // Every thread has a space of its own.
            let memory = Bytes(space.memory(VECTORS_HELD).0 * rayon::current_num_threads() as f64);
            if context.fits(memory) && space.links.len() < MOST_LINKS {
                Ok(())
            } else {
                Err(Halt::Limit(Obstacle::Memory))
            }
        };
        let (thresholds, mut error) = (Thresholds::new(threshold), 0.0);
        for _ in 0..MOST_ROUNDS {
            self.space.expand(&thresholds, check)?;
            let sizes = self.space.link(&thresholds, check)?;
            error = self.solve((ITERATION_SHARE * threshold).max(rounding))?;
            let outgrown = self.space.outgrown(&sizes, &thresholds);
            // Every state may lack hops at the threshold, so as much again does no harm.
            if outgrown <= self.space.len() as f64 {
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
