//! Which level a label belongs to, where no level holds most of its bare state.
//!
//! The largest weight of any bare state in any level gives that level its label; both then leave the contest, and so
//! on. Ties go to the first label and the lowest level, so that calculations for different labels agree.

use tb_numerics::{Mat, NumericsError, Scalar, dense};

use super::block::Block;
use super::claims::Claim;
use super::space::Space;
use super::value::Rival;
use crate::BareState;

/// Weights within this share of each other are tied.
const TIE: f64 = 0.02;
/// The level followed so far keeps its label unless another has more weight by this share.
const LOYALTY: f64 = 0.05;

/// The approximate levels of a block.
pub(super) struct Contest<T> {
    /// Above the energy that the block was built for.
    offsets: Vec<f64>,
    vectors: Mat<T>,
    labels: Vec<BareState>,
}

impl<T: Scalar> Contest<T> {
    pub(super) fn new(space: &Space<'_, T>, block: &Block<T>) -> Result<Self, NumericsError> {
        let (offsets, vectors) = dense::hermitian_eigen(block.matrix.as_ref())?;
        Ok(Self {
            offsets,
            vectors,
            labels: block.members.iter().map(|&state| space.bare_state(state)).collect(),
        })
    }

    fn weight(&self, member: usize, level: usize) -> f64 {
        self.vectors[(member, level)].squared_modulus()
    }

    /// The level that is most like some amplitudes of the members, with the squared overlap.
    fn most_like(&self, amplitudes: &[T]) -> (usize, f64) {
        let conjugates: Vec<T> = amplitudes.iter().map(|amplitude| amplitude.conjugated()).collect();
        let likeness = |level: usize| {
            (level, dense::dot(&conjugates, self.vectors.col_as_slice(level)).squared_modulus())
        };
        (0..self.offsets.len()).map(likeness).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0))
    }

    /// The level that the space's vector is.
    pub(super) fn current(&self, space: &Space<'_, T>, block: &Block<T>) -> usize {
        self.most_like(&block.members.iter().map(|&state| space.amplitudes[state]).collect::<Vec<_>>()).0
    }

    /// The level of the space's label. `claims` are levels that other labels hold, and `incumbent` is the one that an
    /// earlier contest gave it.
    pub(super) fn winner(
        &self,
        space: &Space<'_, T>,
        block: &Block<T>,
        claims: &[Claim],
        incumbent: Option<usize>,
    ) -> usize {
        let size = self.offsets.len();
        let mut members: Vec<usize> = (0..size).collect();
        members.sort_by_key(|&member| &self.labels[member]);
        let mut levels: Vec<usize> = (0..size).collect();
        for claim in claims.iter().filter(|claim| claim.label != self.labels[0]) {
            let amplitude = |&state: &usize| T::from_complex(claim.amplitude(space.states[state].key));
            let (level, likeness) = self.most_like(&block.members.iter().map(amplitude).collect::<Vec<_>>());
            if claim.is_same_level(likeness) && levels.len() > 1 {
                levels.retain(|&other| other != level);
                members.retain(|&member| self.labels[member] != claim.label);
            }
        }
        let incumbent = incumbent.filter(|level| levels.contains(level));
        let winner = loop {
            let pairs =
                || members.iter().flat_map(|&member| levels.iter().map(move |&level| (member, level)));
            let largest = pairs().map(|(member, level)| self.weight(member, level)).fold(0.0, f64::max);
            match pairs().find(|&(member, level)| self.weight(member, level) >= (1.0 - TIE) * largest) {
                Some((member, level)) if member != 0 && levels.len() > 1 => {
                    members.retain(|&other| other != member);
                    levels.retain(|&other| other != level);
                }
                found => break found.map_or(levels[0], |(_, level)| level),
            }
        };
        incumbent
            .filter(|&level| self.weight(0, level) >= (1.0 - LOYALTY) * self.weight(0, winner))
            .unwrap_or(winner)
    }

    pub(super) fn offset(&self, level: usize) -> f64 {
        self.offsets[level]
    }

    pub(super) fn vector(&self, level: usize) -> &[T] {
        self.vectors.col_as_slice(level)
    }

    /// The level besides `own` that holds the most of the label's bare state.
    pub(super) fn rival(&self, own: usize) -> Option<Rival> {
        let size = self.offsets.len();
        let level = (0..size)
            .filter(|&level| level != own)
            .max_by(|&a, &b| self.weight(0, a).total_cmp(&self.weight(0, b)))?;
        let member = (1..size).max_by(|&a, &b| self.weight(a, level).total_cmp(&self.weight(b, level)))?;
        Some(Rival {
            label: self.labels[member].clone(),
            overlap: self.weight(0, level),
            offset: self.offsets[level] - self.offsets[own],
        })
    }
}
