//! From terms, substitutions and a theory to a problem.

use std::rc::Rc;

use super::{pool, positions, trees};
use crate::error::{Error, Result};
use crate::input::theory::{Allowance, Theory, free_term};
use crate::input::{Room, Source};
use crate::problem::{Problem, ProblemBuilder, Sort, WeightFn};
use crate::term::{Expr, Fault, Node};
use crate::theory::{Tree, Value};

pub(super) const GOAL: &str = "t";

/// Terms to generalize, as they were written.
#[derive(Default)]
pub(crate) struct Question<'a> {
    pub theory: Option<&'a Theory>,
    pub terms: &'a [String],
    /// One for each term, such as `x = 0, y = s(0)`. With none, variables range over the pool.
    pub substitutions: &'a [String],
    /// Values that join the subterms of each term in its pool.
    pub pool: &'a [String],
    /// The memory budget. A theory has its own, from when it was read.
    pub room: Room,
}

/// A variable of the given substitutions.
pub(super) struct Variable {
    pub name: String,
    /// Its sort in the theory.
    sort: usize,
    pub values: Vec<Value>,
}

/// A term inside an argument of the command line.
#[derive(Clone)]
struct Written {
    source: Rc<Source>,
    span: std::ops::Range<usize>,
}

impl Written {
    fn whole(what: &str, number: usize, text: &str) -> Self {
        let source = Source::new(&format!("{what} {}", number + 1), text);
        Self { span: 0..source.text.len(), source: source.into() }
    }

    fn text(&self) -> &str {
        &self.source.text[self.span.clone()]
    }

    fn error(&self, fault: Fault) -> Error {
        self.source.error(self.span.start + fault.at, fault.message)
    }

    /// The parts between the separators that are outside all parentheses.
    fn split(&self, separators: &[char]) -> Vec<Self> {
        let mut depth = 0;
        let mut start = self.span.start;
        let mut parts = Vec::new();
        let mut part = |span| parts.push(Self { source: self.source.clone(), span });
        for (at, c) in self.text().char_indices() {
            depth += i32::from(c == '(') - i32::from(c == ')');
            if depth == 0 && separators.contains(&c) {
                part(start..self.span.start + at);
                start = self.span.start + at + c.len_utf8();
            }
        }
        part(start..self.span.end);
        parts
    }

    /// The variables and terms of a substitution.
    fn bindings(&self) -> Result<Vec<(String, Self)>> {
        let mut bindings: Vec<(String, Self)> = Vec::new();
        for part in self.split(&[',', ';']) {
            let fault = |message: &str| part.error(Fault::new(0, message));
            let named = part.text().split_once('=').map(|(name, _)| (name.len(), Expr::parse(name)));
            let Some((length, Ok(Expr { node: Node::Name(name), .. }))) = named else {
                return Err(fault("expected a variable, = and a term, as in 'x = a, y = f(b)'"));
            };
            if bindings.iter().any(|known| known.0 == name) {
                return Err(fault("this variable has a value already; remove one"));
            }
            bindings.push((name, Self { span: part.span.start + length + 1..part.span.end, ..part }));
        }
        Ok(bindings)
    }
}

