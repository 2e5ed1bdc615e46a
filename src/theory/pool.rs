//! The arena of interned values, which turns strings and symbolic terms into 64-bit lanes.
//!
//! An id is derived from the value's hash, so it does not depend on which thread met the value
//! first, and neither does the order of a level. Bytes are always compared: a value whose id is
//! taken by another gets the next free one.
#![allow(unsafe_code)]

use std::borrow::Cow;
use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::*};

use memmap2::{MmapOptions, MmapRaw};

use super::symbolic::OverrunLog;

/// Scratch storage for the entries that do not fit in memory.
pub(crate) trait Overflow: Send + Sync {
    fn read(&self, offset: u64, into: &mut [u8]) -> io::Result<()>;
    fn write(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;
}

/// Why the pool could not take or give a value. Results computed since then are void.
#[derive(Debug)]
pub(crate) enum PoolFault {
    Full,
    Io(io::Error),
}

/// Bytes before an entry's value: the previous entry of its chain, its id and its length.
const HEADER: usize = 24;
/// Set in the id of every pooled value. The bit below it is never set.
const POOLED: u64 = 1 << 63;

/// An append-only hash table that threads read without a lock.
pub(crate) struct Pool {
    /// The bucket array, then the entries that are in memory.
    map: MmapRaw,
    buckets: usize,
    overflow: Option<Box<dyn Overflow>>,
    /// The address after the last entry. Addresses from `map.len()` on are in the overflow.
    end: AtomicU64,
    /// Serializes writers, and holds the address where the entries in memory stop once some spilled.
    writer: Mutex<Option<u64>>,
    fault: Mutex<Option<PoolFault>>,
    /// The limits that symbolic operators hit while they made values for this pool.
    pub overruns: OverrunLog,
}

impl Pool {
    /// A pool that keeps at most `bytes` in memory.
    pub fn new(bytes: usize, overflow: Option<Box<dyn Overflow>>) -> io::Result<Self> {
        let bytes = bytes.max(4096) & !7;
        let buckets = 1 << (bytes / 32).min(1 << 22).ilog2();
        let map = MmapOptions::new().len(bytes).no_reserve_swap().map_anon()?.into();
        let end = AtomicU64::new(8 * buckets as u64);
        Ok(Self {
            map,
            buckets,
            overflow,
            end,
            writer: Mutex::default(),
            fault: Mutex::default(),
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

    /// Takes the first fault since the last call.
    pub fn take_fault(&self) -> Option<PoolFault> {
        self.fault.lock().unwrap_or_else(|e| e.into_inner()).take()
    }

    /// Whether a fault waits to be taken.
    pub fn has_fault(&self) -> bool {
        self.fault.lock().unwrap_or_else(|e| e.into_inner()).is_some()
    }

    fn fail(&self, fault: PoolFault) {
        self.fault.lock().unwrap_or_else(|e| e.into_inner()).get_or_insert(fault);
    }

    fn bucket(&self, id: u64) -> &AtomicU64 {
        // SAFETY: the index is inside the bucket array at the aligned start of the map, which
        // lives as long as `self` and is only accessed through atomics.
        unsafe {
            AtomicU64::from_ptr(self.map.as_mut_ptr().cast::<u64>().add(id as usize & (self.buckets - 1)))
        }
    }

    /// `len` bytes of a published entry.
    #[inline]
    fn read(&self, address: u64, len: usize) -> Cow<'_, [u8]> {
        let in_memory = self.map.len() as u64;
        if address + len as u64 <= in_memory {
            // SAFETY: the range is inside the map, and a published entry is never written again.
            return Cow::Borrowed(unsafe {
                std::slice::from_raw_parts(self.map.as_ptr().add(address as usize), len)
            });
        }
        let mut bytes = vec![0; len];
        if let Some(Err(error)) =
            self.overflow.as_ref().map(|file| file.read(address - in_memory, &mut bytes))
        {
            self.fail(PoolFault::Io(error));
            bytes.fill(0);
        }
        Cow::Owned(bytes)
    }

    #[inline]
    fn header(&self, address: u64) -> [u64; 3] {
        bytemuck::pod_read_unaligned(&self.read(address, HEADER))
    }

    /// The value with this id.
    #[inline]
    pub fn get(&self, id: u64) -> Option<Cow<'_, [u8]>> {
        let mut address = self.bucket(id).load(Acquire);
        while address != 0 {
            let [previous, found, len] = self.header(address);
            if found == id {
                return Some(self.read(address + HEADER as u64, len as usize));
            }
            address = previous;
        }
        None
    }

    /// The id of `bytes`, or else the free id that they would get.
    #[inline]
    pub fn find(&self, bytes: &[u8]) -> Result<u64, u64> {
        let mut hash = xxhash_rust::xxh3::xxh3_64(bytes);
        loop {
            let id = POOLED | (hash & (u64::MAX >> 2));
            match self.get(id) {
                Some(found) if *found == *bytes => return Ok(id),
                Some(_) => hash = hash.wrapping_add(1),
                None => return Err(id),
            }
        }
    }

    /// The id of `bytes`, which are added if they are new. `None` comes with a fault.
    pub fn intern(&self, bytes: &[u8]) -> Option<u64> {
        if let Ok(id) = self.find(bytes) {
            return Some(id);
        }
        let mut gap = self.writer.lock().unwrap_or_else(|e| e.into_inner());
        let id = match self.find(bytes) {
            Ok(id) => return Some(id),
            Err(free) => free,
        };
        let header = [self.bucket(id).load(Relaxed), id, bytes.len() as u64];
        let header: &[u8] = bytemuck::bytes_of(&header);
        let (mut address, size, in_memory) =
            (self.end(), (HEADER + bytes.len()) as u64, self.map.len() as u64);
        if address + size <= in_memory {
            // SAFETY: the range is inside the map and past every published entry, and the lock
            // keeps other writers out.
            let entry = unsafe {
                std::slice::from_raw_parts_mut(self.map.as_mut_ptr().add(address as usize), size as usize)
            };
            entry[..HEADER].copy_from_slice(header);
            entry[HEADER..].copy_from_slice(bytes);
        } else {
            let spilled = address.saturating_sub(in_memory);
            let written = match &self.overflow {
                Some(file) => file.write(spilled, &[header, bytes].concat()).map_err(PoolFault::Io),
                None => Err(PoolFault::Full),
            };
            written.map_err(|fault| self.fail(fault)).ok()?;
            gap.get_or_insert(address);
            address = in_memory + spilled;
        }
        self.end.store(address + size, Release);
        self.bucket(id).store(address, Release);
        Some(id)
    }

    /// The values interned after `mark`, oldest first. Interning them in this order into another
    /// pool gives them the same ids.
    pub fn since(&self, mark: u64) -> impl Iterator<Item = Cow<'_, [u8]>> {
        let gap = *self.writer.lock().unwrap_or_else(|e| e.into_inner());
        let (mut address, end) = (mark.max(8 * self.buckets as u64), self.end());
        std::iter::from_fn(move || {
            if Some(address) == gap {
                address = self.map.len() as u64;
            }
            (address < end).then(|| {
                let len = self.header(address)[2];
                address += HEADER as u64 + len;
                self.read(address - len, len as usize)
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Overflow for Mutex<Vec<u8>> {
        fn read(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
            into.copy_from_slice(&self.lock().unwrap()[offset as usize..][..into.len()]);
            Ok(())
        }

        fn write(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
            let mut file = self.lock().unwrap();
            assert_eq!(file.len() as u64, offset);
            file.extend(bytes);
            Ok(())
        }
    }

    fn values() -> Vec<Vec<u8>> {
        (0..500).map(|n| format!("value number {n}").into_bytes()).collect()
    }

    #[test]
    fn values_past_the_memory_limit_overflow_and_keep_their_ids() {
        let small = Pool::new(4096, Some(Box::new(Mutex::new(Vec::new())))).unwrap();
        let large = Pool::new(1 << 20, None).unwrap();
        for value in values() {
            let id = small.intern(&value).unwrap();
            assert_eq!(large.intern(&value), Some(id));
            assert_eq!(small.get(id).unwrap(), value);
        }
        assert_eq!(small.since(0).collect::<Vec<_>>(), values());
        assert_eq!(small.resident(), 4096);
    }

    #[test]
    fn a_full_pool_without_overflow_reports_it() {
        let pool = Pool::new(4096, None).unwrap();
        assert!(values().iter().any(|value| pool.intern(value).is_none()));
        assert!(matches!(pool.take_fault(), Some(PoolFault::Full)));
    }
}
