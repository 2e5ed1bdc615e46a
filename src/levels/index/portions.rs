//! The index of a level that is too large for one worker's memory.
//!
//! Each worker sorts a portion of the order, and keeps its blocks. All have the outlines of all, so each can tell
//! which blocks a sub-goal needs, and whose they are.

use std::sync::{Arc, PoisonError};

use bytemuck::{cast_slice, pod_collect_to_vec};

use super::shelf::BLOCKS_FILE;
use super::sorting::{self, Portion};
use super::stretch::{Description, Stretch};
use super::{BlockId, Indexed};
use crate::error::Error;
use crate::exec::Flow;
use crate::levels::level::Level;
use crate::store::{Folder, ScratchSegments, Segment};

fn garbled(cause: bincode::Error) -> Error {
    Error::Internal(format!("an outline cannot be passed to a worker: {cause}"))
}

impl Indexed<'_> {
    /// Sorts this worker's portion. Gives the place of its description, in the file of the blocks.
    pub fn sort_portion(self, level: &Level, portion: Portion) -> Flow<Segment> {
        let shelf = &self.indexes.shelf;
        let sort = || sorting::stretches(level, Some(portion), &self.room(), shelf, self.exec);
        let stretches = self.exec.gauges.indexing(sort)?;
        let file = shelf.blocks()?.expect("a worker has a folder");
        let descriptions =
            stretches.iter().map(|stretch| stretch.describe(&file)).collect::<Flow<Vec<_>>>()?;
        *self.index(level).portion.lock().unwrap_or_else(PoisonError::into_inner) = stretches;
        Ok(file.append(&pod_collect_to_vec(&bincode::serialize(&descriptions).map_err(garbled)?))?)
    }

    /// Completes the index with the portions of the others. Each worker has a folder and a description there.
    pub fn join_portions(self, level: &Level, seat: usize, portions: &[(Arc<Folder>, Segment)]) -> Flow {
        let index = self.index(level);
        let mut stretches = Vec::new();
        for (worker, (folder, place)) in portions.iter().enumerate() {
            if worker == seat {
                stretches.append(&mut index.portion.lock().unwrap_or_else(PoisonError::into_inner));
                continue;
            }
            let mut words = vec![0; place.bytes as usize / size_of::<u64>()];
            ScratchSegments::read_foreign(folder, BLOCKS_FILE, place, &mut words)?;
            for description in
                bincode::deserialize::<Vec<Description>>(cast_slice(&words)).map_err(garbled)?
            {
                self.exec.cancel.check()?;
                stretches.push(Stretch::of_worker(worker, folder, description, &self.exec.resources.budget)?);
            }
        }
        let is_first = index.stretches.set(Some(stretches)).is_ok();
        assert!(is_first, "all workers number the stretches alike");
        Ok(())
    }

    /// The worker that has a block, unless it is here.
    #[inline]
    pub fn holder(self, block: BlockId) -> Option<usize> {
        self.sorted(&self.levels[block.level().0])?[block.stretch()].blocks.as_ref()?.holder()
    }
}
