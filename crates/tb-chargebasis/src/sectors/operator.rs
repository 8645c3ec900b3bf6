//! H within one sector.
//!
//! A vector holds c_r = √(orbit size) · ψ(r) for the state r that stands for each orbit. The other states
//! follow from ψ(y) = χ(g) ψ(gy).

use rayon::prelude::*;
use tb_circuit::SymmetryGroup;
use tb_numerics::{BlockOperator, Complex64, Scalar};

use super::orbits::{BLOCK, Orbits};
use crate::boundary::{Arrivals, Boundary};
use crate::operator::{add_scaled, divide_by_diagonal};

pub(super) struct SectorOperator<'a, T> {
    orbits: &'a Orbits,
    constant: f64,
    characters: Vec<T>,
    amplitudes: Vec<T>,
    /// amplitude · χ(g), by a link's code.
    values: Vec<T>,
    /// The orbits with no state in this sector: a symmetry leaves them alone, but has χ ≠ 1.
    forbidden: Vec<usize>,
}

impl<'a, T: Scalar> SectorOperator<'a, T> {
    pub(super) fn new(
        orbits: &'a Orbits,
        group: &SymmetryGroup,
        sector: usize,
        amplitudes: &[Complex64],
        constant: f64,
    ) -> Self {
        let characters: Vec<Complex64> =
            (0..group.order()).map(|element| group.character(sector, element)).collect();
        let changing: u128 = (0..group.order())
            .filter(|&element| characters[element] != Complex64::ONE)
            .map(|element| 1 << element)
            .sum();
        Self {
            orbits,
            constant,
            values: amplitudes
                .iter()
                .flat_map(|amplitude| {
                    characters.iter().map(move |character| T::from_complex(amplitude * character))
                })
                .collect(),
            characters: characters.into_iter().map(T::from_complex).collect(),
            amplitudes: amplitudes.iter().map(|&amplitude| T::from_complex(amplitude)).collect(),
            forbidden: orbits
                .special
                .iter()
                .filter(|(_, fixing)| fixing & changing != 0)
                .map(|&(state, _)| state)
                .collect(),
        }
    }

    pub(super) fn n_states(&self) -> usize {
        self.orbits.len() - self.forbidden.len()
    }

    pub(super) fn clear_forbidden(&self, vectors: &mut [T], width: usize) {
        self.forbidden.iter().for_each(|state| vectors[state * width..][..width].fill(T::ZERO));
    }

    /// The second-order estimates of the first `levels` vectors.
    pub(super) fn truncation_errors(&self, vectors: &[T], width: usize, levels: usize) -> Vec<f64> {
        let (orbits, order) = (self.orbits, self.characters.len());
        let hop_of: Vec<usize> = (0..self.values.len()).map(|code| code / order).collect();
        let exits = |visit: &mut dyn FnMut(usize, usize)| {
            let mut stays = vec![false; orbits.steps.len()];
            let rows = orbits.links.iter().flat_map(|block| {
                block.starts.windows(2).map(|ends| &block.links[ends[0] as usize..ends[1] as usize])
            });
            for (state, links) in rows.enumerate() {
                // Hops come in opposite pairs: where one arrives from inside, the other stays inside.
                stays.fill(false);
                links.iter().for_each(|link| stays[hop_of[usize::from(link.code)] ^ 1] = true);
                (0..stays.len()).filter(|&hop| !stays[hop]).for_each(|hop| visit(state, hop));
            }
        };
        let boundary = Boundary::new(
            &orbits.axes,
            &orbits.steps,
            &self.amplitudes,
            &exits,
            &orbits.charging,
            (vectors, width),
            levels,
        );
        let arriving = |point: &[i32], hop: usize, arrivals: &mut Arrivals<T>| {
            let (state, symmetry) = orbits.locate(point)?;
            let share = f64::from(orbits.stabilizers[state]) / order as f64;
            let factor = self.amplitudes[hop] * self.characters[symmetry].scaled(share.sqrt());
            add_scaled(&mut arrivals.residual, factor, &vectors[state * width..][..width]);
            Some(share * boundary.weight(state))
        };
        boundary.gains(&|state| orbits.point(state), &arriving)
    }

    #[inline(always)]
    fn multiply(
        &self,
        block: usize,
        input: &[[T; 4]],
        output: &mut [[T; 4]],
        groups: usize,
        roots: &[f64; 256],
    ) {
        let links = &self.orbits.links[block];
        for ((state, ends), output) in
            (block * BLOCK..).zip(links.starts.windows(2)).zip(output.chunks_exact_mut(groups))
        {
            let (diagonal, scale) = (
                self.orbits.charging[state] + self.constant,
                roots[usize::from(self.orbits.stabilizers[state])].recip(),
            );
            for (group, output) in output.iter_mut().enumerate() {
                let mut sum = [T::ZERO; 4];
                for link in &links.links[ends[0] as usize..ends[1] as usize] {
                    let value =
                        self.values[usize::from(link.code)].scaled(roots[usize::from(link.stabilizer)]);
                    let source = &input[link.source as usize * groups + group];
                    sum = std::array::from_fn(|lane| sum[lane] + value * source[lane]);
                }
                *output = std::array::from_fn(|lane| {
                    sum[lane].scaled(scale) + input[state * groups + group][lane].scaled(diagonal)
                });
            }
        }
    }
}

impl<T: Scalar> BlockOperator<T> for SectorOperator<'_, T> {
    fn dimension(&self) -> usize {
        self.orbits.len()
    }

    /// The width is a multiple of 4.
    fn apply(&self, input: &[T], output: &mut [T], width: usize) {
        let roots = std::array::from_fn(|count| (count as f64).sqrt());
        output.par_chunks_mut(BLOCK * width).enumerate().for_each(|(block, output)| {
            tb_numerics::vectorized(
                #[inline(always)]
                || self.multiply(block, input.as_chunks().0, output.as_chunks_mut().0, width / 4, &roots),
            );
        });
        self.clear_forbidden(output, width);
    }

    fn precondition(&self, residuals: &mut [T], _scratch: &mut [T], values: &[f64]) {
        divide_by_diagonal(residuals, values, |state| self.orbits.charging[state] + self.constant);
    }
}
