//! The agenda: the report's heap F of weight decomposition lists.

use std::mem::take;
use std::sync::Arc;

use min_max_heap::MinMaxHeap;
use smallvec::SmallVec;

use super::list::{DecompositionList, LevelKey};
use crate::exec::Resources;
use crate::problem::grammar::{ClassId, Grammar, Rule, RuleId};
use crate::problem::{Problem, Weight};
use crate::store::Fault;

/// A level that has terms, or may have.
#[derive(Clone, Copy)]
struct Known {
    weight: Weight,
    /// The operator at the root of all its terms, if they share one.
    root: Option<usize>,
}

/// The lists over the known levels that have not been drawn.
///
/// When the heap is full it discards its heaviest lists, and from the least discarded weight on it
/// is incomplete. Once the search gets there, the heap is filled again from the known levels.
#[derive(Clone)]
pub(crate) struct Agenda<'a> {
    problem: &'a Problem,
    grammar: &'a Grammar,
    /// By class, the rules that have it as an operand.
    users: Arc<[Vec<RuleId>]>,
    /// By class, lightest first.
    known: Vec<Vec<Known>>,
    saturated: Vec<bool>,
    heap: MinMaxHeap<DecompositionList>,
    capacity: usize,
    /// The least weight of which a list may be missing.
    horizon: Option<Weight>,
    /// The last level whose lists were drawn.
    drawn: Option<LevelKey>,
    /// How often lists were discarded, and the least weight that was.
    pub discards: Option<(u64, Weight)>,
}

impl<'a> Agenda<'a> {
    /// The bytes to allow for each list, since the heap doubles when it grows.
    const LIST_BYTES: u64 = 3 * size_of::<DecompositionList>() as u64;

    /// An agenda for the levels after `drawn`. Those up to it are to be [`Self::add`]ed.
    pub fn new(
        problem: &'a Problem,
        grammar: &'a Grammar,
        resources: &Resources,
        drawn: Option<LevelKey>,
    ) -> Self {
        // The look-ahead plans on a copy, so each has half of the share.
        let fitting = (resources.agenda_bytes / Self::LIST_BYTES / 2) as usize + problem.operators.len();
        let classes = grammar.classes.len();
        let mut users = vec![Vec::new(); classes];
        for (number, rule) in grammar.rules.iter().enumerate() {
            for class in &rule.args {
                if users[class.0].last() != Some(&RuleId(number)) {
                    users[class.0].push(RuleId(number));
                }
            }
        }
        // With a horizon of zero, the first question fills the heap.
        Self {
            problem,
            grammar,
            users: users.into(),
            known: vec![Vec::new(); classes],
            saturated: vec![false; classes],
            heap: MinMaxHeap::new(),
            capacity: resources.overrides.agenda.unwrap_or(fitting),
            horizon: Some(Weight(0)),
            drawn,
            discards: None,
        }
    }

    /// A copy that enters heavier lists than `weight` only when it gets to them.
    pub fn focused_on(&self, weight: Weight) -> Self {
        Self {
            users: self.users.clone(),
            known: self.known.clone(),
            saturated: self.saturated.clone(),
            heap: self.heap.iter().filter(|list| list.result.weight <= weight).cloned().collect(),
            horizon: self.horizon.into_iter().chain([weight.after()]).min(),
            ..*self
        }
    }

    /// Whether it surely has no further list of `weight` or less.
    pub fn is_past(&self, weight: Weight) -> bool {
        self.horizon.is_none_or(|horizon| weight < horizon)
            && self.heap.peek_min().is_none_or(|list| list.result.weight > weight)
    }

    pub fn len(&self) -> usize {
        self.heap.len()
    }

    pub fn bytes(&self) -> u64 {
        (self.heap.capacity() * size_of::<DecompositionList>()) as u64
    }

    /// The next level, or `None` if no further term can be new.
    pub fn next(&mut self) -> Result<Option<LevelKey>, Fault> {
        for refilled in [false, true] {
            while self.heap.peek_min().is_some_and(|list| self.saturated[list.result.class.0]) {
                self.heap.pop_min();
            }
            let next = self.heap.peek_min().map(|list| list.result);
            if self.horizon.is_none_or(|horizon| next.is_some_and(|next| next.weight < horizon)) {
                return Ok(next);
            }
            if !refilled {
                self.refill();
            }
        }
        Err(Fault::Memory)
    }

