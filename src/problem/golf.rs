//! Characters as weight.
//!
//! A *plain* problem has one sort for each domain, and weighs a term by its tokens. Here it becomes one whose weights
//! count brackets and spaces too. Each tier of precedence gets a sort, and brackets are an operator from all of them to
//! the tightest.
//!
//! A keyword needs no space beside a bracket, after a number or before a sign. So its operands have sorts of their own,
//! whose terms begin or end that way. Each such edge weighs 1 more and the keyword 1 less, which keeps those levels a
//! step behind the others, and small.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{OpenSort, Operator, Problem, ProblemBuilder, Sort, Validated, WeightFn};
use crate::term::Term;
use crate::term::golf::{AS_NUMBER, BRACKETS, Tier};
use crate::theory::{Domain, Function, Meaning};

/// What the sorts of a problem for golf stand for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Golf {
    /// The inputs that a term must have.
    pub required: Vec<usize>,
}

/// How the text of a term must end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum End {
    #[default]
    Anyhow,
    /// In a bracket, or in a number other than 0.
    Tightly,
    /// In 0, which `and` may follow, and `or` may not.
    InZero,
}

/// What is asked of a term besides its tier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Traits {
    /// Whether it begins with a bracket or a sign.
    begins_tightly: bool,
    end: End,
    /// The required variables that it has, as bits.
    variables: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Layer {
    Just(Tier),
    UpTo(Tier),
    /// What brackets may hold.
    Compound,
    /// A comparison, before it is a number.
    Truth,
    /// A chain of comparisons without its last.
    Links,
}

struct Speller<'p> {
    plain: &'p Problem,
    numbers: Domain,
    /// The inputs that must occur.
    required: &'p [usize],
    builder: ProblemBuilder,
    sorts: FxHashMap<(Layer, Traits), Sort>,
}

impl Problem {
    /// This plain problem with the lengths of Python's expressions as weights, and only terms that have the `required` inputs.
    pub(crate) fn golfed(&self, required: &[usize]) -> ProblemBuilder {
        let numbers = self.domain(self.goals[0].sort).clone();
        let bare = Self {
            sorts: Vec::new(),
            operators: Vec::new(),
            golf: Some(Golf { required: required.into() }),
            ..self.clone()
        };
        let mut speller = Speller {
            plain: self,
            numbers,
            required,
            builder: ProblemBuilder { problem: bare },
            sorts: FxHashMap::default(),
        };
        let atoms = speller.sort(Layer::Just(Tier::Atom), Traits::default());
        let whole = speller.sort(
            Layer::UpTo(Tier::Or),
            Traits { variables: (1 << required.len()) - 1, ..Traits::default() },
        );
        let Speller { mut builder, sorts, .. } = speller;
        let problem = &mut builder.problem;
        problem.goals.iter_mut().for_each(|goal| goal.sort = whole);
        problem.open.iter_mut().for_each(|open| open.sort = atoms);
        // Of one weight, the levels of tighter terms come first, so that the others can yield to them.
        let tiers: FxHashMap<_, _> = sorts
            .iter()
            .filter_map(
                |((layer, _), &sort)| if let Layer::Just(tier) = layer { Some((sort, *tier)) } else { None },
            )
            .collect();
        problem
            .operators
            .sort_by_key(|op| (tiers.get(&op.result).copied().unwrap_or(Tier::Comparison), op.result));
        builder
    }

