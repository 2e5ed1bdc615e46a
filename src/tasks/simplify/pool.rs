//! Terms in classes, by their values on some points, each class with its lightest known term.
//!
//! Terms that agree on the points are taken to be equal, so what comes out must be checked.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::symbols::Symbols;
use crate::problem::Weight;
use crate::problem::specification::Point;
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning, Value};

/// The most pairs of classes that one pass combines.
const PAIRS: usize = 2_000_000;
/// The first points, by which a pair's result is looked up.
const PROBES: usize = 3;

type OnWords = fn(u64, u64) -> u64;

/// The operators that classes are combined with, before the result is cut to its width. Each says whether it commutes.
const COMBINING: [(&str, OnWords, bool); 6] = [
    ("+", u64::wrapping_add, true),
    ("-", u64::wrapping_sub, false),
    ("*", u64::wrapping_mul, true),
    ("&", |a, b| a & b, true),
    ("|", |a, b| a | b, true),
    ("^", |a, b| a ^ b, true),
];

/// The number of a class.
pub(super) type Id = usize;
/// By point, the low 64 bits of a value, if it is defined.
type Codes = Rc<[Option<u64>]>;

/// A function on the terms of some classes.
#[derive(Clone)]
pub(super) struct Derivation {
    pub function: Arc<Function>,
    pub args: SmallVec<[Id; 2]>,
}

struct Class {
    codes: Codes,
    /// Its operands are lighter than the class, so following these ends.
    best: Derivation,
    weight: Weight,
    /// The derivations that have it as an operand, each with the class that it gives.
    uses: Vec<(Id, Derivation)>,
}

pub(super) struct Pool<'p> {
    pub symbols: &'p Symbols<'p>,
    points: &'p [Point],
    classes: Vec<Class>,
    /// By whether they are truth values, and their codes.
    known: FxHashMap<(bool, Codes), Id>,
    /// All ones.
    mask: u64,
}

impl<'p> Pool<'p> {
    pub fn new(symbols: &'p Symbols<'p>, points: &'p [Point]) -> Self {
        let mask = u64::MAX >> (64 - symbols.bits().unwrap_or(64));
        Self { symbols, points, classes: Vec::new(), known: FxHashMap::default(), mask }
    }

    pub fn weight(&self, id: Id) -> Weight {
        self.classes[id].weight
    }

    pub fn best(&self, id: Id) -> &Derivation {
        &self.classes[id].best
    }

    /// The lightest known term of a class.
    pub fn term(&self, id: Id) -> Term {
        let Derivation { function, args } = self.best(id);
        Term::new(function.clone(), args.iter().map(|&arg| self.term(arg)).collect())
    }

    /// The classes of the parts of that term, each after its operands.
    pub fn parts(&self, root: Id) -> Vec<Id> {
        let mut is_met = vec![false; self.classes.len()];
        let (mut parts, mut pending) = (Vec::new(), vec![root]);
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_met[id], true) {
                parts.push(id);
                pending.extend(&self.best(id).args);
            }
        }
        parts.sort_by_key(|&id| (self.weight(id), id));
        parts
    }

    /// Whether a class is of numbers, and defined at every point.
    pub fn is_total_number(&self, id: Id) -> bool {
        self.best(id).function.result != Domain::Bool && self.classes[id].codes.iter().all(Option::is_some)
    }

    pub fn add_term(&mut self, term: &Term) -> Id {
        let args: Vec<_> = term.args.iter().map(|arg| self.add_term(arg)).collect();
        self.add(&term.function, &args)
    }

    /// Adds the operator of this name on `args`, if the language has it.
    pub fn apply(&mut self, name: &str, args: &[Id]) -> Option<Id> {
        Some(self.add(self.symbols.operator(name)?, args))
    }

    /// Adds a word, if the language has it.
    pub fn word(&mut self, word: u64) -> Option<Id> {
        Some(self.add(&self.symbols.constant((word & self.mask).into(), &self.symbols.numbers)?, &[]))
    }

    pub fn add(&mut self, function: &Arc<Function>, args: &[Id]) -> Id {
        let codes = self.codes(function, args);
        let derivation = Derivation { function: function.clone(), args: args.into() };
        let id =
            *self.known.entry((function.result == Domain::Bool, codes.clone())).or_insert(self.classes.len());
        if id == self.classes.len() {
            let same = codes[0].filter(|_| !args.is_empty() && codes.iter().all(|code| *code == codes[0]));
            self.classes.push(Class {
                codes,
                best: derivation.clone(),
                weight: Weight::MAX,
                uses: Vec::new(),
            });
            if let Some(constant) =
                same.and_then(|code| self.symbols.constant(decoded(code, &function.result), &function.result))
            {
                self.offer(id, &Derivation { function: constant, args: SmallVec::new() });
            }
        }
        self.offer(id, &derivation);
        args.iter().for_each(|&arg| self.classes[arg].uses.push((id, derivation.clone())));
        id
    }

    fn codes(&self, function: &Arc<Function>, args: &[Id]) -> Codes {
        let code = |arg: Id, point: usize| self.classes[arg].codes[point];
        let on_words = COMBINING.iter().find(|own| {
            self.symbols.bits().is_some() && function.as_builtin().is_some_and(|op| op.name == own.0)
        });
        let at = |point: usize| match (&function.meaning, on_words) {
            (_, Some((_, combine, _))) => {
                Some(combine(code(args[0], point)?, code(args[1], point)?) & self.mask)
            }
            // A case split is defined without the branches that it does not take.
            (Meaning::IfSplit | Meaning::IdxSplit | Meaning::ChoiceSplit, _) => {
                let undefined = |domain: &Domain| {
                    Function::new("undefined", Vec::new(), domain.clone(), Meaning::Table(Vec::new()))
                };
                let operand = |(&arg, domain): (&Id, &Domain)| {
                    Term::leaf(code(arg, point).map_or_else(
                        || undefined(domain),
                        |code| Function::constant(decoded(code, domain), domain.clone()),
                    ))
                };
                encoded(
                    &Term::new(function.clone(), args.iter().zip(&function.params).map(operand).collect())
                        .eval(&[])?,
                )
            }
            (Meaning::Variable(number), _) => encoded(&self.points[point][*number]),
            _ => {
                let value = |(&arg, domain)| Some(decoded(code(arg, point)?, domain));
                encoded(&function.apply(
                    &args.iter().zip(&function.params).map(value).collect::<Option<SmallVec<[_; 3]>>>()?,
                )?)
            }
        };
        (0..self.points.len()).map(at).collect()
    }

    /// Makes `derivation` the best of its class, if it is lighter.
    fn offer(&mut self, id: Id, derivation: &Derivation) -> bool {
        let operands: SmallVec<[_; 2]> = derivation.args.iter().map(|&arg| self.weight(arg)).collect();
        let weight = self.symbols.weight(&derivation.function, &operands);
        let class = &mut self.classes[id];
        let is_lighter = weight < class.weight;
        if is_lighter {
            (class.best, class.weight) = (derivation.clone(), weight);
        }
        is_lighter
    }

    /// Gives each class the lightest term that the known derivations make, by Knuth's form of Dijkstra's algorithm. If it
    /// `combines`, each class that is settled is also tried with every lighter one, until `root` is settled.
    pub fn settle(&mut self, root: Id, combines: bool) {
        let mut combiner = Combiner::new(self, combines);
        let mut queue: BinaryHeap<_> =
            (0..self.classes.len()).map(|id| Reverse((self.weight(id), id))).collect();
        let mut is_settled = vec![false; self.classes.len()];
        while let Some(Reverse((_, id))) = queue.pop().filter(|_| !is_settled[root]) {
            if std::mem::replace(&mut is_settled[id], true) {
                continue;
            }
            for (result, derivation) in
                [self.classes[id].uses.clone(), combiner.combined(self, id, &is_settled)].concat()
            {
                if self.offer(result, &derivation) {
                    queue.push(Reverse((self.weight(result), result)));
                }
            }
        }
    }
}

