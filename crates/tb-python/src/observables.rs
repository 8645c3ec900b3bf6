//! The records of what follows from the eigenvectors. Each extends the record of its spectrum.

use numpy::{IntoPyArray, PyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tb_analysis::{
    BasisMatrices, Coherence, Gradient, Matrix, MatrixElements, Slice, SliceAxis, Wavefunctions,
};

use crate::record::{Record, by_name, dense, described, record, spectrum_record};

/// A coordinate, its range and its number of points.
pub(crate) type Along = Vec<(usize, Option<(f64, f64)>, Option<usize>)>;

pub(crate) fn slice_axes(along: Along) -> Vec<SliceAxis> {
    let axis = |(coordinate, range, points)| {
        let mut axis = SliceAxis::new(coordinate);
        (axis.range, axis.points) = (range, points);
        axis
    };
    along.into_iter().map(axis).collect()
}

/// `all` has the elements of each of `names`, and is not empty.
pub(crate) fn elements_record<'py>(
    py: Python<'py>,
    names: &[String],
    all: &[MatrixElements],
) -> PyResult<Record<'py>> {
    let (record, named) =
        (spectrum_record(py, &all[0].spectrum)?, || names.iter().map(String::as_str).zip(all));
    record.set_item("values", by_name(py, named().map(|(name, of)| (name, dense(py, &of.values))))?)?;
    record.set_item("errors", by_name(py, named().map(|(name, of)| (name, dense(py, &of.errors))))?)?;
    Ok(record)
}

pub(crate) fn gradient_record<'py>(py: Python<'py>, gradient: &Gradient) -> PyResult<Record<'py>> {
    described(record(py, gradient)?, &gradient.spectrum)
}

pub(crate) fn coherence_record<'py>(py: Python<'py>, coherence: &Coherence) -> PyResult<Record<'py>> {
    described(record(py, coherence)?, &coherence.spectrum)
}

pub(crate) fn add_slice(record: &Record<'_>, slice: Slice) -> PyResult<()> {
    let py = record.py();
    let axis = |(coordinate, values): (usize, Vec<f64>)| {
        let axis = PyDict::new(py);
        axis.set_item("coordinate", coordinate)?;
        axis.set_item("values", values.into_pyarray(py))?;
        Ok(axis)
    };
    record.set_item("axes", slice.axes.into_iter().map(axis).collect::<PyResult<Vec<_>>>()?)?;
    record.set_item("origin", slice.origin.into_pyarray(py))?;
    record.set_item("potential_ghz", slice.potential.into_pyarray(py))
}

pub(crate) fn wavefunctions_record(py: Python<'_>, waves: Wavefunctions) -> PyResult<Record<'_>> {
    let record = spectrum_record(py, &waves.spectrum)?;
    // Each level is freed once it is copied, so the amplitudes are never in memory twice.
    let mut amplitudes = Vec::with_capacity(waves.amplitudes.iter().map(Vec::len).sum());
    waves.amplitudes.into_iter().for_each(|level| amplitudes.extend(level));
    add_slice(&record, waves.slice)?;
    record.set_item("amplitudes", amplitudes.into_pyarray(py))?;
    record.set_item("amplitude_errors", waves.errors.into_pyarray(py))?;
    Ok(record)
}

pub(crate) fn matrices_record(py: Python<'_>, exported: BasisMatrices) -> PyResult<Record<'_>> {
    let (record, matrices) = (spectrum_record(py, &exported.spectrum)?, PyDict::new(py));
    for (name, matrix) in exported.matrices {
        py.check_signals()?;
        matrices.set_item(name, dense_or_sparse(py, matrix)?)?;
    }
    record.set_item("matrices", matrices)?;
    record.set_item("vectors", dense(py, &exported.vectors))?;
    Ok(record)
}

/// An array, or the data, the indices and the row starts of a sparse matrix.
fn dense_or_sparse(py: Python<'_>, matrix: Matrix) -> PyResult<Bound<'_, PyAny>> {
    match matrix {
        Matrix::Dense(matrix) => Ok(dense(py, &matrix).into_any()),
        Matrix::Sparse(matrix) => {
            let (starts, indices, data) = matrix.into_raw_storage();
            let starts = PyArray1::from_iter(py, starts.into_iter().map(|start| start as i64));
            (data.into_pyarray(py), indices.into_pyarray(py), starts).into_bound_py_any(py)
        }
    }
}
