//! From S-expressions to sorts and well-sorted terms.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::extent::Extent;
use super::literal::{self, index, sort_name};
use super::sexp::{Kind, Sexp};
use super::{Bounds, Read, Version, derived, limits, operators};
use crate::input::near;
use crate::term::{Fault, Term};
use crate::theory::exact::{self, Lack, Logic};
use crate::theory::{Domain, Function, Value};

/// A term with its extent.
pub(super) type Measured = (Term, Extent);

/// Gives the term for an expression that stands for a choice in a grammar, if it is one.
pub(super) type Holes<'h, 's> = &'h mut dyn FnMut(&Sexp<'s>, &mut Scope<'s>) -> Read<Option<Term>>;

/// What the names of a file mean at some place in it.
pub(super) struct Scope<'s> {
    pub bounds: Bounds,
    /// Version 1 once a form that only it has was met.
    pub version: Version,
    pub sorts: FxHashMap<&'s str, Domain>,
    /// The definitions of each name, which differ in the sorts of their parameters.
    pub functions: FxHashMap<&'s str, Vec<Arc<Function>>>,
    /// Parameters and `let` bindings. The last one for a name holds.
    locals: FxHashMap<&'s str, Vec<Measured>>,
    /// The nodes that bindings and definitions may still expand to.
    fuel: usize,
}

impl<'s> Scope<'s> {
    pub fn new(bounds: Bounds, file_size: usize) -> Self {
        let sorts = [("Bool", Domain::Bool), ("Int", bounds.int.clone()), ("String", bounds.text.clone())];
        Self {
            bounds,
            version: Version::Two,
            sorts: sorts.into_iter().collect(),
            functions: FxHashMap::default(),
            locals: FxHashMap::default(),
            fuel: limits::EXPANSION + file_size,
        }
    }

    pub fn sort(&mut self, sexp: &Sexp) -> Read<Domain> {
        if let Some(domain) = sexp.symbol().and_then(|name| self.sorts.get(name)) {
            return Ok(domain.clone());
        }
        let width = match sexp.form() {
            Some(("_", [name, width])) if name.symbol() == Some("BitVec") => width,
            Some(("BitVec", [width])) => {
                self.version = Version::One;
                width
            }
            _ => {
                let name = crate::shell::printable(&sexp.to_string());
                return sexp.fault(format!(
                    "the sort {name} is not supported; use Bool, Int, String or (_ BitVec N)"
                ));
            }
        };
        derived::word(index(width)?.into()).or_else(|cause| sexp.fault(cause))
    }

    pub fn is_sort(&mut self, sexp: &Sexp) -> bool {
        self.sort(sexp).is_ok()
    }

