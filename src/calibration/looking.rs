//! The prices of the look-ahead, each from a loop over that one step.

use std::hint::black_box;

use super::{Price, arithmetic, built, nanoseconds_each, price, strings};
use crate::exec::Exec;
use crate::levels::index::{Check, Finder, Indexed, Indexes, Need, Unpacked};
use crate::levels::{Level, Levels, Outlook, TermId};
use crate::problem::Weight;
use crate::problem::grammar::Rule;
use crate::solvers::{Question, Solver, harness};
use crate::store::{Reader, hash};
use crate::theory::kernel::{Block, Lanes};
use crate::theory::want::Want;
use crate::theory::{Codec, Compiled};

/// The repeats of a step that is too short to time by itself.
const REPEATS: u64 = 2000;

/// Calls `step` with each number below [`REPEATS`], and gives that count.
fn repeated<T>(mut step: impl FnMut(u64) -> T) -> u64 {
    (0..REPEATS).for_each(|number| _ = black_box(step(number)));
    REPEATS
}

pub(super) fn prices() -> Vec<Price> {
    let inverse_on_text = harness::ask(&built(strings()), 7, |question, _| inverse(&question, "concat"));
    harness::ask(&built(arithmetic(6)), 7, |question, runner| {
        let inverse = inverse(&question, "*");
        let mut prices = vec![price!(INVERSE, inverse), price!(SCALAR_SLOWDOWN, inverse_on_text / inverse)];
        prices.extend(searches(&question, runner.exec));
        prices.extend(evaluations(question.levels));

        let plan = || Outlook::past(question.agenda, Weight(8)).map_or(0, |_| question.agenda.len() as u64);
        prices.push(price!(PLANNED_LIST, nanoseconds_each(|| (0..REPEATS).map(|_| plan()).sum())));
        prices
    })
    .into_iter()
    .chain([further_goal()])
    .collect()
}

fn heaviest<'l>(levels: &'l Levels, question: &Question) -> &'l Level {
    levels.of_sort(question.goal.sort).next_back().expect("there are levels")
}

fn operator<'l>(levels: &'l Levels, name: &str) -> &'l Compiled {
    let is_named = |rule: &&Rule| levels.compiled.operator(rule).name() == name;
    levels.compiled.code(levels.compiled.grammar.rules.iter().find(is_named).expect("the problem has it"))
}

fn unpacked(level: &Level) -> Unpacked {
    let mut unpacked = Unpacked::default();
    unpacked.read(level, 0..level.len(), &mut Reader::default()).expect("the level is in memory");
    unpacked
}

/// Inverts an operator for the goal, with each of the heaviest terms as its second operand.
fn inverse(question: &Question, name: &str) -> f64 {
    let code = operator(question.levels, name);
    let siblings = unpacked(heaviest(question.levels, question));
    let goal = &question.goal.wants;
    let codec = &mut Codec::passing(question.levels.compiled.interner);
    let mut wants = goal.clone();
    nanoseconds_each(|| {
        for others in siblings.codes.chunks_exact(goal.len()) {
            let _ = black_box(code.invert_rows(goal, 0, others, &mut wants, codec));
            codec.release(0);
        }
        siblings.roots.len() as u64
    })
}

/// Building an index of the heaviest level, and the three ways to search it.
fn searches(question: &Question, exec: Exec) -> Vec<Price> {
    let levels = question.levels;
    let level = heaviest(levels, question);
    let terms = unpacked(level);
    let rows = level.layout.rows;
    let codec = &mut Codec::passing(levels.compiled.interner);
    // What `//` asks of its dividend, for the goal and each divisor.
    let asks = terms.codes.chunks_exact(rows).filter_map(|divisor| {
        let mut wants = vec![Want::Any; rows];
        operator(levels, "//")
            .invert_rows(&question.goal.wants, 0, divisor, &mut wants, codec)
            .ok()
            .map(|_| wants)
    });
    let asks: Vec<_> = asks.filter(|wants| wants.iter().any(|want| want.single().is_none())).collect();
    let mut search = |finder: &mut Finder, wants: &[Want]| {
        finder.search(level, &mut Check::new(Need { wants, above: None }, codec)).expect("there is room");
    };
    let stored = levels.iter().as_slice();
    let fresh = || Indexes::of(stored);

    let trial = nanoseconds_each(|| {
        search(&mut Finder::new(Indexed::new(stored, &fresh(), exec), 1), &asks[0]);
        level.len()
    });
    let mut indexes = fresh();
    let mut scans = 0.0;
    let built = nanoseconds_each(|| {
        indexes = fresh();
        let indexed = Indexed::new(stored, &indexes, exec);
        indexed.filter(level).expect("there is room");
        scans = -1.0;
        while !indexed.is_sorted(level) {
            search(&mut Finder::new(indexed, 1), &asks[0]);
            scans += 1.0;
        }
        level.len()
    });
    let indexed = Indexed::new(stored, &indexes, exec);
    let finder = &mut Finder::new(indexed, 1);
    let trie_search = nanoseconds_each(|| {
        asks.iter().for_each(|wants| search(finder, wants));
        asks.len() as u64
    });
    let bloom = indexed.filter(level).expect("it is built");
    let lookup = nanoseconds_each(|| {
        black_box(
            terms.codes.chunks_exact(level.layout.width).filter(|vector| bloom.admits(hash(vector))).count(),
        );
        (terms.codes.len() / level.layout.width) as u64
    });
    vec![
        price!(INDEXED_TERM, built - scans * trial),
        price!(LOOKUP, lookup),
        price!(TRIE_SEARCH, trie_search),
        price!(TRIAL, trial),
    ]
}

/// Applying operators: by the plain evaluator, on one row, and on a column.
fn evaluations(levels: &Levels) -> Vec<Price> {
    let compiled = &levels.compiled;
    let level = levels.iter().next_back().expect("there are levels");
    let term = levels
        .term(TermId { level: level.id, position: 0 }, &mut Reader::default())
        .expect("it is stored")
        .term;
    let inputs = compiled.problem.row(0);
    let nodes = term.nodes().count() as u64;
    let plain = nanoseconds_each(|| repeated(|_| term.eval(&inputs)) * nodes);

    let code = operator(levels, "*");
    let codec = &mut Codec::passing(compiled.interner);
    let row = nanoseconds_each(|| repeated(|n| code.scalar(&[n, 3], codec)));
    let mut column = |rows: usize| {
        let operand = vec![3; rows];
        let mut apply = |_| {
            let [mut out, mut undefined] = [vec![0; rows], vec![0; rows]];
            let args = &[&operand[..], &operand[..]];
            code.batch(
                Block {
                    simd: compiled.simd,
                    lanes: Lanes::B64,
                    args,
                    out: &mut out,
                    undefined: &mut undefined,
                },
                codec,
            );
            out
        };
        nanoseconds_each(|| repeated(&mut apply))
    };
    let short = column(16);
    let lane = (column(1040) - short) / 1024.0;
    vec![price!(PLAIN_NODE, plain), price!(ROW_STEP, row), price!(COLUMN, short), price!(COLUMN_LANE, lane)]
}

/// A look-ahead that has next to nothing to try.
fn further_goal() -> Price {
    harness::ask(&built(arithmetic(6)), 1, |question, runner| {
        let outlook = Outlook::past(question.agenda, Weight(2)).expect("there are lists");
        let mut solver = harness::LookAhead::default();
        let mut look = |_| solver.look_ahead(&question, &outlook, runner).expect("it ends");
        price!(FURTHER_GOAL, nanoseconds_each(|| repeated(&mut look)))
    })
}