    /// The plain problem that this one was made from, without its required variables. No term is heavier there.
    pub(crate) fn ungolfed(&self) -> Self {
        let mut builder =
            ProblemBuilder { problem: Self { sorts: Vec::new(), operators: Vec::new(), ..self.clone() } };
        let sort = |builder: &mut ProblemBuilder, domain: &Domain| {
            let known = builder.problem.sorts.iter().position(|sort| sort.domain == *domain).map(Sort);
            known.unwrap_or_else(|| builder.sort(&domain.to_string(), domain.clone()))
        };
        let numbers = self.sorts.first().map_or(Sort(0), |first| sort(&mut builder, &first.domain));
        for Operator { function, .. } in self.operators.iter().filter(|op| op.name() != BRACKETS) {
            if !builder.problem.operators.iter().any(|known| known.function == *function) {
                let args: Vec<_> = function.params.iter().map(|domain| sort(&mut builder, domain)).collect();
                let result = sort(&mut builder, &function.result);
                let is_keyword = !args.is_empty() && Tier::of(&function.name) >= Some(Tier::And);
                let least = self
                    .operators
                    .iter()
                    .filter(|op| op.function == *function)
                    .map(|op| op.weight.apply(&[]).0)
                    .min();
                let cost = if is_keyword { function.name.len() as u64 } else { least.unwrap_or_default() };
                builder.operator(function.clone(), &args, result).weight(WeightFn::cost(cost));
            }
        }
        let mut plain = builder.problem;
        plain.goals.iter_mut().for_each(|goal| goal.sort = numbers);
        plain.open = self.open.iter().map(|open| OpenSort { sort: numbers, ..*open }).collect();
        Self { validated: Validated(true), ..plain }
    }
}

impl<'p> Speller<'p> {
    /// The sort of these terms. It is made, with all that it needs, when it is first asked for.
    fn sort(&mut self, layer: Layer, traits: Traits) -> Sort {
        if let Some(&known) = self.sorts.get(&(layer, traits)) {
            return known;
        }
        let domain = self.operators(layer).next().map_or(&self.numbers, |op| &op.function.result).clone();
        let sort = self.builder.sort(&format!("{layer:?} {}", self.sorts.len()), domain);
        self.sorts.insert((layer, traits), sort);
        match layer {
            Layer::UpTo(loosest) => {
                self.builder.problem.sorts[sort.0].includes = self.tiers(|tier| tier <= loosest, traits)
            }
            Layer::Compound => {
                self.builder.problem.sorts[sort.0].includes = self.tiers(|tier| tier > Tier::Atom, traits)
            }
            Layer::Just(own) => {
                self.builder.problem.sorts[sort.0].yields_to = self.tiers(|tier| tier < own, traits)
            }
            Layer::Truth | Layer::Links => {}
        }
        self.operators(layer).for_each(|op| self.add(op, sort, layer, traits));
        if layer == Layer::Just(Tier::Atom) && traits.end != End::InZero {
            let inner =
                self.sort(Layer::Compound, Traits { variables: traits.variables, ..Traits::default() });
            let same = Term::leaf(Function::variable("inner", 0, self.numbers.clone()));
            let edges = u64::from(traits.begins_tightly) + u64::from(traits.end == End::Tightly);
            self.builder
                .meaning(BRACKETS, &[inner], sort, Meaning::Inline(same))
                .weight(WeightFn::cost(2 + edges));
        }
        sort
    }

    /// The sorts of the tiers that pass `test` and have operators.
    fn tiers(&mut self, test: impl Fn(Tier) -> bool, traits: Traits) -> Vec<Sort> {
        let used: Vec<_> = Tier::ALL
            .into_iter()
            .filter(|&tier| test(tier) && self.operators(Layer::Just(tier)).next().is_some())
            .collect();
        used.into_iter().map(|tier| self.sort(Layer::Just(tier), traits)).collect()
    }

    /// The plain operators at the root of a layer's own terms.
    fn operators(&self, layer: Layer) -> impl Iterator<Item = &'p Operator> + use<'p> {
        self.plain.operators.iter().filter(move |op| {
            layer
                == match Tier::of(op.name()) {
                    _ if op.args.is_empty() => Layer::Just(Tier::Atom),
                    _ if op.name() == AS_NUMBER => Layer::Just(Tier::Comparison),
                    Some(Tier::Comparison) if op.function.result == Domain::Bool => Layer::Truth,
                    Some(Tier::Comparison) => Layer::Links,
                    tier => Layer::Just(tier.expect("each operator is one of Python's")),
                }
        })
    }

