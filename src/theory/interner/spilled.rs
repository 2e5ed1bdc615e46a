//! The interned values that do not fit in memory: a hash table whose chains are in a file.
//!
//! Each entry lists where some earlier entries of its chain are, so a search reads only one in
//! [`LISTED`] + 1 of them. The heads of the chains and the values that were used last are in memory.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::*};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use bytemuck::{Pod, Zeroable, bytes_of, bytes_of_mut};

use super::fault::{InternerFault, Overflow};

/// The most earlier entries that an entry lists.
const LISTED: usize = 15;
/// A *link* has an entry's offset plus one in these bits. Above them, one in a list has some bits of the
/// entry's id, and the head of a chain has a Bloom filter of all its ids.
const OFFSET_BITS: u32 = 44;
const OFFSET: u64 = (1 << OFFSET_BITS) - 1;
/// The bytes that are read at a time when all values are wanted.
const READ_BYTES: u64 = 64 << 10;
/// The longest value that is kept in memory when it has been used.
const RECENT_BYTES: usize = 111;

/// What comes before a value in the file, which has only the used part of `list`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    id: u64,
    /// The link to the entry before those that are listed, or 0.
    previous: u64,
    len: u32,
    listed: u32,
    list: [u64; LISTED],
}

impl Header {
    fn bytes(&self) -> usize {
        size_of::<Self>() - size_of::<u64>() * (LISTED - self.listed as usize)
    }
}

struct Recent {
    /// No id is 0.
    id: u64,
    len: u8,
    bytes: [u8; RECENT_BYTES],
}

struct Tables {
    heads: Box<[AtomicU64]>,
    recent: Box<[Mutex<Recent>]>,
}

/// Threads may read at once, and one at a time may add.
pub(super) struct Spilled {
    file: Box<dyn Overflow>,
    /// The bytes of the file.
    end: AtomicU64,
    /// The memory for the tables, which are made when the first value comes.
    pub room: usize,
    tables: OnceLock<Tables>,
}

impl Tables {
    fn new(room: usize) -> Self {
        let heads = (room / 3 * 2 / size_of::<AtomicU64>()).max(1);
        let recent = (room / 3 / size_of::<Mutex<Recent>>()).max(1);
        let vacant = |_| Mutex::new(Recent { id: 0, len: 0, bytes: [0; _] });
        Self { heads: (0..heads).map(|_| 0.into()).collect(), recent: (0..recent).map(vacant).collect() }
    }

    fn head(&self, id: u64) -> &AtomicU64 {
        &self.heads[place(id, self.heads.len())]
    }

    fn recent(&self, id: u64) -> MutexGuard<'_, Recent> {
        self.recent[place(id, self.recent.len())].lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn remember(&self, id: u64, value: &[u8]) {
        if value.len() <= RECENT_BYTES {
            let recent = &mut *self.recent(id);
            (recent.id, recent.len) = (id, value.len() as u8);
            recent.bytes[..value.len()].copy_from_slice(value);
        }
    }
}

/// One of `len` places, by the lowest 32 bits of an id.
fn place(id: u64, len: usize) -> usize {
    ((u128::from(id << 32) * len as u128) >> 64) as usize
}

/// What a link in a list has above its offset.
fn tag(id: u64) -> u64 {
    id >> 32 << OFFSET_BITS
}

fn filter_bit(id: u64) -> u64 {
    1 << (u64::from(OFFSET_BITS) + (id >> 52) % u64::from(64 - OFFSET_BITS))
}

impl Spilled {
    pub fn new(file: Box<dyn Overflow>, room: usize) -> Self {
        Self { file, end: 0.into(), room, tables: OnceLock::new() }
    }

    pub fn end(&self) -> u64 {
        self.end.load(Acquire)
    }

    fn header(&self, offset: u64) -> Result<Header, InternerFault> {
        let mut header = Header::zeroed();
        let len = (self.end() - offset).min(size_of::<Header>() as u64) as usize;
        self.file.read(offset, &mut bytes_of_mut(&mut header)[..len]).map(|()| header)
    }

    fn value(&self, offset: u64, header: &Header) -> Result<Vec<u8>, InternerFault> {
        // A short value has been read with its header.
        if let Some(value) = bytes_of(header)[header.bytes()..].get(..header.len as usize) {
            return Ok(value.into());
        }
        let mut value = vec![0; header.len as usize];
        self.file.read(offset + header.bytes() as u64, &mut value).map(|()| value)
    }

