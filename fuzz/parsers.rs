//! One fuzzer for all parsers. `EGEN_FUZZ_TARGET` names the target.
#![no_main]

use std::sync::LazyLock;

use egen::fuzzing::{TARGETS, Target};

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let wanted = std::env::var("EGEN_FUZZ_TARGET").unwrap_or_default();
    let Some((_, target)) = TARGETS.into_iter().find(|(name, _)| *name == wanted) else {
        eprintln!("set EGEN_FUZZ_TARGET to one of {}", TARGETS.map(|(name, _)| name).join(", "));
        std::process::exit(2);
    };
    target
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));
