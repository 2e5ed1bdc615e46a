//! SMT-LIB 2. Checked integers are `Int`, words are bit-vectors, and enumerations are strings.

use std::sync::LazyLock;

use super::names::{Role, WordList, words};
use super::{Code, Dialect, Form};
use crate::theory::{Domain, Value};

pub(super) struct Smt;

static RESERVED: WordList = LazyLock::new(|| words(include_str!("reserved/smt.txt")));

/// The last character of SMT-LIB's alphabet.
const LAST_CHARACTER: char = '\u{2ffff}';

const POWER: &str = "(define-fun-rec egen_pow ((a Int) (b Int)) Int
  (ite (<= b 0) 1 (* (ite (= (mod b 2) 1) a 1) (egen_pow (* a a) (div b 2)))))
";
const SIGNED: &str = "(define-fun egen_signed ((a (_ BitVec 64))) Int
  (ite (bvslt a (_ bv0 64)) (- (bv2nat a) 18446744073709551616) (bv2nat a)))
";
const REVERSE: &str = "(define-fun-rec egen_reverse ((s String)) String
  (ite (= s \"\") s (str.++ (egen_reverse (str.substr s 1 (str.len s))) (str.at s 0))))
";
const INTERLEAVE: &str = "(define-fun-rec egen_interleave ((s String) (t String)) String
  (ite (= s \"\") t (str.++ (str.at s 0) (egen_interleave t (str.substr s 1 (str.len s))))))
";

/// A form that names its operands `a` and `b`, so that it can use each more than once.
fn binding(operands: usize, body: &str) -> Form {
    Form::new(format!("(let ({}) {body})", ["(a $0)", "(b $1)"][..operands].join(" ")))
}

/// Exact division in `sort`, whose helpers end in `suffix`. Every function is total here, so where
/// the division is not exact, the value is left open: nothing can be proved about it.
fn exact(suffix: &str, sort: &str, [quotient, remainder, zero]: [&str; 3]) -> Form {
    let helper = format!(
        "(declare-fun egen_inexact{suffix} ({sort} {sort}) {sort})\n\
         (define-fun egen_exact{suffix} ((a {sort}) (b {sort})) {sort}\n  \
         (ite (and (distinct b {zero}) (= ({remainder} a b) {zero})) ({quotient} a b) (egen_inexact{suffix} a b)))\n"
    );
    Form::helped(format!("(egen_exact{suffix} $0 $1)"), helper)
}

fn on_integers(name: &str) -> Option<Form> {
    let bitwise =
        |op| Form::helped(format!("(egen_signed ({op} ((_ int2bv 64) $0) ((_ int2bv 64) $1)))"), SIGNED);
    let shift =
        |op| Form::helped(format!("({op} $0 (egen_pow 2 (let ((b $1)) (ite (< b 64) b 64))))"), POWER);
    Some(match name {
        "+" | "-" | "*" | "<" | "<=" | ">=" | ">" => Form::new(format!("({name} $0 $1)")),
        "/" => exact("", "Int", ["div", "mod", "0"]),
        "//" => binding(2, "(ite (< a 0) (- (div (- a) b)) (div a b))"),
        "%" => binding(2, "(ite (< a 0) (- (mod (- a) b)) (mod a b))"),
        "div" => binding(2, "(ite (< b 0) (div (- a) (- b)) (div a b))"),
        "mod" => binding(2, "(ite (< b 0) (- (mod (- a) (- b))) (mod a b))"),
        "min" => binding(2, "(ite (< a b) a b)"),
        "max" => binding(2, "(ite (> a b) a b)"),
        "neg" => Form::new("(- $0)"),
        "~" => Form::new("(- (- $0) 1)"),
        "abs" => Form::new("(abs $0)"),
        "pow" => Form::helped("(egen_pow $0 $1)", POWER),
        "<<" => shift("*"),
        ">>" => shift("div"),
        "&" => bitwise("bvand"),
        "|" => bitwise("bvor"),
        "^" => bitwise("bvxor"),
        "from_int" => binding(1, "(str.++ (ite (< a 0) \"-\" \"\") (str.from_int (abs a)))"),
        _ => return None,
    })
}

fn on_words(name: &str, bits: u8) -> Option<Form> {
    let binary = match name {
        "+" => "bvadd",
        "-" => "bvsub",
        "*" => "bvmul",
        "//" | "div" => "bvudiv",
        "%" | "mod" => "bvurem",
        "&" => "bvand",
        "|" => "bvor",
        "^" => "bvxor",
        "<<" => "bvshl",
        ">>" => "bvlshr",
        "<" => "bvult",
        "<=" => "bvule",
        ">=" => "bvuge",
        ">" => "bvugt",
        "bvudiv" | "bvurem" | "bvsdiv" | "bvsrem" | "bvsmod" | "bvashr" => name,
        "/" => {
            let zero = format!("(_ bv0 {bits})");
            return Some(exact(
                &bits.to_string(),
                &format!("(_ BitVec {bits})"),
                ["bvudiv", "bvurem", &zero],
            ));
        }
        "neg" => return Some(Form::new("(bvneg $0)")),
        "~" => return Some(Form::new("(bvnot $0)")),
        "abs" => return Some(Form::new("$0")),
        "min" => return Some(binding(2, "(ite (bvult a b) a b)")),
        "max" => return Some(binding(2, "(ite (bvugt a b) a b)")),
        "pow" => {
            let power = format!("egen_pow{bits}");
            let word = format!("(_ BitVec {bits})");
            let one = format!("(_ bv1 {bits})");
            let helper = format!(
                "(define-fun-rec {power} ((a {word}) (b {word})) {word}\n  (ite (= b (_ bv0 {bits})) {one} \
                 (bvmul (ite (= (bvand b {one}) {one}) a {one}) ({power} (bvmul a a) (bvlshr b {one})))))\n"
            );
            return Some(Form::helped(format!("({power} $0 $1)"), helper));
        }
        _ => return None,
    };
    Some(Form::new(format!("({binary} $0 $1)")))
}

fn on_any(name: &str) -> Option<Form> {
    Some(match name {
        "==" => Form::new("(= $0 $1)"),
        "!=" => Form::new("(distinct $0 $1)"),
        "not" => Form::new("(not $0)"),
        "and" | "or" => Form::new(format!("({name} $0 $1)")),
        "implies" => Form::new("(=> $0 $1)"),
        "concat" => Form::new("(str.++ $0 $1)"),
        "reverse" => Form::helped("(egen_reverse $0)", REVERSE),
        "head" => Form::new("(str.at $0 0)"),
        "tail" => binding(1, "(str.substr a 1 (str.len a))"),
        "length" => Form::new("(str.len $0)"),
        "replace" => Form::new("(str.replace $0 $1 $2)"),
        "rotate" => binding(
            2,
            "(ite (= a \"\") a (let ((n (mod b (str.len a)))) (str.++ (str.substr a n (str.len a)) (str.substr a 0 n))))",
        ),
        "interleave" => Form::helped("(egen_interleave $0 $1)", INTERLEAVE),
        "substring" => Form::new("(str.substr $0 $1 $2)"),
        "index" => Form::new("(str.indexof $0 $1 0)"),
        "to_int" => binding(
            1,
            "(ite (str.prefixof \"-\" a) (- (str.to_int (str.substr a 1 (str.len a)))) (str.to_int a))",
        ),
        _ => return None,
    })
}

/// The sort of a domain's values.
pub(crate) fn sort(domain: &Domain) -> Option<String> {
    Smt.type_name(domain)
}

/// A constant, unless it has a character outside SMT-LIB's alphabet.
pub(crate) fn literal(value: &Value, domain: &Domain) -> Option<String> {
    value
        .as_str()
        .unwrap_or_default()
        .chars()
        .all(|c| Smt.has_character(c))
        .then(|| Smt.literal(value, domain, false))
}

/// A built-in operator on named operands, and a definition that it needs. `None` unless it is right at any size.
pub(crate) fn operator(name: &str, on: &Domain, args: &[String]) -> Option<(String, Option<String>)> {
    let Form { template, helper } =
        Smt.operator(name, on).filter(|_| !on.is_signed() || Smt.is_unbounded(name))?;
    Some((
        args.iter().enumerate().fold(template, |text, (at, arg)| text.replace(&format!("${at}"), arg)),
        helper,
    ))
}

impl Dialect for Smt {
    fn type_name(&self, domain: &Domain) -> Option<String> {
        match domain {
            Domain::Int { .. } => Some("Int".into()),
            Domain::Word { bits } => Some(format!("(_ BitVec {bits})")),
            Domain::Bool => Some("Bool".into()),
            Domain::Names(_) | Domain::Text { .. } => Some("String".into()),
            Domain::Trees(_) | Domain::Rational => None,
        }
    }

    fn reserves(&self, name: &str, _: Role) -> bool {
        RESERVED.contains(name)
    }

    fn has_character(&self, c: char) -> bool {
        c <= LAST_CHARACTER
    }

    fn literal(&self, value: &Value, domain: &Domain, _: bool) -> String {
        let escaped = |c: char| match c {
            '"' => "\"\"".into(),
            ' '..='~' if c != '\\' => c.into(),
            _ => format!("\\u{{{:x}}}", u32::from(c)),
        };
        match (value, domain) {
            (Value::Text(text) | Value::Name(text), _) => {
                format!("\"{}\"", text.chars().map(escaped).collect::<String>())
            }
            (_, Domain::Word { bits }) => format!("(_ bv{value} {bits})"),
            (Value::Int(number @ ..0), _) => format!("(- {})", -number),
            _ => value.to_string(),
        }
    }

    fn operator(&self, name: &str, on: &Domain) -> Option<Form> {
        match on {
            Domain::Int { .. } => on_integers(name),
            Domain::Word { bits } => on_words(name, *bits),
            _ => None,
        }
        .or_else(|| on_any(name))
    }

    fn is_unbounded(&self, operator: &str) -> bool {
        !matches!(operator, "&" | "|" | "^" | "<<" | ">>")
    }

    fn call(&self, name: &str, args: &[String]) -> String {
        if args.is_empty() { name.into() } else { format!("({name} {})", args.join(" ")) }
    }

    fn chain(&self, cases: &[(Code, Code)], otherwise: &Code) -> String {
        let opened =
            cases.iter().map(|(condition, value)| format!("(ite {} {} ", condition.text, value.text));
        opened.collect::<String>() + &otherwise.text + &")".repeat(cases.len())
    }

    fn function(&self, name: &str, params: &[(String, String)], result: &str, body: &str) -> String {
        let params: Vec<_> = params.iter().map(|(name, sort)| format!("({name} {sort})")).collect();
        format!("(define-fun {name} ({}) {result}\n  {body})\n", params.join(" "))
    }
}
