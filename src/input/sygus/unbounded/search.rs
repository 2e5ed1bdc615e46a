//! A small search on values without bounds, in which a quotient by zero has no value.

use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::levels::{self, Algebra};
use crate::input::sygus::division;
use crate::input::sygus::extent::Extent;
use crate::problem::{Problem, Sort, Weight};
use crate::search::Solution;
use crate::term::Term;
use crate::theory::Function;
use crate::theory::exact::{Evaluated, Exact, Logic};

/// The most work, in steps on small values. It takes some tenths of a second.
const MAX_STEPS: usize = 2_000_000;
/// The bytes of a value that count as one more step.
const BYTES_PER_STEP: usize = 16;
/// The most bytes of values that are kept.
const MAX_BYTES: usize = 8 << 20;

/// What the search came to.
pub(in crate::input::sygus) struct Findings {
    /// The lightest term that fits in every model, by what each step shows.
    pub solution: Option<Solution>,
    /// Up to this weight there is no such term.
    pub searched: Weight,
    /// Up to this weight, each term misses an example in every model.
    pub ruled_out: Weight,
}

/// Searches up to `max_weight`, or as far as a fixed amount of work goes. A weight in the findings is
/// [`Weight::MAX`] if it holds for all terms.
pub(in crate::input::sygus) fn search(problem: &Problem, max_weight: Weight) -> Findings {
    let functions: Vec<_> = problem.operators.iter().map(|op| division::restated(&op.function)).collect();
    let mut vectors = Vectors {
        problem,
        nodes: functions.iter().map(|function| Extent::of(function).nodes).collect(),
        functions,
        goal_sorts: problem.included(problem.goals[0].sort),
        seen: FxHashSet::default(),
        new: Vec::new(),
        steps: 0,
        bytes: 0,
        solution: None,
        lightest_in_doubt: None,
    };
    let searched = levels::enumerate(problem, max_weight, &mut vectors);
    let ruled_out = vectors.lightest_in_doubt.map_or(searched, |weight| weight.before().min(searched));
    Findings { solution: vectors.solution, searched, ruled_out }
}

/// A term with its value on each row.
struct Entry {
    function: Arc<Function>,
    operands: Vec<Rc<Entry>>,
    extent: Extent,
    vector: Rc<[Evaluated]>,
}

impl Entry {
    fn term(&self) -> Term {
        Term::new(self.function.clone(), self.operands.iter().map(|operand| operand.term()).collect())
    }
}

struct Vectors<'a> {
    problem: &'a Problem,
    /// By operator, its function with what is unspecified marked, and the nodes of its body.
    functions: Vec<Arc<Function>>,
    nodes: Vec<usize>,
    goal_sorts: Vec<Sort>,
    seen: FxHashSet<(Sort, Rc<[Evaluated]>)>,
    new: Vec<(Sort, Rc<Entry>)>,
    steps: usize,
    bytes: usize,
    solution: Option<Solution>,
    /// The weight of the lightest term that fits wherever it has a value.
    lightest_in_doubt: Option<Weight>,
}

impl Vectors<'_> {
    /// An operator's value on each row, and their bytes, unless the work or the room runs out.
    fn vector(&mut self, operator: usize, operands: &[&Rc<Entry>]) -> Option<(Rc<[Evaluated]>, usize)> {
        let heap_bytes = |value: &Evaluated| value.as_ref().map_or(0, Exact::heap_bytes);
        let mut vector = Vec::new();
        let mut bytes = size_of::<Entry>();
        for row in 0..self.problem.rows() {
            let args: Vec<_> = operands.iter().map(|operand| operand.vector[row].clone()).collect();
            let value = match self.problem.operators[operator].as_variable() {
                Some(number) => Ok(self.problem.inputs[number][row].clone().into()),
                None => Logic::SMT.apply(&self.functions[operator], &args),
            };
            let handled: usize = args.iter().chain([&value]).map(heap_bytes).sum();
            self.steps += self.nodes[operator] * (1 + handled / BYTES_PER_STEP);
            bytes += size_of::<Evaluated>() + heap_bytes(&value);
            if self.steps > MAX_STEPS || self.bytes + bytes > MAX_BYTES {
                return None;
            }
            vector.push(value);
        }
        Some((vector.into(), bytes))
    }

    fn fits_where_known(&self, vector: &[Evaluated]) -> bool {
        let goal = &self.problem.goals[0];
        let fits = |row: usize, exact: &Exact| match Logic::SMT.value(exact.clone()) {
            Some(value) if self.problem.domain(goal.sort).contains(&value) => goal.accepts(row, &value),
            // A set of values may go on past the bounds.
            _ => goal.set(row).is_some(),
        };
        vector.iter().enumerate().all(|(row, value)| value.as_ref().ok().is_none_or(|exact| fits(row, exact)))
    }
}

impl Algebra for Vectors<'_> {
    type Item = Rc<Entry>;

    fn apply(&mut self, operator: usize, operands: &[&Rc<Entry>], weight: Weight) -> ControlFlow<()> {
        let op = &self.problem.operators[operator];
        let Some((vector, bytes)) = self.vector(operator, operands) else { return ControlFlow::Break(()) };
        if !self.seen.insert((op.result, vector.clone())) {
            return ControlFlow::Continue(());
        }
        self.bytes += bytes;
        let entry = Entry {
            function: op.function.clone(),
            operands: operands.iter().copied().cloned().collect(),
            extent: Extent::LEAF.over(operands.iter().map(|operand| operand.extent)),
            vector,
        };
        if entry.extent.check().is_err() {
            return ControlFlow::Break(());
        }
        if self.goal_sorts.contains(&op.result) && self.fits_where_known(&entry.vector) {
            if entry.vector.iter().all(Result::is_ok) {
                // The rows are not all that a specification asks.
                self.solution =
                    self.problem.specification.is_none().then(|| Solution { term: entry.term(), weight });
                return ControlFlow::Break(());
            }
            self.lightest_in_doubt.get_or_insert(weight);
        }
        self.new.push((op.result, Rc::new(entry)));
        ControlFlow::Continue(())
    }

    fn take_new(&mut self) -> Vec<(Sort, Rc<Entry>)> {
        std::mem::take(&mut self.new)
    }
}
