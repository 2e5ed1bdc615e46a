//! Passes: a plan is walked once for each share of the stored levels whose indexes fit in memory.

use std::ops::Range;

use super::Request;
use super::index::{Index, index_bytes};
use super::plan::{Child, Step};
use super::shared::Shared;
use super::siblings::Shelf;
use crate::search::Solution;
use crate::search::halt::Flow;
use crate::search::levels::{LevelId, TermId};
use crate::store::{Reader, hash};

/// The parts of levels that one pass searches.
pub(super) type Parts = Vec<(LevelId, Range<u64>)>;

/// One pass over a plan, in which only some stored levels, or parts of them, are searched.
pub(super) struct Pass<'p> {
    pub request: &'p Request<'p>,
    pub shared: &'p Shared,
    pub shelf: &'p Shelf,
    /// By level.
    pub indexes: Vec<Option<&'p Index>>,
    /// By node, whether it leads to one of those.
    pub leads: Vec<bool>,
    /// Whether variables and constants that are not stored are tried.
    pub first: bool,
    /// The room of each thread's memo.
    pub memo_room: u64,
}

impl Pass<'_> {
    pub fn follows(&self, step: &Step) -> bool {
        match step.child {
            Child::Stored(level) => self.indexes[level.0].is_some(),
            Child::Node(node) => self.leads[node],
            Child::None => self.first,
        }
    }

    /// The term that a path leads to from `node`: a step and its siblings for each operator on the
    /// way, and then a position in a stored level.
    pub fn term(&self, node: usize, path: &[u64], reader: &mut Reader) -> Flow<Solution> {
        let (stage, step) = (self.request.stage, &self.request.plan.nodes[node].steps[path[0] as usize]);
        let siblings = stage.combination(&step.siblings, path[1]);
        let mut args =
            siblings.into_iter().map(|sibling| stage.term(sibling, reader)).collect::<Flow<Vec<_>>>()?;
        match step.child {
            Child::Node(child) => args.insert(step.hole, self.term(child, &path[2..], reader)?),
            Child::Stored(level) => {
                args.insert(step.hole, stage.term(TermId { level, position: path[2] }, reader)?)
            }
            Child::None => {}
        }
        Ok(stage.machine.apply(stage.machine.grammar.rule(step.rule), args))
    }
}

/// Divides the levels that a plan searches into passes whose indexes fit in memory.
pub(super) fn passes(request: &Request) -> Vec<Parts> {
    let (stage, resources) = (request.stage, request.resources);
    let children = request.plan.nodes.iter().flat_map(|node| &node.steps).map(|step| step.child);
    let mut levels: Vec<_> = children
        .filter_map(|child| if let Child::Stored(level) = child { Some(level) } else { None })
        .collect();
    levels.sort_unstable();
    levels.dedup();
    let resident: u64 = stage
        .levels()
        .filter(|(_, level)| level.table.is_resident())
        .map(|(_, level)| level.table.bytes())
        .sum();
    let bytes = resources.rig.index_room.unwrap_or(resources.usable.saturating_sub(resident) / 5 * 4);
    let capacity = (bytes / index_bytes(stage.machine.layout)).clamp(1, 1 << 25);
    let (mut passes, mut room) = (vec![Parts::new()], capacity);
    for level in levels {
        let mut start = 0;
        while start < stage.len(level) {
            if room == 0 {
                passes.push(Parts::new());
                room = capacity;
            }
            let end = stage.len(level).min(start + room);
            passes.iter_mut().last().into_iter().for_each(|parts| parts.push((level, start..end)));
            (room, start) = (room - (end - start), end);
        }
    }
    passes
}

/// See [`Cursor`](super::Cursor).
pub(super) fn signature(request: &Request, passes: &[Parts]) -> u64 {
    let plan = request.plan;
    let mut words = vec![
        request.goal as u64,
        request.stage.machine.rows.len() as u64,
        plan.complete.into(),
        plan.roots.len() as u64,
    ];
    for node in &plan.nodes {
        words.extend([node.key.weight.0, node.key.class.0 as u64]);
        words.extend(node.steps.iter().flat_map(|step| {
            [step.rule.0 as u64, step.hole as u64, step.tuples, step.per_grain.unwrap_or(0), step.grains]
        }));
    }
    words.extend(passes.iter().flat_map(|parts| {
        parts.iter().flat_map(|(level, range)| [level.0 as u64, range.end]).chain([u64::MAX])
    }));
    hash(&words)
}
