//! One goal on the rows that forms are tried on, and the means to run a form forwards and backwards.

use std::cell::{Cell, OnceCell, RefCell};

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::form::{Form, Node};
use crate::exec::{Flow, WorkMeter, cost};
use crate::levels::{CompiledGoal, CompiledProblem};
use crate::problem::rows::spread;
use crate::problem::{Operator, Problem, Sort};
use crate::theory::want::{Preimage, Want};
use crate::theory::{Codec, Compiled, Domain, Interner, Value};

/// The rows on which constants are first sought. The others only check them.
const SAMPLED: usize = 24;
/// The most rows besides the searched ones. A term that misses another makes that a searched one.
pub(super) const ROWS: usize = 4096;
/// The most codes of variables, and the most bytes of their strings.
const CELLS: usize = 1 << 18;
const BYTES: usize = 1 << 20;

pub(super) struct Bench<'b> {
    pub problem: &'b Problem,
    pub goal: CompiledGoal,
    /// Rows are numbered from 0 to this. The first `sampled` differ as much as they can.
    pub rows: usize,
    pub sampled: usize,
    /// Each variable, with its codes on all rows.
    pub variables: Vec<Form>,
    compiled: Vec<OnceCell<Option<Compiled>>>,
    codec: RefCell<Codec<'b>>,
    /// The cost of one step, and the steps that no meter has been told of.
    step_cost: f64,
    steps: Cell<u64>,
}

impl<'b> Bench<'b> {
    pub fn new(compiled: &CompiledProblem<'b>, goal: usize, interner: &'b Interner) -> Self {
        let problem = compiled.problem;
        let rows = chosen_rows(compiled, goal);
        let mut codec = Codec::keeping(interner);
        let variable = |(operator, op): (usize, &Operator)| {
            let values = &problem.inputs[op.as_variable()?];
            let column = rows.iter().map(|&row| codec.encode(&values[row], &op.function.result));
            let column = column.collect::<Option<_>>()?;
            Some(Node { has_variable: true, column, ..Node::new(operator, Vec::new()) }.into())
        };
        let variables: Vec<_> = problem.operators.iter().enumerate().filter_map(variable).collect();
        let is_slow =
            problem.has_interned_values() || problem.sorts.iter().any(|sort| sort.domain == Domain::Rational);
        let slowdown = if is_slow { 3.0 + problem.longest_value() as f64 / 16.0 } else { 1.0 };
        Self {
            problem,
            goal: CompiledGoal::new(problem, goal, &rows, &mut codec),
            rows: rows.len(),
            sampled: rows.len().min(SAMPLED),
            steps: Cell::new((rows.len() * (1 + variables.len())) as u64),
            variables,
            compiled: problem.operators.iter().map(|_| OnceCell::new()).collect(),
            codec: RefCell::new(codec),
            step_cost: cost::FORM_STEP * slowdown,
        }
    }

    /// Counts work that is worth this many steps of an operator on a row.
    #[inline]
    pub fn count(&self, steps: usize) {
        self.steps.set(self.steps.get() + steps as u64);
    }

    /// Tells `meter` of the work since the last time. Says whether more is allowed.
    #[inline]
    pub fn book(&self, meter: &mut WorkMeter) -> Flow<bool> {
        meter.spend(self.steps.take() as f64 * self.step_cost)?;
        Ok(!meter.is_spent())
    }

