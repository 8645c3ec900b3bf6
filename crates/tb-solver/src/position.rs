//! Eigenstates as functions of the phases.

use std::f64::consts::{PI, SQRT_2};

use rayon::prelude::*;
use tb_algebra::{HermiteProducts, tail_radius};
use tb_basis::Neighbourhood;
use tb_numerics::{Complex64, Context, Mat, MatRef, MultiIndices, dense};

use crate::block::bloch_phase;
use crate::{Solution, SolverError};

impl Solution {
    /// ψ(φ) at the points in the rows of `points`, one level in each column. It has period 2π in the periodic
    /// coordinates and is normalized on their unit cell.
    pub fn wavefunctions(
        &self,
        points: MatRef<'_, f64>,
        context: &Context,
    ) -> Result<Mat<Complex64>, SolverError> {
        let (basis, levels) = (self.basis(), self.energies().len());
        let (hamiltonian, per_well) = (basis.hamiltonian(), basis.states_per_well());
        let size = hamiltonian.n_coordinates();
        if points.ncols() != size {
            return Err(SolverError::InvalidParams("each point needs one phase for each coordinate"));
        }
        let products = HermiteProducts::new(&MultiIndices::new(size, basis.cutoff()));
        let neighbourhoods: Vec<_> = basis
            .wells()
            .iter()
            .map(|well| Neighbourhood::new(hamiltonian, well.modes()))
            .collect::<Result<_, _>>()?;
        // The argument of the Hermite functions is −√2 v.
        let radius = tail_radius(basis.cutoff(), 1e-10) / SQRT_2;
        let stage = context.stage("wavefunctions", Some(points.nrows() as u64));
        let at = |row: usize| -> Result<Vec<Complex64>, SolverError> {
            let point: Vec<f64> = points.row(row).iter().copied().collect();
            let (mut values, mut table) = (vec![Complex64::ZERO; levels], Vec::new());
            for (index, (well, neighbourhood)) in basis.wells().iter().zip(&neighbourhoods).enumerate() {
                let offset: Vec<f64> =
                    well.position().iter().zip(&point).map(|(centre, x)| centre - x).collect();
                let (cells, norm) =
                    (neighbourhood.cells(&offset, radius)?, (-0.5 * well.modes().log_determinant()).exp());
                for cell in (0..cells.len()).map(|k| cells.get(k)) {
                    let mut argument = neighbourhood.separation(&offset);
                    neighbourhood.add_cell(cell, &mut argument);
                    argument.iter_mut().for_each(|v| *v *= -SQRT_2);
                    products.tabulate(&argument, 1, &mut table);
                    for (level, value) in values.iter_mut().enumerate() {
                        let coefficients =
                            self.vectors().get(index * per_well..(index + 1) * per_well, level);
                        *value += norm
                            * bloch_phase(hamiltonian, cell)
                            * coefficients.iter().zip(&table).map(|(c, h)| c * h).sum::<Complex64>();
                    }
                }
            }
            let factor = Complex64::from_polar(
                PI.powf(-0.25 * size as f64),
                dense::dot(hamiltonian.offset_charges(), &point),
            );
            stage.advance(1)?;
            Ok(values.into_iter().map(|value| factor * value).collect())
        };
        let rows: Vec<_> = (0..points.nrows()).into_par_iter().map(at).collect::<Result<_, _>>()?;
        Ok(Mat::from_fn(rows.len(), levels, |point, level| rows[point][level]))
    }
}
