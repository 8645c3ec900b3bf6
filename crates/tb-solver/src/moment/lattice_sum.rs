//! R_c[r] = Σ_j c_j Π_μ h_{r_μ}(v_jμ) for several weights c, as matrix products.
//!
//! The modes are split in two halves, whose Hermite products are tabulated for a chunk of cells. A
//! moment takes one entry of each, so summing over the cells multiplies the two tables.

use std::ops::Range;

use rayon::prelude::*;
use tb_algebra::HermiteProducts;
use tb_basis::Neighbourhood;
use tb_numerics::dense::{self, Factor};
use tb_numerics::{LatticePoints, Mat, MatRef, MultiIndices, NumericsError};

/// The weights c_j of the cells.
pub(super) trait Weights: Sync {
    /// How many weights each cell has.
    fn count(&self) -> usize;
    /// Writes those of the cell j, which is at the distance v.
    fn write(&self, cell: &[i16], separation: &[f64], weights: &mut [f64]);
}

/// One product: these ranks of one half, times the weights, against those ranks of the other half.
struct Product {
    weighted_half: usize,
    weighted: Range<usize>,
    plain: Range<usize>,
    /// The rank of each moment, with the plain half running fastest.
    ranks: Vec<u32>,
}

pub(super) struct LatticeSummer {
    n_modes: usize,
    n_moments: usize,
    /// The first mode of the second half.
    split: usize,
    halves: [HermiteProducts; 2],
    products: Vec<Product>,
    chunk: usize,
}

impl LatticeSummer {
    pub(super) fn new(moments: &MultiIndices) -> Self {
        let (n_modes, order) = (moments.n_modes(), moments.max_degree());
        let split = n_modes / 2;
        let halves = [MultiIndices::new(split, order), MultiIndices::new(n_modes - split, order)];
        // The weights go on the factor of lower degree, which has fewer entries.
        let low = order / 2;
        let first = (0..=low)
            .map(|degree| (0, halves[0].of_degree(degree), 0..halves[1].len_below(order - degree + 1)));
        let second = (0..order - low).map(|degree| {
            (
                1,
                halves[1].of_degree(degree),
                halves[0].len_below(low + 1)..halves[0].len_below(order - degree + 1),
            )
        });
        let mut tuple = Vec::with_capacity(n_modes);
        let products = first
            .chain(second)
            .filter(|(_, weighted, plain)| !weighted.is_empty() && !plain.is_empty())
            .map(|(weighted_half, weighted, plain): (usize, Range<usize>, Range<usize>)| {
                let rank = |(a, b): (usize, usize)| {
                    let (first, second) = if weighted_half == 0 { (a, b) } else { (b, a) };
                    tuple.clear();
                    tuple.extend(halves[0].get(first).iter().chain(halves[1].get(second)));
                    moments.rank(&tuple) as u32
                };
                let ranks =
                    weighted.clone().flat_map(|a| plain.clone().map(move |b| (a, b))).map(rank).collect();
                Product { weighted_half, weighted, plain, ranks }
            })
            .collect();
        let chunk = if halves[1].len() > 50_000 { 64 } else { 256 };
        Self {
            n_modes,
            n_moments: moments.len(),
            split,
            halves: halves.each_ref().map(HermiteProducts::new),
            products,
            chunk,
        }
    }

