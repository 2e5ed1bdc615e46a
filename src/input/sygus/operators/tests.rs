//! Every operator of the reader against z3, at the borders of every range.
//!
//! The cases are drawn from [`FAMILIES`], so an operator cannot be added without being compared.

use std::fmt::Write as _;
use std::process::Command;

use fastrand::Rng;

use super::*;
use crate::input::sygus::sexp::{Kind, Parser, Sexp};
use crate::input::sygus::terms::Scope;
use crate::input::sygus::{Version, has_step, literal};
use crate::theory::kernel::{Block, Lanes};
use crate::theory::{Codec, Compiled, Interner, Simd, Value};

const WIDTHS: [u8; 8] = [1, 2, 8, 9, 32, 33, 63, 64];
const MAX_LEN: u32 = 20;
/// The most rows of one operator at one signature. It has all pairs of border values.
const MAX_ROWS: usize = 400;

/// What z3 4.8 lacks, by the standard's definitions.
const PRELUDE: &str = r#"
(define-fun-rec reverse ((s String)) String
  (ite (= s "") s (str.++ (reverse (str.substr s 1 (str.len s))) (str.at s 0))))
(define-fun-rec replace-all ((s String) (old String) (new String)) String
  (ite (or (= old "") (= s "")) s
    (ite (str.prefixof old s)
      (str.++ new (replace-all (str.substr s (str.len old) (str.len s)) old new))
      (str.++ (str.at s 0) (replace-all (str.substr s 1 (str.len s)) old new)))))
"#;

/// An operator at one signature, with the operands to try.
struct Case {
    name: &'static str,
    indices: Vec<u32>,
    function: Arc<Function>,
    rows: Vec<Vec<Value>>,
}

fn borders(domain: &Domain) -> Vec<Value> {
    let mut values: Vec<Value> = match (domain, domain.bounds()) {
        (&Domain::Word { bits }, Some((_, max))) => {
            let bits = i128::from(bits);
            [0, 1, 2, bits - 1, bits, max / 2, max / 2 + 1, max / 2 + 2, max - 1, max].map(Value::Int).into()
        }
        (Domain::Bool, _) => vec![false.into(), true.into()],
        (_, Some((min, max))) => {
            let codes = [0xD7FF, 0xD800, 0xDFFF, 0x2FFFF, 0x30000];
            let small = [-8, -2, -1, 0, 1, 2, 3, MAX_LEN.into()];
            let ends = [min, min + 1, max.isqrt() + 1, max - 1, max];
            small.into_iter().chain(codes).chain(ends).map(Value::Int).collect()
        }
        (_, None) => {
            let numerals = ["0", "007", "-1", "9223372036854775807", "9223372036854775808"];
            let others =
                ["", "a", "aa", "abab", "b\"", "\0", "é", "\u{e000}a", "\u{2ffff}", "aaaaaaaaaaaaaaaaaaaa"];
            numerals.into_iter().chain(others).map(Value::from).collect()
        }
    };
    values.retain(|value| domain.contains(value));
    values.sort();
    values.dedup();
    values
}

/// Every way to take one item of each list.
fn product<T: Clone>(lists: &[Vec<T>]) -> Vec<Vec<T>> {
    lists.iter().fold(vec![Vec::new()], |starts, list| {
        let extended = |start: &Vec<T>| -> Vec<_> {
            list.iter().map(|item| [&start[..], std::slice::from_ref(item)].concat()).collect()
        };
        starts.iter().flat_map(extended).collect()
    })
}

/// The sorts of the operands at which a family is tried.
fn signatures(takes: Takes, bounds: &Bounds) -> Vec<Vec<Domain>> {
    let words = WIDTHS.map(|bits| Domain::Word { bits });
    let sorts: Vec<_> =
        [Domain::Bool, bounds.int.clone(), bounds.text.clone()].into_iter().chain(words).collect();
    let arities = match takes {
        Exactly(letters) => letters.len()..=letters.len(),
        Many(_) => 2..=3,
    };
    arities
        .flat_map(|arity| product(&vec![sorts.clone(); arity]))
        .filter(|params| takes.accepts(params))
        .collect()
}

