//! One thread's searches for the terms of a level that meet a need.

use bytemuck::{Pod, Zeroable};
use smallvec::SmallVec;

use super::Indexed;
use super::keys::Keys;
use super::need::Check;
use super::stretch::Stretch;
use super::trie::{DEEPEST, Head, Trie};
use crate::exec::Flow;
use crate::levels::level::{Level, LevelId};
use crate::store::{Reader, Records, hash};
use crate::theory::Codec;
use crate::theory::want::Want;

/// A block of a level's index, which is in a file. Those of one level are in the order of their lanes.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable, serde::Serialize, serde::Deserialize,
)]
#[repr(C)]
pub(crate) struct BlockId {
    level: u32,
    stretch: u32,
    number: u32,
}

impl BlockId {
    pub fn level(self) -> LevelId {
        LevelId(self.level as usize)
    }

    pub(super) fn stretch(self) -> usize {
        self.stretch as usize
    }
}

pub(crate) struct Finder<'f> {
    indexed: Indexed<'f>,
    /// After a search, the least positions that passed, in order.
    pub positions: Vec<u64>,
    /// After a search, the blocks that it has left for later, in order.
    pub blocks: Vec<BlockId>,
    hashes: LeastHashes,
    prefix: Vec<u64>,
    reader: Reader,
    /// The block that was read last.
    block: Option<(BlockId, Head)>,
    block_words: Vec<u64>,
}

/// The least hashes of the vectors that have passed. A level is in the order of its hashes.
struct LeastHashes {
    hashes: Vec<u64>,
    most: usize,
}

impl LeastHashes {
    fn push(&mut self, hash: u64) {
        if self.hashes.len() == 2 * self.most {
            self.trim();
        }
        self.hashes.push(hash);
    }

    fn trim(&mut self) {
        self.hashes.sort_unstable();
        self.hashes.dedup();
        self.hashes.truncate(self.most);
    }
}

impl<'f> Finder<'f> {
    /// Each of its searches gives at least the first `most` positions.
    pub fn new(indexed: Indexed<'f>, most: usize) -> Self {
        Self {
            indexed,
            positions: Vec::new(),
            blocks: Vec::new(),
            hashes: LeastHashes { hashes: Vec::new(), most },
            prefix: vec![0; DEEPEST],
            reader: Reader::default(),
            block: None,
            block_words: Vec::new(),
        }
    }

    /// Searches as much of a level as is in memory. The rest is in [`Self::blocks`].
    pub fn search(&mut self, level: &Level, check: &mut Check) -> Flow {
        self.positions.clear();
        self.blocks.clear();
        if check.has_ties() {
            return self.scan(level, check).and_then(|()| self.resolve(level, check));
        }
        if check.wants.iter().all(|want| want.single().is_some()) {
            let mut vector = SmallVec::<[u64; 16]>::from_elem(0, level.layout.width);
            level.layout.pack_wants(check.wants, &mut vector);
            let hash = hash(&vector);
            if !self.indexed.filter(level)?.admits(hash) {
                return Ok(());
            }
            let segment = level.len().min(Records::segment_records(level.layout.width) as u64);
            if level.records.is_resident() || self.indexed.stretches(level, segment)?.is_none() {
                return self.try_hash(level, hash, check);
            }
        }
        match self.indexed.stretches(level, level.len())? {
            Some(stretches) => self.search_stretches(level, stretches, check)?,
            None => self.scan(level, check)?,
        }
        self.resolve(level, check)
    }

    /// Searches one block. It is read unless it is the one of the last call.
    pub fn search_block(&mut self, id: BlockId, check: &mut Check) -> Flow {
        let level = &self.indexed.levels[id.level().0];
        let head = match self.block.take() {
            Some((known, head)) if known == id => head,
            _ => {
                let stretch = self.indexed.sorted(level).map(|stretches| &stretches[id.stretch()]);
                let blocks = stretch.and_then(|stretch| stretch.blocks.as_ref());
                blocks
                    .expect("a search has named the block")
                    .read(id.number as usize, &mut self.block_words)?
            }
        };
        self.block = Some((id, head));
        self.positions.clear();
        let trie = Trie { keys: Keys::of(level), head: &head, words: &self.block_words };
        trie.search(check, &mut self.prefix, self.indexed.exec.cancel, |hash| self.hashes.push(hash))?;
        self.resolve(level, check)
    }

