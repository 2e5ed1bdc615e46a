//! The grammar of a function that has none: the usual operators of the sorts in its signature.

use super::grammar::Grammar;
use super::literal::sort_name;
use super::sexp::Parser;
use super::terms::Scope;
use super::unknown::Unknown;
use super::{Bounds, Read};
use crate::problem::{Weight, limits};
use crate::term::Fault;
use crate::theory::exact::Logic;
use crate::theory::{Domain, Function};

/// The grammar. With `linear`, it multiplies and divides integers by constants only.
pub(super) fn grammar(unknown: &Unknown, linear: bool, scope: &Scope) -> Read<Grammar> {
    let Bounds { int, text, .. } = &scope.bounds;
    let mut sorts = Vec::new();
    for domain in [&unknown.result].into_iter().chain(unknown.params.iter().map(|param| &param.1)) {
        for domain in [domain, if domain == text { int } else { domain }, &Domain::Bool] {
            sorts.extend((!sorts.contains(domain)).then(|| domain.clone()));
        }
    }
    // The nonterminals get names that the file does not have.
    let names = unknown.params.iter().map(|param| &*param.0).chain(scope.functions.keys().copied());
    let prefix =
        "a".repeat(names.filter(|name| name.contains("any ")).map(str::len).max().unwrap_or(0)) + "any";
    let symbol = |domain: &Domain| format!("|{prefix} {}|", sort_name(domain));
    let mut defined: Vec<_> = scope.functions.values().flatten().collect();
    defined.retain(|function| {
        function.arity() <= limits::ARITY
            && function.params.iter().all(|param| sorts.contains(param))
            && !unknown.hides(&function.name)
            && !is_out_of_bounds(function)
    });
    defined.sort_by_key(|function| &function.name);
    let mut rules = String::new();
    for domain in &sorts {
        let sort = sort_name(domain);
        let mut productions = format!("(Variable {sort}) (Constant {sort})");
        let mut add = |forms: &str, own: &Domain| {
            let letters = [("$B", &Domain::Bool), ("$I", int), ("$S", text), ("$T", own)];
            let mut parser = Parser::new(forms);
            while let Ok(Some(form)) = parser.next() {
                // The file may have given the operator's name to something else.
                if form.call().is_none_or(|(name, _)| !unknown.hides(name) && scope.defined(name).is_empty())
                {
                    let filled = |form: String, (mark, of): &(&str, &Domain)| form.replace(mark, &symbol(of));
                    productions += &letters.iter().fold(format!(" {form}"), filled);
                }
            }
        };
        add(operators(domain, linear), domain);
        sorts.iter().for_each(|other| add(&conversions(other, domain), other));
        for function in defined.iter().filter(|function| function.result == *domain) {
            let args: Vec<_> = function.params.iter().map(symbol).collect();
            productions += &format!(" ({} {})", function.name, args.join(" "));
        }
        rules += &format!("({} {sort} ({productions}))", symbol(domain));
    }
    let rules = format!("({rules})");
    // A scope of its own keeps the file's version, and lets no place in `rules` reach a message.
    let mut own = Scope::new(scope.bounds.clone(), rules.len());
    own.functions.clone_from(&scope.functions);
    let read = Parser::new(&rules)
        .next()
        .and_then(|list| Grammar::read(list.as_slice(), unknown, &Default::default(), &mut own));
    read.map_err(|fault| {
        Fault::new(unknown.at, format!("this needs a grammar, since in the usual one {}", fault.message))
    })
}

/// Whether this is a constant that no term can be.
fn is_out_of_bounds(function: &Function) -> bool {
    function.arity() == 0
        && match Logic::SMT.apply(function, &[]) {
            Ok(exact) => Logic::SMT.value(exact).is_none_or(|value| !function.result.contains(&value)),
            Err(_) => true,
        }
}

/// The operators that give a term of `domain`, which is `$T`.
fn operators(domain: &Domain, linear: bool) -> &'static str {
    match domain {
        Domain::Bool => "(not $B) (and $B $B) (or $B $B) (xor $B $B) (ite $B $B $B)",
        Domain::Int { .. } if linear => {
            "(+ $I $I) (- $I $I) (- $I) (abs $I) (* (Constant Int) $I) (div $I (Constant Int)) \
             (mod $I (Constant Int)) (ite $B $I $I)"
        }
        Domain::Int { .. } => {
            "(+ $I $I) (- $I $I) (- $I) (abs $I) (* $I $I) (div $I $I) (mod $I $I) (ite $B $I $I)"
        }
        Domain::Word { .. } => {
            "(bvnot $T) (bvneg $T) (bvand $T $T) (bvor $T $T) (bvxor $T $T) (bvadd $T $T) (bvsub $T $T) \
             (bvmul $T $T) (bvshl $T $T) (bvlshr $T $T) (bvashr $T $T) (bvudiv $T $T) (bvurem $T $T) (ite $B $T $T)"
        }
        _ => {
            "(str.++ $S $S) (str.at $S $I) (str.substr $S $I $I) (str.replace $S $S $S) (str.from_int $I) \
             (ite $B $S $S)"
        }
    }
}

/// The operators from another sort, which is `$T`, to `to`.
fn conversions(from: &Domain, to: &Domain) -> String {
    use Domain::{Bool, Int, Text, Word};
    match (from, to) {
        (Int { .. }, Bool) => "(= $T $T) (<= $T $T) (< $T $T)".into(),
        (Word { .. }, Bool) => "(= $T $T) (bvule $T $T) (bvult $T $T) (bvslt $T $T)".into(),
        (Text { .. }, Bool) => {
            "(= $T $T) (str.prefixof $T $T) (str.suffixof $T $T) (str.contains $T $T)".into()
        }
        (Text { .. }, Int { .. }) => "(str.len $T) (str.to_int $T) (str.indexof $T $T $I)".into(),
        (Word { .. }, Int { .. }) => "(ubv_to_int $T)".into(),
        (Int { .. }, Word { bits }) => format!("((_ int_to_bv {bits}) $T)"),
        (Word { bits: from }, Word { bits }) if from < bits => {
            format!("((_ zero_extend {0}) $T) ((_ sign_extend {0}) $T)", bits - from)
        }
        (Word { bits: from }, Word { bits }) if from > bits => format!("((_ extract {} 0) $T)", bits - 1),
        _ => String::new(),
    }
}

/// The weight up to which the grammar has every term of the logic that is not constant. It lacks
/// some unary operators on words and strings, and perhaps some of the file's own.
pub(super) fn complete_to(unknown: &Unknown, scope: &Scope) -> Weight {
    let is_covered = |param: &(_, Domain)| matches!(param.1, Domain::Bool | Domain::Int { .. });
    let integers = unknown.params.iter().all(is_covered) && unknown.result.is_signed();
    Weight(if integers && scope.functions.is_empty() { 2 } else { 1 })
}
