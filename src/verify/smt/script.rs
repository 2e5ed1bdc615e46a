//! A formula in SMT-LIB, and the values in a solver's answer.

use std::fmt::Write;

use crate::problem::specification::{Point, Specification};
use crate::term::smt;
use crate::theory::{Domain, Value};
use crate::verify::graph::{Formula, Kind, Op};

/// The size of the integers, and the length of the strings, that are asked for first.
const SMALL: (u32, u32) = (1000, 16);

pub(super) struct Script<'s> {
    /// Everything before `check-sat`.
    text: String,
    specification: &'s Specification,
}

impl<'s> Script<'s> {
    /// `None` if SMT-LIB lacks an operator.
    pub fn new(formula: &Formula, specification: &'s Specification) -> Option<Self> {
        let (mut helpers, mut body) = (Vec::new(), String::new());
        let mut kinds = Vec::new();
        for (number, variable) in specification.variables.iter().enumerate() {
            let kind = *kinds.push_mut(Kind::of(&variable.domain)?);
            let _ = writeln!(body, "(declare-const v{number} {})", smt::sort(&kind.domain())?);
        }
        for (id, node) in formula.needed() {
            let (domain, args) =
                (node.kind.domain(), node.args.iter().map(|arg| format!("n{arg}")).collect::<Vec<_>>());
            let sort = smt::sort(&domain)?;
            kinds.push(node.kind);
            let value = match &node.op {
                Op::Open(_) => {
                    let _ = writeln!(body, "(declare-const n{id} {sort})");
                    continue;
                }
                Op::Input(number) => format!("v{number}"),
                Op::Constant(value) => smt::literal(value, &domain)?,
                Op::Builtin(name) => {
                    let on = formula.graph.nodes[node.args[0]].kind;
                    let (text, helper) = own_operator(name, on, node.kind, &args)
                        .map(|text| (text, None))
                        .or_else(|| smt::operator(name, &on.domain(), &args))?;
                    helpers.extend(helper.filter(|helper| !helpers.contains(helper)));
                    text
                }
            };
            let _ = writeln!(body, "(define-fun n{id} () {sort} {value})");
        }
        let is_bits =
            helpers.is_empty() && kinds.iter().all(|kind| matches!(kind, Kind::Bool | Kind::Word(_)));
        let logic = if is_bits { "QF_BV" } else { "ALL" };
        let text = format!(
            "(set-option :produce-models true)\n(set-logic {logic})\n{}{body}(assert n{})\n",
            helpers.concat(),
            formula.root
        );
        Some(Self { text, specification })
    }

    /// Asks whether the formula can hold.
    pub fn question(&self) -> String {
        format!("{}(check-sat)\n", self.text)
    }

    /// Asks for a point at which it holds.
    pub fn request(&self, is_small: bool) -> String {
        let (mut bounds, mut values) = (String::new(), String::new());
        for (number, variable) in self.specification.variables.iter().enumerate() {
            let _ = match Kind::of(&variable.domain).filter(|_| is_small) {
                Some(Kind::Int) => writeln!(bounds, "(assert (<= (- {0}) v{number} {0}))", SMALL.0),
                Some(Kind::Text) => writeln!(bounds, "(assert (<= (str.len v{number}) {}))", SMALL.1),
                _ => Ok(()),
            };
            let _ = writeln!(values, "(get-value (v{number}))");
        }
        format!("{}{bounds}(check-sat)\n{values}", self.text)
    }

    /// The point in the answers to a request.
    pub fn point(&self, mut answers: &str) -> Option<Point> {
        let mut point = Vec::new();
        for (number, variable) in self.specification.variables.iter().enumerate() {
            let rest = answers.trim_start_matches(|c: char| c.is_whitespace() || "()".contains(c));
            let (value, rest) =
                value(rest.strip_prefix(&format!("v{number}"))?.trim_start(), &variable.domain)?;
            point.push(value);
            answers = rest;
        }
        Some(point)
    }
}

/// The operators that only SyGuS files bring.
fn own_operator(name: &str, on: Kind, result: Kind, args: &[String]) -> Option<String> {
    let head = match (name, on, result) {
        ("if", ..) => "ite".into(),
        ("ubv_to_int", ..) => "bv2nat".into(),
        ("int_to_bv", _, Kind::Word(bits)) => format!("(_ int2bv {bits})"),
        ("bvresize", Kind::Word(from), Kind::Word(to)) if from <= to => {
            format!("(_ zero_extend {})", to - from)
        }
        ("bvresize", _, Kind::Word(to)) => format!("(_ extract {} 0)", to - 1),
        _ if name.starts_with("str.") => name.to_owned(),
        _ => return None,
    };
    Some(format!("({head} {})", args.join(" ")))
}

/// The literal at the start of `text`, and what follows it.
fn value<'t>(text: &'t str, domain: &Domain) -> Option<(Value, &'t str)> {
    if let Some(quoted) = text.strip_prefix('"') {
        return string(quoted).map(|(text, rest)| (text.into(), rest));
    }
    let (literal, rest) = text.split_at(text.find(')')?);
    let words: Vec<_> = literal.trim_start_matches('(').split_whitespace().collect();
    let number = match words[..] {
        ["true"] => 1,
        ["false"] => 0,
        ["-", size] => -size.parse::<i128>().ok()?,
        ["_", word, _] => word.strip_prefix("bv")?.parse().ok()?,
        [word] if let Some(digits) = word.strip_prefix("#x") => i128::from_str_radix(digits, 16).ok()?,
        [word] if let Some(digits) = word.strip_prefix("#b") => i128::from_str_radix(digits, 2).ok()?,
        [word] => word.parse().ok()?,
        _ => return None,
    };
    let (min, max) = domain.bounds()?;
    (min..=max).contains(&number).then(|| (domain.value_at(number), rest))
}

/// The string up to its closing quote, and what follows that.
fn string(mut rest: &str) -> Option<(String, &str)> {
    let mut text = String::new();
    loop {
        let (character, length) = match rest.chars().next()? {
            '"' if rest.starts_with("\"\"") => ('"', 2),
            '"' => return Some((text, &rest[1..])),
            '\\' if let Some((code, _)) = rest.strip_prefix("\\u{").and_then(|rest| rest.split_once('}')) => {
                (char::from_u32(u32::from_str_radix(code, 16).ok()?)?, code.len() + 4)
            }
            character => (character, character.len_utf8()),
        };
        text.push(character);
        rest = &rest[length..];
    }
}
