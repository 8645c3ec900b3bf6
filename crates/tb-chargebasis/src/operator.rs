//! H applied from rows of consecutive states, with no stored matrix elements.

use std::collections::BTreeMap;
use std::hint::select_unpredictable;
use std::ops::Range;

use rayon::prelude::*;
use tb_numerics::{BlockOperator, Scalar};

use crate::ChargeBasis;
use crate::model::Hop;
use crate::oscillators::{AxisProduct, OscillatorEnergy};
use crate::states::{NO_ROW, Row};

/// A sum of hops, in opposite pairs.
pub(crate) struct Hops<'a, T> {
    basis: &'a ChargeBasis,
    pub(crate) amplitudes: Vec<T>,
    pub(crate) steps: Vec<Vec<i32>>,
    pub(crate) displacements: Vec<AxisProduct>,
    sources: Vec<u32>,
}

impl<'a, T: Scalar> Hops<'a, T> {
    pub(crate) fn new(basis: &'a ChargeBasis, hops: &[Hop]) -> Self {
        let steps: Vec<_> = hops.iter().map(|hop| basis.axes.step(&hop.step)).collect();
        Self {
            basis,
            amplitudes: hops.iter().map(|hop| T::from_complex(hop.amplitude)).collect(),
            displacements: hops
                .chunks_exact(2)
                .map(|pair| AxisProduct::displacements(&basis.shape, &pair[0].displacements))
                .flat_map(|product| [product.transposed(), product].into_iter().rev())
                .collect(),
            sources: basis.states.sources(&steps),
            steps,
        }
    }

    /// For each hop into a row: the hop, the offset in the row, the first source state and the length.
    #[inline(always)]
    pub(crate) fn arrivals(&self, row: usize) -> impl Iterator<Item = (usize, (usize, usize, usize))> {
        self.arrivals_in(row, self.basis.states.rows[row])
    }

    /// The same for a piece of that row.
    #[inline(always)]
    fn arrivals_in(&self, row: usize, piece: Row) -> impl Iterator<Item = (usize, (usize, usize, usize))> {
        let (rows, count) = (&self.basis.states.rows, self.steps.len());
        let sources =
            self.sources[row * count..][..count].iter().enumerate().filter(|&(_, &source)| source != NO_ROW);
        sources.map(move |(hop, &source)| (hop, piece.overlap(rows[source as usize], self.steps[hop][0])))
    }

    /// Sets each row of `output` by `start`, then adds the hops of `input`.
    pub(crate) fn apply(
        &self,
        input: &[T],
        output: &mut [T],
        width: usize,
        start: impl Fn(Row, &mut [T]) + Sync,
    ) {
        let states = &self.basis.states;
        let slab = self.basis.oscillator_states() * width;
        let fill = |index: usize, piece: Row, target: &mut [T], buffers: &mut [Vec<T>; 2]| {
            tb_numerics::vectorized(
                #[inline(always)]
                || {
                    start(piece, target);
                    for (hop, (offset, source, len)) in
                        self.arrivals_in(index, piece).filter(|(_, run)| run.2 > 0)
                    {
                        let source = self.displacements[hop].apply(
                            &input[source * slab..][..len * slab],
                            width,
                            buffers,
                        );
                        add_scaled(&mut target[offset * slab..][..len * slab], self.amplitudes[hop], source);
                    }
                },
            );
        };
        // A long row goes in pieces, which stay in the cache and keep all threads busy.
        let longest = (8192 / slab).max(1);
        states.for_each_part(output, slab, |rows, part| {
            let (base, mut buffers) = (states.rows[rows.start].start, [Vec::new(), Vec::new()]);
            for index in rows {
                let row = states.rows[index];
                let target = &mut part[(row.start - base) as usize * slab..][..row.len as usize * slab];
                if row.len as usize <= 2 * longest {
                    fill(index, row, target, &mut buffers);
                    continue;
                }
                target.par_chunks_mut(longest * slab).enumerate().for_each_init(
                    Default::default,
                    |buffers, (k, target)| {
                        let (along, len) = ((k * longest) as u32, (target.len() / slab) as u32);
                        fill(
                            index,
                            Row { start: row.start + along, first: row.first + along as i32, len },
                            target,
                            buffers,
                        );
                    },
                );
            }
        });
    }
}

