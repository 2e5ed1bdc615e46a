//! Rust. Enumerations are string slices.

use super::{Code, Dialect, Form};
use crate::theory::{Domain, Value};

pub(super) struct Rust;

/// A helper function, with its parameters and result in `signature`.
fn helper(name: &str, signature: &str, body: &str) -> Form {
    let args: Vec<_> = (0..signature.matches(':').count()).map(|at| format!("${at}")).collect();
    Form::helped(
        format!("egen_{name}({})", args.join(", ")),
        format!("fn egen_{name}{signature} {{\n    {body}\n}}\n"),
    )
}

/// The body of exact division.
const EXACT: &str = "assert!(a % b == 0, \"{} / {} is no whole number\", a, b);\n    a / b";

/// A term need not use every variable, and a branch that is never taken may be undefined.
const ALLOWED: &str = "unused_variables, non_snake_case, unconditional_panic, arithmetic_overflow";

fn on_integers(name: &str) -> Option<Form> {
    let binary = |name, body| helper(name, "(a: i64, b: i64) -> i64", body);
    Some(match name {
        "+" | "-" | "*" => Form::new(format!("#0 {name} #1")),
        "/" => binary("exact", EXACT),
        "div" => binary(name, "a / b - i64::from(a % b != 0 && (a < 0) != (b < 0))"),
        "mod" => binary(name, "a % b + if a % b != 0 && (a < 0) != (b < 0) { b } else { 0 }"),
        "<<" => binary("shl", "if b < 64 { a << b } else { 0 }"),
        ">>" => binary("shr", "a >> b.min(63)"),
        "pow" => binary(name, "a.pow(b.min(64 + b % 2) as u32)"),
        "neg" => Form::new("-#0"),
        "abs" => Form::new("i64::abs($0)"),
        "min" | "max" => Form::new(format!("i64::{name}($0, $1)")),
        _ => return None,
    })
}

fn on_words(name: &str, on: &Domain) -> Option<Form> {
    let binary = |name, body| helper(name, "(a: u64, b: u64) -> u64", body);
    let power = "let square = |power: u64| power.wrapping_mul(power);\n    \
                 (0..64).rev().fold(1, |power, bit| square(power).wrapping_mul(if b >> bit & 1 == 1 { a } else { 1 }))";
    let wrapping = match name {
        "+" => Form::new("u64::wrapping_add($0, $1)"),
        "-" => Form::new("u64::wrapping_sub($0, $1)"),
        "*" => Form::new("u64::wrapping_mul($0, $1)"),
        "neg" => Form::new("u64::wrapping_neg($0)"),
        "~" => Form::new("!#0"),
        "<<" => binary("ushl", "if b < 64 { a << b } else { 0 }"),
        "pow" => binary("upow", power),
        "/" => return Some(binary("uexact", EXACT)),
        ">>" => return Some(binary("ushr", "if b < 64 { a >> b } else { 0 }")),
        "abs" => return Some(Form::new("#0")),
        "min" | "max" => return Some(Form::new(format!("u64::{name}($0, $1)"))),
        _ => return None,
    };
    Some(wrapping.masked(on, 64))
}

