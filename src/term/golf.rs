//! Terms as the shortest Python text.
//!
//! The functions of such a term are named by Python's tokens, but for `neg`. Two more have no token of their own: a pair
//! of [`BRACKETS`], and a truth value [`AS_NUMBER`]. A comparison that gives no truth value is a link of a chain, like the
//! first in `a<b<c`.

use super::Term;
use crate::theory::{Domain, Meaning, Value};

pub(crate) const BRACKETS: &str = "()";
pub(crate) const AS_NUMBER: &str = "int";
const KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else except finally for from \
                        global if import in is lambda nonlocal not or pass raise return try while with yield";

/// How tightly an expression is bound, from the tightest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Tier {
    Atom,
    Power,
    Unary,
    Product,
    Sum,
    Shift,
    BitAnd,
    BitXor,
    BitOr,
    Comparison,
    And,
    Or,
}

impl Tier {
    pub const ALL: [Self; 12] = [
        Self::Atom,
        Self::Power,
        Self::Unary,
        Self::Product,
        Self::Sum,
        Self::Shift,
        Self::BitAnd,
        Self::BitXor,
        Self::BitOr,
        Self::Comparison,
        Self::And,
        Self::Or,
    ];

    /// That of the operator of this name.
    pub fn of(name: &str) -> Option<Self> {
        Some(match name {
            "**" => Self::Power,
            "neg" | "~" => Self::Unary,
            "*" | "//" | "%" => Self::Product,
            "+" | "-" => Self::Sum,
            "<<" | ">>" => Self::Shift,
            "&" => Self::BitAnd,
            "^" => Self::BitXor,
            "|" => Self::BitOr,
            "<" | "<=" | ">" | ">=" | "==" | "!=" => Self::Comparison,
            "and" => Self::And,
            "or" => Self::Or,
            _ => return None,
        })
    }

    /// The loosest that its left and its right operand may be without brackets.
    pub fn operands(self) -> [Self; 2] {
        let tighter = Self::ALL[(self as usize).saturating_sub(1)];
        match self {
            Self::Power | Self::Unary => [Self::Atom, Self::Unary],
            Self::Comparison => [tighter; 2],
            _ => [self, tighter],
        }
    }
}

/// The characters of the operator of this name.
pub(crate) fn token(name: &str) -> &str {
    if name == "neg" { "-" } else { name }
}

/// The text of a term, with no bracket or space that its shape does not need.
pub(crate) fn text(term: &Term) -> String {
    written(term).0
}

/// The number of characters of that.
pub(crate) fn length(term: &Term) -> u64 {
    text(term).chars().count() as u64
}

/// Python code with a function of the `variables` for each named term.
pub(crate) fn functions(variables: &[&str], terms: &[(&str, &Term)]) -> String {
    let function = |(number, &(name, term)): (usize, &(&str, &Term))| {
        let is_free = is_name(name) && terms[..number].iter().all(|other| other.0 != name);
        let name = if is_free { name.into() } else { format!("f{}", number + 1) };
        format!("def {name}({}):\n    return {}\n", variables.join(", "), text(term))
    };
    terms.iter().enumerate().map(function).collect::<Vec<_>>().join("\n\n")
}

/// Whether Python takes this as the name of a variable.
pub(crate) fn is_name(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !KEYWORDS.split_whitespace().any(|keyword| keyword == name)
}

fn written(term: &Term) -> (String, Tier) {
    let operand = |operand: &Term, loosest: Tier| match written(operand) {
        (text, tier) if tier <= loosest || is_link(operand) => text,
        (text, _) => format!("({text})"),
    };
    let name = term.name();
    match (&term.args[..], Tier::of(name)) {
        ([inner], None) => written(inner),
        ([inner], Some(tier)) => (token(name).to_owned() + &operand(inner, tier), tier),
        ([left, right], Some(tier)) => {
            let [left, right] =
                [(left, 0), (right, 1)].map(|(term, side)| operand(term, tier.operands()[side]));
            let space = |is_needed: bool| if tier >= Tier::And && is_needed { " " } else { "" };
            let after = space(!right.starts_with(['(', '-', '~']));
            (format!("{left}{}{name}{after}{right}", space(runs_into(&left, name))), tier)
        }
        _ if matches!(term.function.meaning, Meaning::Constant(Value::Int(..0))) => {
            (name.into(), Tier::Unary)
        }
        _ => (name.into(), Tier::Atom),
    }
}

fn is_link(term: &Term) -> bool {
    !term.args.is_empty()
        && Tier::of(term.name()) == Some(Tier::Comparison)
        && term.function.result != Domain::Bool
}

/// Whether a keyword right after `text` would be read as a part of its last name or number. `0o` begins an octal number.
fn runs_into(text: &str, keyword: &str) -> bool {
    let last = text.rsplit(|c: char| !(c.is_alphanumeric() || c == '_')).next().unwrap_or_default();
    !last.bytes().all(|byte| byte.is_ascii_digit()) || (last, keyword) == ("0", "or")
}
