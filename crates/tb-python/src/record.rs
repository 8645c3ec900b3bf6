//! A spectrum as the fields of Python's `Spectrum`.

use numpy::PyArray1;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use tb_analysis::Spectrum;

pub(crate) struct Record(pub(crate) Spectrum);

impl<'py> IntoPyObject<'py> for Record {
    type Target = PyDict;
    type Output = Bound<'py, PyDict>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let (spectrum, basis, fields) = (&self.0, &self.0.basis, PyDict::new(py));
        let symmetries = spectrum.symmetries.iter().map(|symmetry| (&symmetry.name, symmetry.order));
        let sectors = spectrum.sectors.iter().map(|numbers| PyTuple::new(py, numbers));
        let errors = spectrum.error_estimates.as_ref().map(|errors| PyArray1::from_slice(py, errors));
        let stopped_by = spectrum.stopped_by.map(|limit| serde_json::json!(limit));
        fields.set_item(intern!(py, "energies"), PyArray1::from_slice(py, &spectrum.energies))?;
        fields.set_item(intern!(py, "error_estimates"), errors)?;
        fields.set_item(intern!(py, "converged"), spectrum.converged)?;
        fields.set_item(intern!(py, "method"), basis.method.name())?;
        fields.set_item(intern!(py, "dimension"), basis.dimension)?;
        fields.set_item(intern!(py, "nonzeros"), basis.nonzeros)?;
        fields.set_item(intern!(py, "scheme"), &basis.scheme)?;
        fields.set_item(intern!(py, "cutoff"), basis.cutoff)?;
        fields.set_item(intern!(py, "minima"), basis.minima)?;
        fields.set_item(intern!(py, "ncut"), basis.ncut)?;
        fields.set_item(intern!(py, "symmetries"), PyTuple::new(py, symmetries)?)?;
        fields.set_item(intern!(py, "sectors"), PyTuple::new(py, sectors.collect::<PyResult<Vec<_>>>()?)?)?;
        fields.set_item(intern!(py, "stopped_by"), stopped_by.as_ref().and_then(|name| name.as_str()))?;
        fields.set_item(intern!(py, "warnings"), PyTuple::new(py, &spectrum.warnings)?)?;
        fields.set_item(intern!(py, "_description"), basis.to_string())?;
        Ok(fields)
    }
}
