//! The time limit, and a way to stop waiting for work that cannot be interrupted.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use tb_numerics::Context;

use crate::{AnalysisError, SolveOptions};

/// Work that has no result yet may pass the time limit by this much.
pub(crate) const GRACE: Duration = Duration::from_secs(10);
/// Part of each refusal for lack of time. More memory would not help such work.
pub(crate) const OUT_OF_TIME: &str = "the time ran out";
/// How often a supervisor looks at the limits, and how many more looks it grants work that should have stopped.
const POLLING_PERIOD: Duration = Duration::from_millis(25);
const POLLS_BEFORE_LEAVING: usize = 20;

/// The time that one request has used, and may use.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    started: Instant,
    limit: Duration,
}

impl SolveOptions {
    /// Starts the time. A basis of a fixed size has a limit only if one was chosen.
    pub(crate) fn clock(&self) -> Clock {
        let is_chosen = self.time_is_given || self.max_time != Self::default().max_time;
        Clock::start(if is_chosen || self.size.is_none() { self.max_time } else { Duration::MAX })
    }
}

impl Clock {
    pub(crate) fn start(limit: Duration) -> Self {
        Self { started: Instant::now(), limit }
    }

    /// The same start, with this share of the limit.
    pub(crate) fn share(self, share: f64) -> Self {
        Self { limit: if share < 1.0 { self.limit.mul_f64(share) } else { self.limit }, ..self }
    }

    /// The same start, and a limit that leaves out the other share of the time that is left now.
    pub(crate) fn share_of_rest(self, share: f64) -> Self {
        let rest = self.limit.saturating_sub(self.started.elapsed());
        Self { limit: self.limit.saturating_sub(rest.mul_f64(1.0 - share)), ..self }
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Negative once the limit has passed.
    pub(crate) fn seconds_left(&self) -> f64 {
        self.limit.as_secs_f64() - self.started.elapsed().as_secs_f64()
    }

    /// A context that stops `extra` after the limit.
    pub(crate) fn bound(&self, context: &Context, extra: Duration) -> Context {
        match self.started.checked_add(self.limit.saturating_add(extra)) {
            Some(deadline) => context.clone().with_deadline(deadline),
            None => context.clone(),
        }
    }

    /// Does work that has nothing to show before it ends, within the limit and the grace.
    pub(crate) fn finish<T>(
        &self,
        context: &Context,
        work: impl FnOnce(&Context) -> Result<T, AnalysisError>,
    ) -> Result<T, AnalysisError> {
        match work(&self.bound(context, GRACE)) {
            Err(AnalysisError::Cancelled) if context.check().is_ok() => Err(AnalysisError::TooLarge(
                format!("{OUT_OF_TIME} before there was a result; allow more time, or ask for less"),
            )),
            outcome => outcome,
        }
    }
}

/// Does `work`, and returns within a second of the context's asking to stop.
///
/// A dense factorization cannot be interrupted. So work that `may_be_long` gets threads of its own. If it does not
/// stop when asked, they are left to end at its next check.
pub(crate) fn supervise<T: Send + 'static>(
    may_be_long: bool,
    context: &Context,
    work: impl FnOnce(&Context) -> Result<T, AnalysisError> + Send + 'static,
) -> Result<T, AnalysisError> {
    let new_pool = || rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build().ok();
    let Some(pool) = may_be_long.then(new_pool).flatten() else { return work(context) };
    context.check()?;
    let (sender, receiver) = mpsc::channel();
    let own_context = context.clone();
    pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(&own_context))))));
    let mut late_polls = 0;
    while late_polls < POLLS_BEFORE_LEAVING {
        match receiver.recv_timeout(POLLING_PERIOD) {
            Ok(outcome) => return outcome.unwrap_or_else(|panic| resume_unwind(panic)),
            Err(_) => late_polls += usize::from(context.check().is_err()),
        }
    }
    Err(AnalysisError::Cancelled)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_never_looks_up_is_left_behind() {
        let (release, blocked) = mpsc::channel::<()>();
        let context = Context::default().with_deadline(Instant::now() + Duration::from_millis(50));
        assert_eq!(
            supervise(true, &context, move |_| Ok(blocked.recv().is_ok())),
            Err(AnalysisError::Cancelled)
        );
        drop(release);
    }
}
