//! Vectors grouped by their first lane, then by their second, and so on, so that a want rejects whole
//! groups.
//!
//! A trie is three arrays, one after another. The *nodes* are the short keys of the distinct prefixes,
//! depth by depth. The children of node `n` are those from `starts[n]` to before `starts[n + 1]`. Past
//! the deepest nodes the numbering goes on into the vectors, whose remaining lanes are the *tails*.

use std::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use smallvec::SmallVec;

use super::keys::Keys;
use super::need::Check;
use super::sorter::Ordered;
use crate::exec::{Cancel, Flow};
use crate::store::hash;
use crate::theory::Codec;
use crate::theory::kernel::Lanes;
use crate::theory::want::Want;

/// With these two limits, 32 bits number the nodes and the vectors.
pub(super) const DEEPEST: usize = 64;
pub(super) const MOST_VECTORS: usize = 1 << 22;
/// A trie is deep enough once a vector's group has this many, on average.
const SMALL_GROUP: usize = 8;

/// The sizes of a trie.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Head {
    pub depth: usize,
    /// The children of the root.
    roots: usize,
    nodes: usize,
    /// Where the starts and the tails begin, and where the trie ends, in words.
    starts_at: usize,
    tails_at: usize,
    pub words: usize,
}

/// What a search has found: the codes of a group's prefix, and the ranks of its vectors.
pub(super) type Group<'g> = (&'g [u64], Range<usize>);

#[derive(Clone, Copy)]
pub(super) struct Trie<'t> {
    pub keys: Keys,
    pub head: &'t Head,
    pub words: &'t [u64],
}

/// A trie at the type of its lanes.
struct Columns<'t, T> {
    keys: Keys,
    depth: usize,
    nodes: &'t [T],
    starts: &'t [u32],
    tails: &'t [T],
}

/// Evaluates `body` with `columns` bound to the [`Columns`] of `trie`.
macro_rules! with_columns {
    ($trie:expr, |$columns:ident| $body:expr) => {
        with_columns!($trie, $columns, $body, B8 u8, B16 u16, B32 u32, B64 u64)
    };
    ($trie:expr, $columns:ident, $body:expr, $($lanes:ident $lane:ty),*) => {
        match $trie.keys.layout.lanes {
            $(Lanes::$lanes => {
                let $columns = $trie.columns::<$lane>();
                $body
            })*
        }
    };
}

impl Head {
    /// Of a trie that holds all of these vectors.
    pub fn whole(vectors: Ordered) -> Self {
        let layout = vectors.keys.layout;
        let is_crowded = |&depth: &usize| crowding(vectors, depth) > SMALL_GROUP * vectors.len();
        let depth = (0..layout.rows.min(DEEPEST)).take_while(is_crowded).count();
        let head = Self::outline(vectors, depth);
        let tails = (vectors.len() * (layout.rows - depth)).div_ceil(layout.lanes.per_word());
        Self { words: head.words + tails, ..head }
    }

    /// Of an *outline*, which has only the first `depth` lanes of these vectors.
    pub fn outline(vectors: Ordered, depth: usize) -> Self {
        let counts = node_counts(vectors, depth);
        let nodes = counts.iter().sum::<usize>();
        let starts_at = nodes.div_ceil(vectors.keys.layout.lanes.per_word());
        let tails_at = starts_at + (nodes + 1).div_ceil(2);
        let roots = counts.first().copied().unwrap_or(vectors.len());
        Self { depth, roots, nodes, starts_at, tails_at, words: tails_at }
    }

    pub fn bytes(&self) -> u64 {
        (self.words * size_of::<u64>()) as u64
    }

    /// Writes the trie of the vectors that it was made for.
    pub fn write(&self, vectors: Ordered, words: &mut [u64]) {
        let keys = vectors.keys;
        let lanes = keys.layout.lanes;
        let (nodes, rest) = words.split_at_mut(self.starts_at);
        let (starts, tails) = rest.split_at_mut(self.tails_at - self.starts_at);
        let starts: &mut [u32] = cast_slice_mut(starts);
        let tail_rows = if tails.is_empty() { 0..0 } else { self.depth..keys.layout.rows };

        // By depth, the number of the next node. The last entry numbers the vectors.
        let mut next = vec![0];
        node_counts(vectors, self.depth)
            .into_iter()
            .for_each(|count| next.push(next[next.len() - 1] + count));
        for (rank, shared) in vectors.shared_rows().enumerate() {
            let vector = vectors.vector(rank);
            for row in shared..self.depth {
                lanes.set(nodes, next[row], keys.short(vector, row));
                starts[next[row]] = next[row + 1] as u32;
                next[row] += 1;
            }
            next[self.depth] += 1;
            for (row, at) in tail_rows.clone().zip(rank * tail_rows.len()..) {
                lanes.set(tails, at, keys.short(vector, row));
            }
        }
        starts[self.nodes] = next[self.depth] as u32;
    }
}

