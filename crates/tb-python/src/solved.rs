//! A solved system that Python's threads may share.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;

use crate::circuit::Circuit;
use crate::observables::{
    Along, coherence_record, elements_record, gradient_record, slice_axes, wavefunctions_record,
};
use crate::options::{Noise, Options, Qubit};
use crate::record::{Record, spectrum_record};
use crate::run::Runner;

#[pyclass(frozen, module = "tbcircuits._native")]
pub(crate) struct SolvedSystem(Arc<Mutex<tb_analysis::SolvedSystem>>);

#[pymethods]
impl SolvedSystem {
    /// The system, and the record of its levels.
    #[staticmethod]
    fn solve<'py>(
        py: Python<'py>,
        circuit: &Circuit,
        options: &Options,
        runner: Runner,
    ) -> PyResult<(Self, Record<'py>)> {
        let (circuit, options) = (circuit.0.clone(), options.0.clone());
        let system =
            runner.run(py, move |context| tb_analysis::SolvedSystem::new(&circuit, &options, context))?;
        let record = spectrum_record(py, &system.spectrum())?;
        Ok((Self(Arc::new(Mutex::new(system))), record))
    }

    fn matrix_elements<'py>(
        &self,
        py: Python<'py>,
        names: Vec<String>,
        runner: Runner,
    ) -> PyResult<Record<'py>> {
        let operators = names.clone();
        let all = runner.run_on(py, &self.0, move |system, context| {
            system.matrix_elements(&operators.iter().map(String::as_str).collect::<Vec<_>>(), context)
        })?;
        elements_record(py, &names, &all)
    }

    fn gradient<'py>(
        &self,
        py: Python<'py>,
        names: Option<Vec<String>>,
        runner: Runner,
    ) -> PyResult<Record<'py>> {
        gradient_record(
            py,
            &runner.run_on(py, &self.0, move |system, context| system.gradient(names.as_deref(), context))?,
        )
    }

    fn coherence<'py>(
        &self,
        py: Python<'py>,
        noise: Noise,
        qubit: Qubit,
        runner: Runner,
    ) -> PyResult<Record<'py>> {
        coherence_record(
            py,
            &runner.run_on(py, &self.0, move |system, context| match qubit {
                Qubit::Levels(pair) => system.coherence(&noise.0, pair, context),
                Qubit::Part(part) => system.coherence_of_part(&noise.0, &part, context),
            })?,
        )
    }

    fn wavefunctions<'py>(&self, py: Python<'py>, along: Along, runner: Runner) -> PyResult<Record<'py>> {
        let axes = slice_axes(along);
        wavefunctions_record(
            py,
            runner.run_on(py, &self.0, move |system, context| system.wavefunctions(&axes, context))?,
        )
    }
}
