//! JSON for what egen writes itself.

use std::io;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

/// Shows each piece of a text to a function, which says whether to go on.
struct Pieces<F>(F);

impl<F: FnMut(&[u8]) -> bool> io::Write for Pieces<F> {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        if (self.0)(piece) { Ok(piece.len()) } else { Err(io::ErrorKind::InvalidData.into()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The text is measured first, since a growing vector takes up to three times its size.
pub(super) fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    let failed = |error| Error::Internal(format!("a checkpoint cannot be encoded: {error}"));
    let mut len = 0;
    let measure = |piece: &[u8]| {
        len += piece.len();
        true
    };
    serde_json::to_writer(Pieces(measure), value).map_err(failed)?;
    let mut bytes = Vec::with_capacity(len);
    serde_json::to_writer(&mut bytes, value).map_err(failed)?;
    Ok(bytes)
}

pub(super) fn encodes_to(value: &impl Serialize, mut bytes: &[u8]) -> bool {
    let compare = |piece: &[u8]| bytes.strip_prefix(piece).inspect(|rest| bytes = rest).is_some();
    serde_json::to_writer(Pieces(compare), value).is_ok() && bytes.is_empty()
}

/// The value in `bytes`, which come from the file at `path` and have passed their checksum.
pub(super) fn decode<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T> {
    let mut reader = serde_json::Deserializer::from_slice(bytes);
    // The checksum has shown that egen wrote this, and its own nesting limits hold for it.
    reader.disable_recursion_limit();
    T::deserialize(&mut reader)
        .map_err(|error| Error::damaged(path, format!("it cannot be decoded: {error}")))
}
