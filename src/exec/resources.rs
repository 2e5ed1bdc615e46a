//! How memory and threads are divided before the search begins.

use std::sync::Arc;

use bytesize::ByteSize;

use crate::error::{Error, Refusal, Result};
use crate::problem::Problem;
use crate::store::{Budget, Disk, Lease, Purpose, system};
use crate::theory::{COPIES, Domain, Simd};

const MIB: u64 = 1 << 20;
/// The least budget.
const LEAST: u64 = 64 * MIB;
/// For the program's code, its allocator and its small structures.
const PROCESS: u64 = 16 * MIB;
/// What huge pages add to the allocator's heaps.
const HUGE_HEAPS: u64 = 24 * MIB;
/// The least that must be left for levels.
const LEAST_USABLE: u64 = 4 * MIB;
/// The most of any one fixed share.
const LARGEST_SHARE: u64 = 1024 * MIB;
/// One thread's stack, filter and read buffers, with [`SHORT_VALUES`].
const THREAD: u64 = 2 * MIB;
/// One thread's room for the strings that it works on, unless the data calls for more.
const SHORT_VALUES: u64 = MIB / 2;
const MOST_THREADS: usize = 4096;
/// Terms recurse, and symbolic values far deeper. Only touched pages of a stack are resident.
const STACK: u64 = 16 * MIB;
const SYMBOLIC_STACK: u64 = 64 * MIB;
/// The addresses that the C library sets aside for each thread's heap.
const THREAD_HEAP_ADDRESSES: u64 = 64 * MIB;

/// What the user allows a search.
pub(crate) struct Limits {
    pub memory: Option<u64>,
    pub threads: Option<usize>,
    pub simd: Option<Simd>,
    /// Whether there are goals to look ahead for.
    pub has_goals: bool,
    /// The bytes of the budget that the caller has in use.
    pub held: u64,
}

/// What tests change, so that small problems meet the limits of large ones.
#[derive(Clone, Default)]
pub(crate) struct Overrides {
    /// The lists that the agenda holds.
    pub agenda: Option<usize>,
    /// The bytes for indexes, and for the look-ahead's tables.
    pub index_room: Option<u64>,
    pub interner_bytes: Option<u64>,
    /// The candidates of a buffer.
    pub buffer: Option<u64>,
    /// The segments of waiting candidates in a round. A limit on those also makes the waves short.
    pub spilled: Option<usize>,
    /// Starts threads and builds aids for any job, however brief.
    pub eager: bool,
    /// Stands in for the folder's files.
    pub files: Option<Arc<dyn Disk>>,
}

/// Fixed shares depend on the budget and the problem only. They do not depend on the number of
/// threads, so neither do the engine's choices, nor the terms that it finds.
pub(crate) struct Resources {
    pub budget: Arc<Budget>,
    pub threads: usize,
    pub stack_bytes: usize,
    pub simd: Simd,
    pub agenda_bytes: u64,
    pub interner_bytes: u64,
    /// For the interned values that one thread works on.
    pub value_bytes: u64,
    /// For the look-ahead's record of failed sub-goals.
    pub memo_bytes: u64,
    /// What is left for levels, indexes, waiting candidates and lattices.
    pub usable: u64,
    /// Says how the system has lowered the budget that was asked for.
    pub note: Option<String>,
    pub overrides: Overrides,
    _reserve: Lease,
}

