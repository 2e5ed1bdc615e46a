//! The secret that the machines of a run share, and what is derived from it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::error::{Error, Refusal, Result};
use crate::shell::quoted;

/// A longer file was hardly meant as a secret.
const MOST_BYTES: u64 = 64 << 10;

/// Fresh random bytes from each end of a connection, the caller's first.
pub(super) type Nonces = [[u8; 32]; 2];

/// It never leaves the process.
#[derive(Clone)]
pub(crate) struct Secret([u8; 32]);

impl Secret {
    /// The contents of a file, without the white space around them.
    pub fn read(path: &Path) -> Result<Self> {
        let refuse = |cause: &dyn std::fmt::Display| {
            let path = quoted(path);
            let way = format!(
                "make one with `head -c 32 /dev/urandom | base64 > {path}`, and copy it to each machine"
            );
            Error::refused(Refusal::Settings, format!("the secret file {path} {cause}; {way}"))
        };
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes));
        read.map_err(|error| refuse(&format_args!("cannot be read: {error}")))?;
        match bytes.trim_ascii() {
            _ if bytes.len() as u64 > MOST_BYTES => Err(refuse(&"has over 64 KiB")),
            [] => Err(refuse(&"is empty")),
            text => Ok(Self::new(text)),
        }
    }

    pub(super) fn new(text: &[u8]) -> Self {
        Self(blake3::derive_key("egen 2026 shared secret", text))
    }

    /// A value for one purpose on one connection, which only a holder of the secret can compute. Two of
    /// them are compared in constant time.
    pub(super) fn derive(&self, purpose: &str, nonces: &Nonces) -> blake3::Hash {
        blake3::Hasher::new_keyed(&self.0).update(nonces.as_flattened()).update(purpose.as_bytes()).finalize()
    }
}

pub(super) fn random<const N: usize>() -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(bytes)
}

/// A number to tell a run or a file from all others.
pub(crate) fn random_number() -> Result<u64> {
    random()
        .map(u64::from_le_bytes)
        .map_err(|error| Error::io(Path::new("the source of random numbers"), error))
}
