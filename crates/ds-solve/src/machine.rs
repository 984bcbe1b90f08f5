//! How much memory the system lets this process have.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::LazyLock;

/// What sets a [`Ceiling`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CeilingKind {
    /// The machine's physical memory.
    Machine,
    /// The limit of a Linux control group.
    Container,
    /// `ulimit -v`, on Linux.
    AddressSpace,
    /// `ulimit -d`, on Linux.
    Data,
}

/// A limit that the system puts on this process's memory.
///
/// Ceilings are measured once, when they or the default [`Limits`](crate::Limits) are first used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ceiling {
    /// What sets it.
    pub kind: CeilingKind,
    /// The limit as it was set.
    pub bytes: usize,
    /// The bytes to be had under it. A ulimit also counts what the process has mapped already.
    pub room: usize,
}

impl Ceiling {
    /// All that are known, the one with the least room first.
    pub fn all() -> &'static [Self] {
        static ALL: LazyLock<Vec<Ceiling>> = LazyLock::new(measure);
        &ALL
    }

    /// The one with the least room, from which the default memory limit comes.
    pub fn lowest() -> Option<Self> {
        Self::all().first().copied()
    }

    fn new(kind: CeilingKind, bytes: usize, used: usize) -> Self {
        Self { kind, bytes, room: bytes.saturating_sub(used) }
    }
}

fn measure() -> Vec<Ceiling> {
    if cfg!(any(target_os = "macos", windows)) {
        let machine = physical_memory().map(|bytes| Ceiling::new(CeilingKind::Machine, bytes, 0));
        machine.into_iter().collect()
    } else {
        linux_ceilings(|path| std::fs::read_to_string(path).unwrap_or_default())
    }
}

/// Asks for the memory alone, since listing processes is what makes `sysinfo` slow.
#[cfg(any(target_os = "macos", windows, test))]
fn physical_memory() -> Option<usize> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    usize::try_from(system.total_memory()).ok().filter(|&bytes| bytes > 0)
}

#[cfg(not(any(target_os = "macos", windows, test)))]
fn physical_memory() -> Option<usize> {
    None
}

/// `read` gives a file's text, or none of it if there is no such file.
fn linux_ceilings(read: impl Fn(&str) -> String) -> Vec<Ceiling> {
    let kib_in = |path, label| Some(number_after(&read(path), label)?.saturating_mul(1024));
    let mut ceilings = Vec::new();
    if let Some(bytes) = kib_in("/proc/meminfo", "MemTotal:") {
        ceilings.push(Ceiling::new(CeilingKind::Machine, bytes, 0));
    }
    let files = control_group_files(&read("/proc/self/cgroup"));
    if let Some(bytes) = files.iter().filter_map(|file| number_after(&read(file), "")).min() {
        ceilings.push(Ceiling::new(CeilingKind::Container, bytes, 0));
    }
    let ulimits = read("/proc/self/limits");
    for (kind, limit, usage) in [
        (CeilingKind::AddressSpace, "Max address space", "VmSize:"),
        (CeilingKind::Data, "Max data size", "VmData:"),
    ] {
        if let Some(bytes) = number_after(&ulimits, limit) {
            let used = kib_in("/proc/self/status", usage).unwrap_or(0);
            ceilings.push(Ceiling::new(kind, bytes, used));
        }
    }
    ceilings.sort_by_key(|ceiling| ceiling.room);
    ceilings
}

/// Where either version of control groups keeps the limits of our groups and of those above them.
fn control_group_files(memberships: &str) -> BTreeSet<String> {
    let own = memberships.lines().filter_map(|line| line.splitn(3, ':').nth(2)).chain(["/"]);
    let mut files = BTreeSet::new();
    for group in own.flat_map(|group| Path::new(group).ancestors()) {
        let group = group.to_string_lossy();
        let group = group.trim_end_matches('/');
        files.insert(format!("/sys/fs/cgroup{group}/memory.max"));
        files.insert(format!("/sys/fs/cgroup/memory{group}/memory.limit_in_bytes"));
    }
    files
}

/// None for `unlimited` and `max`.
fn number_after(text: &str, label: &str) -> Option<usize> {
    text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::CeilingKind::{AddressSpace, Container, Data, Machine};
    use super::*;

    const MEMINFO: (&str, &str) = ("/proc/meminfo", "MemTotal:   1000 kB\nMemFree:   5 kB\n");

    fn rooms(files: &[(&str, &str)]) -> Vec<(CeilingKind, usize)> {
        let read = |path: &str| {
            files.iter().find(|(name, _)| *name == path).map_or("", |(_, text)| text).to_owned()
        };
        linux_ceilings(read).iter().map(|ceiling| (ceiling.kind, ceiling.room)).collect()
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_call_for_other_systems_finds_the_memory_that_linux_reports() {
        let machine = Ceiling::all().iter().find(|ceiling| ceiling.kind == Machine);
        assert_eq!(physical_memory(), Some(machine.unwrap().bytes));
    }

    #[test]
    fn what_is_unlimited_or_unknown_is_no_ceiling() {
        let limits =
            "Max data size  unlimited  unlimited  bytes\nMax stack size  8192  8192  bytes";
        let files =
            [MEMINFO, ("/proc/self/limits", limits), ("/sys/fs/cgroup/memory.max", "max\n")];
        assert_eq!(rooms(&files), [(Machine, 1_024_000)]);
        assert_eq!(rooms(&[]), []);
    }

    #[test]
    fn a_soft_ulimit_leaves_what_is_not_mapped_yet() {
        let limits =
            "Max data size  50000  unlimited  bytes\nMax address space  60000  90000  bytes";
        let status = "VmPeak:\t 99 kB\nVmSize:\t 70 kB\nVmData:\t 10 kB\n";
        let files = [MEMINFO, ("/proc/self/limits", limits), ("/proc/self/status", status)];
        assert_eq!(rooms(&files), [(AddressSpace, 0), (Data, 39_760), (Machine, 1_024_000)]);
    }

    #[test]
    fn the_tightest_group_above_the_process_is_its_container() {
        let second = [
            ("/proc/self/cgroup", "0::/a/b\n"),
            ("/sys/fs/cgroup/a/b/memory.max", "900\n"),
            ("/sys/fs/cgroup/a/memory.max", "700\n"),
            ("/sys/fs/cgroup/other/memory.max", "1\n"),
        ];
        assert_eq!(rooms(&second), [(Container, 700)]);
        let first = [
            ("/proc/self/cgroup", "4:memory:/docker/x\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "800\n"),
        ];
        assert_eq!(rooms(&first), [(Container, 800)]);
    }
}