fn on_any(name: &str) -> Option<Form> {
    Some(match name {
        "//" | "div" => Form::new("#0 / #1"),
        "%" | "mod" => Form::new("#0 % #1"),
        "&" | "|" | "^" | "<" | "<=" | "==" | "!=" | ">=" | ">" => Form::new(format!("#0 {name} #1")),
        "~" | "not" => Form::new("!#0"),
        "and" => Form::new("#0 && #1"),
        "or" => Form::new("#0 || #1"),
        "implies" => Form::new("!#0 || #1"),
        "concat" => Form::new("#0 + &#1"),
        "reverse" => Form::new("#0.chars().rev().collect::<String>()"),
        "head" => Form::new("#0.chars().take(1).collect::<String>()"),
        "tail" => Form::new("#0.chars().skip(1).collect::<String>()"),
        "length" => Form::new("(#0.chars().count() as i64)"),
        "replace" => Form::new("#0.replacen(&#1, &#2, 1)"),
        "upper" => Form::new("#0.to_uppercase()"),
        "lower" => Form::new("#0.to_lowercase()"),
        "ord" => Form::new("(#0.parse::<char>().unwrap() as i64)"),
        "chr" => Form::new("char::from_u32(#0 as u32).unwrap().to_string()"),
        "before" => helper(
            name,
            "(s: String, mark: String) -> String",
            "s.split_once(&mark).map_or(&*s, |parts| parts.0).into()",
        ),
        "after" => helper(
            name,
            "(s: String, mark: String) -> String",
            "s.split_once(&mark).map_or(\"\", |parts| parts.1).into()",
        ),
        "word" => helper(
            name,
            "(s: String, n: i64) -> String",
            "let is_space = |c: char| c.is_whitespace() || ('\\x1c'..='\\x1f').contains(&c);\n    \
             let all: Vec<_> = s.split(is_space).filter(|word| !word.is_empty()).collect();\n    \
             all[n.rem_euclid(all.len() as i64) as usize].into()",
        ),
        "field" => helper(
            name,
            "(s: String, mark: String, n: i64) -> String",
            "let all: Vec<_> = s.split(&mark).collect();\n    all[n.rem_euclid(all.len() as i64) as usize].into()",
        ),
        "to_int" => Form::new("#0.parse::<i64>().unwrap()"),
        "from_int" => Form::new("i64::to_string(&#0)"),
        "rotate" => helper(
            name,
            "(s: String, n: i64) -> String",
            "let n = n.rem_euclid(s.chars().count().max(1) as i64) as usize;\n    \
             s.chars().skip(n).chain(s.chars().take(n)).collect()",
        ),
        "interleave" => helper(
            name,
            "(s: String, t: String) -> String",
            "(0..s.len().max(t.len())).flat_map(|at| [s.chars().nth(at), t.chars().nth(at)]).flatten().collect()",
        ),
        "substring" => helper(
            name,
            "(s: String, start: i64, n: i64) -> String",
            "if start < 0 || n < 0 { String::new() } else { s.chars().skip(start as usize).take(n as usize).collect() }",
        ),
        "index" => helper(
            name,
            "(s: String, t: String) -> i64",
            "s.find(&t).map_or(-1, |at| s[..at].chars().count() as i64)",
        ),
        _ => return None,
    })
}

impl Dialect for Rust {
    fn type_name(&self, domain: &Domain) -> Option<String> {
        match domain {
            Domain::Int { .. } => Some("i64".into()),
            Domain::Word { .. } => Some("u64".into()),
            Domain::Bool => Some("bool".into()),
            Domain::Names(_) => Some("&'static str".into()),
            Domain::Text { .. } => Some("String".into()),
            Domain::Trees(_) | Domain::Rational => None,
        }
    }

    fn literal(&self, value: &Value, domain: &Domain, wide: bool) -> String {
        match (value, domain) {
            (Value::Name(name), _) => format!("{name:?}"),
            (Value::Text(text), _) => format!("String::from({text:?})"),
            (_, Domain::Word { .. }) => format!("{value}u64"),
            (_, Domain::Int { .. }) if wide => format!("{value}i64"),
            _ => value.to_string(),
        }
    }

    fn variable(&self, name: &str, domain: &Domain) -> String {
        if matches!(domain, Domain::Text { .. }) { format!("{name}.clone()") } else { name.into() }
    }

    fn operator(&self, name: &str, on: &Domain) -> Option<Form> {
        match on {
            Domain::Int { .. } => on_integers(name),
            Domain::Word { .. } => on_words(name, on),
            _ => None,
        }
        .or_else(|| on_any(name))
    }

    fn chain(&self, cases: &[(Code, Code)], otherwise: &Code) -> String {
        let cases = cases
            .iter()
            .map(|(condition, value)| format!("if {} {{ {} }} else ", condition.text, value.text));
        format!("{}{{ {} }}", cases.collect::<String>(), otherwise.text)
    }

    fn function(&self, name: &str, params: &[(String, String)], result: &str, body: &str) -> String {
        let params: Vec<_> = params.iter().map(|(name, of_type)| format!("{name}: {of_type}")).collect();
        format!("#[allow({ALLOWED})]\npub fn {name}({}) -> {result} {{\n    {body}\n}}\n", params.join(", "))
    }
}
