//! The frame around a small file that is replaced whole, and the encoding of records.
//!
//! A frame is the magic, the format version (4 bytes), the payload's length (8), the checksum of
//! the version and the payload (8), and the payload. Numbers are little-endian.

use std::path::Path;

use rkyv::api::high::{HighDeserializer, HighSerializer, HighValidator};
use rkyv::bytecheck::CheckBytes;
use rkyv::rancor::BoxedError;
use rkyv::ser::allocator::ArenaHandle;
use rkyv::util::AlignedVec;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::error::{Error, Result};

const MAGIC: &[u8; 8] = b"egen run";
/// The bytes before the payload.
pub(super) const HEADER: usize = 28;
/// The latest format of run folders. A later one may frame its files in another way.
pub(crate) const VERSION: u32 = 2;

/// What a frame says about its payload.
pub(super) struct Header {
    pub version: u32,
    pub len: u64,
    checksum: u64,
}

impl Header {
    pub fn of(version: u32, payload: &[u8]) -> Self {
        Self { version, len: payload.len() as u64, checksum: xxh3_64_with_seed(payload, version.into()) }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let Self { version, len, checksum } = self;
        [MAGIC, &version.to_le_bytes()[..], &len.to_le_bytes(), &checksum.to_le_bytes()].concat()
    }

    /// The header of the file at `path`, which starts with `bytes` and has `file_len` in all.
    pub fn parse(path: &Path, bytes: &[u8], file_len: u64) -> Result<Self> {
        let split = || {
            let (magic, rest) = bytes.split_first_chunk::<8>()?;
            let (version, rest) = rest.split_first_chunk()?;
            let (len, rest) = rest.split_first_chunk()?;
            let header = Self {
                version: u32::from_le_bytes(*version),
                len: u64::from_le_bytes(*len),
                checksum: u64::from_le_bytes(*rest.first_chunk()?),
            };
            Some((magic, header))
        };
        let Some((magic, header)) = split() else { return Err(Error::damaged(path, "it is cut short")) };
        if magic != MAGIC {
            return Err(Error::damaged(path, "it does not start like a file of egen"));
        }
        if header.version > VERSION {
            return Err(Error::NewerFormat { path: path.into(), version: header.version });
        }
        let len = file_len - HEADER as u64;
        if len != header.len {
            return Err(Error::damaged(path, format!("it holds {len} bytes in place of {}", header.len)));
        }
        Ok(header)
    }

    pub fn check(&self, path: &Path, payload: &[u8]) -> Result<()> {
        if Self::of(self.version, payload).checksum != self.checksum {
            return Err(Error::damaged(path, "its checksum does not match"));
        }
        Ok(())
    }
}

pub(crate) fn encode<T>(record: &T) -> Result<AlignedVec>
where
    T: for<'a> rkyv::Serialize<HighSerializer<AlignedVec, ArenaHandle<'a>, BoxedError>>,
{
    rkyv::to_bytes(record)
        .map_err(|error| Error::Internal(format!("a checkpoint cannot be encoded: {error}")))
}

/// The record in `bytes`, which come from the file at `path` and have passed their checksum.
pub(crate) fn decode<T>(path: &Path, bytes: &[u8]) -> Result<T>
where
    T: rkyv::Archive,
    T::Archived: for<'a> CheckBytes<HighValidator<'a, BoxedError>>
        + rkyv::Deserialize<T, HighDeserializer<BoxedError>>,
{
    let mut aligned = AlignedVec::<16>::with_capacity(bytes.len());
    aligned.extend_from_slice(bytes);
    rkyv::from_bytes(&aligned).map_err(|error| Error::damaged(path, format!("it cannot be decoded: {error}")))
}
