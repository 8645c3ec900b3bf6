//! What `tbcircuits._sweeping` calls.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tb_analysis::{
    AnalysisError, CoherenceAnalysis, DressedAnalysis, DressedGradientAnalysis, DressedSplit,
    GradientAnalysis, LevelsAnalysis, SolveOptions, Sweep, SweepTask,
};
use tb_numerics::{Bytes, Context};

use super::analyses::JointElements;
use super::store::{AnyAnalysis, AnyStore};
use crate::circuit::Circuit;
use crate::dressed::DressedOptions;
use crate::error::{exception, invalid_option};
use crate::options::{Noise, Options, Qubit};
use crate::record::Record;
use crate::run::Runner;

/// The values and errors of eleven channels, as rates and as times.
const NUMBERS_OF_COHERENCE: usize = 4 * 11;
/// The most that a part, a pair or a state has.
const NUMBERS_OF_DRESSED: usize = 5;
/// A point's place in the journal, its outline and its verdict, and copies of its settings, in numbers of 8 bytes.
const NUMBERS_OF_BOOKKEEPING: usize = 8;
/// With no more numbers in all and nodes than these, the bookkeeping takes milliseconds.
const BRIEF_NUMBERS: usize = 100_000;
const BRIEF_NODES: usize = 16;

/// What to compute at each point, told by the keys of a dictionary.
pub(crate) struct Wanted {
    kind: String,
    names: Option<Vec<String>>,
    noise: Option<Noise>,
    qubit: Option<Qubit>,
    dressed: Option<DressedOptions>,
}

/// A derived reader would turn a field's `OptionError` into a `TypeError`.
impl FromPyObject<'_, '_> for Wanted {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let item = |key: &str| object.call_method1("get", (key,));
        Ok(Self {
            kind: item("kind")?.extract()?,
            names: item("names")?.extract()?,
            noise: item("noise")?.extract()?,
            qubit: item("qubit")?.extract()?,
            dressed: item("dressed")?.extract()?,
        })
    }
}

impl Wanted {
    /// The analysis, and how many numbers each of its points has beside the levels.
    fn analysis(self, circuit: &Circuit, options: &SolveOptions) -> PyResult<(Box<dyn AnyAnalysis>, usize)> {
        let n_settings = self.names.as_ref().map_or_else(|| circuit.0.settings().len(), Vec::len);
        if let Some(DressedOptions(options)) = self.dressed {
            let numbers =
                NUMBERS_OF_DRESSED * DressedSplit::new(&circuit.0, &options).map_err(exception)?.n_entries();
            return Ok(match self.kind.as_str() {
                "dressed" => (Box::new(DressedAnalysis::new(&options)), numbers),
                _ => (
                    Box::new(DressedGradientAnalysis::new(self.names.as_deref(), &options)),
                    (1 + n_settings) * numbers,
                ),
            });
        }
        Ok(match (self.kind.as_str(), self.names, self.noise.zip(self.qubit)) {
            ("levels", ..) => (Box::new(LevelsAnalysis::new(options)), 0),
            ("matrix_elements", Some(operators), _) => {
                let numbers = 3 * operators.len() * options.levels.pow(2);
                (Box::new(JointElements { operators, options: options.clone() }), numbers)
            }
            ("gradient", names, _) => {
                (Box::new(GradientAnalysis::new(names.as_deref(), options)), 2 * n_settings * options.levels)
            }
            ("coherence", _, Some((noise, qubit))) => {
                let analysis = CoherenceAnalysis::new(&noise.0, options);
                let analysis = match qubit {
                    Qubit::Levels(pair) => analysis.between(pair),
                    Qubit::Part(part) => analysis.of_part(&part),
                };
                (Box::new(analysis), NUMBERS_OF_COHERENCE)
            }
            (kind, ..) => return Err(invalid_option(format!("cannot sweep {kind:?}"))),
        })
    }
}

/// A sweep under way, with its finished points. It holds its journal until it is closed.
#[pyclass(module = "tbcircuits._native")]
pub(crate) struct SweepTable {
    store: Option<Arc<Mutex<Box<dyn AnyStore>>>>,
    /// Whether its bookkeeping takes only milliseconds.
    is_brief: bool,
}

