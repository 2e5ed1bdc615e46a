//! Outside programs that tests compare egen with.

use std::process::Command;

/// Whether `tool` can be run. A test skips what it cannot check without it.
///
/// # Panics
///
/// If the tool is missing and `CI` is set, since a skipped check would pass there unnoticed.
pub fn installed(tool: &str) -> bool {
    let found = Command::new(tool).arg("--version").output().is_ok();
    assert!(
        found || std::env::var_os("CI").is_none(),
        "{tool} is missing, and CI skips no check; install it"
    );
    if !found {
        eprintln!("skipped: {tool} is not installed");
    }
    found
}
