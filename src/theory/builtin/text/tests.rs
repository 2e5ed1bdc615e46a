//! Every kernel and inverse on text, against the plain meaning.

use std::sync::Arc;

use fastrand::Rng;

use super::pattern::Pattern;
use super::pattern::Relation::*;
use super::*;
use crate::theory::builtin::Slot;
use crate::theory::want::{Preimage, Want};
use crate::theory::{Codec, Compiled, Domain, Function, Interner};

/// Each operator at roomy domains, and at ones that cut off its results or its operands.
fn instances() -> Vec<Arc<Function>> {
    let domain = |slot: &Slot, narrow: bool| match (slot, narrow) {
        (Text, _) => Domain::Text { max_len: if narrow { 3 } else { 200 } },
        (Int, true) => Domain::Int { min: 0, max: 3 },
        (Int, false) => Domain::I64,
        _ => Domain::Bool,
    };
    let instance = |op: &Builtin, (params, result)| {
        let params = op.params.iter().map(|slot| domain(slot, params)).collect();
        Function::builtin(op.name, params, domain(&op.result, result)).unwrap()
    };
    let widths = [(false, false), (false, true), (true, false)];
    OPS.iter().chain(parts::OPS).flat_map(|op| widths.map(|narrow| instance(op, narrow))).collect()
}

/// All short texts over a few characters, so that parts recur and overlap, and some odd ones.
fn samples(domain: &Domain) -> Vec<Value> {
    let mut texts = vec![String::new()];
    for at in 0..40 {
        texts.extend(['a', 'é', '1'].map(|c| format!("{}{c}", texts[at])));
    }
    let odd =
        ["0", "01", "-1", "-0", "-", "+1", "è", "😀a", "9223372036854775807", "99999999999999999999999"];
    texts.extend(odd.map(String::from));
    texts.extend(["aé1".repeat(3), "a".repeat(8), "aé".repeat(30) + "1"]);
    let numbers = (-3..8).chain([11, 97, 233, 0xD800, 0x30000, i64::MAX, -i64::MAX]).map(Value::from);
    let all = texts.into_iter().map(Value::from).chain(numbers).chain([false.into(), true.into()]);
    all.filter(|value| domain.contains(value)).collect()
}

/// Favours the first samples, which are the shortest.
fn pick(values: &[Value], rng: &mut Rng) -> Value {
    let among = [4, 13, 1000, 1000][rng.usize(..4)];
    values[rng.usize(..values.len().min(among))].clone()
}

fn codes(row: &[Value], function: &Function, codec: &mut Codec) -> Vec<u64> {
    row.iter().zip(&function.params).map(|(value, domain)| codec.encode(value, domain).unwrap()).collect()
}

#[test]
fn plain_meanings_are_the_documented_ones() {
    let (t, n) = (Value::from, Value::Int);
    for (name, args, expected) in [
        ("reverse", vec![t("aé1")], Some(t("1éa"))),
        ("head", vec![t("éa")], Some(t("é"))),
        ("tail", vec![t("")], Some(t(""))),
        ("length", vec![t("é😀")], Some(n(2))),
        ("replace", vec![t("a-b-c"), t("-"), t("+")], Some(t("a+b-c"))),
        ("replace", vec![t("ab"), t(""), t("+")], Some(t("+ab"))),
        ("rotate", vec![t("abc"), n(1)], Some(t("bca"))),
        ("rotate", vec![t("abc"), n(-1)], Some(t("cab"))),
        ("interleave", vec![t("ab"), t("1234")], Some(t("a1b234"))),
        ("substring", vec![t("éabc"), n(2), n(9)], Some(t("bc"))),
        ("substring", vec![t("abc"), n(-1), n(2)], Some(t(""))),
        ("index", vec![t("éab"), t("b")], Some(n(2))),
        ("to_int", vec![t("-07")], Some(n(-7))),
        ("to_int", vec![t("7a")], None),
        ("from_int", vec![n(-7)], Some(t("-7"))),
        ("after", vec![t("a, b, c"), t(", ")], Some(t("b, c"))),
        ("before", vec![t("ab"), t("-")], Some(t("ab"))),
        ("before", vec![t("ab"), t("")], None),
        ("word", vec![t(" a  b c"), n(-2)], Some(t("b"))),
        ("word", vec![t("a"), n(1)], None),
        ("field", vec![t("a--b"), t("-"), n(1)], Some(t(""))),
        ("upper", vec![t("éß")], Some(t("ÉSS"))),
        ("ord", vec![t("é")], Some(n(233))),
        ("chr", vec![n(0xD800)], None),
        ("str.indexof", vec![t("ab"), t(""), n(2)], Some(n(2))),
        ("str.indexof", vec![t("ab"), t(""), n(3)], Some(n(-1))),
        ("str.indexof", vec![t("ab"), t("a"), n(-1)], Some(n(-1))),
        ("str.to_int", vec![t("-7")], Some(n(-1))),
        ("str.from_int", vec![n(-7)], Some(t(""))),
        ("str.replace_all", vec![t("aaa"), t("aa"), t("b")], Some(t("ba"))),
    ] {
        let function = instances().into_iter().find(|function| *function.name == *name).unwrap();
        assert_eq!(function.apply(&args), expected, "{name} on {args:?}");
    }
}

