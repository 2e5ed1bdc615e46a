//! The searches for one table, and the choice among their terms.
//!
//! 1. The default terms get a moment. A term that they prove minimal stays the result.
//! 2. The wider terms get their turn: to give a result, or a likelier law beside it.
//! 3. Parts of the table are searched for a law that misses a few rows.
//! 4. If a goal still has no term, the default terms get the time that is left.

use std::time::{Duration, Instant};

use super::support::Evidence;
use super::{Alternative, TableGoal, TableLaws, Widen, advice, lengths, near, wide};
use crate::error::Result;
use crate::input::language::Language;
use crate::input::table::Examples;
use crate::problem::{Problem, Solution, Weight};
use crate::search::{Effort, Event, GoalOutcome, Outcome, Search, Settings, Status, Stop};
use crate::shell::printable;
use crate::tasks::support::Verdict;
use crate::term::Term;
use crate::theory::{Domain, Meaning};

/// The moment of the default terms, and its greatest share of the time limit.
const SOON: (Duration, f64) = (Duration::from_millis(1500), 0.15);
/// The turn of the wider terms: if a goal has no term, a doubtful one, or a well-supported one.
const WIDE: (Duration, f64) = (Duration::from_secs(6), 0.7);
const BESIDE_DOUBT: (Duration, f64) = (Duration::from_secs(1), 0.5);
const BESIDE_SUPPORT: (Duration, f64) = (Duration::from_millis(150), 0.5);
/// A heavier term that is not minimal counts as none there.
const LIGHT: Weight = Weight(15);
/// The heaviest of the wider terms that the observer is told of.
const ANNOUNCED: Weight = Weight(40);
/// With a long time limit, the first of those is at least this share of it.
const LEAST_WIDE_SHARE: f64 = 0.25;
/// Each search on a part of the table, and the one among equally light terms.
const PART: (Duration, f64) = (Duration::from_millis(100), 0.05);
const TIES: (Duration, f64) = (Duration::from_millis(500), 0.2);
const TIED_TERMS: usize = 32;
/// The goals for which such further searches are made.
const REVIEWED_GOALS: usize = 8;
/// A table is posed a second time only if the budget holds this many of it.
const COPIES: u64 = 16;
/// About the fewest bits that a unit of weight adds to a term.
const BITS_PER_WEIGHT: f64 = 2.6;
/// A wider term that is this many bits longer than the column only lists it.
const LISTING_BITS: f64 = 40.0;
/// A law that misses rows is this much lighter than the result, or without one weighs at most this.
const MUCH_LIGHTER: u64 = 4;
const NEAR_WEIGHT: Weight = Weight(15);
/// It also saves this many bits.
const NEAR_SAVING: f64 = 5.0;

pub(crate) struct Contest<'c> {
    examples: &'c Examples,
    language: &'c Language,
    widen: Widen,
    /// The search that was asked for. The others take its limits.
    search: Search<'c>,
    began: Instant,
}

/// What has been found for one goal.
struct Entry<'e> {
    evidence: Evidence<'e>,
    is_widened: bool,
    /// Other laws, each with the problem's rows that it misses.
    others: Vec<(Solution, Vec<usize>)>,
}

impl<'c> Contest<'c> {
    /// With [`Widen::Always`], the problem of `examples` has the wider terms already.
    pub fn new(examples: &'c Examples, language: &'c Language, widen: Widen, mut search: Search<'c>) -> Self {
        let began = *search.began.get_or_insert_with(Instant::now);
        Self { examples, language, widen, search, began }
    }

    pub fn run(mut self) -> Result<TableLaws> {
        let problem = &self.examples.problem;
        let Search { settings, dir, from, trace, .. } = &self.search;
        let is_one_search = settings.effort == Effort::Prove
            || settings.count.is_some()
            || dir.is_some()
            || from.is_some()
            || *trace
            || problem.goals.iter().any(|goal| goal.is_tied());
        let may_widen = self.widen == Widen::Auto
            && !is_one_search
            && *self.language == Language::default()
            && self.has_room();

        let limit = may_widen.then(|| self.time(SOON));
        let mut outcome = self.search(problem, |settings| settings.timeout = limit.or(settings.timeout))?;
        let entry = |goal| Entry {
            evidence: Evidence::new(problem, goal),
            is_widened: self.widen == Widen::Always,
            others: Vec::new(),
        };
        let mut entries: Vec<_> = (0..outcome.goals.len()).map(entry).collect();
        let was_cut = may_widen && outcome.stop == Stop::Timeout;
        if !is_one_search {
            self.break_ties(problem, &mut outcome, |best| {
                lengths::is_accidental(&best.term, problem) || has_float(&best.term)
            })?;
        }
        let wide = may_widen.then(|| wide::widened(problem, self.language)).transpose()?;
        if let Some(wide) = &wide {
            self.widen(wide, &mut outcome, &mut entries)?;
        }
        if !is_one_search {
            self.seek_near(wide.as_ref().unwrap_or(problem), &outcome, &mut entries)?;
        }
        if was_cut && outcome.goals.iter().any(lacks_term) {
            self.go_on(&mut outcome, &entries)?;
        } else if was_cut {
            (outcome.stop, outcome.forecast) = (Stop::Solved, None);
        }
        if self.is_interrupted() {
            outcome.stop = Stop::Interrupt;
        }
        if may_widen {
            outcome.elapsed = self.began.elapsed();
        }
        Ok(self.judged(outcome, entries, wide))
    }

