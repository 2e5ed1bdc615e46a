//! The checks that every problem passes before it is searched.

use super::grammar::Grammar;
use super::weight::Form;
use super::{Accepted, Cases, Goal, Operator, Problem, Redex, Tie, laws, limits, well_formed};
use crate::error::{Error, Result};
use crate::theory::{Domain, Function, Meaning, Value};

type Checked = Result<(), String>;

impl Problem {
    /// Checks a problem that no builder has checked.
    pub(crate) fn validate(&self) -> Result<()> {
        if self.validated.0 { Ok(()) } else { problem(self).map_err(Error::Invalid) }
    }

    /// Remarks for the user, such as which sorts the search leaves out, and why.
    pub fn notes(&self) -> Vec<String> {
        match self.validate() {
            Ok(()) => Grammar::new(self, false).notes,
            Err(error) => vec![error.to_string()],
        }
    }
}

pub(super) fn problem(problem: &Problem) -> Checked {
    within("sorts", problem.sorts.len(), limits::SORTS)?;
    within("variables, constants and operators", problem.operators.len(), limits::OPERATORS)?;
    within("goals", problem.goals.len(), limits::GOALS)?;
    within("rows", problem.rows(), limits::ROWS)?;
    let of_operators = problem.operators.iter().flat_map(|op| op.args.iter().chain([&op.result]));
    let included = problem.sorts.iter().flat_map(|sort| sort.includes.iter().chain(&sort.yields_to));
    if of_operators
        .chain(included)
        .chain(problem.goals.iter().map(|goal| &goal.sort))
        .any(|sort| sort.0 >= problem.sorts.len())
    {
        return Err("a sort belongs to another problem; use the sorts that this builder returned".into());
    }
    for sort in &problem.sorts {
        sort.domain.check().map_err(|cause| format!("sort {:?}: {cause}", sort.name))?;
        if let Some(inner) = sort.includes.iter().find(|&&inner| *problem.domain(inner) != sort.domain) {
            let inner = &problem.sorts[inner.0];
            return Err(format!(
                "sort {:?} includes {:?}, which has other values; give both the same",
                sort.name, inner.name
            ));
        }
    }
    if problem.rows() == 0 {
        return Err("there are no rows; give at least one example".into());
    }
    for op in &problem.operators {
        let kind = match op.function.meaning {
            Meaning::Variable(_) => "variable",
            Meaning::Constant(_) => "constant",
            _ => "operator",
        };
        operator(problem, op).map_err(|cause| format!("{kind} {}: {cause}", op.name().escape_debug()))?;
    }
    if let Some(unread) = problem.inputs.iter().find(|input| input.len() != problem.rows()) {
        return Err(format!(
            "an input has {} values for {} rows; give one for each row",
            unread.len(),
            problem.rows()
        ));
    }
    for goal in &problem.goals {
        self::goal(problem, goal).map_err(|cause| format!("goal {}: {cause}", goal.name.escape_debug()))?;
    }
    problem.open.iter().try_for_each(|open| open.check(problem))?;
    problem.specification.iter().try_for_each(|specification| specification.check(problem))?;
    for pattern in &problem.redexes {
        redex(problem, pattern).map_err(|cause| format!("redex {:?}: {cause}", pattern.to_string()))?;
    }
    match &problem.case_weight.0 {
        Form::Max { cost: 1.. } => {}
        Form::Sum { cost: 1.., .. } if problem.case_weight.is_additive() => {}
        _ => {
            return Err(
                "case splits: their weight must be a cost of at least 1, over the sum or the maximum".into(),
            );
        }
    }
    within(
        "combinations of operators with included sorts and redexes",
        Grammar::count_rules(problem),
        limits::RULES,
    )
}

fn within(what: &str, count: usize, limit: usize) -> Checked {
    if count > limit {
        Err(format!("there are {count} {what}, and the limit is {limit}; use fewer"))
    } else {
        Ok(())
    }
}

fn member(value: &Value, domain: &Domain) -> Checked {
    if domain.contains(value) {
        Ok(())
    } else {
        Err(format!("{value} is outside {domain}; change the value, or widen the type or range"))
    }
}

