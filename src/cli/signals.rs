//! Turning SIGINT, SIGTERM and SIGHUP into a clean stop.

use std::ffi::c_int;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};

#[cfg(unix)]
const STOPPING: &[c_int] = &[SIGINT, SIGTERM, signal_hook::consts::SIGHUP];
#[cfg(not(unix))]
const STOPPING: &[c_int] = &[SIGINT, SIGTERM];

/// The flag that a signal sets. Until this is first called, a signal ends the process at once.
///
/// A second signal does no more than the first: `timeout` and a closing terminal send theirs
/// twice, and the checkpoint must still be written.
pub(super) fn interrupt() -> Arc<AtomicBool> {
    static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let flag = Arc::default();
        for &signal in STOPPING.iter().filter(|&&signal| !is_ignored(signal)) {
            // A signal that cannot be caught ends the process, which a run folder survives.
            let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
        }
        flag
    });
    FLAG.clone()
}

/// Makes a write past `ulimit -f` fail with an error, where it would end the process.
pub(super) fn survive_file_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

/// Whether the process was started with `signal` ignored, as by `nohup` or a shell's `&`.
#[cfg(unix)]
#[allow(unsafe_code, reason = "no safe crate asks for a signal's action without changing it")]
fn is_ignored(signal: c_int) -> bool {
    let mut action = std::mem::MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: with no new action, `sigaction` only writes the present one to a place that has room
    // for it. All zeros are a valid `sigaction` too.
    unsafe {
        libc::sigaction(signal, std::ptr::null(), action.as_mut_ptr()) == 0
            && action.assume_init().sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_: c_int) -> bool {
    false
}
