//! Capacitance matrices, and joining them to a circuit.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use tb_capacitance::{CapacitanceError, Unit};
use tb_circuit::Netlist;
use tb_table::TableError;

use crate::circuit::Circuit;
use crate::error::{CircuitError, exception, invalid_option};

#[pyclass(frozen, module = "tbcircuits._native")]
pub(crate) struct CapacitanceMatrix(tb_capacitance::CapacitanceMatrix);

#[pymethods]
impl CapacitanceMatrix {
    #[new]
    fn new(rows: Vec<Vec<f64>>, nets: Option<Vec<String>>, unit: &str) -> PyResult<Self> {
        let unit = unit.parse().map_err(refusal)?;
        tb_capacitance::CapacitanceMatrix::new(&rows, nets, unit).map(Self).map_err(refusal)
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, unit: Option<&str>) -> PyResult<Self> {
        let unit = unit.map(str::parse::<Unit>).transpose().map_err(refusal)?;
        py.detach(|| tb_capacitance::CapacitanceMatrix::load(path, unit)).map(Self).map_err(refusal)
    }

    fn nets(&self) -> Vec<String> {
        self.0.nets().to_vec()
    }

    fn form(&self) -> &'static str {
        self.0.form().name()
    }

    fn maxwell(&self) -> Vec<Vec<f64>> {
        self.0.maxwell_femtofarads()
    }
}

/// Each way of joining gives the circuit and the warnings.
#[pyclass(frozen, module = "tbcircuits._native")]
pub(crate) struct Capacitances(tb_capacitance::Capacitances);

#[pymethods]
impl Capacitances {
    #[new]
    fn new(matrices: Vec<PyRef<'_, CapacitanceMatrix>>, nets: Vec<(String, String)>) -> Self {
        let start = tb_capacitance::Capacitances::new();
        let all = matrices.iter().fold(start, |all, matrix| all.matrix(matrix.0.clone()));
        Self(nets.iter().fold(all, |all, (old, new)| all.net(old, new)))
    }

    fn join_file(&self, py: Python<'_>, path: PathBuf) -> PyResult<(Circuit, Vec<String>)> {
        py.detach(|| self.join(Netlist::load(path).map_err(exception)?))
    }

    fn join_text(&self, py: Python<'_>, text: &str) -> PyResult<(Circuit, Vec<String>)> {
        py.detach(|| self.join(Netlist::parse(text).map_err(exception)?))
    }

    fn join_circuit(&self, py: Python<'_>, circuit: &Circuit) -> PyResult<(Circuit, Vec<String>)> {
        py.detach(|| self.join(Netlist::from(&*circuit.0)))
    }
}

impl Capacitances {
    fn join(&self, netlist: Netlist) -> PyResult<(Circuit, Vec<String>)> {
        let joined = self.0.join(netlist).map_err(refusal)?;
        Ok((Circuit(Arc::new(joined.circuit)), joined.warnings))
    }
}

fn refusal(error: CapacitanceError) -> PyErr {
    let message = error.to_string();
    match error {
        CapacitanceError::Table { cause: TableError::Unreadable(kind), .. } => {
            std::io::Error::new(kind, message).into()
        }
        CapacitanceError::Unit(_) => invalid_option(message),
        _ => CircuitError::new_err(message),
    }
}
