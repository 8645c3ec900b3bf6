//! Work in rayon pools of our own. The global pool is never used: its threads would be missing in a forked child.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

/// A pool waits so long for the next call. Starting one takes as long as a small sweep.
const LINGERING: Duration = Duration::from_millis(20);

/// It is only ever tried, since a child that was forked while it was locked could never get it.
static IDLE: Mutex<Option<Idle>> = Mutex::new(None);

struct Idle {
    pool: ThreadPool,
    threads: usize,
    process: u32,
    /// Dropping it frees the thread that counts the time.
    _waiting: Sender<()>,
}

/// With so many threads, or one for each core for 0.
pub(crate) fn take(threads: usize) -> Result<ThreadPool, ThreadPoolBuildError> {
    match IDLE.try_lock().ok().and_then(|mut idle| idle.take()) {
        // Its threads stayed with the parent.
        Some(idle) if idle.process != std::process::id() => std::mem::forget(idle),
        Some(idle) if idle.threads == threads => return Ok(idle.pool),
        _ => {}
    }
    ThreadPoolBuilder::new().num_threads(threads).build()
}

/// For a pool from [`take`] whose work has ended.
pub(crate) fn give_back(pool: ThreadPool, threads: usize) {
    let Some(mut idle) = IDLE.try_lock().ok().filter(|idle| idle.is_none()) else { return };
    let (waiting, taken) = mpsc::channel();
    pool.spawn(move || {
        while taken.recv_timeout(LINGERING) == Err(RecvTimeoutError::Timeout) {
            drop(IDLE.try_lock().map(|mut idle| idle.take()));
        }
    });
    *idle = Some(Idle { pool, threads, process: std::process::id(), _waiting: waiting });
}

/// So many threads may become a pool for good. That saves each of their calls about 10 µs, but rayon never frees
/// such a pool's 7 KiB.
const LASTING_POOLS: usize = 32;

/// The outcome of the work, or its panic, arrives when it ends.
pub(crate) fn start<T: Send + 'static>(
    pool: &ThreadPool,
    work: impl FnOnce() -> T + Send + 'static,
) -> Receiver<std::thread::Result<T>> {
    let (sender, ended) = mpsc::sync_channel(1);
    pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
    ended
}

/// Runs `work` with the calling thread as a pool of one, so that it runs the parallel loops itself.
pub(crate) fn on_this_thread<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
    static THREADS_SEEN: AtomicUsize = AtomicUsize::new(0);
    thread_local! {
        static IS_POOL: bool = THREADS_SEEN.fetch_add(1, Relaxed) < LASTING_POOLS
            && ThreadPoolBuilder::new().num_threads(1).use_current_thread().build().map(std::mem::forget).is_ok();
    }
    if IS_POOL.with(|&is_pool| is_pool) {
        return Some(work());
    }
    let mut worker = None;
    let builder = ThreadPoolBuilder::new().num_threads(1).spawn_handler(|thread| {
        worker = Some(thread);
        Ok(())
    });
    let ended = start(&builder.build().ok()?, work);
    worker?.run();
    Some(ended.try_recv().ok()?.unwrap_or_else(|panic| resume_unwind(panic)))
}
