//! The law of a sequence, how far the data supports it, and the terms that follow.
//!
//! A law is a term over the position `vp` and the predecessors `v1`, `v2`, ... With a fixed
//! [`Frame`] it is the result of one search (`plain`). Without, exact fits (`fit`) and searches in
//! several frames (`probe`) compete by description length (`choose`, `bits`).

mod bits;
mod candidate;
mod choose;
mod exact;
mod fit;
mod frame;
mod gaps;
mod inquiry;
mod plain;
mod probe;
mod support;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use num_bigint::BigInt;
use num_rational::BigRational;

pub(crate) use self::frame::Frame;
pub(crate) use self::inquiry::Inquiry;
use super::support::{Support, Verdict};
use crate::error::{Error, Result};
use crate::input::language::Language;
use crate::input::sequence::Sequence;
use crate::problem::{Problem, Weight};
use crate::search::{Effort, Outcome, Search, Settings, Solution, Status};
use crate::term::Term;
use crate::theory::Domain;

/// How long laws compete when no limit is given. The usual weight limits end it sooner.
const CHOOSING_TIME: Duration = Duration::from_secs(5);

/// A search for the law of a [`Sequence`].
///
/// ```
/// use egen::{BigInt, LawSearch, Sequence, Verdict};
///
/// let sequence = Sequence::new([2, 3, 5, 8, 13, 21, 34, 55]);
/// let law = LawSearch::new(&sequence).run()?.expect("there is a law");
/// assert_eq!(law.term().to_string(), "v1 + v2");
/// assert_eq!(law.support().verdict, Verdict::WellSupported);
/// assert!(law.next_terms().take(2).eq([89, 144].map(BigInt::from)));
/// # Ok::<(), egen::Error>(())
/// ```
#[must_use]
pub struct LawSearch<'a> {
    pub(crate) sequence: &'a Sequence,
    pub(crate) language: Language,
    pub(crate) history: Option<usize>,
    pub(crate) settings: Settings,
    pub(crate) interrupt: Arc<AtomicBool>,
    /// Whether the result must come from one search, as a run folder or a trace needs.
    pub(crate) whole_search: bool,
}

/// What a [`LawSearch`] has found, and in which problem.
pub(crate) struct Answer {
    pub frame: Frame,
    pub problem: Problem,
    pub outcome: Outcome,
    pub law: Option<Law>,
}

impl<'a> LawSearch<'a> {
    /// A search that chooses the history and the case splits, within a few seconds.
    pub fn new(sequence: &'a Sequence) -> Self {
        let (language, settings, interrupt) = Default::default();
        Self { sequence, language, history: None, settings, interrupt, whole_search: false }
    }

    /// Sets the operators, constants, numbers, weights and case splits.
    pub fn language(self, language: Language) -> Self {
        Self { language, ..self }
    }

    /// Asks for the lightest term over this many predecessors, in place of the likeliest law.
    /// Such a search runs until it has a term or meets a limit.
    pub fn history(self, history: usize) -> Self {
        Self { history: Some(history), ..self }
    }

    /// Goes up to this weight, and no further.
    pub fn max_weight(mut self, weight: Weight) -> Self {
        self.settings.max_weight = Some(weight);
        self
    }

