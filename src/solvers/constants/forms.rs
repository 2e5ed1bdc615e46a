//! The forms of a problem, by rising weight.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::bench::Bench;
use super::form::{Form, Node};
use crate::exec::{Flow, WorkMeter, cost};
use crate::problem::{OpenSort, Operator, Sort, Weight};
use crate::theory::Domain;

/// The most forms that are kept as operands.
const KEPT: usize = 30_000;
/// Operators with more operands are left out.
const OPERANDS: usize = 3;
/// The most shelves, whose combinations are all looked at for each weight.
const SHELVES: usize = 48;
/// The most listed constants that lean forms have.
const LEAN_CONSTANTS: usize = 32;

/// Which forms are made.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variety {
    /// Enough that every term with a solved constant is a filling of one that is no heavier.
    Complete,
    /// Those with up to this many holes, without the ones that are likely to repeat another.
    Lean(usize),
}

/// The forms of one sort and weight.
struct Shelf {
    sort: Sort,
    weight: Weight,
    forms: Vec<Form>,
}

/// An operator, and a shelf for each operand.
type List = (usize, Vec<usize>);

/// Is shown a form and its sort, and says whether to go on.
pub(super) type Visitor<'v, 'm, 'r> = &'v mut dyn FnMut(&Form, Sort, &mut WorkMeter<'m, 'r>) -> Flow<bool>;

pub(super) struct Forms<'f> {
    bench: &'f Bench<'f>,
    variety: Variety,
    /// By sort, the sorts whose terms it accepts.
    included: Vec<Vec<Sort>>,
    operators: Vec<usize>,
    /// The variables, holes and listed constants that are not on a shelf yet, heaviest first.
    leaves: Vec<(Weight, Sort, Form)>,
    shelves: Vec<Shelf>,
    reached: Weight,
    kept: usize,
    /// The hashes of the columns of the forms without holes.
    seen: FxHashSet<u64>,
    /// No form up to this weight is left out for lack of room.
    pub whole_to: Weight,
}

impl<'f> Forms<'f> {
    pub fn new(bench: &'f Bench<'f>, variety: Variety) -> Self {
        let problem = bench.problem;
        let operators = || problem.operators.iter().enumerate();
        let leaf = |form: Form| {
            let op = &problem.operators[form.node().expect("a leaf is a node").operator];
            (op.weight.apply(&[]), op.result, form)
        };
        // A hole stands for the listed constants too, unless they are lighter.
        let is_covered = |op: &Operator| {
            let mut open = problem.open.iter().filter(|open| open.sort == op.result);
            op.as_constant().is_some_and(|value| value.as_int().is_some())
                && open.any(|open| variety != Variety::Complete || open.weight <= op.weight.apply(&[]))
        };
        let constants = operators()
            .filter(|(_, op)| op.args.is_empty() && op.as_variable().is_none() && !is_covered(op))
            .take(if variety == Variety::Complete { usize::MAX } else { LEAN_CONSTANTS })
            .map(|(operator, _)| Node::new(operator, Vec::new()).into());
        let mut leaves: Vec<_> = bench.variables.iter().cloned().chain(constants).map(leaf).collect();
        let hole = |open: &OpenSort| {
            let covered = problem.operators.iter().filter(|op| op.result == open.sort && is_covered(op));
            (
                covered.map(|op| op.weight.apply(&[])).fold(open.weight, Weight::min),
                open.sort,
                Form::Hole(open.sort),
            )
        };
        leaves.extend(problem.open.iter().map(hole));
        leaves.sort_by_key(|leaf| leaf.0);
        leaves.reverse();

        let wide = problem.operators.iter().filter(|op| op.args.len() > OPERANDS);
        let whole_to = wide.map(|op| op.weight.apply(&vec![Weight(1); op.args.len()]).before()).min();
        let operators = operators().filter(|(_, op)| (1..=OPERANDS).contains(&op.args.len()));
        Self {
            bench,
            variety,
            included: (0..problem.sorts.len()).map(|sort| problem.included(Sort(sort))).collect(),
            operators: operators.map(|(operator, _)| operator).collect(),
            leaves,
            shelves: Vec::new(),
            reached: Weight(0),
            kept: 0,
            seen: FxHashSet::default(),
            whole_to: whole_to.unwrap_or(Weight::MAX),
        }
    }

    /// Whether a form of `sort` is a term for the goal.
    pub fn goal_sorts(&self) -> Vec<Sort> {
        self.included[self.bench.goal.sort.0].clone()
    }

