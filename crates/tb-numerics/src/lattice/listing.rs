//! All points of a lattice within an ellipsoid (Fincke–Pohst).

use std::ops::{ControlFlow, RangeInclusive};

use faer::Mat;

use super::Lattice;

/// A list of lattice points.
#[derive(Debug, Clone, Default)]
pub struct LatticePoints {
    dimension: usize,
    coordinates: Vec<i16>,
    len: usize,
}

impl LatticePoints {
    /// The number of points.
    pub fn len(&self) -> usize {
        self.len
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
}

impl Lattice {
    /// The points x with (x − centre)ᵀG(x − centre) ≤ `squared_radius`. `None` if there are more than
    /// `limit`, or if a coordinate does not fit in 16 bits.
    pub fn points_within(&self, centre: &[f64], squared_radius: f64, limit: usize) -> Option<LatticePoints> {
        let dimension = self.dimension();
        let mut points = LatticePoints { dimension, ..LatticePoints::default() };
        if dimension == 0 {
            points.len = usize::from(squared_radius >= 0.0);
            return Some(points);
        }
        let mut start = vec![0.0; dimension];
        let step = self.basis.col_as_slice(0);
        let outcome = self.for_each_row(centre, squared_radius, |row, range| {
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
                points.len += 1;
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
            visit: &mut visit,
        };
        search.descend(dimension - 1, 0.0)
    }
}

type RowVisitor<'a> = dyn FnMut(&[i32], RangeInclusive<i32>) -> ControlFlow<()> + 'a;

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
            return (self.visit)(&self.row, range);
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
