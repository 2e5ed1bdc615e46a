//! Guessing a goal of truth values as a disjunction of conjunctions of stored terms, or as the dual of that.

use rustc_hash::FxHashSet;

use super::sample::RowSample;
use super::solver::{Allowance, Answer, Question, Solver};
use super::stock::{self, Assembly, Sketch};
use crate::exec::{Flow, Runner, WorkMeter};
use crate::levels::TermId;
use crate::problem::grammar::Rule;
use crate::problem::{RowSet, Sort, rows};
use crate::store::Reader;

/// With fewer rows, a greedy formula would fit by chance. More are not taken into account.
const ROWS: std::ops::RangeInclusive<usize> = 33..=4096;
/// The most stored terms in one formula.
const PARTS: usize = 64;
/// The share of the allowance for running stored terms on the rows.
const GATHERING: f64 = 0.6;

pub(super) struct Formula;

/// A stored term, and the rows where it is true.
type Part = (TermId, RowSet);

impl Solver for Formula {
    fn guess(&mut self, question: &Question, allowance: Allowance, runner: &mut Runner) -> Flow<Answer> {
        let (levels, goal) = (question.levels, question.goal);
        let problem = levels.compiled.problem;
        let Some([and, or]) = connectives(question, goal.sort).filter(|_| ROWS.contains(&problem.rows()))
        else {
            return Ok(Answer::default());
        };
        let Some(assembly) = Assembly::new(allowance, runner.exec.resources) else {
            return Ok(Answer::default());
        };
        let meter = &mut WorkMeter::new(runner, GATHERING * assembly.allowance);
        let all = rows::spread(problem.rows(), problem.rows()).collect();
        let sample = &mut RowSample::new(levels, all, goal.number, assembly.room / 2)?;
        let [must_fail, must_hold] =
            [1, 0].map(|code| RowSet::of(&sample.rows, |row, _| !sample.accepts(row, code)));
        let every = RowSet::of(&sample.rows, |_, _| true);

        let (mut parts, mut seen) = (Vec::new(), FxHashSet::default());
        let most = assembly.room / 2 / (3 * (8 * every.words() + size_of::<Part>()));
        stock::each(levels, goal.sort, |id, _| {
            let column = sample.column(&Sketch::Stored(id), meter)?;
            let holds = column.rows(|_, code| code == 1);
            parts.extend((column.is_total() && seen.insert(holds.clone())).then_some((id, holds)));
            Ok(!meter.is_spent() && parts.len() < most)
        })?;
        let negated: Vec<_> = parts.iter().map(|(id, holds)| (*id, every.without(holds))).collect();

        let mut found = Vec::new();
        for (parts, covered, excluded, [inner, outer]) in
            [(&parts, &must_hold, &must_fail, [and, or]), (&negated, &must_fail, &must_hold, [or, and])]
        {
            let meter = meter.allow((1.0 - GATHERING) / 2.0 * assembly.allowance);
            let Some(groups) = cover(parts, covered.clone(), excluded, meter)? else { continue };
            let joined = |rule| move |a, b| Sketch::Apply(rule, vec![a, b]);
            let groups = groups
                .into_iter()
                .filter_map(|group| group.into_iter().map(Sketch::Stored).reduce(joined(inner)));
            found.extend(
                groups
                    .reduce(joined(outer))
                    .map(|sketch| sketch.solution(levels, &mut Reader::default()))
                    .transpose()?,
            );
        }
        Ok(Answer::found(
            found
                .into_iter()
                .filter(|found| found.weight <= question.heaviest())
                .min_by_key(|found| found.weight),
        ))
    }
}

/// `and` and `or`, if they join any terms of `sort` to another, and the goal asks about each row by itself.
fn connectives<'q>(question: &Question<'q>, sort: Sort) -> Option<[&'q Rule; 2]> {
    let compiled = &question.levels.compiled;
    let is_free =
        compiled.problem.redexes.is_empty() && !compiled.problem.goals[question.goal.number].is_tied();
    let named = |name: &str| {
        stock::rules(question.levels, sort).find(|rule| {
            let op = compiled.operator(rule);
            is_free
                && op.function.as_builtin().is_some_and(|builtin| builtin.name == name)
                && op.args == [sort; 2]
        })
    };
    Some([named("and")?, named("or")?])
}

/// Groups of parts, so that each row of `left` is in all parts of some group, and no `excluded` row is. Each part is
/// the one with the most information about the rows that are left, as in Quinlan's FOIL.
fn cover(
    parts: &[Part],
    mut left: RowSet,
    excluded: &RowSet,
    meter: &mut WorkMeter,
) -> Flow<Option<Vec<Vec<TermId>>>> {
    let mut groups: Vec<Vec<TermId>> = Vec::new();
    while !left.is_empty() {
        let (mut wanted, mut unwanted, mut group) = (left.clone(), excluded.clone(), Vec::new());
        while !unwanted.is_empty() {
            meter.spend((parts.len() * (4 + left.words())) as f64)?;
            let purity =
                |wanted: u32, unwanted: u32| (f64::from(wanted) / f64::from(wanted + unwanted)).log2();
            let before = purity(wanted.len(), unwanted.len());
            let gain = |(_, holds): &Part| match holds.shared(&wanted) {
                0 => 0.0,
                kept => f64::from(kept) * (purity(kept, holds.shared(&unwanted)) - before),
            };
            let best =
                stock::first_best(parts.iter().map(|part| (gain(part), part)).filter(|part| part.0 > 0.0));
            let has_room =
                groups.iter().map(Vec::len).sum::<usize>() + group.len() < PARTS && !meter.is_spent();
            let Some((id, holds)) = best.filter(|_| has_room) else {
                return Ok(None);
            };
            (wanted, unwanted) = (wanted.and(holds), unwanted.and(holds));
            group.push(*id);
        }
        left = left.without(&wanted);
        groups.push(group);
    }
    Ok(Some(groups))
}
