//! From a grammar and rows to a problem: each nonterminal is a sort.

use std::sync::Arc;

use super::grammar::{Choice, Grammar, Production};
use super::literal::{self, sort_name};
use super::terms::Scope;
use super::unknown::Unknown;
use super::weights::{Annotations, Measure};
use super::{Version, constants, division};
use crate::error::{Error, Result};
use crate::input::language::Language;
use crate::input::{near, words};
use crate::problem::{Goal, OpenSort, Problem, ProblemBuilder, Sort, Weight, WeightFn};
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning, Value};

struct Poser<'a> {
    builder: ProblemBuilder,
    unknown: &'a Unknown<'a>,
    /// It has the rows and the goal.
    rows: &'a Problem,
    measure: Option<Measure<'a>>,
    /// Whether some production weighs more than the file says.
    is_raised: bool,
    language: &'a Language,
    version: Version,
    /// What a quotient by zero is in the model that is searched.
    model: i64,
    /// The sort of each choice that is an operand. The nonterminals come first, in order.
    sorts: Vec<(Choice, Sort)>,
    /// The sorts that lack some of the constants that the grammar gives them, each with their weight.
    open: Vec<(Sort, Weight)>,
}

/// A file's problem.
pub(super) struct Posed {
    pub problem: Problem,
    /// If it does not list every constant: the weight up to which it has every term of the grammar that could fit.
    pub complete_to: Option<Weight>,
    /// Whether it solves for all the constants that it does not list.
    pub solves_all: bool,
    /// What the user should know about its weights.
    pub note: Option<String>,
}

/// The problem with the terms of `grammar`, and the rows and the goal of `rows`.
pub(super) fn problem(
    grammar: &Grammar,
    measure: Option<Measure>,
    unknown: &Unknown,
    rows: &Problem,
    language: &Language,
    scope: &Scope,
) -> Result<Posed> {
    if measure.is_some() && !language.costs.is_empty() {
        return Err(Error::invalid("--cost does not apply, since the file gives weights; change those"));
    }
    check_costs(grammar, unknown, language)?;
    let mut poser = Poser {
        builder: ProblemBuilder::default(),
        unknown,
        rows,
        measure,
        is_raised: false,
        language,
        version: scope.version,
        model: division::first_model(&scope.bounds.int),
        sorts: Vec::new(),
        open: Vec::new(),
    };
    for column in &rows.inputs {
        poser.builder.input(column.clone());
    }
    for (number, nonterminal) in grammar.nonterminals.iter().enumerate() {
        let sort = poser.builder.sort(&nonterminal.name, nonterminal.domain.clone());
        poser.sorts.push((Choice::Nonterminal(number), sort));
    }
    for (number, nonterminal) in grammar.nonterminals.iter().enumerate() {
        poser.add(&nonterminal.productions, poser.sorts[number].1);
    }
    let Poser { mut builder, sorts, mut open, is_raised, .. } = poser;
    // Of several weights for one sort, the last holds.
    open.sort_by_key(|open| std::cmp::Reverse(open.1));
    builder.problem.goals.push(Goal { sort: sorts[grammar.start].1, ..rows.goals[0].clone() });
    builder.problem.specification.clone_from(&rows.specification);
    if language.solves || language.consts.is_none() {
        for &(sort, least) in &open {
            let weight =
                if measure.is_some() { least } else { Weight(language.cost_named("const").unwrap_or(1)) };
            if builder.domain(sort).is_numeric() {
                builder.any_constant(sort, weight);
            }
        }
    }
    builder.pruning(language.pruning.unwrap_or(true));
    let problem = builder.build()?;
    let complete_to = lightest_untried(&problem, &open).map(Weight::before);
    let solves_all =
        !open.is_empty() && open.iter().all(|lacking| problem.open.iter().any(|open| open.sort == lacking.0));
    let note = is_raised.then(|| "a production weighs at least 1, and 1 for each parameter or constant that it chooses, so some weights were raised".into());
    Ok(Posed { problem, complete_to, solves_all, note })
}

