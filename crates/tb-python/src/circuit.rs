//! A circuit that never changes, so that threads can share it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use tb_circuit::Unit;

use crate::error::exception;
use crate::netlist::Netlist;

#[pyclass(frozen, module = "tbcircuits._native")]
pub(crate) struct Circuit(pub(crate) Arc<tb_circuit::Circuit>);

#[derive(FromPyObject)]
enum Value {
    Number(f64),
    Text(String),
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
            match value {
                Value::Text(text) => circuit.set_text(&name, &text),
                Value::Number(number) => circuit.set(&name, number),
            }
            .map_err(exception)?;
        }
        Ok(Self(Arc::new(circuit)))
    }

    fn settings(&self) -> Vec<(String, f64)> {
        self.0.settings()
    }

    fn unit_of(&self, name: &str) -> &'static str {
        self.0.unit_of(name)
    }

    /// The value and the unit of each parameter that was not typed in GHz.
    fn typed_parameters(&self) -> Vec<(String, (f64, String))> {
        let names = self.0.settings().into_iter().map(|(name, _)| name);
        names
            .filter(|name| self.0.typed_unit(name).is_some())
            .filter_map(|name| self.0.get_as_typed(&name).ok().map(|typed| (name, typed)))
            .collect()
    }

    /// A copy in which these parameters are shown in these units, and all others in GHz.
    fn with_units(&self, units: HashMap<String, String>) -> PyResult<Self> {
        let mut circuit = (*self.0).clone();
        for (name, _) in self.0.settings() {
            let unit = units.get(&name).map_or(Ok(Unit::GHZ), |unit| unit.parse()).map_err(exception)?;
            if circuit.typed_unit(&name).unwrap_or(Unit::GHZ) != unit {
                circuit.set_typed_unit(&name, unit).map_err(exception)?;
            }
        }
        Ok(Self(Arc::new(circuit)))
    }

    /// Values of a setting, from GHz to the unit that it was typed in.
    fn in_typed_unit(&self, name: &str, values: Vec<f64>) -> Vec<f64> {
        let unit = self.0.typed_unit(name).unwrap_or(Unit::GHZ);
        values.into_iter().map(|ghz| unit.from_ghz(ghz)).collect()
    }

    /// What turns a derivative by a setting into one per typed unit.
    fn ghz_per_typed_unit(&self, name: &str) -> PyResult<f64> {
        let ghz = self.0.get(name).map_err(exception)?;
        Ok(self.0.typed_unit(name).map_or(1.0, |unit| unit.ghz_per_unit(ghz)))
    }

    fn parse_value(&self, name: &str, text: &str) -> PyResult<f64> {
        self.0.parse_value(name, text).map_err(exception)
    }

    fn node_names(&self) -> Vec<(usize, String)> {
        self.0.node_names().to_vec()
    }

    fn netlist_lines(&self) -> Vec<String> {
        self.0.netlist_lines()
    }

    fn to_scqubits_text(&self) -> String {
        self.0.to_scqubits_text()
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