    /// The values of the entries in a range of offsets. An error ends them.
    pub fn values(&self, offsets: Range<u64>) -> impl Iterator<Item = Result<Vec<u8>, InternerFault>> {
        let Range { mut start, end } = offsets;
        let (mut buffer, mut buffered) = (Vec::new(), 0..0);
        let mut next = move |offset: u64| {
            if (offset + size_of::<Header>() as u64).min(end) > buffered.end {
                buffered = offset..end.min(offset + READ_BYTES);
                buffer.resize((buffered.end - offset) as usize, 0);
                self.file.read(offset, &mut buffer)?;
            }
            let rest = &buffer[(offset - buffered.start) as usize..];
            let mut header = Header::zeroed();
            let len = rest.len().min(size_of::<Header>());
            bytes_of_mut(&mut header)[..len].copy_from_slice(&rest[..len]);
            let value = match rest[header.bytes()..].get(..header.len as usize) {
                Some(value) => value.into(),
                None => self.value(offset, &header)?,
            };
            Ok((value, offset + header.bytes() as u64 + u64::from(header.len)))
        };
        std::iter::from_fn(move || {
            let entry = (start < end).then(|| next(start))?;
            start = entry.as_ref().map_or(end, |&(_, after)| after);
            Some(entry.map(|(value, _)| value))
        })
    }

    /// It changes whenever a value is added to the chain of this id.
    pub fn head(&self, id: u64) -> u64 {
        self.tables.get().map_or(0, |tables| tables.head(id).load(Acquire))
    }

    /// The value with this id, if it has one.
    pub fn get(&self, id: u64) -> Result<Option<Vec<u8>>, InternerFault> {
        let Some(tables) = self.tables.get() else { return Ok(None) };
        let head = tables.head(id).load(Acquire);
        if head & filter_bit(id) == 0 {
            return Ok(None);
        }
        if let recent = tables.recent(id)
            && recent.id == id
        {
            return Ok(Some(recent.bytes[..recent.len.into()].into()));
        }
        let Some((offset, header)) = self.search(head, id)? else { return Ok(None) };
        let value = self.value(offset, &header)?;
        tables.remember(id, &value);
        Ok(Some(value))
    }

    /// Follows a chain to the entry with this id.
    fn search(&self, mut link: u64, id: u64) -> Result<Option<(u64, Header)>, InternerFault> {
        while let Some(offset) = (link & OFFSET).checked_sub(1) {
            let header = self.header(offset)?;
            if header.id == id {
                return Ok(Some((offset, header)));
            }
            for listed in
                header.list[..header.listed as usize].iter().filter(|&link| link & !OFFSET == tag(id))
            {
                let offset = (listed & OFFSET) - 1;
                let header = self.header(offset)?;
                if header.id == id {
                    return Ok(Some((offset, header)));
                }
            }
            link = header.previous;
        }
        Ok(None)
    }

    /// Adds a value under an id that no other has.
    pub fn add(&self, id: u64, value: &[u8]) -> Result<(), InternerFault> {
        let tables = self.tables.get_or_init(|| Tables::new(self.room));
        let head = tables.head(id).load(Relaxed);
        let len = u32::try_from(value.len()).map_err(|_| InternerFault::LongValues)?;
        let mut header = Header { id, previous: head & OFFSET, len, ..Header::zeroed() };
        if let Some(offset) = header.previous.checked_sub(1)
            && let last = self.header(offset)?
            && (last.listed as usize) < LISTED
        {
            header = Header { id, len, listed: last.listed + 1, ..last };
            header.list[last.listed as usize] = tag(last.id) | head & OFFSET;
        }

        let offset = self.end();
        let end = offset + (header.bytes() + value.len()) as u64;
        if end > OFFSET {
            return Err(InternerFault::Disk);
        }
        self.file.append(&[&bytes_of(&header)[..header.bytes()], value])?;
        self.end.store(end, Release);
        tables.remember(id, value);
        tables.head(id).store(head & !OFFSET | filter_bit(id) | (offset + 1), Release);
        Ok(())
    }
}
