use std::f64::consts::PI;

use tb_circuit::{Circuit, Hamiltonian};
use tb_numerics::{Complex64, Context, Mat, dense};

use super::growth::{Quantity, converge};
use crate::estimates::largest;
use crate::refine::Advice;
use crate::solve::solve_with_states;
use crate::{AnalysisError, SolveOptions, Spectrum};

const MAX_POINTS: usize = 1_000_000;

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

/// Eigenstates on a line or a plane.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Wavefunctions {
    /// The levels.
    pub spectrum: Spectrum,
    /// The points, and the potential there.
    pub slice: Slice,
    /// For each level, ψ at each point, with its largest value real and positive. It is normalized over all
    /// coordinates, not on the slice.
    pub amplitudes: Vec<Vec<Complex64>>,
    /// For each level, how far a modulus may be off.
    pub errors: Vec<f64>,
}

/// The lowest eigenstates along one or two coordinates; with none given, along the first two.
pub fn wavefunctions(
    circuit: &Circuit,
    axes: &[SliceAxis],
    options: &SolveOptions,
    context: &Context,
) -> Result<Wavefunctions, AnalysisError> {
    let (hamiltonian, operators, count) = (circuit.hamiltonian()?, circuit.operators()?, options.levels);
    let mut states = None;
    let slice = Slice::new(&hamiltonian, axes, context, |axis, _| {
        let states = match &mut states {
            Some(states) => states,
            empty => empty.insert(solve_with_states(circuit, options, &Advice::NONE, context)?.1),
        };
        let position = operators.coordinate(axis).unwrap_or_else(|| operators.zero());
        let moments = states.matrix_elements(&[position.linear_part_squared(), position], count, context)?;
        let ends = (0..count).flat_map(|level| {
            let (square, mean) = (moments[0][(level, level)].re, moments[1][(level, level)].re);
            [-3.5, 3.5].map(|widths| mean + widths * (square - mean * mean).max(0.0).sqrt())
        });
        Ok(span(ends))
    })?;
    let points = slice.points();
    // A state with a node on the slice is judged against the typical amplitude.
    let mut outcome = converge(circuit, options, context, |levels| {
        let gauge = levels.gauge(circuit, context)?;
        let values = dense::product(
            levels.states.wavefunctions(points.as_ref(), gauge.nrows(), context)?.as_ref(),
            gauge.as_ref(),
        );
        let scale = values.norm_max();
        let moduli = (0..count).flat_map(|level| values.col_as_slice(level)).map(|value| value.norm());
        let quantities =
            moduli.map(|value| Quantity { value, scale, is_absolute: true, noise: 0.0 }).collect();
        Ok((values, quantities))
    })?;
    outcome.spectrum.warnings.extend(outcome.levels.degeneracy_warning(count));
    let errors: Vec<f64> = outcome.errors.chunks(points.nrows()).map(largest).collect();
    let amplitudes = |level: usize| {
        let values = outcome.result.col_as_slice(level);
        let top = largest(&values.iter().map(|value| value.norm()).collect::<Vec<_>>());
        // The first of several equal peaks, so that rounding does not pick the sign.
        let peak =
            values.iter().find(|value| value.norm() >= 0.99 * top).filter(|_| top > 2.0 * errors[level]);
        let factor = peak.map_or(Complex64::ZERO, |peak| peak.conj() / peak.norm());
        values.iter().map(|value| factor * value).collect()
    };
    Ok(Wavefunctions {
        amplitudes: (0..count).map(amplitudes).collect(),
        spectrum: outcome.spectrum,
        slice,
        errors,
    })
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

fn span(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

impl Slice {
    /// `extent` gives the range of an extended coordinate, from its index and its value at the lowest minimum.
    fn new(
        hamiltonian: &Hamiltonian,
        axes: &[SliceAxis],
        context: &Context,
        mut extent: impl FnMut(usize, f64) -> Result<(f64, f64), AnalysisError>,
    ) -> Result<Self, AnalysisError> {
        let size = hamiltonian.n_coordinates();
        let default: Vec<_> = (1..=size.min(2)).map(SliceAxis::new).collect();
        let axes = if axes.is_empty() { &default } else { axes };
        let count = |axis: &SliceAxis| axis.points.unwrap_or(if axes.len() == 1 { 201 } else { 81 });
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
        slice.potential = slice
            .points()
            .row_iter()
            .map(|point| hamiltonian.potential(&point.iter().copied().collect::<Vec<_>>()))
            .collect();
        Ok(slice)
    }

    /// One point in each row, with all its coordinates.
    pub fn points(&self) -> Mat<f64> {
        let count: usize = self.axes.iter().map(|(_, values)| values.len()).product();
        let mut points = Mat::from_fn(count, self.origin.len(), |_, axis| self.origin[axis]);
        let mut stride = 1;
        for (coordinate, values) in self.axes.iter().rev() {
            (0..count)
                .for_each(|point| points[(point, coordinate - 1)] = values[point / stride % values.len()]);
            stride *= values.len();
        }
        points
    }
}
