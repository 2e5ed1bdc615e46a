//! The command line. It is not part of the library interface.

/// Runs the `egen` command.
pub fn main() -> std::process::ExitCode {
    std::process::ExitCode::from(2)
}
