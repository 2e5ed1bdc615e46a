//! The targets of the fuzzer in `fuzz/`. They are no part of the library.
//!
//! A target gives any bytes to one parser. The parser must refuse them with a message or accept them,
//! and what it accepts must have the properties that the target asserts.

use std::path::Path;

use crate::error::{Error, Result};
use crate::input::expression::Expression;
use crate::input::language::Language;
use crate::input::number::{self, DecimalMark};
use crate::input::table::{Delimiter, Format, Match, Table};
use crate::input::theory::{Theory, free_term};
use crate::input::{Room, Source, options, problem, sequence, sygus};
use crate::problem::Problem;
use crate::tasks::generalize::question::Question;
use crate::tasks::generalize::reading;
use crate::term::Expr;
use crate::theory::{Domain, Value};

/// A function that panics if it finds a fault.
pub type Target = fn(&[u8]);

/// Each target, with its name.
pub const TARGETS: [(&str, Target); 10] = [
    ("table", table),
    ("json", json),
    ("sequence", sequence),
    ("options", option_lists),
    ("term", term),
    ("expression", expression),
    ("problem", problem_file),
    ("theory", theory),
    ("sygus", sygus_file),
    ("generalize", question),
];

/// The memory budget of every reader. The fuzzer's own limit is a few times this.
const ROOM: Room = Room(Some(256 << 20));
/// The longest printed value that is read back. A longer one may nest past the parser's limit.
const SHORT_VALUE: usize = 200;

const THEORIES: [&str; 4] = [
    include_str!("../data/theories/peano.toml"),
    include_str!("../data/theories/lists.toml"),
    include_str!("../data/theories/church.toml"),
    include_str!("../data/theories/shapes.toml"),
];

/// The value, or `None` for a refusal. An internal error is a fault.
#[track_caller]
fn accepted<T>(result: Result<T>) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(error @ Error::Internal(_)) => panic!("{error}"),
        Err(refusal) => {
            assert!(!refusal.to_string().is_empty());
            None
        }
    }
}

fn decoded(bytes: &[u8]) -> Option<Source> {
    accepted(Source::decode("input", bytes.to_vec(), None))
}

/// A run folder must be able to hold whatever a reader poses.
fn assert_saves(problem: &Problem) {
    let saved = serde_json::to_string(problem).expect("a problem serializes");
    let mut reader = serde_json::Deserializer::from_str(&saved);
    reader.disable_recursion_limit();
    let again: Problem = serde::Deserialize::deserialize(&mut reader).expect("a saved problem reads back");
    assert!(again == *problem, "a saved problem came back changed");
}

/// A table is rectangular, whether its format is detected or given.
fn table(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    let delimiters = [Delimiter::Mark(b','), Delimiter::Mark(b'|'), Delimiter::Gap, Delimiter::Space];
    let given = Format {
        delimiter: Some(delimiters[bytes.len() % 4]),
        header: Some(bytes.len() & 4 == 0),
        decimal: Some(if bytes.len() & 8 == 0 { DecimalMark::Point } else { DecimalMark::Comma }),
        ..Format::default()
    };
    for format in [Format::default(), given] {
        let Some(table) = accepted(Table::of(&source, &format)) else { continue };
        assert_poses(table, bytes.len() / 16);
    }
}

/// A table in JSON or JSON Lines is rectangular too.
fn json(bytes: &[u8]) {
    if let Some(table) = str::from_utf8(bytes).ok().and_then(|text| accepted(Table::parse(text))) {
        assert_poses(table, bytes.len());
    }
}

/// A table is posed or refused, for golf too. `variant` picks how its goal is matched.
fn assert_poses(table: Table, variant: usize) {
    assert!(table.columns.iter().all(|column| column.values.len() == table.places.lines.len()));
    assert!(table.places.lines.is_sorted());
    let table = table.matching([Match::Exact, Match::Truthy, Match::Classes][variant % 3]);
    accepted(table.clone().problem(&Language::default(), &[]));
    accepted(table.golf(&Language::default().consts([1]), &[], &[]));
}

/// A sequence has terms, and its semicolon lies among them.
fn sequence(bytes: &[u8]) {
    let Some((sequences, _)) = decoded(bytes).and_then(|source| accepted(sequence::read(&source))) else {
        return;
    };
    for sequence in sequences {
        assert!(!sequence.terms.is_empty());
        assert!(sequence.split.is_none_or(|split| split <= sequence.terms.len()));
    }
}

/// Numbers and the values of options. Both readers of numbers agree, and a number reads back.
fn option_lists(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    for mark in [None, Some(DecimalMark::Point), Some(DecimalMark::Comma)] {
        let big = number::parse_big(text, mark).ok();
        if let Ok(small) = number::parse(text, mark) {
            assert_eq!(big, Some(small.into()));
        }
        if let Some(big) = big {
            assert_eq!(number::parse_big(&big.to_string(), mark), Ok(big));
        }
        if let Ok(exact) = number::parse_exact(text, mark) {
            let _ = number::behind_float(&exact);
            assert_eq!(number::parse_exact(&exact.to_string(), Some(DecimalMark::Point)), Ok(exact));
        }
    }
    if let Ok(constants) = options::constants(text) {
        assert!(constants.len() <= options::MAX_CONSTANTS);
    }
    for domain in [options::range_domain(text), options::number_type(text)].into_iter().flatten() {
        assert_eq!(domain.check(), Ok(()));
    }
    let _ = number::mark_shown(text);
    let _ = options::operators(text);
    let _ = options::cost(text);
}

