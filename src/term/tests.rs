use super::parse::{MAX_DEPTH, MAX_NESTING};
use super::*;
use crate::theory::Domain;
use crate::theory::{Function, Meaning};

fn reprinted(text: &str) -> String {
    Expr::parse(text).map_or_else(|fault| format!("{}: {}", fault.at, fault.message), |expr| expr.to_string())
}

#[test]
fn printing_keeps_the_parentheses_that_python_needs_for_the_same_shape() {
    for (typed, printed) in [
        ("((a + b) + c) * (d)", "(a + b + c) * d"),
        ("a + (b + c)", "a + (b + c)"),
        ("(a - (-3)) * (-b)", "(a - -3) * -b"),
        ("neg(3) + neg(-3) + --a + ~(-a)", "-(3) + -(-3) + -(-a) + ~-a"),
        ("-(a * b) + (-a) * b", "-(a * b) + -a * b"),
        ("((a & b) == c) or (not (p and q))", "a & b == c or not (p and q)"),
        ("(a < b) == (not p)", "(a < b) == (not p)"),
        ("not (a < b)", "not a < b"),
        ("(not p) == q", "(not p) == q"),
        ("((a << 1) | ((b >> 2) ^ c)) + 0x10", "(a << 1 | b >> 2 ^ c) + 16"),
        ("if(True, 'a\"', `x y`)", r#"if(true, "a\"", `x y`)"#),
    ] {
        assert_eq!(reprinted(typed), printed);
    }
}

#[test]
fn a_malformed_term_is_refused_at_its_place() {
    for (typed, expected) in [
        ("a < b < c", "6: comparisons do not chain"),
        ("a == not b", "5: expected an operand"),
        ("x ** 2", "2: ** is no operator; write pow"),
        ("2x", "0: 2x is no number"),
        ("f(a b)", "4: expected a comma"),
        ("(a", "2: the term ends"),
        ("\"a", "0: this \" is never closed"),
        ("", "0: the term ends"),
    ] {
        assert!(reprinted(typed).starts_with(expected), "{typed}: {}", reprinted(typed));
    }
}

#[test]
fn nesting_is_read_up_to_the_limit_and_refused_past_it() {
    for (open, close) in [("f(", ")"), ("a + (", ")"), ("", " + a"), ("~", ""), ("not ", "")] {
        let nested =
            |depth: usize| Expr::parse(&format!("{}a{}", open.repeat(depth - 1), close.repeat(depth - 1)));
        let deepest = nested(if open.is_empty() { MAX_DEPTH } else { MAX_NESTING }).unwrap();
        assert!(Expr::parse(&deepest.to_string()).unwrap() == deepest);
        assert!(
            [MAX_DEPTH + 1, 100_000]
                .iter()
                .all(|&depth| nested(depth).unwrap_err().message.contains("limit"))
        );
    }
    assert!(Expr::parse(&"(".repeat(100_000)).unwrap_err().message.contains("limit"));
}

#[test]
fn an_inline_function_prints_as_its_body() {
    let int = || Domain::I32;
    let variable = |name, number| Term::leaf(Function::variable(name, number, int()));
    let apply = |name, args| Term::new(Function::builtin(name, vec![int(), int()], int()).unwrap(), args);
    let body = apply("*", vec![variable("b", 1), variable("a", 0)]);
    let inline = Function::new("production", vec![int(), int()], int(), Meaning::Inline(body));
    let sum = apply("+", vec![variable("y", 1), variable("x", 0)]);
    assert_eq!(Term::new(inline, vec![sum, variable("x", 0)]).to_string(), "x * (y + x)");
}
