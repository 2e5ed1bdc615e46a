//! A goal as a concatenation of pieces, found from its start.
//!
//! A piece is a stored term, or a substring of a light one between stored positions. A state is
//! how much of the goal is matched on each searched row, and the most promising one goes on first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::exec::{Flow, WorkMeter, cost};
use crate::levels::{Levels, TermId};
use crate::problem::Sort;
use crate::problem::grammar::Rule;
use crate::solvers::stock::{self, Sketch};
use crate::theory::Codec;
use crate::theory::builtin::text::chars;

/// The terms that substrings are cut from, the positions that are tried, and the starts that go on.
const SOURCES: usize = 16;
const POSITIONS: usize = 4_000;
const STARTS: usize = 6;
/// The successors that a state keeps, for each number of rows given up.
const SUCCESSORS: usize = 8;
/// The most pieces of one term.
const PIECES: usize = 100;
/// The weight that a byte of the goal is expected to take.
const WEIGHT_PER_BYTE: u64 = 2;

/// The bytes matched on each row, or `None` where the row is given up.
type Progress = SmallVec<[Option<u32>; 8]>;

struct State<'s> {
    progress: Progress,
    /// The state before, and the piece since.
    last: Option<(usize, Sketch<'s>)>,
    weight: u64,
    pieces: usize,
}

/// What substrings are made of.
struct Cutter<'s> {
    rule: &'s Rule,
    sources: Vec<(TermId, Vec<Vec<u8>>)>,
    starts: Vec<(TermId, Vec<u64>)>,
    lengths: Vec<(TermId, Vec<u64>)>,
}

pub(in crate::solvers) struct Joiner<'s> {
    levels: &'s Levels<'s>,
    rule: &'s Rule,
    goal: Vec<Vec<u8>>,
    /// Stored terms, with a place on each row where the goal has their text.
    pieces: Vec<(TermId, Vec<Option<Range<usize>>>)>,
    cutter: Option<Cutter<'s>>,
    /// The most pieces, and the most states.
    capacity: usize,
}

/// The goal's bytes on each searched row.
pub(in crate::solvers) fn texts(levels: &Levels, codes: &[u64]) -> Vec<Vec<u8>> {
    let codec = Codec::keeping(levels.compiled.interner);
    codes[..levels.compiled.rows.len()].iter().map(|&code| codec.get(code).to_vec()).collect()
}

/// The operator that concatenates terms of some sort to a term of `sort`, and can nest.
pub(in crate::solvers) fn operator<'s>(levels: &Levels<'s>, sort: Sort) -> Option<&'s Rule> {
    let problem = levels.compiled.problem;
    let grammar = levels.compiled.grammar;
    named(levels, sort, "concat").filter(|_| problem.redexes.is_empty()).find(|rule| {
        let args = &levels.compiled.operator(rule).args;
        args[0] == args[1]
            && grammar.accepted(args[0]).contains(&rule.result)
            && grammar.accepted(args[0]).iter().all(|class| grammar.accepted(sort).contains(class))
    })
}

fn named<'s>(
    levels: &Levels<'s>,
    sort: Sort,
    name: &'static str,
) -> impl Iterator<Item = &'s Rule> + use<'s> {
    let operators = &levels.compiled.problem.operators;
    stock::rules(levels, sort)
        .filter(move |rule| operators[rule.operator].function.as_builtin().is_some_and(|op| op.name == name))
}

