//! The channels of one cut, between the states of a bra and a ket on one side of it.

use tb_numerics::Mat;

use super::entry::{Entry, rounded_matrix};
use super::sectors::{Direction, Sectors};
use crate::operator::{COMPLETE, UNSTARTED};

/// Lists are by the ket's labels.
#[derive(Debug, Clone)]
pub(crate) enum Channel<T> {
    Zero,
    Identity,
    Diagonal(Vec<Vec<f64>>),
    /// Each has a row for each of the bra's states whose label is higher by the channel's shift.
    Blocks(Vec<Mat<T>>),
}

#[derive(Debug, Clone)]
pub(crate) struct Environment<T> {
    pub(crate) bra: Sectors,
    pub(crate) ket: Sectors,
    pub(crate) channels: Vec<Channel<T>>,
}

impl Direction {
    /// Behind a pass in this direction, the channel that holds the identity and the one that holds the whole operator.
    pub(crate) fn plain_channels(self) -> (usize, usize) {
        if self == Self::Forward { (UNSTARTED, COMPLETE) } else { (COMPLETE, UNSTARTED) }
    }
}

impl<T: Entry> Environment<T> {
    /// At the end where a pass in this direction starts.
    pub(crate) fn start(direction: Direction) -> Self {
        let mut channels = vec![Channel::Zero, Channel::Zero];
        channels[direction.plain_channels().0] = Channel::Identity;
        Self { bra: Sectors::end(), ket: Sectors::end(), channels }
    }

    /// The lowest energy of its states, if the energy is diagonal.
    pub(crate) fn lowest_energy(&self) -> f64 {
        let energies = self.channels.iter().filter_map(|channel| match channel {
            Channel::Diagonal(values) => Some(values.iter().flatten().copied()),
            _ => None,
        });
        energies.flatten().reduce(f64::min).unwrap_or(0.0)
    }

    /// In another precision. Its energies count from the lowest, which saves digits.
    pub(crate) fn rounded<E: Entry<Double = T>>(&self) -> Environment<E> {
        let lowest = self.lowest_energy();
        let channel = |channel: &Channel<T>| match channel {
            Channel::Zero => Channel::Zero,
            Channel::Identity => Channel::Identity,
            Channel::Diagonal(values) => Channel::Diagonal(
                values.iter().map(|values| values.iter().map(|value| value - lowest).collect()).collect(),
            ),
            Channel::Blocks(blocks) => Channel::Blocks(blocks.iter().map(rounded_matrix).collect()),
        };
        let channels = self.channels.iter().map(channel).collect();
        Environment { bra: self.bra.clone(), ket: self.ket.clone(), channels }
    }

    /// ⟨bra|operator|ket⟩, at the end of a forward pass.
    pub(crate) fn value(&self) -> T {
        match &self.channels[COMPLETE] {
            Channel::Blocks(blocks) if blocks.len() == 1 && blocks[0].nrows() == 1 => blocks[0][(0, 0)],
            _ => T::zeroed(),
        }
    }

    /// The diagonal of a channel that shifts no label, on the states of one label.
    pub(crate) fn diagonal(&self, channel: usize, label: i32) -> Option<Vec<T>> {
        let (position, count) = (self.ket.position(label)?, self.ket.count(label));
        match &self.channels[channel] {
            Channel::Zero => None,
            Channel::Identity => Some(vec![T::of_real(1.0); count]),
            Channel::Diagonal(values) => {
                Some(values[position].iter().map(|&value| T::of_real(value)).collect())
            }
            Channel::Blocks(blocks) => {
                Some((0..count).map(|state| blocks[position][(state, state)]).collect())
            }
        }
    }
}