#[inline(always)]
pub(crate) fn add_scaled<T: Scalar>(target: &mut [T], factor: T, source: &[T]) {
    target.iter_mut().zip(source).for_each(|(target, &source)| *target += factor * source);
}

/// The Hamiltonian of a basis.
pub(crate) struct MatrixFree<'a, T> {
    pub(crate) basis: &'a ChargeBasis,
    /// The periodic coordinates' charging energy, for each charge state.
    pub(crate) charging: Vec<f64>,
    /// Its diagonal includes the model's constant.
    pub(crate) oscillators: OscillatorEnergy,
    pub(crate) hops: Hops<'a, T>,
}

impl<'a, T: Scalar> MatrixFree<'a, T> {
    pub(crate) fn new(basis: &'a ChargeBasis) -> Self {
        let mut oscillators = OscillatorEnergy::new(&basis.model.oscillators, &basis.shape);
        oscillators.diagonal.iter_mut().for_each(|energy| *energy += basis.model.constant);
        Self {
            basis,
            charging: basis.charging_energies(),
            oscillators,
            hops: Hops::new(basis, &basis.model.hops),
        }
    }

    /// H_nn, but for cosines that step no charge.
    #[inline]
    pub(crate) fn diagonal(&self, state: usize) -> f64 {
        match self.oscillators.diagonal.as_slice() {
            [constant] => self.charging[state] + constant,
            diagonal => self.charging[state / diagonal.len()] + diagonal[state % diagonal.len()],
        }
    }

    /// [`diagonal`](Self::diagonal) for every state.
    pub(crate) fn diagonals(&self) -> Vec<f64> {
        let mut all = Vec::with_capacity(self.basis.dimension());
        for charging in &self.charging {
            all.extend(self.oscillators.diagonal.iter().map(|energy| charging + energy));
        }
        all
    }

    /// The product in a periodic circuit, for `LANES` vectors at a time. Rows hold a few states only, so a
    /// loop over each overlap would be mispredicted; here every hop runs, with the factor 0 where it misses.
    #[inline(always)]
    fn multiply_rows<const LANES: usize>(
        &self,
        rows: Range<usize>,
        input: &[T],
        output: &mut [T],
        width: usize,
    ) {
        let (all_rows, count) = (&self.basis.states.rows, self.hops.steps.len());
        let (input, groups) = (input.as_chunks::<LANES>().0, width / LANES);
        let mut outputs = output.as_chunks_mut::<LANES>().0.iter_mut();
        let steps: Vec<i32> = self.hops.steps.iter().map(|step| step[0]).collect();
        let factors: Vec<[T; 2]> =
            self.hops.amplitudes.iter().map(|&amplitude| [T::ZERO, amplitude]).collect();
        // The source row, with `first` holding the offset in it that meets this row's first state.
        let mut runs = vec![all_rows[0]; count];
        for index in rows {
            let row = all_rows[index];
            for ((run, &source), step) in runs.iter_mut().zip(&self.hops.sources[index * count..]).zip(&steps)
            {
                let other = all_rows[select_unpredictable(source == NO_ROW, index, source as usize)];
                let len = select_unpredictable(source == NO_ROW, 0, other.len);
                *run = Row { start: other.start, first: row.first - step - other.first, len };
            }
            for (along, state) in (0..).zip(row.states()) {
                let diagonal = self.charging[state] + self.oscillators.diagonal[0];
                for (group, output) in (0..groups).zip(&mut outputs) {
                    let mut sum = input[state * groups + group].map(|value| value.scaled(diagonal));
                    for (run, factors) in runs.iter().zip(&factors) {
                        let offset = (run.first + along) as u32;
                        let hit = offset < run.len;
                        let source =
                            &input[select_unpredictable(hit, run.start.wrapping_add(offset) as usize, state)
                                * groups
                                + group];
                        let factor = factors[usize::from(hit)];
                        sum = std::array::from_fn(|lane| sum[lane] + factor * source[lane]);
                    }
                    *output = sum;
                }
            }
        }
    }

