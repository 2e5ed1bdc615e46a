//! What the look-ahead will try: the decomposition lists past the stored levels, and for each the
//! operand that is worked out from the goal.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::exec::cost;
use crate::levels::{DecompositionList, LevelId, LevelKey, Levels, Outlook};
use crate::problem::grammar::RuleId;
use crate::problem::{Sort, Weight};
use crate::solvers::solver::CostEstimate;
use crate::theory::Domain;

/// With fewer siblings, a step is not narrowed row by row.
pub(super) const MANY_SIBLINGS: u64 = 48;

/// Where a step looks for its unknown operand.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Child {
    Stored(LevelId),
    Node(usize),
    /// The rule has no operands.
    None,
}

impl Child {
    pub fn level(self) -> Option<LevelId> {
        if let Self::Stored(level) = self { Some(level) } else { None }
    }
}

/// A list, with every operand but the one at `hole` taken from a stored level.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Step {
    /// Tells it from the other steps of its plan.
    pub number: usize,
    pub rule: RuleId,
    pub hole: usize,
    pub siblings: SmallVec<[LevelId; 3]>,
    /// The combinations of siblings.
    pub tuples: u64,
    pub child: Child,
    /// Whether it has two stored operands and an inverse, and its codes are numbers.
    pub suits_rows: bool,
    /// The cost of one combination.
    each: Cost,
    /// The combinations of one grain, unless the child is cut into grains itself.
    pub per_grain: Option<u64>,
    pub grains: u64,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Cost {
    /// If each sibling is tried by itself. This shapes a plan, and so is part of its signature.
    likely: f64,
    /// If the constraints reject nothing.
    blind: f64,
    /// With the fast ways through many siblings, and with the memo.
    expected: f64,
}

/// The terms of one level that is not stored.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Node {
    pub key: LevelKey,
    pub steps: Vec<Step>,
    cost: Cost,
    pub grains: u64,
}

impl Node {
    /// Whether a failed search of this node is worth remembering.
    pub fn is_costly(&self) -> bool {
        self.cost.likely > cost::MEMORABLE
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::solvers) struct Plan {
    /// Each comes after its children.
    pub(super) nodes: Vec<Node>,
    /// Lightest first.
    pub(super) roots: Vec<usize>,
    /// Whether every term of the roots' levels is covered.
    pub(super) complete: bool,
}

struct Planner<'p> {
    levels: &'p Levels<'p>,
    outlook: &'p Outlook,
    /// Levels that are taken to be stored, with their sizes. Such a plan is only costed.
    assumed: &'p [(LevelKey, u64)],
    /// For a partial plan, the most that one step may cost. Steps that cannot be taken are left out.
    allowance: Option<f64>,
    nodes: Vec<Node>,
    /// By level and by the depth that is left.
    planned: FxHashMap<(LevelKey, u32), Option<usize>>,
}

impl Plan {
    /// The plan that tries every term of `sort` at the outlook's last weight. There is none if
    /// some term has two operands that are not stored.
    pub fn complete(
        levels: &Levels,
        outlook: &Outlook,
        sort: Sort,
        assumed: &[(LevelKey, u64)],
    ) -> Option<Self> {
        let mut planner = Planner {
            levels,
            outlook,
            assumed,
            allowance: None,
            nodes: Vec::new(),
            planned: FxHashMap::default(),
        };
        let keys = levels
            .compiled
            .grammar
            .accepted(sort)
            .iter()
            .map(|&class| LevelKey { weight: outlook.last, class });
        let roots = keys
            .filter(|key| outlook.lists.contains_key(key))
            .map(|key| planner.node(key, u32::MAX))
            .collect::<Option<_>>()?;
        Self::new(planner.nodes, roots, true)
    }

