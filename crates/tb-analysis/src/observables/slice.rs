//! Points on a line or a plane, with the potential there.

use std::f64::consts::PI;
use std::ops::Range;

use tb_circuit::{Circuit, Hamiltonian};
use tb_numerics::{Context, Mat};

use crate::AnalysisError;

const MAX_POINTS: usize = 1_000_000;
/// So many points are worked on at a time.
const CHUNK: usize = 8192;

/// A coordinate to follow.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SliceAxis {
    /// Its number among [`Circuit::coordinates`], from 1.
    pub coordinate: usize,
    /// In radians. By default one period, or as far as the states reach.
    pub range: Option<(f64, f64)>,
    /// The number of points; by default 201 on a line and 81 on a plane.
    pub points: Option<usize>,
}

impl SliceAxis {
    /// A coordinate with the default range and points.
    pub fn new(coordinate: usize) -> Self {
        Self { coordinate, range: None, points: None }
    }

    /// Its number of points, as one of so many axes.
    pub(super) fn count_among(&self, n_axes: usize) -> usize {
        self.points.unwrap_or(if n_axes == 1 { 201 } else { 81 })
    }
}

/// The potential on a line or a plane through the lowest minimum.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Slice {
    /// Each coordinate's number, from 1, and its values in radians.
    pub axes: Vec<(usize, Vec<f64>)>,
    /// The lowest minimum, where the other coordinates stay.
    pub origin: Vec<f64>,
    /// In GHz at each point, with the last axis running fastest.
    pub potential: Vec<f64>,
}

/// The potential along one or two coordinates; with none given, along the first two. By default an extended
/// coordinate's range covers `minima`, which are positions.
pub fn potential_slice(
    circuit: &Circuit,
    axes: &[SliceAxis],
    minima: &[Vec<f64>],
    context: &Context,
) -> Result<Slice, AnalysisError> {
    Slice::new(&circuit.hamiltonian()?, axes, context, |axis, origin| {
        let positions = minima.iter().filter_map(|minimum| minimum.get(axis).copied()).chain([origin]);
        Ok(span(positions.flat_map(|x| [x - PI, x + PI])))
    })
}

pub(super) fn span(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

impl Slice {
    /// `extent` gives the range of an extended coordinate, from its index and its value at the lowest minimum.
    pub(super) fn new(
        hamiltonian: &Hamiltonian,
        axes: &[SliceAxis],
        context: &Context,
        mut extent: impl FnMut(usize, f64) -> Result<(f64, f64), AnalysisError>,
    ) -> Result<Self, AnalysisError> {
        let size = hamiltonian.n_coordinates();
        let default: Vec<_> = (1..=size.min(2)).map(SliceAxis::new).collect();
        let axes = if axes.is_empty() { &default } else { axes };
        let count = |axis: &SliceAxis| axis.count_among(axes.len());
        let invalid = |reason: String| Err(AnalysisError::InvalidOptions(reason));
        if axes.len() > 2 || (axes.len() == 2 && axes[0].coordinate == axes[1].coordinate) {
            return invalid("give one coordinate, or two different ones".into());
        } else if let Some(axis) = axes.iter().find(|axis| !(1..=size).contains(&axis.coordinate)) {
            return invalid(format!(
                "there is no coordinate {}; they are counted from 1 to {size}",
                axis.coordinate
            ));
        } else if axes.iter().any(|axis| count(axis) < 2)
            || axes.iter().map(|axis| count(axis) as f64).product::<f64>() > MAX_POINTS as f64
        {
            return invalid(format!(
                "give at least 2 points along a coordinate, and at most {MAX_POINTS} in all"
            ));
        } else if axes
            .iter()
            .filter_map(|axis| axis.range)
            .any(|(from, to)| !(from < to && from.abs().max(to.abs()) <= 1e4))
        {
            return invalid("a coordinate's range must rise, and lie within ±10000 radians".into());
        }
        let origin = tb_basis::find_minima(hamiltonian, 0.0, context)?.swap_remove(0).position;
        let mut slice = Self { axes: Vec::new(), origin, potential: Vec::new() };
        for axis in axes {
            let index = axis.coordinate - 1;
            let (from, to) = match axis.range {
                Some(range) => range,
                None if index < hamiltonian.n_periodic() => (-PI, PI),
                None => extent(index, slice.origin[index])?,
            };
            slice.axes.push((
                axis.coordinate,
                (0..count(axis)).map(|k| from + (to - from) * k as f64 / (count(axis) - 1) as f64).collect(),
            ));
        }
        for chunk in slice.chunks() {
            context.check()?;
            let points = slice.points_of(chunk);
            let values = points
                .row_iter()
                .map(|point| hamiltonian.potential(&point.iter().copied().collect::<Vec<_>>()));
            slice.potential.extend(values);
        }
        Ok(slice)
    }

    /// One point in each row, with all its coordinates.
    pub fn points(&self) -> Mat<f64> {
        self.points_of(0..self.len())
    }

    pub(super) fn len(&self) -> usize {
        self.axes.iter().map(|(_, values)| values.len()).product()
    }

    pub(super) fn chunks(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let count = self.len();
        (0..count).step_by(CHUNK).map(move |first| first..(first + CHUNK).min(count))
    }

    pub(super) fn points_of(&self, range: Range<usize>) -> Mat<f64> {
        let mut points = Mat::from_fn(range.len(), self.origin.len(), |_, axis| self.origin[axis]);
        let mut stride = 1;
        for (coordinate, values) in self.axes.iter().rev() {
            for (row, point) in range.clone().enumerate() {
                points[(row, coordinate - 1)] = values[point / stride % values.len()];
            }
            stride *= values.len();
        }
        points
    }
}