type Probe = [u64; PROBES];

/// Finds the classes that one operator on two others gives.
struct Combiner<'c> {
    operators: Vec<(&'c Arc<Function>, OnWords, bool)>,
    probes: Vec<Option<Probe>>,
    by_probe: FxHashMap<Probe, SmallVec<[Id; 1]>>,
    /// The classes that were settled first.
    partners: Vec<(Id, Probe)>,
}

impl<'c> Combiner<'c> {
    fn new(pool: &Pool<'c>, combines: bool) -> Self {
        let is_word = |id| combines && pool.symbols.bits().is_some() && pool.is_total_number(id);
        let probe =
            |id: Id| std::array::from_fn(|at| pool.classes[id].codes.get(at).copied().flatten().unwrap_or(0));
        let probes: Vec<_> = (0..pool.classes.len()).map(|id| is_word(id).then(|| probe(id))).collect();
        let mut by_probe: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        probes
            .iter()
            .enumerate()
            .filter_map(|(id, probe)| Some((id, (*probe)?)))
            .for_each(|(id, probe)| by_probe.entry(probe).or_default().push(id));
        let operators = COMBINING
            .iter()
            .filter_map(|&(name, combine, commutes)| Some((pool.symbols.operator(name)?, combine, commutes)));
        Self { operators: operators.collect(), probes, by_probe, partners: Vec::new() }
    }

    /// The derivations from `id` and a partner that give a class which is not settled.
    fn combined(&mut self, pool: &Pool, id: Id, is_settled: &[bool]) -> Vec<(Id, Derivation)> {
        let Some(probe) = self.probes[id] else { return Vec::new() };
        if self.partners.len() * self.probes.len() < PAIRS {
            self.partners.push((id, probe));
        }
        let mut found = Vec::new();
        for &(function, combine, commutes) in &self.operators {
            let mut attempt = |(a, left): (Id, Probe), (b, right): (Id, Probe)| {
                let probe: Probe = std::array::from_fn(|at| combine(left[at], right[at]) & pool.mask);
                for &result in
                    self.by_probe.get(&probe).into_iter().flatten().filter(|&&result| !is_settled[result])
                {
                    let [left, right, wanted] =
                        [a, b, result].map(|id| pool.classes[id].codes.iter().flatten());
                    if left.zip(right).map(|(&a, &b)| combine(a, b) & pool.mask).eq(wanted.copied()) {
                        found.push((result, Derivation { function: function.clone(), args: [a, b].into() }));
                    }
                }
            };
            for &partner in &self.partners {
                attempt(partner, (id, probe));
                if !commutes {
                    attempt((id, probe), partner);
                }
            }
        }
        found
    }
}

fn encoded(value: &Value) -> Option<u64> {
    value.as_int().map(|number| number as u64).or(value.as_bool().map(u64::from))
}

fn decoded(code: u64, domain: &Domain) -> Value {
    domain.value_at(if domain.is_signed() { (code as i64).into() } else { code.into() })
}
