//! A level under construction, as a checkpoint holds it.

use std::sync::Arc;

use super::runs::Runs;
use super::{Draft, Site};
use crate::stats::Counts;
use crate::store::{Fault, FileState, Folder, Table};

#[derive(Clone, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub(in crate::search) struct SavedDraft {
    pub weight: u64,
    pub counts: Counts,
    /// The number of items, which must be the same again for `next_item` to mean the same.
    items: u64,
    next_item: u64,
    sifted: Option<FileState>,
    /// With the bits of its partitions.
    runs: Option<(FileState, u32)>,
    /// With the next partition.
    sifting: Option<(FileState, u64)>,
}

impl SavedDraft {
    pub fn files(&self) -> impl Iterator<Item = &FileState> {
        self.sifted
            .iter()
            .chain(self.runs.iter().map(|(file, _)| file))
            .chain(self.sifting.iter().map(|(file, _)| file))
    }
}

fn commit(table: &mut Table) -> Result<Option<FileState>, Fault> {
    table.file_mut().map(|file| file.commit(&[])).transpose()
}

impl Draft {
    /// Makes the work so far durable.
    pub(in crate::search) fn save(&mut self) -> Result<SavedDraft, Fault> {
        let mut saved = SavedDraft {
            weight: self.key.weight.0,
            counts: self.counts,
            items: self.work.items,
            next_item: self.next_item,
            sifted: self.sifted.as_mut().map(commit).transpose()?.flatten(),
            runs: None,
            sifting: None,
        };
        if let Some(runs) = &mut self.runs {
            saved.runs = commit(&mut runs.table)?.map(|file| (file, runs.bits));
        }
        if let Some((table, next)) = &mut self.sifting {
            saved.sifting = commit(table)?.map(|file| (file, *next as u64));
        }
        Ok(saved)
    }

    /// Takes up saved work on this level. Work on another is left aside.
    pub(in crate::search) fn restore(
        &mut self,
        site: Site,
        folder: &Arc<Folder>,
        saved: &SavedDraft,
    ) -> Result<(), Fault> {
        if (saved.weight, saved.items) != (self.key.weight.0, self.work.items) {
            return Ok(());
        }
        let width = site.stage.machine.layout.width;
        let open =
            |file| Table::open(&site.resources.budget, width, folder, file, true).map(|(table, _)| table);
        self.sifted = saved.sifted.as_ref().map(open).transpose()?;
        if let Some((file, bits)) = &saved.runs {
            self.runs = Some(Runs::new(open(file)?, *bits, width));
        }
        if let Some((file, next)) = &saved.sifting {
            self.sifting = Some((open(file)?, *next as usize));
        }
        (self.next_item, self.counts) = (saved.next_item, saved.counts);
        Ok(())
    }
}
