//! The arena of interned values, which turns strings and symbolic terms into 64-bit lanes.
//!
//! An id is derived from the value's hash, so it does not depend on which thread met the value
//! first, and neither does the order of a level. Bytes are always compared: a value whose id is
//! taken by another gets the next free one.
//!
//! # Failure
//!
//! An interner that cannot take or give a value has failed for good. That is no property of one
//! result, like being undefined: every code computed from then on is void. So kernels need not
//! handle it, and whoever keeps a vector or concludes something from one calls [`Interner::check`]
//! first.

#![allow(unsafe_code)]

mod fault;
mod spilled;

use std::borrow::Cow;
use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::*};
use std::sync::{Mutex, PoisonError};

use memmap2::{MmapOptions, MmapRaw};
use xxhash_rust::xxh3::xxh3_64;

pub(crate) use self::fault::{InternerFault, Overflow, Void};
use self::spilled::Spilled;
use super::symbolic::overruns::OverrunLog;
use crate::error::Error;

/// Bytes before an entry's value: the previous entry of its chain, its id and its length.
const HEADER: usize = 24;
/// Set in the id of every interned value. The bit below it is never set.
const INTERNED: u64 = 1 << 63;

/// An id has the low bits of its hash, which choose its chains.
fn id_of(hash: u64) -> u64 {
    INTERNED | (hash & (u64::MAX >> 2))
}

/// What [`Interner::find`] knows about a value.
#[derive(PartialEq)]
pub(super) enum Found {
    Id(u64),
    /// It is new, and would get this id.
    Free(u64),
}

/// An append-only hash table that threads read without a lock.
pub(crate) struct Interner {
    /// The bucket array, then the entries that are in memory.
    map: MmapRaw,
    buckets: usize,
    /// The later entries, whose addresses go on from `map.len()`.
    spilled: Option<Spilled>,
    /// The address after the last entry in memory. The bytes below it never change.
    published: AtomicU64,
    /// Held by the one thread that adds an entry.
    writer: Mutex<()>,
    failed: AtomicBool,
    fault: Mutex<Option<InternerFault>>,
    /// The bytes that each thread may hold in values that it is working on.
    pub work_room: usize,
    /// The limits that symbolic operators hit while they made values for this interner.
    pub overruns: OverrunLog,
}

impl Interner {
    /// An interner that keeps at most `bytes` in memory.
    pub fn new(bytes: usize, overflow: Option<Box<dyn Overflow>>) -> io::Result<Self> {
        let bytes = bytes.max(4096) & !7;
        let spilled = overflow.map(|file| Spilled::new(file, bytes / 64 * 24));
        let bytes = bytes - spilled.as_ref().map_or(0, |spilled| spilled.room);
        let buckets = 1 << (bytes / 32).min(1 << 22).ilog2();
        Ok(Self {
            map: MmapOptions::new().len(bytes).no_reserve_swap().map_anon()?.into(),
            buckets,
            spilled,
            published: AtomicU64::new(8 * buckets as u64),
            writer: Mutex::default(),
            failed: AtomicBool::new(false),
            fault: Mutex::default(),
            work_room: usize::MAX,
            overruns: OverrunLog::default(),
        })
    }

    /// The bytes in memory, at most.
    pub fn resident(&self) -> u64 {
        let all = |spilled: &Spilled| (self.map.len() + spilled.room) as u64;
        self.spilling().map_or_else(|| self.published.load(Acquire), all)
    }

    /// The entries that are not in memory, once there are any.
    #[inline]
    fn spilling(&self) -> Option<&Spilled> {
        self.spilled.as_ref().filter(|spilled| spilled.end() > 0)
    }

    /// The bytes of all values, and whether some of them are not in memory.
    pub fn size(&self) -> (u64, bool) {
        (self.end() - self.start(), self.spilling().is_some())
    }

    /// A mark after the values interned so far, for [`Self::since`].
    pub fn end(&self) -> u64 {
        self.spilling()
            .map_or_else(|| self.published.load(Acquire), |spilled| self.map.len() as u64 + spilled.end())
    }

    /// Fails if the interner ever has.
    #[inline]
    pub fn check(&self) -> Result<(), Void> {
        if self.failed.load(Acquire) { Err(Void) } else { Ok(()) }
    }