/// The indices to try, among which some are out of range.
fn index_lists(count: usize, first: &Domain) -> Vec<Vec<u32>> {
    let mut indices = match *first {
        Domain::Word { bits } => {
            [0, 1, 2, bits - 1, bits, bits + 1, 64 - bits, 64 / bits].map(u32::from).to_vec()
        }
        _ => vec![1, 7, 8, 63, 64, 1000, u32::MAX],
    };
    indices.sort_unstable();
    indices.dedup();
    product(&vec![indices; count])
}

fn cases(bounds: &Bounds, is_new: impl Fn(&Function) -> bool) -> Vec<Case> {
    let rng = &mut Rng::with_seed(1);
    let mut cases = Vec::new();
    for &(takes, count, names) in FAMILIES {
        for params in signatures(takes, bounds) {
            for indices in index_lists(count, &params[0]) {
                for &(name, _) in names {
                    let Ok(function) = resolve(name, &indices, &params, bounds, std::iter::empty()) else {
                        continue;
                    };
                    let mut rows = product(&params.iter().map(borders).collect::<Vec<_>>());
                    rng.shuffle(&mut rows);
                    let has_words = matches!(params[params.len() - 1], Domain::Word { .. });
                    rows.truncate(if params.len() > 2 && has_words { MAX_ROWS / 20 } else { MAX_ROWS });
                    if is_new(&function) {
                        cases.push(Case { name, indices: indices.clone(), function, rows });
                    }
                }
            }
        }
    }
    cases
}

impl Case {
    /// The operator on one row, in words that z3 knows.
    fn query(&self, row: &[Value]) -> String {
        let written = |(value, domain)| literal::written(value, domain, Version::Two);
        let args: Vec<_> = row.iter().zip(&self.function.params).map(written).collect();
        let all = args.join(" ");
        match self.name {
            "str.<" | "str.<=" => {
                let pair = |two: &[String]| format!("({} {})", self.name, two.join(" "));
                format!("(and true {})", args.windows(2).map(pair).collect::<String>())
            }
            "divisible" => format!("(= (mod {all} {}) 0)", self.indices[0]),
            "int_to_bv" => format!("((_ int2bv {}) {all})", self.indices[0]),
            "ubv_to_int" => format!("(bv2nat {all})"),
            "sbv_to_int" => {
                format!("(ite (bvslt {all} (bvsub {all} {all})) (- (bv2nat (bvneg {all}))) (bv2nat {all}))")
            }
            "str.rev" => format!("(reverse {all})"),
            "str.replace_all" | "str.replaceall" => format!("(replace-all {all})"),
            "str.to.int" | "str.to-int" => format!("(str.to_int {all})"),
            "int.to.str" | "str.from-int" => format!("(str.from_int {all})"),
            _ => format!("({} {all})", self.function.name),
        }
    }

    /// Whether the standard leaves the result open.
    fn divides_by_zero(&self, row: &[Value]) -> bool {
        matches!(self.name, "div" | "mod") && row[1..].contains(&0.into())
    }

