//! Work on other threads, while the calling one looks after signals, logs and progress.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use tb_analysis::AnalysisError;
use tb_numerics::{Bytes, Context, Monitor};

use crate::error::{TooLargeError, exception};
use crate::logging;

const POLLING_PERIOD: Duration = Duration::from_millis(50);

/// The name, the steps done and the steps in all.
type Stage = (&'static str, u64, Option<u64>);

#[derive(Default)]
struct Progress {
    /// Outermost first.
    stages: Mutex<Vec<Stage>>,
    cancelled: AtomicBool,
}

impl Progress {
    fn stages(&self) -> MutexGuard<'_, Vec<Stage>> {
        self.stages.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Monitor for Progress {
    fn begin(&self, stage: &'static str, steps: Option<u64>) {
        self.stages().push((stage, 0, steps));
    }

    fn advance(&self, steps: u64) {
        if let Some(stage) = self.stages().last_mut() {
            stage.1 += steps;
        }
    }

    fn end(&self, _stage: &'static str) {
        self.stages().pop();
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}

#[derive(FromPyObject)]
pub(crate) struct Runner {
    threads: Option<usize>,
    max_memory: Option<f64>,
    /// Hears of the innermost stage, and stops the work by raising.
    report: Py<PyAny>,
}

impl Runner {
    /// Runs without the GIL. An exception from a signal handler or from `report` cancels the work and is raised.
    pub(crate) fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Context) -> Result<T, AnalysisError> + Send,
    ) -> PyResult<T> {
        logging::listen(py)?;
        let progress = Arc::new(Progress::default());
        let context = self.context().with_monitor(progress.clone());
        // A pool for each call: the threads of a lasting one would be missing in a forked child.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).build();
        let pool = pool
            .map_err(|error| TooLargeError::new_err(format!("cannot start threads ({error}); use fewer")))?;
        let mut outcome = None;
        let watched = py.detach(|| {
            pool.in_place_scope(|scope| {
                // The channel closes when the work ends, also by a panic.
                let (working, ended) = mpsc::channel::<()>();
                scope.spawn(|_| {
                    outcome = Some(work(&context));
                    drop(working);
                });
                while ended.recv_timeout(POLLING_PERIOD) == Err(RecvTimeoutError::Timeout) {
                    Python::attach(|py| self.poll(py, &progress))
                        .inspect_err(|_| progress.cancelled.store(true, Relaxed))?;
                }
                PyResult::Ok(())
            })
        });
        watched.and(logging::forward(py))?;
        outcome.unwrap_or(Err(AnalysisError::Cancelled)).map_err(exception)
    }

    /// Runs brief work on the calling thread alone, without the GIL. Waking another would take longer.
    pub(crate) fn run_here<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Context) -> Option<T> + Send,
    ) -> PyResult<Option<T>> {
        thread_local! {
            /// As a pool of one, the thread runs parallel loops itself. Rayon keeps that pool for good.
            static IS_POOL: bool =
                rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build().map(std::mem::forget).is_ok();
        }
        logging::listen(py)?;
        let context = self.context();
        let outcome = py.detach(|| IS_POOL.with(|&is_pool| is_pool.then(|| work(&context))?));
        logging::forward(py).map(|()| outcome)
    }

    fn context(&self) -> Context {
        self.max_memory.map(Bytes).into_iter().fold(Context::default(), Context::with_memory_limit)
    }

    fn poll(&self, py: Python<'_>, progress: &Progress) -> PyResult<()> {
        py.check_signals()?;
        logging::forward(py)?;
        let stage = progress.stages().last().copied();
        self.report.call1(py, stage.unwrap_or(("working", 0, None))).map(drop)
    }
}

/// In bytes.
#[pyfunction]
pub(crate) fn available_memory() -> f64 {
    tb_numerics::available_memory().0
}