    /// Voids all that is computed from now on.
    #[cold]
    pub fn fail(&self, fault: InternerFault) -> Void {
        let mut first = self.fault.lock().unwrap_or_else(PoisonError::into_inner);
        if !self.failed.swap(true, AcqRel) {
            *first = Some(fault);
        }
        Void
    }

    /// Why it has failed, for the first caller who asks. It stays failed.
    pub fn take_fault(&self) -> Option<InternerFault> {
        self.fault.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// The address of the first entry.
    fn start(&self) -> u64 {
        8 * self.buckets as u64
    }

    fn bucket(&self, id: u64) -> &AtomicU64 {
        // SAFETY: the index is inside the bucket array at the aligned start of the map, which
        // lives as long as `self` and is only accessed through atomics.
        unsafe {
            AtomicU64::from_ptr(self.map.as_mut_ptr().cast::<u64>().add(id as usize & (self.buckets - 1)))
        }
    }

    /// The entries in memory.
    #[inline]
    fn entries(&self) -> &[u8] {
        let start = self.start() as usize;
        let end = self.published.load(Acquire) as usize;
        // SAFETY: `published` lies between the buckets and the end of the map, and what is below it
        // is never written again. No address or length from the overflow takes part.
        unsafe { std::slice::from_raw_parts(self.map.as_ptr().add(start), end - start) }
    }

    /// The entry in memory at this address: the previous address of its chain, its id and its value.
    #[inline]
    fn entry(&self, address: u64) -> (u64, u64, &[u8]) {
        let (header, rest) = self.entries()[(address - self.start()) as usize..].split_at(HEADER);
        let [previous, id, len]: [u64; 3] = bytemuck::pod_read_unaligned(header);
        (previous, id, &rest[..len as usize])
    }

    /// The value with this id.
    #[inline]
    pub(super) fn get(&self, id: u64) -> Result<Cow<'_, [u8]>, Void> {
        let unknown = || Error::Internal(format!("no interned value has the id {id:#x}"));
        self.lookup(id)?.ok_or_else(|| self.fail(InternerFault::Error(unknown())))
    }

