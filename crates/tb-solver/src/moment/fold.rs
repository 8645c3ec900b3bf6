//! From the tables Q and R to blocks of H and S.
//!
//! For one total t = s + s' = q + r, the multi-indices up to t form a box, and t − x is the box read
//! backwards. Ranks do not depend on the cutoff, so one list of ranks serves r, q, s and s'.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use tb_algebra::BeamSplitter;
use tb_numerics::{Context, Mat, MultiIndices, NumericsError};

use super::channels::{KINETIC, PLAIN, Table};

/// The tables of one block.
pub(super) struct Job<'a> {
    pub(super) operator: &'a Table,
    pub(super) lattice: &'a Table,
}

pub(super) struct Folder {
    moments: MultiIndices,
    states: usize,
    beam_splitter: BeamSplitter,
    /// The sums of the rank's terms over the modes before each mode, by suffix sum.
    rank_sums: Vec<Vec<u32>>,
    /// H and S of each job side by side, at `(s * states + s') * lanes`. Each total fills its own scattered
    /// entries; relaxed atomics let threads do so at the cost of plain stores.
    blocks: Vec<AtomicU64>,
    lanes: usize,
}

impl Folder {
    pub(super) fn new(n_modes: usize, cutoff: usize) -> Self {
        let moments = MultiIndices::new(n_modes, 2 * cutoff);
        let mut rank_sums = vec![vec![0; 2 * cutoff + 1]];
        for mode in 0..n_modes {
            rank_sums.push(
                rank_sums[mode]
                    .iter()
                    .zip(moments.rank_terms(mode))
                    .map(|(sum, &term)| sum + term as u32)
                    .collect(),
            );
        }
        let states = moments.len_below(cutoff + 1);
        Self {
            moments,
            states,
            beam_splitter: BeamSplitter::new(2 * cutoff),
            rank_sums,
            blocks: Vec::new(),
            lanes: 2,
        }
    }

    /// The multi-indices up to twice the cutoff.
    pub(super) fn moments(&self) -> &MultiIndices {
        &self.moments
    }

    pub(super) fn states(&self) -> usize {
        self.states
    }

