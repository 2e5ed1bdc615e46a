//! A problem's language as the engine sees it: classes of terms, and rules that build them.
//!
//! A class is a sort, or the part of a sort whose root operators are alike for every redex. Each
//! class has its own levels, so a redex or a sort excludes whole levels before a term is touched.
//! It also means that a vector keeps its lightest term in each class, which makes a result minimal
//! among all terms without a redex.

use rustc_hash::FxHashMap;

use super::{Cases, Operator, Problem, Sort, laws};
use crate::theory::Domain;
use crate::theory::builtin::Laws;

/// The number of a class of a [`Grammar`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) struct ClassId(pub usize);

/// The number of a rule of a [`Grammar`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) struct RuleId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Class {
    pub sort: Sort,
    /// The name of the root operator, if some redex has it as an operand.
    root: Option<String>,
}

/// An operator applied to one class at each position.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// The operator's number in the problem.
    pub operator: usize,
    pub args: Vec<ClassId>,
    pub result: ClassId,
    /// The laws by which it is pruned.
    pub laws: Laws,
}

impl Rule {
    /// Whether its terms are skipped whose operand at `position` has the operator `root` at its
    /// root: `a + (b + c)` is tried as `(a + b) + c`.
    #[inline]
    pub fn regroups(&self, position: usize, root: usize) -> bool {
        self.regroups_at(position) && root == self.operator
    }

    /// Whether [`Self::regroups`] holds for any operand at `position`.
    #[inline]
    pub fn regroups_at(&self, position: usize) -> bool {
        self.laws.associative && position == 1
    }
}

pub(crate) struct Grammar {
    pub classes: Vec<Class>,
    pub rules: Vec<Rule>,
    pub notes: Vec<String>,
    /// By sort, the classes whose terms it accepts.
    accepted: Vec<Vec<ClassId>>,
}

impl Grammar {
    /// The rules that can take part in a term for some goal, or with `census` in any term.
    pub fn new(problem: &Problem, census: bool) -> Self {
        let (mut grammar, results) = Self::without_rules(problem);
        for (number, (op, &result)) in problem.operators.iter().zip(&results).enumerate() {
            let laws = laws::exact(problem, op);
            let mut tuples = vec![Vec::new()];
            for &sort in &op.args {
                let classes = grammar.accepted(sort);
                tuples = tuples
                    .iter()
                    .flat_map(|tuple| classes.iter().map(move |&class| [&tuple[..], &[class]].concat()))
                    .collect();
            }
            tuples.retain(|args| !grammar.is_redex(problem, op, args));
            grammar.rules.extend(tuples.into_iter().map(|args| {
                // `a op a` is `a` again only if it lands in the class of `a`.
                let idempotent = laws.idempotent && args.iter().all(|&class| class == result);
                Rule { operator: number, args, result, laws: Laws { idempotent, ..laws } }
            }));
        }
        grammar.trim(problem, census || problem.goals.is_empty());
        grammar
    }

    /// An upper bound on the number of rules, without building them.
    pub(super) fn count_rules(problem: &Problem) -> usize {
        let (grammar, _) = Self::without_rules(problem);
        let tuples = |op: &Operator| {
            op.args.iter().map(|&sort| grammar.accepted(sort).len()).fold(1, usize::saturating_mul)
        };
        problem.operators.iter().map(tuples).fold(0, usize::saturating_add)
    }

    /// The classes, and the one that each operator builds.
    fn without_rules(problem: &Problem) -> (Self, Vec<ClassId>) {
        let mut classes = Vec::new();
        let mut known = FxHashMap::default();
        let class_of = |op: &Operator| {
            let named = problem
                .redexes
                .iter()
                .flat_map(|redex| redex.args.iter().flatten())
                .any(|name| name == op.name());
            let class = Class { sort: op.result, root: named.then(|| op.name().into()) };
            *known.entry(class.clone()).or_insert_with(|| {
                classes.push(class);
                ClassId(classes.len() - 1)
            })
        };
        let results = problem.operators.iter().map(class_of).collect();
        let accepted = |sort| {
            let sorts = problem.included(Sort(sort));
            (0..classes.len()).filter(|&at| sorts.contains(&classes[at].sort)).map(ClassId).collect()
        };
        let accepted = (0..problem.sorts.len()).map(accepted).collect();
        (Self { classes, rules: Vec::new(), notes: Vec::new(), accepted }, results)
    }

    fn is_redex(&self, problem: &Problem, op: &Operator, args: &[ClassId]) -> bool {
        problem.redexes.iter().any(|redex| {
            redex.main == op.name()
                && redex.args.len() == args.len()
                && redex
                    .args
                    .iter()
                    .zip(args)
                    .all(|(name, class)| name.is_none() || *name == self.classes[class.0].root)
        })
    }

