//! The bit-vector operators at equal and mixed widths, against the plain meaning.

use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::theory::kernel::{Block, Lanes};
use crate::theory::{Codec, Compiled, Domain, Function, Interner, Simd};

fn instances() -> Vec<Arc<Function>> {
    let words = [1, 3, 4, 8, 32, 33, 64].map(|bits| Domain::Word { bits });
    let ints = [Domain::I8, Domain::I64];
    let domains = || words.iter().chain(&ints);
    let pairs = || domains().flat_map(|param| domains().map(move |result| (param, result)));
    let instance = |op: &Builtin, param: &Domain, result: &Domain| {
        op.flavour(std::slice::from_ref(param))?;
        Function::builtin(op.name, vec![param.clone(); op.params.len()], result.clone()).ok()
    };
    OPS.iter().flat_map(|op| pairs().filter_map(move |(param, result)| instance(op, param, result))).collect()
}

fn samples(domain: &Domain) -> Vec<i128> {
    let (min, max) = domain.bounds().unwrap();
    let near = [min, 0, 5, 10, 32, 64, max / 3, max / 2, max].into_iter().flat_map(|n| n - 2..=n + 2);
    near.filter(|n| (min..=max).contains(n)).collect()
}

fn plain(function: &Function, row: &[i128]) -> Option<u64> {
    let args: Vec<_> = row.iter().copied().map(Value::Int).collect();
    Some(function.apply(&args)?.as_int()? as u64)
}

#[test]
fn plain_meanings_are_those_of_the_standard() {
    let word = Domain::Word { bits: 4 };
    for (name, cases) in [
        ("bvudiv", [(7, 0, 15), (14, 4, 3), (0, 0, 15)]),
        ("bvurem", [(7, 0, 7), (14, 4, 2), (3, 5, 3)]),
        ("bvsdiv", [(9, 0, 1), (9, 2, 13), (8, 15, 8)]),
        ("bvsrem", [(9, 0, 9), (9, 2, 15), (7, 14, 1)]),
        ("bvsmod", [(9, 0, 9), (9, 2, 1), (7, 14, 15)]),
        ("bvashr", [(9, 1, 12), (9, 15, 15), (7, 4, 0)]),
    ] {
        let function = Function::builtin(name, vec![word.clone(); 2], word.clone()).unwrap();
        for (a, b, expected) in cases {
            assert_eq!(plain(&function, &[a, b]), Some(expected), "{name} on {a} and {b}");
        }
    }
}

#[test]
fn kernels_agree_with_the_plain_meaning() {
    let interner = Interner::new(0, None).unwrap();
    let codec = &mut Codec::keeping(&interner);
    for function in instances() {
        let compiled = Compiled::new(&function, codec).unwrap();
        let values = samples(&function.params[0]);
        let rows: Vec<_> = values.iter().flat_map(|&a| values.iter().map(move |&b| [a, b])).collect();
        for lanes in [Lanes::holding(Compiled::lane_bytes(&function)), Lanes::B64] {
            let mut columns = vec![vec![0; rows.len().div_ceil(lanes.per_word())]; function.arity()];
            for (at, row) in rows.iter().enumerate() {
                columns.iter_mut().zip(row).for_each(|(column, &code)| lanes.set(column, at, code as u64));
            }
            let args: Vec<_> = columns.iter().map(Vec::as_slice).collect();
            let (mut out, mut undefined) = (vec![0; args[0].len()], vec![0; args[0].len()]);
            let simd = Simd::detect();
            compiled
                .batch(Block { simd, lanes, args: &args, out: &mut out, undefined: &mut undefined }, codec);
            for (at, row) in rows.iter().enumerate() {
                let expected = plain(&function, &row[..function.arity()]);
                let batched = (lanes.get(&undefined, at, false) == 0)
                    .then(|| lanes.get(&out, at, function.result.is_signed()));
                let scalar = compiled.scalar(&row.map(|n| n as u64)[..function.arity()], codec);
                assert_eq!((batched, scalar), (expected, expected), "{function:?} on {row:?}");
            }
        }
    }
}

#[test]
fn an_inverse_loses_no_operand_and_a_tight_one_adds_none() {
    let interner = Interner::new(0, None).unwrap();
    let (codec, rng) = (&mut Codec::keeping(&interner), &mut Rng::with_seed(1));
    for function in instances() {
        let compiled = Compiled::new(&function, codec).unwrap();
        let (values, results) = (samples(&function.params[0]), samples(&function.result));
        for _ in 0..400 {
            let mut row: Vec<_> = function.params.iter().map(|_| values[rng.usize(..values.len())]).collect();
            let [a, b] = [(); 2].map(|()| results[rng.usize(..results.len())]);
            let (lo, hi, mask) = (a.min(b), a.max(b), b as u64);
            let want = match (rng.u8(..5), function.result.is_signed()) {
                (0, _) => Want::Any,
                (1, true) if lo < hi => Want::Span { lo: lo as i64, hi: hi as i64, step: 1 },
                (1, false) if lo < hi => Want::Range { lo: lo as u64, hi: hi as u64 },
                (2, _) => Want::Bits { mask, bits: a as u64 & mask },
                _ => Want::Is(plain(&function, &row).filter(|_| rng.bool()).unwrap_or(a as u64)),
            };
            let hole = rng.usize(..row.len());
            let others: Vec<_> = (0..row.len()).filter(|&at| at != hole).map(|at| row[at] as u64).collect();
            let preimage = compiled.invert(&want, hole, &others, codec);
            for &value in &values {
                row[hole] = value;
                let wanted = plain(&function, &row).is_some_and(|result| want.admits(result, codec));
                let sound = match preimage {
                    Preimage::Empty => !wanted,
                    Preimage::Tight(operand) => wanted == operand.admits(value as u64, codec),
                    Preimage::Loose(operand) => !wanted || operand.admits(value as u64, codec),
                };
                assert!(sound, "{function:?} on {row:?}, hole {hole}: {want:?} gave {preimage:?}");
            }
        }
    }
}