impl<'s> Joiner<'s> {
    /// Gathers the pieces in about `room` bytes. Unless `partial`, only those that suit every row.
    pub fn new(
        levels: &'s Levels<'s>,
        rule: &'s Rule,
        goal: Vec<Vec<u8>>,
        partial: bool,
        room: usize,
        meter: &mut WorkMeter,
    ) -> Flow<Self> {
        let sort = levels.compiled.operator(rule).args[0];
        let codec = Codec::keeping(levels.compiled.interner);
        let capacity = room / (800 + 80 * goal.len());
        let mut pieces = Vec::new();
        let mut met = FxHashSet::default();
        stock::each(levels, sort, |id, vector| {
            let mut parts = Vec::new();
            for (&code, goal) in vector.iter().zip(&goal).filter(|_| levels.compiled.layout.is_total(vector))
            {
                let text = codec.get(code);
                let part = chars::find(goal, &text).map(|at| at..at + text.len());
                meter.spend(cost::SCALAR_LANE)?;
                if part.is_none() && !partial {
                    return Ok(!meter.is_spent());
                }
                parts.push(part);
            }
            if parts.iter().flatten().any(|part| !part.is_empty()) && met.insert(parts.clone()) {
                pieces.push((id, parts));
            }
            Ok(!meter.is_spent() && pieces.len() < capacity)
        })?;
        let cutter = named(levels, sort, "substring").next().map(|rule| -> Flow<_> {
            let args = &levels.compiled.operator(rule).args;
            // A source is copied, and is taken to be about as long as the goal.
            let source_bytes = 2 * goal.iter().map(Vec::len).sum::<usize>() + 1;
            let sources = stock::lightest(levels, args[0], SOURCES.min(room / 2 / source_bytes))?
                .into_iter()
                .map(|(id, vector)| (id, texts(levels, &vector)))
                .filter(|(_, texts)| texts.iter().all(|text| text.len() <= chars::LONGEST_TRIED));
            let positions = |sort| stock::lightest(levels, sort, POSITIONS.min(capacity));
            Ok(Cutter {
                rule,
                sources: sources.collect(),
                starts: positions(args[1])?,
                lengths: positions(args[2])?,
            })
        });
        Ok(Self { levels, rule, goal, pieces, cutter: cutter.transpose()?, capacity })
    }

