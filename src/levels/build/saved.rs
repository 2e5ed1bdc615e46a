//! A level under construction, as a checkpoint holds it.

use super::draft::{Draft, Supplies};
use super::narrow::Narrow;
use super::spilled::Spilled;
use crate::problem::Weight;
use crate::stats::Counts;
use crate::store::{Fault, FileState, Records};
use crate::theory::kernel::Lanes;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct SavedDraft {
    pub weight: Weight,
    pub counts: Counts,
    /// The number of items, which must be the same again for `next_item` to mean the same.
    pub items: u64,
    pub next_item: u64,
    pub sifted: Option<FileState>,
    /// With the bits of its partitions.
    pub spilled: Option<(FileState, u32)>,
    /// With the next partition.
    pub sifting: Option<(FileState, u64)>,
}

impl SavedDraft {
    pub fn files(&self) -> impl Iterator<Item = &FileState> {
        let spilled = self.spilled.iter().map(|(file, _)| file);
        let sifting = self.sifting.iter().map(|(file, _)| file);
        self.sifted.iter().chain(spilled).chain(sifting)
    }
}

fn commit(records: &mut Records, annex: &[u64]) -> Result<FileState, Fault> {
    records.file_mut().expect("only a draft in a folder is saved").commit(annex)
}

impl Draft {
    /// Makes the work so far durable.
    pub fn save(&mut self) -> Result<SavedDraft, Fault> {
        let mut saved = SavedDraft {
            weight: self.key.weight,
            counts: self.counts,
            items: self.work.items,
            next_item: self.next_item,
            sifted: self.sifted.as_mut().map(|records| commit(records, &[])).transpose()?,
            spilled: None,
            sifting: None,
        };
        if let Some(spilled) = &mut self.spilled {
            let lane_bytes = self.narrow.map(|form| form.lanes as u64);
            saved.spilled = Some((commit(&mut spilled.records, lane_bytes.as_slice())?, spilled.bits));
        }
        if let Some((records, next)) = &mut self.sifting {
            saved.sifting = Some((commit(records, &[])?, *next as u64));
        }
        Ok(saved)
    }

    /// Takes up saved work, and says whether it was work on this level.
    pub fn restore(&mut self, supplies: Supplies, saved: &SavedDraft) -> Result<bool, Fault> {
        let is_this = saved.weight == self.key.weight && saved.items == self.work.items;
        let Some(folder) = supplies.folder.filter(|_| is_this) else { return Ok(false) };
        let width = supplies.levels.compiled.layout.width;
        let open_with_annex = |file| Records::open(&supplies.resources.budget, width, folder, file, true);
        let open = |file| open_with_annex(file).map(|(records, _)| records);
        self.sifted = saved.sifted.as_ref().map(open).transpose()?;
        if let Some((file, bits)) = &saved.spilled {
            // Equal vectors must wait in one form, so the file's holds for the rest of the level.
            let (records, lane_bytes) = open_with_annex(file)?;
            let lanes = lane_bytes.first().map(|&bytes| Lanes::holding(bytes as usize));
            self.narrow =
                lanes.and_then(|lanes| Narrow::new(&supplies.levels.compiled, lanes, self.work.candidates));
            self.spilled = Some(Spilled::new(records, *bits, self.narrow, width));
        }
        if let Some((file, next)) = &saved.sifting {
            self.sifting = Some((open(file)?, *next as usize));
        }
        self.next_item = saved.next_item;
        self.counts = saved.counts;
        Ok(true)
    }
}
