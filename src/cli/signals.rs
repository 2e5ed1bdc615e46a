//! Turning SIGINT, SIGTERM and SIGHUP into a clean stop.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};

/// The flag that a signal sets. Until this is first called, a signal ends the process at once.
///
/// A second signal does no more than the first: `timeout` and a closing terminal send theirs
/// twice, and the checkpoint must still be written.
pub(super) fn interrupt() -> Arc<AtomicBool> {
    static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let flag = Arc::default();
        for signal in [SIGINT, SIGTERM].into_iter().chain(hangup()) {
            // A signal that cannot be caught ends the process, which a run folder survives.
            let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
        }
        flag
    });
    FLAG.clone()
}

/// SIGHUP, unless `nohup` has asked that it be ignored.
#[cfg(unix)]
fn hangup() -> Option<i32> {
    use signal_hook::consts::SIGHUP;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    (mask.unwrap_or(0) >> (SIGHUP - 1) & 1 == 0).then_some(SIGHUP)
}

#[cfg(not(unix))]
fn hangup() -> Option<i32> {
    None
}
