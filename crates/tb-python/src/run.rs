//! Work on other threads, while the calling one looks after signals, logs and progress.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;

use pyo3::prelude::*;
use tb_analysis::AnalysisError;
use tb_numerics::{Bytes, Context, Monitor};

use crate::error::{TooLargeError, exception};
use crate::logging;
use crate::pools::{self, on_this_thread, start};

/// How often to look for signals, logs and progress; too short to notice.
const POLLING_PERIOD: Duration = Duration::from_millis(50);
/// How long cancelled work gets to end. Ctrl-C is to act within two seconds.
const GRACE: Duration = Duration::from_secs(1);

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
    /// Work inside a step that cannot be stopped is left to end by itself, so it owns its inputs.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Context) -> Result<T, AnalysisError> + Send + 'static,
    ) -> PyResult<T> {
        logging::listen(py)?;
        let progress = Arc::new(Progress::default());
        let threads = self.threads.unwrap_or(0);
        let pool = pools::take(threads).map_err(no_threads)?;
        let context = self.context().with_monitor(progress.clone());
        let ended = start(&pool, move || work(&context));
        let outcome = py.detach(move || {
            loop {
                if let Ok(outcome) = ended.recv_timeout(POLLING_PERIOD) {
                    pools::give_back(pool, threads);
                    return Ok(outcome);
                }
                if let Err(error) = Python::attach(|py| self.poll(py, &progress)) {
                    progress.cancelled.store(true, Relaxed);
                    drop(ended.recv_timeout(GRACE));
                    return Err(error);
                }
            }
        });
        let forwarded = logging::forward(py);
        let outcome = outcome?.unwrap_or_else(|panic| resume_unwind(panic));
        forwarded.and(outcome.map_err(exception))
    }

    /// As `run`, for work that changes what threads share. It waits for its turn, and can be cancelled meanwhile.
    pub(crate) fn run_on<S: Send + 'static, T: Send + 'static>(
        &self,
        py: Python<'_>,
        shared: &Arc<Mutex<S>>,
        work: impl FnOnce(&mut S, &Context) -> Result<T, AnalysisError> + Send + 'static,
    ) -> PyResult<T> {
        let shared = shared.clone();
        self.run(py, move |context| {
            loop {
                match shared.try_lock() {
                    Ok(mut state) => return work(&mut state, context),
                    Err(TryLockError::WouldBlock) => context.check()?,
                    Err(TryLockError::Poisoned(_)) => {
                        return Err(AnalysisError::Numerical(
                            "an earlier call broke down; solve again".into(),
                        ));
                    }
                }
                std::thread::sleep(POLLING_PERIOD);
            }
        })
    }

    /// Runs brief work on the calling thread alone, without the GIL. Waking another would take longer.
    pub(crate) fn run_here<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Context) -> Option<T> + Send + 'static,
    ) -> PyResult<Option<T>> {
        logging::listen(py)?;
        let context = self.context();
        let outcome = py.detach(|| on_this_thread(move || work(&context)).flatten());
        logging::forward(py).map(|()| outcome)
    }

    /// As `run`, but work that `is_brief` stays on the calling thread.
    pub(crate) fn run_unless_brief<T: Send + 'static>(
        &self,
        py: Python<'_>,
        is_brief: bool,
        work: impl FnOnce(&Context) -> Result<T, AnalysisError> + Send + 'static,
    ) -> PyResult<T> {
        if !is_brief {
            return self.run(py, work);
        }
        let outcome = self.run_here(py, move |context| Some(work(context)))?;
        outcome.ok_or_else(|| no_threads("no pool"))?.map_err(exception)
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

fn no_threads(error: impl std::fmt::Display) -> PyErr {
    TooLargeError::new_err(format!("cannot start threads ({error}); use fewer"))
}

/// In bytes.
#[pyfunction]
pub(crate) fn available_memory() -> f64 {
    tb_numerics::available_memory().0
}
