//! One level: the report's D_w, for one class.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::layout::Layout;
use super::list::LevelKey;
use crate::exec::{Flow, Resources};
use crate::problem::grammar::RuleId;
use crate::store::{Budget, Fault, FileState, Lease, Purpose, Reader, Records};

/// Levels on disk are read again and again while they are light, so those within this part of the
/// usable memory stay in it.
pub(crate) const RESIDENT_PART: u64 = 8;

/// The number of a stored level, in the order they were built.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) struct LevelId(pub usize);

/// A stored term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct TermId {
    pub level: LevelId,
    pub position: u64,
}

/// A decomposition list over stored levels, and the origins that its candidates have.
///
/// A level numbers its candidates list by list, and within a list by the positions of the
/// operands, the first being the most significant. That number is the term's origin. Of the
/// candidates with one vector the least origin is kept, whichever thread meets it and when.
#[derive(Clone, Debug)]
pub(crate) struct NumberedList {
    pub rule: RuleId,
    /// The rule's operator.
    pub operator: usize,
    pub operands: SmallVec<[LevelId; 3]>,
    pub first_origin: u64,
}

/// A level's lists as its file keeps them: for each, the operator and the operands' levels.
pub(super) fn annex(lists: &[NumberedList]) -> Vec<u64> {
    let mut words = Vec::new();
    for list in lists {
        words.push(list.operator as u64);
        words.extend(list.operands.iter().map(|level| level.0 as u64));
    }
    words
}

/// One term for each vector of a class whose lightest term has this weight.
pub(crate) struct Level {
    pub id: LevelId,
    pub key: LevelKey,
    pub layout: Layout,
    /// Whether its lanes are sign-extended.
    pub signed: bool,
    pub records: Records,
    pub lists: Vec<NumberedList>,
    /// Its file, in a run folder.
    pub file: Option<FileState>,
    pub(super) _lease: Lease,
}

impl Level {
    /// The memory for a level with these lists, besides that of its records.
    pub(super) fn lease(budget: &Arc<Budget>, lists: &[NumberedList]) -> Result<Lease, Fault> {
        budget.lease(Purpose::Lists, (size_of_val(lists) + size_of::<Self>()) as u64)
    }

    /// Reads it into memory if it is light, and has at `most` so many bytes.
    pub(super) fn load_if_light(&mut self, resources: &Resources, most: u64) -> Flow {
        let room = resources.overrides.index_room.unwrap_or(resources.usable) / RESIDENT_PART;
        let bytes = self.records.bytes();
        if bytes <= most && resources.budget.used(Purpose::Levels) + bytes <= room {
            self.records.load()?;
        }
        Ok(())
    }

    /// Its lists, as a worker reads them.
    pub fn annex(&self) -> Vec<u64> {
        annex(&self.lists)
    }

    /// The number of terms.
    #[inline]
    pub fn len(&self) -> u64 {
        self.records.len()
    }

    /// The list that an origin belongs to.
    #[inline]
    pub fn list(&self, origin: u64) -> &NumberedList {
        &self.lists[self.lists.partition_point(|list| list.first_origin <= origin) - 1]
    }

    /// The operator at the root of all its terms, if its lists share one.
    pub(super) fn root(&self) -> Option<usize> {
        let first = self.lists.first()?.operator;
        self.lists.iter().all(|list| list.operator == first).then_some(first)
    }

    /// The code that one of its vectors has on a row.
    #[inline(always)]
    pub fn code(&self, vector: &[u64], row: usize) -> u64 {
        self.layout.lanes.get(vector, row, self.signed)
    }

    /// Visits the terms at these positions, in order, each with its vector.
    #[inline]
    pub fn each(
        &self,
        positions: Range<u64>,
        reader: &mut Reader,
        mut visit: impl FnMut(TermId, &[u64]) -> Flow,
    ) -> Flow {
        self.records.scan(positions, reader, |columns| {
            let mut vectors = columns.vectors.chunks_exact(self.layout.width).zip(columns.first..);
            vectors.try_for_each(|(vector, position)| visit(TermId { level: self.id, position }, vector))
        })
    }
}