fn column(problem: &Problem, values: &[Value], domain: &Domain) -> Checked {
    if values.len() != problem.rows() {
        return Err(format!(
            "it has {} values for {} rows; give one for each row",
            values.len(),
            problem.rows()
        ));
    }
    values.iter().enumerate().try_for_each(|(row, value)| {
        member(value, domain).map_err(|cause| format!("row {}: {cause}", row + 1))
    })
}

fn goal(problem: &Problem, goal: &Goal) -> Checked {
    let domain = problem.domain(goal.sort);
    let is_test = |test: &Function, operands: usize| {
        well_formed::function(test).is_ok()
            && test.result == Domain::Bool
            && test.params == vec![domain.clone(); operands]
    };
    let is_sound = |tie: &Tie| {
        is_test(&tie.test, tie.rows.len())
            && !tie.rows.is_empty()
            && tie.rows.iter().all(|&row| row < goal.rows())
    };
    if goal.is_tied() && problem.cases != Cases::None {
        return Err(
            "case splits take each row by itself, and this goal compares rows; do without them".into()
        );
    }
    if !goal.ties.iter().all(is_sound) || ![0, goal.rows()].contains(&goal.classes.len()) {
        return Err(well_formed::malformed("a tie does not fit its rows"));
    }
    if goal.sets.is_empty() || goal.rows() != problem.rows() {
        return column(problem, &goal.values, domain);
    }
    let check = |row: usize| match goal.accepted(row) {
        _ if goal.sets.len() != goal.rows() => Err("its sets of values are not one for each row".into()),
        Accepted::OneOf(values) if values.is_empty() => Err("it accepts no value; list one".into()),
        Accepted::Range(min, max) if min > max => {
            Err(format!("the range {min}..{max} is empty; put the lower bound first"))
        }
        Accepted::Range(..) if *domain == Domain::Rational => {
            Err("a range needs integers or words; list the values".into())
        }
        Accepted::Satisfying(test)
            if !is_test(&test.function, 1) || test.args[0].function.meaning != Meaning::Variable(0) =>
        {
            Err("its test is not one operator on the value; list the values".into())
        }
        accepted => accepted.named().iter().try_for_each(|value| member(value, domain)),
    };
    (0..goal.rows()).try_for_each(|row| check(row).map_err(|cause| format!("row {}: {cause}", row + 1)))
}

fn operator(problem: &Problem, op: &Operator) -> Checked {
    let function = &op.function;
    within("operands", op.args.len(), limits::ARITY)?;
    well_formed::operator(problem, op)?;
    op.weight.check(op.args.len()).map_err(|cause| format!("its weight function is refused: {cause}"))?;
    match &function.meaning {
        Meaning::Constant(value) => member(value, &function.result)?,
        Meaning::Variable(number) => column(problem, &problem.inputs[*number], &function.result)?,
        Meaning::Table(entries) => {
            let shown = |args: &[Value]| args.iter().map(Value::to_string).collect::<Vec<_>>().join(", ");
            for (args, value) in entries {
                if args.len() != function.arity() {
                    return Err(format!(
                        "the entry for ({}) needs {} arguments; correct it",
                        shown(args),
                        function.arity()
                    ));
                }
                let mut cells = args.iter().zip(&function.params).chain([(value, &function.result)]);
                cells
                    .try_for_each(|(value, domain)| member(value, domain))
                    .map_err(|cause| format!("the entry for ({}): {cause}", shown(args)))?;
            }
            if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                return Err(format!(
                    "({}) gives both {} and {}; remove one entry",
                    shown(&pair[0].0),
                    pair[0].1,
                    pair[1].1
                ));
            }
        }
        _ => {}
    }
    // Without its code an operator has no values, and a search refuses it.
    if op.lacks_code() { Ok(()) } else { laws::check_claims(problem, op) }
}

fn redex(problem: &Problem, redex: &Redex) -> Checked {
    let named = |name: &str| problem.operators.iter().filter(|op| op.name() == name).collect::<Vec<_>>();
    if let Some(name) = redex.args.iter().flatten().chain([&redex.main]).find(|name| named(name).is_empty()) {
        return Err(format!(
            "the problem has no operator {name:?}; name one of its operators, or use . for any operand"
        ));
    }
    match named(&redex.main) {
        mains if mains.iter().any(|op| op.args.len() == redex.args.len()) => Ok(()),
        mains => {
            Err(format!("{} has {} operands; give a name or . for each", redex.main, mains[0].args.len()))
        }
    }
}
