//! Eight real or complex numbers in SIMD lanes. Complex products are fast only with the two parts kept apart.

use num_complex::Complex64;

use super::tridiagonal::{LANES, Lanes};
use crate::simd::lanes;

/// `PARTS` is 1 for real numbers, and the imaginary part of each argument is then ignored.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Pack<const PARTS: usize>([Lanes; PARTS]);

impl<const PARTS: usize> Pack<PARTS> {
    pub(super) const ZERO: Self = Self([[0.0; LANES]; PARTS]);
    const IS_COMPLEX: bool = PARTS == 2;

    #[inline(always)]
    fn from_parts(real: Lanes, imaginary: Lanes) -> Self {
        let mut parts = [imaginary; PARTS];
        parts[0] = real;
        Self(parts)
    }

    /// `factor` times real numbers.
    #[inline(always)]
    pub(super) fn from_real(real: &Lanes, factor: Complex64) -> Self {
        Self::from_parts(lanes(|k| real[k] * factor.re), lanes(|k| real[k] * factor.im))
    }

    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.0[0][lane], if Self::IS_COMPLEX { self.0[PARTS - 1][lane] } else { 0.0 })
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, value: Complex64) {
        self.0[PARTS - 1][lane] = value.im;
        self.0[0][lane] = value.re;
    }

    #[inline(always)]
    pub(super) fn plus(self, other: Self) -> Self {
        let sum = |part: usize| lanes(|k| self.0[part][k] + other.0[part][k]);
        Self::from_parts(sum(0), sum(PARTS - 1))
    }

    #[inline(always)]
    pub(super) fn minus(self, other: Self) -> Self {
        let difference = |part: usize| lanes(|k| self.0[part][k] - other.0[part][k]);
        Self::from_parts(difference(0), difference(PARTS - 1))
    }

    #[inline(always)]
    pub(super) fn scaled(self, factor: f64) -> Self {
        Self::from_parts(lanes(|k| self.0[0][k] * factor), lanes(|k| self.0[PARTS - 1][k] * factor))
    }

    #[inline(always)]
    pub(super) fn times(self, factor: Complex64) -> Self {
        if !Self::IS_COMPLEX {
            return self.scaled(factor.re);
        }
        let (real, imaginary) = (self.0[0], self.0[PARTS - 1]);
        Self::from_parts(
            lanes(|k| real[k] * factor.re - imaginary[k] * factor.im),
            lanes(|k| real[k] * factor.im + imaginary[k] * factor.re),
        )
    }

    /// With zero from this lane on.
    #[inline(always)]
    pub(super) fn cut_at(self, lane: usize) -> Self {
        let cut = |part: usize| lanes(|k| if k < lane { self.0[part][k] } else { 0.0 });
        Self::from_parts(cut(0), cut(PARTS - 1))
    }
}

/// Re x†y.
#[inline(always)]
pub(super) fn real_overlap<const PARTS: usize>(left: &[Pack<PARTS>], right: &[Pack<PARTS>]) -> f64 {
    let mut sums = [0.0; LANES];
    for (x, y) in left.iter().zip(right) {
        for part in 0..PARTS {
            sums = lanes(|k| sums[k] + x.0[part][k] * y.0[part][k]);
        }
    }
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
}
