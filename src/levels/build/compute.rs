//! Computing the candidates of an item, a block at a time.

use std::ops::Range;

use smallvec::SmallVec;

use super::work::{Group, Work};
use crate::exec::Flow;
use crate::levels::compiled::CompiledProblem;
use crate::levels::layout::Layout;
use crate::levels::level::NumberedList;
use crate::levels::stored::Levels;
use crate::store::{Fault, Reader};
use crate::theory::Codec;
use crate::theory::kernel::Block;

/// The results of one list on one block.
#[derive(Clone, Copy)]
pub(super) struct Candidates<'a> {
    pub vectors: &'a [u64],
    /// As long as `vectors`. A candidate is dropped if any of its words here is not zero.
    pub undefined: &'a [u64],
    /// The origin of the first, and the step to the next.
    pub origin: u64,
    pub stride: u64,
}

/// Where computed candidates go.
pub(super) trait Receiver {
    /// Vectors that a lighter level of the same class has.
    fn known(&mut self, vectors: &[u64]);
    fn receive(&mut self, candidates: Candidates);
}

/// One thread's work space.
pub(super) struct Computer<'a> {
    levels: &'a Levels<'a>,
    lists: &'a [NumberedList],
    work: &'a Work,
    codec: Codec<'a>,
    slots: Vec<Slot>,
    out: Vec<u64>,
    undefined: Vec<u64>,
}

/// An item's terms from one operand level.
#[derive(Default)]
struct Slot {
    reader: Reader,
    vectors: Vec<u64>,
    origins: Vec<u64>,
    /// The current term's vector, repeated to the length of a block.
    tile: Vec<u64>,
}

impl<'a> Computer<'a> {
    pub fn new(levels: &'a Levels<'a>, lists: &'a [NumberedList], work: &'a Work) -> Self {
        let words = vec![0; work.block * levels.compiled.layout.width];
        Self {
            levels,
            lists,
            work,
            codec: Codec::keeping(levels.compiled.interner),
            slots: Vec::new(),
            out: words.clone(),
            undefined: words,
        }
    }

    pub fn item(&mut self, number: u64, receiver: &mut impl Receiver) -> Flow {
        let (group, ranges) = self.work.item(self.levels, number);
        let Some(first) = ranges.first() else {
            group.members.iter().for_each(|member| self.leaf(&self.lists[member.list], receiver));
            return self.levels.compiled.check_interner();
        };
        self.slots.resize_with(self.slots.len().max(ranges.len()), Slot::default);
        for ((Slot { reader, vectors, origins, .. }, &level), range) in
            self.slots.iter_mut().zip(&group.slots).zip(&ranges)
        {
            vectors.clear();
            origins.clear();
            self.levels.level(level).records.scan(range.clone(), reader, |columns| {
                vectors.extend(columns.vectors);
                origins.extend(columns.origins);
                Ok::<_, Fault>(())
            })?;
        }
        let width = self.levels.compiled.layout.width;
        let len = (first.end - first.start) as usize;
        let class = self.levels.compiled.grammar.rule(self.lists[group.members[0].list].rule).result;
        for start in (0..len).step_by(self.work.block) {
            let block = start..len.min(start + self.work.block);
            if self.levels.level(group.slots[0]).key.class == class {
                receiver.known(&self.slots[0].vectors[block.start * width..block.end * width]);
            }
            let mut positions: SmallVec<[u64; 3]> = ranges.iter().map(|range| range.start).collect();
            positions[0] += start as u64;
            loop {
                self.block(group, &ranges, block.clone(), &positions, receiver);
                let Some(slot) = (1..ranges.len()).find(|&slot| positions[slot] + 1 < ranges[slot].end)
                else {
                    break;
                };
                positions[slot] += 1;
                (1..slot).for_each(|earlier| positions[earlier] = ranges[earlier].start);
            }
        }
        self.levels.compiled.check_interner()
    }

    fn leaf(&mut self, list: &NumberedList, receiver: &mut impl Receiver) {
        let compiled = &self.levels.compiled;
        let width = compiled.layout.width;
        let codes = compiled.leaf_codes(list.operator, &mut self.codec);
        self.undefined[..width].fill(codes.is_none().into());
        if let Some(codes) = codes {
            compiled.layout.pack(|row| codes[row], &mut self.out);
        }
        receiver.receive(Candidates {
            vectors: &self.out[..width],
            undefined: &self.undefined[..width],
            origin: list.first_origin,
            stride: 0,
        });
    }

