//! The command's allocator. The library leaves that choice to its program.
#![allow(unsafe_code, reason = "the allocator has only a C interface for its options")]

use std::ffi::c_long;

use libmimalloc_sys::{mi_option_set, mi_option_t};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// mimalloc's `mi_option_purge_delay` and `mi_option_arena_reserve`, which its bindings do not name.
const PURGE_DELAY: mi_option_t = 15;
const ARENA_RESERVE: mi_option_t = 23;

const OPTIONS: [(mi_option_t, c_long); 2] = [
    // In milliseconds. By default freed memory stays resident for a second, while the budget has
    // already given it to something else.
    (PURGE_DELAY, 10),
    // In KiB. By default addresses are taken a gibibyte at a time, which is most of what
    // `ulimit -v` may allow.
    (ARENA_RESERVE, 32 << 10),
];

/// The runtime allocates before `main`, so the loader is asked to call [`configure`] before that.
#[cfg(target_os = "linux")]
#[used]
#[unsafe(link_section = ".init_array")]
static AT_LOAD: extern "C" fn() = configure;

/// Makes the allocator keep to a budget.
pub extern "C" fn configure() {
    for (option, value) in OPTIONS {
        // SAFETY: no other thread exists yet, and these options take any positive number.
        unsafe { mi_option_set(option, value) }
    }
}
