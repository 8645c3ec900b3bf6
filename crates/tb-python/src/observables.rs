//! What follows from the eigenvectors. Each function returns the spectrum's record first.

use numpy::{Complex64, IntoPyArray, PyArray1, PyArray2};
use pyo3::prelude::*;
use tb_analysis::{NoiseParams, Slice, SliceAxis};

use crate::arrays::{dense, dense_or_sparse};
use crate::circuit::Circuit;
use crate::error::invalid_option;
use crate::options::Options;
use crate::record::Record;
use crate::run::Runner;

/// A coordinate, its range and its number of points.
pub(crate) type Along = Vec<(usize, Option<(f64, f64)>, Option<usize>)>;
/// The axes, the origin and the potential.
pub(crate) type SliceParts = (Vec<(usize, Vec<f64>)>, Vec<f64>, Vec<f64>);
type ComplexMatrix<'py> = Bound<'py, PyArray2<Complex64>>;
type Elements<'py> = (ComplexMatrix<'py>, Bound<'py, PyArray2<f64>>);
type Named<T> = Vec<(String, T)>;
/// A value and its error.
type Estimate = (f64, f64);
type Waves<'py> = (Record, SliceParts, Bound<'py, PyArray1<Complex64>>, Vec<f64>);

pub(crate) fn slice_axes(along: Along) -> Vec<SliceAxis> {
    let axis = |(coordinate, range, points)| {
        let mut axis = SliceAxis::new(coordinate);
        (axis.range, axis.points) = (range, points);
        axis
    };
    along.into_iter().map(axis).collect()
}

pub(crate) fn slice_parts(slice: Slice) -> SliceParts {
    (slice.axes, slice.origin, slice.potential)
}

#[pyfunction]
pub(crate) fn matrix_elements<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    names: Vec<String>,
    options: Options,
    runner: Runner,
) -> PyResult<(Record, Vec<Elements<'py>>)> {
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let all = runner
        .run(py, |context| tb_analysis::joint_matrix_elements(&circuit.0, &names, &options.0, context))?;
    let arrays = all.iter().map(|elements| (dense(py, &elements.values), dense(py, &elements.errors)));
    Ok((Record(all[0].spectrum.clone()), arrays.collect()))
}

#[pyfunction]
pub(crate) fn gradient(
    py: Python<'_>,
    circuit: &Circuit,
    names: Option<Vec<String>>,
    options: Options,
    runner: Runner,
) -> PyResult<(Record, Named<Vec<Estimate>>)> {
    let gradient =
        runner.run(py, |context| tb_analysis::gradient(&circuit.0, names.as_deref(), &options.0, context))?;
    let derivatives = gradient
        .derivatives
        .into_iter()
        .map(|(name, slopes)| (name, slopes.iter().map(|slope| (slope.value, slope.error)).collect()));
    Ok((Record(gradient.spectrum), derivatives.collect()))
}

/// Rates in 1/s. `noise` is JSON.
#[pyfunction]
pub(crate) fn coherence(
    py: Python<'_>,
    circuit: &Circuit,
    noise: &str,
    options: Options,
    runner: Runner,
) -> PyResult<(Record, Named<Estimate>)> {
    // By way of a value, so that a message names no line and column.
    let noise: NoiseParams = serde_json::from_str(noise)
        .and_then(serde_json::from_value)
        .map_err(|error| invalid_option(format!("noise: {error}")))?;
    let coherence =
        runner.run(py, |context| tb_analysis::coherence(&circuit.0, &noise, &options.0, context))?;
    let rates = coherence
        .lifetimes
        .iter()
        .map(|channel| (channel.name.into(), (channel.rate.value, channel.rate.error)));
    Ok((Record(coherence.spectrum), rates.collect()))
}

#[pyfunction]
pub(crate) fn wavefunctions<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    along: Along,
    options: Options,
    runner: Runner,
) -> PyResult<Waves<'py>> {
    let axes = slice_axes(along);
    let waves =
        runner.run(py, |context| tb_analysis::wavefunctions(&circuit.0, &axes, &options.0, context))?;
    let amplitudes = waves.amplitudes.concat().into_pyarray(py);
    Ok((Record(waves.spectrum), slice_parts(waves.slice), amplitudes, waves.errors))
}

#[pyfunction]
pub(crate) fn matrices<'py>(
    py: Python<'py>,
    circuit: &Circuit,
    options: Options,
    runner: Runner,
) -> PyResult<(Record, Named<Bound<'py, PyAny>>, ComplexMatrix<'py>)> {
    let exported = runner.run(py, |context| tb_analysis::basis_matrices(&circuit.0, &options.0, context))?;
    let matrices =
        exported.matrices.into_iter().map(|(name, matrix)| Ok((name, dense_or_sparse(py, matrix)?)));
    Ok((Record(exported.spectrum), matrices.collect::<PyResult<_>>()?, dense(py, &exported.vectors)))
}
