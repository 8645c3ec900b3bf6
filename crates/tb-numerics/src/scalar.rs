//! Real and complex numbers behind one trait, with faer's kernels compiled for each.

use std::ops::{AddAssign, SubAssign};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{cholesky::llt, evd, matmul, triangular_solve};
use faer::{Accum, Conj, Mat, MatMut, MatRef, Par};
use num_complex::Complex64;

use crate::NumericsError;

/// `f64` or [`Complex64`]: solvers are written once, and use real arithmetic where the problem is real.
pub trait Scalar:
    faer::traits::ComplexField<Real = f64, Canonical = Self>
    + bytemuck::Pod
    + AddAssign
    + SubAssign
    + Send
    + Sync
    + Kernels
{
    /// Zero.
    const ZERO: Self;
    /// The number of `f64` in one value: 1 or 2.
    const PARTS: usize;
    /// Converts a complex number; a real scalar keeps the real part.
    fn from_complex(value: Complex64) -> Self;
    /// The same value as a complex number.
    fn to_complex(self) -> Complex64;
    /// The complex conjugate.
    fn conjugated(self) -> Self;
    /// The product with a real number.
    fn scaled(self, factor: f64) -> Self;
    /// |z|².
    fn squared_modulus(self) -> f64;

    /// A real number as a scalar.
    #[inline(always)]
    fn from_real(value: f64) -> Self {
        Self::from_complex(Complex64::new(value, 0.0))
    }

    /// `length` zeros, in pages that the operating system hands over only once they are written.
    fn zeroed_vec(length: usize) -> Vec<Self> {
        bytemuck::zeroed_vec(length)
    }
}

impl Scalar for f64 {
    const ZERO: Self = 0.0;
    const PARTS: usize = 1;
    #[inline(always)]
    fn from_complex(value: Complex64) -> Self {
        value.re
    }
    #[inline(always)]
    fn to_complex(self) -> Complex64 {
        Complex64::new(self, 0.0)
    }
    #[inline(always)]
    fn conjugated(self) -> Self {
        self
    }
    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        self * factor
    }
    #[inline(always)]
    fn squared_modulus(self) -> f64 {
        self * self
    }
}

impl Scalar for Complex64 {
    const ZERO: Self = Complex64::new(0.0, 0.0);
    const PARTS: usize = 2;
    #[inline(always)]
    fn from_complex(value: Complex64) -> Self {
        value
    }
    #[inline(always)]
    fn to_complex(self) -> Complex64 {
        self
    }
    #[inline(always)]
    fn conjugated(self) -> Self {
        self.conj()
    }
    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        self * factor
    }
    #[inline(always)]
    fn squared_modulus(self) -> f64 {
        self.norm_sqr()
    }
}

/// faer's kernels, compiled once here and not again in every crate that is generic over [`Scalar`].
/// The trait cannot be named outside this crate, which also seals `Scalar`.
#[allow(unreachable_pub)]
#[doc(hidden)]
pub trait Kernels: Sized {
    fn gemm(
        target: MatMut<'_, Self>,
        accumulate: Accum,
        left: (MatRef<'_, Self>, Conj),
        right: (MatRef<'_, Self>, Conj),
        factor: f64,
        par: Par,
    );
    /// Lower triangle of `target` −= panel · panel†.
    fn subtract_gram(target: MatMut<'_, Self>, panel: MatRef<'_, Self>, par: Par);
    fn cholesky(matrix: MatMut<'_, Self>, par: Par) -> Result<(), NumericsError>;
    fn solve_lower(lower: MatRef<'_, Self>, conj: Conj, right: MatMut<'_, Self>, par: Par);
    fn eigen(matrix: MatRef<'_, Self>, par: Par) -> Result<(Vec<f64>, Mat<Self>), NumericsError>;
    fn inverse(matrix: MatRef<'_, Self>) -> Mat<Self>;
}

macro_rules! implement_kernels {
    ($scalar:ty) => {
        impl Kernels for $scalar {
            #[inline(never)]
            fn gemm(
                target: MatMut<'_, Self>,
                accumulate: Accum,
                left: (MatRef<'_, Self>, Conj),
                right: (MatRef<'_, Self>, Conj),
                factor: f64,
                par: Par,
            ) {
                let factor = Self::from_real(factor);
                matmul::matmul_with_conj(target, accumulate, left.0, left.1, right.0, right.1, factor, par);
            }

            #[inline(never)]
            fn subtract_gram(target: MatMut<'_, Self>, panel: MatRef<'_, Self>, par: Par) {
                let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
                let factor = Self::from_real(-1.0);
                triangular::matmul(
                    target,
                    lower,
                    Accum::Add,
                    panel,
                    full,
                    panel.adjoint(),
                    full,
                    factor,
                    par,
                );
            }

            #[inline(never)]
            fn cholesky(matrix: MatMut<'_, Self>, par: Par) -> Result<(), NumericsError> {
                let need =
                    llt::factor::cholesky_in_place_scratch::<Self>(matrix.nrows(), par, Default::default());
                let mut scratch = MemBuffer::new(need);
                let stack = MemStack::new(&mut scratch);
                llt::factor::cholesky_in_place(matrix, Default::default(), par, stack, Default::default())
                    .map(drop)
                    .map_err(|_| NumericsError::NotPositiveDefinite)
            }

            #[inline(never)]
            fn solve_lower(lower: MatRef<'_, Self>, conj: Conj, right: MatMut<'_, Self>, par: Par) {
                triangular_solve::solve_lower_triangular_in_place_with_conj(lower, conj, right, par);
            }

            #[inline(never)]
            fn inverse(matrix: MatRef<'_, Self>) -> Mat<Self> {
                use faer::linalg::solvers::DenseSolveCore;
                matrix.partial_piv_lu().inverse()
            }

            #[inline(never)]
            fn eigen(matrix: MatRef<'_, Self>, par: Par) -> Result<(Vec<f64>, Mat<Self>), NumericsError> {
                let size = matrix.nrows();
                let (mut values, mut vectors) =
                    (faer::diag::Diag::<Self>::zeros(size), Mat::zeros(size, size));
                let need = evd::self_adjoint_evd_scratch::<Self>(
                    size,
                    evd::ComputeEigenvectors::Yes,
                    par,
                    Default::default(),
                );
                let mut scratch = MemBuffer::new(need);
                let stack = MemStack::new(&mut scratch);
                evd::self_adjoint_evd(
                    matrix,
                    values.as_mut(),
                    Some(vectors.as_mut()),
                    par,
                    stack,
                    Default::default(),
                )
                .map_err(|_| NumericsError::NotFinite)?;
                Ok((values.column_vector().iter().map(|value| value.to_complex().re).collect(), vectors))
            }
        }
    };
}

implement_kernels!(f64);
implement_kernels!(Complex64);
