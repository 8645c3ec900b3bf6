//! H and S projected on one symmetry sector.

use rayon::prelude::*;
use tb_numerics::{Complex64, Context, Mat, NumericsError, Scalar};

use crate::block::Panel;
use crate::pencil::Pencil;

/// A vector of few states.
pub(super) type Sparse<T> = Vec<(usize, T)>;

/// The states P of one sector, and P†HP and P†SP as they add up.
pub(crate) struct Sector {
    pub(crate) number: usize,
    /// Each of the sector's states, in the whole basis.
    columns: Vec<Sparse<Complex64>>,
    /// For each well, the sector's states that reach into it, with their part there.
    parts: Vec<Vec<(usize, Sparse<Complex64>)>>,
    /// For each state of the whole basis, the sector's states that hold it.
    rows: Vec<Sparse<Complex64>>,
    /// X and Y with H = X + X† and S = Y + Y†.
    halves: [Mat<Complex64>; 2],
}

/// The columns of a panel that are projected together.
const LANES: usize = 16;

/// Clearing gibibytes takes seconds, so it goes column by column and can be stopped.
fn zero_square(size: usize, context: &Context) -> Result<Mat<Complex64>, NumericsError> {
    let mut square = Mat::with_capacity(size, size);
    for columns in 1..=size {
        context.check()?;
        square.resize_with(size, columns, |_, _| Complex64::ZERO);
    }
    Ok(square)
}

impl Sector {
    pub(super) fn new(
        number: usize,
        columns: Vec<Sparse<Complex64>>,
        n_wells: usize,
        per_well: usize,
        context: &Context,
    ) -> Result<Self, NumericsError> {
        let (mut parts, mut rows) = (vec![Vec::new(); n_wells], vec![Vec::new(); n_wells * per_well]);
        for (index, column) in columns.iter().enumerate() {
            for part in column.chunk_by(|a, b| a.0 / per_well == b.0 / per_well) {
                parts[part[0].0 / per_well]
                    .push((index, part.iter().map(|&(state, value)| (state % per_well, value)).collect()));
            }
            column.iter().for_each(|&(state, value)| rows[state].push((index, value)));
        }
        let halves = [zero_square(columns.len(), context)?, zero_square(columns.len(), context)?];
        Ok(Self { number, columns, parts, rows, halves })
    }

    /// For each of its states, a state of the whole basis with as many quanta.
    pub(crate) fn leading_states(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().map(|column| column[0].0)
    }

    pub(crate) fn add_to_all(sectors: &mut [Self], panel: &Panel<'_>) {
        let (states, count) = panel.overlap.shape();
        for first in (0..count).step_by(LANES) {
            let lanes = |matrix: tb_numerics::MatRef<'_, f64>| -> Vec<[f64; LANES]> {
                (0..states)
                    .map(|i| {
                        std::array::from_fn(|lane| {
                            if first + lane < count { matrix[(i, first + lane)] } else { 0.0 }
                        })
                    })
                    .collect()
            };
            let blocks = [lanes(panel.hamiltonian), lanes(panel.overlap)];
            let kets = panel.ket * states + panel.first_column + first
                ..panel.ket * states + panel.first_column + count.min(first + LANES);
            // A block on the diagonal is its own mirror image.
            let factor = if panel.bra == panel.ket { 0.5 } else { 1.0 } * panel.factor;
            sectors.par_iter_mut().with_min_len(1 + 2000 / states).for_each(|sector| {
                tb_numerics::vectorized(
                    #[inline(always)]
                    || sector.add(&blocks, panel.bra, kets.clone(), factor),
                );
            });
        }
    }

    #[inline(always)]
    fn add(
        &mut self,
        blocks: &[Vec<[f64; LANES]>; 2],
        bra: usize,
        kets: std::ops::Range<usize>,
        factor: Complex64,
    ) {
        let parts = &self.parts[bra];
        let mut projected = vec![Complex64::ZERO; LANES * parts.len()];
        for (block, half) in blocks.iter().zip(&mut self.halves) {
            for (position, (_, part)) in parts.iter().enumerate() {
                let (mut real, mut imaginary) = ([0.0; LANES], [0.0; LANES]);
                for &(state, value) in part {
                    real = std::array::from_fn(|lane| real[lane] + value.re * block[state][lane]);
                    imaginary = std::array::from_fn(|lane| imaginary[lane] - value.im * block[state][lane]);
                }
                (0..LANES).for_each(|lane| {
                    projected[lane * parts.len() + position] = Complex64::new(real[lane], imaginary[lane])
                });
            }
            for (ket, projected) in kets.clone().zip(projected.chunks_exact(parts.len().max(1))) {
                for &(column, value) in &self.rows[ket] {
                    let (target, weight) = (half.col_as_slice_mut(column), factor * value);
                    parts.iter().zip(projected).for_each(|((row, _), value)| target[*row] += weight * value);
                }
            }
        }
    }

    /// The finished matrices.
    pub(crate) fn take_pencil<T: Scalar>(&mut self) -> Pencil<T> {
        let [hamiltonian, overlap] = std::mem::replace(&mut self.halves, [Mat::new(), Mat::new()]);
        Pencil::from_halves(hamiltonian.as_ref(), overlap.as_ref())
    }

    /// A vector of the sector, in the whole basis.
    pub(crate) fn expand(&self, vector: &[Complex64]) -> Vec<Complex64> {
        self.rows.iter().map(|row| row.iter().map(|&(column, value)| value * vector[column]).sum()).collect()
    }
}