    /// Whether a second problem fits beside the first.
    fn has_room(&self) -> bool {
        self.search.settings.memory.is_none_or(|memory| COPIES * self.examples.problem.bytes() < memory)
    }

    fn is_interrupted(&self) -> bool {
        self.search.interrupt.load(std::sync::atomic::Ordering::Relaxed)
    }

    fn left(&self) -> Duration {
        let timeout = self.search.settings.timeout.filter(|_| !self.is_interrupted());
        timeout.map_or(if self.is_interrupted() { Duration::ZERO } else { Duration::MAX }, |timeout| {
            timeout.saturating_sub(self.began.elapsed())
        })
    }

    /// The time limit, counted from the start, for a step that takes this long or this share of what is left.
    fn time(&self, (most, share): (Duration, f64)) -> Duration {
        self.began.elapsed() + most.min(self.left().min(most.saturating_mul(100)).mul_f64(share))
    }

    fn search(&mut self, problem: &Problem, change: impl FnOnce(&mut Settings)) -> Result<Outcome> {
        let held =
            if std::ptr::eq(problem, &self.examples.problem) { 0 } else { self.examples.problem.bytes() };
        let mut search = self.search.again_on(problem);
        search.held += held;
        // Each weight has its line already, and a term that lists the rows is no news.
        if let Some(mut observer) = search.observer.take_if(|_| !problem.open.is_empty() && held > 0) {
            search = search.observe(move |event| match event {
                Event::Weight { .. } => {}
                Event::Solution { solution, .. } if solution.weight > ANNOUNCED => {}
                event => observer(event),
            });
        }
        change(&mut search.settings);
        search.run()
    }

    /// A search that only adds to the result. It is silent, and gives nothing if it is refused.
    fn aside(
        &mut self,
        problem: &Problem,
        time: (Duration, f64),
        change: impl FnOnce(&mut Settings),
    ) -> Result<Vec<GoalOutcome>> {
        let (limit, observer) = (self.time(time), self.search.observer.take());
        let outcome = (!self.left().is_zero()).then(|| {
            self.search(problem, |settings| {
                (settings.timeout, settings.effort) = (Some(limit), Effort::Improve);
                change(settings);
            })
        });
        self.search.observer = observer;
        match outcome {
            None | Some(Err(crate::Error::Invalid(_))) => Ok(Vec::new()),
            Some(outcome) => Ok(outcome?.goals),
        }
    }

    /// Of the terms that are as light as a minimal one which `is_doubtful`, takes the likeliest.
    fn break_ties(
        &mut self,
        problem: &Problem,
        outcome: &mut Outcome,
        is_doubtful: impl Fn(&Solution) -> bool,
    ) -> Result<()> {
        for (number, goal) in outcome.goals.iter_mut().enumerate().take(REVIEWED_GOALS) {
            let Some(best) = goal.solutions.first_mut().filter(|best| is_doubtful(best)) else { continue };
            let weight = best.weight;
            let tied = self.aside(&alone(problem, number), TIES, |settings| {
                (settings.count, settings.max_weight) = (Some(TIED_TERMS), Some(weight));
            })?;
            let evidence = Evidence::new(problem, number);
            // A whole separator, such as `", "`, is likelier than a part of it.
            let rank = |solution: &Solution| {
                let marks =
                    solution.term.nodes().filter(|node| node.args.is_empty() && node.name().starts_with('"'));
                let bits = evidence.law_bits(&solution.term, &[])
                    - 0.01 * marks.map(|mark| mark.name().len()).sum::<usize>() as f64;
                (lengths::is_accidental(&solution.term, problem), has_float(&solution.term), bits)
            };
            for other in
                tied.into_iter().flat_map(|goal| goal.solutions).filter(|other| other.weight == weight)
            {
                if rank(&other) < rank(best) {
                    *best = other;
                }
            }
        }
        Ok(())
    }

