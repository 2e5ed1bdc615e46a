//! The choice between storing the next level and looking ahead without it, and of when to guess.
//! It changes what a search costs, and never what it proves.

use std::sync::Arc;

use super::goals::GoalState;
use super::state::RunState;
use crate::exec::{Stop, cost};
use crate::levels::{Enumeration, LevelKey, Outlook, Place, Upcoming};
use crate::problem::{Sort, Weight};
use crate::solvers::{Allowance, CostEstimate, Solver};

/// A level serves the weights after the next one too, so its saving counts this many times.
const LATER_WEIGHTS: f64 = 3.0;
/// A level is stored anyway if it costs this share of the look-ahead,
const NEGLIGIBLE: f64 = 0.25;
/// or this many look-aheads when case splits need it for their proof.
const FOR_SPLITS: f64 = 4.0;
/// Guesses cost this share of the work that they come before.
const GUESSING: f64 = 0.2;
/// A round of guesses costs at least this many times the last, so all take a bounded share.
const GUESS_GROWTH: f64 = 3.0;

/// With this many classes, a choice for each level would cost more than it saves, so one is made for a whole weight.
const MANY_CLASSES: usize = 16;

pub(super) enum Action {
    Store,
    LookAhead(Arc<Outlook>),
    /// No term weighs more than `from` and at most `to`.
    Skip {
        from: Weight,
        to: Weight,
    },
    Stop(Stop),
}

/// All that the choice depends on.
#[derive(Clone, Copy)]
pub(super) struct Situation<'s> {
    pub enumeration: &'s Enumeration<'s>,
    pub upcoming: &'s Upcoming,
    pub state: &'s RunState,
    pub solvers: &'s [Box<dyn Solver>],
    /// Why no further level can be stored, if that has been tried.
    pub blocked: Option<Stop>,
    pub tracing: bool,
    /// For a forecast: whether to take it that every level fits in memory.
    pub is_ample: bool,
}

