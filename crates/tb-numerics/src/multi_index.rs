//! The ways to share a limited number of quanta among modes, in a fixed order.

use std::ops::Range;
use std::sync::OnceLock;

/// All tuples of `n_modes` non-negative integers with a sum, the degree, of at most `max_degree`.
///
/// They are ordered by degree, so a tuple's rank does not depend on `max_degree` and a smaller set is a
/// prefix of a larger one. With σ_μ = s_μ + … + s_{N−1}, the rank is Σ_μ C(σ_μ + N − μ − 1, N − μ).
#[derive(Debug, Clone)]
pub struct MultiIndices {
    n_modes: usize,
    max_degree: usize,
    len: usize,
    entries: Vec<u16>,
    /// The term of the rank for mode μ and suffix sum σ, at μ · (max_degree + 2) + σ.
    rank_terms: Vec<usize>,
    lowered: OnceLock<Vec<u32>>,
}

impl MultiIndices {
    /// How many tuples there are, C(n_modes + max_degree, n_modes), without listing them.
    pub fn count(n_modes: usize, max_degree: usize) -> f64 {
        let (small, large) = (n_modes.min(max_degree), n_modes.max(max_degree) as f64);
        (1..=small).fold(1.0, |count, k| (count * (large + k as f64) / k as f64).round())
    }

    /// Lists the tuples.
    ///
    /// # Panics
    /// If there are 2³² or more, or `max_degree` is 2¹⁶ or more: check [`Self::count`] first.
    pub fn new(n_modes: usize, max_degree: usize) -> Self {
        let count = Self::count(n_modes, max_degree);
        assert!(count < f64::from(u32::MAX) && max_degree < usize::from(u16::MAX), "too many multi-indices");
        let len = count as usize;
        let term = |mode: usize, sum: usize| {
            if sum == 0 { 0 } else { Self::count(n_modes - mode, sum - 1) as usize }
        };
        let rank_terms =
            (0..n_modes).flat_map(|mode| (0..max_degree + 2).map(move |sum| term(mode, sum))).collect();
        let mut entries = Vec::with_capacity(len * n_modes);
        // Suffix sums never rise along a tuple, and ranks follow their lexicographic order.
        let mut sums = vec![0_u16; n_modes + 1];
        for _ in 0..len {
            entries.extend(sums.windows(2).map(|pair| pair[0] - pair[1]));
            let mode = (1..n_modes).rev().find(|&mode| sums[mode] < sums[mode - 1]).unwrap_or(0);
            sums[mode] += 1;
            sums[mode + 1..].fill(0);
        }
        Self { n_modes, max_degree, len, entries, rank_terms, lowered: OnceLock::new() }
    }

    /// The length of each tuple.
    pub fn n_modes(&self) -> usize {
        self.n_modes
    }

    /// The largest degree.
    pub fn max_degree(&self) -> usize {
        self.max_degree
    }

    /// The number of tuples; at least 1.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The number of tuples with a degree below `degree`, which may be up to `max_degree` + 1.
    pub fn len_below(&self, degree: usize) -> usize {
        if self.n_modes == 0 { degree.min(1) } else { self.rank_terms[degree] }
    }

    /// The ranks of the tuples of one degree.
    pub fn of_degree(&self, degree: usize) -> Range<usize> {
        self.len_below(degree)..self.len_below(degree + 1)
    }

    /// The tuple of this rank.
    #[inline]
    pub fn get(&self, rank: usize) -> &[u16] {
        &self.entries[rank * self.n_modes..][..self.n_modes]
    }

    /// The degree of the tuple of this rank.
    pub fn degree(&self, rank: usize) -> usize {
        self.get(rank).iter().map(|&entry| usize::from(entry)).sum()
    }

    /// The rank of a tuple whose degree is at most `max_degree`.
    pub fn rank(&self, tuple: &[u16]) -> usize {
        let (mut rank, mut sum) = (0, 0);
        for mode in (0..self.n_modes).rev() {
            sum += usize::from(tuple[mode]);
            rank += self.rank_terms(mode)[sum];
        }
        rank
    }

    /// What `mode` adds to a rank, by the sum of the entries from that mode on.
    #[inline]
    pub fn rank_terms(&self, mode: usize) -> &[usize] {
        &self.rank_terms[mode * (self.max_degree + 2)..][..self.max_degree + 2]
    }

    /// For each mode, the rank of this tuple with that entry one less; 0 where the entry is 0.
    #[inline]
    pub fn lowered(&self, rank: usize) -> &[u32] {
        &self.lowered.get_or_init(|| self.tabulate_lowered())[rank * self.n_modes..][..self.n_modes]
    }

    fn tabulate_lowered(&self) -> Vec<u32> {
        let mut table = Vec::with_capacity(self.entries.len());
        for rank in 0..self.len {
            let (mut lowered, mut sum) = (rank, self.degree(rank));
            for (mode, &entry) in self.get(rank).iter().enumerate() {
                if sum > 0 {
                    lowered -= self.rank_terms(mode)[sum] - self.rank_terms(mode)[sum - 1];
                }
                table.push(if entry > 0 { lowered as u32 } else { 0 });
                sum -= usize::from(entry);
            }
        }
        table
    }

    /// For a rank above 0: the last mode with a nonzero entry, that entry, and the rank with it set to 0.
    /// A table of products Π_μ f_μ(s_μ) with f_μ(0) = 1 follows with one multiplication an entry.
    pub fn split_last(&self, rank: usize) -> (usize, usize, usize) {
        let tuple = self.get(rank);
        let mode = tuple.iter().rposition(|&entry| entry > 0).unwrap_or(0);
        let (mut rest, mut sum) = (0, 0);
        for earlier in (0..mode).rev() {
            sum += usize::from(tuple[earlier]);
            rest += self.rank_terms(earlier)[sum];
        }
        (mode, usize::from(tuple[mode]), rest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_count_up_and_lowering_removes_one_quantum() {
        for (n_modes, max_degree) in [(0, 3), (1, 6), (2, 0), (3, 5), (6, 4)] {
            let indices = MultiIndices::new(n_modes, max_degree);
            for rank in 0..indices.len() {
                let tuple = indices.get(rank);
                assert_eq!(indices.rank(tuple), rank);
                assert!(indices.of_degree(indices.degree(rank)).contains(&rank));
                for mode in (0..n_modes).filter(|&mode| tuple[mode] > 0) {
                    let mut lowered = tuple.to_vec();
                    lowered[mode] -= 1;
                    assert_eq!(indices.get(indices.lowered(rank)[mode] as usize), lowered);
                }
                if rank > 0 {
                    let (mode, entry, rest) = indices.split_last(rank);
                    let mut rebuilt = indices.get(rest).to_vec();
                    rebuilt[mode] += entry as u16;
                    assert_eq!(rebuilt, tuple);
                }
            }
        }
    }

    #[test]
    fn counts_are_binomials() {
        assert_eq!(MultiIndices::count(9, 5), 2002.0);
        assert_eq!(MultiIndices::count(23, 6), 475_020.0);
    }
}
