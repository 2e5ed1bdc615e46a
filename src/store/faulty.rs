//! A disk in memory that fails on request, and can lose power.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard};

use super::disk::{Disk, File};

/// What happens at the chosen operation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Failure {
    /// It and every later one fail, as if the process had died there.
    Crash,
    /// It alone fails.
    Once,
    /// From it on, whatever needs room finds none.
    Full,
}

#[derive(Clone, Default)]
struct Contents {
    now: Vec<u8>,
    synced: Vec<u8>,
}

#[derive(Clone, Default)]
struct State {
    contents: Vec<Contents>,
    names: BTreeMap<String, usize>,
    synced_names: BTreeMap<String, usize>,
    /// The operations so far that change something.
    operations: usize,
    failure: Option<(usize, Failure)>,
    peak: usize,
    created: Vec<String>,
}

#[derive(Clone, Default)]
pub(crate) struct FaultyDisk(Arc<Mutex<State>>);

struct FaultyFile(FaultyDisk, usize);

impl FaultyDisk {
    pub fn failing(operation: usize, failure: Failure) -> Self {
        Self(Arc::new(Mutex::new(State { failure: Some((operation, failure)), ..State::default() })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    pub fn operations(&self) -> usize {
        self.state().operations
    }

    /// Whether a file of this name was ever created.
    pub fn has_had(&self, name: &str) -> bool {
        self.state().created.iter().any(|created| created == name)
    }

    /// A copy on which this operation fails, counted from the first on the original.
    pub fn copy_failing(&self, operation: usize, failure: Failure) -> Self {
        Self(Arc::new(Mutex::new(State { failure: Some((operation, failure)), ..self.state().clone() })))
    }

    /// The most bytes that the files ever held together.
    pub fn peak(&self) -> usize {
        self.state().peak
    }

    /// A working copy, without the data or the names that were not synced if those are `lost`.
    pub fn restarted(&self, data_lost: bool, names_lost: bool) -> Self {
        let mut state = State { failure: None, ..self.state().clone() };
        if data_lost {
            state.contents.iter_mut().for_each(|contents| contents.now = contents.synced.clone());
        }
        if names_lost {
            state.names = state.synced_names.clone();
        }
        Self(Arc::new(Mutex::new(state)))
    }

    pub fn change(&self, name: &str, change: impl FnOnce(&mut Vec<u8>)) {
        let state = &mut *self.state();
        change(&mut state.contents[state.names[name]].now);
    }

    /// Counts an operation, and fails it if it is time.
    fn attempt(&self, needs_room: bool) -> io::Result<MutexGuard<'_, State>> {
        let mut state = self.state();
        let number = state.operations;
        state.operations += 1;
        match state.failure {
            Some((at, Failure::Full)) if number >= at && needs_room => Err(io::ErrorKind::StorageFull.into()),
            Some((at, Failure::Crash)) if number >= at => Err(io::Error::other("injected crash")),
            Some((at, Failure::Once)) if number == at => Err(io::Error::other("injected fault")),
            _ => Ok(state),
        }
    }
}

impl Disk for FaultyDisk {
    fn create(&self, name: &str) -> io::Result<Arc<dyn File>> {
        let mut state = self.attempt(true)?;
        let number = state.contents.len();
        state.contents.push(Contents::default());
        state.names.insert(name.into(), number);
        state.created.push(name.into());
        Ok(Arc::new(FaultyFile(self.clone(), number)))
    }

    fn open(&self, name: &str, _: bool) -> io::Result<Arc<dyn File>> {
        let number = *self.state().names.get(name).ok_or(io::ErrorKind::NotFound)?;
        Ok(Arc::new(FaultyFile(self.clone(), number)))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        let mut state = self.attempt(false)?;
        let number = state.names.remove(from).ok_or(io::ErrorKind::NotFound)?;
        state.names.insert(to.into(), number);
        Ok(())
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.attempt(false)?.names.remove(name).map(drop).ok_or(io::ErrorKind::NotFound.into())
    }

    fn list(&self) -> io::Result<Vec<(String, u64)>> {
        let state = self.state();
        Ok(state
            .names
            .iter()
            .map(|(name, &number)| (name.clone(), state.contents[number].now.len() as u64))
            .collect())
    }

    fn sync(&self) -> io::Result<()> {
        let mut state = self.attempt(false)?;
        state.synced_names = state.names.clone();
        Ok(())
    }

    fn free(&self) -> Option<u64> {
        None
    }
}

impl File for FaultyFile {
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        let state = self.0.state();
        let bytes = state.contents[self.1].now.get(offset as usize..offset as usize + into.len());
        into.copy_from_slice(bytes.ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(())
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        // A write that fails is torn: its first half may have arrived.
        let (mut state, result, bytes) = match self.0.attempt(true) {
            Ok(state) => (state, Ok(()), bytes),
            Err(error) => (self.0.state(), Err(error), &bytes[..bytes.len() / 2]),
        };
        let now = &mut state.contents[self.1].now;
        now.resize(now.len().max(offset as usize + bytes.len()), 0);
        now[offset as usize..][..bytes.len()].copy_from_slice(bytes);
        state.peak =
            state.peak.max(state.names.values().map(|&number| state.contents[number].now.len()).sum());
        result
    }

    fn len(&self) -> io::Result<u64> {
        Ok(self.0.state().contents[self.1].now.len() as u64)
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.0.attempt(false)?.contents[self.1].now.resize(len as usize, 0);
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        let contents = &mut self.0.attempt(false)?.contents[self.1];
        contents.synced = contents.now.clone();
        Ok(())
    }

    fn release(&self, _: u64, _: u64) {}
}