    /// The names and sorts of a list like `((x Int) (y Int))`.
    pub fn parameters<'e>(&mut self, list: &'e Sexp<'s>) -> Read<Vec<(&'e Sexp<'s>, Domain)>> {
        let malformed = "expected names with their sorts, like ((x Int) (y Int))";
        let mut seen = rustc_hash::FxHashSet::default();
        let parameter = |item: &'e Sexp<'s>| match item.list() {
            Some([name, _]) if !seen.insert(new_name(name)?) => {
                name.fault("this name is used twice; rename one")
            }
            Some([name, sort]) => Ok((name, self.sort(sort)?)),
            _ => item.fault(malformed),
        };
        list.list().ok_or(Fault::new(list.at, malformed))?.iter().map(parameter).collect()
    }

    /// Runs `inside` with these names bound.
    pub fn with<T>(&mut self, bindings: Vec<(&'s str, Measured)>, inside: impl FnOnce(&mut Self) -> T) -> T {
        let names: Vec<_> = bindings.iter().map(|binding| binding.0).collect();
        bindings.into_iter().for_each(|(name, term)| self.locals.entry(name).or_default().push(term));
        let result = inside(self);
        names.into_iter().for_each(|name| drop(self.locals.get_mut(name).map(Vec::pop)));
        result
    }

    pub fn is_bound(&self, name: &str) -> bool {
        self.local(name).is_some()
    }

    fn local(&self, name: &str) -> Option<&Measured> {
        self.locals.get(name)?.last()
    }

    /// The terms that the first list of a `let` binds. Version 1 gives each a sort.
    pub fn bindings(&mut self, list: &Sexp<'s>) -> Read<Vec<(&'s str, Measured)>> {
        let malformed = "expected names with their terms, like (let ((y (+ x 1))) y)";
        let mut seen = rustc_hash::FxHashSet::default();
        let binding = |item: &Sexp<'s>| match item.list() {
            Some([bound, ..]) if !seen.insert(new_name(bound)?) => {
                bound.fault("this name is bound twice; rename one")
            }
            Some([bound, term]) => Ok((name(bound)?, self.term(term)?)),
            Some([bound, sort, term]) => Ok((name(bound)?, self.term_of_sort(term, sort)?)),
            _ => item.fault(malformed),
        };
        list.list().ok_or(Fault::new(list.at, malformed))?.iter().map(binding).collect()
    }

    /// The value of an expression of sort `domain` that has no variables.
    pub fn value(&mut self, sexp: &Sexp<'s>, domain: &Domain) -> Read<Value> {
        let (term, _) = self.term(sexp)?;
        expect(sexp, &term, domain)?;
        self.evaluate(sexp, &term)
    }

    /// The value of a term that has no variables, and was read from `sexp`. It must be within the bounds.
    pub fn evaluate(&self, sexp: &Sexp, term: &Term) -> Read<Value> {
        let domain = &term.function.result;
        match Logic::SMT.eval(term, &[]) {
            Ok(exact) => Logic::SMT.value(exact).filter(|value| domain.contains(value)).ok_or_else(|| {
                let (sort, or_surrogate) = match domain {
                    Domain::Text { .. } => ("String", ", or has a surrogate"),
                    _ => ("Int", ""),
                };
                let message = format!(
                    "this is outside {domain}, which bounds {sort} here{or_surrogate}; use a smaller value"
                );
                Fault::new(sexp.at, message)
            }),
            Err(Lack::TooLarge) => {
                sexp.fault(format!("a step of this has over {}; use smaller values", exact::step_limit()))
            }
            Err(_) => sexp.fault("this divides an Int by zero, and so has no one value; change it"),
        }
    }

    /// The functions of this name that the file has defined so far.
    pub fn defined(&self, name: &str) -> &[Arc<Function>] {
        self.functions.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn term(&mut self, sexp: &Sexp<'s>) -> Read<Measured> {
        self.term_with(sexp, &mut |_, _| Ok(None))
    }

    /// A term that the file gives a sort.
    pub fn term_of_sort(&mut self, sexp: &Sexp<'s>, sort: &Sexp) -> Read<Measured> {
        let (term, extent) = self.term(sexp)?;
        expect(sexp, &term, &self.sort(sort)?)?;
        Ok((term, extent))
    }

    pub fn term_with(&mut self, sexp: &Sexp<'s>, holes: Holes<'_, 's>) -> Read<Measured> {
        if let Some(term) = holes(sexp, self)? {
            return Ok(leaf(term.function));
        }
        if let Some(function) = literal::read(sexp, &self.bounds)? {
            return Ok(leaf(function));
        }
        match (sexp.form(), sexp.list()) {
            (Some(("let", [bindings, body])), _) => {
                let bindings = self.bindings(bindings)?;
                self.with(bindings, |scope| scope.term_with(body, holes))
            }
            (Some(("!", [term, ..])), _) => self.term_with(term, holes),
            (Some(("as", [term, sort])), _) => self.term_of_sort(term, sort),
            (Some((binder @ ("forall" | "exists" | "lambda" | "match"), _)), _)
                if self.defined(binder).is_empty() =>
            {
                sexp.fault(format!("{binder} is not supported; do without it, and quantify with declare-var"))
            }
            (_, Some([head, args @ ..])) if !args.is_empty() => self.application(sexp, head, args, holes),
            (_, Some([name])) if name.symbol().is_some_and(|name| self.functions.contains_key(name)) => {
                self.named(name)
            }
            (_, Some(_)) => sexp.fault("this has no operands; add them, or remove the brackets"),
            (_, None) => self.named(sexp),
        }
    }

    fn named(&mut self, sexp: &Sexp) -> Read<Measured> {
        let name = name(sexp)?;
        if let Some((term, extent)) = self.local(name).cloned() {
            self.spend(sexp, extent)?;
            return Ok((term, extent));
        }
        match self.defined(name).iter().min_by_key(|function| function.arity()) {
            Some(function) if function.arity() == 0 => Ok(leaf(function.clone())),
            Some(function) => sexp.fault(format!("{name:?} takes {} operands; add them", function.arity())),
            None => {
                let mut known: Vec<_> =
                    self.locals.keys().filter(|name| self.is_bound(name)).copied().collect();
                known.extend(self.functions.keys().chain(&["true", "false"]));
                known.sort_unstable();
                let near = near::nearest(name, known).map(|near| format!("did you mean {near:?}?"));
                sexp.fault(format!(
                    "{name:?} is not defined; {}",
                    near.as_deref().unwrap_or("correct it, or define it first")
                ))
            }
        }
    }

    fn application(
        &mut self,
        sexp: &Sexp,
        head: &Sexp,
        args: &[Sexp<'s>],
        holes: Holes<'_, 's>,
    ) -> Read<Measured> {
        if args.len() > limits::OPERANDS {
            return sexp.fault(format!("this has more than {} operands; nest them", limits::OPERANDS));
        }
        let mut terms = Vec::new();
        let mut extents = Vec::new();
        for arg in args {
            let (term, extent) = self.term_with(arg, holes)?;
            terms.push(term);
            extents.push(extent);
        }
        let function = self.function(head, args, &terms)?;
        let own = Extent::of(&function);
        self.spend(sexp, own)?;
        let extent = own.over(extents.into_iter());
        extent.check().or_else(|cause| sexp.fault(cause))?;
        Ok((Term::new(function, terms), extent))
    }

    fn function(&self, head: &Sexp, args: &[Sexp], terms: &[Term]) -> Read<Arc<Function>> {
        let (name, indices) = match head.form() {
            Some(("_", [indexed, indices @ ..])) => {
                (name(indexed)?, indices.iter().map(index).collect::<Read<_>>()?)
            }
            _ => (name(head)?, Vec::new()),
        };
        let params: Vec<_> = terms.iter().map(|term| term.function.result.clone()).collect();
        let own = if indices.is_empty() { self.defined(name) } else { &[] };
        if let Some(function) = own.iter().find(|function| function.params == params) {
            return Ok(function.clone());
        }
        let standard =
            operators::resolve(name, &indices, &params, &self.bounds, self.functions.keys().copied());
        standard.or_else(|cause| match own {
            [] => head.fault(cause),
            [only] if only.arity() != args.len() => head.fault(format!(
                "{name:?} takes {} operands, not {}; correct them",
                only.arity(),
                args.len()
            )),
            [only] => {
                let mut operands = args.iter().zip(terms).zip(&only.params);
                operands.try_for_each(|((arg, term), param)| expect(arg, term, param))?;
                head.fault(cause)
            }
            _ => {
                let given: Vec<_> = params.iter().map(sort_name).collect();
                head.fault(format!(
                    "no definition of {name:?} takes ({}); correct the operands",
                    given.join(", ")
                ))
            }
        })
    }

    fn spend(&mut self, sexp: &Sexp, extent: Extent) -> Read<()> {
        let left = self.fuel.checked_sub(extent.nodes - 1);
        let message = || {
            format!(
                "the file's definitions expand to more than {} nodes; use smaller ones",
                limits::EXPANSION
            )
        };
        self.fuel = left.ok_or_else(|| Fault::new(sexp.at, message()))?;
        Ok(())
    }
}

pub(super) fn leaf(function: Arc<Function>) -> Measured {
    (Term::leaf(function), Extent::LEAF)
}

/// Checks the sort of a term that was read from `sexp`.
pub(super) fn expect(sexp: &Sexp, term: &Term, domain: &Domain) -> Read<()> {
    match &term.function.result {
        found if found == domain => Ok(()),
        found => sexp.fault(format!(
            "this has the sort {}, but must have {}; correct it",
            sort_name(found),
            sort_name(domain)
        )),
    }
}

/// The symbol that `sexp` must be.
pub(super) fn name<'s>(sexp: &Sexp<'s>) -> Read<&'s str> {
    match (&sexp.kind, sexp.symbol()) {
        (Kind::Atom(atom), _) if crate::shell::printable(atom) != *atom => {
            sexp.fault("this name has a control character; remove it")
        }
        (_, Some(name)) => Ok(name),
        _ if sexp.is_reserved() => {
            sexp.fault(format!("{sexp} is a reserved word; as a name, write it |{sexp}|"))
        }
        _ => sexp.fault("expected a name here"),
    }
}

/// The symbol that `sexp` must be, where it is given a meaning.
pub(super) fn new_name<'s>(sexp: &Sexp<'s>) -> Read<&'s str> {
    match name(sexp)? {
        truth @ ("true" | "false") => sexp.fault(format!("{truth} is a value of Bool; choose another name")),
        name => Ok(name),
    }
}
