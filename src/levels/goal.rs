//! A goal on the searched rows.

use std::sync::Arc;

use smallvec::SmallVec;

use super::index::{Context, Need};
use super::layout::Layout;
use crate::problem::{Accepted, Problem, Sort};
use crate::theory::want::Want;
use crate::theory::{Codec, Compiled, Function, Members, Membership};

/// The codes that a goal accepts on each row. This is the only place that compares a vector with a
/// goal, and a row may accept many codes.
pub(crate) struct CompiledGoal {
    /// Its number in the problem.
    pub number: usize,
    pub sort: Sort,
    /// They have every code that is accepted. With a filter, they have others too.
    pub wants: Vec<Want>,
    filter: Option<Filter>,
}

/// What tells the accepted codes from the others, in the form of an operator above the term.
struct Filter {
    /// It takes a code and the number of a row.
    test: Compiled,
    rows: Vec<u64>,
    /// Truth, for each row.
    wants: Vec<Want>,
}

impl CompiledGoal {
    /// The problem's goal of this `number`, on some of its `rows`.
    pub fn new(problem: &Problem, number: usize, rows: &[usize], codec: &mut Codec) -> Self {
        let goal = &problem.goals[number];
        let domain = problem.domain(goal.sort);
        let (wants, tight): (Vec<_>, Vec<_>) = rows.iter().map(|&row| goal.want(row, domain, codec)).unzip();
        let mut members = |&row: &usize| {
            let accepted = goal.accepted(row);
            let codes = accepted.named().into_iter().filter_map(|value| codec.encode(&value, domain));
            match accepted {
                Accepted::OneOf(_) => Members::Listed(codes.collect()),
                Accepted::AllBut(_) => Members::Unlisted(codes.collect()),
                Accepted::Range(..) | Accepted::Any => Members::Unlisted(Vec::new()),
                Accepted::Satisfying(test) => Members::Passing(compiled(&test.function, codec)),
            }
        };
        let needs_filter = tight.contains(&false) || goal.is_tied();
        let members = needs_filter.then(|| rows.iter().map(&mut members).collect());
        let ties =
            goal.ties_within(rows).into_iter().map(|tie| (compiled(&tie.test, codec), tie.rows)).collect();
        let filter = members.map(|members| Filter {
            test: Compiled::membership(
                domain,
                Membership { rows: members, ties, classes: goal.classes_on(rows) },
            ),
            rows: (0..rows.len() as u64).collect(),
            wants: vec![Want::Is(1); rows.len()],
        });
        Self { number, sort: goal.sort, wants, filter }
    }

    fn membership(&self) -> Option<&Membership> {
        self.filter.as_ref()?.test.as_membership()
    }

    /// Whether `row` accepts `code`, whatever the other rows have.
    #[inline]
    pub fn accepts(&self, row: usize, code: u64, codec: &mut Codec) -> bool {
        match self.wants[row] {
            Want::Is(wanted) => code == wanted,
            ref want => {
                want.admits(code, codec) && self.membership().is_none_or(|sets| sets.has(row, code, codec))
            }
        }
    }

    /// Whether it accepts a whole vector, with its ties.
    pub fn accepts_all(&self, code: impl Fn(usize) -> u64, codec: &mut Codec) -> bool {
        let rows = 0..self.wants.len();
        rows.clone().all(|row| self.accepts(row, code(row), codec))
            && self.membership().filter(|sets| sets.is_tied()).is_none_or(|sets| {
                let codes: SmallVec<[u64; 32]> = rows.clone().map(code).collect();
                rows.into_iter().all(|row| sets.extends(&codes[..=row], codec))
            })
    }

    /// Gives `seek` what is asked of a whole term.
    pub fn with_need<T>(&self, seek: impl FnOnce(Need) -> T) -> T {
        let context = self.filter.as_ref().map(|filter| Context {
            code: &filter.test,
            hole: 0,
            others: &filter.rows,
            need: Need { wants: &filter.wants, above: None },
        });
        seek(Need { wants: &self.wants, above: context.as_ref() })
    }

    /// The one code of each row, if no row accepts another.
    pub fn codes(&self) -> Option<Vec<u64>> {
        self.wants.iter().map(|want| want.single().filter(|_| self.filter.is_none())).collect()
    }

    /// The one vector that it accepts, if it accepts no other.
    pub fn vector(&self, layout: Layout) -> Option<Vec<u64>> {
        let mut vector = vec![0; layout.width];
        (self.filter.is_none() && layout.pack_wants(&self.wants, &mut vector)).then_some(vector)
    }
}

fn compiled(test: &Arc<Function>, codec: &mut Codec) -> Compiled {
    Compiled::new(test, codec).expect("a valid function compiles")
}