    /// The next weight that may have forms, and its lists.
    pub fn upcoming(&self) -> Option<(Weight, Vec<List>)> {
        let mut least = self.leaves.last().map(|leaf| leaf.0);
        let mut lists = Vec::new();
        for &operator in &self.operators {
            let op = &self.bench.problem.operators[operator];
            let suits = |sort: &Sort| {
                let shelves = 0..self.shelves.len();
                shelves.filter(|&shelf| self.included[sort.0].contains(&self.shelves[shelf].sort)).collect()
            };
            let choices: Vec<Vec<usize>> = op.args.iter().map(suits).collect();
            let mut odometer = Odometer::new(choices.iter().map(Vec::len));
            while let Some(digits) = odometer.next() {
                let shelves = || digits.iter().zip(&choices).map(|(&digit, choices)| choices[digit]);
                let mut weights = [Weight(0); OPERANDS];
                weights
                    .iter_mut()
                    .zip(shelves())
                    .for_each(|(weight, shelf)| *weight = self.shelves[shelf].weight);
                let weight = op.weight.apply(&weights[..digits.len()]);
                self.bench.count(1);
                if weight > self.reached && least.is_none_or(|least| weight <= least) {
                    if least.replace(weight) != Some(weight) {
                        lists.clear();
                    }
                    lists.push((operator, shelves().collect()));
                }
            }
        }
        Some((least.filter(|&least| least < Weight::MAX)?, lists))
    }

    /// Makes the forms that are [`Self::upcoming`]. Says whether the meter and the visitor let it finish.
    pub fn grow<'m, 'r>(
        &mut self,
        (weight, lists): (Weight, Vec<List>),
        meter: &mut WorkMeter<'m, 'r>,
        visit: Visitor<'_, 'm, 'r>,
    ) -> Flow<bool> {
        self.reached = weight;
        while let Some((_, sort, form)) = self.leaves.pop_if(|leaf| leaf.0 == weight) {
            if !visit(&form, sort, meter)? {
                return Ok(false);
            }
            self.keep(form, sort);
        }
        for (operator, shelves) in lists {
            let sort = self.bench.problem.operators[operator].result;
            let is_symmetric = self.is_symmetric(operator);
            if is_symmetric && shelves[0] < shelves[1] || self.is_needless(operator) {
                continue;
            }
            let mut odometer = Odometer::new(shelves.iter().map(|&shelf| self.shelves[shelf].forms.len()));
            while let Some(digits) = odometer.next() {
                self.bench.count(1);
                let is_mirrored = is_symmetric && shelves[0] == shelves[1] && digits[0] > digits[1];
                let made = if is_mirrored { None } else { self.make(operator, &shelves, digits) };
                if let Some(form) = made {
                    meter.spend(cost::FORM)?;
                    if !visit(&form, sort, meter)? {
                        return Ok(false);
                    }
                    self.keep(form, sort);
                }
                if !self.bench.book(meter)? {
                    return Ok(false);
                }
            }
        }
        self.bench.book(meter)
    }

    /// Visits the forms of each weight in turn, up to a `limit` that may fall meanwhile.
    pub fn each<'m, 'r>(
        mut self,
        limit: impl Fn() -> Weight,
        meter: &mut WorkMeter<'m, 'r>,
        visit: Visitor<'_, 'm, 'r>,
    ) -> Flow {
        while let Some(upcoming) = self.upcoming().filter(|upcoming| upcoming.0 <= limit())
            && self.grow(upcoming, meter, visit)?
        {}
        Ok(())
    }

    fn keep(&mut self, form: Form, sort: Sort) {
        let weight = self.reached;
        let known = self.shelves.iter().rposition(|shelf| (shelf.sort, shelf.weight) == (sort, weight));
        if self.kept >= KEPT || known.is_none() && self.shelves.len() >= SHELVES {
            self.whole_to = self.whole_to.min(weight);
            return;
        }
        self.kept += 1;
        match known {
            Some(shelf) => self.shelves[shelf].forms.push(form),
            None => self.shelves.push(Shelf { sort, weight, forms: vec![form] }),
        }
    }

