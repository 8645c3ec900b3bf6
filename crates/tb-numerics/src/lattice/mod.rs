//! Integer lattices with a metric, and their LLL reduction.

mod listing;
mod sampling;

use faer::{Mat, MatRef};

pub use self::listing::LatticePoints;
pub use self::sampling::LatticeSample;
use crate::{NumericsError, dense};

/// Lovász's δ, at its customary value: neighbours are exchanged if that shortens a squared length by 1%.
const LOVASZ_FACTOR: f64 = 0.99;

/// The reduction ends after touching about so many entries, which takes under a second. Only lattices of
/// hundreds of dimensions get there.
const MOST_REDUCTION_WORK: usize = 100_000_000;

/// The integer lattice Zᵈ with the squared length xᵀGx. Its dimension may be zero.
///
/// The basis is LLL-reduced on construction, so listing an ellipsoid (Fincke–Pohst) visits few dead ends.
#[derive(Debug, Clone)]
pub struct Lattice {
    /// Upper triangular R with |R y|² the squared length of the point with reduced coordinates y.
    triangle: Mat<f64>,
    /// Unimodular U with x = U y, and its inverse.
    basis: Mat<f64>,
    inverse_basis: Mat<f64>,
}

impl Lattice {
    /// The lattice with the positive definite metric G.
    pub fn new(metric: MatRef<'_, f64>) -> Result<Self, NumericsError> {
        let dimension = metric.nrows();
        let mut lattice = Self {
            triangle: dense::cholesky(metric)?.transpose().to_owned(),
            basis: Mat::identity(dimension, dimension),
            inverse_basis: Mat::identity(dimension, dimension),
        };
        lattice.reduce();
        Ok(lattice)
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.triangle.nrows()
    }

    /// The reduced basis vectors as columns, short ones first: x = U y for reduced coordinates y.
    pub fn reduced_basis(&self) -> MatRef<'_, f64> {
        self.basis.as_ref()
    }

    /// The reduced coordinates y = U⁻¹ x of a point, which need not be a lattice point.
    fn reduced_coordinates(&self, point: &[f64]) -> Vec<f64> {
        dense::apply(self.inverse_basis.as_ref(), point)
    }

    /// LLL reduction on the triangle, with Givens rotations after each exchange.
    fn reduce(&mut self) {
        let dimension = self.dimension();
        let (mut k, mut work) = (1, 0);
        // Rounding could make exchanges cycle; any basis is valid, so stopping early is harmless.
        for _ in 0..200 * dimension * dimension {
            if k >= dimension || work > MOST_REDUCTION_WORK {
                break;
            }
            for earlier in (0..k).rev() {
                let multiple = (self.triangle[(earlier, k)] / self.triangle[(earlier, earlier)]).round();
                work += 1;
                if multiple == 0.0 {
                    continue;
                }
                work += dimension;
                for i in 0..dimension {
                    self.triangle[(i, k)] -= multiple * self.triangle[(i, earlier)];
                    self.basis[(i, k)] -= multiple * self.basis[(i, earlier)];
                    self.inverse_basis[(earlier, i)] += multiple * self.inverse_basis[(k, i)];
                }
            }
            let (above, diagonal) = (self.triangle[(k - 1, k)], self.triangle[(k, k)]);
            let length = above.hypot(diagonal);
            if length * length >= LOVASZ_FACTOR * self.triangle[(k - 1, k - 1)].powi(2) {
                k += 1;
                continue;
            }
            work += dimension;
            faer::perm::swap_cols_idx(self.triangle.as_mut(), k - 1, k);
            faer::perm::swap_cols_idx(self.basis.as_mut(), k - 1, k);
            faer::perm::swap_rows_idx(self.inverse_basis.as_mut(), k - 1, k);
            let (cosine, sine) = (above / length, diagonal / length);
            for j in k - 1..dimension {
                let (upper, lower) = (self.triangle[(k - 1, j)], self.triangle[(k, j)]);
                self.triangle[(k - 1, j)] = cosine * upper + sine * lower;
                self.triangle[(k, j)] = cosine * lower - sine * upper;
            }
            self.triangle[(k, k - 1)] = 0.0;
            k = (k - 1).max(1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn enumeration_equals_a_scan_of_the_box() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..20 {
            let root = Mat::from_fn(4, 3, |i, j| 2.0 * random.f64() - 1.0 + f64::from(i == j));
            let metric =
                dense::adjoint_product(root.as_ref(), root.as_ref()) + 0.1 * Mat::<f64>::identity(3, 3);
            let centre = [random.f64(), -3.0 * random.f64(), 0.5];
            let points = Lattice::new(metric.as_ref()).unwrap().points_within(&centre, 6.0, 100_000).unwrap();
            let distance = |point: &[i16]| {
                let offset: Vec<f64> =
                    point.iter().zip(centre).map(|(&x, centre)| f64::from(x) - centre).collect();
                dense::quadratic_form(metric.as_ref(), &offset)
            };
            let scan = (0..25_i16.pow(3)).map(|k| vec![k / 625 - 12, k / 25 % 25 - 12, k % 25 - 12]);
            let expected: Vec<_> = scan.filter(|point| distance(point) <= 6.0).collect();
            let mut found: Vec<_> = (0..points.len()).map(|k| points.get(k).to_vec()).collect();
            found.sort();
            assert_eq!(found, expected);
        }
    }

    #[test]
    fn a_lattice_of_dimension_zero_has_one_point() {
        let lattice = Lattice::new(Mat::zeros(0, 0).as_ref()).unwrap();
        assert_eq!(lattice.points_within(&[], 1.0, 10).unwrap().len(), 1);
    }

    #[test]
    fn the_expected_count_sees_the_axes_of_a_lattice_of_many_dimensions() {
        let lattice = Lattice::new(Mat::identity(60, 60).as_ref()).unwrap();
        let listed = lattice.points_within(&[0.0; 60], 3.5, 1_000_000).unwrap().len() as f64;
        assert!((lattice.expected_count(3.5) / listed).ln().abs() < 0.5);
    }

    #[test]
    fn the_limit_stops_a_huge_enumeration() {
        let lattice = Lattice::new(Mat::identity(12, 12).as_ref()).unwrap();
        assert!(lattice.points_within(&[0.0; 12], 400.0, 1000).is_none());
        assert!(lattice.expected_count(400.0) > 1e15);
    }
}
