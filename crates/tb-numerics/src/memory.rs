use std::fmt;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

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

/// The memory that this process can still take: the least of what the machine and its container have free.
pub fn available_memory() -> Bytes {
    query_memory().map_or_else(
        || {
            log::warn!("the free memory is unknown; assuming 4 GiB (set a memory limit to change that)");
            Bytes::gibibytes(4.0)
        },
        |bytes| Bytes(bytes as f64),
    )
}

fn query_memory() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0)?;
    // The container's page cache can be reclaimed, so only its resident memory counts as used.
    let container = sysinfo::get_current_pid().ok().and_then(|pid| {
        system.refresh_processes_specifics(
            ProcessesToUpdate::Some(&[pid]),
            false,
            ProcessRefreshKind::nothing(),
        );
        let limits = system.process(pid)?.cgroup_limits()?;
        Some(limits.total_memory.saturating_sub(limits.rss))
    });
    Some(container.map_or(machine, |free| free.min(machine)))
}

/// The largest resident size that this process has had. `None` outside Linux.
pub fn peak_memory() -> Option<Bytes> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(Bytes(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?))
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