    /// Computes the blocks of up to four jobs.
    pub(super) fn fold(&mut self, jobs: &[Job<'_>], context: &Context) -> Result<(), NumericsError> {
        const TOTALS: usize = 64;
        self.lanes = (2 * jobs.len()).next_power_of_two();
        let length = self.states * self.states * self.lanes;
        if self.blocks.len() < length {
            self.blocks = Vec::new();
            self.blocks =
                (0..length).into_par_iter().with_min_len(1 << 16).map(|_| AtomicU64::new(0)).collect();
        }
        (0..self.moments.len().div_ceil(TOTALS)).into_par_iter().try_for_each(|task| {
            let totals = task * TOTALS..self.moments.len().min((task + 1) * TOTALS);
            tb_numerics::vectorized(
                #[inline(always)]
                || match self.lanes {
                    2 => self.fold_totals::<2>(totals, jobs),
                    4 => self.fold_totals::<4>(totals, jobs),
                    _ => self.fold_totals::<8>(totals, jobs),
                },
            );
            context.check()
        })
    }

    /// Some columns of H and of S of one job of the last fold.
    pub(super) fn columns(&self, job: usize, columns: Range<usize>) -> [Mat<f64>; 2] {
        [0, 1].map(|half| {
            let entries = &self.blocks[columns.start * self.states * self.lanes + 2 * job + half..];
            let entry = |row: usize, column: usize| {
                f64::from_bits(entries[(column * self.states + row) * self.lanes].load(Relaxed))
            };
            Mat::from_fn(self.states, columns.len(), entry)
        })
    }

    #[inline(always)]
    fn fold_totals<const LANES: usize>(&self, totals: Range<usize>, jobs: &[Job<'_>]) {
        let (mut ranks, mut sums) = (Vec::new(), Vec::new());
        let (mut values, mut rotated) = (Vec::<[f64; LANES]>::new(), Vec::new());
        for total in totals.map(|rank| self.moments.get(rank)) {
            self.list_box(total, &mut ranks, &mut sums);
            values.resize(ranks.len(), [0.0; LANES]);
            rotated.resize(ranks.len(), [0.0; LANES]);
            for (index, job) in jobs.iter().enumerate() {
                let quads = job.lattice.quads;
                for ((value, &r), &q) in values.iter_mut().zip(&ranks).zip(ranks.iter().rev()) {
                    let operator = &job.operator.values[q as usize * quads..][..quads];
                    let lattice = &job.lattice.values[r as usize * quads..][..quads];
                    let mut sum = [0.0; 4];
                    for (operator, lattice) in operator.iter().zip(lattice) {
                        for k in 0..4 {
                            sum[k] += operator[k] * lattice[k];
                        }
                    }
                    value[2 * index] = (sum[0] + sum[2]) + (sum[1] + sum[3]);
                    value[2 * index + 1] = operator[0][KINETIC] * lattice[0][PLAIN];
                }
            }
            let mut stride = 1;
            for quanta in total.iter().rev().map(|&quanta| usize::from(quanta)).filter(|&quanta| quanta > 0) {
                rotate(self.beam_splitter.rotation(quanta), quanta + 1, stride, &values, &mut rotated);
                std::mem::swap(&mut values, &mut rotated);
                stride *= quanta + 1;
            }
            for ((value, &ket), &bra) in values.iter().zip(&ranks).zip(ranks.iter().rev()) {
                if (ket.max(bra) as usize) < self.states {
                    let entry = &self.blocks[(ket as usize * self.states + bra as usize) * LANES..][..LANES];
                    for lane in 0..LANES {
                        entry[lane].store(value[lane].to_bits(), Relaxed);
                    }
                }
            }
        }
    }

    /// The ranks of all multi-indices up to `total`, with the last mode running fastest.
    #[inline(always)]
    fn list_box(&self, total: &[u16], ranks: &mut Vec<u32>, sums: &mut Vec<u16>) {
        let size = total.iter().map(|&quanta| usize::from(quanta) + 1).product();
        ranks.resize(size, 0);
        sums.resize(size, 0);
        (ranks[0], sums[0]) = (0, 0);
        let (mut length, mut end) = (1, total.len());
        while let Some(mode) = total[..end].iter().rposition(|&quanta| quanta > 0) {
            // The empty modes just before this one share its suffix sum.
            end = total[..mode].iter().rposition(|&quanta| quanta > 0).map_or(0, |earlier| earlier + 1);
            let (through, before) = (&self.rank_sums[mode + 1], &self.rank_sums[end]);
            for quanta in (0..=total[mode]).rev() {
                for i in 0..length {
                    let (sum, target) = (sums[i] + quanta, usize::from(quanta) * length + i);
                    ranks[target] = ranks[i] + through[usize::from(sum)] - before[usize::from(sum)];
                    sums[target] = sum;
                }
            }
            length *= usize::from(total[mode]) + 1;
        }
    }
}

/// Applies B along one axis of the box. Rows s and t − s differ by the sign (−1)ʳ, so they come together.
#[inline(always)]
fn rotate<const LANES: usize>(
    rotation: &[f64],
    size: usize,
    stride: usize,
    input: &[[f64; LANES]],
    output: &mut [[f64; LANES]],
) {
    let slabs = input.chunks_exact(size * stride).zip(output.chunks_exact_mut(size * stride));
    if size == 2 {
        let weight = rotation[0];
        for (input, output) in slabs {
            let ((even, odd), (sums, differences)) = (input.split_at(stride), output.split_at_mut(stride));
            for (((even, odd), sum), difference) in even.iter().zip(odd).zip(sums).zip(differences) {
                *sum = std::array::from_fn(|lane| weight * (even[lane] + odd[lane]));
                *difference = std::array::from_fn(|lane| weight * (even[lane] - odd[lane]));
            }
        }
        return;
    }
    for (input, output) in slabs {
        for (s, row) in rotation.chunks_exact(size).take(size.div_ceil(2)).enumerate() {
            let (pairs, last) = row.as_chunks::<2>();
            for i in 0..stride {
                let (mut even, mut odd) = ([0.0; LANES], [0.0; LANES]);
                let mut at = i;
                for [first, second] in pairs {
                    let (x, y) = (&input[at], &input[at + stride]);
                    even = std::array::from_fn(|lane| even[lane] + first * x[lane]);
                    odd = std::array::from_fn(|lane| odd[lane] + second * y[lane]);
                    at += 2 * stride;
                }
                if let [first] = last {
                    let x = &input[at];
                    even = std::array::from_fn(|lane| even[lane] + first * x[lane]);
                }
                output[(size - 1 - s) * stride + i] = std::array::from_fn(|lane| even[lane] - odd[lane]);
                output[s * stride + i] = std::array::from_fn(|lane| even[lane] + odd[lane]);
            }
        }
    }
}
