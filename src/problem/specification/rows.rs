//! From points to rows.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Demand, Point};
use crate::problem::goal::Tie;
use crate::problem::{Accepted, OpenSort, Problem};
use crate::term::Term;
use crate::theory::exact::{Definition, Logic};
use crate::theory::{Domain, Function, Meaning, Value};

/// Why a point gives no rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unmet {
    /// No function meets the specification there.
    Unsatisfiable,
    /// It asks for an input or a value outside the bounds of the search.
    OutOfBounds,
}

/// What one point asks.
#[derive(Default)]
struct Asked {
    /// Inputs, with what each goal accepts there.
    rows: Vec<(Vec<Value>, Vec<Accepted>)>,
    /// Tests of the values on several of those rows.
    ties: Vec<(Arc<Function>, Vec<usize>)>,
}

impl Problem {
    /// Adds the rows of these points of its specification, and tells whether each was within the bounds.
    /// It stops at a point that is unsatisfiable.
    pub(crate) fn add_points(&mut self, points: impl IntoIterator<Item = Point>) -> Result<bool, Point> {
        let mut has_all = true;
        let mut known: FxHashMap<Vec<Value>, Vec<(Vec<Accepted>, usize)>> = FxHashMap::default();
        for point in points {
            let Asked { rows, ties } = match self.asked_at(&point) {
                Ok(asked) => asked,
                Err(Unmet::OutOfBounds) => {
                    has_all = false;
                    continue;
                }
                Err(Unmet::Unsatisfiable) => return Err(point),
            };
            let mut number = |(inputs, accepted): (Vec<Value>, Vec<Accepted>)| {
                let alike = known.entry(inputs.clone()).or_default();
                if let Some((_, row)) = alike.iter().find(|(other, _)| *other == accepted) {
                    return *row;
                }
                let row = self.goals[0].rows();
                self.inputs.iter_mut().zip(inputs).for_each(|(column, value)| column.push(value));
                self.goals.iter_mut().zip(&accepted).for_each(|(goal, accepted)| goal.push(accepted.clone()));
                alike.push((accepted, row));
                row
            };
            let numbers: Vec<_> = rows.into_iter().map(&mut number).collect();
            let tie = |(test, rows): (_, Vec<usize>)| Tie {
                test,
                rows: rows.into_iter().map(|row| numbers[row]).collect(),
            };
            self.goals[0].ties.extend(ties.into_iter().map(tie));
        }
        Ok(has_all)
    }

    /// The same problem with the rows of these points, one point after another.
    pub(crate) fn with_points(&self, points: &[Point]) -> Cow<'_, Self> {
        let mut problem = Cow::Borrowed(self);
        points.iter().for_each(|point| _ = problem.to_mut().add_points([point.clone()]));
        problem
    }

    /// Whether `term` fails what a point asks of a goal.
    pub(crate) fn fails_at(&self, term: &Term, goal: usize, point: &[Value]) -> Result<bool, Unmet> {
        let Asked { rows, ties } = self.asked_at(point)?;
        let given = |(inputs, accepted): &(Vec<Value>, Vec<Accepted>)| {
            term.eval(inputs).filter(|value| accepted[goal].contains(value))
        };
        let Some(values) = rows.iter().map(given).collect::<Option<Vec<_>>>() else { return Ok(true) };
        let holds = |(test, rows): &(Arc<Function>, Vec<usize>)| {
            test.apply(&rows.iter().map(|&row| values[row].clone()).collect::<Vec<_>>()) == Some(true.into())
        };
        Ok(!ties.iter().all(holds))
    }

    fn asked_at(&self, point: &[Value]) -> Result<Asked, Unmet> {
        let Some(specification) = &self.specification else { return Ok(Asked::default()) };
        match &specification.demand {
            Demand::Laws(laws) => {
                let accepted: Option<_> =
                    laws.iter().map(|law| law.apply(point).map(Accepted::only)).collect();
                Ok(Asked {
                    rows: Vec::from_iter(accepted.map(|accepted| (point.into(), accepted))),
                    ties: Vec::new(),
                })
            }
            Demand::Clauses { calls, clauses, model } => {
                let domain = self.domain(self.goals[0].sort);
                Folder { logic: Logic::Smt { model: Some(*model) }, point, domain }.asked(calls, clauses)
            }
        }
    }
}

