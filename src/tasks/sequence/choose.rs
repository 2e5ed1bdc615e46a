//! Choosing the history and the case splits: the law wins that describes the sequence in the fewest bits.

use std::time::Instant;

use num_rational::BigRational;

use super::candidate::{self, Candidate};
use super::frame::{Frame, adopt, foreign_constants, widest};
use super::inquiry::HELD_PROBLEMS;
use super::probe::Find;
use super::support::RIVAL_BITS;
use super::{Answer, Inquiry, Verdict};
use crate::error::{Error, Result};
use crate::input::Room;
use crate::input::language::Language;
use crate::problem::{Cases, Problem, Weight};
use crate::search::{Effort, GoalOutcome, Membership, Outcome, Solution, Stop};
use crate::theory::{Domain, Meaning};

/// The most predecessors that an exact fit may read.
const HISTORY: usize = 48;
/// The weight up to which the probes go unless told otherwise.
const DEPTH: u64 = 11;
/// The weight up to which a well-supported law is challenged.
const CHALLENGE: u64 = 9;
/// About the fewest bits that a unit of weight adds to a term.
const BITS_PER_WEIGHT: f64 = 2.4;
/// For want of a better one, a law may be this many bits longer than the terms that it gives.
const GUESS_BITS: f64 = 20.0;
/// The percentage of the time limit in which laws compete. The rest goes to the winner.
const CONTEST_SHARE: u32 = 90;
/// The terms on which fits are checked, in all, before further fits are passed over.
const CHECKED_TERMS: usize = 500_000;
/// Laws that agree on this many further terms count as one.
const HORIZON: usize = 12;
/// The rows on which a lighter term than the chosen one is looked for.
const FINAL_ROWS: usize = 64;

struct Entry {
    find: Find,
    next: Vec<BigRational>,
}

/// The laws found so far.
struct Contest<'a> {
    inquiry: &'a Inquiry<'a>,
    /// A problem with every symbol that a law may use.
    symbols: Problem,
    language: Language,
    entries: Vec<Entry>,
    deadline: Option<Instant>,
}

impl Inquiry<'_> {
    /// Finds the frame, the case splits and the law. Terms are weighed by their size.
    pub(super) fn choose(&self, language: &Language) -> Result<Answer> {
        let started = Instant::now();
        let constants = language.consts.as_ref().map_or(0, Vec::len);
        let bytes = Problem::symbol_bytes(constants) * (1 + HELD_PROBLEMS);
        let work = format!("choosing a law with {constants} constants");
        Room(self.settings.memory).check(&work, bytes, "use fewer constants").map_err(Error::Invalid)?;
        let splits = language.cases.unwrap_or(if widest(language) == Domain::Rational {
            Cases::None
        } else {
            Cases::Idx
        });
        let mut language =
            Language { metric: None, costs: Vec::new(), redexes: Vec::new(), ..language.clone() };
        let symbols = Frame { history: HISTORY, start: HISTORY }.pose(
            self.sequence,
            &language.clone().cases(splits),
            &[],
        )?;
        language.ops.get_or_insert_with(|| {
            let mut ops: Vec<_> =
                symbols.operators.iter().filter_map(|op| op.function.as_builtin()).collect();
            ops.dedup();
            ops
        });
        let after = |share: u32| started.checked_add(self.settings.timeout? / 100 * share);
        let deadline = after(CONTEST_SHARE);
        let mut contest = Contest { inquiry: self, symbols, language, entries: Vec::new(), deadline };
        for law in self.fits(&contest.language, HISTORY, splits) {
            if contest.entries.len() * self.count() <= CHECKED_TERMS && self.first_miss(&law).is_none() {
                contest.enter(Find { law, source: None });
            }
        }
        let stop = contest.search(splits)?;
        contest.deadline = after(100);
        let mut choice = contest.decide(stop)?;
        choice.outcome.elapsed = started.elapsed();
        Ok(choice)
    }
}