impl Resources {
    /// Divides the memory, or refuses a problem that cannot fit.
    pub fn new(problem: &Problem, limits: &Limits, overrides: Overrides) -> Result<Self> {
        let symbolic = problem.sorts.iter().any(|sort| matches!(sort.domain, Domain::Trees(_)));
        let stack_bytes = if symbolic { SYMBOLIC_STACK } else { STACK };
        let asked = asked_memory(limits.memory)?;
        let (limit, threads) = within_address_space(asked, asked_threads(limits.threads)?, stack_bytes)?;
        let share = |divisor: u64| (limit / divisor).min(LARGEST_SHARE);

        let value_bytes = value_bytes(problem, limit);
        let thread_bytes = THREAD + (value_bytes - SHORT_VALUES) + problem.working_memory();
        let for_threads = share(16).max(thread_bytes);
        let agenda_bytes = share(32);
        let memo_bytes = if limits.has_goals { share(24) } else { 0 };
        let interner_bytes = if problem.has_interned_values() { (limit - LEAST / 2) / 3 } else { MIB / 4 };
        let process = PROCESS + if system::has_huge_heaps() { HUGE_HEAPS } else { 0 };
        let fixed = process
            + limits.held
            + problem.bytes()
            + for_threads
            + agenda_bytes
            + memo_bytes
            + interner_bytes;

        let budget = Budget::new(limit);
        let reserve = budget.lease(Purpose::Reserve, fixed).ok().filter(|_| budget.free() >= LEAST_USABLE);
        let reserve =
            reserve.ok_or_else(|| too_large(problem, limits.held + thread_bytes - THREAD, limit))?;
        let lowered = limit < asked && limits.memory.is_some();
        Ok(Self {
            threads: threads.min((for_threads / thread_bytes) as usize),
            stack_bytes: stack_bytes as usize,
            simd: limits.simd.map_or_else(Simd::from_env, Ok).map_err(Error::Invalid)?,
            agenda_bytes,
            interner_bytes: overrides.interner_bytes.unwrap_or(interner_bytes),
            value_bytes,
            memo_bytes,
            usable: budget.free(),
            budget,
            note: lowered.then(|| {
                let limit = ByteSize(limit);
                format!("the limit on address space (ulimit -v or -d) lowers the memory budget to {limit}")
            }),
            overrides,
            _reserve: reserve,
        })
    }
}

/// The budget when none is given: half of what the machine and the process's limits allow.
pub(crate) fn default_memory() -> u64 {
    let allowed = system::allowed_memory().min(system::address_space_left().unwrap_or(u64::MAX));
    (allowed / 2).max(LEAST)
}

/// The budget, if it is large enough.
pub(crate) fn asked_memory(memory: Option<u64>) -> Result<u64> {
    match memory {
        None => Ok(default_memory()),
        Some(bytes @ LEAST..) => Ok(bytes),
        Some(bytes) => {
            let bytes = ByteSize(bytes);
            Err(Error::refused(
                Refusal::Settings,
                format!("a memory budget of {bytes} is too small; the minimum is 64MiB"),
            ))
        }
    }
}

/// The number of threads, if so many can run.
pub(crate) fn asked_threads(threads: Option<usize>) -> Result<usize> {
    match threads {
        None => Ok(std::thread::available_parallelism().map_or(1, usize::from)),
        Some(threads @ 1..=MOST_THREADS) => Ok(threads),
        Some(threads) => Err(Error::refused(
            Refusal::Settings,
            format!("{threads} threads cannot run; use 1 to {MOST_THREADS}"),
        )),
    }
}

/// The budget and the threads that a limit on the address space leaves of those asked for.
fn within_address_space(memory: u64, threads: usize, stack_bytes: u64) -> Result<(u64, usize)> {
    let Some(left) = system::address_space_left() else { return Ok((memory, threads)) };
    // Half goes to threads, and to the addresses that mappings and the allocator take and leave unused.
    if left / 2 < LEAST {
        return Err(Error::refused(
            Refusal::NoRoom,
            format!(
                "the limit on address space leaves {}, and a search needs {}; raise ulimit -v or -d",
                ByteSize(left),
                ByteSize(2 * LEAST)
            ),
        ));
    }
    let most_threads = left / 3 / (stack_bytes + THREAD_HEAP_ADDRESSES);
    Ok((memory.min(left / 2), threads.min(most_threads.max(1) as usize)))
}

/// One thread's room for interned values. The look-ahead holds a value for each row at each depth.
fn value_bytes(problem: &Problem, limit: u64) -> u64 {
    if !problem.has_interned_values() {
        return SHORT_VALUES;
    }
    let longest = problem.longest_value() as u64;
    let ample = (128 * longest).min(limit / 8).max(limit / 512);
    ample.max(COPIES as u64 * longest).max(SHORT_VALUES)
}

fn too_large(problem: &Problem, further_bytes: u64, limit: u64) -> Error {
    let bytes = problem.bytes() + further_bytes;
    Error::refused(
        Refusal::NoRoom,
        format!(
            "the problem, with {} rows, {} goals and {} symbols, takes {} of a memory budget of {}; allow at least {}",
            problem.rows(),
            problem.goals.len(),
            problem.operators.len(),
            ByteSize(bytes),
            ByteSize(limit),
            ByteSize(5 * bytes / 2 + LEAST)
        ),
    )
}
