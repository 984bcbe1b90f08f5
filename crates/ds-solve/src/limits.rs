//! What a network may use.

use std::fs;
use std::sync::LazyLock;

/// What loading and each query may use. Past a limit, the work is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of beliefs, messages and working space. The default is half of what the machine or
    /// its container allows, or 4 GiB where that is unknown.
    pub memory: usize,
    /// Focal sets in any one valuation. The default is no limit.
    pub focal: usize,
    /// Steps in one query, each about one machine operation. The default is 3 × 10¹¹, which is a
    /// minute or two. Trying what earlier queries left behind may take a quarter as many again.
    pub work: u64,
}

impl Default for Limits {
    fn default() -> Self {
        static MEMORY: LazyLock<usize> =
            LazyLock::new(|| machine_memory().map_or(u32::MAX as usize, |all| all / 2));
        Self { memory: *MEMORY, focal: usize::MAX, work: 300_000_000_000 }
    }
}

/// The least of the machine's memory, the control groups' limits and the address space's.
fn machine_memory() -> Option<usize> {
    let number_after = |path: &str, label: &str| -> Option<usize> {
        fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().filter_map(|line| line.splitn(3, ':').nth(2)).chain(["/"]);
    let files = own.flat_map(|group| std::path::Path::new(group).ancestors()).flat_map(|group| {
        let group = group.display();
        [
            format!("/sys/fs/cgroup{group}/memory.max"),
            format!("/sys/fs/cgroup/memory{group}/memory.limit_in_bytes"),
        ]
    });
    let files: std::collections::BTreeSet<String> = files.collect();
    let machine = number_after("/proc/meminfo", "MemTotal:").map(|kib| kib.saturating_mul(1024));
    let address_space = number_after("/proc/self/limits", "Max address space");
    files.iter().filter_map(|file| number_after(file, "")).chain(machine).chain(address_space).min()
}
