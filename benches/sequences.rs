//! The sequences benchmark.

fn main() {}