    /// Every list of the group on a block of the first slot and one term of each other.
    fn block(
        &mut self,
        group: &Group,
        ranges: &[Range<u64>],
        block: Range<usize>,
        positions: &[u64],
        receiver: &mut impl Receiver,
    ) {
        let compiled = &self.levels.compiled;
        let width = compiled.layout.width;
        for (at, slot) in self.slots.iter_mut().enumerate().take(ranges.len()).skip(1) {
            slot.tile.clear();
            slot.tile.extend(&slot.vectors[(positions[at] - ranges[at].start) as usize * width..][..width]);
            while slot.tile.len() < block.len() * width {
                slot.tile.extend_from_within(..slot.tile.len().min(block.len() * width - slot.tile.len()));
            }
        }
        for member in &group.members {
            let list = &self.lists[member.list];
            let rule = compiled.grammar.rule(list.rule);
            // Only an operand that is the same for the whole block is worth asking for its root.
            if rule.regroups_at(1) && member.slot_of[1] == 1 {
                let origin = self.slots[1].origins[(positions[1] - ranges[1].start) as usize];
                if rule.regroups(1, self.levels.level(group.slots[1]).list(origin).operator) {
                    continue;
                }
            }
            // Of two terms from one level, a commutative operator takes the later one first.
            let skipped = match rule.laws.commutative && group.slots[0] == group.slots[1] {
                true => (positions[1] + u64::from(rule.laws.idempotent)).saturating_sub(positions[0]),
                false => 0,
            };
            let Some(len @ 1..) = (block.len() as u64).checked_sub(skipped) else { continue };
            let words = len as usize * width;
            let operand = |&slot: &usize| match slot {
                0 => &self.slots[0].vectors[block.end * width - words..][..words],
                _ => &self.slots[slot].tile[..words],
            };
            let args: SmallVec<[&[u64]; 3]> = member.slot_of.iter().map(operand).collect();
            let out = &mut self.out[..words];
            let undefined = &mut self.undefined[..words];
            apply(compiled, list, &args, out, undefined, &mut self.codec);
            let origin = list.first_origin
                + positions
                    .iter()
                    .zip(&member.strides)
                    .map(|(position, stride)| position * stride)
                    .sum::<u64>();
            receiver.receive(Candidates {
                vectors: out,
                undefined,
                origin: origin + skipped * member.strides[0],
                stride: member.strides[0],
            });
        }
    }
}

/// Runs a list's kernel, and leaves `undefined` as [`Candidates`] has it.
fn apply(
    compiled: &CompiledProblem,
    list: &NumberedList,
    args: &[&[u64]],
    out: &mut [u64],
    undefined: &mut [u64],
    codec: &mut Codec,
) {
    let layout = compiled.layout;
    undefined.fill(0);
    if layout.is_partial() {
        mark_undefined_operands(layout, args, undefined);
    }
    compiled
        .code(compiled.grammar.rule(list.rule))
        .batch(Block { simd: compiled.simd, lanes: layout.lanes, args, out, undefined }, codec);
    if layout.is_partial() {
        out.chunks_exact_mut(layout.width)
            .zip(undefined.chunks_exact_mut(layout.width))
            .for_each(|(out, undefined)| keep_partial(layout, out, undefined));
    }
}

/// Marks the lanes where an operand is undefined, and the words that hold no lanes.
fn mark_undefined_operands(layout: Layout, args: &[&[u64]], undefined: &mut [u64]) {
    for (at, undefined) in undefined.chunks_exact_mut(layout.width).enumerate() {
        undefined[layout.lane_words..].fill(u64::MAX);
        for vector in args
            .iter()
            .map(|arg| &arg[at * layout.width..][..layout.width])
            .filter(|vector| !layout.is_total(vector))
        {
            let lanes = 0..layout.lane_words * layout.lanes.per_word();
            lanes
                .filter(|&lane| !layout.is_defined(vector, lane.min(layout.rows - 1)))
                .for_each(|lane| layout.lanes.set(undefined, lane, 1));
        }
    }
}

/// Turns a candidate's undefined lanes into bits of its vector. It is dropped only if all are.
#[inline]
fn keep_partial(layout: Layout, vector: &mut [u64], undefined: &mut [u64]) {
    vector[layout.lane_words..].fill(0);
    let mut missing = 0;
    if undefined[..layout.lane_words].iter().any(|&word| word != 0) {
        for lane in (0..layout.lane_words * layout.lanes.per_word())
            .filter(|&lane| layout.lanes.get(undefined, lane, false) != 0)
        {
            layout.lanes.set(vector, lane, 0);
            if lane < layout.rows {
                vector[layout.lane_words + lane / 64] |= 1 << (lane % 64);
                missing += 1;
            }
        }
    }
    undefined.fill((missing == layout.rows).into());
}