    /// Gives the wider terms their turn.
    fn widen(&mut self, wide: &Problem, outcome: &mut Outcome, entries: &mut [Entry]) -> Result<()> {
        let problem = &self.examples.problem;
        let hopeless: Vec<_> = problem.contradictions(|| true).into_iter().map(|(goal, _)| goal).collect();
        let is_served = |goal: usize| {
            self.search.settings.effort == Effort::First && !outcome.goals[goal].solutions.is_empty()
        };
        let goals: Vec<_> =
            (0..entries.len()).filter(|&goal| !hopeless.contains(&goal) && !is_served(goal)).collect();
        let turn = |&goal: &usize| {
            let (evidence, Some(best)) = (&entries[goal].evidence, outcome.goals[goal].solutions.first())
            else {
                let share = self.search.settings.timeout.unwrap_or_default().mul_f64(LEAST_WIDE_SHARE);
                return ((WIDE.0.max(share), WIDE.1), Weight::MAX);
            };
            let likelier = Weight((evidence.law_bits(&best.term, &[]) / BITS_PER_WEIGHT) as u64);
            match evidence.support(&best.term, false).verdict {
                Verdict::WellSupported if outcome.goals[goal].status == Status::Minimal => {
                    (BESIDE_SUPPORT, likelier.min(best.weight))
                }
                _ if outcome.goals[goal].status == Status::Minimal || best.weight <= LIGHT => {
                    (BESIDE_DOUBT, likelier)
                }
                _ => (WIDE, likelier),
            }
        };
        let Some(time) = goals.iter().map(|goal| turn(goal).0).max_by_key(|time| time.0) else {
            return Ok(());
        };
        let heaviest = goals.iter().map(|goal| turn(goal).1).max().filter(|&weight| weight < Weight::MAX);
        let mut wide = wide.clone();
        wide.goals = goals.iter().map(|&goal| wide.goals[goal].clone()).collect();
        let limit = self.time(time);
        let observer = heaviest.and_then(|_| self.search.observer.take());
        let mut wider = self.search(&wide, |settings| {
            settings.timeout = Some(limit);
            settings.max_weight = settings.max_weight.into_iter().chain(heaviest).min();
        })?;
        self.search.observer = self.search.observer.take().or(observer);
        let has_text = |term: &Solution| {
            term.term.nodes().any(|node| !node.args.is_empty() && node.function.params[0].is_interned())
        };
        self.break_ties(&wide, &mut wider, has_text)?;

        for (&goal, found) in goals.iter().zip(&wider.goals) {
            let (entry, own) = (&mut entries[goal], &outcome.goals[goal]);
            let Some(best) = found.solutions.first() else { continue };
            let rank = |solution: &Solution| {
                (
                    lengths::is_accidental(&solution.term, problem),
                    entry.evidence.law_bits(&solution.term, &[]),
                )
            };
            let takes_over = match own.solutions.first() {
                None => rank(best).1 <= entry.evidence.bits + LISTING_BITS,
                Some(own) if rank(best) >= rank(own) || best.term.to_string() == own.term.to_string() => {
                    continue;
                }
                Some(first) => own.status != Status::Minimal || rank(first).0 && !rank(best).0,
            };
            if takes_over {
                (outcome.goals[goal], entry.is_widened) = (found.clone(), true);
            } else if !own.solutions.is_empty() && rank(best).1 <= entry.evidence.bits {
                entry.others.push((best.clone(), Vec::new()));
            }
        }
        if entries.iter().all(|entry| entry.is_widened) {
            let stop = if wider.stop == Stop::Interrupt { wider.stop } else { Stop::Solved };
            *outcome = Outcome { stop, forecast: None, ..wider };
        } else if entries.iter().any(|entry| entry.is_widened) && !outcome.goals.iter().any(lacks_term) {
            outcome.stop = Stop::Solved;
        }
        Ok(())
    }

    /// Seeks, for each goal, a much lighter law that misses a few rows.
    fn seek_near(&mut self, problem: &Problem, outcome: &Outcome, entries: &mut [Entry]) -> Result<()> {
        for (goal, entry) in entries.iter_mut().enumerate().take(REVIEWED_GOALS) {
            let result = outcome.goals[goal].solutions.first().map(|best| best.weight.0);
            let lighter =
                result.map(|weight| Weight(weight.saturating_sub(MUCH_LIGHTER).min(2 * weight / 3)));
            let heaviest =
                lighter.unwrap_or(NEAR_WEIGHT).min(self.search.settings.max_weight.unwrap_or(Weight::MAX));
            // With options on terms, this must not cost more than a small share of the search.
            let time = if problem.open.is_empty() {
                (PART.0.min(self.began.elapsed() / 40).max(PART.0 / 10), PART.1)
            } else {
                PART
            };
            let parts = near::parts(problem.rows(), entry.evidence.row_bits());
            for part in parts.into_iter().filter(|_| heaviest > Weight(0)) {
                let found = self.aside(&alone(&problem.on_rows(&part), goal), time, |settings| {
                    settings.max_weight = Some(heaviest)
                })?;
                let Some(law) = found.into_iter().flat_map(|goal| goal.solutions).next() else { continue };
                let misses = near::misses(problem, goal, &law.term).filter(|misses| !misses.is_empty());
                if let Some(misses) = misses
                    && entry.evidence.law_bits(&law.term, &misses) + NEAR_SAVING <= entry.evidence.bits
                {
                    entry.others.push((law, misses));
                    break;
                }
            }
        }
        Ok(())
    }