impl Contest<'_> {
    /// Admits a law that has a next term, keeps to the language, and is more than a remark on the last terms.
    fn enter(&mut self, find: Find) {
        let Inquiry { sequence, settings, .. } = self.inquiry;
        let Some(solution) = adopt(&self.symbols, &find.law.term) else { return };
        let support = self.inquiry.support(&find.law, false);
        let next: Vec<_> = candidate::continuation(&solution.term, sequence).take(HORIZON).collect();
        let domain = widest(&self.language);
        let in_range = |&constant: &i128| domain.contains(&constant.into());
        if !next.is_empty()
            && foreign_constants(&self.symbols, &solution.term).iter().all(in_range)
            && f64::from(support.law_bits) <= f64::from(support.data_bits) + GUESS_BITS
            && settings.max_weight.is_none_or(|limit| solution.weight <= limit)
            && (2 * support.explained >= self.inquiry.count() || support.verdict > Verdict::Coincidence)
        {
            self.entries.push(Entry { find, next });
        }
    }

    fn total(&self, entry: &Entry) -> f64 {
        entry.find.law.total(&self.inquiry.surprise)
    }

    /// The entry with the shortest description, and among equals the first.
    fn leader(&self) -> Option<&Entry> {
        self.entries.iter().min_by(|a, b| self.total(a).total_cmp(&self.total(b)))
    }

    /// Deepens all probes in step, each only while a term of that weight could still lead.
    fn search(&mut self, splits: Cases) -> Result<Stop> {
        let inquiry = self.inquiry;
        let mut probes = inquiry.probes(&self.language, splits);
        let last = inquiry.settings.max_weight.map_or(DEPTH, |limit| limit.0);
        for depth in (5..last).step_by(2).filter(|&depth| depth != 7).chain([last]) {
            let mut open = false;
            for probe in &mut probes {
                let leader = self.leader();
                let settled = leader.is_some_and(|entry| {
                    inquiry.support(&entry.find.law, false).verdict == Verdict::WellSupported
                });
                if settled && (depth > CHALLENGE || inquiry.settings.effort == Effort::First) {
                    return Ok(Stop::Solved);
                }
                let lawless = inquiry.surprise.from(0) + if leader.is_some() { 0.0 } else { GUESS_BITS };
                let room = leader.map_or(lawless, |entry| self.total(entry).min(lawless)) + RIVAL_BITS;
                let useful =
                    Weight(((room - inquiry.surprise.before(probe.frame.start)) / BITS_PER_WEIGHT) as u64);
                let lead = if depth == last { probe.lead } else { probe.lead.min(0) };
                let limit = Weight(depth.saturating_add_signed(lead)).min(useful);
                let limit = limit.min(inquiry.settings.max_weight.unwrap_or(Weight::MAX));
                open |= useful > probe.searched;
                if limit <= probe.searched {
                    continue;
                }
                if let Some(stop) = inquiry.halted(self.deadline) {
                    return Ok(stop);
                }
                match inquiry.advance(probe, limit, self.deadline)? {
                    (Some(find), _) => self.enter(find),
                    (None, Stop::Exhausted | Stop::Memory) => probe.searched = Weight::MAX,
                    (None, _) => {}
                }
            }
            if !open {
                break;
            }
        }
        Ok(inquiry.halted(self.deadline).unwrap_or(Stop::MaxWeight))
    }

    /// Of the laws that start no later than the leader and continue as it does, the one that reads best.
    fn spokesman(&self, leader: &Entry) -> Option<&Entry> {
        let length = |entry: &Entry| {
            let law = &entry.find.law;
            BITS_PER_WEIGHT * law.term.nodes().count() as f64 + self.inquiry.surprise.before(law.start) / 2.0
        };
        self.entries
            .iter()
            .filter(|entry| entry.next == leader.next && entry.find.law.start <= leader.find.law.start)
            .min_by(|a, b| length(a).total_cmp(&length(b)))
    }

    /// Poses the problem in the frame of `law`, on rows where its values stay within the type.
    fn pose(&self, frame: Frame, law: Option<&Candidate>) -> Result<(Problem, Option<Solution>)> {
        let sequence = self.inquiry.sequence;
        let split = law.is_some_and(|law| matches!(law.term.function.meaning, Meaning::IdxSplit));
        let cases = self.language.cases.unwrap_or(if split { Cases::Idx } else { Cases::None });
        let mut language = self.language.clone().cases(cases);
        let mut rows: Vec<_> = frame.rows(sequence, &widest(&language)).take(FINAL_ROWS).collect();
        loop {
            let problem = frame.pose(sequence, &language, &rows)?;
            let solution = law.and_then(|law| adopt(&problem, &law.term));
            match solution.as_ref().and_then(|solution| problem.first_miss(&solution.term, 0)) {
                None => return Ok((problem, solution)),
                Some(_) if language.numbers.is_none() => language.numbers = Some(Domain::I64),
                Some(row) => drop(rows.remove(row)),
            }
        }
    }

    /// Searches the frame of the best law for a lighter term, and weighs the support.
    fn decide(self, stop: Stop) -> Result<Answer> {
        let inquiry = self.inquiry;
        let leader = self.leader();
        let mut shown = leader.and_then(|leader| self.spokesman(leader)).map(|entry| entry.find.law.clone());
        let frame = match &shown {
            Some(law) => Frame { history: candidate::history(&law.term), start: law.start },
            None => {
                let history = (inquiry.count() / 3).min(2);
                Frame { history, start: history }
            }
        };
        let (problem, solution) = self.pose(frame, shown.as_ref())?;
        let depth = match frame.history {
            ..=3 if problem.cases == Cases::None => CHALLENGE + 1,
            ..=6 => CHALLENGE,
            _ => CHALLENGE - 2,
        };
        let limit = Weight(depth).min(inquiry.settings.max_weight.unwrap_or(Weight::MAX));
        let limit = solution.as_ref().map_or(limit, |solution| limit.min(solution.weight.before()));
        let mut outcome = match problem.rows() > 0 && limit > Weight(0) {
            true => inquiry.lightest(&problem, limit, self.deadline)?,
            false => unsearched(&problem),
        };
        outcome.stop = inquiry.halted(None).unwrap_or(if solution.is_some() && stop != Stop::Timeout {
            Stop::Solved
        } else {
            stop
        });
        let goal = &mut outcome.goals[0];
        let lighter = goal.solutions.last().cloned();
        let (Some(leader), Some(shown), Some(mut solution)) = (leader, &mut shown, solution) else {
            goal.replace_solutions(Vec::new(), Membership::Foreign);
            goal.limit_proof(limit);
            return Ok(Answer { frame, problem, outcome, law: None });
        };

        if let Some(lighter) = lighter {
            let law = Candidate::new(lighter.term.clone(), inquiry.sequence, inquiry.count());
            let agrees = candidate::continuation(&lighter.term, inquiry.sequence)
                .take(HORIZON)
                .eq(leader.next.iter().cloned());
            match law.filter(|law| law.start <= frame.start) {
                Some(law) if agrees => (*shown, solution) = (law, lighter),
                Some(law) => outcome.notes.push(format!(
                    "the lighter term {} holds from term {} on, but is a less likely law",
                    law.term,
                    law.start + 1
                )),
                None => {}
            }
        }
        let is_foreign = !foreign_constants(&problem, &solution.term).is_empty();
        goal.replace_solutions(
            vec![solution],
            if is_foreign { Membership::Foreign } else { Membership::InLanguage },
        );

        // The evidence is that of the shortest description, whichever term shows the law.
        let mut law = leader.find.law.clone();
        if let Some((probe, weight)) = &leader.find.source {
            let source = &probe.pose(inquiry.sequence)?;
            law.predicted =
                inquiry.predicted(source, *weight, inquiry.count() - law.stated, self.deadline)?;
        }
        law.bits +=
            inquiry.surprise.before(law.stated) - inquiry.surprise.before(law.stated.min(shown.start));
        law.start = shown.start;
        law.stated = law.stated.min(shown.start);
        let close = |entry: &&Entry| self.total(entry) < self.total(leader) + RIVAL_BITS;
        let has_rival = self.entries.iter().filter(close).any(|entry| entry.next != leader.next);
        let law = inquiry.finish(&problem, &mut outcome, &law, has_rival);
        Ok(Answer { frame, problem, outcome, law })
    }
}

/// The outcome of a search that has nothing to rule out, or no row to do it on.
fn unsearched(problem: &Problem) -> Outcome {
    Outcome {
        counterexamples: Vec::new(),
        forecast: None,
        settings: Default::default(),
        goals: vec![GoalOutcome::unknown(&problem.goals[0].name)],
        stop: Stop::MaxWeight,
        levels: Vec::new(),
        searched_rows: problem.rows(),
        elapsed: Default::default(),
        notes: Vec::new(),
        workers: Vec::new(),
        history: Default::default(),
    }
}
