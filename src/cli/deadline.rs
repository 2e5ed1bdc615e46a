//! Holding the reading of an input to the time limit.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::console;
use crate::error::{Error, Result};

/// The time that reading always has, so that a very short limit still gets a result.
const LEAST: Duration = Duration::from_millis(500);
/// The exit status for an input that is refused.
const REFUSED: i32 = 2;

/// Runs `read`.
///
/// Reading can compute for long, as with normal forms or checks of laws. It leaves nothing behind that
/// must be saved, so past the limit the process simply ends, as it does on a signal at that stage.
pub(super) fn within<T>(timeout: Option<Duration>, read: impl FnOnce() -> Result<T>) -> Result<T> {
    let Some(timeout) = timeout else { return read() };
    let (reading, watched) = mpsc::channel::<()>();
    let watch = move || {
        if watched.recv_timeout(timeout.max(LEAST)) == Err(RecvTimeoutError::Timeout) {
            console::error(&Error::invalid(format!(
                "the time limit of {} passed while the input was still being read; give a longer --timeout, \
                 or a smaller input",
                console::time(timeout)
            )));
            std::process::exit(REFUSED);
        }
    };
    let watcher = std::thread::Builder::new().spawn(watch);
    let result = read();
    drop(reading);
    // If the watcher has begun to end the process, this waits for it, so that no run is cut short.
    if let Ok(watcher) = watcher {
        let _ = watcher.join();
    }
    result
}
