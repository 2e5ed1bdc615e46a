//! The choice between storing the next level and looking ahead without it.
//!
//! Costs are in nanoseconds of one thread. They come from level sizes and from constants measured
//! in the benchmarks, never from a clock, so that equal options give equal results.

use super::Stop;
use super::agenda::Key;
use super::engine::Engine;
use super::halt::Flow;
use super::levels::{Source, Stage};
use super::look::{Outlook, Plan, index_bytes};
use crate::problem::{Sort, Weight};

/// For any level, however small.
const LEVEL: f64 = 5_000.0;
/// For each candidate, and for each word of its vector.
const CANDIDATE: f64 = 5.0;
const WORD: f64 = 2.0;
/// For each lane of an operator that has no vector kernel.
const SCALAR_LANE: f64 = 30.0;
/// For each term of a lighter level that a new level is checked against.
const LIGHTER: f64 = 4.0;
/// For each term that the look-ahead indexes.
const INDEX: f64 = 60.0;
/// For each list of the agenda, when a look-ahead is planned.
const PLANNING: f64 = 40.0;
/// For each further goal that is looked for.
const GOAL: f64 = 10_000.0;
/// A level this cheap is stored whether it helps or not.
const TRIFLE: f64 = 100_000.0;

pub(super) enum Action {
    Store,
    Look(Outlook),
    /// No goal can have a term up to this weight that is not tried yet.
    Skip(Weight),
    Stop(Stop),
}

/// The candidates of a list, where only half of the pairs count that may be swapped.
fn candidates(stage: &Stage, source: &Source) -> f64 {
    let all: f64 = source.operands.iter().map(|&level| stage.len(level) as f64).product();
    let halved =
        stage.machine.grammar.rule(source.rule).laws.commutative && source.operands[0] == source.operands[1];
    if halved { all / 2.0 } else { all }
}

pub(super) fn store_cost(stage: &Stage, sources: &[Source]) -> f64 {
    let (machine, layout) = (&stage.machine, stage.machine.layout);
    let each = |source: &Source| {
        let scalar =
            !source.operands.is_empty() && !machine.code(machine.grammar.rule(source.rule)).is_vectorised();
        CANDIDATE + WORD * layout.width as f64 + if scalar { SCALAR_LANE * layout.rows as f64 } else { 0.0 }
    };
    LEVEL + sources.iter().map(|source| candidates(stage, source) * each(source)).sum::<f64>()
}

/// An estimate of a level's terms: its candidates, at the yield of the class's last level.
pub(super) fn expected_terms(engine: &Engine, key: Key, sources: &[Source]) -> u64 {
    let stage = &engine.stage;
    let total = |sources: &[Source]| sources.iter().map(|source| candidates(stage, source)).sum::<f64>();
    let of_class = || stage.levels().map(|(_, level)| level).filter(|level| level.key.class == key.class);
    let share = of_class()
        .next_back()
        .map_or(1.0, |level| (level.table.len() as f64 / total(&level.sources)).min(1.0));
    let left = stage
        .machine
        .capacity(key.class)
        .map_or(u64::MAX, |all| all - of_class().map(|level| level.table.len()).sum::<u64>());
    ((total(sources) * share).ceil() as u64).min(left)
}

