//! A growing string of bytes in a file that no checkpoint needs.
//!
//! The file is a row of pages. Each ends with a checksum that is seeded with its number, and is
//! checked whenever it is read. The bytes after the last whole page are in memory.

use std::sync::{Arc, PoisonError, RwLock};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::disk::File;
use super::fault::Fault;
use super::folder::Folder;
use crate::error::Error;

/// Small, since a read of a few bytes checks a whole page.
const PAGE: usize = 1024;
const PAYLOAD: usize = PAGE - size_of::<u64>();
/// The bytes that are gathered for one write.
const BATCH: usize = 4 * PAYLOAD;

/// Threads may read and append at once. Dropping it removes the file.
pub(crate) struct Scratch {
    folder: Arc<Folder>,
    name: String,
    file: Arc<dyn File>,
    tail: RwLock<Tail>,
}

/// The bytes that are not in the file.
#[derive(Default)]
struct Tail {
    /// The offset of the first, which is a whole number of payloads.
    start: u64,
    bytes: Vec<u8>,
}

impl Scratch {
    /// An empty scratch file, which must be among the folder's names.
    pub fn create(folder: &Arc<Folder>, stem: &str) -> Result<Self, Fault> {
        let (name, file) = folder.create_scratch(stem)?;
        Ok(Self { folder: folder.clone(), name, file, tail: RwLock::default() })
    }

    /// Appends these pieces. If that fails, the bytes before them can still be read.
    pub fn append(&self, pieces: &[&[u8]]) -> Result<(), Fault> {
        let mut tail = self.tail.write().unwrap_or_else(PoisonError::into_inner);
        pieces.iter().for_each(|piece| tail.bytes.extend_from_slice(piece));
        if tail.bytes.len() < BATCH {
            return Ok(());
        }
        let first = tail.start / PAYLOAD as u64;
        let count = tail.bytes.len() / PAYLOAD;
        let mut pages = Vec::with_capacity(count * PAGE);
        for (payload, number) in tail.bytes.chunks_exact(PAYLOAD).zip(first..) {
            pages.extend_from_slice(payload);
            pages.extend(xxh3_64_with_seed(payload, number).to_le_bytes());
        }
        self.folder.charge(pages.len() as u64, false)?;
        self.folder.write(&self.name, &*self.file, first * PAGE as u64, &pages)?;
        tail.bytes.drain(..count * PAYLOAD);
        tail.start += (count * PAYLOAD) as u64;
        Ok(())
    }

    /// Fills `into` with the bytes from `offset` on, all of which must have been appended.
    pub fn read(&self, offset: u64, into: &mut [u8]) -> Result<(), Fault> {
        let tail = self.tail.read().unwrap_or_else(PoisonError::into_inner);
        let in_file = tail.start.saturating_sub(offset).min(into.len() as u64) as usize;
        let (from_file, from_tail) = into.split_at_mut(in_file);
        let skipped = offset.saturating_sub(tail.start) as usize;
        from_tail.copy_from_slice(&tail.bytes[skipped..][..from_tail.len()]);
        drop(tail);
        if from_file.is_empty() { Ok(()) } else { self.read_pages(offset, from_file) }
    }

    fn read_pages(&self, offset: u64, mut into: &mut [u8]) -> Result<(), Fault> {
        let first = offset / PAYLOAD as u64;
        let mut skipped = (offset % PAYLOAD as u64) as usize;
        let mut pages = vec![0; (skipped + into.len()).div_ceil(PAYLOAD) * PAGE];
        self.folder.read_at(&self.name, &*self.file, first * PAGE as u64, &mut pages)?;
        for (page, number) in pages.chunks_exact(PAGE).zip(first..) {
            let (payload, checksum) = page.split_at(PAYLOAD);
            if xxh3_64_with_seed(payload, number).to_le_bytes() != checksum {
                let cause =
                    format!("the checksum of the page at offset {} does not match", number * PAGE as u64);
                return Err(Error::damaged(&self.folder.path().join(&self.name), cause).into());
            }
            let (filled, rest) = into.split_at_mut(into.len().min(PAYLOAD - skipped));
            filled.copy_from_slice(&payload[skipped..][..filled.len()]);
            into = rest;
            skipped = 0;
        }
        Ok(())
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        self.folder.remove(&self.name);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::FileNames;
    use crate::store::faulty::FaultyDisk;

    const NAMES: FileNames = FileNames { whole: &[], segment_kinds: &[], scratch: &["notes"] };

    /// A scratch file with random bytes, and those bytes.
    fn filled(disk: &FaultyDisk) -> (Scratch, Vec<u8>) {
        let folder = Folder::new("run".as_ref(), Arc::new(disk.clone()), &NAMES, None, Arc::default());
        let scratch = Scratch::create(&folder.unwrap(), "notes").unwrap();
        let mut rng = fastrand::Rng::with_seed(1);
        let mut all = Vec::new();
        while all.len() < 20 * PAGE {
            let piece: Vec<u8> = (0..rng.usize(..3 * PAGE / 2)).map(|_| rng.u8(..)).collect();
            scratch.append(&[&piece]).unwrap();
            all.extend(piece);
        }
        (scratch, all)
    }

    #[test]
    fn any_range_reads_back_as_it_was_appended() {
        let (scratch, all) = filled(&FaultyDisk::default());
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let start = rng.usize(..=all.len());
            let mut read = vec![0; rng.usize(..=(all.len() - start).min(3 * PAGE))];
            scratch.read(start as u64, &mut read).unwrap();
            assert_eq!(read, all[start..][..read.len()]);
        }
    }

    #[test]
    fn a_changed_a_moved_and_a_missing_page_are_named_as_damage() {
        let changes: [fn(&mut Vec<u8>); 4] = [
            |bytes| bytes[5] ^= 1,
            |bytes| bytes[PAGE - 1] ^= 1,
            |bytes| bytes.copy_within(PAGE..2 * PAGE, 0),
            |bytes| bytes.truncate(PAGE / 2),
        ];
        for change in changes {
            let disk = FaultyDisk::default();
            let (scratch, _) = filled(&disk);
            disk.change("notes.tmp", change);
            let read = scratch.read(100, &mut [0; 8]);
            assert!(
                matches!(read, Err(Fault::Error(Error::Damaged { path, .. })) if path.ends_with("notes.tmp"))
            );
        }
    }
}