/// Works out what is left of formulas once the variables have values.
struct Folder<'f> {
    logic: Logic,
    point: &'f [Value],
    /// That of the term's values.
    domain: &'f Domain,
}

impl Folder<'_> {
    fn asked(&self, calls: &[Vec<Arc<Function>>], clauses: &[Arc<Function>]) -> Result<Asked, Unmet> {
        let known: Vec<_> = self.point.iter().map(|value| Ok(value.clone().into())).collect();
        let input = |input: &Arc<Function>| {
            let value = self.logic.value(self.logic.eval(input.meaning.body()?, &known).ok()?)?;
            input.result.contains(&value).then_some(value)
        };
        let inputs: Vec<Option<Vec<Value>>> =
            calls.iter().map(|call| call.iter().map(input).collect()).collect();
        // Calls with equal inputs have one value, which the first of them stands for.
        let first = |call: usize| {
            inputs.iter().position(|other| other.is_some() && *other == inputs[call]).unwrap_or(call)
        };

        let mut tests: Vec<Vec<Term>> = vec![Vec::new(); calls.len()];
        let mut ties = Vec::new();
        for clause in clauses.iter().filter_map(|clause| clause.meaning.body()) {
            for part in conjuncts(self.folded(clause, &first)) {
                let mut used: Vec<_> = part.nodes().filter_map(|node| node.function.as_variable()).collect();
                used.sort_unstable();
                used.dedup();
                match used[..] {
                    [] if part.function.as_constant() == Some(&true.into()) => {}
                    [] if part.function.as_constant().is_some() => return Err(Unmet::Unsatisfiable),
                    [] => return Err(Unmet::OutOfBounds),
                    [call] => tests[call].push(part),
                    _ => ties.push((self.test(&part, &used), used)),
                }
            }
        }

        let mut asked = Asked::default();
        let mut rows = vec![0; calls.len()];
        for (call, tests) in tests.into_iter().enumerate() {
            let accepted = self.accepted(tests, call)?;
            if accepted != Accepted::Any || ties.iter().any(|(_, calls)| calls.contains(&call)) {
                rows[call] = asked.rows.len();
                asked.rows.push((inputs[call].clone().ok_or(Unmet::OutOfBounds)?, vec![accepted]));
            }
        }
        asked.ties = ties
            .into_iter()
            .map(|(test, calls)| (test, calls.into_iter().map(|call| rows[call]).collect()))
            .collect();
        Ok(asked)
    }

    /// `term` with every part computed that has no call. Its variables are then the `first` calls.
    fn folded(&self, term: &Term, first: &impl Fn(usize) -> usize) -> Term {
        let literal = |value: Value| Term::leaf(Function::constant(value, term.function.result.clone()));
        if let Some(number) = term.function.as_variable() {
            return match self.point.get(number) {
                Some(value) => literal(value.clone()),
                None => Term::leaf(Function::variable(
                    "value",
                    first(number - self.point.len()),
                    self.domain.clone(),
                )),
            };
        }
        let mut args: Vec<_> = term.args.iter().map(|arg| self.folded(arg, first)).collect();
        let known: Option<Vec<_>> =
            args.iter().map(|arg| Some(Ok(arg.function.as_constant()?.clone().into()))).collect();
        if let Some(value) =
            known.and_then(|known| self.logic.value(self.logic.apply(&term.function, &known).ok()?))
        {
            return literal(value);
        }
        let truth =
            |at: usize| args.get(at).and_then(|arg| arg.function.as_constant()).and_then(Value::as_bool);
        match (term.function.as_builtin().map_or("", |op| op.name), truth(0), truth(1)) {
            ("and", Some(false), _) | ("and", _, Some(false)) => literal(false.into()),
            ("or", Some(true), _) | ("or" | "implies", _, Some(true)) | ("implies", Some(false), _) => {
                literal(true.into())
            }
            ("and" | "or" | "implies", Some(_), _) | ("if", Some(true), _) => args.swap_remove(1),
            ("and" | "or", _, Some(_)) => args.swap_remove(0),
            ("if", Some(false), _) => args.swap_remove(2),
            _ => Term::new(term.function.clone(), args),
        }
    }

    /// `body` as a function of the values at these `calls`.
    fn test(&self, body: &Term, calls: &[usize]) -> Arc<Function> {
        let param = |call: usize| {
            let number = calls.iter().position(|&own| own == call).unwrap_or(0);
            Term::leaf(Function::variable("value", number, self.domain.clone()))
        };
        let params: Vec<_> = (0..=calls[calls.len() - 1]).map(param).collect();
        let definition =
            Definition { body: body.substituted(Some(&params)), logic: self.logic, inline: true };
        Function::new(
            "test",
            vec![self.domain.clone(); calls.len()],
            Domain::Bool,
            Meaning::Exact(definition),
        )
    }

    /// The values at one call that pass all `tests`.
    fn accepted(&self, tests: Vec<Term>, call: usize) -> Result<Accepted, Unmet> {
        let domain = self.domain;
        let and =
            Function::builtin("and", vec![Domain::Bool; 2], Domain::Bool).expect("it has this signature");
        let Some(all) = tests.iter().cloned().reduce(|a, b| Term::new(and.clone(), vec![a, b])) else {
            return Ok(Accepted::Any);
        };
        let test = self.test(&all, &[call]);
        let passes = |value: &Value| {
            domain.contains(value) && test.apply(std::slice::from_ref(value)) == Some(true.into())
        };
        let candidates = tests.iter().find_map(|test| match compared(test)? {
            ("==", value) => Some(vec![value.clone()]),
            _ => None,
        });
        if let Some(values) = candidates.or_else(|| OpenSort::all_of(domain).filter(|_| !domain.is_signed()))
        {
            // Past the bounds of an integer or a string, a value may pass.
            let fails = |value: &Value| test.apply(std::slice::from_ref(value)) == Some(false.into());
            let none = if values.iter().all(fails) { Unmet::Unsatisfiable } else { Unmet::OutOfBounds };
            let values: Vec<_> = values.into_iter().filter(passes).collect();
            return match values.len() {
                0 => Err(none),
                all if all > 1 && Some(all as u128) == domain.size() => Ok(Accepted::Any),
                _ => Ok(Accepted::OneOf(values)),
            };
        }
        let narrow = |(min, max): (i128, i128), test: &Term| {
            let (name, bound) = compared(test)?;
            match (name, bound.as_int()?) {
                ("<", bound) => Some((min, max.min(bound.checked_sub(1)?))),
                ("<=", bound) => Some((min, max.min(bound))),
                (">", bound) => Some((min.max(bound.checked_add(1)?), max)),
                (">=", bound) => Some((min.max(bound), max)),
                _ => None,
            }
        };
        match domain.bounds().and_then(|bounds| tests.iter().try_fold(bounds, narrow)) {
            Some((min, max)) if min > max => {
                let unbounded =
                    tests.iter().try_fold((i128::MIN, i128::MAX), narrow).filter(|_| domain.is_signed());
                Err(if unbounded.is_some_and(|(min, max)| min <= max) {
                    Unmet::OutOfBounds
                } else {
                    Unmet::Unsatisfiable
                })
            }
            // A range that ends at a bound may go on past it.
            Some((min, max))
                if min == max && domain.bounds().is_some_and(|(lo, hi)| lo < min && max < hi) =>
            {
                Ok(Accepted::only(min))
            }
            Some((min, max)) => Ok(Accepted::Range(min, max)),
            None => Ok(Accepted::Satisfying(Term::new(
                test,
                vec![Term::leaf(Function::variable("value", 0, domain.clone()))],
            ))),
        }
    }
}

/// The parts of a conjunction.
fn conjuncts(term: Term) -> Vec<Term> {
    match term.function.as_builtin().map(|op| op.name) {
        Some("and") => term.args.into_iter().flat_map(conjuncts).collect(),
        _ => vec![term],
    }
}

/// The comparison and the constant, if `test` compares a bare variable with one. The variable is on its left.
fn compared(test: &Term) -> Option<(&'static str, &Value)> {
    let (name, [left, right]) = (test.function.as_builtin()?.name, &test.args[..]) else { return None };
    let mirrors = [("==", "=="), ("<", ">"), ("<=", ">="), (">", "<"), (">=", "<=")];
    let (_, mirrored) = mirrors.into_iter().find(|pair| pair.0 == name)?;
    match (left.function.as_variable(), right.function.as_variable()) {
        (Some(_), None) => Some((name, right.function.as_constant()?)),
        (None, Some(_)) => Some((mirrored, left.function.as_constant()?)),
        _ => None,
    }
}
