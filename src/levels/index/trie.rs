//! Stored vectors grouped by their first lane, then by their second, and so on, so that a
//! constraint rejects whole groups.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::matches;
use super::need::Check;
use crate::exec::{Cancel, Exec, Flow, sort_by_key};
use crate::levels::layout::Layout;
use crate::levels::level::Level;
use crate::store::{Arena, Fault, Purpose, Reader};
use crate::theory::Codec;
use crate::theory::kernel::prefetch;
use crate::theory::want::Want;

/// A group this small is not divided further.
const SMALL: usize = 8;
/// The vectors that are moved or tried between two looks at the clock.
const POLLED: usize = 1 << 16;
const BRANCH: u32 = 1 << 31;

/// The vectors that agree on the lanes so far, and have `key` in the next.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Group {
    key: u64,
    /// A range of vectors, or with [`BRANCH`] in `len` a range of groups.
    start: u32,
    len: u32,
}

/// The total vectors of a part of a level, in the order of their lanes.
pub(crate) struct Trie {
    layout: Layout,
    signed: bool,
    /// The position in the level that `offsets` count from.
    first: u64,
    vectors: Arena,
    offsets: Arena<u32>,
    groups: Arena<Group>,
    used: usize,
    root: Group,
}

/// One search of a trie.
struct TrieSearch<'s, 'c, 'p> {
    groups: &'s [Group],
    check: &'s mut Check<'c, 'p>,
    found: &'s mut Vec<u64>,
    cancel: &'s Cancel,
    /// The number of trials at which to look at the clock.
    next_poll: u64,
}

impl Trie {
    /// The bytes for each term while a trie is built.
    pub fn bytes(layout: Layout) -> u64 {
        16 * layout.lane_words as u64 + 16 + 4 + 20
    }

    pub fn new(level: &Level, range: Range<u64>, exec: Exec) -> Flow<Self> {
        let Level { layout, signed, .. } = *level;
        let budget = &exec.resources.budget;
        let len = (range.end - range.start) as usize;
        let words = layout.lane_words;
        let mut unsorted = Arena::new(budget, Purpose::Cache, len * words)?;
        let mut order = Arena::<[u64; 2]>::new(budget, Purpose::Cache, len)?;
        let mut total = 0;
        level.records.scan(range.clone(), &mut Reader::default(), |columns| {
            for (vector, offset) in columns
                .vectors
                .chunks_exact(layout.width)
                .zip(columns.first - range.start..)
                .filter(|(vector, _)| layout.is_total(vector))
            {
                unsorted[offset as usize * words..][..words].copy_from_slice(&vector[..words]);
                order[total] = [0, offset];
                total += 1;
            }
            exec.cancel.check()
        })?;
        let vectors = Arena::new(budget, Purpose::Cache, total * words)?;
        let offsets = Arena::new(budget, Purpose::Cache, total)?;
        let groups = Arena::new(budget, Purpose::Cache, total + total / 4)?;
        let len = u32::try_from(total).ok().filter(|len| len >> 30 == 0).ok_or(Fault::Memory)?;
        let mut trie = Self {
            layout,
            signed,
            first: range.start,
            vectors,
            offsets,
            groups,
            used: 0,
            root: Group { key: 0, start: 0, len },
        };
        trie.root = trie.divide(trie.root, 0, &mut order, &unsorted, exec.cancel)?;
        for (at, (vector, offset)) in trie.vectors.chunks_exact_mut(words).zip(&mut *trie.offsets).enumerate()
        {
            if at % POLLED == POLLED - 1 {
                exec.cancel.check()?;
            }
            prefetch(&unsorted, order.get(at + 16).map_or(0, |later| later[1] as usize * words));
            *offset = order[at][1] as u32;
            vector.copy_from_slice(&unsorted[*offset as usize * words..][..words]);
        }
        Ok(trie)
    }

    fn bias(&self) -> u64 {
        u64::from(self.signed) << 63
    }

