//! The files that are open for reading. A run can have more levels than a process can have open
//! files, so only the few that were read last stay open.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use super::disk::{Disk, File};

/// With the files that are written, the lock and the standard streams, this fits `ulimit -n 32`.
const CAPACITY: usize = 12;

/// Open files by name, the one that was used longest ago first.
#[derive(Default)]
pub(super) struct Handles(Mutex<Vec<(String, Arc<dyn File>)>>);

impl Handles {
    /// The file `name`. It stays open while the result lives, even if others push it out.
    pub fn get(&self, disk: &dyn Disk, name: &str) -> io::Result<Arc<dyn File>> {
        let mut open = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = match open.iter().position(|(known, _)| known == name) {
            Some(at) => open.remove(at),
            None => {
                if open.len() == CAPACITY {
                    open.remove(0);
                }
                (name.into(), disk.open(name, false)?)
            }
        };
        Ok(open.push_mut(entry).1.clone())
    }

    /// Closes the file `name`, since the room of a removed file is free only then.
    pub fn close(&self, name: &str) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).retain(|(known, _)| known != name);
    }
}