    /// The form of an operator over these places on these shelves, unless it is of no use.
    fn make(&mut self, operator: usize, shelves: &[usize], places: &[usize]) -> Option<Form> {
        let bench = self.bench;
        let op = &bench.problem.operators[operator];
        let args = || shelves.iter().zip(places).map(|(&shelf, &place)| &self.shelves[shelf].forms[place]);
        let is_constant = !args().any(Form::has_variable);
        let Variety::Lean(most_holes) = self.variety else {
            // A quotient of rationals need not be whole.
            let is_number = op.function.result != Domain::Rational
                && bench.problem.open.iter().any(|open| {
                    open.weight <= self.reached && self.included[op.result.0].contains(&open.sort)
                });
            return (!(is_constant && is_number))
                .then(|| Node::new(operator, args().cloned().collect()).into());
        };
        if is_constant
            || args().map(Form::holes).sum::<usize>() > most_holes
            || self.repeats(operator, args())
        {
            return None;
        }
        let mut node = Node::new(operator, args().cloned().collect());
        if node.holes == 0 {
            node.column =
                (0..bench.sampled).map(|row| bench.node_value(&node, row, &[])).collect::<Option<_>>()?;
            let varies = node.column.iter().any(|&code| code != node.column[0]);
            let is_variable = |variable: &Form| {
                let own = variable.node().expect("a variable is a node");
                bench.problem.operators[own.operator].result == op.result
                    && own.column.starts_with(&node.column)
            };
            let is_new = self.seen.insert(FxBuildHasher.hash_one((op.result, &node.column)));
            if !varies || !is_new || bench.variables.iter().any(is_variable) {
                return None;
            }
        }
        Some(node.into())
    }

    fn is_symmetric(&self, operator: usize) -> bool {
        let op = &self.bench.problem.operators[operator];
        self.variety != Variety::Complete
            && op.function.as_builtin().is_some_and(|builtin| builtin.laws.commutative)
            && op.args[0] == op.args[1]
    }

    /// Whether lean forms have this operator's values from another.
    fn is_needless(&self, operator: usize) -> bool {
        let op = &self.bench.problem.operators[operator];
        let wider = op.function.as_builtin().map_or(&[][..], |builtin| builtin.within);
        self.variety != Variety::Complete
            && op.function.result != Domain::Rational
            && wider.iter().any(|name| self.has_beside(operator, name))
    }

    /// Whether the problem has the operator `name` at the sorts of `operator`.
    fn has_beside(&self, operator: usize, name: &str) -> bool {
        let all = &self.bench.problem.operators;
        let is_like = |other: usize| {
            (&all[other].args, all[other].result) == (&all[operator].args, all[operator].result)
        };
        self.operators.iter().any(|&other| self.bench.operator_name(other) == name && is_like(other))
    }

    /// Whether a form with its holes elsewhere has the same fillings, as `a + b + ?` has those of `a + ? + b`.
    fn repeats<'a>(&self, operator: usize, mut args: impl Iterator<Item = &'a Form> + Clone) -> bool {
        let name = self.bench.operator_name(operator);
        let ends_in_hole = |form: &Form, names: &[&str]| {
            form.args().iter().any(Form::is_hole) && names.contains(&self.bench.name(form))
        };
        let is_last_a_hole = args.clone().last().is_some_and(Form::is_hole);
        match name {
            "-" if is_last_a_hole && self.has_beside(operator, "+") => true,
            "+" | "-" | "neg" => args.any(|arg| ends_in_hole(arg, &["+", "-"])),
            "*" | "&" | "|" | "^" | "min" | "max" => args.any(|arg| ends_in_hole(arg, &[name])),
            "<" | "<=" | ">" | ">=" | "==" | "!=" => {
                args.clone().any(Form::is_hole)
                    && args.any(|arg| self.bench.domain(arg).is_signed() && ends_in_hole(arg, &["+", "-"]))
            }
            _ => false,
        }
    }
}

/// Counts through every combination of digits.
struct Odometer {
    bases: Vec<usize>,
    digits: Vec<usize>,
}

impl Odometer {
    fn new(bases: impl Iterator<Item = usize>) -> Self {
        Self { bases: bases.collect(), digits: Vec::new() }
    }

    fn next(&mut self) -> Option<&[usize]> {
        if self.digits.is_empty() {
            self.digits = vec![0; self.bases.len()];
            return (!self.bases.contains(&0)).then_some(&self.digits[..]);
        }
        let turning = (0..self.bases.len()).rfind(|&at| self.digits[at] + 1 < self.bases[at])?;
        self.digits[turning] += 1;
        self.digits[turning + 1..].fill(0);
        Some(&self.digits)
    }
}
