//! Eigenstates as functions of the charges.

use std::f64::consts::PI;
use std::sync::Arc;

use tb_algebra::HermiteProducts;
use tb_basis::Modes;
use tb_numerics::dense::{self, Factor};
use tb_numerics::{Complex64, Mat, MatRef, MultiIndices};

use crate::Solution;

/// ψ(x) = π^(−N/4) Σ_m √|det Ξ_m| e^{−ix·θ_m} Σ_s c_ms (−i)^|s| Π_μ h_{s_μ}((Ξ_mᵀx)_μ), with x = n − n_g.
pub(crate) struct ChargeWaves<'a> {
    solution: &'a Solution,
    products: HermiteProducts,
    families: Vec<Family<'a>>,
}

/// The wells with the same modes, which share their Hermite functions.
struct Family<'a> {
    modes: &'a Arc<Modes>,
    wells: Vec<usize>,
    /// One row for each state; the real and the imaginary part for each well and level.
    coefficients: Mat<f64>,
}

impl<'a> ChargeWaves<'a> {
    pub(crate) fn new(solution: &'a Solution) -> Self {
        let basis = solution.basis();
        let size = basis.hamiltonian().n_coordinates();
        let (states, levels) = (MultiIndices::new(size, basis.cutoff()), solution.energies().len());
        let mut families: Vec<Family<'_>> = Vec::new();
        for (index, well) in basis.wells().iter().enumerate() {
            match families.iter_mut().find(|family| Arc::ptr_eq(family.modes, well.modes())) {
                Some(family) => family.wells.push(index),
                None => families.push(Family {
                    modes: well.modes(),
                    wells: vec![index],
                    coefficients: Mat::new(),
                }),
            }
        }
        let phases: Vec<Complex64> =
            (0..states.len()).map(|rank| (-Complex64::I).powi((states.degree(rank) % 4) as i32)).collect();
        for family in &mut families {
            let norm = (0.5 * family.modes.log_determinant() - 0.25 * size as f64 * PI.ln()).exp();
            family.coefficients =
                Mat::from_fn(states.len(), 2 * levels * family.wells.len(), |rank, column| {
                    let (well, level) = (family.wells[column / 2 / levels], column / 2 % levels);
                    let value = norm * phases[rank] * solution.vectors()[(well * states.len() + rank, level)];
                    if column % 2 == 0 { value.re } else { value.im }
                });
        }
        Self { solution, products: HermiteProducts::new(&states), families }
    }

    /// The amplitudes at the points in the rows of `points`, at `point * levels + level`.
    pub(crate) fn evaluate(&self, points: MatRef<'_, f64>) -> Vec<Complex64> {
        let (count, levels) = (points.nrows(), self.solution.energies().len());
        let mut values = vec![Complex64::ZERO; count * levels];
        let (mut arguments, mut table) = (vec![0.0; count * points.ncols()], Vec::new());
        for family in &self.families {
            let target =
                tb_numerics::MatMut::from_column_major_slice_mut(&mut arguments, count, points.ncols());
            dense::set_product(target, Factor::Plain(points), Factor::Plain(family.modes.lengths()));
            tb_numerics::vectorized(
                #[inline(always)]
                || self.products.tabulate(&arguments, count, &mut table),
            );
            let table = MatRef::from_column_major_slice(&table, count, family.coefficients.nrows());
            let mut sums = Mat::zeros(count, family.coefficients.ncols());
            dense::set_product(
                sums.as_mut(),
                Factor::Plain(table),
                Factor::Plain(family.coefficients.as_ref()),
            );
            for (index, &well) in family.wells.iter().enumerate() {
                let angles = dense::apply(points, self.solution.basis().wells()[well].position());
                for (point, (angle, values)) in angles.iter().zip(values.chunks_exact_mut(levels)).enumerate()
                {
                    let phase = Complex64::cis(-angle);
                    for (column, value) in (2 * index * levels..).step_by(2).zip(values) {
                        *value += phase * Complex64::new(sums[(point, column)], sums[(point, column + 1)]);
                    }
                }
            }
        }
        values
    }
}