    pub fn goal_domain(&self) -> &'b Domain {
        self.problem.domain(self.goal.sort)
    }

    pub fn domain(&self, form: &Form) -> &'b Domain {
        match form {
            Form::Hole(sort) | Form::Number(sort, _) => self.problem.domain(*sort),
            Form::Node(node) => &self.problem.operators[node.operator].function.result,
        }
    }

    /// The name of the built-in operator at the root, or else nothing.
    pub fn name(&self, form: &Form) -> &'static str {
        form.node().map_or("", |node| self.operator_name(node.operator))
    }

    pub fn operator_name(&self, operator: usize) -> &'static str {
        self.problem.operators[operator].function.as_builtin().map_or("", |op| op.name)
    }

    /// An open sort of `domain`.
    pub fn open_sort(&self, domain: &Domain) -> Option<Sort> {
        self.problem.open.iter().map(|open| open.sort).find(|&sort| self.problem.domain(sort) == domain)
    }

    pub fn encode(&self, value: &Value, domain: &Domain) -> Option<u64> {
        domain.contains(value).then(|| self.codec.borrow_mut().encode(value, domain))?
    }

    pub fn decode(&self, code: u64, domain: &Domain) -> Option<Value> {
        self.codec.borrow().decode(code, domain)
    }

    /// The constant `number`, if `domain` has it. A word wraps around.
    pub fn number(&self, domain: &Domain, number: i128) -> Option<Form> {
        let number = if let Domain::Word { bits } = domain { number & ((1 << bits) - 1) } else { number };
        Some(Form::Number(self.open_sort(domain)?, self.encode(&number.into(), domain)?))
    }

    /// A form that always gives `value`: a solved or a listed constant, or a quotient of two.
    pub fn constant(&self, domain: &Domain, value: &Value) -> Option<Form> {
        let solved = match value.as_fraction() {
            Some((whole, 1)) => self.number(domain, whole),
            Some((above, below)) => {
                self.call("/", [self.number(domain, above)?, self.number(domain, below)?])
            }
            None => None,
        };
        let is_it = |op: &Operator| op.as_constant() == Some(value) && op.function.result == *domain;
        solved.or_else(|| Some(Node::new(self.problem.operators.iter().position(is_it)?, Vec::new()).into()))
    }

    /// The built-in operator `name` on `args`, if the problem has it at their domains.
    pub fn call<const N: usize>(&self, name: &str, args: [Form; N]) -> Option<Form> {
        let suits = |op: &Operator| {
            op.function.as_builtin().is_some_and(|builtin| builtin.name == name)
                && op.function.params.iter().eq(args.iter().map(|arg| self.domain(arg)))
        };
        Some(Node::new(self.problem.operators.iter().rposition(suits)?, args.into()).into())
    }

    #[inline]
    fn code(&self, operator: usize) -> Option<&Compiled> {
        let function = &self.problem.operators[operator].function;
        self.compiled[operator].get_or_init(|| Compiled::new(function, &mut self.codec.borrow_mut())).as_ref()
    }

    /// The code of `form` on a row, with `fill` in its holes.
    pub fn value(&self, form: &Form, row: usize, fill: &[u64]) -> Option<u64> {
        match form {
            Form::Hole(_) => Some(fill[0]),
            Form::Number(_, code) => Some(*code),
            Form::Node(node) => node.column.get(row).copied().or_else(|| self.node_value(node, row, fill)),
        }
    }

    pub fn node_value(&self, node: &Node, row: usize, mut fill: &[u64]) -> Option<u64> {
        let mut args = SmallVec::<[u64; 4]>::new();
        for arg in &node.args {
            args.push(self.value(arg, row, fill)?);
            fill = &fill[arg.holes()..];
        }
        self.count(1);
        self.code(node.operator)?.scalar(&args, &mut self.codec.borrow_mut())
    }

    /// A want that has every code for the hole of this number with which `form` fits a row, or
    /// `None` if there is none. The other holes have their `fill`.
    pub fn preimage(&self, mut form: &Form, row: usize, mut fill: &[u64], mut hole: usize) -> Option<Want> {
        let mut want = self.goal.wants[row];
        while let Form::Node(node) = form {
            let mut others = SmallVec::<[u64; 4]>::new();
            let (mut first, mut below) = (0, None);
            for (position, arg) in node.args.iter().enumerate() {
                if (first..first + arg.holes()).contains(&hole) {
                    below = Some((position, first));
                } else {
                    others.push(self.value(arg, row, &fill[first..])?);
                }
                first += arg.holes();
            }
            let (position, first) = below.expect("the form has this hole");
            self.count(2);
            want = match self.code(node.operator)?.invert(
                &want,
                position,
                &others,
                &mut self.codec.borrow_mut(),
            ) {
                Preimage::Empty => return None,
                Preimage::Tight(want) | Preimage::Loose(want) => want,
            };
            (form, fill, hole) = (&node.args[position], &fill[first..], hole - first);
        }
        Some(want)
    }

    /// False if no other operand makes `form` fit the first rows, where it is an operator with the constant `code` at a position.
    pub fn leaves_room(&self, form: &Form, position: usize, code: u64) -> bool {
        let Some(operator) = form.node().and_then(|node| self.code(node.operator)) else { return true };
        self.goal.wants.iter().take(self.sampled).all(|want| {
            self.count(1);
            operator.invert(want, 1 - position, &[code], &mut self.codec.borrow_mut()) != Preimage::Empty
        })
    }

    pub fn fits(&self, form: &Form, row: usize, fill: &[u64]) -> bool {
        self.value(form, row, fill)
            .is_some_and(|code| self.goal.accepts(row, code, &mut self.codec.borrow_mut()))
    }

    /// A broken tie counts as a miss of the first row.
    pub fn first_miss(&self, form: &Form, fill: &[u64]) -> Option<usize> {
        let breaks_tie = || {
            let codes: Vec<_> = (0..self.rows).filter_map(|row| self.value(form, row, fill)).collect();
            !self.goal.accepts_all(|row| codes[row], &mut self.codec.borrow_mut())
        };
        let is_tied = self.problem.goals[self.goal.number].is_tied();
        (0..self.rows)
            .find(|&row| !self.fits(form, row, fill))
            .or_else(|| (is_tied && breaks_tie()).then_some(0))
    }
}

/// Rows with different goals, then the others. All searched rows are among them.
fn chosen_rows(compiled: &CompiledProblem, goal: usize) -> Vec<usize> {
    let problem = compiled.problem;
    let columns = problem.inputs.len() + 1;
    let count = ROWS.min(CELLS / columns).min(BYTES / columns / problem.longest_value().max(1));
    let all: Vec<_> = spread(problem.rows(), count).chain(compiled.rows.iter().copied()).collect();
    let mut examples = FxHashSet::default();
    let telling = all.iter().filter(|&&row| examples.insert(problem.goals[goal].example(row)));
    let mut seen = FxHashSet::default();
    telling.take(SAMPLED / 2).chain(&all).copied().filter(|&row| seen.insert(row)).collect()
}