/// What to do when `next` is the lightest level that is not stored, and what that will cost.
pub(super) fn choose(engine: &mut Engine, next: Key) -> Flow<(Action, f64)> {
    let sources = engine.stage.sources(&engine.agenda.peek(next));
    let engine = &*engine;
    let (stage, book, settings) = (&engine.stage, &engine.run.book, &engine.run.book.settings);
    let lighter: u64 = stage
        .levels()
        .filter(|(_, level)| level.key.class == next.class)
        .map(|(_, level)| level.table.len())
        .sum();
    let store = sources
        .as_ref()
        .map_or(f64::INFINITY, |sources| store_cost(stage, sources) + LIGHTER * lighter as f64);
    let obstacle = engine
        .blocked
        .or((settings.max_stored.is_some_and(|most| next.weight > most) || !settings.allows(next.weight))
            .then_some(Stop::MaxWeight));
    let storing = (obstacle.map_or(Action::Store, Action::Stop), store);
    if settings.census {
        return Ok(storing);
    }

    // The goals that are furthest behind set the weight to look at.
    let wanted = settings.wanted();
    let behind = || {
        book.open_goals().filter(|(_, goal)| {
            goal.plain < goal.ceiling(wanted) && settings.allows(Weight(goal.plain.0 + 1))
        })
    };
    let Some(cleared) = behind().map(|(_, goal)| goal.plain).min() else { return Ok(storing) };
    // Storing a level tries its terms too, but gives only one solution for each goal.
    let may_store = obstacle.is_none() && (wanted == 1 || next.weight <= cleared);
    let planning = PLANNING * engine.agenda.len() as f64;
    if may_store
        && (engine.trace
            || engine.draft.is_some()
            || store < if next.weight <= cleared { TRIFLE } else { planning })
    {
        return Ok(storing);
    }
    let Some(outlook) = Outlook::past(&engine.agenda, cleared) else { return Ok(storing) };
    let mut sorts: Vec<(Sort, f64)> = Vec::new();
    for (goal, _) in
        behind().filter(|(_, goal)| goal.plain < outlook.last && outlook.last <= goal.ceiling(wanted))
    {
        let sort = stage.machine.problem.goals[goal].sort;
        match sorts.iter_mut().find(|(known, _)| *known == sort) {
            Some((_, goals)) => *goals += 1.0,
            None => sorts.push((sort, 1.0)),
        }
    }
    if outlook.last.before() > cleared || sorts.is_empty() {
        return Ok((
            Action::Skip(if outlook.last.before() > cleared { outlook.last.before() } else { outlook.last }),
            0.0,
        ));
    }
    let look_cost = |assumed: &[(Key, u64)]| {
        sorts
            .iter()
            .map(|&(sort, goals)| {
                Some(goals * Plan::complete(stage, &outlook, sort, assumed)?.cost + (goals - 1.0) * GOAL)
            })
            .sum::<Option<f64>>()
    };
    let Some(look) = look_cost(&[]) else { return Ok(storing) };

    let terms = sources.as_ref().map_or(u64::MAX, |sources| expected_terms(engine, next, sources));
    let worth_it = if next.weight == outlook.last {
        store < look
    } else {
        // A level also serves the weights after this one, and case splits need it for their proof.
        let later = if behind().any(|(_, goal)| outlook.last < goal.ceiling(wanted))
            && settings.allows(Weight(outlook.last.0 + 1))
        {
            3.0
        } else {
            1.0
        };
        let for_splits = book.open_goals().any(|(_, goal)| goal.split < goal.plain.min(goal.ceiling(wanted)));
        let saved = look - look_cost(&[(next, terms)]).unwrap_or(look);
        store + INDEX * (terms as f64) < (later * saved).max(if for_splits { 4.0 * look } else { look / 4.0 })
    };
    Ok(if may_store && worth_it && fits(engine, terms) { storing } else { (Action::Look(outlook), look) })
}

/// Whether a level of this many terms would be of use to the look-ahead. One that it must read in
/// many passes is not, unless the look-ahead cannot do without.
fn fits(engine: &Engine, terms: u64) -> bool {
    let layout = engine.stage.machine.layout;
    let stored: u64 = engine.stage.levels().map(|(_, level)| level.table.len()).sum();
    let (terms, usable) = (terms.saturating_add(stored), engine.resources.usable);
    let indexed = terms.saturating_mul(index_bytes(layout));
    match engine.run.saver {
        Some(_) => indexed / 2 < usable,
        None => indexed.saturating_add(terms.saturating_mul(layout.term_bytes())) < usable,
    }
}
