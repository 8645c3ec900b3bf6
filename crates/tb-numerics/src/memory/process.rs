//! The process's own limits on Linux, `ulimit -v` and `ulimit -d`, in bytes.
//!
//! They count memory that is reserved but never touched, and each thread reserves much of that.

use std::fs::read_to_string;
use std::sync::LazyLock;

const MEBIBYTE: f64 = 1024.0 * 1024.0;

/// Rust's default for a new thread.
const STACK: f64 = 2.0 * MEBIBYTE;
/// glibc's malloc reserves this much address space for each thread. It counts towards `-v` only.
const ARENA: f64 = 64.0 * MEBIBYTE;
/// Threads outside the pool, which watch signals and the clock.
const OTHER_THREADS: f64 = 2.0;
/// With less room than this beside its threads, even a small circuit could run out.
const LEAST_ROOM: f64 = 32.0 * MEBIBYTE;
/// A choice: threads may reserve this share of the room, and the rest is for matrices.
const THREAD_SHARE: f64 = 1.0 / 3.0;
/// The last-level cache, where the system does not tell: that of one chiplet of a current server.
const USUAL_CACHE: f64 = 32.0 * MEBIBYTE;

/// On x86-64, faer gives each thread that multiplies matrices a buffer of twice the machine's last-level cache.
static PRODUCT_BUFFER: LazyLock<f64> = LazyLock::new(|| {
    let on_x86 = cfg!(target_arch = "x86_64");
    2.0 * on_x86.then(last_level_cache).flatten().unwrap_or(USUAL_CACHE)
});

/// What is not yet used of each limit; infinite where there is none.
pub(super) struct ProcessLimits {
    address_space: f64,
    data: f64,
    product_buffer: f64,
}

impl ProcessLimits {
    /// `None` without either limit.
    pub(super) fn read() -> Option<Self> {
        let limits = read_to_string("/proc/self/limits").ok()?;
        let left =
            |limit: &str, used: &str| Some(number_after(&limits, limit)? - status_bytes(used).unwrap_or(0.0));
        let (address_space, data) = (left("Max address space", "VmSize:"), left("Max data size", "VmData:"));
        address_space.or(data)?;
        Some(Self {
            address_space: address_space.unwrap_or(f64::INFINITY),
            data: data.unwrap_or(f64::INFINITY),
            product_buffer: *PRODUCT_BUFFER,
        })
    }

    /// What work on so many threads may allocate. None of them is taken to have reserved anything yet.
    pub(super) fn room(&self, threads: usize) -> f64 {
        let threads = threads as f64;
        let reserved = threads * self.product_buffer + (threads + OTHER_THREADS) * STACK;
        let address_space = self.address_space - reserved;
        // malloc does without an arena that does not fit, and small allocations are served from those that do.
        // A sweep starts a pool for each of its workers, and a thread that waits for it.
        let arenas = ((2.0 * threads + OTHER_THREADS) * ARENA).min(0.5 * address_space);
        (address_space - arenas).min(self.data - reserved).max(0.0)
    }

    /// The most threads that a new pool should have; 0 if even one would run out.
    pub(super) fn most_threads(&self) -> usize {
        let most = |room: f64, arena: f64| {
            let (idle, working) = (STACK + arena, STACK + arena + self.product_buffer);
            if room < working + OTHER_THREADS * idle + LEAST_ROOM {
                return 0;
            }
            ((THREAD_SHARE * room / working) as usize).max(1)
        };
        most(self.address_space, ARENA).min(most(self.data, 0.0))
    }
}

pub(super) fn peak_resident_size() -> Option<f64> {
    status_bytes("VmHWM:")
}

fn status_bytes(name: &str) -> Option<f64> {
    Some(1024.0 * number_after(&read_to_string("/proc/self/status").ok()?, name)?)
}

/// The first word after `name` at the start of a line, if it is a number.
fn number_after(text: &str, name: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// Summed over the machine: one core's share, times the number of cores.
fn last_level_cache() -> Option<f64> {
    let read = |name: &str| read_to_string(format!("/sys/devices/system/cpu/{name}")).ok();
    let kibibytes: f64 = read("cpu0/cache/index3/size")?.trim().strip_suffix('K')?.parse().ok()?;
    let sharing = count_cores(&read("cpu0/cache/index3/shared_cpu_list")?)?;
    Some(1024.0 * kibibytes * count_cores(&read("online")?)? / sharing)
}

/// The length of a list such as `0-3,8`.
fn count_cores(list: &str) -> Option<f64> {
    let length = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        Some(last.parse::<f64>().ok()? - first.parse::<f64>().ok()? + 1.0)
    };
    list.trim().split(',').map(length).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_and_work_together_stay_within_either_limit() {
        let product_buffer = 64.0 * MEBIBYTE;
        for left in [400.0, 1000.0, 8000.0, 100_000.0].map(|count| count * MEBIBYTE) {
            for (address_space, data, arena) in [(left, f64::INFINITY, ARENA), (f64::INFINITY, left, 0.0)] {
                let limits = ProcessLimits { address_space, data, product_buffer };
                let (threads, room) = (limits.most_threads(), limits.room(limits.most_threads()));
                assert!(threads > 0 && room > 0.3 * left);
                assert!(room + threads as f64 * (STACK + arena + product_buffer) < left);
            }
        }
        let tight = ProcessLimits { address_space: 50.0 * MEBIBYTE, data: f64::INFINITY, product_buffer };
        assert_eq!((tight.most_threads(), tight.room(1)), (0, 0.0));
    }

    #[test]
    fn the_kernels_lists_are_read() {
        let limits = "Max data size   unlimited  unlimited  bytes\nMax address space  1024  4096  bytes\n";
        assert_eq!(number_after(limits, "Max data size"), None);
        assert_eq!(number_after(limits, "Max address space"), Some(1024.0));
        assert_eq!(count_cores("0-3,8\n"), Some(5.0));
    }
}