/// A problem that no term solves, for a file with a constraint that is always false.
pub(super) fn unsolvable(unknown: &Unknown) -> Result<Problem> {
    let mut builder = ProblemBuilder::default();
    let sort = builder.sort("constraints", Domain::Bool);
    builder.constant(sort, false);
    builder.goal(unknown.name, sort, [true]);
    builder.build()
}

/// A note on the values of `--consts` that no `(Constant T)` can be.
pub(super) fn unused_constants(problem: &Problem, language: &Language) -> Option<String> {
    let domains = || problem.sorts.iter().map(|sort| &sort.domain);
    let is_unused = |value: &&Value| !domains().any(|domain| domain.contains(&words::read(value, domain)));
    let unused: Vec<_> = language.consts.iter().flatten().filter(is_unused).collect();
    let others = match unused.len() {
        0 | 1 => String::new(),
        count => format!(", or {} more of its values", count - 1),
    };
    Some(format!("--consts: no sort of the grammar holds {}{others}", unused.first()?))
}

fn check_costs(grammar: &Grammar, unknown: &Unknown, language: &Language) -> Result<()> {
    let symbols = grammar.productions().flat_map(|(production, _)| match production {
        Production::Apply(_, _, symbols) => &symbols[..],
        Production::Choice(_) => &[],
    });
    let params = unknown.params.iter().map(|param| &*param.0);
    let known = symbols.map(|symbol| &*symbol.name).chain(params).chain(["var", "const"]);
    match language.costs.iter().find(|cost| !known.clone().any(|name| name == cost.0)) {
        Some((name, _)) => {
            Err(Error::invalid(format!("--cost: the grammar has no {name:?}; {}", near::advice(name, known))))
        }
        None => Ok(()),
    }
}

impl Poser<'_> {
    fn add(&mut self, productions: &[(Production, Annotations)], sort: Sort) {
        // One choice can stand for many terms, so a repeated one is left out.
        let mut filled = Vec::new();
        for (production, annotations) in productions {
            let weight = self.measure.map(|measure| measure.of(annotations));
            match production {
                Production::Choice(choice) if filled.contains(&(choice, weight)) => {}
                Production::Choice(choice) => {
                    self.fill(choice, sort, weight);
                    filled.push((choice, weight));
                }
                Production::Apply(function, choices, symbols) => {
                    let args: Vec<_> = choices.iter().map(|choice| self.sort(choice)).collect();
                    let leaves =
                        choices.iter().filter(|choice| !matches!(choice, Choice::Nonterminal(_))).count();
                    let cost = match weight {
                        Some(weight) => self.at_least_one(weight.saturating_sub(leaves as u64)),
                        None => symbols.iter().map(|symbol| self.cost(symbol)).fold(0, u64::saturating_add),
                    };
                    let function = function.in_smt_model(Some(self.model));
                    self.builder.operator(function, &args, sort).weight(WeightFn::cost(cost));
                }
            }
        }
    }

    fn at_least_one(&mut self, weight: u64) -> u64 {
        self.is_raised |= weight == 0;
        weight.max(1)
    }

    fn cost(&self, symbol: &Function) -> u64 {
        self.language.cost_of(symbol).unwrap_or(1)
    }

    /// The sort of the terms that a choice allows.
    fn sort(&mut self, choice: &Choice) -> Sort {
        let (name, domain) = match choice {
            Choice::Nonterminal(number) => return self.sorts[*number].1,
            _ if let Some(known) = self.sorts.iter().rfind(|known| known.0 == *choice) => return known.1,
            Choice::Parameter(number) => self.unknown.params[*number].clone(),
            Choice::Variable(domain) => (format!("(Variable {})", sort_name(domain)), domain.clone()),
            Choice::Constant(domain) => (format!("(Constant {})", sort_name(domain)), domain.clone()),
        };
        let sort = self.builder.sort(&name, domain);
        self.sorts.push((choice.clone(), sort));
        self.fill(choice, sort, None);
        sort
    }

    /// Adds the terms that a choice allows to `sort`, with the `weight` that the file gives the choice.
    fn fill(&mut self, choice: &Choice, sort: Sort, weight: Option<u64>) {
        let params = self.unknown.params.iter().enumerate();
        let variables =
            params.map(|(number, (name, domain))| Function::variable(name, number, domain.clone()));
        let leaves: Vec<_> = match choice {
            Choice::Nonterminal(number) => {
                return self.chain(sort, self.sorts[*number].1, weight.unwrap_or(0));
            }
            Choice::Parameter(number) => variables.skip(*number).take(1).collect(),
            Choice::Variable(domain) => variables.filter(|variable| variable.result == *domain).collect(),
            Choice::Constant(domain) => self.constants(domain, sort, weight),
        };
        for leaf in leaves {
            let cost = weight.map(|weight| self.at_least_one(weight)).unwrap_or(self.cost(&leaf));
            self.builder.operator(leaf, &[], sort).weight(WeightFn::cost(cost));
        }
    }

    /// Lets the terms of `inner` stand for `outer`, at this further weight.
    fn chain(&mut self, outer: Sort, inner: Sort, weight: u64) {
        if weight == 0 {
            return self.builder.include(outer, inner);
        }
        let name = self.builder.problem.sorts[inner.0].name.clone();
        let same = Term::leaf(Function::variable(&name, 0, self.builder.domain(inner)));
        self.builder.meaning(&name, &[inner], outer, Meaning::Inline(same)).weight(WeightFn::cost(weight));
    }

    fn constants(&mut self, domain: &Domain, sort: Sort, weight: Option<u64>) -> Vec<Arc<Function>> {
        let values = OpenSort::all_of(domain).unwrap_or_else(|| {
            let cheapest = self
                .language
                .costs
                .iter()
                .map(|cost| cost.1)
                .fold(self.language.cost_named("const").unwrap_or(1), u64::min);
            self.open.push((sort, Weight(weight.map_or(cheapest, |weight| weight.max(1)))));
            match &self.language.consts {
                Some(given) => {
                    let values = given.iter().map(|value| words::read(value, domain));
                    values.filter(|value| domain.contains(value)).collect()
                }
                None => constants::likely(domain, self.rows),
            }
        });
        let constant = |value| {
            let name = literal::written(&value, domain, self.version);
            Function::new(&name, Vec::new(), domain.clone(), Meaning::Constant(value))
        };
        values.into_iter().map(constant).collect()
    }
}

