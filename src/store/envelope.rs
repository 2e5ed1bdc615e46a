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
/// The format of run folders that this release writes.
const VERSION: u32 = 1;

pub(super) fn wrap(payload: &[u8]) -> Vec<u8> {
    let (len, checksum) = (payload.len() as u64, xxh3_64_with_seed(payload, VERSION.into()));
    [MAGIC, &VERSION.to_le_bytes()[..], &len.to_le_bytes(), &checksum.to_le_bytes(), payload].concat()
}

/// The payload of the file at `path`, whose contents are `bytes`.
pub(super) fn unwrap<'b>(path: &Path, bytes: &'b [u8]) -> Result<&'b [u8]> {
    let split = || {
        let (magic, rest) = bytes.split_first_chunk::<8>()?;
        let (version, rest) = rest.split_first_chunk()?;
        let (len, rest) = rest.split_first_chunk()?;
        let (checksum, payload) = rest.split_first_chunk()?;
        Some((
            magic,
            u32::from_le_bytes(*version),
            u64::from_le_bytes(*len),
            u64::from_le_bytes(*checksum),
            payload,
        ))
    };
    match split() {
        None => Err(Error::damaged(path, "it is cut short")),
        Some((magic, ..)) if magic != MAGIC => {
            Err(Error::damaged(path, "it does not start like a file of egen"))
        }
        Some((_, version, ..)) if version > VERSION => Err(Error::NewerFormat { path: path.into(), version }),
        Some((_, _, len, _, payload)) if len != payload.len() as u64 => {
            Err(Error::damaged(path, format!("it holds {} bytes in place of {len}", payload.len())))
        }
        Some((_, version, _, checksum, payload))
            if checksum != xxh3_64_with_seed(payload, version.into()) =>
        {
            Err(Error::damaged(path, "its checksum does not match"))
        }
        Some((.., payload)) => Ok(payload),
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