/// The distinct prefixes of each length from 1 to `depth`.
fn node_counts(vectors: Ordered, depth: usize) -> Vec<usize> {
    let mut counts = vec![0; depth + 1];
    vectors.shared_rows().for_each(|shared| counts[shared.min(depth)] += 1);
    (1..depth).for_each(|row| counts[row] += counts[row - 1]);
    counts.truncate(depth);
    counts
}

/// The sum, over the vectors, of the size of their group at this depth.
fn crowding(vectors: Ordered, depth: usize) -> usize {
    let mut before = 0;
    let grown = vectors.shared_rows().map(|shared| {
        before *= usize::from(shared >= depth);
        before += 1;
        2 * before - 1
    });
    grown.sum()
}

impl<'t> Trie<'t> {
    #[inline(always)]
    fn columns<T: Pod>(self) -> Columns<'t, T> {
        let Head { depth, nodes, starts_at, tails_at, .. } = *self.head;
        Columns {
            keys: self.keys,
            depth,
            nodes: &cast_slice(&self.words[..starts_at])[..nodes],
            starts: cast_slice(&self.words[starts_at..tails_at]),
            tails: cast_slice(&self.words[tails_at..]),
        }
    }

    /// Visits the hash of each vector that passes `check`. `prefix` is room for [`DEEPEST`] codes.
    pub fn search(
        self,
        check: &mut Check,
        prefix: &mut [u64],
        cancel: &Cancel,
        mut visit: impl FnMut(u64),
    ) -> Flow {
        with_columns!(self, |columns| {
            let try_tails =
                &mut |group: Group, check: &mut Check| columns.try_tails(group, check, &mut visit);
            columns.descend(0..self.head.roots, 0, check, prefix, cancel, try_tails)
        })
    }

    /// Visits the ranks of each of the deepest groups whose prefix passes `check`, in order.
    pub fn groups(
        self,
        check: &mut Check,
        prefix: &mut [u64],
        cancel: &Cancel,
        mut visit: impl FnMut(Range<usize>),
    ) -> Flow {
        let visit = &mut |(_, ranks): Group, _: &mut Check| visit(ranks);
        with_columns!(self, |columns| columns.descend(0..self.head.roots, 0, check, prefix, cancel, visit))
    }

    /// The most leading rows of `wants` that one vector meets. An outline meets those that it lacks.
    pub fn reach(self, wants: &[Want], codec: &Codec) -> usize {
        with_columns!(self, |columns| columns.reach(0..self.head.roots, 0, wants, codec))
    }
}

impl<T: Copy + Into<u64>> Columns<'_, T> {
    #[inline(always)]
    fn children(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    #[inline(always)]
    fn ranks(&self, children: Range<usize>) -> Range<usize> {
        children.start - self.nodes.len()..children.end - self.nodes.len()
    }

    #[inline(always)]
    fn tail_code(&self, rank: usize, row: usize) -> u64 {
        self.keys.code(self.tails[rank * (self.keys.layout.rows - self.depth) + row - self.depth])
    }

    fn descend(
        &self,
        children: Range<usize>,
        row: usize,
        check: &mut Check,
        prefix: &mut [u64],
        cancel: &Cancel,
        visit: &mut impl FnMut(Group, &mut Check),
    ) -> Flow {
        check.poll(cancel)?;
        if row == self.depth {
            visit((&prefix[..row], self.ranks(children)), check);
            return Ok(());
        }
        let want = check.wants[row];
        let mut at = children.start;
        while let Some(node) = self.keys.next_sought(&self.nodes[..children.end], at, &want) {
            prefix[row] = self.keys.code(self.nodes[node]);
            if check.sought(row, prefix[row]) {
                self.descend(self.children(node), row + 1, check, prefix, cancel, visit)?;
            }
            at = node + 1;
        }
        Ok(())
    }

    #[inline]
    fn try_tails(&self, (prefix, ranks): Group, check: &mut Check, visit: &mut impl FnMut(u64)) {
        for rank in ranks {
            if check.vector(self.depth, |row| self.tail_code(rank, row)) {
                visit(self.hash(prefix, rank));
            }
        }
    }

    #[cold]
    fn hash(&self, prefix: &[u64], rank: usize) -> u64 {
        let mut vector = SmallVec::<[u64; 16]>::from_elem(0, self.keys.layout.width);
        let code = |row| prefix.get(row).copied().unwrap_or_else(|| self.tail_code(rank, row));
        self.keys.layout.pack(code, &mut vector);
        hash(&vector)
    }

    fn reach(&self, children: Range<usize>, row: usize, wants: &[Want], codec: &Codec) -> usize {
        if row == wants.len() || row == self.depth && self.tails.is_empty() {
            return wants.len();
        }
        if row == self.depth {
            let meets = |rank| {
                (row..wants.len())
                    .take_while(|&row| wants[row].admits(self.tail_code(rank, row), codec))
                    .count()
            };
            return row + self.ranks(children).map(meets).max().unwrap_or(0);
        }
        let mut most = row;
        let mut at = children.start;
        while most < wants.len()
            && let Some(node) = self.keys.next_sought(&self.nodes[..children.end], at, &wants[row])
        {
            most = most.max(self.reach(self.children(node), row + 1, wants, codec));
            at = node + 1;
        }
        most
    }
}