    /// Draws the lists of the level that [`Self::next`] named.
    pub fn draw(&mut self, level: LevelKey) -> Vec<DecompositionList> {
        self.drawn = Some(level);
        std::iter::from_fn(|| {
            self.heap.peek_min().is_some_and(|list| list.result == level).then(|| self.heap.pop_min())?
        })
        .collect()
    }

    /// The lists that [`Self::draw`] would give.
    pub fn peek(&mut self, level: LevelKey) -> Vec<DecompositionList> {
        let drawn = self.drawn;
        let lists = self.draw(level);
        self.drawn = drawn;
        self.heap.extend(lists.iter().cloned());
        lists
    }

    /// Notes that every vector of `class` is known, so that no more of its terms are built.
    pub fn saturate(&mut self, class: ClassId) {
        self.saturated[class.0] = true;
    }

    /// Enters the lists that have the new level as an operand. `root` is the operator at the root
    /// of all its terms, if they share one.
    pub fn add(&mut self, level: LevelKey, root: Option<usize>) {
        let last = self.known[level.class.0].last();
        assert!(
            last.is_none_or(|last| last.weight < level.weight),
            "levels come in the order of their weights"
        );
        self.known[level.class.0].push(Known { weight: level.weight, root });
        let users = self.users.clone();
        let known = take(&mut self.known);
        for &id in &users[level.class.0] {
            let args = &self.grammar.rule(id).args;
            // Each list is entered once, for the first position at which it has the new level.
            for first in (0..args.len()).filter(|&at| args[at] == level.class) {
                let choices = |(at, class): (usize, &ClassId)| {
                    let all = &known[class.0][..];
                    match at.cmp(&first) {
                        std::cmp::Ordering::Less if *class == level.class => &all[..all.len() - 1],
                        std::cmp::Ordering::Equal => &all[all.len() - 1..],
                        _ => all,
                    }
                };
                self.enter(id, &args.iter().enumerate().map(choices).collect::<SmallVec<[_; 3]>>());
            }
        }
        self.known = known;
    }

    fn refill(&mut self) {
        self.heap.clear();
        self.horizon = None;
        let known = take(&mut self.known);
        for (number, rule) in self.grammar.rules.iter().enumerate() {
            self.enter(
                RuleId(number),
                &rule.args.iter().map(|class| &known[class.0][..]).collect::<SmallVec<[_; 3]>>(),
            );
        }
        self.known = known;
    }

    /// Enters the lists of a rule whose operands are from these `choices`.
    fn enter(&mut self, id: RuleId, choices: &[&[Known]]) {
        if !self.saturated[self.grammar.rule(id).result.0]
            && let Some(mut args) = choices
                .iter()
                .map(|choice| Some(choice.first()?.weight))
                .collect::<Option<SmallVec<[_; 3]>>>()
        {
            self.choose(id, choices, 0, &mut args);
        }
    }

    /// Tries each choice at `position`. The later positions of `args` hold their lightest choices.
    fn choose(
        &mut self,
        id: RuleId,
        choices: &[&[Known]],
        position: usize,
        args: &mut SmallVec<[Weight; 3]>,
    ) {
        let rule = self.grammar.rule(id);
        let weigh = &self.problem.operators[rule.operator].weight;
        let Some(choice) = choices.get(position) else {
            let result = LevelKey { weight: weigh.apply(args), class: rule.result };
            if Some(result) > self.drawn && !is_mirrored(rule, args) {
                self.push(DecompositionList { result, rule: id, args: args.clone() });
            }
            return;
        };
        let regrouped = |known: &&Known| known.root.is_some_and(|root| rule.regroups(position, root));
        for known in choice.iter().filter(|known| !regrouped(known)) {
            args[position] = known.weight;
            if self.horizon.is_some_and(|horizon| weigh.apply(args) >= horizon) {
                break;
            }
            self.choose(id, choices, position + 1, args);
        }
        args[position] = choice[0].weight;
    }

    fn push(&mut self, list: DecompositionList) {
        self.heap.push(list);
        if self.heap.len() > self.capacity
            && let Some(DecompositionList { result: LevelKey { weight, .. }, .. }) = self.heap.pop_max()
        {
            self.horizon = Some(self.horizon.map_or(weight, |horizon| horizon.min(weight)));
            self.discards =
                Some(self.discards.map_or((1, weight), |(count, least)| (count + 1, least.min(weight))));
        }
    }
}

/// Whether the list with its operands swapped is built instead.
fn is_mirrored(rule: &Rule, args: &[Weight]) -> bool {
    rule.laws.commutative && (args[0], rule.args[0]) < (args[1], rule.args[1])
}
