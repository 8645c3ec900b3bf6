//! The one way that results cross to Python: as a record, a dictionary with the keys of the command's JSON.

use numpy::ndarray::Array2;
use numpy::{Element, IntoPyArray, PyArray2};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::Serialize;
use tb_analysis::Spectrum;
use tb_numerics::Mat;

pub(crate) type Record<'py> = Bound<'py, PyDict>;

/// The serde form of a value, as Python objects. Bulk numbers are added to it as NumPy arrays.
pub(crate) fn record<'py>(py: Python<'py>, value: &impl Serialize) -> PyResult<Record<'py>> {
    Ok(pythonize::pythonize(py, value)?.cast_into()?)
}

pub(crate) fn spectrum_record<'py>(py: Python<'py>, spectrum: &Spectrum) -> PyResult<Record<'py>> {
    described(record(py, spectrum)?, spectrum)
}

/// Adds the basis in words.
pub(crate) fn described<'py>(record: Record<'py>, spectrum: &Spectrum) -> PyResult<Record<'py>> {
    record.set_item(intern!(record.py(), "description"), spectrum.basis.to_string())?;
    Ok(record)
}

pub(crate) fn dense<'py, T: Element + Copy>(py: Python<'py>, matrix: &Mat<T>) -> Bound<'py, PyArray2<T>> {
    Array2::from_shape_fn((matrix.nrows(), matrix.ncols()), |(i, j)| matrix[(i, j)]).into_pyarray(py)
}

/// A dictionary in the order of `items`.
pub(crate) fn by_name<'py, 'a, T: IntoPyObject<'py>>(
    py: Python<'py>,
    items: impl IntoIterator<Item = (&'a str, T)>,
) -> PyResult<Record<'py>> {
    pyo3::types::IntoPyDict::into_py_dict(items, py)
}