    /// Sorts a group's vectors by lane `row`, and divides it by that lane while there is room.
    fn divide(
        &mut self,
        group: Group,
        row: usize,
        order: &mut [[u64; 2]],
        unsorted: &[u64],
        cancel: &Cancel,
    ) -> Flow<Group> {
        if group.len as usize <= SMALL || row == self.layout.rows {
            return Ok(group);
        }
        let members = &mut order[group.start as usize..][..group.len as usize];
        let words = self.layout.lane_words;
        let lanes = self.layout.lanes;
        let bias = self.bias();
        members.iter_mut().for_each(|[key, offset]| {
            *key = lanes.get(&unsorted[*offset as usize * words..][..words], row, self.signed) ^ bias
        });
        sort_by_key(members, |[key, _]| *key, cancel)?;
        let first = self.used;
        let mut start = group.start;
        let count = members.chunk_by(|a, b| a[0] == b[0]).count();
        if first + count > self.groups.len() {
            return Ok(group);
        }
        for (child, equal) in self.groups[first..].iter_mut().zip(members.chunk_by(|a, b| a[0] == b[0])) {
            *child = Group { key: equal[0][0], start, len: equal.len() as u32 };
            start += child.len;
        }
        self.used += count;
        for at in first..first + count {
            self.groups[at] = self.divide(self.groups[at], row + 1, order, unsorted, cancel)?;
        }
        Ok(Group { key: group.key, start: first as u32, len: count as u32 | BRANCH })
    }

    /// Adds the position of each vector that passes `check` to `found`.
    pub fn search(&self, check: &mut Check, cancel: &Cancel, found: &mut Vec<u64>) -> Flow {
        let mut search = TrieSearch { groups: &self.groups, check, found, cancel, next_poll: POLLED as u64 };
        self.descend(self.root, 0, &mut search)
    }

    /// The most leading rows of `wants` that one vector meets.
    pub fn reach(&self, wants: &[Want], codec: &Codec) -> usize {
        self.reach_from(&self.groups, self.root, 0, wants, codec)
    }

    fn reach_from(&self, groups: &[Group], group: Group, row: usize, wants: &[Want], codec: &Codec) -> usize {
        let Some(want) = wants.get(row) else { return row };
        let start = group.start as usize;
        let len = (group.len & !BRANCH) as usize;
        let mut most = row;
        if group.len & BRANCH == 0 {
            let meets = |vector: &[u64]| {
                (row..wants.len())
                    .take_while(|&row| {
                        wants[row].admits(self.layout.lanes.get(vector, row, self.signed), codec)
                    })
                    .count()
            };
            return row
                + self.vectors[start * self.layout.lane_words..]
                    .chunks_exact(self.layout.lane_words)
                    .take(len)
                    .map(meets)
                    .max()
                    .unwrap_or(0);
        }
        let mut rest = &groups[start..][..len];
        while most < wants.len()
            && let Some(child) = next_sought(&mut rest, want, self.bias())
        {
            most = most.max(self.reach_from(groups, child, row + 1, wants, codec));
        }
        most
    }

    fn descend(&self, group: Group, row: usize, search: &mut TrieSearch) -> Flow {
        if search.check.trials >= search.next_poll {
            search.next_poll = search.check.trials + POLLED as u64;
            search.cancel.check()?;
        }
        let start = group.start as usize;
        let len = (group.len & !BRANCH) as usize;
        if group.len & BRANCH == 0 {
            let words = self.layout.lane_words;
            for (at, vector) in self.vectors[start * words..][..len * words].chunks_exact(words).enumerate() {
                if search.check.vector(row, |row| self.layout.lanes.get(vector, row, self.signed)) {
                    matches::keep(search.found, self.first + u64::from(self.offsets[start + at]));
                }
            }
            return Ok(());
        }
        let want = search.check.wants[row];
        let bias = self.bias();
        let mut rest = &search.groups[start..][..len];
        while let Some(child) = next_sought(&mut rest, &want, bias) {
            if search.check.sought(row, child.key ^ bias) {
                self.descend(child, row + 1, search)?;
            }
        }
        Ok(())
    }
}

/// Takes from `rest` the next group at whose key [`Want::seek`] stops.
#[inline(always)]
fn next_sought(rest: &mut &[Group], want: &Want, bias: u64) -> Option<Group> {
    loop {
        let group = *rest.first()?;
        let key = want.seek(group.key, bias)?;
        if key == group.key {
            *rest = &rest[1..];
            return Some(group);
        }
        *rest = &rest[skip_below(rest, key)..];
    }
}

/// The number of groups whose key is below `key`. The answer is often small.
#[inline]
fn skip_below(groups: &[Group], key: u64) -> usize {
    match groups.get(3) {
        Some(group) if group.key < key => 4 + groups[4..].partition_point(|group| group.key < key),
        _ => groups.iter().take(3).filter(|group| group.key < key).count(),
    }
}
