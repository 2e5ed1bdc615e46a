//! The scratch files of the indexes.

use std::sync::{Arc, Mutex, PoisonError};

use crate::store::{Fault, Folder, ScratchSegments};

/// The blocks of all levels, and the vectors of one level while they are being sorted.
pub(crate) const BLOCKS_FILE: &str = "index";
pub(crate) const SORTING_FILE: &str = "sorting";

#[derive(Default)]
pub(super) struct Shelf {
    pub folder: Option<Arc<Folder>>,
    blocks: Mutex<Option<Arc<ScratchSegments>>>,
}

impl Shelf {
    pub fn new(folder: Option<Arc<Folder>>) -> Self {
        Self { folder, blocks: Mutex::default() }
    }

    /// The file for blocks, if there is a folder.
    pub fn blocks(&self) -> Result<Option<Arc<ScratchSegments>>, Fault> {
        let mut file = self.blocks.lock().unwrap_or_else(PoisonError::into_inner);
        if let (None, Some(folder)) = (&*file, &self.folder) {
            *file = Some(Arc::new(ScratchSegments::create(folder, BLOCKS_FILE)?));
        }
        Ok(file.clone())
    }

    pub fn has_blocks(&self) -> bool {
        self.blocks.lock().unwrap_or_else(PoisonError::into_inner).is_some()
    }
}
