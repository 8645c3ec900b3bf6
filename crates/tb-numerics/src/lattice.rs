use std::ops::{ControlFlow, RangeInclusive};

use faer::{Mat, MatRef};

use crate::{NumericsError, dense};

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

/// A list of lattice points.
#[derive(Debug, Clone, Default)]
pub struct LatticePoints {
    dimension: usize,
    coordinates: Vec<i16>,
    squared_distances: Vec<f64>,
}

/// A random lattice point.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LatticeSample {
    /// Its coordinates, which are integers.
    pub point: Vec<f64>,
    /// From the centre of the distribution.
    pub squared_distance: f64,
    /// The logarithm of the probability of drawing it.
    pub log_probability: f64,
}

impl LatticePoints {
    /// The number of points.
    pub fn len(&self) -> usize {
        self.squared_distances.len()
    }

    /// Whether there is no point.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The coordinates of one point.
    #[inline]
    pub fn get(&self, index: usize) -> &[i16] {
        &self.coordinates[index * self.dimension..][..self.dimension]
    }

    /// The squared distance of each point from the centre that was searched around.
    pub fn squared_distances(&self) -> &[f64] {
        &self.squared_distances
    }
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
    pub fn reduced_coordinates(&self, point: &[f64]) -> Vec<f64> {
        dense::apply(self.inverse_basis.as_ref(), point)
    }

