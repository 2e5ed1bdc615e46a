//! A goal on the searched rows.

use super::index::{Context, Need};
use super::layout::Layout;
use crate::problem::{Accepted, Problem, Sort};
use crate::theory::want::Want;
use crate::theory::{Codec, Compiled, Members};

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
            }
        };
        let filter = tight.contains(&false).then(|| Filter {
            test: Compiled::membership(domain, rows.iter().map(&mut members).collect()),
            rows: (0..rows.len() as u64).collect(),
            wants: vec![Want::Is(1); rows.len()],
        });
        Self { number, sort: goal.sort, wants, filter }
    }

    #[inline]
    pub fn accepts(&self, row: usize, code: u64, codec: &Codec) -> bool {
        match self.wants[row] {
            Want::Is(wanted) => code == wanted,
            ref want => {
                want.admits(code, codec)
                    && self.filter.as_ref().is_none_or(|filter| filter.test.has(row, code))
            }
        }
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
        self.wants.iter().map(Want::single).collect()
    }

    /// The one vector that it accepts, if it accepts no other.
    pub fn vector(&self, layout: Layout) -> Option<Vec<u64>> {
        let mut vector = vec![0; layout.width];
        layout.pack_wants(&self.wants, &mut vector).then_some(vector)
    }
}