    /// Gives the default terms the time that is left, for the goals that have no term.
    fn go_on(&mut self, outcome: &mut Outcome, entries: &[Entry]) -> Result<()> {
        let mut problem = self.examples.problem.clone();
        let goals: Vec<_> = (0..entries.len()).filter(|&goal| lacks_term(&outcome.goals[goal])).collect();
        problem.goals = goals.iter().map(|&goal| problem.goals[goal].clone()).collect();
        let mut last = self.search(&problem, |_| {})?;
        let mut all = std::mem::take(&mut outcome.goals);
        for (goal, found) in goals.into_iter().zip(std::mem::take(&mut last.goals)) {
            if !lacks_term(&found) || found.ruled_out >= all[goal].ruled_out {
                all[goal] = found;
            }
        }
        *outcome = Outcome { goals: all, ..last };
        Ok(())
    }

    fn judged(&self, mut outcome: Outcome, entries: Vec<Entry>, wide: Option<Problem>) -> TableLaws {
        let Examples { problem, places, numbers, questions } = self.examples;
        let mut goals = TableGoal::all(problem, &outcome, questions);
        for (number, (goal, Entry { evidence, is_widened, mut others })) in
            goals.iter_mut().zip(entries).enumerate()
        {
            let bits = |(law, misses): &(Solution, Vec<usize>)| evidence.law_bits(&law.term, misses);
            others.sort_by(|a, b| bits(a).total_cmp(&bits(b)));
            let result = &outcome.goals[number];
            let name = printable(&result.name);
            if let Some(best) = result.solutions.first() {
                let is_rival = |other: &(Solution, Vec<usize>)| {
                    !other.1.is_empty() && bits(other) < evidence.law_bits(&best.term, &[])
                };
                goal.support =
                    goal.support.map(|_| evidence.support(&best.term, others.iter().any(is_rival)));
            } else if !others.is_empty() {
                outcome.notes.push(format!(
                    "no term was found for {name}: check the rows that the law beside it misses"
                ));
            } else if number < REVIEWED_GOALS
                && !matches!(outcome.stop, Stop::MaxWeight | Stop::Interrupt)
                && problem.contradictions(|| true).iter().all(|clash| clash.0 != number)
            {
                let lever = advice::lever(wide.as_ref().unwrap_or(problem), number);
                let widest = if wide.is_some() { ", also among the wider terms" } else { "" };
                outcome.notes.push(format!("no term was found for {name}{widest}; {lever}"));
            }
            goal.is_widened = is_widened;
            let alternative = |(Solution { term, weight }, misses): (Solution, Vec<usize>)| Alternative {
                term,
                weight,
                lines: misses.iter().map(|&row| places.lines[row] as usize).collect(),
                misses: misses.iter().map(|&row| numbers[row] as usize).collect(),
            };
            goal.alternatives = others.into_iter().map(alternative).collect();
        }
        let wide = wide.filter(|_| goals.iter().any(|goal| goal.is_widened));
        if wide.is_some() {
            let note = "the default terms gave nothing good quickly, so they were widened; --widen never keeps to them";
            outcome.notes.insert(0, note.into());
        }
        TableLaws { outcome, goals, wide }
    }
}

fn lacks_term(goal: &GoalOutcome) -> bool {
    goal.status == Status::Unknown
}

/// Whether it divides two constants, which most languages would round.
fn has_float(term: &Term) -> bool {
    let is_constant =
        |term: &Term| term.nodes().all(|node| !matches!(node.function.meaning, Meaning::Variable(_)));
    term.nodes()
        .any(|node| node.name() == "/" && node.function.result == Domain::Rational && is_constant(node))
}

/// `problem` with only one of its goals.
fn alone(problem: &Problem, goal: usize) -> Problem {
    let mut alone = problem.clone();
    alone.goals = vec![alone.goals.swap_remove(goal)];
    alone
}
