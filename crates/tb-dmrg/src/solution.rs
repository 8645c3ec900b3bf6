//! The levels at one bond dimension, and matrix elements between them.

use std::sync::Arc;

use tb_circuit::{Cosine, Operator};
use tb_numerics::{Complex64, Context, Mat, dense};

use crate::chain::Pools;
use crate::levels::Levels;
use crate::operator::{LocalOperator, PoolOperator, Terms};
use crate::sites::{Active, Gauge};
use crate::sweep::sandwich;
use crate::tensor::{Amplitude, Tensor};
use crate::{DmrgError, Layout};

/// A state with less weight than this in every level is left out of the elements.
const LEAST_WEIGHT: f64 = 1e-20;

#[derive(Debug, Clone)]
pub(crate) enum Either<R, C> {
    Real(R),
    Complex(C),
}

/// The lowest levels at one bond dimension. It shares its states with the solver.
#[derive(Debug, Clone)]
pub struct DmrgSolution(pub(crate) Either<Levels<f64>, Levels<Complex64>>);

/// Reads a field that does not depend on the arithmetic.
macro_rules! either {
    ($solution:expr, $levels:ident => $value:expr) => {
        match &$solution.0 {
            Either::Real($levels) => $value,
            Either::Complex($levels) => $value,
        }
    };
}

/// The levels as complex states.
struct Vectors {
    pools: Arc<Pools>,
    active: Vec<Active>,
    states: Vec<Vec<Arc<Tensor<Complex64>>>>,
    coefficients: Mat<Complex64>,
}

impl Vectors {
    fn new<T: Amplitude>(levels: &Levels<T>) -> Self {
        let used: Vec<usize> = (0..levels.states.len())
            .filter(|&state| levels.coefficients.row(state).squared_norm_l2() > LEAST_WEIGHT)
            .collect();
        let forward = |tensor: &Arc<Tensor<T>>| match tensor.shape.direction {
            crate::tensor::Direction::Forward => Arc::new(tensor.converted(T::to_complex)),
            _ => Arc::new(tensor.reversed().converted(T::to_complex)),
        };
        Self {
            pools: levels.chain.pools.clone(),
            active: levels.chain.locals.iter().map(|locals| locals.active.clone()).collect(),
            states: used.iter().map(|&state| levels.states[state].iter().map(forward).collect()).collect(),
            coefficients: Mat::from_fn(used.len(), levels.coefficients.ncols(), |i, level| {
                levels.coefficients[(used[i], level)].to_complex()
            }),
        }
    }

    /// ⟨own level|operator|level of `kets`⟩.
    fn elements(
        &self,
        operator: &PoolOperator,
        kets: &Self,
        is_hermitian: bool,
        context: &Context,
    ) -> Result<Mat<Complex64>, DmrgError> {
        let locals: Vec<_> = (0..self.active.len())
            .map(|site| LocalOperator::new(operator, site, &self.active[site], &kets.active[site]))
            .collect();
        let mut raw = Mat::zeros(self.states.len(), kets.states.len());
        for (i, bra) in self.states.iter().enumerate() {
            for (j, ket) in kets.states.iter().enumerate().filter(|&(j, _)| j <= i || !is_hermitian) {
                raw[(i, j)] = sandwich(bra, locals.iter(), ket, context)?;
                if is_hermitian && j < i {
                    raw[(j, i)] = raw[(i, j)].conj();
                }
            }
        }
        Ok(dense::adjoint_product(
            self.coefficients.as_ref(),
            dense::product(raw.as_ref(), kets.coefficients.as_ref()).as_ref(),
        ))
    }
}

impl DmrgSolution {
    /// In GHz, ascending. Each is an upper bound to the true level, up to the [`noise`](Self::noise).
    pub fn energies(&self) -> &[f64] {
        either!(self, levels => &levels.energies)
    }

    /// How far each level may lie above the true one, in GHz: for the bond dimension, the sites' own truncation,
    /// unfinished passes and wells not explored, with safety factors.
    pub fn errors(&self) -> &[f64] {
        either!(self, levels => &levels.errors)
    }

    /// How far a level may lie below the true one, in GHz, for rounding and the least couplings.
    pub fn noise(&self) -> f64 {
        either!(self, levels => levels.noise)
    }

    /// The most states at any cut of a level. It is less than was allowed if no more were needed.
    pub fn bond_dimension(&self) -> usize {
        either!(self, levels => levels.bond)
    }

    /// The numbers that one level's state holds.
    pub fn n_entries(&self) -> usize {
        either!(self, levels => levels.n_entries)
    }

    /// Whether no weight was dropped at any cut.
    pub fn is_saturated(&self) -> bool {
        either!(self, levels => levels.is_saturated)
    }

    /// The coordinates and the sites.
    pub fn layout(&self) -> &Layout {
        &self.pools().layout
    }

    pub(crate) fn pools(&self) -> &Pools {
        either!(self, levels => &levels.chain.pools)
    }

    fn vectors(&self) -> Vectors {
        either!(self, levels => Vectors::new(levels))
    }

    /// ⟨i|O|j⟩ between the levels, for operators in the Hamiltonian's coordinates.
    pub fn matrix_elements(
        &self,
        operators: &[Operator],
        context: &Context,
    ) -> Result<Vec<Mat<Complex64>>, DmrgError> {
        let (vectors, stage) =
            (self.vectors(), context.stage("matrix elements", Some(operators.len() as u64)));
        let pools = &vectors.pools;
        let elements = |operator: &Operator| {
            let terms = Terms::of_operator(&pools.layout, operator)?;
            let product = PoolOperator::new(&pools.layout, &pools.sites, &terms, Gauge::Complex, 0.0);
            let mut matrix = vectors.elements(&product, &vectors, true, context)?;
            (0..matrix.nrows()).for_each(|level| matrix[(level, level)] += terms.constant);
            stage.advance(1)?;
            Ok(matrix)
        };
        operators.iter().map(elements).collect()
    }

    /// ⟨own level|E cos(w·φ + δ)|level of `before`⟩, where this solution's offset charges are those of `before` plus
    /// w, and 2w is whole. It must come from [`Dmrg::beside`](crate::Dmrg::beside) the other.
    pub fn transfer_elements(
        &self,
        coupling: &Cosine,
        before: &Self,
        context: &Context,
    ) -> Result<Mat<Complex64>, DmrgError> {
        let (bras, kets) = (self.vectors(), before.vectors());
        let layout = &bras.pools.layout;
        let changes: Vec<f64> = bras
            .pools
            .offsets
            .iter()
            .zip(&kets.pools.offsets)
            .map(|(after, before)| after - before)
            .collect();
        let mut sum = Mat::zeros(self.energies().len(), before.energies().len());
        for sign in [1.0, -1.0] {
            let direction: Vec<f64> =
                layout.frame.direction(&coupling.direction).iter().map(|weight| sign * weight).collect();
            let operator =
                PoolOperator::transfer(layout, &bras.pools.sites, &kets.pools.sites, &direction, &changes);
            let (weight, elements) = (
                0.5 * coupling.energy * Complex64::cis(sign * coupling.phase),
                bras.elements(&operator, &kets, false, context)?,
            );
            sum += Mat::from_fn(sum.nrows(), sum.ncols(), |i, j| weight * elements[(i, j)]);
        }
        Ok(sum)
    }
}
