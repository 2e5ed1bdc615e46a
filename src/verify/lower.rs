//! From a term and a specification to the formula that holds just where the term fails.

use rustc_hash::FxHashMap;

use super::algebra::{Algebra, Normal};
use super::graph::{Formula, Graph, Id, Kind, Op};
use crate::problem::specification::{Demand, Quantified, Specification};
use crate::term::Term;
use crate::theory::exact::Logic;
use crate::theory::{Domain, Function, Meaning, Value};

/// The most nodes that are visited, with every definition written out.
const STEPS: usize = 2_000_000;

/// A value, and the truth value that says whether it is defined.
#[derive(Clone, Copy)]
struct Partial {
    value: Id,
    defined: Id,
}

/// The rules by which a term is read.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    /// Each step must lie in its domain.
    Bounded,
    /// No built-in step has bounds, but a call has.
    Exact,
    /// Nothing has bounds.
    Smt,
}

struct Lowering<'l> {
    graph: Graph,
    /// By width, with the normal form of each word that it has met.
    algebras: FxHashMap<u8, (Algebra, FxHashMap<Id, Normal>)>,
    argues: &'l dyn Fn() -> bool,
    steps: usize,
}

/// `None` if some operator has no formula. While it `argues`, equations between words are tried by algebra.
pub(super) fn failure(
    specification: &Specification,
    goal: usize,
    term: &Term,
    argues: &dyn Fn() -> bool,
) -> Option<Formula> {
    let mut this = Lowering { graph: Graph::new(), algebras: FxHashMap::default(), argues, steps: 0 };
    let mut conditions = Vec::new();
    let mut variables = Vec::new();
    for (number, variable) in specification.variables.iter().enumerate() {
        let value = this.graph.leaf(Op::Input(number), Kind::of(&variable.domain)?);
        conditions.extend(if specification.is_unbounded() {
            None
        } else {
            Some(this.is_own(value, variable)?)
        });
        variables.push(Partial { value, defined: Graph::TRUE });
    }
    let holds = match &specification.demand {
        Demand::Laws(laws) => {
            let laws: Vec<_> = laws
                .iter()
                .map(|law| this.apply(law, &variables, Reading::Bounded))
                .collect::<Option<_>>()?;
            conditions.extend(laws.iter().map(|law| law.defined));
            let given = this.term(term, &variables, Reading::Bounded)?;
            vec![given.defined, this.equal(given.value, laws[goal].value)]
        }
        Demand::Clauses { calls, clauses, .. } => {
            let mut params = variables.clone();
            for call in calls {
                let inputs: Vec<_> = call
                    .iter()
                    .map(|input| this.apply(input, &variables, Reading::Smt))
                    .collect::<Option<_>>()?;
                params.push(this.term(term, &inputs, Reading::Smt)?);
            }
            clauses
                .iter()
                .map(|clause| Some(this.apply(clause, &params, Reading::Smt)?.value))
                .collect::<Option<_>>()?
        }
    };
    let mut graph = this.graph;
    let holds = graph.all(holds);
    conditions.push(graph.test("not", &[holds]));
    Some(Formula { root: graph.all(conditions), graph })
}

