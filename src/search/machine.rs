//! A problem compiled for the rows that are searched.

use std::sync::Arc;

use super::halt::{Flow, Halt};
use super::{Solution, Stop};
use crate::problem::grammar::{ClassId, Grammar, Rule};
use crate::problem::{Cases, Operator, Problem};
use crate::term::Term;
use crate::theory::kernel::Lanes;
use crate::theory::{Compiled, Domain, Heap, Pool, Simd, Value};

/// How a vector is packed into words.
///
/// The lanes come first, and the last row is repeated to fill the last word, so that kernels need
/// no special case. If vectors may be partial, a bit for each undefined row follows, and the lanes
/// of such rows are zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub lanes: Lanes,
    pub rows: usize,
    pub lane_words: usize,
    /// All words of a vector.
    pub width: usize,
}

impl Layout {
    pub fn is_partial(self) -> bool {
        self.width > self.lane_words
    }

    /// Packs the code of each row into a vector that is defined everywhere.
    #[inline]
    pub fn pack(self, code: impl Fn(usize) -> u64, vector: &mut [u64]) {
        (0..self.lane_words * self.lanes.per_word())
            .for_each(|at| self.lanes.set(vector, at, code(at.min(self.rows - 1))));
        vector[self.lane_words..self.width].fill(0);
    }

    #[inline]
    pub fn is_total(self, vector: &[u64]) -> bool {
        vector[self.lane_words..self.width].iter().all(|&undefined| undefined == 0)
    }

    #[inline]
    pub fn is_defined(self, vector: &[u64], row: usize) -> bool {
        !self.is_partial() || vector[self.lane_words + row / 64] >> (row % 64) & 1 == 0
    }

    /// The bytes of a stored term: its vector and its origin.
    pub fn term_bytes(self) -> u64 {
        8 * (self.width as u64 + 1)
    }
}

pub(super) struct Machine<'a> {
    pub problem: &'a Problem,
    pub grammar: &'a Grammar,
    pub pool: &'a Pool,
    pub simd: Simd,
    /// The problem's rows that the vectors hold.
    pub rows: Vec<usize>,
    pub layout: Layout,
    /// By operator. A variable has none.
    compiled: Vec<Option<Compiled>>,
    /// By goal, its code on each searched row.
    pub goals: Vec<Vec<u64>>,
}

impl<'a> Machine<'a> {
    /// The narrowest lanes that serve every rule.
    pub fn lanes(problem: &Problem, grammar: &Grammar) -> Lanes {
        let bytes =
            grammar.rules.iter().map(|rule| Compiled::lane_bytes(&problem.operators[rule.operator].function));
        Lanes::holding(bytes.max().unwrap_or(1))
    }

    pub fn new(
        problem: &'a Problem,
        grammar: &'a Grammar,
        pool: &'a Pool,
        simd: Simd,
        rows: Vec<usize>,
    ) -> Flow<Self> {
        let heap = &mut Heap::keeping(pool);
        let failed = || pool.take_fault().map_or(Halt::Stop(Stop::Memory), Halt::from);
        let compile = |op: &Operator| match op.as_variable() {
            Some(_) => Ok(None),
            None => Compiled::new(&op.function, heap).map(Some).ok_or_else(failed),
        };
        let compiled: Vec<_> = problem.operators.iter().map(compile).collect::<Flow<_>>()?;
        let mut goals = Vec::new();
        for goal in &problem.goals {
            let codes = rows.iter().map(|&row| heap.encode(&goal.values[row], problem.domain(goal.sort)));
            goals.push(codes.collect::<Option<_>>().ok_or_else(failed)?);
        }
        let lanes = Self::lanes(problem, grammar);
        let lane_words = rows.len().div_ceil(lanes.per_word());
        let partial = problem.cases != Cases::None && compiled.iter().flatten().any(Compiled::may_fail);
        let layout = Layout {
            lanes,
            rows: rows.len(),
            lane_words,
            width: lane_words + if partial { rows.len().div_ceil(64) } else { 0 },
        };
        Ok(Self { problem, grammar, pool, simd, rows, layout, compiled, goals })
    }

    pub fn operator(&self, rule: &Rule) -> &'a Operator {
        &self.problem.operators[rule.operator]
    }

    /// The code of a rule that has operands.
    #[inline]
    pub fn code(&self, rule: &Rule) -> &Compiled {
        self.compiled[rule.operator].as_ref().expect("only a variable has no code, and it has no operands")
    }

    pub fn domain(&self, class: ClassId) -> &'a Domain {
        self.grammar.domain(self.problem, class)
    }

    /// The code of an operator without operands on one of the problem's rows.
    pub fn leaf(&self, operator: usize, row: usize, heap: &mut Heap) -> Option<u64> {
        let op = &self.problem.operators[operator];
        match (&self.compiled[operator], op.as_variable()) {
            (Some(compiled), _) => compiled.scalar(&[], heap),
            (None, number) => heap.encode(&self.problem.inputs[number?][row], &op.function.result),
        }
    }

    /// Halts if the pool has failed, since what was computed since then is void.
    pub fn check_pool(&self) -> Flow {
        // The fault stays in the pool, so that every thread sees it.
        if self.pool.has_fault() { Err(Halt::Stop(Stop::Memory)) } else { Ok(()) }
    }

    /// The number of vectors that `class` can have, if that is small enough to count.
    pub fn capacity(&self, class: ClassId) -> Option<u64> {
        let partial = u64::from(self.layout.is_partial());
        let values = u64::try_from(self.domain(class).size()?).ok()?.checked_add(partial)?;
        Some(values.checked_pow(self.layout.rows.try_into().ok()?)? - partial)
    }

    /// The term of `rule` over `args`. Operands that may be swapped come heavier first, and then
    /// in the order in which their roots were declared.
    pub fn apply(&self, rule: &Rule, mut args: Vec<Solution>) -> Solution {
        let op = self.operator(rule);
        let weight = op.weight.apply(&args.iter().map(|arg| arg.weight).collect::<Vec<_>>());
        if rule.laws.commutative {
            let rank = |term: &Term| {
                self.problem.operators.iter().position(|op| Arc::ptr_eq(&op.function, &term.function))
            };
            args.sort_by_cached_key(|arg| (std::cmp::Reverse(arg.weight), rank(&arg.term)));
        }
        Solution {
            term: Term::new(op.function.clone(), args.into_iter().map(|arg| arg.term).collect()),
            weight,
        }
    }

    /// The values of `term` on the searched rows, by the plain evaluator.
    pub fn values(&self, term: &Term) -> Vec<Option<Value>> {
        self.rows.iter().map(|&row| term.eval(&self.problem.row(row))).collect()
    }
}
