//! Matrices as NumPy arrays.

use numpy::ndarray::Array2;
use numpy::{Element, IntoPyArray, PyArray1, PyArray2};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use tb_analysis::Matrix;
use tb_numerics::Mat;

pub(crate) fn dense<'py, T: Element + Copy>(py: Python<'py>, matrix: &Mat<T>) -> Bound<'py, PyArray2<T>> {
    Array2::from_shape_fn((matrix.nrows(), matrix.ncols()), |(i, j)| matrix[(i, j)]).into_pyarray(py)
}

/// An array, or the data, the indices and the row starts of a sparse matrix.
pub(crate) fn dense_or_sparse(py: Python<'_>, matrix: Matrix) -> PyResult<Bound<'_, PyAny>> {
    match matrix {
        Matrix::Dense(matrix) => Ok(dense(py, &matrix).into_any()),
        Matrix::Sparse(matrix) => {
            let (starts, indices, data) = matrix.into_raw_storage();
            let starts = PyArray1::from_iter(py, starts.into_iter().map(|start| start as i64));
            (data.into_pyarray(py), indices.into_pyarray(py), starts).into_bound_py_any(py)
        }
    }
}