    /// Upper triangular R such that |R y| is the length of the point with reduced coordinates y.
    pub fn triangle(&self) -> MatRef<'_, f64> {
        self.triangle.as_ref()
    }

    /// About how many points lie within a squared distance of a lattice point; at least 1.
    pub fn expected_count(&self, squared_radius: f64) -> f64 {
        let radius = squared_radius.max(0.0).sqrt();
        let steps = (0..self.dimension()).map(|k| self.triangle[(k, k)].abs());
        // The ellipsoid's volume, or that of a section through its longest axes where the others are too
        // short for a second layer. Unit balls have V_k = V_{k−2} · 2π/k.
        let (mut balls, mut cells, mut volume) = ([1.0, 2.0], 1.0, 1.0_f64);
        for (k, step) in (1..).zip(steps.clone()) {
            if k > 1 {
                balls[k % 2] *= std::f64::consts::TAU / k as f64;
            }
            cells *= radius / step;
            volume = volume.max(balls[k % 2] * cells);
        }
        // In many dimensions the points lie on the axes and faces that the volume does not see.
        if steps.len() <= 10 || volume > 1e13 {
            return volume;
        }
        let mean_squared = |sharpness: f64| -> f64 {
            let moment = |step: f64, power: i32| -> f64 {
                let reach = ((25.0 / sharpness).sqrt() / step).min(1e3).ceil() as i32;
                (-reach..=reach)
                    .map(|k| (f64::from(k) * step).powi(2))
                    .map(|x| x.powi(power) * (-sharpness * x).exp())
                    .sum()
            };
            steps.clone().map(|step| moment(step, 1) / moment(step, 0)).sum()
        };
        let mut sharpness = 4.0 * steps.len() as f64 / squared_radius.max(1e-9);
        for _ in 0..60 {
            if mean_squared(sharpness) >= 0.9 * squared_radius {
                break;
            }
            sharpness *= 0.85;
        }
        const SAMPLES: usize = 200;
        let (origin, mut random) = (vec![0.0; steps.len()], fastrand::Rng::with_seed(5));
        let samples = (0..SAMPLES).map(|_| self.sample(&origin, sharpness, &mut || random.f64()));
        let inside = samples.filter(|sample| sample.squared_distance <= squared_radius);
        (inside.map(|sample| (-sample.log_probability).exp()).sum::<f64>() / SAMPLES as f64).max(volume)
    }

    /// Draws a point from nearly the discrete Gaussian exp(−sharpness · distance²), one coordinate at a time
    /// so that its probability is known exactly. `uniform` gives numbers from 0 to 1.
    pub fn sample(&self, centre: &[f64], sharpness: f64, uniform: &mut dyn FnMut() -> f64) -> LatticeSample {
        let (mut squared_distance, mut log_probability) = (0.0, 0.0);
        let mut weights = Vec::new();
        let point = self.walk(centre, |middle, step| {
            let reach = ((25.0 / sharpness).sqrt() / step).min(1e5).ceil();
            let (first, nearest) = (middle.round() - reach, (step * (middle.round() - middle)).powi(2));
            let distance = |k: usize| (step * (first + k as f64 - middle)).powi(2);
            weights.clear();
            weights.extend((0..=2 * reach as usize).map(|k| (-sharpness * (distance(k) - nearest)).exp()));
            let total: f64 = weights.iter().sum();
            let mut left = total * uniform();
            let passes = |weight: &f64| {
                left -= weight;
                left < 0.0
            };
            let chosen = weights.iter().position(passes).unwrap_or(reach as usize);
            squared_distance += distance(chosen);
            log_probability += (weights[chosen] / total).ln();
            first + chosen as f64
        });
        LatticeSample { point, squared_distance, log_probability }
    }

    /// The points x with (x − centre)ᵀG(x − centre) ≤ `squared_radius`. `None` if there are more than
    /// `limit`, or if a coordinate does not fit in 16 bits.
    pub fn points_within(&self, centre: &[f64], squared_radius: f64, limit: usize) -> Option<LatticePoints> {
        let dimension = self.dimension();
        let mut points = LatticePoints { dimension, ..LatticePoints::default() };
        if dimension == 0 {
            points.squared_distances.extend((squared_radius >= 0.0).then_some(0.0));
            return Some(points);
        }
        let mut start = vec![0.0; dimension];
        let step = self.basis.col_as_slice(0);
        let outcome = self.visit_rows(centre, squared_radius, &mut |row, range, middle, used| {
            start.fill(0.0);
            for axis in (1..dimension).filter(|&axis| row[axis] != 0) {
                for (value, entry) in start.iter_mut().zip(self.basis.col_as_slice(axis)) {
                    *value += entry * f64::from(row[axis]);
                }
            }
            for along in range.map(f64::from) {
                let point = start.iter().zip(step).map(|(start, step)| start + along * step);
                if points.len() >= limit || point.clone().any(|value| value.abs() > f64::from(i16::MAX)) {
                    return ControlFlow::Break(());
                }
                points.coordinates.extend(point.map(|value| value as i16));
                points.squared_distances.push(used + (self.triangle[(0, 0)] * (along - middle)).powi(2));
            }
            ControlFlow::Continue(())
        });
        outcome.is_continue().then_some(points)
    }

    /// Visits the points of an ellipsoid as rows along the first reduced axis, in lexicographic order from
    /// the last axis to the first. `visit` gets the reduced coordinates, whose first entry means nothing,
    /// and the range of that entry. A lattice of dimension zero has no rows.
    pub fn for_each_row(
        &self,
        centre: &[f64],
        squared_radius: f64,
        mut visit: impl FnMut(&[i32], RangeInclusive<i32>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.visit_rows(centre, squared_radius, &mut |row, range, _, _| visit(row, range))
    }

    /// A lattice point near `target` (Babai's nearest plane); the nearest one where that is much nearer
    /// than the others.
    pub fn round(&self, target: &[f64]) -> Vec<f64> {
        self.walk(target, |middle, _| middle.round())
    }

    /// Builds a point one reduced coordinate at a time, last first. `choose` gets the real value that would
    /// be nearest to `centre` and the length of a unit step from it, and returns an integer.
    fn walk(&self, centre: &[f64], mut choose: impl FnMut(f64, f64) -> f64) -> Vec<f64> {
        let centre = self.reduced_coordinates(centre);
        let (mut point, mut pulls) = (vec![0.0; centre.len()], vec![0.0; centre.len()]);
        for axis in (0..centre.len()).rev() {
            let column = self.triangle.col_as_slice(axis);
            point[axis] = choose(centre[axis] - pulls[axis] / column[axis], column[axis].abs());
            let offset = point[axis] - centre[axis];
            pulls[..axis].iter_mut().zip(column).for_each(|(pull, entry)| *pull += entry * offset);
        }
        dense::apply(self.basis.as_ref(), &point)
    }

    fn visit_rows(&self, centre: &[f64], squared_radius: f64, visit: &mut RowVisitor<'_>) -> ControlFlow<()> {
        let dimension = self.dimension();
        if dimension == 0 {
            return ControlFlow::Continue(());
        }
        let mut search = Search {
            triangle: &self.triangle,
            centre: self.reduced_coordinates(centre),
            squared_radius,
            row: vec![0; dimension],
            pulls: vec![0.0; dimension * dimension],
            visit,
        };
        search.descend(dimension - 1, 0.0)
    }

    /// LLL reduction on the triangle, with Givens rotations after each exchange.
    fn reduce(&mut self) {
        let dimension = self.dimension();
        let mut k = 1;
        // Rounding could make exchanges cycle; any basis is valid, so stopping early is harmless.
        for _ in 0..200 * dimension * dimension {
            if k >= dimension {
                break;
            }
            for earlier in (0..k).rev() {
                let multiple = (self.triangle[(earlier, k)] / self.triangle[(earlier, earlier)]).round();
                for i in (0..dimension).filter(|_| multiple != 0.0) {
                    self.triangle[(i, k)] -= multiple * self.triangle[(i, earlier)];
                    self.basis[(i, k)] -= multiple * self.basis[(i, earlier)];
                    self.inverse_basis[(earlier, i)] += multiple * self.inverse_basis[(k, i)];
                }
            }
            let (above, diagonal) = (self.triangle[(k - 1, k)], self.triangle[(k, k)]);
            let length = above.hypot(diagonal);
            if length * length >= 0.99 * self.triangle[(k - 1, k - 1)].powi(2) {
                k += 1;
                continue;
            }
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

/// Gets a row, its range, the real middle of that range, and the squared distance of the row's line.
type RowVisitor<'a> = dyn FnMut(&[i32], RangeInclusive<i32>, f64, f64) -> ControlFlow<()> + 'a;

struct Search<'a, 'b> {
    triangle: &'a Mat<f64>,
    centre: Vec<f64>,
    squared_radius: f64,
    row: Vec<i32>,
    /// For each axis in turn, Σ_{k > axis} R[i, k] (y_k − centre_k) for all i ≤ axis.
    pulls: Vec<f64>,
    visit: &'a mut RowVisitor<'b>,
}

impl Search<'_, '_> {
    fn descend(&mut self, axis: usize, used: f64) -> ControlFlow<()> {
        let dimension = self.row.len();
        let column = self.triangle.col_as_slice(axis);
        let middle = self.centre[axis] - self.pulls[axis * dimension + axis] / column[axis];
        let reach = (self.squared_radius - used).sqrt() / column[axis].abs();
        let range = (middle - reach).ceil() as i32..=(middle + reach).floor() as i32;
        if reach.is_nan() || range.is_empty() {
            return ControlFlow::Continue(());
        }
        if axis == 0 {
            return (self.visit)(&self.row, range, middle, used);
        }
        for value in range {
            self.row[axis] = value;
            let offset = f64::from(value) - self.centre[axis];
            let (next, current) = self.pulls[(axis - 1) * dimension..].split_at_mut(dimension);
            for i in 0..axis {
                next[i] = current[i] + column[i] * offset;
            }
            self.descend(axis - 1, used + (column[axis] * (f64::from(value) - middle)).powi(2))?;
        }
        ControlFlow::Continue(())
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
            for (point, listed) in found.iter().zip(points.squared_distances()) {
                assert!((distance(point) - listed).abs() < 1e-10);
            }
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
