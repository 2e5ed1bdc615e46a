//! What the operating system tells about memory.

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// Half of what the machine or the process's cgroup allows.
pub(crate) fn default_memory() -> u64 {
    static ALLOWED: std::sync::LazyLock<u64> = std::sync::LazyLock::new(|| {
        let mut system = System::new();
        system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
        let cgroup = sysinfo::get_current_pid().ok().and_then(|pid| {
            let nothing = ProcessRefreshKind::nothing().without_tasks();
            system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, nothing);
            system.process(pid)?.cgroup_limits()
        });
        let known = [Some(system.total_memory()), cgroup.map(|limits| limits.total_memory)];
        known.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(2 << 30)
    });
    *ALLOWED / 2
}

/// The process's resident size, or 0 where it is not known.
pub(crate) fn resident_bytes() -> u64 {
    #[cfg(target_os = "linux")]
    if let Ok(statm) = std::fs::read_to_string("/proc/self/statm")
        && let Some(pages) = statm.split(' ').nth(1).and_then(|pages| pages.parse::<u64>().ok())
    {
        return pages * rustix::param::page_size() as u64;
    }
    0
}

/// Whether the system backs every mapping with huge pages, the allocator's small heaps included.
pub(crate) fn has_huge_heaps() -> bool {
    static ALWAYS: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        std::fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled")
            .is_ok_and(|mode| mode.contains("[always]"))
    });
    *ALWAYS
}