impl Situation<'_> {
    /// What to do, and what that will cost.
    pub fn choose(&self) -> (Action, CostEstimate) {
        let cost = CostEstimate { cautious: self.upcoming.cost, expected: self.upcoming.cost };
        let storing = (self.obstacle().map_or(Action::Store, Action::Stop), cost);
        if self.state.settings.census {
            return storing;
        }
        // The goals that are furthest behind set the weight to look at.
        let Some(tried) = self.behind().map(|(_, goal)| goal.by_class.plain).min() else { return storing };
        let is_tried = self.upcoming.key.weight <= tried;
        // Storing a level tries its terms too, but gives only one solution for each goal.
        let may_store = self.obstacle().is_none() && (self.state.settings.wanted() == 1 || is_tried);
        if may_store && self.is_within_a_weight() {
            return storing;
        }
        let (stake, assumed) = self.at_stake();
        let planning = cost::PLANNED_LIST * self.enumeration.agenda.len() as f64;
        let is_cheap = stake.cost < if is_tried { cost::TRIFLING_LEVEL } else { planning };
        if may_store && (self.tracing || self.is_begun() || is_cheap) {
            return storing;
        }

        let Some(outlook) = self.enumeration.outlook_past(tried) else { return storing };
        if outlook.last.before() > tried {
            return (Action::Skip { from: tried, to: outlook.last.before() }, CostEstimate::default());
        }
        let Some(look) = self.look_cost(&outlook, &[]) else { return storing };
        if may_store && self.pays(&stake, &assumed, &outlook, look) {
            storing
        } else {
            (Action::LookAhead(outlook), look)
        }
    }

    fn takes_whole_weights(&self) -> bool {
        self.enumeration.levels.compiled.grammar.classes.len() >= MANY_CLASSES
    }

    /// Whether the choice for the upcoming level was made with an earlier one of its weight.
    pub fn is_within_a_weight(&self) -> bool {
        self.takes_whole_weights()
            && self.enumeration.levels.frontier().is_some_and(|last| last.weight == self.upcoming.key.weight)
    }

    /// The levels that a choice to store is about: as if they were one, and each with its terms.
    fn at_stake(&self) -> (Upcoming, Vec<(LevelKey, u64)>) {
        let mut stake = self.upcoming.clone();
        let mut levels = vec![(stake.key, stake.terms)];
        if self.takes_whole_weights() {
            for (key, terms, cost) in self.enumeration.rest_of_weight(self.upcoming) {
                (stake.terms, stake.cost) = (stake.terms.saturating_add(terms), stake.cost + cost);
                levels.push((key, terms));
            }
        }
        (stake, levels)
    }

    /// Whether the run has chosen to store the upcoming level before, here or on workers.
    pub fn is_begun(&self) -> bool {
        self.enumeration.has_draft() || self.state.ledger.has(self.upcoming.key)
    }

    /// Why the upcoming level must not be stored, if so.
    fn obstacle(&self) -> Option<Stop> {
        let settings = &self.state.settings;
        let weight = self.upcoming.key.weight;
        let is_allowed = settings.allows(weight) && settings.max_stored.is_none_or(|most| weight <= most);
        self.blocked.or((!is_allowed).then_some(Stop::MaxWeight))
    }

    fn ceiling(&self, goal: &GoalState) -> Weight {
        goal.ceiling(self.state.settings.wanted())
    }

    /// The goals for which terms without a split are left to try.
    fn behind(&self) -> impl Iterator<Item = (usize, &GoalState)> {
        self.state.open_goals().filter(|(_, goal)| {
            goal.by_class.plain < self.ceiling(goal)
                && self.state.settings.allows(goal.by_class.plain.after())
        })
    }

    /// The cost of looking ahead for every goal that needs it, if the `assumed` levels were stored.
    pub fn look_cost(&self, outlook: &Outlook, assumed: &[(LevelKey, u64)]) -> Option<CostEstimate> {
        let levels = &self.enumeration.levels;
        let mut sorts: Vec<(Sort, f64)> = Vec::new();
        for (goal, _) in self.behind().filter(|&(goal, _)| needs_look(self.state, goal, outlook.last)) {
            let sort = levels.compiled.goals[goal].sort;
            match sorts.iter_mut().find(|(known, _)| *known == sort) {
                Some((_, goals)) => *goals += 1.0,
                None => sorts.push((sort, 1.0)),
            }
        }
        let of_sort = |&(sort, goals): &(Sort, f64)| {
            let each = self
                .solvers
                .iter()
                .find_map(|solver| solver.look_ahead_cost(levels, outlook, sort, assumed))?;
            Some(each.map(|each| goals * each + (goals - 1.0) * cost::FURTHER_GOAL))
        };
        sorts.iter().map(of_sort).sum()
    }

    /// Whether to store the levels at `stake`, which are `assumed`, before a look-ahead that costs `look` without them.
    fn pays(
        &self,
        stake: &Upcoming,
        assumed: &[(LevelKey, u64)],
        outlook: &Outlook,
        look: CostEstimate,
    ) -> bool {
        let Upcoming { key, terms, cost: store, .. } = *stake;
        let price = store + cost::INDEXED_TERM * terms as f64;
        let is_dear = price > cost::DEAR_LEVEL;
        let dearness =
            match if self.is_ample { Some(Place::Memory) } else { self.enumeration.place_of(stake) } {
                None => return false,
                Some(_) if is_dear => cost::OUT_OF_CACHE,
                Some(Place::Memory) => 1.0,
                Some(Place::Disk) => cost::ON_DISK,
            };
        let estimate = |look: CostEstimate| if is_dear { look.expected } else { look.cautious };
        let look = estimate(look);
        if key.weight == outlook.last {
            return dearness * store < look;
        }
        let goes_further = self.state.settings.allows(outlook.last.after())
            && self.behind().any(|(_, goal)| outlook.last < self.ceiling(goal));
        let saved = look - self.look_cost(outlook, assumed).map_or(look, estimate);
        let gain = if goes_further { LATER_WEIGHTS * saved } else { saved };

        let splits_lag = |goal: &GoalState| goal.by_class.split < goal.by_class.plain.min(self.ceiling(goal));
        let share =
            if self.state.open_goals().any(|(_, goal)| splits_lag(goal)) { FOR_SPLITS } else { NEGLIGIBLE };
        dearness * price < gain.max(share * look)
    }
}

/// Whether terms of `weight` without a split are left to try for a goal.
pub(super) fn needs_look(state: &RunState, goal: usize, weight: Weight) -> bool {
    let goal = &state.goals[goal];
    goal.is_open(&state.settings)
        && goal.by_class.plain < weight
        && weight <= goal.ceiling(state.settings.wanted())
}

/// What to spend on guesses before work of this cost, if anything.
pub(super) fn guesses_before(work: CostEstimate, state: &RunState) -> Option<Allowance> {
    let work = work.cautious.min(work.expected.max(cost::DEAR_LOOK));
    let total = (GUESSING * work).min(cost::MOST_GUESSING);
    let has_use = !state.settings.census && state.settings.wanted() == 1;
    if !has_use || work < cost::WORTH_GUESSING || total < GUESS_GROWTH * state.guessed as f64 {
        return None;
    }
    Some(Allowance { total, goals: state.open_goals().count() })
        .filter(|allowance| allowance.each() >= cost::LEAST_GUESS)
}