    /// A plan for terms of `sort` heavier than `past` that have at most `depth` operators above
    /// their stored parts. It takes the cheapest steps that fit the allowance.
    pub fn partial(
        levels: &Levels,
        outlook: &Outlook,
        sort: Sort,
        past: Weight,
        depth: u32,
        allowance: f64,
    ) -> Option<Self> {
        let mut planner = Planner {
            levels,
            outlook,
            assumed: &[],
            allowance: Some(allowance),
            nodes: Vec::new(),
            planned: FxHashMap::default(),
        };
        let keys = outlook
            .lists
            .keys()
            .filter(|key| key.weight > past && levels.compiled.grammar.accepted(sort).contains(&key.class));
        let roots: Vec<_> = keys.filter_map(|&key| planner.node(key, depth)).collect();
        let mut nodes = planner.nodes;
        let mut costs: Vec<_> = roots.iter().flat_map(|&root| &nodes[root].steps).map(Step::cost).collect();
        costs.sort_by(f64::total_cmp);
        let dearest = costs
            .iter()
            .scan(0.0, |spent, &cost| {
                *spent += cost;
                (*spent <= allowance).then_some(cost)
            })
            .last()?;
        for &root in &roots {
            let mut steps = std::mem::take(&mut nodes[root].steps);
            steps.retain(|step| step.cost() <= dearest);
            nodes[root] = Node::new(nodes[root].key, steps)?;
        }
        Self::new(nodes, roots, false)
    }

    fn new(mut nodes: Vec<Node>, roots: Vec<usize>, complete: bool) -> Option<Self> {
        let steps = nodes.iter_mut().flat_map(|node| &mut node.steps);
        steps.enumerate().for_each(|(number, step)| step.number = number);
        roots
            .iter()
            .try_fold(0u64, |sum, &root| sum.checked_add(nodes[root].grains))
            .filter(|grains| grains >> 63 == 0)?;
        Some(Self { nodes, roots, complete })
    }

    pub fn cost(&self) -> CostEstimate {
        let costs = self.roots.iter().map(|&root| self.nodes[root].cost);
        costs.map(|cost| CostEstimate { cautious: cost.likely, expected: cost.expected }).sum()
    }

    pub(super) fn grains(&self) -> u64 {
        self.roots.iter().map(|&root| self.nodes[root].grains).sum()
    }

    /// The cost if the constraints reject nothing.
    pub(super) fn blind_cost(&self) -> f64 {
        self.roots.iter().map(|&root| self.nodes[root].cost.blind).sum()
    }
}

impl Step {
    pub fn expected_cost(&self) -> f64 {
        self.tuples as f64 * self.each.expected
    }

    /// The cautious cost of one combination of siblings.
    pub fn tuple_cost(&self) -> f64 {
        self.each.likely
    }

    fn cost(&self) -> f64 {
        self.tuples as f64 * self.each.likely
    }
}

impl Node {
    fn new(key: LevelKey, steps: Vec<Step>) -> Option<Self> {
        let likely = steps.iter().map(Step::cost).sum();
        let blind = steps.iter().map(|step| step.tuples as f64 * step.each.blind).sum();
        let expected = steps.iter().map(Step::expected_cost).sum();
        let grains = steps.iter().try_fold(0u64, |sum, step| sum.checked_add(step.grains))?;
        Some(Self { key, steps, cost: Cost { likely, blind, expected }, grains })
    }
}

