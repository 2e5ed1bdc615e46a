//! The command's allocator. The library leaves that choice to its program.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// mimalloc's `mi_option_arena_reserve`, which its bindings do not name.
const ARENA_RESERVE: libmimalloc_sys::mi_option_t = 23;
const ARENA_KIB: std::ffi::c_long = 32 << 10;

/// Has the allocator take addresses in small steps. By default its first step is a gibibyte, which
/// is most of what `ulimit -v` may allow. This must come before the first allocation.
#[allow(unsafe_code, reason = "the allocator has only a C interface for its options")]
pub fn configure() {
    // SAFETY: no other thread exists yet, and the option takes any size.
    unsafe { libmimalloc_sys::mi_option_set(ARENA_RESERVE, ARENA_KIB) }
}