impl Question<'_> {
    /// Whether different terms can be equal.
    pub fn has_rules(&self) -> bool {
        self.theory.is_some_and(Theory::has_rules)
    }

    /// The problem whose solutions are the generalizations.
    pub fn pose(&self) -> Result<Problem> {
        if self.terms.len() < 2 {
            return Err(Error::invalid("a generalization needs at least two terms; give another"));
        }
        let terms = self.terms.iter().enumerate().map(|(at, text)| Written::whole("term", at, text));
        let (sort, terms) = self.values(&terms.collect::<Vec<_>>())?;
        let given = (!self.substitutions.is_empty()).then(|| self.variables(&terms)).transpose()?;
        let Some(theory) = self.theory.filter(|theory| theory.has_rules()) else {
            let allowance =
                self.theory.map_or(Allowance::new(self.room), |theory| theory.allowance().clone());
            return positions::pose(&terms, given.as_deref(), &allowance)?.build();
        };

        let mut builder = ProblemBuilder::default();
        let sorts: Vec<_> = theory.sorts().map(|(name, domain)| (name, builder.sort(name, domain))).collect();
        match given {
            Some(given) => given.into_iter().for_each(|variable| {
                builder.variable(&variable.name, sorts[variable.sort].1, variable.values);
            }),
            None => {
                for (sort, tuple) in pool::tuples(theory, sort, &terms, &self.added()?)? {
                    add_universal(&mut builder, sorts[sort].1, tuple);
                }
            }
        }
        let named = |name: &str| sorts.iter().find(|sort| sort.0 == name).map_or(Sort(0), |sort| sort.1);
        for (function, args, result) in theory.operators() {
            builder.operator(function, &args.into_iter().map(named).collect::<Vec<_>>(), named(result));
        }
        builder.goal(GOAL, sorts[sort].1, terms);
        builder.build()
    }

    /// The sort and the values of terms that must have one sort.
    fn values(&self, terms: &[Written]) -> Result<(usize, Vec<Value>)> {
        let texts: Vec<_> = terms.iter().map(Written::text).collect();
        let sort = self.theory.map_or(0, |theory| theory.sort_of(&texts));
        let value = |term: &Written| {
            let value = match self.theory {
                Some(theory) => theory.value_in(sort, term.text()),
                None => free_term(term.text()).map(Value::from),
            };
            value.map_err(|fault| term.error(fault))
        };
        Ok((sort, terms.iter().map(value).collect::<Result<_>>()?))
    }

    fn variables(&self, terms: &[Value]) -> Result<Vec<Variable>> {
        if self.substitutions.len() != terms.len() {
            let terms = terms.len();
            let given = self.substitutions.len();
            return Err(Error::invalid(format!(
                "{terms} terms need {terms} substitutions, not {given}; give one for each"
            )));
        }
        let rows =
            self.substitutions.iter().enumerate().map(|(at, text)| Written::whole("substitution", at, text));
        let rows: Vec<_> = rows.map(|row| row.bindings()).collect::<Result<_>>()?;
        let mut variables: Vec<Variable> = Vec::new();
        for (name, _) in rows.iter().flatten() {
            if variables.iter().any(|known| known.name == *name) {
                continue;
            }
            let in_terms = trees(terms).any(|term| term.nodes().any(|node| node == (name, 0)));
            if self.theory.map_or(in_terms, |theory| theory.operators().any(|op| *op.0.name == **name)) {
                return Err(Error::invalid(format!(
                    "{name:?} is both a variable and a symbol; rename the variable"
                )));
            }
            let column = rows.iter().enumerate().map(|(at, row)| {
                let missing = || format!("substitution {} has no value for {name:?}; give it one", at + 1);
                let binding = row.iter().find(|binding| binding.0 == *name);
                binding.map(|binding| binding.1.clone()).ok_or_else(|| Error::Invalid(missing()))
            });
            let (sort, values) = self.values(&column.collect::<Result<Vec<_>>>()?)?;
            variables.push(Variable { name: name.clone(), sort, values });
        }
        Ok(variables)
    }

    /// The values that join each pool, with their sorts.
    fn added(&self) -> Result<Vec<(usize, Value)>> {
        let mut added = Vec::new();
        for (at, text) in self.pool.iter().enumerate() {
            for written in Written::whole("pool", at, text).split(&[',', ';']) {
                let (sort, values) = self.values(&[written])?;
                added.extend(values.into_iter().map(|value| (sort, value)));
            }
        }
        Ok(added)
    }
}

/// Adds the variable of a universal substitution, which weighs the summed size of its values.
pub(super) fn add_universal(builder: &mut ProblemBuilder, sort: Sort, values: Vec<Value>) {
    let size: usize = values.iter().filter_map(Value::as_tree).map(Tree::size).sum();
    let name = format!("x{}", builder.problem.inputs.len() + 1);
    builder.variable(&name, sort, values).weight(WeightFn::cost(size as u64));
}