    /// The result on each row by the batch kernel and by the scalar one.
    fn compiled(&self, function: &Arc<Function>) -> Vec<[Option<Value>; 2]> {
        let interner = Interner::new(1 << 20, None).unwrap();
        let codec = &mut Codec::keeping(&interner);
        let compiled = Compiled::new(function, codec).unwrap();
        let lanes = Lanes::holding(Compiled::lane_bytes(function));
        let words = self.rows.len().div_ceil(lanes.per_word());
        let mut columns = vec![vec![0; words]; function.arity()];
        let mut scalars = Vec::new();
        for (at, row) in self.rows.iter().enumerate() {
            let codes: Vec<_> =
                row.iter().zip(&function.params).map(|(arg, of)| codec.encode(arg, of).unwrap()).collect();
            columns.iter_mut().zip(&codes).for_each(|(column, &code)| lanes.set(column, at, code));
            scalars.push(compiled.scalar(&codes, codec));
        }
        let args: Vec<_> = columns.iter().map(Vec::as_slice).collect();
        let mut out = vec![0; words];
        let mut undefined = vec![0; words];
        compiled.batch(
            Block { simd: Simd::detect(), lanes, args: &args, out: &mut out, undefined: &mut undefined },
            codec,
        );
        let both = |(at, scalar): (usize, Option<u64>)| {
            let batched = (lanes.get(&undefined, at, false) == 0)
                .then(|| lanes.get(&out, at, function.result.is_signed()));
            [batched, scalar].map(|code| codec.decode(code?, &function.result))
        };
        scalars.into_iter().enumerate().map(both).collect()
    }
}

/// What z3 simplifies each term to.
fn simplified(terms: &[String]) -> Vec<String> {
    let mut script = String::from(PRELUDE);
    terms.iter().for_each(|term| writeln!(script, "(simplify {term})").unwrap());
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, script).unwrap();
    let output =
        String::from_utf8(Command::new("z3").arg("-smt2").arg(file.path()).output().unwrap().stdout).unwrap();
    let mut parser = Parser::new(&output);
    let results: Vec<_> =
        std::iter::from_fn(|| parser.next().unwrap()).map(|sexp| sexp.to_string()).collect();
    assert_eq!(results.iter().find(|result| result.starts_with("(error")), None);
    assert_eq!(results.len(), terms.len());
    results
}

fn is_literal(sexp: &Sexp) -> bool {
    !matches!(sexp.kind, Kind::List(_)) || matches!(sexp.call(), Some(("-", [size])) if is_literal(size))
}

fn compare(cases: &[Case], bounds: &Bounds) {
    let queries: Vec<_> = cases.iter().flat_map(|case| case.rows.iter().map(|row| case.query(row))).collect();
    // On large positions z3 needs a second pass.
    let mut results = simplified(&simplified(&queries)).into_iter().zip(&queries);
    for case in cases {
        let function = case.function.in_smt_model(None);
        for (row, [batched, scalar]) in case.rows.iter().zip(case.compiled(&function)) {
            let (result, query) = results.next().unwrap();
            let sexp = Parser::new(&result).next().unwrap().unwrap();
            assert!(is_literal(&sexp) || case.divides_by_zero(row), "z3 left {query} as {result}");
            // The reader refuses a literal outside the bounds, and there the operator must be undefined.
            let expected =
                is_literal(&sexp).then(|| Scope::new(bounds.clone(), 0).value(&sexp, &function.result).ok());
            let expected = expected.flatten();
            for (way, value) in [("plain", function.apply(row)), ("batch", batched), ("scalar", scalar)] {
                assert_eq!(value, expected, "{way}: {query} is {result}, under {}", bounds.int);
            }
        }
    }
}

#[test]
fn every_operator_agrees_with_z3_at_the_borders_of_every_range() {
    if !crate::tools::installed("z3") {
        return;
    }
    let bounds = |int| Bounds { int, text: Domain::Text { max_len: MAX_LEN } };
    let widest = bounds(Domain::I64);
    let all = cases(&widest, |_| true);
    for &(takes, _, names) in FAMILIES {
        for (name, _) in names {
            let is_covered = |case: &Case| case.name == *name && takes.accepts(&case.function.params);
            assert!(all.iter().any(is_covered), "{name} is not compared with z3");
        }
    }
    compare(&all, &widest);
    for int in [Domain::Int { min: -1, max: 1 }, Domain::Int { min: -10, max: 5 }, Domain::I8, Domain::I32] {
        let has_int = |function: &Function| {
            function.params.iter().any(Domain::is_signed)
                || has_step(function, &|step| step.result.is_signed())
        };
        let narrow = bounds(int);
        compare(&cases(&narrow, has_int), &narrow);
    }
}
