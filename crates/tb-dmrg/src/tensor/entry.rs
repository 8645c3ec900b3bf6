//! The numbers in a tensor: real or complex, in double or in single precision.
//!
//! States and energies are always in double precision. The search for a better tensor needs fewer digits, and in
//! single precision it runs twice as fast.

use std::ops::AddAssign;

use faer::linalg::matmul::matmul_with_conj;
use faer::{Accum, Conj, Par, c32};
use tb_numerics::dense::{self, Factor};
use tb_numerics::{Complex64, Mat, MatMut, Scalar};

/// In single precision a smaller number counts as zero. Products of such would be subnormal, which is slow.
const FLUSHED: f64 = 1e-15;

/// What a contraction needs of its numbers.
pub(crate) trait Entry: faer::traits::ComplexField + bytemuck::Pod + AddAssign + Send + Sync {
    /// The same kind of number in double precision.
    type Double: Amplitude;

    fn from_double(value: Self::Double) -> Self;
    fn to_double(self) -> Self::Double;
    fn conjugate(self) -> Self;
    fn times(self, factor: f64) -> Self;
    /// `target` = `left` · `right`, on the calling thread.
    fn set_product(target: MatMut<'_, Self>, left: Factor<'_, Self>, right: Factor<'_, Self>);
    /// `target` += `factor` · `left` · `right`, on the calling thread.
    fn add_product(target: MatMut<'_, Self>, factor: f64, left: Factor<'_, Self>, right: Factor<'_, Self>);

    #[inline(always)]
    fn of_real(value: f64) -> Self {
        Self::from_double(Scalar::from_real(value))
    }

    #[inline(always)]
    fn real_part(self) -> f64 {
        self.to_double().to_complex().re
    }
}

/// The numbers in which a state is kept.
pub(crate) trait Amplitude: Scalar + Entry<Double = Self> {
    type Single: Entry<Double = Self>;
}

impl Amplitude for f64 {
    type Single = f32;
}

impl Amplitude for Complex64 {
    type Single = c32;
}

macro_rules! double_entry {
    ($double:ty) => {
        impl Entry for $double {
            type Double = Self;

            #[inline(always)]
            fn from_double(value: Self) -> Self {
                value
            }
            #[inline(always)]
            fn to_double(self) -> Self {
                self
            }
            #[inline(always)]
            fn conjugate(self) -> Self {
                self.conjugated()
            }
            #[inline(always)]
            fn times(self, factor: f64) -> Self {
                self * factor
            }
            fn set_product(target: MatMut<'_, Self>, left: Factor<'_, Self>, right: Factor<'_, Self>) {
                dense::set_product(target, left, right);
            }
            fn add_product(
                target: MatMut<'_, Self>,
                factor: f64,
                left: Factor<'_, Self>,
                right: Factor<'_, Self>,
            ) {
                dense::add_product(target, factor, left, right);
            }
        }
    };
}

macro_rules! single_entry {
    ($single:ty, $double:ty, $narrowed:expr, $widened:expr) => {
        impl Entry for $single {
            type Double = $double;

            #[inline(always)]
            fn from_double(value: $double) -> Self {
                $narrowed(value)
            }
            #[inline(always)]
            fn to_double(self) -> $double {
                $widened(self)
            }
            #[inline(always)]
            fn conjugate(self) -> Self {
                faer::traits::math_utils::conj(&self)
            }
            #[inline(always)]
            fn times(self, factor: f64) -> Self {
                self * factor as f32
            }
            fn set_product(target: MatMut<'_, Self>, left: Factor<'_, Self>, right: Factor<'_, Self>) {
                product(target, Accum::Replace, 1.0, left, right);
            }
            fn add_product(
                target: MatMut<'_, Self>,
                factor: f64,
                left: Factor<'_, Self>,
                right: Factor<'_, Self>,
            ) {
                product(target, Accum::Add, factor, left, right);
            }
        }
    };
}

double_entry!(f64);
double_entry!(Complex64);
single_entry!(f32, f64, narrowed, f64::from);
single_entry!(
    c32,
    Complex64,
    |value: Complex64| c32::new(narrowed(value.re), narrowed(value.im)),
    |value: c32| Complex64::new(value.re.into(), value.im.into())
);

pub(crate) fn rounded_matrix<E: Entry>(matrix: &Mat<E::Double>) -> Mat<E> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| E::from_double(matrix[(i, j)]))
}

#[inline(always)]
fn narrowed(value: f64) -> f32 {
    if value.abs() < FLUSHED { 0.0 } else { value as f32 }
}

fn product<E: Entry>(
    target: MatMut<'_, E>,
    mode: Accum,
    factor: f64,
    left: Factor<'_, E>,
    right: Factor<'_, E>,
) {
    let [left, right] = [left, right].map(|factor| match factor {
        Factor::Plain(matrix) => (matrix, Conj::No),
        Factor::Adjoint(matrix) => (matrix.transpose(), Conj::Yes),
    });
    matmul_with_conj(target, mode, left.0, left.1, right.0, right.1, E::of_real(factor), Par::Seq);
}
