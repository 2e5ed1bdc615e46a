//! A stretch of a level in the order of its lanes: one trie, or if there is no room for that, an
//! outline in memory and blocks in a file.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::keys::Keys;
use super::shelf::{BLOCKS_FILE, Shelf};
use super::sorter::Ordered;
use super::trie::{Head, Trie};
use crate::exec::{Exec, Flow};
use crate::store::{Arena, Budget, Folder, Lease, Purpose, ScratchSegments, Segment};
use crate::theory::want::Want;

pub(super) struct Stretch {
    /// The least and the greatest key on the first row.
    pub first: u64,
    pub last: u64,
    head: Head,
    words: Arena,
    pub blocks: Option<Blocks>,
}

/// All vectors of a stretch, as tries of equally many.
pub(super) struct Blocks {
    place: Place,
    blocks: Vec<Block>,
    len: usize,
    _lease: Lease,
}

enum Place {
    Here(Arc<ScratchSegments>),
    /// With this worker.
    Elsewhere(usize),
}

/// What another worker needs of a stretch to name its blocks.
#[derive(Serialize, Deserialize)]
pub(super) struct Description {
    first: u64,
    last: u64,
    head: Head,
    words: Segment,
    blocks: Option<(Vec<Block>, usize)>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Block {
    head: Head,
    segment: Segment,
    /// The key of its first vector, on the first row that the outline lacks.
    fence: u64,
}

impl Stretch {
    /// Keeps about `room` bytes in memory, and the rest on the `shelf` in blocks of `block_len`
    /// vectors. If the shelf has no folder, all is kept.
    pub fn new(vectors: Ordered, room: u64, block_len: usize, shelf: &Shelf, exec: Exec) -> Flow<Self> {
        let mut head = Head::whole(vectors);
        let mut blocks = None;
        if head.bytes() > room
            && let Some(file) = shelf.blocks()?
        {
            let deepest = head.depth.min(vectors.keys.layout.rows - 1);
            let outlines = (1..=deepest).map(|depth| Head::outline(vectors, depth));
            let fitting = outlines.take_while(|outline| outline.bytes() <= room).last();
            head = fitting.unwrap_or_else(|| Head::outline(vectors, 0));
            blocks = Some(Blocks::write(vectors, head.depth, block_len, file, exec)?);
        }
        exec.cancel.check()?;
        let mut words = Arena::new(&exec.resources.budget, Purpose::Cache, head.words)?;
        head.write(vectors, &mut words);
        Ok(Self { first: vectors.key(0, 0), last: vectors.key(vectors.len() - 1, 0), head, words, blocks })
    }

    /// Writes its outline to `file`, for other workers.
    pub fn describe(&self, file: &ScratchSegments) -> Flow<Description> {
        let Self { first, last, head, .. } = *self;
        let blocks = self.blocks.as_ref().map(|blocks| (blocks.blocks.clone(), blocks.len));
        Ok(Description { first, last, head, words: file.append(&self.words)?, blocks })
    }

    /// The stretch of a `worker`, whose folder this is.
    pub fn of_worker(
        worker: usize,
        folder: &Arc<Folder>,
        description: Description,
        budget: &Arc<Budget>,
    ) -> Flow<Self> {
        let Description { first, last, head, .. } = description;
        let mut words = Arena::new(budget, Purpose::Cache, head.words)?;
        ScratchSegments::read_foreign(folder, BLOCKS_FILE, &description.words, &mut words)?;
        let blocks = |(blocks, len): (Vec<Block>, usize)| -> Flow<_> {
            let lease = budget.lease(Purpose::Cache, size_of_val(&blocks[..]) as u64)?;
            Ok(Blocks { place: Place::Elsewhere(worker), blocks, len, _lease: lease })
        };
        Ok(Self { first, last, head, words, blocks: description.blocks.map(blocks).transpose()? })
    }

    /// The whole trie, or the outline if there are blocks.
    #[inline]
    pub fn trie(&self, keys: Keys) -> Trie<'_> {
        Trie { keys, head: &self.head, words: &self.words }
    }
}

impl Blocks {
    fn write(vectors: Ordered, row: usize, len: usize, file: Arc<ScratchSegments>, exec: Exec) -> Flow<Self> {
        let count = vectors.len().div_ceil(len);
        let lease = exec.resources.budget.lease(Purpose::Cache, (count * size_of::<Block>()) as u64)?;
        let mut blocks = Vec::with_capacity(count);
        let mut words = Vec::new();
        for block in vectors.chunks(len) {
            exec.cancel.check()?;
            let head = Head::whole(block);
            words.clear();
            words.resize(head.words, 0);
            head.write(block, &mut words);
            blocks.push(Block { head, segment: file.append(&words)?, fence: block.key(0, row) });
        }
        Ok(Self { place: Place::Here(file), blocks, len, _lease: lease })
    }

    /// Visits the blocks in which a group of the outline can have a vector that meets `want`, which is
    /// for the row after the group's prefix.
    pub fn route(&self, ranks: Range<usize>, want: &Want, keys: Keys, mut visit: impl FnMut(usize)) {
        let last = (ranks.end - 1) / self.len;
        let mut at = ranks.start / self.len;
        // Every later block begins inside the group, so the fences ascend.
        let mut least = 0;
        while let Some(key) = want.seek(least, keys.bias) {
            at += self.blocks[at + 1..=last].partition_point(|block| block.fence < key);
            visit(at);
            if at == last {
                break;
            }
            at += 1;
            least = self.blocks[at].fence;
        }
    }

    /// The worker that has them, unless they are here.
    pub fn holder(&self) -> Option<usize> {
        if let Place::Elsewhere(worker) = self.place { Some(worker) } else { None }
    }

    /// Reads a block into `words`, and gives its sizes.
    pub fn read(&self, number: usize, words: &mut Vec<u64>) -> Flow<Head> {
        let block = &self.blocks[number];
        let Place::Here(file) = &self.place else {
            unreachable!("a sub-goal goes to the holder of its block")
        };
        file.read(&block.segment, words)?;
        Ok(block.head)
    }
}
