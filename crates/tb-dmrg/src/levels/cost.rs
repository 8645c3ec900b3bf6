//! The time and the memory of a step, predicted.

use tb_numerics::Bytes;
use tb_numerics::timing::dmrg::{CONTRACTIONS, ENTRY, PASSES, PRODUCT_RATE, SITE_OVERHEAD};

use super::ascent::SIDE_BY_SIDE_ENTRIES;
use super::engine::Engine;
use crate::tensor::Amplitude;

/// Until a state shows it: the share of a cut's matrix that its blocks take, and the active states of a site for each coordinate.
const FIRST_GUESS: (f64, f64) = (0.2, 9.0);
/// The tensors of one site that a pass holds at once, besides one for each lower state.
const WORKING_TENSORS: f64 = 11.0;

/// As a factor of the bond dimension.
const LONG_WAY: usize = 3;
/// What the overlaps with one more state add to a pass, on average.
const OVERLAP_SHARE: f64 = 0.06;

/// The bytes that the operators of a pool take for each entry and channel, and those of the matrix products' own buffers.
const POOL_BYTES: f64 = 32.0;
const BASE_MEMORY: f64 = 8e6;

/// What a step would take.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// The numbers in one state.
    pub entries: f64,
    /// At its peak, with the states of the step before.
    pub memory: Bytes,
    /// On one core.
    pub seconds: f64,
}

impl<T: Amplitude> Engine<T> {
    fn site_states(&self, site: usize) -> f64 {
        match self.levels.is_empty() {
            true => FIRST_GUESS.1.powi(self.chain.pools.sites[site].axes.len() as i32),
            false => self.chain.locals[site].active.all().count() as f64,
        }
    }

    fn concentration(&self) -> f64 {
        match self.levels.first() {
            _ if !self.chain.pools.layout.conserves_charge() => 1.0,
            Some(level) if level.bond() > 16 => {
                level.state.tensors[self.chain.len() / 2].shape.back.concentration()
            }
            _ => FIRST_GUESS.0,
        }
    }

    /// The entries of the middle site's tensor, at most.
    pub(super) fn largest_tensor(&self, bond: usize) -> f64 {
        (bond as f64).powi(2) * self.site_states(self.chain.len() / 2) * self.concentration().powf(1.25)
    }

    pub(crate) fn cost(&self, bond: usize) -> Cost {
        let (pools, n_sites) = (&self.chain.pools, self.chain.len());
        let (states, concentration) = (|site: usize| self.site_states(site), self.concentration());
        // A cut has no more states than the sites on either side of it.
        let mut cuts = vec![bond as f64; n_sites + 1];
        (cuts[0], cuts[n_sites]) = (1.0, 1.0);
        (0..n_sites).for_each(|site| cuts[site + 1] = cuts[site + 1].min(cuts[site] * states(site)));
        (0..n_sites).rev().for_each(|site| cuts[site] = cuts[site].min(cuts[site + 1] * states(site)));

        let (mut entries, mut largest, mut environments, mut pass) = (0.0, 0.0, 0.0, 0.0);
        for site in 0..n_sites {
            let (back, front, channels) = (
                cuts[site],
                cuts[site + 1],
                pools.hamiltonian.shifts[site].len().max(pools.hamiltonian.shifts[site + 1].len()) as f64,
            );
            let size = back * states(site) * front * concentration.powf(1.25);
            let products = size
                * channels
                * (concentration * (back + front) + if concentration < 1.0 { 0.0 } else { states(site) })
                * T::PARTS.pow(2) as f64;
            pass += SITE_OVERHEAD * channels / concentration
                + CONTRACTIONS * (products / PRODUCT_RATE + ENTRY * size * channels * T::PARTS as f64);
            (entries, largest) = (entries + size, size.max(largest));
            environments += channels * concentration * back * back;
        }
        let n_contending = (0..self.levels.len()).filter(|&index| self.contends(index)).count();
        let n_refined = match self.levels.first() {
            None => 2 * self.n_levels + 2,
            // Most states above the wanted levels drop out on a long way.
            Some(level) if bond > LONG_WAY * level.bond() => {
                n_contending.min(self.n_levels + self.n_levels / 2)
            }
            Some(_) => n_contending,
        } as f64;
        let held: usize = self.levels.iter().map(|level| level.state.n_entries()).sum();
        // A state under way is there twice.
        let n_under_way = if self.largest_tensor(bond) < SIDE_BY_SIDE_ENTRIES { n_refined } else { 1.0 };
        let numbers = (n_refined + n_under_way) * (entries + environments)
            + (WORKING_TENSORS + 2.0 * n_refined)
                * largest
                * n_under_way.min(rayon::current_num_threads() as f64)
            + held as f64;
        let pool_entries: f64 = pools
            .sites
            .iter()
            .zip(&pools.hamiltonian.shifts[1..])
            .map(|(site, channels)| (site.len().pow(2) * channels.len()) as f64)
            .sum();
        let passes = PASSES * if self.levels.is_empty() { 3.0 } else { 1.0 };
        Cost {
            entries,
            memory: Bytes(numbers * size_of::<T>() as f64 + POOL_BYTES * pool_entries + BASE_MEMORY),
            seconds: n_refined * passes * pass * (1.0 + OVERLAP_SHARE * n_refined),
        }
    }
}
