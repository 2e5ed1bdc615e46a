//! What the operating system allows this process, and what it has given it.

mod cgroup;

use std::path::Path;
use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, System};

/// Taken for the machine's memory where the system does not tell.
const ASSUMED_MEMORY: u64 = 2 << 30;

/// The least of the machine's memory and the limits of the process's control groups.
pub(crate) fn allowed_memory() -> u64 {
    static ALLOWED: LazyLock<u64> = LazyLock::new(|| {
        let mut system = System::new();
        system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
        let machine = Some(system.total_memory()).filter(|&bytes| bytes > 0);
        machine.into_iter().chain(cgroup::memory_limit(Path::new("/"))).min().unwrap_or(ASSUMED_MEMORY)
    });
    *ALLOWED
}

/// The bytes that the process may still map under `ulimit -v` and `ulimit -d`, if one is set.
pub(crate) fn address_space_left() -> Option<u64> {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, getrlimit};
        let left = |resource, field| {
            let limit = getrlimit(resource).current?;
            Some(limit.saturating_sub(statm(field).unwrap_or(limit / 2)))
        };
        left(Resource::As, Statm::Mapped).into_iter().chain(left(Resource::Data, Statm::Data)).min()
    }
    #[cfg(not(unix))]
    None
}

/// The size of the largest file that the process may write, if `ulimit -f` is set.
pub(super) fn file_size_limit() -> Option<u64> {
    #[cfg(unix)]
    return rustix::process::getrlimit(rustix::process::Resource::Fsize).current;
    #[cfg(not(unix))]
    None
}

/// The process's resident size, if the system tells.
pub(crate) fn resident_bytes() -> Option<u64> {
    #[cfg(unix)]
    return statm(Statm::Resident);
    #[cfg(not(unix))]
    None
}

/// The fields of Linux's `/proc/self/statm`.
#[cfg(unix)]
#[derive(Clone, Copy)]
enum Statm {
    Mapped = 0,
    Resident = 1,
    Data = 5,
}

#[cfg(unix)]
fn statm(field: Statm) -> Option<u64> {
    let text = std::fs::read_to_string("/proc/self/statm").ok()?;
    let pages: u64 = text.split(' ').nth(field as usize)?.parse().ok()?;
    Some(pages * rustix::param::page_size() as u64)
}

/// Whether the system backs every mapping with huge pages, the allocator's small heaps included.
pub(crate) fn has_huge_heaps() -> bool {
    static ALWAYS: LazyLock<bool> = LazyLock::new(|| {
        std::fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled")
            .is_ok_and(|mode| mode.contains("[always]"))
    });
    *ALWAYS
}