    /// n_H, counting the displacement of an oscillator as a full matrix.
    pub(crate) fn nonzeros(&self) -> u64 {
        let (charges, slab) = (self.basis.states.len(), self.basis.oscillator_states());
        let (steps, displacements) = (&self.hops.steps, &self.hops.displacements);
        // Hops with the same step share their elements; the fullest one counts.
        let own = slab + 2 * self.oscillators.pairs.len();
        let still = vec![0; self.basis.axes.centre.len()];
        let mut fullest = BTreeMap::from([(&still, (own, None))]);
        for (hop, step) in steps.iter().enumerate() {
            let entry = fullest.entry(step).or_default();
            *entry = (*entry).max((slab * displacements[hop].fill(), Some(hop)));
        }
        let (mut fills, mut local) = (vec![0; steps.len()], 0);
        for (fill, hop) in fullest.into_values() {
            *hop.map_or(&mut local, |hop| &mut fills[hop]) = fill;
        }
        let row = |row| self.hops.arrivals(row).map(|(hop, (.., len))| len * fills[hop]).sum::<usize>();
        let rows = (0..self.basis.states.rows.len()).into_par_iter().with_min_len(4096);
        (rows.map(row).sum::<usize>() + charges * local) as u64
    }
}

impl<T: Scalar> BlockOperator<T> for MatrixFree<'_, T> {
    fn dimension(&self) -> usize {
        self.basis.dimension()
    }

    fn apply(&self, input: &[T], output: &mut [T], width: usize) {
        if self.basis.shape.is_empty() {
            return self.basis.states.for_each_part(output, width, |rows, output| {
                tb_numerics::vectorized(
                    #[inline(always)]
                    || match width.trailing_zeros() {
                        0 | 1 => self.multiply_rows::<1>(rows, input, output, width),
                        2 => self.multiply_rows::<4>(rows, input, output, width),
                        _ => self.multiply_rows::<8>(rows, input, output, width),
                    },
                );
            });
        }
        let slab = self.basis.oscillator_states() * width;
        self.hops.apply(
            input,
            output,
            width,
            #[inline(always)]
            |row, target| {
                let slabs =
                    target.chunks_exact_mut(slab).zip(input[row.start as usize * slab..].chunks_exact(slab));
                for ((target, source), charging) in slabs.zip(&self.charging[row.states()]) {
                    let states = target.chunks_exact_mut(width).zip(source.chunks_exact(width));
                    for ((target, source), energy) in states.zip(&self.oscillators.diagonal) {
                        target
                            .iter_mut()
                            .zip(source)
                            .for_each(|(target, source)| *target = source.scaled(charging + energy));
                    }
                    for &(lower, upper, element) in &self.oscillators.pairs {
                        for (to, from) in [(lower, upper), (upper, lower)] {
                            add_scaled(
                                &mut target[to * width..][..width],
                                T::from_real(element),
                                &source[from * width..][..width],
                            );
                        }
                    }
                }
            },
        );
    }

    fn precondition(&self, residuals: &mut [T], _scratch: &mut [T], values: &[f64]) {
        divide_by_diagonal(residuals, values, |state| self.diagonal(state));
    }
}

/// Divides by H_nn − E_0, kept from vanishing by the width of the block's spectrum.
pub(crate) fn divide_by_diagonal<T: Scalar>(
    residuals: &mut [T],
    values: &[f64],
    diagonal: impl Fn(usize) -> f64 + Sync,
) {
    const STATES: usize = 4096;
    let (width, lowest) = (values.len(), values[0]);
    let floor = (values[width - 1] - lowest).max(1e-9 * lowest.abs()).max(1e-12);
    residuals.par_chunks_mut(STATES * width).enumerate().for_each(|(part, residuals)| {
        for (state, residuals) in (part * STATES..).zip(residuals.chunks_exact_mut(width)) {
            let factor = ((diagonal(state) - lowest).max(0.0) + floor).recip();
            residuals.iter_mut().for_each(|residual| *residual = residual.scaled(factor));
        }
    });
}
