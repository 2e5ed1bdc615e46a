//! A stretch of a level in the order of its lanes: one trie, or if there is no room for that, an
//! outline in memory and blocks in a file.

use std::ops::Range;
use std::sync::Arc;

use super::keys::Keys;
use super::shelf::Shelf;
use super::sorter::Ordered;
use super::trie::{Head, Trie};
use crate::exec::{Exec, Flow};
use crate::store::{Arena, Lease, Purpose, ScratchSegments, Segment};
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
    file: Arc<ScratchSegments>,
    blocks: Vec<Block>,
    len: usize,
    _lease: Lease,
}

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
        Ok(Self { file, blocks, len, _lease: lease })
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

    /// Reads a block into `words`, and gives its sizes.
    pub fn read(&self, number: usize, words: &mut Vec<u64>) -> Flow<Head> {
        let block = &self.blocks[number];
        self.file.read(&block.segment, words)?;
        Ok(block.head)
    }
}
