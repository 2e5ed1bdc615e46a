//! The workloads benchmark.

fn main() {}
