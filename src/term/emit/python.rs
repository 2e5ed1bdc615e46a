//! Python 3. Enumerations are strings, and rationals are `Fraction`s.

use super::{Code, Dialect, Form};
use crate::theory::{Domain, Value};

pub(super) struct Python;

const EXACT: &str = "def egen_exact(a, b):
    if a % b:
        raise ArithmeticError(f\"{a} / {b} is no whole number\")
    return a // b
";
const QUOT: &str = "def egen_quot(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)
";
const REM: &str = "def egen_rem(a, b):
    return abs(a) % abs(b) * (-1 if a < 0 else 1)
";
const FRACTION: &str = "def egen_fraction(n):
    from fractions import Fraction
    return Fraction(str(n))
";
const ROTATE: &str = "def egen_rotate(s, n):
    n %= max(len(s), 1)
    return s[n:] + s[:n]
";
const INTERLEAVE: &str = "def egen_interleave(s, t):
    return \"\".join(a + b for a, b in zip(s, t)) + s[len(t):] + t[len(s):]
";
const SUBSTRING: &str = "def egen_substring(s, start, n):
    return s[start:start + n] if start >= 0 and n > 0 else \"\"
";
const INDEX_FROM: &str = "def egen_index_from(s, part, start):
    return s.find(part, start) if start >= 0 else -1
";
const TO_NATURAL: &str = "def egen_to_natural(s):
    return int(s) if s.isascii() and s.isdigit() else -1
";
const FROM_NATURAL: &str = "def egen_from_natural(n):
    return str(n) if n >= 0 else \"\"
";
const REPLACE_ALL: &str = "def egen_replace_all(s, old, new):
    return s.replace(old, new) if old else s
";

impl Dialect for Python {
    fn type_name(&self, domain: &Domain) -> Option<String> {
        (!matches!(domain, Domain::Trees(_))).then(String::new)
    }

    fn literal(&self, value: &Value, _: &Domain, _: bool) -> String {
        let escaped = |c: char| match c {
            '"' | '\\' => format!("\\{c}"),
            ' '..='~' => c.into(),
            ..='\u{ffff}' => format!("\\u{:04x}", u32::from(c)),
            _ => format!("\\U{:08x}", u32::from(c)),
        };
        match (value, value.as_str()) {
            (_, Some(text)) => format!("\"{}\"", text.chars().map(escaped).collect::<String>()),
            (Value::Bool(truth), _) => if *truth { "True" } else { "False" }.into(),
            (Value::Fraction(..), _) => format!("egen_fraction(\"{value}\")"),
            _ => value.to_string(),
        }
    }

    /// A float is taken as the decimal that it prints as.
    fn variable(&self, name: &str, domain: &Domain) -> String {
        if *domain == Domain::Rational { format!("egen_fraction({name})") } else { name.into() }
    }

    fn helper_for(&self, domain: &Domain) -> Option<&'static str> {
        (*domain == Domain::Rational).then_some(FRACTION)
    }

    fn operator(&self, name: &str, on: &Domain) -> Option<Form> {
        let masked = |template: String| Form::new(template).masked(on, u8::MAX);
        Some(match (name, on) {
            ("/", Domain::Rational) => Form::new("egen_fraction($0) / #1"),
            ("//", Domain::Int { .. } | Domain::Rational) => Form::helped("egen_quot($0, $1)", QUOT),
            ("%", Domain::Int { .. } | Domain::Rational) => Form::helped("egen_rem($0, $1)", REM),
            ("/", _) => Form::helped("egen_exact($0, $1)", EXACT),
            ("//" | "div", _) => Form::new("#0 // #1"),
            ("%" | "mod", _) => Form::new("#0 % #1"),
            // The shift is cut first, since its result might not fit in memory.
            ("<<", Domain::Word { bits }) => masked(format!("#0 << min($1, {bits})")),
            ("pow", Domain::Word { bits }) => Form::new(format!("pow($0, $1, 1 << {bits})")),
            ("+" | "-" | "*", _) => masked(format!("#0 {name} #1")),
            ("neg", _) => masked("-#0".into()),
            ("~", _) => masked("~#0".into()),
            ("&" | "|" | "^" | "<<" | ">>" | "<" | "<=" | "==" | "!=" | ">=" | ">" | "and" | "or", _) => {
                Form::new(format!("#0 {name} #1"))
            }
            ("min" | "max" | "pow", _) => Form::new(format!("{name}($0, $1)")),
            ("abs", _) => Form::new("abs($0)"),
            ("not", _) => Form::new("not #0"),
            ("implies", _) => Form::new("not #0 or #1"),
            ("concat", _) => Form::new("#0 + #1"),
            ("reverse", _) => Form::new("#0[::-1]"),
            ("head", _) => Form::new("#0[:1]"),
            ("tail", _) => Form::new("#0[1:]"),
            ("length", _) => Form::new("len($0)"),
            ("replace", _) => Form::new("#0.replace($1, $2, 1)"),
            ("rotate", _) => Form::helped("egen_rotate($0, $1)", ROTATE),
            ("interleave", _) => Form::helped("egen_interleave($0, $1)", INTERLEAVE),
            ("substring", _) => Form::helped("egen_substring($0, $1, $2)", SUBSTRING),
            ("index", _) => Form::new("#0.find($1)"),
            ("before", _) => Form::new("#0.partition($1)[0]"),
            ("after", _) => Form::new("#0.partition($1)[2]"),
            ("word", _) => Form::new("#0.split()[$1]"),
            ("field", _) => Form::new("#0.split($1)[$2]"),
            ("upper" | "lower", _) => Form::new(format!("#0.{name}()")),
            ("ord" | "chr", _) => Form::new(format!("{name}($0)")),
            ("to_int", _) => Form::new("int($0)"),
            ("from_int", _) => Form::new("str($0)"),
            ("str.indexof", _) => Form::helped("egen_index_from($0, $1, $2)", INDEX_FROM),
            ("str.to_int", _) => Form::helped("egen_to_natural($0)", TO_NATURAL),
            ("str.from_int", _) => Form::helped("egen_from_natural($0)", FROM_NATURAL),
            ("str.replace_all", _) => Form::helped("egen_replace_all($0, $1, $2)", REPLACE_ALL),
            ("str.prefixof", _) => Form::new("#1.startswith($0)"),
            ("str.suffixof", _) => Form::new("#1.endswith($0)"),
            ("str.contains", _) => Form::new("#1 in #0"),
            ("str.<", _) => Form::new("#0 < #1"),
            _ => return None,
        })
    }

    fn is_unbounded(&self, _: &str) -> bool {
        true
    }

    fn chain(&self, cases: &[(Code, Code)], otherwise: &Code) -> String {
        let cases =
            cases.iter().map(|(condition, value)| format!("{} if {} else ", value.atom(), condition.atom()));
        cases.collect::<String>() + &otherwise.text
    }

    fn lookup(&self, keys: &[String], entries: &[(Vec<String>, String)]) -> Option<String> {
        let entries =
            entries.iter().map(|(args, value)| format!("        ({}): {value},\n", args.join(", ")));
        Some(format!("{{\n{}    }}[({})]", entries.collect::<String>(), keys.join(", ")))
    }

    fn function(&self, name: &str, params: &[(String, String)], _: &str, body: &str) -> String {
        let params: Vec<_> = params.iter().map(|(name, _)| name.as_str()).collect();
        format!("def {name}({}):\n    return {body}\n", params.join(", "))
    }
}