impl Planner<'_> {
    fn stored(&self, key: LevelKey) -> Option<(LevelId, u64)> {
        let assumed = || {
            self.assumed.iter().find(|(level, _)| *level == key).map(|&(_, len)| (LevelId(usize::MAX), len))
        };
        self.levels.find(key).map(|level| (level, self.levels.len(level))).or_else(assumed)
    }

    fn node(&mut self, key: LevelKey, depth: u32) -> Option<usize> {
        if let Some(&known) = self.planned.get(&(key, depth)) {
            return known;
        }
        let levels = self.levels;
        let lists = self.outlook.lists.get(&key)?;
        let steps = lists.iter().filter(|list| !levels.is_covered(list, lists)).map(|list| (list, depth));
        let steps: Option<Vec<_>> = match self.allowance {
            Some(most) => Some(
                steps
                    .filter_map(|(list, depth)| self.step(list, depth))
                    .filter(|step| step.cost() <= most)
                    .collect(),
            ),
            None => steps.map(|(list, depth)| self.step(list, depth)).collect(),
        };
        let node =
            steps.filter(|steps| !steps.is_empty()).and_then(|steps| Node::new(key, steps)).map(|node| {
                self.nodes.push(node);
                self.nodes.len() - 1
            });
        self.planned.insert((key, depth), node);
        node
    }

    /// The cheapest way to try a list's terms.
    fn step(&mut self, list: &DecompositionList, depth: u32) -> Option<Step> {
        let keys: SmallVec<[LevelKey; 3]> = list.operands(self.levels.compiled.grammar).collect();
        let stored: SmallVec<[_; 3]> = keys.iter().map(|&key| self.stored(key)).collect();
        let mut missing = (0..keys.len()).filter(|&at| stored[at].is_none());
        match (missing.next(), missing.next()) {
            (None, _) if keys.is_empty() => {
                let each = Cost { likely: cost::LOOKUP, blind: cost::LOOKUP, expected: cost::LOOKUP };
                Some(Step {
                    number: 0,
                    suits_rows: false,
                    rule: list.rule,
                    hole: 0,
                    siblings: SmallVec::new(),
                    tuples: 1,
                    child: Child::None,
                    each,
                    per_grain: Some(1),
                    grains: 1,
                })
            }
            (None, _) => {
                let steps = stored.iter().flatten().enumerate().filter_map(|(hole, &(level, len))| {
                    self.step_at(list, &stored, hole, Child::Stored(level), len)
                });
                steps.min_by(|a, b| a.cost().total_cmp(&b.cost()))
            }
            (Some(hole), None) if depth > 1 => {
                let child =
                    self.node(keys[hole], if self.allowance.is_some() { depth - 1 } else { depth })?;
                self.step_at(list, &stored, hole, Child::Node(child), 0)
            }
            _ => None,
        }
    }

    fn step_at(
        &self,
        list: &DecompositionList,
        stored: &[Option<(LevelId, u64)>],
        hole: usize,
        child: Child,
        len: u64,
    ) -> Option<Step> {
        let code = self.levels.compiled.code(self.levels.compiled.grammar.rule(list.rule));
        let others =
            || stored.iter().enumerate().filter(|(at, _)| *at != hole).filter_map(|(_, level)| *level);
        let tuples = others().try_fold(1u64, |product, (_, len)| product.checked_mul(len))?;
        let survival = code.survival(hole);
        let slowness = if code.is_vectorised() { 1.0 } else { cost::SCALAR_SLOWDOWN };
        let below = match child {
            Child::Node(node) => self.nodes[node].cost,
            _ => {
                let likely = if survival == Some(1.0) { cost::LOOKUP } else { cost::TRIE_SEARCH };
                Cost {
                    likely,
                    blind: cost::TRIE_SEARCH + len as f64 * cost::TRIAL * slowness,
                    expected: likely,
                }
            }
        };
        // With exact sub-goals, such a step takes the fast way. About half of them are.
        let screened = if matches!(child, Child::Stored(_)) && code.can_undo(hole) { 0.6 } else { 1.0 };
        let own = cost::INVERSE * slowness * (1 + others().count() / 2) as f64;
        let function = &self.levels.compiled.operator(self.levels.compiled.grammar.rule(list.rule)).function;
        let has_interned = function.params.iter().chain([&function.result]).any(Domain::is_interned);
        let suits_rows = stored.len() == 2 && child.level().is_some() && survival.is_some() && !has_interned;
        let with =
            |below_cost: f64| screened * (own + survival.map_or(below.blind, |share| share * below_cost));
        let expected = match child {
            Child::Node(_) => with(cost::UNREPEATED * below.expected),
            _ if suits_rows => {
                let share =
                    if function.result.is_signed() { cost::NARROWED_INTEGERS } else { cost::NARROWED_WORDS };
                let tried = tuples.min(MANY_SIBLINGS);
                with(below.expected) * (tried as f64 + share * (tuples - tried) as f64) / tuples as f64
            }
            _ => with(below.expected),
        };
        let each = Cost { likely: with(below.likely), blind: own + below.blind, expected };
        let (per_grain, grains) = match child {
            Child::Node(node) if below.likely > cost::GRAIN || below.blind > cost::BLIND_GRAIN => {
                (None, tuples.checked_mul(self.nodes[node].grains)?)
            }
            _ => {
                let per_grain =
                    ((cost::GRAIN / each.likely).min(cost::BLIND_GRAIN / each.blind) as u64).max(1);
                (Some(per_grain), tuples.div_ceil(per_grain))
            }
        };
        Some(Step {
            number: 0,
            suits_rows,
            rule: list.rule,
            hole,
            siblings: others().map(|(level, _)| level).collect(),
            tuples,
            child,
            each,
            per_grain,
            grains,
        })
    }
}
