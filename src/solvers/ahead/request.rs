//! What all threads of one look-ahead read.

use std::collections::BTreeSet;

use super::plan::{Child, Plan, Step};
use crate::exec::{Exec, Flow, cost};
use crate::levels::index::{Finder, Indexed, Unpacked};
use crate::levels::{CompiledGoal, LevelId, Levels, TermId};
use crate::problem::Solution;
use crate::solvers::helpers::Peers;
use crate::store::{Reader, hash};
use crate::theory::Compiled;

/// The most terms of one level that are tried for one sub-goal, when several solutions are wanted.
const MOST_MATCHES: usize = 1 << 15;

/// One plan for one goal.
pub(super) struct Request<'r> {
    pub levels: &'r Levels<'r>,
    pub indexed: Indexed<'r>,
    pub exec: Exec<'r>,
    pub goal: &'r CompiledGoal,
    pub plan: &'r Plan,
    /// The solutions that the goal should have, and those that it has.
    pub wanted: usize,
    pub known: &'r [Solution],
    /// On a worker, where its grains come from, and who has the blocks that it lacks.
    pub peers: Option<&'r dyn Peers>,
}

impl<'r> Request<'r> {
    /// Whether a sub-goal that is met twice needs to be searched only once.
    pub fn remembers(&self) -> bool {
        self.plan.complete && self.wanted == 1
    }

    /// The number of this machine among those that walk the plan, and how many do.
    pub fn seat(&self) -> (usize, usize) {
        self.peers.map_or((0, 1), |peers| peers.seat())
    }

    /// Whether a worker passes through the sub-goals of a step that others have leased, to remember them. Every
    /// worker would, so the more there are, the costlier those must be.
    pub fn learns_from_others(&self, step: &Step) -> bool {
        let workers = self.seat().1 as f64;
        workers > 1.0 && self.remembers() && step.tuple_cost() > cost::GRAIN * workers / 2.0
    }

    pub fn finder(&self) -> Finder<'r> {
        Finder::new(self.indexed, if self.wanted == 1 { 1 } else { MOST_MATCHES })
    }

    /// The operator of a step that has operands.
    #[inline]
    pub fn code(&self, step: &Step) -> &'r Compiled {
        self.levels.compiled.code(self.levels.compiled.grammar.rule(step.rule))
    }

    /// The whole of a level with a code for each lane, unless it is too large to keep.
    #[inline]
    pub fn unpacked(&self, level: LevelId) -> Option<&'r Unpacked> {
        self.indexed.unpacked(self.levels.level(level))
    }

    /// The term that a path leads to from `node`: a step and its siblings for each operator on the
    /// way, and then a position in a stored level.
    pub fn term(&self, node: usize, path: &[u64], reader: &mut Reader) -> Flow<Solution> {
        let levels = self.levels;
        let step = &self.plan.nodes[node].steps[path[0] as usize];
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

    /// Names the goal, the plan and the levels that it searches, for a bookmark. Checkpoints keep it, so
    /// it is part of the folder format.
    pub fn signature(&self) -> u64 {
        let plan = self.plan;
        let mut words = vec![
            self.goal.number as u64,
            self.levels.compiled.rows.len() as u64,
            plan.complete.into(),
            plan.roots.len() as u64,
        ];
        let mut searched = BTreeSet::new();
        for node in &plan.nodes {
            words.extend([node.key.weight.0, node.key.class.0 as u64]);
            for step in &node.steps {
                let per_grain = step.per_grain.unwrap_or(0);
                words.extend([step.rule.0 as u64, step.hole as u64, step.tuples, per_grain, step.grains]);
                searched.extend(step.child.level());
            }
        }
        words.extend(searched.into_iter().flat_map(|level| [level.0 as u64, self.levels.len(level)]));
        words.push(u64::MAX);
        hash(&words)
    }
}
