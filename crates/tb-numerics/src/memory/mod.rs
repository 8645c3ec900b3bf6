//! Amounts of memory, and how much of it this process can still take.

mod cgroup;
mod process;

use std::fmt;
use std::path::Path;

use sysinfo::{MemoryRefreshKind, System};

use self::process::ProcessLimits;

/// An amount of memory. A float, because the need of a refused run can pass any integer type.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Default)]
pub struct Bytes(pub f64);

impl Bytes {
    /// `count` × 2²⁰ bytes.
    pub fn mebibytes(count: f64) -> Self {
        Self(count * 1024.0 * 1024.0)
    }

    /// `count` × 2³⁰ bytes.
    pub fn gibibytes(count: f64) -> Self {
        Self::mebibytes(count * 1024.0)
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut value = self.0;
        for unit in ["B", "KiB", "MiB", "GiB", "TiB", "PiB"] {
            if value < 1000.0 {
                let decimals = usize::from(value < 100.0 && unit != "B");
                return formatter.pad(&format!("{value:.decimals$} {unit}"));
            }
            value /= 1024.0;
        }
        formatter.pad(&format!("{:.0e} B", self.0.min(f64::MAX)))
    }
}

/// The memory that this process can still take: the least that is left on the machine, in its control group
/// (a container or a batch job) and each group above that, and under `ulimit -v` and `ulimit -d`.
pub fn available_memory() -> Bytes {
    let machine = machine_room().unwrap_or_else(|| {
        log::warn!("the free memory is unknown; assuming 4 GiB (set a memory limit to change that)");
        Bytes::gibibytes(4.0).0
    });
    let groups = cgroup::room(Path::new("/")).unwrap_or(f64::INFINITY);
    within_process_limits(Bytes(machine.min(groups)))
}

/// `wanted`, or what `ulimit -v` and `ulimit -d` leave if that is less.
pub(crate) fn within_process_limits(wanted: Bytes) -> Bytes {
    let Some(limits) = ProcessLimits::read() else { return wanted };
    // Outside a pool, asking rayon would start its global one.
    let threads = match rayon::current_thread_index() {
        Some(_) => rayon::current_num_threads(),
        None => limits.most_threads().clamp(1, default_threads()),
    };
    Bytes(wanted.0.min(limits.room(threads)))
}

/// The size for a new thread pool: `wanted`, or fewer if `ulimit -v` or `ulimit -d` has no room for so many.
/// As in rayon, 0 stands for one thread on each core. `None` if there is no room even for one.
#[doc(hidden)]
pub fn affordable_threads(wanted: usize) -> Option<usize> {
    let Some(limits) = ProcessLimits::read() else { return Some(wanted) };
    let wanted = if wanted == 0 { default_threads() } else { wanted };
    let most = limits.most_threads();
    if (1..wanted).contains(&most) {
        log::info!("using {most} of {wanted} threads, as the ulimit on memory has no room for more");
    }
    (most > 0).then_some(wanted.min(most))
}

/// What rayon starts by default.
fn default_threads() -> usize {
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    asked
        .filter(|&count| count > 0)
        .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
}

fn machine_room() -> Option<f64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    Some(system.available_memory() as f64).filter(|&bytes| bytes > 0.0)
}

/// The largest resident size that this process has had. `None` outside Linux.
pub fn peak_memory() -> Option<Bytes> {
    process::peak_resident_size().map(Bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_read_in_binary_units() {
        assert_eq!(Bytes(12.0).to_string(), "12 B");
        assert_eq!(Bytes::gibibytes(1.5).to_string(), "1.5 GiB");
        assert_eq!(Bytes::mebibytes(512.0).to_string(), "512 MiB");
        assert_eq!(Bytes(3e30).to_string(), "3e30 B");
    }
}