#[pymethods]
impl SweepTable {
    /// Refuses a sweep whose results would not fit in the runner's memory.
    #[new]
    fn new(
        py: Python<'_>,
        circuit: &Circuit,
        axes: Vec<(String, PyReadonlyArray1<'_, f64>)>,
        wanted: Wanted,
        options: &Options,
        journal: Option<PathBuf>,
        runner: Runner,
    ) -> PyResult<Self> {
        let axes = axes.into_iter().map(|(name, values)| (name, values.as_array().to_vec()));
        let sweep = Sweep::new(&circuit.0, axes).map_err(exception)?;
        let (analysis, numbers) = wanted.analysis(circuit, &options.0)?;
        let numbers = numbers + 3 * options.0.levels + NUMBERS_OF_BOOKKEEPING;
        let is_brief = journal.is_none()
            && sweep.n_points() * numbers <= BRIEF_NUMBERS
            && circuit.0.nodes().len() <= BRIEF_NODES;
        let store = runner.run_unless_brief(py, is_brief, move |context| {
            check_room(sweep.n_points(), numbers, context)?;
            analysis.open(sweep, journal.as_deref())
        })?;
        Ok(Self { store: Some(Arc::new(Mutex::new(store))), is_brief })
    }

    /// The canonical names of the axes.
    fn names(&self) -> PyResult<Vec<String>> {
        Ok(self.store()?.sweep().axes().iter().map(|(name, _)| name.clone()).collect())
    }

    /// Computes the missing points here.
    fn run(&self, py: Python<'_>, runner: Runner) -> PyResult<()> {
        runner.run_on(py, self.shared()?, |store, context| store.run(context))
    }

    /// Each one's first point and the one after its last, in a flat array.
    fn missing_runs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<i64>>> {
        let ends =
            self.store()?.missing_runs().into_iter().flat_map(|run| [run.start as i64, run.end as i64]);
        Ok(PyArray1::from_iter(py, ends))
    }

    /// For `sweep_lines`.
    fn task(&self, runs: Vec<[usize; 2]>) -> PyResult<String> {
        let runs: Vec<_> = runs.into_iter().map(|[start, end]| start..end).collect();
        serde_json::to_string(&self.store()?.sweep().task(&runs).map_err(exception)?).map_err(invalid_option)
    }

    fn record(&self, lines: Vec<String>) -> PyResult<()> {
        let mut store = self.store()?;
        lines.iter().try_for_each(|line| store.record(line).map(drop)).map_err(exception)
    }

    fn record_failure(&self, point: usize, reason: &str) -> PyResult<()> {
        self.store()?.record_failure(point, reason).map_err(exception)
    }

    fn columns<'py>(&self, py: Python<'py>, runner: Runner) -> PyResult<Record<'py>> {
        let store = self.shared()?.clone();
        let read =
            move |context: &Context| store.lock().unwrap_or_else(PoisonError::into_inner).columns(context);
        runner.run_unless_brief(py, self.is_brief, read)?.into_record(py)
    }

    fn close(&mut self) {
        self.store = None;
    }
}

impl SweepTable {
    fn shared(&self) -> PyResult<&Arc<Mutex<Box<dyn AnyStore>>>> {
        self.store.as_ref().ok_or_else(|| invalid_option("the sweep is closed"))
    }

    fn store(&self) -> PyResult<MutexGuard<'_, Box<dyn AnyStore>>> {
        Ok(self.shared()?.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

fn check_room(n_points: usize, numbers_per_point: usize, context: &Context) -> Result<(), AnalysisError> {
    let needed = Bytes(n_points as f64 * (numbers_per_point * size_of::<f64>()) as f64);
    if context.fits(needed) {
        return Ok(());
    }
    Err(AnalysisError::TooLarge(format!(
        "the results of {n_points} points need {needed} and the memory limit is {}; use fewer points or levels, or raise max_memory",
        context.memory_limit()
    )))
}

/// Computes a task on a worker, and returns the journal's lines for its points.
#[pyfunction]
pub(crate) fn sweep_lines(
    py: Python<'_>,
    circuit: &Circuit,
    task: &str,
    wanted: Wanted,
    options: &Options,
    runner: Runner,
) -> PyResult<Vec<String>> {
    let task: SweepTask = serde_json::from_str(task).map_err(|_| {
        invalid_option("a worker cannot read its task; install the same tbcircuits everywhere")
    })?;
    let ((analysis, _), circuit) = (wanted.analysis(circuit, &options.0)?, circuit.0.clone());
    runner.run(py, move |context| analysis.run_task(&task, &circuit, context))
}
