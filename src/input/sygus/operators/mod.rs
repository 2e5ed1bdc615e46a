//! SMT-LIB's operators, each as a built-in operator or as a definition over those.
//!
//! A function keeps the name that the file gave it, so that an answer is in the file's words.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::Bounds;
use super::derived::Builder;
use super::literal::sort_name;
use crate::input::near;
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning};

/// The sorts of an operator's operands.
#[derive(Clone, Copy)]
enum Takes {
    /// One for each letter: `b`ool, `i`nt, `s`tring, or a `w`ord of any width. The capital `W`
    /// is one width throughout, and `T` one sort.
    Exactly(&'static str),
    /// Two or more of one such letter.
    Many(&'static str),
}
use Takes::{Exactly, Many};

/// An operator's operands and number of indices, and for each of its names, the built-in operator
/// that it is or repeats. An empty one leaves the meaning to [`Builder::derived`].
type Family = (Takes, usize, &'static [(&'static str, &'static str)]);

#[rustfmt::skip]
const FAMILIES: &[Family] = &[
    (Exactly("b"), 0, &[("not", "not")]),
    (Many("b"), 0, &[("and", "and"), ("or", "or"), ("xor", "!="), ("=>", "implies")]),
    (Many("T"), 0, &[("=", "=="), ("distinct", "!=")]),
    (Exactly("bTT"), 0, &[("ite", "if")]),
    (Exactly("i"), 0, &[
        ("-", "neg"), ("abs", "abs"), ("str.from_int", "str.from_int"), ("int.to.str", "str.from_int"),
        ("str.from-int", "str.from_int"), ("str.from_code", "str.from_code"),
    ]),
    (Many("i"), 0, &[
        ("+", "+"), ("-", "-"), ("*", "*"), ("<", "<"), ("<=", "<="), (">", ">"), (">=", ">="), ("div", ""),
    ]),
    (Exactly("ii"), 0, &[("mod", "")]),
    (Exactly("i"), 1, &[("divisible", ""), ("int_to_bv", ""), ("int2bv", "")]),
    (Exactly("w"), 0, &[
        ("bvnot", "~"), ("bvneg", "neg"), ("ubv_to_int", "ubv_to_int"), ("bv2nat", "ubv_to_int"),
        ("sbv_to_int", ""), ("bvredor", ""), ("bvredand", ""),
    ]),
    (Many("W"), 0, &[("bvand", "&"), ("bvor", "|"), ("bvxor", "^"), ("bvadd", "+"), ("bvmul", "*")]),
    (Exactly("WW"), 0, &[
        ("bvsub", "-"), ("bvshl", "<<"), ("bvlshr", ">>"), ("bvashr", "bvashr"), ("bvudiv", "bvudiv"),
        ("bvurem", "bvurem"), ("bvsdiv", "bvsdiv"), ("bvsrem", "bvsrem"), ("bvsmod", "bvsmod"),
        ("bvult", "<"), ("bvule", "<="), ("bvugt", ">"), ("bvuge", ">="), ("bvslt", ""), ("bvsle", ""),
        ("bvsgt", ""), ("bvsge", ""), ("bvnand", ""), ("bvnor", ""), ("bvxnor", ""), ("bvcomp", ""),
    ]),
    (Many("w"), 0, &[("concat", "")]),
    (Exactly("w"), 1, &[
        ("zero_extend", ""), ("sign_extend", ""), ("repeat", ""), ("rotate_left", ""), ("rotate_right", ""),
    ]),
    (Exactly("w"), 2, &[("extract", "")]),
    (Exactly("s"), 0, &[
        ("str.len", "length"), ("str.to_int", "str.to_int"), ("str.to.int", "str.to_int"),
        ("str.to-int", "str.to_int"), ("str.to_code", "str.to_code"), ("str.rev", "reverse"), ("str.is_digit", ""),
    ]),
    (Many("s"), 0, &[("str.++", "concat"), ("str.<", "str.<"), ("str.<=", "")]),
    (Exactly("ss"), 0, &[
        ("str.prefixof", "str.prefixof"), ("str.suffixof", "str.suffixof"), ("str.contains", "str.contains"),
        ("str.indexof", "index"),
    ]),
    (Exactly("si"), 0, &[("str.at", "")]),
    (Exactly("sii"), 0, &[("str.substr", "substring")]),
    (Exactly("ssi"), 0, &[("str.indexof", "str.indexof")]),
    (Exactly("sss"), 0, &[
        ("str.replace", "replace"), ("str.replace_all", "str.replace_all"), ("str.replaceall", "str.replace_all"),
    ]),
];

impl Takes {
    fn accepts(self, params: &[Domain]) -> bool {
        let letters = match self {
            Exactly(letters) => letters.to_owned(),
            Many(letter) => letter.repeat(params.len().max(2)),
        };
        letters.len() == params.len()
            && letters.chars().zip(params).all(|(letter, param)| match (letter, param) {
                ('T', _) | ('W', Domain::Word { .. }) => params.last() == Some(param),
                ('b', Domain::Bool) | ('i', Domain::Int { .. }) => true,
                ('s', Domain::Text { .. }) | ('w', Domain::Word { .. }) => true,
                _ => false,
            })
    }

    fn in_words(self) -> String {
        let sort = |letter| match letter {
            'b' => "Bool",
            'i' => "Int",
            's' => "String",
            'w' => "bit-vector",
            'W' => "(_ BitVec n)",
            _ => "T",
        };
        match self {
            Exactly(letters) => format!("({})", letters.chars().map(sort).collect::<Vec<_>>().join(", ")),
            Many(letter) => format!("({0}, {0}, ...)", letter.chars().map(sort).collect::<String>()),
        }
    }
}

/// The operator `name` on operands of these sorts, or why there is none. `defined` has the other
/// names that may have been meant.
pub(super) fn resolve<'a>(
    name: &str,
    indices: &[u32],
    params: &[Domain],
    bounds: &Bounds,
    defined: impl Iterator<Item = &'a str>,
) -> Result<Arc<Function>, String> {
    let all =
        || FAMILIES.iter().flat_map(|&(takes, count, names)| names.iter().map(move |op| (takes, count, op)));
    let named = || all().filter(|(.., op)| op.0 == name);
    let Some((_, count, _)) = named().next() else {
        return Err(match near::nearest(name, defined.chain(all().map(|(.., op)| op.0))) {
            _ if name.starts_with("re.") || name.ends_with("_re") || name.ends_with(".re") => {
                format!("{name:?} needs regular expressions, which are not supported; do without it")
            }
            Some(near) => {
                format!("the operator {name:?} is not defined or not supported; did you mean {near:?}?")
            }
            None => {
                format!("the operator {name:?} is not defined or not supported; define it with define-fun")
            }
        });
    };
    if count != indices.len() {
        let form = [name.into(), format!("(_ {name} N)"), format!("(_ {name} HIGH LOW)")];
        return Err(format!("{name} has {count} indices; write it as {}", form[count]));
    }
    let Some((takes, _, &(_, builtin))) = named().find(|(takes, ..)| takes.accepts(params)) else {
        let forms: Vec<_> = named().map(|(takes, ..)| takes.in_words()).collect();
        let given: Vec<_> = params.iter().map(sort_name).collect();
        return Err(format!(
            "{name} takes {}, not ({}); correct the operands",
            forms.join(" or "),
            given.join(", ")
        ));
    };
    let builder = Builder { bounds, indices };
    let operand =
        |(number, param): (usize, &Domain)| Term::leaf(Function::variable("_", number, param.clone()));
    let operands: Vec<_> = params.iter().enumerate().map(operand).collect();
    let one = |args: &[Term]| {
        if builtin.is_empty() { builder.derived(name, args) } else { builder.op(builtin, args) }
    };
    let body =
        if matches!(takes, Many(_)) { builder.repeated(name, &operands, one)? } else { one(&operands)? };
    let result = body.function.result.clone();
    let meaning = if body.args == operands { body.function.meaning.clone() } else { Meaning::Defined(body) };
    let name = match indices {
        [] => name.into(),
        _ => indices.iter().fold(format!("(_ {name}"), |name, index| format!("{name} {index}")) + ")",
    };
    Ok(Function::new(&name, params.into(), result, meaning))
}
