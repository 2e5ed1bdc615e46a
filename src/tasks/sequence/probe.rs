//! The searches that are tried when the user has fixed no frame.

use std::borrow::Cow;
use std::rc::Rc;
use std::time::Instant;

use super::Inquiry;
use super::candidate::{self, Candidate};
use super::fit::{on_rationals, shifted};
use super::frame::{Frame, widest};
use crate::error::Result;
use crate::input::language::Language;
use crate::input::sequence::Sequence;
use crate::problem::rows::{self, Attempt};
use crate::problem::{Cases, Problem, Weight};
use crate::search::Stop;
use crate::term::Term;
use crate::theory::{Domain, Meaning};

/// A probe starts on this many rows at most, and takes in others only where its term misses them.
const ROWS: usize = 20;
/// Rows worth this many bits single out any law within reach, so that larger terms, which would
/// need slower lanes, can wait.
const ENOUGH_BITS: f64 = 64.0;
const SMALL: Domain = Domain::Int { min: -(1 << 20), max: 1 << 20 };

/// The operators that lose no information. Searching with these alone looks past the light terms
/// that fit by rounding.
const LOSSLESS: [&str; 4] = ["+", "-", "*", "/"];

/// A frame and a language, searched to rising weights.
#[derive(Clone)]
pub(super) struct Probe {
    pub frame: Frame,
    /// Probes share it, since it may list many constants.
    language: Rc<Language>,
    /// Whether the search counts positions from 1, as people do, where the user counts from 0.
    from_one: bool,
    rows: Vec<usize>,
    /// How far its weight limit lies below or above that of the other probes, so that all cost alike.
    pub lead: i64,
    /// The weight up to which it has nothing more to give.
    pub searched: Weight,
}

/// A law that a probe has found.
pub(super) struct Find {
    pub law: Candidate,
    /// The probe in whose problem it is a lightest term, and its weight there.
    pub source: Option<(Probe, Weight)>,
}

impl Probe {
    /// The problem on its rows.
    pub fn pose(&self, sequence: &Sequence) -> Result<Problem> {
        let renumbered =
            if self.from_one { Cow::Owned(sequence.clone().offset(1)) } else { Cow::Borrowed(sequence) };
        self.frame.pose(&renumbered, &self.language, &self.rows)
    }
}

impl Inquiry<'_> {
    /// The probes for `language`, whose operators are listed, the likelier first.
    pub(super) fn probes(&self, language: &Language, splits: Cases) -> Vec<Probe> {
        let plain = Rc::new(language.clone().cases(Cases::None));
        let mut lossless = Language::clone(&plain);
        lossless.ops.iter_mut().for_each(|ops| ops.retain(|op| LOSSLESS.contains(&op.name)));
        let lossless = Some(Rc::new(lossless)).filter(|lossless| *lossless != plain);
        let mut plans = Vec::new();
        for (history, lead) in [(0, 0), (1, 0), (2, 0), (3, 0), (4, -2), (6, -4)] {
            for from_one in [false, true] {
                if !from_one || history <= 1 && self.sequence.offset == 0 {
                    plans.extend(lossless.clone().map(|lossless| (history, lead, from_one, lossless)));
                    let costly = from_one || history > 1;
                    plans.push((history, lead.min(if costly { -2 } else { 0 }), from_one, plain.clone()));
                }
            }
        }
        if splits != Cases::None {
            let split = Rc::new(language.clone().cases(splits));
            plans.extend(
                [(0, -2), (1, 1), (2, -2)].map(|(history, lead)| (history, lead, false, split.clone())),
            );
        }
        let probes = plans.into_iter().map(|(history, lead, from_one, language)| {
            let frame = Frame { history, start: history };
            let small: Vec<_> = frame.rows(self.sequence, &SMALL).take(ROWS).collect();
            let enough = small.iter().map(|&row| self.surprise.at(row)).sum::<f64>() >= ENOUGH_BITS;
            let rows = match language.numbers {
                None if enough => small,
                _ => frame.rows(self.sequence, &widest(&language)).take(ROWS).collect(),
            };
            Probe { frame, language, from_one, rows, lead, searched: Weight(0) }
        });
        probes.filter(|probe| !probe.rows.is_empty()).collect()
    }

    /// Takes `probe` up to `limit`. Gives the law that it found, and why it stopped.
    pub(super) fn advance(
        &self,
        probe: &mut Probe,
        limit: Weight,
        deadline: Option<Instant>,
    ) -> Result<(Option<Find>, Stop)> {
        let domain = widest(&probe.language);
        if probe.from_one && !domain.contains(&(self.count() as u64).into()) {
            return Ok((None, Stop::Exhausted));
        }
        rows::refine(probe.rows.clone(), |rows| {
            probe.rows = rows.into();
            let problem = probe.pose(self.sequence)?;
            let mut outcome = self.lightest(&problem, limit, deadline)?;
            let Some(found) = outcome.goals[0].solutions.pop() else {
                probe.searched = limit;
                return Ok(Attempt::Done((None, outcome.stop)));
            };
            let term = if probe.from_one { counted_from_zero(&found.term) } else { found.term };
            let law = Candidate::new(term.clone(), self.sequence, self.count())
                .filter(|law| law.start <= probe.frame.start);
            let misses = |row: &usize| !rows.contains(row) && !candidate::gives(&term, self.sequence, *row);
            if law.is_none()
                && let Some(row) = probe.frame.rows(self.sequence, &domain).find(misses)
            {
                return Ok(Attempt::Refuted(vec![row]));
            }
            probe.searched = Weight::MAX;
            let source = Some((probe.clone(), found.weight));
            Ok(Attempt::Done((law.map(|law| Find { law, source }), outcome.stop)))
        })
    }
}

/// `term` with `vp + 1` in place of `vp`.
fn counted_from_zero(term: &Term) -> Term {
    match (&term.function.meaning, shifted(&1.into())) {
        (Meaning::Variable(0), Some(position)) if term.function.result == Domain::Rational => {
            on_rationals(&position)
        }
        (Meaning::Variable(0), Some(position)) => position,
        _ => Term::new(term.function.clone(), term.args.iter().map(counted_from_zero).collect()),
    }
}