    fn search_stretches(&mut self, level: &Level, stretches: &[Stretch], check: &mut Check) -> Flow {
        let keys = self.indexed.keys(level);
        let cancel = self.indexed.exec.cancel;
        for (number, stretch) in sought(stretches, check.wants[0], keys) {
            let trie = stretch.trie(keys);
            let Some(blocks) = &stretch.blocks else {
                trie.search(check, &mut self.prefix, cancel, |hash| self.hashes.push(hash))?;
                continue;
            };
            let want = check.wants[trie.head.depth];
            trie.groups(check, &mut self.prefix, cancel, |ranks| {
                blocks.route(ranks, &want, keys, |block| {
                    let id =
                        BlockId { level: level.id.0 as u32, stretch: number as u32, number: block as u32 };
                    if self.blocks.last() != Some(&id) {
                        self.blocks.push(id);
                    }
                });
            })?;
        }
        Ok(())
    }

    fn scan(&mut self, level: &Level, check: &mut Check) -> Flow {
        level.records.scan(0..level.len(), &mut self.reader, |columns| {
            for vector in columns.vectors.chunks_exact(level.layout.width) {
                if passes(level, vector, check) {
                    self.hashes.push(hash(vector));
                }
            }
            check.poll(self.indexed.exec.cancel)
        })
    }

    /// Turns the hashes that have passed into positions.
    #[inline]
    fn resolve(&mut self, level: &Level, check: &mut Check) -> Flow {
        if self.hashes.hashes.is_empty() {
            return Ok(());
        }
        self.hashes.trim();
        for hash in std::mem::take(&mut self.hashes.hashes) {
            self.indexed.exec.cancel.check()?;
            self.try_hash(level, hash, check)?;
        }
        Ok(())
    }

    /// Adds the positions of the vectors with this hash that pass.
    fn try_hash(&mut self, level: &Level, hash: u64, check: &mut Check) -> Flow {
        Ok(level.records.scan_hashes(hash, hash, &mut self.reader, |columns| {
            let vectors = columns.vectors.chunks_exact(level.layout.width).zip(columns.first..);
            self.positions
                .extend(vectors.filter(|(vector, _)| passes(level, vector, check)).map(|(_, at)| at));
            Ok(())
        })?)
    }

    /// At least the most leading rows of `wants` that one vector of a level meets.
    pub fn reach(&self, level: &Level, wants: &[Want], codec: &Codec) -> usize {
        let Some(stretches) = self.indexed.sorted(level) else { return wants.len() };
        let keys = self.indexed.keys(level);
        let mut most = 0;
        for (_, stretch) in sought(stretches, wants[0], keys) {
            most = most.max(stretch.trie(keys).reach(wants, codec));
            if most == wants.len() {
                break;
            }
        }
        most
    }
}

#[inline(always)]
fn passes(level: &Level, vector: &[u64], check: &mut Check) -> bool {
    let code = |row| level.code(vector, row);
    level.layout.is_total(vector) && check.vector(0, code) && check.tied(code)
}

/// The stretches that can have a vector whose first row meets `want`, with their numbers.
#[inline(always)]
fn sought(stretches: &[Stretch], want: Want, keys: Keys) -> impl Iterator<Item = (usize, &Stretch)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let stretch = stretches.get(at)?;
            let key = want.seek(stretch.first, keys.bias)?;
            if key <= stretch.last {
                at += 1;
                return Some((at - 1, stretch));
            }
            at += stretches[at..].partition_point(|stretch| stretch.last < key);
        }
    })
}