    /// Adds the ways in which `op` gives a term of `sort`.
    fn add(&mut self, op: &Operator, sort: Sort, layer: Layer, traits: Traits) {
        let cost = op.weight.apply(&[]).0;
        let add = |this: &mut Self, operands: &[(Layer, Traits)], cost: u64| {
            let args: Vec<_> = operands.iter().map(|&(layer, traits)| this.sort(layer, traits)).collect();
            this.builder.operator(Arc::clone(&op.function), &args, sort).weight(WeightFn::cost(cost));
        };
        let tier = if let Layer::Just(tier) = layer { tier } else { Tier::Comparison };
        match op.args.len() {
            0 if self.is_leaf_of(op, traits) => add(self, &[], cost + u64::from(traits.end != End::Anyhow)),
            0 => {}
            1 if tier == Tier::Comparison => add(self, &[(Layer::Truth, traits)], cost),
            1 => add(
                self,
                &[(Layer::UpTo(tier), Traits { begins_tightly: false, ..traits })],
                cost + u64::from(traits.begins_tightly),
            ),
            _ if traits == Traits::default() && self.is_mirrored(op) => {}
            _ => {
                let [left, right] = tier.operands().map(Layer::UpTo);
                let commutes = op.function.as_builtin().is_some_and(|builtin| builtin.laws.commutative);
                let lefts = match left {
                    _ if op.function.params[0] != self.numbers => vec![Layer::Links],
                    // Operands of one sort are tried in one order only.
                    _ if commutes && left != right && traits == Traits::default() => vec![right, layer],
                    _ => vec![left],
                };
                for (end, begins_tightly, cost) in self.joints(op, tier, cost) {
                    for variables in (0..=traits.variables).filter(|part| part & !traits.variables == 0) {
                        let first = Traits { end, variables, ..traits };
                        let second =
                            Traits { begins_tightly, variables: traits.variables ^ variables, ..traits };
                        lefts.iter().for_each(|&left| add(self, &[(left, first), (right, second)], cost));
                    }
                }
            }
        }
    }

    fn is_leaf_of(&self, op: &Operator, traits: Traits) -> bool {
        let own =
            self.required.iter().position(|&input| Some(input) == op.as_variable()).map_or(0, |at| 1 << at);
        let end = op.as_constant().map(|value| if *value == 0.into() { End::InZero } else { End::Tightly });
        !traits.begins_tightly
            && traits.variables & !own == 0
            && (traits.end == End::Anyhow || Some(traits.end) == end)
    }

    /// Whether another comparison gives the same with its operands swapped.
    fn is_mirrored(&self, op: &Operator) -> bool {
        let is_plain = op.function.as_builtin().is_some_and(|builtin| matches!(builtin.name, ">" | ">="));
        is_plain && self.operators(Layer::Truth).any(|other| other.name() == op.name().replace('>', "<"))
    }

    /// How the left operand may end and the right one begin, each with what the operator then costs.
    fn joints(&self, op: &Operator, tier: Tier, cost: u64) -> Vec<(End, bool, u64)> {
        if tier < Tier::And {
            return vec![(End::Anyhow, false, cost)];
        }
        let has_zero =
            op.name() == "and" && self.plain.operators.iter().any(|op| op.as_constant() == Some(&0.into()));
        let ends = [End::Anyhow, End::Tightly].into_iter().chain(has_zero.then_some(End::InZero));
        // A loose side has a space, and a tight one has been paid for.
        let side = |is_tight: bool| if is_tight { 0 } else { 2 };
        ends.flat_map(|end| {
            [false, true].map(|begins| (end, begins, cost + side(end != End::Anyhow) + side(begins) - 2))
        })
        .collect()
    }
}
