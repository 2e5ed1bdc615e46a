//! The sygus benchmark.

fn main() {}