    /// A term that fits every searched row, or with an `anchor`, that row and many others.
    pub fn search(&self, anchor: Option<usize>, meter: &mut WorkMeter) -> Flow<Option<Sketch<'s>>> {
        let start =
            State { progress: self.goal.iter().map(|_| Some(0)).collect(), last: None, weight: 0, pieces: 0 };
        let mut open = BinaryHeap::from([Reverse((self.rank(&start), 0))]);
        let mut states = vec![start];
        let mut met = FxHashSet::default();
        // Each number of rows given up has its share, so that the search gets to one that works.
        let mut shares =
            vec![meter.left() / if anchor.is_some() { self.goal.len() as f64 } else { 1.0 }; self.goal.len()];
        while let Some(Reverse(((lost, _), number))) = open.pop().filter(|_| states.len() < self.capacity) {
            if self.rests(&states[number].progress).all(|(_, rest)| rest.is_empty()) {
                return Ok(self.term(&states, number));
            }
            if shares[lost] <= 0.0
                || states[number].pieces == PIECES
                || !met.insert(states[number].progress.clone())
            {
                continue;
            }
            let before = meter.left();
            let mut next = self.successors(&states[number], number, anchor, meter)?;
            next.retain(|state| !met.contains(&state.progress));
            next.sort_by_cached_key(|state| self.rank(state));
            let mut kept = vec![0; self.goal.len()];
            for state in next {
                let rank = self.rank(&state);
                kept[rank.0] += 1;
                if kept[rank.0] <= SUCCESSORS {
                    open.push(Reverse((rank, states.len())));
                    states.push(state);
                }
            }
            shares[lost] -= before - meter.left();
        }
        Ok(None)
    }

    /// What is left of the goal on each row that is not given up.
    fn rests(&self, progress: &Progress) -> impl Iterator<Item = (usize, &[u8])> {
        progress
            .iter()
            .enumerate()
            .filter_map(|(row, done)| Some((row, &self.goal[row][(*done)? as usize..])))
    }

    /// The rows given up, and the weight that a whole term is expected to have, in sixteenths.
    fn rank(&self, state: &State) -> (usize, u64) {
        let (rows, bytes) = self
            .rests(&state.progress)
            .fold((0, 0), |(rows, bytes), (_, rest)| (rows + 1, bytes + rest.len()));
        (
            self.goal.len() - rows,
            state.weight.saturating_mul(16).saturating_add(16 * WEIGHT_PER_BYTE * bytes as u64 / rows as u64),
        )
    }

    fn successors(
        &self,
        state: &State,
        number: usize,
        anchor: Option<usize>,
        meter: &mut WorkMeter,
    ) -> Flow<Vec<State<'s>>> {
        let rests: Vec<_> = self.rests(&state.progress).collect();
        let mut next = Vec::new();
        let mut met = FxHashSet::default();
        let mut add = |sizes: &dyn Fn(usize, &[u8]) -> Option<usize>, piece: &dyn Fn() -> Sketch<'s>| {
            let mut progress = state.progress.clone();
            for &(row, rest) in &rests {
                progress[row] = progress[row].zip(sizes(row, rest)).map(|(done, size)| done + size as u32);
            }
            if progress == state.progress || !met.insert(progress.clone()) {
                return;
            }
            let piece = piece();
            let weight = state.weight.saturating_add(piece.weight(self.levels).0).saturating_add(1);
            let ends = |row: usize| progress[row] == Some(self.goal[row].len() as u32);
            let finished = anchor
                .filter(|&row| ends(row))
                .map(|_| (0..self.goal.len()).map(|row| progress[row].filter(|_| ends(row))).collect());
            for progress in finished.into_iter().chain([progress]) {
                next.push(State {
                    progress,
                    last: Some((number, piece.clone())),
                    weight,
                    pieces: state.pieces + 1,
                });
            }
        };
        let needed: Vec<_> =
            rests.iter().filter(|(row, _)| anchor.is_none_or(|anchor| anchor == *row)).collect();
        let mut trials = self.pieces.len();
        for (id, parts) in &self.pieces {
            let size = |row: usize, rest: &[u8]| {
                parts[row]
                    .clone()
                    .filter(|part| rest.starts_with(&self.goal[row][part.clone()]))
                    .map(|part| part.len())
            };
            if needed.iter().all(|&&(row, rest)| size(row, rest).is_some()) {
                add(&size, &|| Sketch::Stored(*id));
                trials += 2 * rests.len();
            }
        }
        if let Some(cutter) = &self.cutter {
            trials += cutter.sources.len() * cutter.starts.len() / 2;
            for (source, start, tails) in cutter.tails(&rests, self.levels) {
                trials += cutter.lengths.len();
                for (length, lengths) in &cutter.lengths {
                    let size = |row: usize, rest: &[u8]| {
                        Some(chars::slice(tails[row], 0, lengths[row] as i64))
                            .filter(|part| rest.starts_with(part))
                            .map(<[u8]>::len)
                    };
                    if rests.iter().all(|&(row, rest)| size(row, rest).is_some()) {
                        add(&size, &|| {
                            Sketch::Apply(cutter.rule, [source, start, *length].map(Sketch::Stored).into())
                        });
                        trials += 2 * rests.len();
                    }
                }
            }
        }
        meter.spend(cost::PIECE_TRIAL * (trials + 50) as f64)?;
        Ok(next)
    }

    fn term(&self, states: &[State<'s>], number: usize) -> Option<Sketch<'s>> {
        let steps =
            std::iter::successors(states[number].last.as_ref(), |(before, _)| states[*before].last.as_ref());
        steps
            .map(|(_, piece)| piece.clone())
            .reduce(|rest, piece| Sketch::Apply(self.rule, vec![piece, rest]))
    }
}

impl Cutter<'_> {
    /// The sources and starts from which each row goes on as it must, with the text from there.
    /// Those that match the most come first.
    fn tails(&self, rests: &[(usize, &[u8])], levels: &Levels) -> Vec<(TermId, TermId, Vec<&[u8]>)> {
        let mut found = Vec::new();
        for (source, texts) in &self.sources {
            for (start, starts) in &self.starts {
                let tail = |row: usize| chars::slice(&texts[row], starts[row] as i64, i64::MAX);
                if rests
                    .iter()
                    .all(|&(row, rest)| rest.first().is_none_or(|byte| tail(row).first() == Some(byte)))
                {
                    let shared = |&(row, rest): &(usize, &[u8])| {
                        rest.iter().zip(tail(row)).take_while(|(a, b)| a == b).count()
                    };
                    let weight = [source, start].map(|id| levels.level(id.level).key.weight);
                    let rank = (Reverse(rests.iter().map(shared).sum::<usize>()), weight);
                    let at = found.partition_point(|(better, _)| *better <= rank);
                    if at < STARTS {
                        found.insert(at, (rank, (*source, *start, (0..texts.len()).map(tail).collect())));
                        found.truncate(STARTS);
                    }
                }
            }
        }
        found.into_iter().map(|found| found.1).collect()
    }
}