    /// The sums over `cells`, each a point's index and its multiplicity, one column for each weight.
    /// `advance` hears how many more cells are done.
    pub(super) fn sum(
        &self,
        points: &LatticePoints,
        cells: &[(u32, u8)],
        neighbourhood: &Neighbourhood,
        offset: &[f64],
        weights: &dyn Weights,
        advance: &(dyn Fn(usize) -> Result<(), NumericsError> + Sync),
    ) -> Result<Mat<f64>, NumericsError> {
        let origin = neighbourhood.separation(offset);
        let count = weights.count();
        let n_parts = rayon::current_num_threads().min(cells.len().div_ceil(self.chunk));
        let part = |part: usize| {
            let mut sums: Vec<Mat<f64>> = self
                .products
                .iter()
                .map(|product| Mat::zeros(product.plain.len(), product.weighted.len() * count))
                .collect();
            let mut chunk = Chunk::default();
            let end = (part + 1) * cells.len() / n_parts;
            for first in (part * cells.len() / n_parts..end).step_by(self.chunk) {
                let range = first..end.min(first + self.chunk);
                chunk.load(
                    cells[range.clone()]
                        .iter()
                        .map(|&(index, copies)| (points.get(index as usize), f64::from(copies))),
                    neighbourhood,
                    &origin,
                    weights,
                );
                tb_numerics::vectorized(
                    #[inline(always)]
                    || self.add_chunk(&mut chunk, range.len(), &mut sums),
                );
                advance(range.len())?;
            }
            Ok(sums)
        };
        let parts: Vec<Vec<Mat<f64>>> =
            (0..n_parts).into_par_iter().map(part).collect::<Result<_, NumericsError>>()?;

        let mut result = Mat::zeros(self.n_moments, count);
        for (product, sums) in parts.iter().flat_map(|part| self.products.iter().zip(part)) {
            for column in 0..sums.ncols() {
                let ranks = &product.ranks[column / count * product.plain.len()..];
                let target = result.col_as_slice_mut(column % count);
                ranks
                    .iter()
                    .zip(sums.col_as_slice(column))
                    .for_each(|(&rank, sum)| target[rank as usize] += sum);
            }
        }
        Ok(result)
    }

    #[inline(always)]
    fn add_chunk(&self, chunk: &mut Chunk, n_cells: usize, sums: &mut [Mat<f64>]) {
        let points = chunk.separations[..self.n_modes * n_cells].split_at(self.split * n_cells);
        self.halves[0].tabulate(points.0, n_cells, &mut chunk.tables[0]);
        self.halves[1].tabulate(points.1, n_cells, &mut chunk.tables[1]);
        for (product, sum) in self.products.iter().zip(sums) {
            let rows = |half: usize, ranks: &Range<usize>| {
                &chunk.tables[half][ranks.start * n_cells..ranks.end * n_cells]
            };
            let length = sum.ncols() * n_cells;
            chunk.weighted.resize(length.max(chunk.weighted.len()), 0.0);
            let mut targets = chunk.weighted.chunks_exact_mut(n_cells);
            for row in rows(product.weighted_half, &product.weighted).chunks_exact(n_cells) {
                for (weights, target) in chunk.weights.chunks_exact(n_cells).zip(&mut targets) {
                    for ((target, value), weight) in target.iter_mut().zip(row).zip(weights) {
                        *target = value * weight;
                    }
                }
            }
            let plain = MatRef::from_row_major_slice(
                rows(1 - product.weighted_half, &product.plain),
                sum.nrows(),
                n_cells,
            );
            let weighted = MatRef::from_column_major_slice(&chunk.weighted[..length], n_cells, sum.ncols());
            dense::add_product(sum.as_mut(), 1.0, Factor::Plain(plain), Factor::Plain(weighted));
        }
    }
}

/// The buffers of one thread; the cell runs fastest in each.
#[derive(Default)]
struct Chunk {
    separations: Vec<f64>,
    weights: Vec<f64>,
    tables: [Vec<f64>; 2],
    weighted: Vec<f64>,
}

impl Chunk {
    fn load<'a>(
        &mut self,
        cells: impl ExactSizeIterator<Item = (&'a [i16], f64)>,
        neighbourhood: &Neighbourhood,
        origin: &[f64],
        weights: &dyn Weights,
    ) {
        let n_cells = cells.len();
        let (mut separation, mut values) = (origin.to_vec(), vec![0.0; weights.count()]);
        self.separations.resize(origin.len() * n_cells, 0.0);
        self.weights.resize(values.len() * n_cells, 0.0);
        for (index, (cell, copies)) in cells.enumerate() {
            separation.copy_from_slice(origin);
            neighbourhood.add_cell(cell, &mut separation);
            weights.write(cell, &separation, &mut values);
            separation.iter().enumerate().for_each(|(mode, &v)| self.separations[mode * n_cells + index] = v);
            values
                .iter()
                .enumerate()
                .for_each(|(weight, &value)| self.weights[weight * n_cells + index] = copies * value);
        }
    }
}
