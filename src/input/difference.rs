//! Comparing options on terms with a problem that is already posed.

use std::collections::BTreeSet;

use super::language::{Language, Metric, split_name};
use super::scope::{Scope, cost};
use super::sorts::admits;
use super::words;
use crate::problem::{Operator, Problem};
use crate::theory::builtin::{Builtin, Slot};
use crate::theory::{Domain, Value};

impl Language {
    /// The first option that is set here and that `problem` does not follow, in words.
    pub(crate) fn difference(&self, problem: &Problem) -> Option<String> {
        let scope = Scope::of(problem);
        let ops = || problem.operators.iter();
        let has = |what: &str, option: &str, items: &[String]| {
            let items =
                if items.is_empty() { "none".into() } else { crate::shell::printable(&items.join(", ")) };
            Some(format!("{option} differs, since the run has the {what} {items}"))
        };
        let domains = || problem.sorts.iter().map(|sort| &sort.domain);
        if let Some(given) = &self.ops {
            let usable = given
                .iter()
                .filter(|op| op.params.iter().all(|&slot| domains().any(|domain| admits(slot, domain))));
            let used: BTreeSet<_> = ops().filter_map(|op| Some(op.function.as_builtin()?.name)).collect();
            let exists = |op: &&&Builtin| {
                used.contains(op.name) || !domains().any(|domain| *domain == Domain::Rational)
            };
            if used != usable.filter(exists).map(|op| op.name).collect() {
                return has("operators", "--ops", &scope.operators);
            }
        }
        if !self.more_ops.iter().all(|more| ops().any(|op| op.function.as_builtin() == Some(more))) {
            return has("operators", "--ops", &scope.operators);
        }
        let constants = ops().filter_map(Operator::as_constant);
        let as_posed = |value: &Value| -> Vec<Value> {
            let is_held = domains().any(|domain| domain.contains(value));
            let as_words = domains().map(|domain| words::read(value, domain)).filter(|word| word != value);
            let as_words: Vec<_> = as_words.collect();
            if is_held || as_words.is_empty() { vec![value.clone()] } else { as_words }
        };
        let posed = |given: &Vec<Value>| given.iter().flat_map(as_posed).collect::<BTreeSet<_>>();
        let constants: BTreeSet<_> = constants.cloned().collect();
        let differs = match (&self.consts, self.solves) {
            (given, true) => {
                problem.open.is_empty() || given.iter().any(|given| !posed(given).is_subset(&constants))
            }
            (Some(given), false) => !problem.open.is_empty() || posed(given) != constants,
            (None, false) => false,
        };
        if differs {
            return has("constants", "--consts", &scope.constants);
        }
        let numbers = || domains().filter(|domain| admits(Slot::Number, domain));
        if self
            .numbers
            .as_ref()
            .is_some_and(|given| numbers().next().is_some() && numbers().all(|domain| domain != given))
        {
            return has("values", "--type or --range", &scope.types);
        }
        if self.metric.is_some_and(|metric| (metric == Metric::Height) != (scope.weight == "height")) {
            return has("weight", "--weight", &[scope.weight.into()]);
        }
        let split_cost = split_name(problem.cases).and_then(|name| self.cost_named(name));
        let priced = |name: &str| Language::priced(problem, problem.cases).any(|known| known == name);
        if ops().any(|op| self.cost_of(&op.function).is_some_and(|given| given != cost(&op.weight)))
            || split_cost.is_some_and(|given| given != cost(&problem.case_weight))
            || !self.costs.iter().all(|(name, _)| priced(name))
        {
            return has("costs", "--cost", &scope.costs);
        }
        if self.cases.is_some_and(|cases| cases != problem.cases) {
            return has("case splits", "--cases", split_name(problem.cases).map(String::from).as_slice());
        }
        let known = |redex: &String| {
            scope.redexes.iter().any(|known| known.split_whitespace().eq(redex.split_whitespace()))
        };
        if !self.redexes.iter().all(known) {
            return has("redexes", "--redex", &scope.redexes);
        }
        if self.pruning == Some(problem.unpruned) {
            return has("pruning", "--pruning", &[if problem.unpruned { "none" } else { "exact" }.into()]);
        }
        None
    }
}
