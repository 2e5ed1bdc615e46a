//! Passes: a plan is walked once for each share of the stored levels whose indexes fit in memory.

use std::sync::Arc;

use super::plan::{Child, Step};
use super::request::Request;
use super::shared::Shared;
use crate::exec::Flow;
use crate::levels::index::{Index, Part, Unpacked};
use crate::levels::{LevelId, TermId};
use crate::problem::Solution;
use crate::store::{Reader, hash};

/// The parts of levels that one pass searches.
pub(super) type Parts = Vec<Part>;

/// One pass over a plan, in which only some stored levels, or parts of them, are searched.
pub(super) struct Pass<'p> {
    pub request: &'p Request<'p>,
    pub shared: &'p Shared,
    /// By level.
    pub indexes: Vec<Option<Arc<Index>>>,
    /// By node, whether it leads to one of those.
    pub leads: Vec<bool>,
    /// Whether variables and constants that are not stored are tried.
    pub first: bool,
    /// The room of each thread's memo.
    pub memo_room: u64,
}

impl<'p> Pass<'p> {
    /// The pass of this `number` among `count`, which searches `parts`.
    pub fn new(
        request: &'p Request<'p>,
        shared: &'p Shared,
        parts: &[Part],
        number: usize,
        count: usize,
    ) -> Self {
        let levels = request.levels;
        // The indexes of other whole levels stay, unless this plan needs their room.
        let stays = |(level, positions): &Part| {
            count == 1 && *positions == (0..levels.len(*level)) && levels.level(*level).records.is_resident()
        };
        let resources = request.exec.resources;
        let mut pass = Self {
            request,
            shared,
            indexes: levels.indexes.select(parts, stays),
            leads: Vec::new(),
            first: number == 0,
            memo_room: resources.memo_bytes / resources.threads as u64,
        };
        for node in &request.plan.nodes {
            let leads = node.steps.iter().any(|step| pass.follows(step));
            pass.leads.push(leads);
        }
        pass
    }

    /// The whole of a level with a code for each lane, unless it is too large to keep.
    pub fn unpacked(&self, level: LevelId) -> Option<&'p Unpacked> {
        let levels = self.request.levels;
        levels.indexes.unpacked(levels.level(level), self.request.exec.resources)
    }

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
        let levels = self.request.levels;
        let step = &self.request.plan.nodes[node].steps[path[0] as usize];
        let siblings = levels.combination(&step.siblings, path[1]);
        let mut args =
            siblings.into_iter().map(|sibling| levels.term(sibling, reader)).collect::<Flow<Vec<_>>>()?;
        match step.child {
            Child::Node(child) => args.insert(step.hole, self.term(child, &path[2..], reader)?),
            Child::Stored(level) => {
                args.insert(step.hole, levels.term(TermId { level, position: path[2] }, reader)?)
            }
            Child::None => {}
        }
        Ok(levels.compiled.apply(levels.compiled.grammar.rule(step.rule), args))
    }
}

/// Divides the levels that a plan searches into passes whose indexes fit in memory.
pub(super) fn passes(request: &Request) -> Vec<Parts> {
    let levels = request.levels;
    let resources = request.exec.resources;
    let children = request.plan.nodes.iter().flat_map(|node| &node.steps).map(|step| step.child);
    let mut searched: Vec<_> = children
        .filter_map(|child| if let Child::Stored(level) = child { Some(level) } else { None })
        .collect();
    searched.sort_unstable();
    searched.dedup();
    let resident: u64 =
        levels.iter().filter(|level| level.records.is_resident()).map(|level| level.records.bytes()).sum();
    let bytes = resources.overrides.index_room.unwrap_or(resources.usable.saturating_sub(resident) / 5 * 4);
    let capacity = (bytes / Index::term_bytes(levels.compiled.layout)).clamp(1, 1 << 25);
    let mut passes = vec![Parts::new()];
    let mut room = capacity;
    for level in searched {
        let mut start = 0;
        while start < levels.len(level) {
            if room == 0 {
                passes.push(Parts::new());
                room = capacity;
            }
            let end = levels.len(level).min(start + room);
            passes.iter_mut().last().into_iter().for_each(|parts| parts.push((level, start..end)));
            room -= end - start;
            start = end;
        }
    }
    passes
}

/// Names the goal, the plan and its passes, for a bookmark. A resume under another budget may have
/// other passes, and then begins the weight again.
pub(super) fn signature(request: &Request, passes: &[Parts]) -> u64 {
    let plan = request.plan;
    let mut words = vec![
        request.goal.number as u64,
        request.levels.compiled.rows.len() as u64,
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