    /// Drops the rules that need a class with no terms, or that build a class that no goal needs.
    fn trim(&mut self, problem: &Problem, keep_unneeded: bool) {
        let inhabited = self.closure(Vec::new(), |rule, has| {
            if rule.args.iter().all(|arg| has[arg.0]) { vec![rule.result] } else { Vec::new() }
        });
        self.rules.retain(|rule| rule.args.iter().all(|arg| inhabited[arg.0]));
        let roots = (0..self.classes.len()).map(ClassId).filter(|&class| {
            keep_unneeded
                || self.is_control(problem, class)
                || problem.goals.iter().any(|goal| self.accepted(goal.sort).contains(&class))
        });
        let needed =
            self.closure(
                roots.collect(),
                |rule, has| if has[rule.result.0] { rule.args.clone() } else { Vec::new() },
            );
        self.rules.retain(|rule| needed[rule.result.0]);
        for (sort, classes) in problem.sorts.iter().zip(&self.accepted) {
            if !classes.iter().any(|class| inhabited[class.0]) {
                self.notes.push(format!("sort {:?} is dropped: no term has it", sort.name));
            } else if !classes.iter().any(|class| inhabited[class.0] && needed[class.0]) {
                self.notes.push(format!("sort {:?} is dropped: no goal needs it", sort.name));
            }
        }
    }

    /// Marks `start`, and then what each rule `adds` to the marked classes, until nothing changes.
    fn closure(&self, start: Vec<ClassId>, adds: impl Fn(&Rule, &[bool]) -> Vec<ClassId>) -> Vec<bool> {
        let mut marked = vec![false; self.classes.len()];
        start.iter().for_each(|class| marked[class.0] = true);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for rule in &self.rules {
                for class in adds(rule, &marked) {
                    changed |= !std::mem::replace(&mut marked[class.0], true);
                }
            }
        }
        marked
    }

    /// The classes whose terms are terms of `sort`.
    pub fn accepted(&self, sort: Sort) -> &[ClassId] {
        &self.accepted[sort.0]
    }

    /// The class of the terms of `sort` whose root no redex names.
    pub fn unnamed(&self, sort: Sort) -> Option<ClassId> {
        self.classes.iter().position(|class| class.sort == sort && class.root.is_none()).map(ClassId)
    }

    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.0]
    }

    pub fn domain<'p>(&self, problem: &'p Problem, class: ClassId) -> &'p Domain {
        problem.domain(self.classes[class.0].sort)
    }

    /// Whether the terms of `class` can control one of the problem's case splits.
    pub fn is_control(&self, problem: &Problem, class: ClassId) -> bool {
        matches!(
            (problem.cases, self.domain(problem, class)),
            (Cases::Idx, Domain::Int { .. } | Domain::Word { .. }) | (Cases::If, Domain::Bool)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The report's example signature and redexes, over `number`.
    fn report_example(number: Domain) -> Problem {
        let mut problem = Problem::builder();
        let int = problem.sort("int", number);
        let bool = problem.sort("bool", Domain::Bool);
        problem.constant(int, 0);
        problem.variable("v", int, [1, 2]);
        for (name, args, result) in [
            ("+", &[int, int][..], int),
            ("-", &[int, int], int),
            ("*", &[int, int], int),
            ("<", &[int, int], bool),
            ("or", &[bool, bool], bool),
            ("and", &[bool, bool], bool),
            ("not", &[bool], bool),
        ] {
            problem.builtin(name, args, result).unwrap();
        }
        for redex in ["* + .", "* . +", "and or .", "and . or", "not or", "not and", "not not"] {
            problem.redex(redex);
        }
        problem.goal("g", bool, [true, false]);
        problem.build().unwrap()
    }

    /// The roots that the engine lets stand at `position` of `main`.
    fn allowed(problem: &Problem, main: &str, position: usize) -> String {
        let grammar = Grammar::new(problem, false);
        let fits = |rule: &Rule, operator: usize| {
            !rule.regroups(position, operator)
                && grammar
                    .rules
                    .iter()
                    .any(|inner| inner.operator == operator && inner.result == rule.args[position])
        };
        let mains = || grammar.rules.iter().filter(|rule| problem.operators[rule.operator].name() == main);
        let roots = (0..problem.operators.len()).filter(|&operator| mains().any(|rule| fits(rule, operator)));
        roots.map(|operator| problem.operators[operator].name()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn allowed_operands_match_the_reports_main_arg_table() {
        let problem = report_example(Domain::Word { bits: 32 });
        for (main, expected) in [
            ("+", &["0 v + - *", "0 v - *"][..]),
            ("-", &["0 v + - *", "0 v + - *"]),
            ("*", &["0 v - *", "0 v -"]),
            ("<", &["0 v + - *", "0 v + - *"]),
            ("or", &["< or and not", "< and not"]),
            ("and", &["< and not", "< not"]),
            ("not", &["<"]),
        ] {
            for (position, expected) in expected.iter().enumerate() {
                assert_eq!(allowed(&problem, main, position), *expected, "{main} at {position}");
            }
        }
    }

    #[test]
    fn sums_that_can_overflow_are_not_regrouped() {
        assert_eq!(allowed(&report_example(Domain::I32), "+", 1), "0 v + - *");
    }

    #[test]
    fn uninhabited_and_unneeded_sorts_are_dropped_with_a_note() {
        let mut problem = Problem::builder();
        let [int, spare, _] = ["int", "spare", "empty"].map(|name| problem.sort(name, Domain::I8));
        problem.constant(int, 1);
        problem.constant(spare, 2);
        problem.goal("g", int, [1]);
        let notes = problem.build().unwrap().notes();
        assert_eq!(
            notes,
            ["sort \"spare\" is dropped: no goal needs it", "sort \"empty\" is dropped: no term has it"]
        );
    }
}
