//! Reading solutions as generalizations, and the one that needs no search.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{positions, trees};
use crate::problem::{Operator, Problem, Weight};
use crate::search::Solution;
use crate::term::Term;
use crate::theory::symbolic::Subtree;
use crate::theory::{Function, Meaning, Value};

/// A term with the substitutions that turn it into each of the given terms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generalization {
    /// The term. Unless substitutions were given, its variables are x1, x2 and so on.
    pub term: Term,
    /// Its weight, in which a variable over the pool counts the sizes of its values.
    pub weight: Weight,
    /// Each variable, as it first occurs, with its value for each given term.
    pub variables: Vec<(Arc<str>, Vec<Value>)>,
}

/// The generalizations that `solutions` are. With `rename`, variables are called x1, x2 and so on.
/// Of those that read alike, or have the same root and operands in another order, the first is kept.
pub(crate) fn read(problem: &Problem, solutions: &[Solution], rename: bool) -> Vec<Generalization> {
    let mut mirrored = FxHashSet::default();
    let is_first = |Solution { term, .. }: &&Solution| {
        let mut args: Vec<_> = term.args.iter().map(Term::to_string).collect();
        args.sort();
        mirrored.insert((term.function.name.clone(), args))
    };
    let mut seen = FxHashSet::default();
    let generalization = |solution: &Solution| {
        let term = if rename { renamed(&solution.term) } else { solution.term.clone() };
        let variables =
            variables(&term).into_iter().map(|(number, name)| (name, problem.inputs[number].clone()));
        Generalization { variables: variables.collect(), term, weight: solution.weight }
    };
    solutions
        .iter()
        .filter(is_first)
        .map(generalization)
        .filter(|found| seen.insert(found.term.to_string()))
        .collect()
}

/// The generalization that uses no rule, in a problem whose variables range over a pool. It gives
/// the search a term to beat, which for large terms it might not reach.
pub(crate) fn without_rules(problem: &Problem) -> Option<Solution> {
    let mut language = Language::default();
    for op in problem.operators.iter().rev() {
        match op.as_variable() {
            Some(number) => language.variables.insert(trees(&problem.inputs[number]).collect(), op),
            None => language.symbols.insert(op.name(), op),
        };
    }
    language.least_general(&trees(&problem.goals.first()?.values).collect::<Vec<_>>())
}

/// The symbols of a problem by name, and its variables by their values.
#[derive(Default)]
struct Language<'p> {
    symbols: FxHashMap<&'p str, &'p Operator>,
    variables: FxHashMap<Vec<Subtree<'p>>, &'p Operator>,
}

impl<'p> Language<'p> {
    fn least_general(&self, tuple: &[Subtree<'p>]) -> Option<Solution> {
        let shared =
            positions::split(tuple).and_then(|(name, columns)| Some((self.symbols.get(name)?, columns)));
        let (root, columns) = shared.or_else(|| Some((self.variables.get(tuple)?, Vec::new())))?;
        let args: Vec<_> = columns.iter().map(|column| self.least_general(column)).collect::<Option<_>>()?;
        let (weights, args): (Vec<_>, _) = args.into_iter().map(|arg| (arg.weight, arg.term)).unzip();
        Some(Solution { term: Term::new(root.function.clone(), args), weight: root.weight.apply(&weights) })
    }
}

/// The number and name of each variable, as it first occurs.
fn variables(term: &Term) -> Vec<(usize, Arc<str>)> {
    let mut seen = FxHashSet::default();
    let numbered = term.nodes().filter_map(|node| match node.function.meaning {
        Meaning::Variable(number) if seen.insert(number) => Some((number, node.function.name.clone())),
        _ => None,
    });
    numbered.collect()
}

/// `term` with the variables x1, x2 and so on. A name that one of its symbols has is skipped.
pub(crate) fn renamed(term: &Term) -> Term {
    fn copy(term: &Term, names: &[(usize, String)]) -> Term {
        match names.iter().find(|(number, _)| term.function.meaning == Meaning::Variable(*number)) {
            Some((number, name)) => {
                Term::leaf(Function::variable(name, *number, term.function.result.clone()))
            }
            None => Term::new(term.function.clone(), term.args.iter().map(|arg| copy(arg, names)).collect()),
        }
    }
    let symbols = term.nodes().filter(|node| !matches!(node.function.meaning, Meaning::Variable(_)));
    let taken: FxHashSet<_> = symbols.map(Term::name).collect();
    let fresh = (1..).map(|number| format!("x{number}")).filter(|name| !taken.contains(name.as_str()));
    copy(term, &variables(term).into_iter().map(|variable| variable.0).zip(fresh).collect::<Vec<_>>())
}
