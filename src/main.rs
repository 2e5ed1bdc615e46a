//! The `egen` command.

mod allocator;

fn main() -> std::process::ExitCode {
    allocator::configure();
    egen::cli::main()
}
