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

use std::borrow::Cow;
use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::*};
use std::sync::{Mutex, PoisonError};

use memmap2::{MmapOptions, MmapRaw};

use super::symbolic::overruns::OverrunLog;
use crate::error::Error;

/// Storage for the entries that do not fit in memory.
pub(crate) trait Overflow: Send + Sync {
    /// Gives back appended bytes unchanged, or fails.
    fn read(&self, offset: u64, into: &mut [u8]) -> Result<(), InternerFault>;
    fn append(&self, pieces: &[&[u8]]) -> Result<(), InternerFault>;
}

/// Why an interner has failed.
#[derive(Debug)]
pub(crate) enum InternerFault {
    /// The values fill their share of the memory.
    Memory,
    /// The values that one thread works on are too long for its share of the memory.
    LongValues,
    Disk,
    /// The search is to stop, and cannot wait for slow operators.
    Cancelled,
    Error(Error),
}

/// The interner has failed, so what was computed since the last check means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Void;

/// Bytes before an entry's value: the previous entry of its chain, its id and its length.
const HEADER: usize = 24;
/// Set in the id of every interned value. The bit below it is never set.
const INTERNED: u64 = 1 << 63;

/// What [`Interner::find`] knows about a value.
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
    overflow: Option<Box<dyn Overflow>>,
    /// The address after the last entry. Addresses from `map.len()` on are in the overflow.
    end: AtomicU64,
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
        let buckets = 1 << (bytes / 32).min(1 << 22).ilog2();
        Ok(Self {
            map: MmapOptions::new().len(bytes).no_reserve_swap().map_anon()?.into(),
            buckets,
            overflow,
            end: AtomicU64::new(8 * buckets as u64),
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
        self.end().min(self.map.len() as u64)
    }

    /// A mark after the values interned so far, for [`Self::since`].
    pub fn end(&self) -> u64 {
        self.end.load(Acquire)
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

    /// `len` bytes of an entry.
    #[inline]
    fn read(&self, address: u64, len: usize) -> Result<Cow<'_, [u8]>, InternerFault> {
        let Some(offset) = address.checked_sub(self.map.len() as u64) else {
            return Ok(Cow::Borrowed(&self.entries()[(address - self.start()) as usize..][..len]));
        };
        let mut bytes = vec![0; len];
        self.overflow.as_ref().expect("only the overflow has such addresses").read(offset, &mut bytes)?;
        Ok(Cow::Owned(bytes))
    }

    #[inline]
    fn header(&self, address: u64) -> Result<[u64; 3], InternerFault> {
        Ok(bytemuck::pod_read_unaligned(&self.read(address, HEADER)?))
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
        let fail = |fault| self.fail(fault);
        let mut address = self.bucket(id).load(Acquire);
        while address != 0 {
            let [previous, found, len] = self.header(address).map_err(fail)?;
            if found == id {
                return self.read(address + HEADER as u64, len as usize).map(Some).map_err(fail);
            }
            address = previous;
        }
        Ok(None)
    }

    #[inline]
    pub(super) fn find(&self, bytes: &[u8]) -> Result<Found, Void> {
        let mut hash = xxhash_rust::xxh3::xxh3_64(bytes);
        loop {
            let id = INTERNED | (hash & (u64::MAX >> 2));
            match self.lookup(id)? {
                Some(found) if *found == *bytes => return Ok(Found::Id(id)),
                Some(_) => hash = hash.wrapping_add(1),
                None => return Ok(Found::Free(id)),
            }
        }
    }

    /// The id of `bytes`, which are added if they are new.
    pub fn intern(&self, bytes: &[u8]) -> Result<u64, Void> {
        if let Found::Id(id) = self.find(bytes)? {
            return Ok(id);
        }
        let _alone = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let id = match self.find(bytes)? {
            Found::Id(id) => return Ok(id),
            Found::Free(id) => id,
        };
        let header = [self.bucket(id).load(Relaxed), id, bytes.len() as u64];
        let header: &[u8] = bytemuck::bytes_of(&header);
        let size = (HEADER + bytes.len()) as u64;
        let mut address = self.end();
        if address + size <= self.map.len() as u64 {
            // SAFETY: the range is inside the map and past every published entry, and the lock
            // keeps other writers out.
            let entry = unsafe {
                std::slice::from_raw_parts_mut(self.map.as_mut_ptr().add(address as usize), size as usize)
            };
            entry[..HEADER].copy_from_slice(header);
            entry[HEADER..].copy_from_slice(bytes);
            self.published.store(address + size, Release);
        } else {
            let file = self.overflow.as_ref().ok_or_else(|| self.fail(InternerFault::Memory))?;
            file.append(&[header, bytes]).map_err(|fault| self.fail(fault))?;
            address = address.max(self.map.len() as u64);
        }
        self.end.store(address + size, Release);
        self.bucket(id).store(address, Release);
        Ok(id)
    }

    /// The values from one mark to another, oldest first. Interning them in this order into another
    /// interner gives them the same ids. They can be read after a failure too.
    pub fn since(&self, mark: u64, end: u64) -> impl Iterator<Item = Result<Cow<'_, [u8]>, InternerFault>> {
        let gap = self.published.load(Acquire);
        let mut address = mark.max(self.start());
        std::iter::from_fn(move || {
            if address == gap {
                address = self.map.len() as u64;
            }
            let at = address;
            (at < end).then(|| {
                // An error ends the sequence.
                address = end;
                let len = self.header(at)?[2];
                address = at + HEADER as u64 + len;
                self.read(at + HEADER as u64, len as usize)
            })
        })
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
