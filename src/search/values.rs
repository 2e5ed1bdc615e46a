//! Interned values in a run folder: the log that checkpoints name, and the scratch file.

use std::sync::Arc;

use super::folder::{OVERFLOW, VALUES_FILE};
use crate::exec::{Flow, Halt};
use crate::store::{Fault, FileState, Folder, Scratch, Segment, SegmentFile};
use crate::theory::{Interner, InternerFault, Overflow};

/// The bytes of a segment of values, unless one value has more.
const SEGMENT_BYTES: usize = 256 << 10;

/// Every interned value in the order they were met, each after its length in 4 bytes.
pub(super) struct ValueLog<'a> {
    interner: &'a Interner,
    folder: Arc<Folder>,
    file: Option<SegmentFile>,
    /// The interner's mark after the values that are in the file.
    end: u64,
}

impl<'a> ValueLog<'a> {
    pub fn new(interner: &'a Interner, folder: Arc<Folder>) -> Self {
        Self { interner, folder, file: None, end: 0 }
    }

    /// Goes on from the saved values.
    pub fn load(&mut self, saved: &FileState) -> Flow {
        let file = SegmentFile::open(&self.folder, saved, true)?;
        intern_all(&file, self.interner)?;
        self.file = Some(file);
        self.end = self.interner.end();
        Ok(())
    }

    /// Appends the values that are new since the last call.
    pub fn append(&mut self) -> Flow {
        let end = self.interner.end();
        let mut values = self.interner.since(self.end, end).peekable();
        while values.peek().is_some() {
            let mut bytes = Vec::new();
            let mut count = 0;
            while let Some(value) = values.next_if(|_| bytes.len() < SEGMENT_BYTES) {
                let value = value.map_err(unreadable)?;
                bytes.extend((value.len() as u32).to_le_bytes());
                bytes.extend_from_slice(&value);
                count += 1;
            }
            let file = match &mut self.file {
                Some(file) => file,
                none => none.insert(SegmentFile::create(&self.folder, VALUES_FILE)?),
            };
            let mut segment = [Segment { bytes: bytes.len() as u32, count, ..Segment::default() }];
            file.append(&bytes, &mut segment)?;
            file.adopt(&segment)?;
        }
        self.end = end;
        Ok(())
    }

    /// Makes every value so far durable.
    pub fn commit(&mut self) -> Flow<Option<FileState>> {
        self.append()?;
        Ok(self.file.as_mut().map(|file| file.commit(&[])).transpose()?)
    }
}

/// Interns the values of a log, in the order that gave them their ids.
pub(super) fn intern_all(file: &SegmentFile, interner: &Interner) -> Flow {
    for segment in file.segments()? {
        let bytes = file.bytes(&segment)?;
        let mut rest = &bytes[..];
        while let Some((len, tail)) = rest.split_first_chunk()
            && let Some((value, tail)) = tail.split_at_checked(u32::from_le_bytes(*len) as usize)
        {
            interner.intern(value)?;
            rest = tail;
        }
    }
    Ok(())
}

fn unreadable(fault: InternerFault) -> Halt {
    match fault {
        InternerFault::Error(error) => error.into(),
        _ => Fault::Disk.into(),
    }
}

/// A place in `folder` for the interned values that do not fit in memory.
pub(super) fn overflow(folder: &Arc<Folder>) -> Result<Box<dyn Overflow>, Fault> {
    Ok(Box::new(ValueOverflow(Scratch::create(folder, OVERFLOW)?)))
}

struct ValueOverflow(Scratch);

impl Overflow for ValueOverflow {
    fn read(&self, offset: u64, into: &mut [u8]) -> Result<(), InternerFault> {
        self.0.read(offset, into).map_err(interner_fault)
    }

    fn append(&self, pieces: &[&[u8]]) -> Result<(), InternerFault> {
        self.0.append(pieces).map_err(interner_fault)
    }
}

fn interner_fault(fault: Fault) -> InternerFault {
    match fault {
        Fault::Memory => InternerFault::Memory,
        Fault::Disk => InternerFault::Disk,
        Fault::Error(error) => InternerFault::Error(error),
    }
}
