//! Work in rayon pools that end with it. The global pool is never used: its threads would be missing in a forked child.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// So many threads may become a pool for good. That saves each of their calls about 10 µs, but rayon never frees
/// such a pool's 7 KiB.
const LASTING_POOLS: usize = 32;

/// The pool ends with the work, whose outcome or panic then arrives.
pub(crate) fn start<T: Send + 'static>(
    pool: ThreadPool,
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
    let ended = start(builder.build().ok()?, work);
    worker?.run();
    Some(ended.try_recv().ok()?.unwrap_or_else(|panic| resume_unwind(panic)))
}
