//! How the memory budget is divided before the search begins.

use std::sync::Arc;

use bytesize::ByteSize;

use super::Search;
use super::agenda::Agenda;
use super::settings::Rig;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::store::{Budget, Lease, Purpose, default_memory, has_huge_heaps};
use crate::theory::{Simd, Value};

const MIB: u64 = 1 << 20;
/// The least budget.
const LEAST: u64 = 64 * MIB;
/// For the program's code, its allocator and its small structures.
const PROCESS: u64 = 16 * MIB;
/// What huge pages add to the allocator's heaps.
const HUGE_HEAPS: u64 = 24 * MIB;
/// One thread's stack, filter and read buffers.
const THREAD: u64 = 2 * MIB;
const MOST_THREADS: usize = 4096;

/// Fixed shares depend on the budget and the problem only. They do not depend on the number of
/// threads, so neither do the engine's choices, nor the terms that it finds.
pub(super) struct Resources {
    pub budget: Arc<Budget>,
    pub threads: usize,
    pub simd: Simd,
    /// The lists that the agenda holds.
    pub agenda: usize,
    /// For interned values.
    pub pool_bytes: u64,
    /// For the look-ahead's record of sub-goals.
    pub memo_bytes: u64,
    /// What is left for levels, indexes, waiting candidates and lattices.
    pub usable: u64,
    pub rig: Rig,
    _reserve: Lease,
}

impl Resources {
    pub fn new(search: &Search) -> Result<Self> {
        let (problem, settings) = (search.problem, &search.settings);
        let limit = settings.memory.unwrap_or_else(|| default_memory().max(LEAST));
        if limit < LEAST {
            return Err(Error::invalid(format!(
                "a memory budget of {} is too small; the minimum is 64MiB",
                ByteSize(limit)
            )));
        }
        let threads = match settings.threads {
            Some(threads @ 1..=MOST_THREADS) => threads,
            Some(threads) => {
                return Err(Error::invalid(format!("{threads} threads cannot run; use 1 to {MOST_THREADS}")));
            }
            None => std::thread::available_parallelism().map_or(1, usize::from),
        };
        let share = |divisor: u64, most: u64| (limit / divisor).min(most);
        let (for_threads, for_agenda, memo_bytes) =
            (share(16, 1024 * MIB), share(32, 1024 * MIB), share(24, 1024 * MIB));
        let interned = problem.has_interned_values();
        let pool_bytes = if interned { (limit - LEAST / 2) / 3 } else { MIB / 4 };
        let memo_bytes = if settings.census { 0 } else { memo_bytes };
        let budget = Budget::new(limit);
        let process = PROCESS + if has_huge_heaps() { HUGE_HEAPS } else { 0 };
        let fixed = process + footprint(problem) + for_threads + for_agenda + memo_bytes + pool_bytes;
        let reserve = budget
            .lease(Purpose::Reserve, fixed)
            .ok()
            .filter(|_| budget.free() >= 4 * MIB)
            .ok_or_else(|| {
                let (rows, needed) = (ByteSize(footprint(problem)), ByteSize(2 * footprint(problem) + LEAST));
                Error::invalid(format!(
                    "the problem, with {} rows, {} goals and {} symbols, takes {rows} of a memory budget of {}; allow at least {needed}", problem.rows(), problem.goals.len(), problem.operators.len(),
                    ByteSize(limit)
                ))
            })?;
        Ok(Self {
            threads: threads.min((for_threads / THREAD) as usize),
            simd: search.simd.map_or_else(Simd::from_env, Ok).map_err(Error::Invalid)?,
            // The look-ahead plans on a copy of the agenda.
            agenda: search
                .rig
                .agenda
                .unwrap_or((for_agenda / Agenda::LIST_BYTES / 2) as usize + problem.operators.len()),
            pool_bytes: search.rig.pool_bytes.unwrap_or(pool_bytes),
            memo_bytes,
            usable: budget.free(),
            budget,
            rig: search.rig.clone(),
            _reserve: reserve,
        })
    }
}

/// The bytes of the problem itself, with half as much again for the copy that is saved.
fn footprint(problem: &Problem) -> u64 {
    let cells = problem.inputs.iter().chain(problem.goals.iter().map(|goal| &goal.values)).flatten();
    let rows: usize =
        cells.map(|value| size_of::<Value>() + value.as_str().map_or(0, |text| text.len() + 16)).sum();
    (rows + 600 * problem.operators.len()) as u64 * 3 / 2
}