/// A term prints as text that parses to the same term.
fn term(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    let expr = match Expr::parse(text) {
        Ok(expr) => expr,
        Err(fault) => return assert!(text.is_char_boundary(fault.at), "{fault:?}"),
    };
    let printed = expr.to_string();
    match Expr::parse(&printed) {
        // A decimal prints as a quotient.
        Ok(again) if text.contains('.') => {
            assert_eq!(again.to_string().replace(' ', ""), printed.replace(' ', ""))
        }
        Ok(again) => assert!(again == expr, "{printed} came back as {again}"),
        // Printing may add parentheses, which count against the limit on nesting.
        Err(fault) => assert!(fault.message.contains("passes the limit"), "{printed}: {fault:?}"),
    }
    let _ = free_term(text);
}

/// An expression to simplify prints as one with the same values.
fn expression(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    let language =
        Language::default().numbers([Domain::Word { bits: 8 }, Domain::I32][bytes.len() % 2].clone());
    let read = |text: &str| Expression::read(&Source::new("expression", text), 0, text, &language);
    let Some(first) = accepted(read(text)) else { return };
    let printed = first.term.to_string();
    let again = read(&printed).unwrap_or_else(|error| panic!("{printed}: {error}"));
    for point in first.specification(&first.term).some_points(None).take(8) {
        assert_eq!(again.term.eval(&point), first.term.eval(&point), "{printed} on {point:?}");
    }
}

fn problem_file(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    // `rows` can name a table to read. With no slash, written or escaped, it stays inside `data`.
    let has = |part| source.text.contains(part);
    if (has("rows") && has("/")) || has("\\u") || has("\\U") || has("\\x") {
        return;
    }
    let path = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/data/input.toml"));
    if let Some(posed) = accepted(problem::read(&source, path, &Language::default(), ROOM)) {
        assert_saves(&posed.problem);
    }
}

/// Rules and lambda terms. Each constant and small numeral has a value that prints and reads back.
fn theory(bytes: &[u8]) {
    let Some(theory) = decoded(bytes).and_then(|source| accepted(Theory::read(&source, ROOM))) else {
        return;
    };
    let mut values: Vec<(Domain, Value)> = Vec::new();
    for (_, domain) in theory.sorts() {
        values.extend(theory.value(&domain, "2").map(|value| (domain, value)));
    }
    for (function, _, _) in theory.operators() {
        let latest =
            |domain: &Domain| values.iter().rfind(|known| known.0 == *domain).map(|known| known.1.clone());
        let args: Option<Vec<_>> = function.params.iter().map(latest).collect();
        let Some(value) = args.and_then(|args| function.apply(&args)) else { continue };
        let printed = value.to_string();
        // Reading takes steps too, and so may pass a limit that the operator did not.
        match theory.value(&function.result, &printed) {
            Ok(again) => assert_eq!(again, value),
            Err(cause) => {
                assert!(printed.len() > SHORT_VALUE || cause.contains("limit"), "{printed}: {cause}")
            }
        }
        values.push((function.result.clone(), value));
    }
}

fn sygus_file(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    if let Some((problem, _)) = accepted(sygus::read(&source, &Language::default())) {
        assert_saves(&problem);
    }
}

/// Two terms, one a line, and then their substitutions or the pool. They are read with no theory and
/// with each example. The generalization that uses no rule gives each term.
fn question(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    let lines: Vec<_> = text.lines().map(String::from).collect();
    let Some((terms, rest)) = lines.split_at_checked(2) else { return };
    let (substitutions, pool) = if rest.len() == 2 { (rest, &[][..]) } else { (&[][..], rest) };
    let theories =
        THEORIES.map(|text| Theory::read(&Source::new("theory", text), ROOM).expect("it is valid"));
    for theory in theories.iter().map(Some).chain([None]) {
        let question = Question { theory, terms, substitutions, pool, room: ROOM };
        let Some(problem) = accepted(question.pose()) else { continue };
        if question.has_rules() && substitutions.is_empty() {
            let plain = reading::without_rules(&problem).expect("the pool has each subterm");
            assert_eq!(problem.first_miss(&plain.term, 0), None);
        }
    }
}

#[test]
fn the_examples_have_the_properties_of_every_target() {
    let others = [
        include_str!("../data/squares.csv"),
        include_str!("../data/signature.toml"),
        "2, 3, 5; 8",
        "-1,234",
        "2.50",
        r#"[{"n": 1, "y": "2..3"}, {"n": 2, "y": 0}]"#,
        "(x | y) - -3 * ~x",
        "not (x + 1) * f(`a b`, 'c')",
        "1 + 2\n4\n5, 6",
    ];
    for example in THEORIES.into_iter().chain(others) {
        TARGETS.iter().for_each(|(_, target)| target(example.as_bytes()));
    }
}
