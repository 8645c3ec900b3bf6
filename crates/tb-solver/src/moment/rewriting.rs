//! From the Hermite polynomials of the mean modes back to those of the bra and the ket.

use tb_algebra::NormalForm;
use tb_basis::Modes;
use tb_numerics::dense::{self, Factor};
use tb_numerics::{Mat, MatRef, MultiIndices};

use crate::pairs::Geometry;

/// The matrices T', T in block = T'ᵀ (block in the mean modes) T.
///
/// With L = Ξ̄⁻¹Ξ, the generating functions differ by the substitution z̄ = Lz and the factor
/// √|det L| · exp(½z² − ½z̄²). So T keeps the degree or lowers it by an even number.
pub(super) struct Rewriting {
    states: MultiIndices,
    bra: Vec<f64>,
    ket: Vec<f64>,
}

impl Rewriting {
    pub(super) fn new(geometry: &Geometry, cutoff: usize) -> Self {
        let mean = &geometry.mean;
        let size = mean.frequencies().len();
        let states = MultiIndices::new(size, cutoff);
        let matrix = |modes: &Modes| {
            let map = dense::product(mean.inverse_lengths(), modes.lengths());
            let contraction =
                Mat::<f64>::identity(size, size) - dense::adjoint_product(map.as_ref(), map.as_ref());
            let prefactor = (0.5 * (modes.log_determinant() - mean.log_determinant())).exp();
            NormalForm::quadratic(prefactor, Mat::zeros(size, size), map, contraction)
                .elements(&states, &states)
        };
        let (bra, ket) = rayon::join(|| matrix(&geometry.bra), || matrix(&geometry.ket));
        Self { states, bra, ket }
    }

    /// By how much rewriting can magnify an error: the product of the largest column norms.
    pub(super) fn magnification(&self) -> f64 {
        let largest =
            |matrix: &[f64]| matrix.chunks(self.states.len()).map(|c| dense::dot(c, c)).fold(1.0, f64::max);
        (largest(&self.bra) * largest(&self.ket)).sqrt()
    }

    pub(super) fn apply(&self, block: Mat<f64>) -> Mat<f64> {
        // (T'ᵀ O T) = ((O T)ᵀ T')ᵀ.
        let half = self.times(block.as_ref(), &self.ket);
        drop(block);
        self.times(half.transpose(), &self.bra).transpose().to_owned()
    }

    fn times(&self, left: MatRef<'_, f64>, right: &[f64]) -> Mat<f64> {
        use rayon::prelude::*;
        let size = self.states.len();
        let right = MatRef::from_column_major_slice(right, size, size);
        let mut result = Mat::zeros(size, size);
        let rows = size.div_ceil(rayon::current_num_threads()).max(128);
        result.as_mut().par_row_chunks_mut(rows).zip(left.par_row_chunks(rows)).for_each(
            |(mut target, left)| {
                if size < 200 {
                    return dense::set_product(target, Factor::Plain(left), Factor::Plain(right));
                }
                for degree in 0..=self.states.max_degree() {
                    for lower in (degree % 2..=degree).step_by(2) {
                        let (inner, columns) = (self.states.of_degree(lower), self.states.of_degree(degree));
                        let (left, right) = (left.get(.., inner.clone()), right.get(inner, columns.clone()));
                        dense::add_product(
                            target.as_mut().get_mut(.., columns),
                            1.0,
                            Factor::Plain(left),
                            Factor::Plain(right),
                        );
                    }
                }
            },
        );
        result
    }
}