impl Lowering<'_> {
    /// Whether `value` is one that `variable` takes.
    fn is_own(&mut self, value: Id, variable: &Quantified) -> Option<Id> {
        let Some(values) = &variable.values else { return self.is_within(value, &variable.domain) };
        let follows = |a: &Value, b: &Value| a.as_int().is_some_and(|a| Some(a + 1) == b.as_int());
        let mut tests = Vec::new();
        for run in values.chunk_by(follows) {
            tests.push(match run[0].as_int().zip(run[run.len() - 1].as_int()) {
                Some(bounds) => self.graph.is_between(value, bounds),
                None => {
                    let constant = self.graph.constant(&run[0], &variable.domain)?;
                    self.graph.test("==", &[value, constant])
                }
            });
        }
        Some(self.graph.any(tests))
    }

    /// Strings with bounds have no formula.
    fn is_within(&mut self, value: Id, domain: &Domain) -> Option<Id> {
        match Kind::of(domain)? {
            Kind::Bool | Kind::Word(_) => Some(Graph::TRUE),
            Kind::Int => Some(self.graph.is_between(value, domain.bounds()?)),
            Kind::Text => None,
        }
    }

    fn term(&mut self, term: &Term, params: &[Partial], reading: Reading) -> Option<Partial> {
        self.steps = Some(self.steps + 1).filter(|&steps| steps <= STEPS)?;
        if let Meaning::Variable(number) = term.function.meaning {
            return params.get(number).copied();
        }
        let args: Vec<_> =
            term.args.iter().map(|arg| self.term(arg, params, reading)).collect::<Option<_>>()?;
        self.apply(&term.function, &args, reading)
    }

    fn apply(&mut self, function: &Function, args: &[Partial], reading: Reading) -> Option<Partial> {
        let kind = Kind::of(&function.result)?;
        let values: Vec<_> = args.iter().map(|arg| arg.value).collect();
        let mut needs: Vec<_> = args.iter().map(|arg| arg.defined).collect();
        let is_step = match &function.meaning {
            Meaning::Builtin(op) => *op.name == *function.name,
            meaning => matches!(meaning, Meaning::Constant(_) | Meaning::Unspecified),
        };
        let is_bounded = reading == Reading::Bounded || reading == Reading::Exact && !is_step;
        if reading == Reading::Exact && is_bounded {
            for (&value, domain) in values.iter().zip(&function.params) {
                needs.push(self.is_within(value, domain)?);
            }
        }
        let value = match &function.meaning {
            Meaning::Constant(value) => self.graph.constant(value, &function.result)?,
            Meaning::Builtin(op) => self.builtin(op.name, &values, kind, &mut needs)?,
            Meaning::Unspecified if reading == Reading::Smt => {
                let open = self.graph.leaf(Op::Open(self.graph.nodes.len()), kind);
                self.graph.apply("if", &[values[0], open, values[1]], kind)
            }
            Meaning::Table(entries) => self.table(function, entries, &values, &mut needs)?,
            Meaning::IfSplit | Meaning::IdxSplit | Meaning::ChoiceSplit => {
                return self.split(&function.meaning, args, kind);
            }
            meaning => {
                let inner = match meaning {
                    _ if reading == Reading::Smt => Reading::Smt,
                    Meaning::Exact(definition) if definition.logic == Logic::Sorted => Reading::Exact,
                    Meaning::Exact(_) => return None,
                    _ => Reading::Bounded,
                };
                let body = self.term(meaning.body()?, args, inner)?;
                needs.push(body.defined);
                body.value
            }
        };
        if is_bounded {
            needs.push(self.is_within(value, &function.result)?);
        }
        Some(Partial { value, defined: self.graph.all(needs) })
    }

    /// A built-in operator. What must hold for it to be defined goes to `needs`.
    fn builtin(&mut self, name: &'static str, args: &[Id], kind: Kind, needs: &mut Vec<Id>) -> Option<Id> {
        let on = self.graph.nodes[*args.last()?].kind;
        let mut compare = |name, number: Id| {
            let zero = self.graph.number(0, on);
            self.graph.test(name, &[number, zero])
        };
        match (name, args) {
            ("/" | "//" | "%" | "div" | "mod", &[_, divisor]) => needs.push(compare("!=", divisor)),
            ("<<" | ">>", &[_, amount]) if on == Kind::Int => needs.push(compare(">=", amount)),
            ("pow", _) if on == Kind::Int => return None,
            ("==", &[a, b]) => return Some(self.equal(a, b)),
            ("!=", &[a, b]) => {
                let equal = self.equal(a, b);
                return Some(self.graph.test("not", &[equal]));
            }
            ("implies", &[a, b]) => {
                let fails = self.graph.test("not", &[a]);
                return Some(self.graph.any([fails, b]));
            }
            _ => {}
        }
        if name == "/" {
            let (rest, zero) = (self.graph.apply("%", args, kind), self.graph.number(0, kind));
            needs.push(self.graph.test("==", &[rest, zero]));
        }
        Some(self.graph.apply(if name == "/" { "//" } else { name }, args, kind))
    }

    fn table(
        &mut self,
        function: &Function,
        entries: &[(Vec<Value>, Value)],
        args: &[Id],
        needs: &mut Vec<Id>,
    ) -> Option<Id> {
        let graph = &mut self.graph;
        let mut value = graph.constant(&entries.first()?.1, &function.result)?;
        let mut matches = Vec::new();
        for (key, result) in entries {
            self.steps = Some(self.steps + key.len()).filter(|&steps| steps <= STEPS)?;
            let mut tests = Vec::new();
            for ((wanted, domain), &arg) in key.iter().zip(&function.params).zip(args) {
                let wanted = graph.constant(wanted, domain)?;
                tests.push(graph.test("==", &[arg, wanted]));
            }
            let (is_it, result) = (graph.all(tests), graph.constant(result, &function.result)?);
            value = graph.apply("if", &[is_it, result, value], graph.nodes[result].kind);
            matches.push(is_it);
        }
        needs.push(graph.any(matches));
        Some(value)
    }

    /// A case split: the branches that are taken and defined must be some, and agree.
    fn split(&mut self, meaning: &Meaning, args: &[Partial], kind: Kind) -> Option<Partial> {
        let graph = &mut self.graph;
        let control = args[0];
        let branches: Vec<([Id; 2], Partial)> = match meaning {
            Meaning::IfSplit => {
                let otherwise = graph.test("not", &[control.value]);
                vec![([control.defined, control.value], args[1]), ([control.defined, otherwise], args[2])]
            }
            Meaning::IdxSplit => {
                let on = graph.nodes[control.value].kind;
                let numbers = if let Kind::Word(bits) = on { 1 << bits.min(32) } else { usize::MAX };
                let numbered = |(number, &branch): (usize, &Partial)| {
                    let number = graph.number(number as i128, on);
                    ([control.defined, graph.test("==", &[control.value, number])], branch)
                };
                args[1..].iter().enumerate().take(numbers).map(numbered).collect()
            }
            _ => args.chunks_exact(2).map(|pair| ([pair[0].defined, pair[0].value], pair[1])).collect(),
        };
        let taken: Vec<_> = branches
            .iter()
            .map(|(tests, branch)| (graph.all([tests[0], tests[1], branch.defined]), branch.value))
            .collect();
        let value = taken.iter().fold(taken.first()?.1, |rest, &(is_taken, value)| {
            graph.apply("if", &[is_taken, value, rest], kind)
        });
        let mut needs = vec![graph.any(taken.iter().map(|branch| branch.0))];
        for &(is_taken, own) in taken.iter().filter(|_| *meaning == Meaning::ChoiceSplit) {
            let either = [graph.test("not", &[is_taken]), graph.test("==", &[own, value])];
            needs.push(graph.any(either));
        }
        Some(Partial { value, defined: graph.all(needs) })
    }

    fn equal(&mut self, a: Id, b: Id) -> Id {
        let nodes = &self.graph.nodes;
        if let Kind::Word(bits) = nodes[a].kind {
            let (algebra, normals) =
                self.algebras.entry(bits).or_insert_with(|| (Algebra::new(bits), FxHashMap::default()));
            // Operands come before their operators, so one pass in order is enough.
            for id in (normals.len()..=a.max(b)).take_while(|_| a != b && (self.argues)()) {
                let is_word = |id: &Id| nodes[*id].kind == Kind::Word(bits);
                let normal = match &nodes[id].op {
                    Op::Constant(Value::Int(number)) if is_word(&id) => algebra.constant(*number as u64),
                    Op::Builtin(name) if is_word(&id) && nodes[id].args.iter().all(is_word) => algebra.apply(
                        name,
                        &nodes[id].args.iter().map(|arg| &normals[arg]).collect::<Vec<_>>(),
                        id,
                    ),
                    _ => algebra.unknown(id),
                };
                normals.insert(id, normal);
            }
            if normals.get(&a).is_some_and(|normal| normals.get(&b) == Some(normal)) {
                return Graph::TRUE;
            }
        }
        self.graph.test("==", &[a, b])
    }
}
