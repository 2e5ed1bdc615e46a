//! A problem compiled for the rows that are searched.

use std::sync::Arc;

use super::goal::CompiledGoal;
use super::layout::Layout;
use crate::exec::Flow;
use crate::problem::grammar::{ClassId, Grammar, Rule};
use crate::problem::{Cases, Operator, Problem, Solution};
use crate::term::Term;
use crate::theory::kernel::Lanes;
use crate::theory::{Codec, Compiled, Domain, Interner, Simd, Value};

/// A problem with its operators in the form that runs, and its goals as codes.
pub(crate) struct CompiledProblem<'a> {
    pub problem: &'a Problem,
    pub grammar: &'a Grammar,
    pub interner: &'a Interner,
    pub simd: Simd,
    /// The problem's rows that the vectors hold.
    pub rows: Vec<usize>,
    pub layout: Layout,
    /// By operator. A variable has none.
    functions: Vec<Option<Compiled>>,
    pub goals: Vec<CompiledGoal>,
}

impl<'a> CompiledProblem<'a> {
    /// The narrowest lanes that serve every rule.
    pub fn lanes(problem: &Problem, grammar: &Grammar) -> Lanes {
        let bytes =
            grammar.rules.iter().map(|rule| Compiled::lane_bytes(&problem.operators[rule.operator].function));
        Lanes::holding(bytes.max().unwrap_or(1))
    }

    pub fn new(
        problem: &'a Problem,
        grammar: &'a Grammar,
        interner: &'a Interner,
        simd: Simd,
        rows: Vec<usize>,
    ) -> Flow<Self> {
        assert!(
            !rows.is_empty() && rows.iter().all(|&row| row < problem.rows()),
            "searched rows are the problem's"
        );
        let codec = &mut Codec::keeping(interner);
        let compile = |op: &Operator| {
            let is_function = op.as_variable().is_none();
            is_function.then(|| Compiled::new(&op.function, codec).expect("a valid function compiles"))
        };
        let functions: Vec<_> = problem.operators.iter().map(compile).collect();
        let partial = problem.cases != Cases::None && functions.iter().flatten().any(Compiled::may_fail);
        let layout = Layout::new(Self::lanes(problem, grammar), rows.len(), partial);
        let goals =
            (0..problem.goals.len()).map(|goal| CompiledGoal::new(problem, goal, &rows, codec)).collect();
        interner.check()?;
        Ok(Self { problem, grammar, interner, simd, rows, layout, functions, goals })
    }

    pub fn operator(&self, rule: &Rule) -> &'a Operator {
        &self.problem.operators[rule.operator]
    }

    /// The code of a rule that has operands.
    #[inline]
    pub fn code(&self, rule: &Rule) -> &Compiled {
        self.functions[rule.operator].as_ref().expect("only a variable has no code, and it has no operands")
    }

    pub fn domain(&self, class: ClassId) -> &'a Domain {
        self.grammar.domain(self.problem, class)
    }

    /// The code of an operator without operands on one of the problem's rows.
    pub fn leaf(&self, operator: usize, row: usize, codec: &mut Codec) -> Option<u64> {
        let op = &self.problem.operators[operator];
        match (&self.functions[operator], op.as_variable()) {
            (Some(compiled), _) => compiled.scalar(&[], codec),
            (None, number) => codec.encode(&self.problem.inputs[number?][row], &op.function.result),
        }
    }

    /// The code of an operator without operands on each searched row, if it is defined.
    pub fn leaf_codes(&self, operator: usize, codec: &mut Codec) -> Option<Vec<u64>> {
        self.rows.iter().map(|&row| self.leaf(operator, row, codec)).collect()
    }

    /// Halts if the interner has failed, since what was computed since then is void.
    pub fn check_interner(&self) -> Flow {
        Ok(self.interner.check()?)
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
