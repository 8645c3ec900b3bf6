//! `log` records for Python's `logging`. Workers only queue them, and so never wait for the GIL.

use std::sync::{Mutex, PoisonError};

use log::{Level, LevelFilter};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

static RECORDS: Mutex<Vec<(Level, String)>> = Mutex::new(Vec::new());

struct Queue;

impl log::Log for Queue {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.target().starts_with("tb")
    }

    fn log(&self, record: &log::Record<'_>) {
        if self.enabled(record.metadata()) {
            let entry = (record.level(), record.args().to_string());
            RECORDS.lock().unwrap_or_else(PoisonError::into_inner).push(entry);
        }
    }

    fn flush(&self) {}
}

fn logger(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static LOGGER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let find = || py.import("logging")?.call_method1("getLogger", ("tbcircuits",)).map(Bound::unbind);
    Ok(LOGGER.get_or_try_init(py, find)?.bind(py))
}

/// Queues what the Python logger would show at its present level.
pub(crate) fn listen(py: Python<'_>) -> PyResult<()> {
    // Only the first call succeeds, and that is enough.
    log::set_logger(&Queue).ok();
    log::set_max_level(
        match logger(py)?.call_method0(intern!(py, "getEffectiveLevel"))?.extract::<i64>()? {
            ..=10 => LevelFilter::Debug,
            11..=20 => LevelFilter::Info,
            _ => LevelFilter::Warn,
        },
    );
    Ok(())
}

pub(crate) fn forward(py: Python<'_>) -> PyResult<()> {
    let records = std::mem::take(&mut *RECORDS.lock().unwrap_or_else(PoisonError::into_inner));
    for (level, message) in records {
        let method = match level {
            Level::Error => "error",
            Level::Warn => "warning",
            Level::Info => "info",
            Level::Debug | Level::Trace => "debug",
        };
        logger(py)?.call_method1(method, (message,))?;
    }
    Ok(())
}