    /// Stops after this time, with the best law so far.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.settings.timeout = Some(timeout);
        self
    }

    /// Bounds the memory, like [`Search::memory`].
    pub fn memory(mut self, bytes: u64) -> Self {
        self.settings.memory = Some(bytes);
        self
    }

    /// Sets the number of threads.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = Some(threads);
        self
    }

    /// Stops soon after `flag` is set, with the best law so far.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: flag, ..self }
    }

    /// Runs the search. `None` says that no law lies within the limits.
    pub fn run(self) -> Result<Option<Law>> {
        let mut sequence = self.sequence.clone();
        if let Some(numbers) = &self.language.numbers {
            sequence.read_words(numbers);
        }
        let sequence = self.prepared(sequence)?;
        let this = LawSearch { sequence: &sequence, ..self };
        let answer = this.answer(this.settings.timeout, |_, problem, seeds| {
            let mut search = Search::new(problem).interrupt(this.interrupt.clone());
            search.settings = this.settings.clone();
            search.seeds = seeds;
            search.run()
        })?;
        Ok(answer.law)
    }

    /// `sequence` with its gaps filled, unless the numbers cannot be its terms.
    pub(crate) fn prepared(&self, sequence: Sequence) -> Result<Sequence> {
        if !sequence.is_whole()
            && self.language.numbers.as_ref().is_some_and(|numbers| *numbers != Domain::Rational)
        {
            return Err(Error::invalid(
                "the terms have fractions; drop --type and --range, or give --type rational",
            ));
        }
        if sequence.terms.len() < sequence.gaps.len() + 2 && !sequence.gaps.is_empty() {
            return Err(Error::invalid("a gap needs at least two terms to go by; give more"));
        }
        let inquiry = || Inquiry::new(&sequence, &self.settings, self.interrupt.clone());
        Ok(if sequence.gaps.is_empty() { sequence } else { inquiry().filled() })
    }

    /// Chooses a frame within `patience` unless one is given. Where the options ask for more than
    /// that has shown, `search` then runs the one search in that frame, from these seeds.
    pub(crate) fn answer(
        &self,
        patience: Option<Duration>,
        search: impl FnOnce(Frame, &Problem, Vec<(usize, Solution)>) -> Result<Outcome>,
    ) -> Result<Answer> {
        let Self { sequence, language, settings, .. } = self;
        if sequence.terms.len() < 2 && sequence.split.or(self.history).is_none() {
            return Err(Error::invalid("a law needs at least two terms to go by; give more"));
        }
        let inquiry = Inquiry::new(sequence, settings, self.interrupt.clone());
        let mut language = language.clone();
        if !sequence.is_whole() || language.number_domain([]) == Domain::Rational {
            language.numbers = Some(Domain::Rational);
        }
        let (frame, known) = match Frame::given(sequence, self.history)? {
            Some(frame) => (frame, None),
            None if self.needs_whole_search() => {
                let timeout = Some(patience.map_or(CHOOSING_TIME, |time| CHOOSING_TIME.min(time / 2)));
                let choice = inquiry.within(timeout, None).choose(&language)?;
                language.cases = Some(choice.problem.cases);
                (choice.frame, choice.law)
            }
            None => {
                let timeout = patience.or(settings.max_weight.is_none().then_some(CHOOSING_TIME));
                return inquiry.within(timeout, settings.max_weight).choose(&language);
            }
        };
        let problem = inquiry.pose(frame, &language)?;
        let seeds = inquiry.seed(frame, &problem, known.as_ref()).into_iter().collect();
        let mut outcome = search(frame, &problem, seeds)?;
        let law = inquiry.judge(frame, &problem, &mut outcome)?;
        Ok(Answer { frame, problem, outcome, law })
    }

    /// Whether an option asks for the lightest terms of one problem, and not just the likeliest law.
    fn needs_whole_search(&self) -> bool {
        let Self { language, settings, .. } = self;
        let weighs = language.metric.is_some() || !language.costs.is_empty() || !language.redexes.is_empty();
        self.whole_search
            || weighs
            || settings.census
            || settings.count.is_some()
            || settings.effort == Effort::Prove
    }
}

/// A term over the position `vp` and the predecessors `v1`, `v2`, .. that gives every term of a
/// sequence from some index on.
#[derive(Clone, Debug)]
pub struct Law {
    sequence: Sequence,
    solution: Solution,
    status: Status,
    start: usize,
    support: Support,
}

impl Law {
    /// The term. Its inputs are the position, then the predecessors, the nearest first.
    pub fn term(&self) -> &Term {
        &self.solution.term
    }

    /// The weight of the term.
    pub fn weight(&self) -> Weight {
        self.solution.weight
    }

    /// [`Status::Minimal`] if no lighter term with the same history gives the same terms, and
    /// else [`Status::Found`].
    pub fn status(&self) -> Status {
        self.status
    }

    /// The index of the first term that it gives, from 0.
    pub fn start(&self) -> usize {
        self.start
    }

    /// How far the given terms support it.
    pub fn support(&self) -> Support {
        self.support
    }

    /// The terms after the given ones. They end where the law is undefined or gives a fraction, or
    /// where they grow past about 12,000 digits.
    pub fn next_terms(&self) -> impl Iterator<Item = BigInt> {
        self.next_rationals().map_while(|term| term.is_integer().then(|| term.into_raw().0))
    }

    /// Like [`Self::next_terms`], with fractions. [`Sequence::spell`] writes them as the given ones are.
    pub fn next_rationals(&self) -> impl Iterator<Item = BigRational> {
        candidate::continuation(self.term(), &self.sequence)
    }

    /// The index and the term of each gap that it gives or reads.
    pub fn gaps(&self) -> impl Iterator<Item = (usize, BigRational)> {
        let first = self.start - candidate::history(self.term()).min(self.start);
        self.sequence.gaps.iter().filter(move |&&gap| gap >= first).map(|&gap| (gap, self.sequence.term(gap)))
    }
}