#[test]
fn kernels_agree_with_the_plain_meaning() {
    let interner = Interner::new(1 << 24, None).unwrap();
    let (codec, rng) = (&mut Codec::keeping(&interner), &mut Rng::with_seed(1));
    for function in instances() {
        let compiled = Compiled::new(&function, codec).unwrap();
        let values: Vec<_> = function.params.iter().map(samples).collect();
        for _ in 0..3000 {
            let row: Vec<_> = values.iter().map(|values| pick(values, rng)).collect();
            let expected = function.apply(&row).and_then(|value| codec.encode(&value, &function.result));
            let result = compiled.scalar(&codes(&row, &function, codec), codec);
            assert_eq!(result, expected, "{} on {row:?} to {}", function.name, function.result);
        }
    }
}

/// Some want of any form. It admits `centre` more often than not.
fn want_around(centre: &Value, domain: &Domain, texts: &[Value], codec: &mut Codec, rng: &mut Rng) -> Want {
    let code = codec.encode(centre, domain).unwrap();
    let mut want = Want::Any;
    for _ in 0..8 {
        let [a, b, c] = [(); 3].map(|()| codec.encode(&pick(texts, rng), domain).unwrap());
        let relation = [StartsWith, EndsWith, Contains, PrefixOf, SuffixOf, Within][rng.usize(..6)];
        want = match (rng.u8(..16), domain) {
            (0, _) => Want::Any,
            (1..4, Domain::Text { .. }) => Want::Text(Pattern::Related(relation, a)),
            (4, Domain::Text { .. }) => Want::Text(Pattern::Unrelated(relation, a)),
            (5..10, Domain::Text { .. }) => {
                Want::Text(Pattern::At { start: rng.i64(0..3), part: a, last: rng.bool() })
            }
            (10, Domain::Text { .. }) => Want::Text(Pattern::Length { lo: rng.i64(0..3), hi: rng.i64(2..5) }),
            (11..15, Domain::Text { .. }) => Want::Text(Pattern::Replaced { old: a, new: b, result: c }),
            (1..9, &Domain::Int { min, max }) => {
                let (lo, step) = (rng.i64(-4..3).max(min), rng.i64(1..3));
                let hi = lo + step * rng.i64(1..3);
                if hi <= max { Want::Span { lo, hi, step: step as u64 } } else { Want::Is(code) }
            }
            _ => Want::Is(code),
        };
        if want.admits(code, codec) {
            break;
        }
    }
    want
}

#[test]
fn an_inverse_loses_no_operand_and_a_tight_one_adds_none() {
    let interner = Interner::new(1 << 24, None).unwrap();
    let (codec, rng) = (&mut Codec::keeping(&interner), &mut Rng::with_seed(2));
    let texts = samples(&Domain::Text { max_len: 200 });
    for function in instances() {
        let compiled = Compiled::new(&function, codec).unwrap();
        let values: Vec<_> = function.params.iter().map(samples).collect();
        let results = samples(&function.result);
        for _ in 0..[0, 400, 2000, 5000][function.arity()] {
            let mut row: Vec<_> = values.iter().map(|values| pick(values, rng)).collect();
            let centre = function.apply(&row).filter(|_| rng.u8(..4) > 0).unwrap_or(pick(&results, rng));
            let want = match rng.u8(..3) {
                0 => Want::Is(codec.encode(&centre, &function.result).unwrap()),
                _ => want_around(&centre, &function.result, &texts, codec, rng),
            };
            let (hole, mut args) = (rng.usize(..row.len()), codes(&row, &function, codec));
            let others = [&args[..hole], &args[hole + 1..]].concat();
            let preimage = compiled.invert(&want, hole, &others, codec);
            let mut operands = values[hole].clone();
            if let Preimage::Tight(Want::Is(code)) | Preimage::Loose(Want::Is(code)) = preimage {
                operands.push(codec.decode(code, &function.params[hole]).unwrap());
                assert!(function.params[hole].contains(operands.last().unwrap()));
            }
            for operand in operands {
                args[hole] = codec.encode(&operand, &function.params[hole]).unwrap();
                row[hole] = operand;
                let wanted = compiled.scalar(&args, codec).is_some_and(|result| want.admits(result, codec));
                let sound = match preimage {
                    Preimage::Empty => !wanted,
                    Preimage::Tight(operand) => wanted == operand.admits(args[hole], codec),
                    Preimage::Loose(operand) => !wanted || operand.admits(args[hole], codec),
                };
                assert!(
                    sound,
                    "{} on {row:?} to {}, hole {hole}: {want:x?} gave {preimage:x?}",
                    function.name, function.result
                );
            }
        }
    }
}
