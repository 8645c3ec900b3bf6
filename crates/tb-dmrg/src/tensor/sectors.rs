//! The states of a cut or a site, counted by their label.

use std::ops::Range;

/// Along the chain or against it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub(crate) fn index(self) -> usize {
        self as usize
    }

    pub(crate) fn reversed(self) -> Self {
        if self == Self::Forward { Self::Backward } else { Self::Forward }
    }

    /// The label of a site's states between two labels of the cuts at its back and its front.
    #[inline]
    pub(crate) fn site_label(self, back: i32, front: i32) -> i32 {
        if self == Self::Forward { front - back } else { back - front }
    }

    /// The cuts at the back and at the front of a site. Cut k lies before site k.
    pub(crate) fn cuts(self, site: usize) -> (usize, usize) {
        if self == Self::Forward { (site, site + 1) } else { (site + 1, site) }
    }

    pub(crate) fn sites(self, count: usize) -> Vec<usize> {
        if self == Self::Forward { (0..count).collect() } else { (0..count).rev().collect() }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Sectors {
    first: i32,
    counts: Vec<usize>,
}

impl Sectors {
    /// From the label `first` on.
    pub(crate) fn new(first: i32, mut counts: Vec<usize>) -> Self {
        let start = counts.iter().position(|&count| count > 0).unwrap_or(0);
        counts.truncate(counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1));
        counts.drain(..start);
        Self { first: first + start as i32, counts }
    }

    /// The one state at an end of the chain.
    pub(crate) fn end() -> Self {
        Self::new(0, vec![1])
    }

    pub(crate) fn labels(&self) -> Range<i32> {
        self.first..self.first + self.counts.len() as i32
    }

    /// The position of a label among [`labels`](Self::labels).
    #[inline]
    pub(crate) fn position(&self, label: i32) -> Option<usize> {
        usize::try_from(label - self.first).ok().filter(|&position| position < self.counts.len())
    }

    #[inline]
    pub(crate) fn count(&self, label: i32) -> usize {
        self.position(label).map_or(0, |position| self.counts[position])
    }

    pub(crate) fn total(&self) -> usize {
        self.counts.iter().sum()
    }

    /// Σ (count/total)²: the share of a full matrix that its blocks take.
    pub(crate) fn concentration(&self) -> f64 {
        self.counts.iter().map(|&count| (count as f64 / self.total() as f64).powi(2)).sum()
    }
}
