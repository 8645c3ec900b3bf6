//! A circuit that never changes, so that threads can share it.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use crate::error::exception;
use crate::netlist::Netlist;

#[pyclass(frozen, module = "tbcircuits._native")]
pub(crate) struct Circuit(pub(crate) Arc<tb_circuit::Circuit>);

#[derive(FromPyObject)]
enum Value {
    Text(String),
    Number(f64),
}

#[pymethods]
impl Circuit {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| tb_circuit::Circuit::load(path)).map(Arc::new).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        tb_circuit::Circuit::parse(text).map(Arc::new).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn builtin(name: &str) -> PyResult<Self> {
        tb_circuit::Circuit::builtin(name).map(Arc::new).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn build(netlist: Netlist) -> PyResult<Self> {
        netlist.builder()?.finalize().map(Arc::new).map(Self).map_err(exception)
    }

    /// As `set_all`, but numbers do not pass through text.
    fn with_settings(&self, mut settings: Vec<(String, Value)>) -> PyResult<Self> {
        let mut circuit = (*self.0).clone();
        settings.sort_by_key(|(name, _)| !circuit.is_structural(name));
        for (name, value) in settings {
            let value = match value {
                Value::Text(text) => circuit.parse_value(&name, &text).map_err(exception)?,
                Value::Number(number) => number,
            };
            circuit.set(&name, value).map_err(exception)?;
        }
        Ok(Self(Arc::new(circuit)))
    }

    fn settings(&self) -> Vec<(String, f64)> {
        self.0.settings()
    }

    fn unit_of(&self, name: &str) -> &'static str {
        self.0.unit_of(name)
    }

    fn builtin_name(&self) -> Option<&'static str> {
        self.0.builtin_name()
    }

    fn n_branches(&self) -> usize {
        self.0.branches().len()
    }

    /// The name and the nodes of each part, with each mode of a linear part on its own.
    fn parts(&self) -> Vec<(String, Vec<usize>)> {
        let parts = tb_parts::Parts::new(&self.0);
        let nodes = parts.list.iter().flat_map(|part| vec![part.nodes.clone(); part.n_pieces()]);
        parts.piece_names().into_iter().zip(nodes).collect()
    }

    fn loops(&self) -> Vec<Vec<(usize, i8)>> {
        self.0.loops().iter().map(|path| path.branches().to_vec()).collect()
    }

    fn to_text(&self) -> String {
        self.0.to_text()
    }
}