    #[inline]
    fn lookup(&self, id: u64) -> Result<Option<Cow<'_, [u8]>>, Void> {
        self.check()?;
        let mut address = self.bucket(id).load(Acquire);
        while address != 0 {
            let (previous, found, value) = self.entry(address);
            if found == id {
                return Ok(Some(value.into()));
            }
            address = previous;
        }
        let Some(spilled) = self.spilling() else { return Ok(None) };
        Ok(spilled.get(id).map_err(|fault| self.fail(fault))?.map(Cow::Owned))
    }

    #[inline]
    pub(super) fn find(&self, bytes: &[u8]) -> Result<Found, Void> {
        self.find_from(xxh3_64(bytes), bytes)
    }

    #[inline]
    fn find_from(&self, mut hash: u64, bytes: &[u8]) -> Result<Found, Void> {
        loop {
            let id = id_of(hash);
            match self.lookup(id)? {
                Some(found) if *found == *bytes => return Ok(Found::Id(id)),
                Some(_) => hash = hash.wrapping_add(1),
                None => return Ok(Found::Free(id)),
            }
        }
    }

    /// The id of `bytes`, which are added if they are new.
    pub fn intern(&self, bytes: &[u8]) -> Result<u64, Void> {
        let hash = xxh3_64(bytes);
        let heads =
            || (self.bucket(hash).load(Acquire), self.spilled.as_ref().map(|spilled| spilled.head(hash)));
        let seen = heads();
        let mut found = self.find_from(hash, bytes)?;
        if let Found::Id(id) = found {
            return Ok(id);
        }
        let _alone = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        // Another thread can have added the value only to the chains that were searched.
        if found != Found::Free(id_of(hash)) || heads() != seen {
            found = self.find_from(hash, bytes)?;
        }
        match found {
            Found::Id(id) => Ok(id),
            Found::Free(id) => self.add(id, bytes).map(|()| id).map_err(|fault| self.fail(fault)),
        }
    }

    /// Only the holder of the writer's lock may call this.
    fn add(&self, id: u64, bytes: &[u8]) -> Result<(), InternerFault> {
        let address = self.end();
        let size = HEADER + bytes.len();
        if address + size as u64 > self.map.len() as u64 {
            return self.spilled.as_ref().ok_or(InternerFault::Memory)?.add(id, bytes);
        }
        // SAFETY: the range is inside the map and past every published entry, and the lock keeps other
        // writers out.
        let entry =
            unsafe { std::slice::from_raw_parts_mut(self.map.as_mut_ptr().add(address as usize), size) };
        let header = [self.bucket(id).load(Relaxed), id, bytes.len() as u64];
        entry[..HEADER].copy_from_slice(bytemuck::bytes_of(&header));
        entry[HEADER..].copy_from_slice(bytes);
        self.published.store(address + size as u64, Release);
        self.bucket(id).store(address, Release);
        Ok(())
    }

    /// The values from one mark to another, oldest first. Interning them in this order into another
    /// interner gives them the same ids. They can be read after a failure too.
    pub fn since(&self, mark: u64, end: u64) -> impl Iterator<Item = Result<Cow<'_, [u8]>, InternerFault>> {
        let in_memory = mark.max(self.start())..end.min(self.published.load(Acquire));
        let after = move |&address: &u64| {
            Some(address + (HEADER + self.entry(address).2.len()) as u64).filter(|&next| next < in_memory.end)
        };
        let addresses = std::iter::successors((!in_memory.is_empty()).then_some(in_memory.start), after);
        let [from, to] = [mark, end].map(|mark| mark.saturating_sub(self.map.len() as u64));
        let spilled = self.spilled.iter().flat_map(move |spilled| spilled.values(from..to));
        addresses
            .map(|address| Ok(self.entry(address).2.into()))
            .chain(spilled.map(|value| value.map(Cow::Owned)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Overflow for Mutex<Vec<u8>> {
        fn read(&self, offset: u64, into: &mut [u8]) -> Result<(), InternerFault> {
            into.copy_from_slice(&self.lock().unwrap()[offset as usize..][..into.len()]);
            Ok(())
        }

        fn append(&self, pieces: &[&[u8]]) -> Result<(), InternerFault> {
            self.lock().unwrap().extend(pieces.concat());
            Ok(())
        }
    }

    fn values() -> Vec<Vec<u8>> {
        (0..500).map(|n| format!("value number {n}").into_bytes()).collect()
    }

    #[test]
    fn values_past_the_memory_limit_overflow_and_keep_their_ids() {
        let small = Interner::new(4096, Some(Box::new(Mutex::new(Vec::new())))).unwrap();
        let large = Interner::new(1 << 20, None).unwrap();
        for value in values() {
            let id = small.intern(&value).unwrap();
            assert_eq!(large.intern(&value), Ok(id));
            assert_eq!(small.get(id).unwrap(), value);
        }
        assert_eq!(small.since(0, small.end()).map(Result::unwrap).collect::<Vec<_>>(), values());
        assert_eq!(small.resident(), 4096);
    }

    #[test]
    fn threads_find_each_value_on_long_chains_and_add_it_once() {
        let interner = Interner::new(4096, Some(Box::new(Mutex::new(Vec::new())))).unwrap();
        let value = |n: usize| format!("{n:08}").repeat(1 + n % 30).into_bytes();
        let intern_all = || (0..8000).map(|n| interner.intern(&value(n)).unwrap()).collect::<Vec<_>>();
        let (other, own) = std::thread::scope(|scope| {
            let other = scope.spawn(intern_all);
            let own = intern_all();
            (other.join().unwrap(), own)
        });
        assert_eq!(other, own);
        assert!(own.iter().enumerate().all(|(n, &id)| interner.get(id).unwrap() == value(n)));
        assert!(interner.since(0, interner.end()).map(Result::unwrap).eq((0..8000).map(value)));
        assert!((8000..9000).all(|n| matches!(interner.find(&value(n)), Ok(Found::Free(_)))));
    }

    #[test]
    fn a_full_interner_without_overflow_fails_for_good() {
        let interner = Interner::new(4096, None).unwrap();
        let taken = values().iter().take_while(|value| interner.intern(value).is_ok()).count();
        assert!(matches!(interner.take_fault(), Some(InternerFault::Memory)));
        assert_eq!(interner.check(), Err(Void));
        assert_eq!(
            interner.since(0, interner.end()).map(Result::unwrap).collect::<Vec<_>>(),
            values()[..taken]
        );
    }
}
