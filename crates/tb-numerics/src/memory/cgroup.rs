//! The room in Linux control groups, which hold containers and batch jobs, in bytes.
//!
//! A group's limit covers all tasks in it and below it. Of what they use, only the cache of files on disk can be
//! reclaimed. The kernel keeps tmpfs and shared memory off its lists of file pages, so those count as used.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// The names in one version of the kernel's interface.
struct Version {
    filesystem: &'static str,
    /// In `/proc/self/cgroup` and among the mount's options. Version 2 has one tree for all controllers.
    controller: Option<&'static str>,
    limit_files: &'static [&'static str],
    usage_file: &'static str,
    /// The entries of `memory.stat` that add up to the file cache.
    cache_entries: [&'static str; 2],
}

const VERSIONS: [Version; 2] = [
    Version {
        filesystem: "cgroup",
        controller: Some("memory"),
        limit_files: &["memory.limit_in_bytes"],
        usage_file: "memory.usage_in_bytes",
        cache_entries: ["total_active_file", "total_inactive_file"],
    },
    Version {
        filesystem: "cgroup2",
        controller: None,
        // Above `memory.high` the kernel all but stops the group.
        limit_files: &["memory.max", "memory.high"],
        usage_file: "memory.current",
        cache_entries: ["active_file", "inactive_file"],
    },
];

/// The least room in this process's groups and all their ancestors, in the file system at `root`.
/// `None` without a limit.
pub(super) fn room(root: &Path) -> Option<f64> {
    let groups = read_to_string(root.join("proc/self/cgroup")).ok()?;
    let mounts = std::fs::read(root.join("proc/self/mountinfo")).ok()?;
    let mounts = String::from_utf8_lossy(&mounts);
    let mut rooms = Vec::new();
    for version in &VERSIONS {
        let Some(group) = version.own_group(&groups) else { continue };
        for (top, mount_point) in mounts.lines().filter_map(|line| version.mount(line)) {
            // A container sees only a part of the tree. If the group is not in that part, its top is all we know.
            let below_top = group.strip_prefix(top).unwrap_or(Path::new(""));
            let folder = root.join(mount_point.strip_prefix("/").unwrap_or(&mount_point));
            rooms
                .extend(below_top.ancestors().filter_map(|ancestor| version.room_in(&folder.join(ancestor))));
        }
    }
    rooms.into_iter().reduce(f64::min)
}

impl Version {
    /// From lines of the form `number:controllers:path`.
    fn own_group<'a>(&self, groups: &'a str) -> Option<&'a Path> {
        groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers
                .split(',')
                .any(|name| name == self.controller.unwrap_or(""))
                .then_some(Path::new(path))
        })
    }

    /// The group at the top of a mount and where it is mounted, from a line of `mountinfo` (see proc(5)).
    fn mount(&self, line: &str) -> Option<(PathBuf, PathBuf)> {
        let (place, kind) = line.split_once(" - ")?;
        let (place, kind): (Vec<_>, Vec<_>) = (place.split(' ').collect(), kind.split(' ').collect());
        let options = kind.get(2)?;
        let has_memory = self.controller.is_none_or(|wanted| options.split(',').any(|name| name == wanted));
        let path = |field: &str| PathBuf::from(field.replace("\\040", " ").replace("\\134", "\\"));
        (kind[0] == self.filesystem && has_memory).then_some((path(place.get(3)?), path(place.get(4)?)))
    }

    fn room_in(&self, folder: &Path) -> Option<f64> {
        let number = |name: &str| read_to_string(folder.join(name)).ok()?.trim().parse::<f64>().ok();
        let statistics = read_to_string(folder.join("memory.stat")).unwrap_or_default();
        let entry = |name: &str| {
            statistics
                .lines()
                .find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse::<f64>().ok())
        };
        // Version 1 also tells the limit of ancestors that a container cannot see.
        let limits =
            self.limit_files.iter().copied().filter_map(number).chain(entry("hierarchical_memory_limit"));
        let limit = limits.reduce(f64::min)?;
        let cache: f64 = self.cache_entries.into_iter().filter_map(entry).sum();
        let used = (number(self.usage_file).unwrap_or(0.0) - cache).max(0.0);
        Some((limit - used).max(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNIFIED: &str = "30 23 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw";

    fn room_with(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<f64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in
            [("proc/self/cgroup", groups), ("proc/self/mountinfo", mounts)].iter().chain(files)
        {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{text}\n")).unwrap();
        }
        room(root.path())
    }

    #[test]
    fn the_tightest_ancestor_counts_with_what_its_other_tasks_use() {
        let own = [("cg/job/task/memory.max", "4000"), ("cg/job/task/memory.current", "100")];
        let parent = [("cg/job/memory.max", "8000"), ("cg/job/memory.current", "7000")];
        assert_eq!(room_with("0::/job/task", UNIFIED, &own), Some(3900.0));
        assert_eq!(room_with("0::/job/task", UNIFIED, &parent), Some(1000.0));
        assert_eq!(room_with("0::/job/task", UNIFIED, &[own, parent].concat()), Some(1000.0));
        assert_eq!(room_with("0::/job", UNIFIED, &[("cg/job/memory.max", "max")]), None);
    }

    #[test]
    fn file_cache_is_free_but_shared_memory_is_not() {
        let statistics = "anon 1000\nfile 6000\nshmem 4000\nactive_file 500\ninactive_file 1500";
        let files =
            [("cg/memory.max", "8000"), ("cg/memory.current", "7000"), ("cg/memory.stat", statistics)];
        assert_eq!(room_with("0::/", UNIFIED, &files), Some(3000.0));
    }

    #[test]
    fn the_throttling_limit_counts_even_when_it_is_passed() {
        for (used, left) in [("500", 1500.0), ("2500", 0.0)] {
            let files = [("cg/memory.max", "max"), ("cg/memory.high", "2000"), ("cg/memory.current", used)];
            assert_eq!(room_with("0::/", UNIFIED, &files), Some(left));
        }
    }

    #[test]
    fn version_1_is_found_in_a_container_that_mounts_a_part_of_the_tree() {
        let mounts = format!("{UNIFIED}\n36 32 0:33 /pod /v\\0401 rw - cgroup cgroup rw,cpu,memory");
        let groups = "5:pids:/other\n4:cpu,memory:/pod/task\n0::/";
        let mut files = vec![
            ("v 1/task/memory.limit_in_bytes", "9223372036854771712"),
            ("v 1/memory.limit_in_bytes", "8000"),
            ("v 1/memory.usage_in_bytes", "7000"),
            ("v 1/memory.stat", "inactive_file 1\ntotal_cache 5000\ntotal_inactive_file 2000"),
        ];
        assert_eq!(room_with(groups, &mounts, &files), Some(3000.0));
        files.push(("v 1/task/memory.stat", "hierarchical_memory_limit 2500"));
        assert_eq!(room_with(groups, &mounts, &files), Some(2500.0));
    }
}
