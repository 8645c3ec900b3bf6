//! The limits that a long computation runs under, and its reports of progress.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use crate::memory::within_process_limits;
use crate::{Bytes, NumericsError, available_memory};

/// Less is taken to be free, so that brief work does not wait for the operating system to answer.
const SMALL_NEED_MEBIBYTES: f64 = 32.0;

/// Watches a computation and may stop it. Methods are called from worker threads.
pub trait Monitor: Send + Sync {
    /// A stage starts; it has `steps` steps where that is known.
    fn begin(&self, _stage: &'static str, _steps: Option<u64>) {}
    /// The latest stage has done `steps` more steps.
    fn advance(&self, _steps: u64) {}
    /// The stage is over, finished or not.
    fn end(&self, _stage: &'static str) {}
    /// Whether the computation should stop at its next check.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// The memory limit and the monitor of a computation. The default takes the free memory and is silent.
#[derive(Clone, Default)]
pub struct Context {
    memory_limit: OnceLock<Bytes>,
    monitor: Option<Arc<dyn Monitor>>,
    deadline: Option<Instant>,
}

impl Context {
    /// Refuses work that would need more than `limit`, or more than `ulimit -v` and `ulimit -d` leave.
    #[must_use]
    pub fn with_memory_limit(self, limit: Bytes) -> Self {
        Self { memory_limit: OnceLock::from(within_process_limits(limit)), ..self }
    }

    /// Reports progress to `monitor`, and stops when it says so.
    #[must_use]
    pub fn with_monitor(self, monitor: Arc<dyn Monitor>) -> Self {
        Self { monitor: Some(monitor), ..self }
    }

    /// Reports no progress but can still be stopped: for work that runs beside other work.
    #[must_use]
    pub fn silenced(self) -> Self {
        struct Silent(Arc<dyn Monitor>);
        impl Monitor for Silent {
            fn is_cancelled(&self) -> bool {
                self.0.is_cancelled()
            }
        }
        Self { monitor: self.monitor.map(|monitor| Arc::new(Silent(monitor)) as _), ..self }
    }

    /// Stops at `deadline` as if it were cancelled.
    #[must_use]
    pub fn with_deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(self.deadline.map_or(deadline, |earlier| earlier.min(deadline))), ..self }
    }

    /// The limit that was set, or else the memory free at the first call.
    pub fn memory_limit(&self) -> Bytes {
        *self.memory_limit.get_or_init(available_memory)
    }

    /// Whether `needed` is within the limit. Small needs do not ask the operating system.
    pub fn fits(&self, needed: Bytes) -> bool {
        (self.memory_limit.get().is_none() && needed < Bytes::mebibytes(SMALL_NEED_MEBIBYTES))
            || needed <= self.memory_limit()
    }

    /// Fails with [`NumericsError::Cancelled`] once the monitor asks to stop.
    pub fn check(&self) -> Result<(), NumericsError> {
        let cancelled = self.monitor.as_ref().is_some_and(|monitor| monitor.is_cancelled());
        let late = self.deadline.is_some_and(|deadline| Instant::now() > deadline);
        if cancelled || late { Err(NumericsError::Cancelled) } else { Ok(()) }
    }

    /// Starts a stage, which ends when the returned value is dropped.
    pub fn stage(&self, name: &'static str, steps: Option<u64>) -> Stage<'_> {
        if let Some(monitor) = &self.monitor {
            monitor.begin(name, steps);
        }
        Stage { context: self, name }
    }
}

impl std::fmt::Debug for Context {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Context")
            .field("memory_limit", &self.memory_limit.get())
            .finish_non_exhaustive()
    }
}

/// A running stage of a computation.
#[derive(Debug)]
pub struct Stage<'a> {
    context: &'a Context,
    name: &'static str,
}

impl Stage<'_> {
    /// Reports `steps` more steps, and fails if the monitor asks to stop.
    pub fn advance(&self, steps: u64) -> Result<(), NumericsError> {
        if let Some(monitor) = &self.context.monitor {
            monitor.advance(steps);
        }
        self.context.check()
    }
}

impl Drop for Stage<'_> {
    fn drop(&mut self) {
        if let Some(monitor) = &self.context.monitor {
            monitor.end(self.name);
        }
    }
}
