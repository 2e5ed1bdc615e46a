//! The candidates of a level, cut into numbered items of work.
//!
//! The cut depends only on the level's lists and the sizes of their operands. A checkpoint records
//! the number of the next item, so the cut is part of the folder format.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::levels::level::{LevelId, NumberedList};
use crate::levels::stored::Levels;

/// The most words of records that an item yields, unless a single block has more.
const ITEM_WORDS: usize = 64 << 10;
/// The words of a block, so that a kernel's arrays stay in the first-level cache.
const BLOCK_WORDS: usize = 384;

/// Lists over the same operand levels. They are computed together, while the operands are in the
/// cache and the filter still knows the results that they share.
pub(super) struct Group {
    /// The operand levels, largest first. The first is taken a block at a time.
    pub slots: SmallVec<[LevelId; 3]>,
    pub members: Vec<Member>,
    /// How many terms of each slot an item has.
    extents: SmallVec<[u64; 3]>,
    first_item: u64,
}

/// A list of a group.
pub(super) struct Member {
    pub list: usize,
    /// The slot of each operand.
    pub slot_of: SmallVec<[usize; 3]>,
    /// What one step in each slot adds to the origin.
    pub strides: SmallVec<[u64; 3]>,
}

pub(super) struct Work {
    groups: Vec<Group>,
    pub items: u64,
    /// The vectors of a block.
    pub block: usize,
    /// Upper bounds on the candidates of the level, and of one item.
    pub candidates: u64,
    pub largest_item: u64,
}

impl Work {
    pub fn new(levels: &Levels, lists: &[NumberedList]) -> Self {
        let width = levels.compiled.layout.width;
        let block = (BLOCK_WORDS / width).clamp(1, 128);
        let item_records = (ITEM_WORDS / (width + 1)).max(1) as u64;
        let most_members = (item_records as usize / block).clamp(1, 64);
        let mut groups = Vec::<Group>::new();
        let mut open = FxHashMap::default();
        for (number, list) in lists.iter().enumerate() {
            let operands = &list.operands;
            let mut order: SmallVec<[usize; 3]> = (0..operands.len()).collect();
            order.sort_by_key(|&at| std::cmp::Reverse((levels.len(operands[at]), operands[at])));
            let slots: SmallVec<[_; 3]> = order.iter().map(|&at| operands[at]).collect();
            let member = Member {
                list: number,
                slot_of: (0..operands.len())
                    .filter_map(|at| order.iter().position(|&slot| slot == at))
                    .collect(),
                strides: order
                    .iter()
                    .map(|&at| operands[at + 1..].iter().map(|&level| levels.len(level)).product())
                    .collect(),
            };
            let at = open.entry(slots.clone()).or_insert(groups.len());
            if groups.get(*at).is_none_or(|group| group.members.len() == most_members) {
                *at = groups.len();
                groups.push(Group { slots, members: Vec::new(), extents: SmallVec::new(), first_item: 0 });
            }
            groups[*at].members.push(member);
        }
        let mut items = 0;
        let mut candidates = 0;
        let mut largest_item = 0;
        for group in &mut groups {
            let lens: SmallVec<[u64; 3]> = group.slots.iter().map(|&level| levels.len(level)).collect();
            let mut room = (item_records / group.members.len() as u64).max(1);
            for (slot, &len) in lens.iter().enumerate() {
                let extent = len.min(if slot == 0 { block as u64 } else { room });
                group.extents.push(extent);
                room = (room / extent).max(1);
            }
            if let Some(first) = group.extents.first_mut() {
                *first = lens[0].min(*first * room);
            }
            group.first_item = items;
            items +=
                lens.iter().zip(&group.extents).map(|(len, &extent)| len.div_ceil(extent)).product::<u64>();
            candidates += lens.iter().product::<u64>() * group.members.len() as u64;
            largest_item =
                largest_item.max(group.extents.iter().product::<u64>() * group.members.len() as u64);
        }
        Self { groups, items, block, candidates, largest_item }
    }

    /// An item's group, and its positions in each slot. The first slot runs fastest, so that the
    /// largest level is read in order.
    pub fn item(&self, levels: &Levels, number: u64) -> (&Group, SmallVec<[Range<u64>; 3]>) {
        let group = &self.groups[self.groups.partition_point(|group| group.first_item <= number) - 1];
        let mut rest = number - group.first_item;
        let range = |(&level, &extent): (&LevelId, &u64)| {
            let len = levels.len(level);
            let pieces = levels.len(level).div_ceil(extent);
            let start = rest % pieces * extent;
            rest /= pieces;
            start..len.min(start + extent)
        };
        (group, group.slots.iter().zip(&group.extents).map(range).collect())
    }
}
