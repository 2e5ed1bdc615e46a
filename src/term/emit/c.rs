//! C99. The members of an enumeration are numbered from 0.

use std::sync::LazyLock;

use super::names::{Role, WordList, words};
use super::{Code, Dialect, Form};
use crate::theory::{Domain, Value};

pub(super) struct C;

static MACROS: WordList = LazyLock::new(|| words(include_str!("reserved/c-macros.txt")));
static LIBRARY: WordList = LazyLock::new(|| words(include_str!("reserved/c-library.txt")));
static MATH: WordList = LazyLock::new(|| words(include_str!("reserved/c-math.txt")));

/// What the name of a mathematical function ends in, for each floating type.
const FLOAT_SUFFIXES: [&str; 13] =
    ["", "f", "l", "f16", "f32", "f64", "f128", "f32x", "f64x", "f128x", "d32", "d64", "d128"];

/// What the names in the standard headers' families of macros start with.
const MACRO_PREFIXES: [&str; 9] = ["DBL_", "FE_", "FLT_", "FP_", "LC_", "LDBL_", "MATH_", "SIG_", "ATOMIC_"];

/// A helper of two operands, named for whether they are signed.
fn helper(name: &str, on: &Domain, body: &str) -> Form {
    let (name, t) = if on.is_signed() {
        (format!("egen_{name}"), "int64_t")
    } else {
        (format!("egen_u{name}"), "uint64_t")
    };
    Form::helped(format!("{name}($0, $1)"), format!("static {t} {name}({t} a, {t} b) {{\n    {body}\n}}\n"))
}

impl Dialect for C {
    fn prelude(&self) -> &'static str {
        "#include <stdbool.h>\n#include <stdint.h>\n\n"
    }

    fn type_name(&self, domain: &Domain) -> Option<String> {
        match domain {
            Domain::Int { .. } => Some("int64_t".into()),
            Domain::Word { .. } => Some("uint64_t".into()),
            Domain::Bool => Some("bool".into()),
            Domain::Names(_) => Some("int".into()),
            Domain::Text { .. } | Domain::Trees(_) | Domain::Rational => None,
        }
    }

    fn reserves(&self, name: &str, role: Role) -> bool {
        let is_macro = MACROS.contains(name) || MACRO_PREFIXES.iter().any(|start| name.starts_with(start));
        let is_math =
            || FLOAT_SUFFIXES.iter().filter_map(|end| name.strip_suffix(end)).any(|stem| MATH.contains(stem));
        is_macro || role == Role::Function && (LIBRARY.contains(name) || is_math())
    }

    fn literal(&self, value: &Value, domain: &Domain, wide: bool) -> String {
        match (value, domain) {
            (Value::Name(name), Domain::Names(names)) => {
                names.iter().take_while(|other| *other != name).count().to_string()
            }
            (_, Domain::Word { .. }) => format!("{value}ULL"),
            (_, Domain::Int { .. }) if wide => format!("{value}LL"),
            _ => value.to_string(),
        }
    }

    fn operator(&self, name: &str, on: &Domain) -> Option<Form> {
        let masked = |form: Form| form.masked(on, 64);
        // Unsigned arithmetic cannot overflow, and gives the right bits of a result that fits.
        let power = "uint64_t power = 1;\n    for (uint64_t base = a; b; b /= 2, base *= base)\n        \
                     if (b % 2) power *= base;\n    return power;";
        Some(match (name, on.is_signed()) {
            ("div", true) => helper(name, on, "return a / b - (a % b != 0 && (a < 0) != (b < 0));"),
            ("mod", true) => helper(name, on, "return a % b + (a % b != 0 && (a < 0) != (b < 0) ? b : 0);"),
            ("/", _) => {
                let form = helper("exact", on, "assert(a % b == 0);\n    return a / b;");
                Form { helper: form.helper.map(|helper| format!("#include <assert.h>\n\n{helper}")), ..form }
            }
            ("//" | "div", _) => Form::new("#0 / #1"),
            ("%" | "mod", _) => Form::new("#0 % #1"),
            ("<<", _) => masked(helper("shl", on, "return b < 64 ? (uint64_t)a << b : 0;")),
            (">>", true) => {
                helper("shr", on, "b = b < 63 ? b : 63;\n    return a < 0 ? ~(~a >> b) : a >> b;")
            }
            (">>", false) => helper("shr", on, "return b < 64 ? a >> b : 0;"),
            ("pow", _) => masked(helper(name, on, power)),
            ("min", _) => helper(name, on, "return a < b ? a : b;"),
            ("max", _) => helper(name, on, "return a > b ? a : b;"),
            ("abs", true) => Form::helped(
                "egen_abs($0)",
                "static int64_t egen_abs(int64_t a) {\n    return a < 0 ? -a : a;\n}\n",
            ),
            ("abs", false) => Form::new("#0"),
            ("+" | "-" | "*", _) => masked(Form::new(format!("#0 {name} #1"))),
            ("neg", _) => masked(Form::new("-#0")),
            ("~", _) => masked(Form::new("~#0")),
            ("&" | "|" | "^" | "<" | "<=" | "==" | "!=" | ">=" | ">", _) => {
                Form::new(format!("#0 {name} #1"))
            }
            ("not", _) => Form::new("!#0"),
            ("and", _) => Form::new("#0 && #1"),
            ("or", _) => Form::new("#0 || #1"),
            ("implies", _) => Form::new("!#0 || #1"),
            _ => return None,
        })
    }

    fn chain(&self, cases: &[(Code, Code)], otherwise: &Code) -> String {
        let cases =
            cases.iter().map(|(condition, value)| format!("{} ? {} : ", condition.atom(), value.text));
        cases.collect::<String>() + &otherwise.text
    }

    fn function(&self, name: &str, params: &[(String, String)], result: &str, body: &str) -> String {
        let params: Vec<_> = params.iter().map(|(name, of_type)| format!("{of_type} {name}")).collect();
        let params = if params.is_empty() { "void".into() } else { params.join(", ") };
        format!("{result} {name}({params}) {{\n    return {body};\n}}\n")
    }
}
