//! Matrix elements between levels, of sums of products of one-piece operators.

use rustc_hash::FxHashMap;
use tb_numerics::{Bytes, Complex64, Context, Mat, MatRef, dense};

use super::levels::CommonLevels;
use super::set::StateSet;
use crate::ProductError;
use crate::bare_state::key_of;

/// So many states are passed between two looks at the limits.
const STATES_PER_CHECK: usize = 4096;

/// A number times operators on different pieces, each as its elements between that piece's bare levels.
#[derive(Debug, Clone)]
pub struct ProductTerm<'a> {
    coefficient: Complex64,
    factors: Vec<(usize, MatRef<'a, Complex64>)>,
}

impl<'a> ProductTerm<'a> {
    /// Each factor comes with the position of its piece.
    pub fn new(coefficient: Complex64, factors: Vec<(usize, MatRef<'a, Complex64>)>) -> Self {
        Self { coefficient, factors }
    }

    /// The levels of its pieces, state after state, and the key of what is left of each state.
    fn separate(&self, set: &StateSet) -> (Vec<usize>, Vec<u64>) {
        let (mut levels, mut rests) = (Vec::with_capacity(set.len() * self.factors.len()), set.keys.clone());
        for (state, rest) in set.states.iter().zip(&mut rests) {
            for &(piece, _) in &self.factors {
                levels.push(state.level_of(piece));
                *rest ^= key_of(piece, state.level_of(piece));
            }
        }
        (levels, rests)
    }
}

impl CommonLevels {
    /// ⟨i|Σ terms|j⟩ for the lowest `counts` levels: i of this set, and j of `kets`. Each level's largest bare
    /// amplitude is real and positive.
    ///
    /// # Panics
    /// If there are fewer levels, or a factor lacks a level that a set has.
    pub fn elements(
        &self,
        terms: &[ProductTerm<'_>],
        kets: &Self,
        [n_bras, n_kets]: [usize; 2],
        context: &Context,
    ) -> Result<Mat<Complex64>, ProductError> {
        let needed = Bytes(((16 * n_kets + 64) * (self.dimension() + kets.dimension())) as f64);
        if !context.fits(needed) {
            return Err(ProductError::OutOfMemory { needed, limit: context.memory_limit() });
        }
        // A column for each state.
        let sources = kets.eigenstates.vectors.get(.., ..n_kets).transpose().to_owned();
        let mut image = Mat::<Complex64>::zeros(n_kets, self.dimension());
        for term in terms {
            let ((to, bra_rests), (from, ket_rests)) = (term.separate(&self.set), term.separate(&kets.set));
            // The kets that agree in all other pieces form a chain.
            let mut last = FxHashMap::default();
            let before: Vec<Option<usize>> =
                ket_rests.into_iter().enumerate().map(|(ket, rest)| last.insert(rest, ket)).collect();
            let width = term.factors.len();
            for (bra, rest) in bra_rests.iter().enumerate() {
                if bra % STATES_PER_CHECK == 0 {
                    context.check()?;
                }
                for ket in std::iter::successors(last.get(rest).copied(), |&ket| before[ket]) {
                    let element =
                        term.factors.iter().enumerate().fold(term.coefficient, |product, (k, factor)| {
                            product * factor.1[(to[bra * width + k], from[ket * width + k])]
                        });
                    if element != Complex64::ZERO {
                        let pairs = image.col_as_slice_mut(bra).iter_mut().zip(sources.col_as_slice(ket));
                        pairs.for_each(|(sum, amplitude)| *sum += element * amplitude);
                    }
                }
            }
        }
        Ok(dense::adjoint_product(self.eigenstates.vectors.get(.., ..n_bras), image.transpose()))
    }
}