/// The least weight of a term that has a constant of an `open` sort, and might fit. Unless the
/// goal is constant, that takes a variable too.
fn lightest_untried(problem: &Problem, open: &[(Sort, Weight)]) -> Option<Weight> {
    const UNTRIED: usize = 1;
    const VARIABLE: usize = 2;
    // By sort, and by which of the two a term has at least, the weight of the lightest.
    let mut least = vec![[u64::MAX; 4]; problem.sorts.len()];
    open.iter().for_each(|(sort, weight)| least[sort.0][..=UNTRIED].fill(weight.0));
    let mut changed = !open.is_empty();
    while std::mem::take(&mut changed) {
        let mut lower = |least: &mut [u64; 4], weights: [u64; 4]| {
            changed |= (0..4).any(|has| weights[has] < least[has]);
            *least = std::array::from_fn(|has| weights[has].min(least[has]));
        };
        for op in &problem.operators {
            let own = if op.as_variable().is_some() { VARIABLE } else { 0 };
            let cost = op.weight.apply(&[]).0;
            let root = std::array::from_fn(|has| if has & !own == 0 { cost } else { u64::MAX });
            let weights = op.args.iter().fold(root, |so_far: [u64; 4], arg| {
                let with =
                    |has: usize, part: usize| so_far[has & !part].saturating_add(least[arg.0][has & part]);
                std::array::from_fn(|has| (0..4).map(|part| with(has, part)).fold(u64::MAX, u64::min))
            });
            lower(&mut least[op.result.0], weights);
        }
        for (outer, sort) in problem.sorts.iter().enumerate() {
            for inner in &sort.includes {
                let weights = least[inner.0];
                lower(&mut least[outer], weights);
            }
        }
    }
    let goal = &problem.goals[0];
    let needs = if goal.varies() { UNTRIED | VARIABLE } else { UNTRIED };
    Some(Weight(least[goal.sort.0][needs])).filter(|&weight| weight < Weight::MAX)
}
