//! Every kernel and inverse on numbers and truth values, against the plain meaning.

use std::sync::Arc;

use fastrand::Rng;

use crate::theory::kernel::{Block, Lanes};
use crate::theory::want::{Preimage, Want};
use crate::theory::{Codec, Compiled, Domain, Function, Interner, Simd, Value};

/// Every instance of a built-in operator over `number` and bool. SMT-LIB's have their own tests.
fn instances(number: &Domain) -> Vec<Arc<Function>> {
    let mut found = Vec::new();
    for op in super::all().filter(|op| op.group != "smt") {
        for choice in 0..2 << op.params.len() {
            let domain = |i: usize| if choice >> i & 1 == 0 { number.clone() } else { Domain::Bool };
            let params = (0..op.params.len()).map(domain).collect();
            found.extend(Function::builtin(op.name, params, domain(op.params.len())));
        }
    }
    found
}

/// All codes of a small domain, and those at the edges of a large one.
fn samples(domain: &Domain) -> Vec<i128> {
    let (min, max) = domain.bounds().unwrap();
    if max - min < 40 {
        return (min..=max).collect();
    }
    let powers = [3, 4, 5, 6, 7, 8, 15, 16, 24, 31, 32, 53, 62, 63].map(|n| 1i128 << n);
    let centres = [0, 2, 5, max, max / 2, max / 3, max.isqrt()].into_iter().chain(powers);
    let near = centres.flat_map(|n| [n - 1, n, n + 1, 1 - n, -n, -1 - n]);
    let mut codes: Vec<_> = near.filter(|n| (min..=max).contains(n)).collect();
    codes.sort_unstable();
    codes.dedup();
    codes
}

fn plain(function: &Function, codes: &[i128]) -> Option<u64> {
    let args: Vec<_> =
        codes.iter().zip(&function.params).map(|(&code, domain)| domain.value_at(code)).collect();
    match function.apply(&args)? {
        Value::Bool(b) => Some(b.into()),
        value => value.as_int().map(|n| n as u64),
    }
}

fn words(widths: &[u8]) -> impl Iterator<Item = Domain> {
    widths.iter().map(|&bits| Domain::Word { bits })
}

#[test]
fn kernels_agree_with_the_plain_meaning_at_the_edges() {
    let interner = Interner::new(0, None).unwrap();
    let codec = &mut Codec::keeping(&interner);
    let ints = [Domain::I8, Domain::I16, Domain::I32, Domain::I64, Domain::Int { min: -3, max: 120 }];
    for number in ints.into_iter().chain(words(&[1, 5, 8, 16, 32, 33, 64])) {
        for function in instances(&number) {
            let compiled = Compiled::new(&function, codec).unwrap();
            let mut rows = vec![Vec::new()];
            for domain in &function.params {
                let codes = samples(domain);
                rows = rows
                    .iter()
                    .flat_map(|row| codes.iter().map(|&code| [&row[..], &[code]].concat()))
                    .collect();
            }
            let expected: Vec<_> = rows.iter().map(|row| plain(&function, row)).collect();
            for (row, expected) in rows.iter().zip(&expected) {
                let codes: Vec<_> = row.iter().map(|&code| code as u64).collect();
                assert_eq!(
                    compiled.scalar(&codes, codec),
                    *expected,
                    "{} on {row:?} in {number}",
                    function.name
                );
            }
            for lanes in [Lanes::holding(number.lane_bytes()), Lanes::B64] {
                let mut columns = vec![vec![0; rows.len().div_ceil(lanes.per_word())]; function.arity()];
                for (at, row) in rows.iter().enumerate() {
                    columns
                        .iter_mut()
                        .zip(row)
                        .for_each(|(column, &code)| lanes.set(column, at, code as u64));
                }
                let args: Vec<_> = columns.iter().map(Vec::as_slice).collect();
                for simd in [Simd::Portable, Simd::Avx2, Simd::Avx512] {
                    let (mut out, mut undefined) = (vec![0; args[0].len()], vec![0; args[0].len()]);
                    compiled.batch(
                        Block { simd, lanes, args: &args, out: &mut out, undefined: &mut undefined },
                        codec,
                    );
                    for (at, expected) in expected.iter().enumerate() {
                        let result = (lanes.get(&undefined, at, false) == 0)
                            .then(|| lanes.get(&out, at, function.result.is_signed()));
                        assert_eq!(
                            result, *expected,
                            "{} on {:?} in {number}, {simd:?}",
                            function.name, rows[at]
                        );
                        assert!(
                            result.is_some() || compiled.may_fail(),
                            "{} is declared total",
                            function.name
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn kernels_that_narrow_their_lanes_are_right_at_the_edges_of_each_size() {
    let interner = Interner::new(0, None).unwrap();
    let codec = &mut Codec::keeping(&interner);
    let powers = [0, 1, 6, 7, 8, 13, 14, 15, 16, 29, 30, 31, 32].map(|n| 1i128 << n);
    let numbers = powers.into_iter().flat_map(|n| [n - 1, n, n + 1, 1 - n, -n, -1 - n]);
    for (number, lanes) in [(Domain::I32, Lanes::B32), (Domain::I64, Lanes::B64)] {
        let numbers: Vec<_> = numbers.clone().filter(|&n| number.contains(&Value::Int(n))).collect();
        for function in instances(&number).iter().filter(|op| op.params == [number.clone(), number.clone()]) {
            let compiled = Compiled::new(function, codec).unwrap();
            for row in numbers.iter().flat_map(|&a| numbers.iter().map(move |&b| [a, b])) {
                let [mut a, mut b, mut out, mut undefined] = [[0]; 4];
                lanes.set(&mut a, 0, row[0] as u64);
                lanes.set(&mut b, 0, row[1] as u64);
                let simd = Simd::detect();
                compiled.batch(
                    Block { simd, lanes, args: &[&a, &b], out: &mut out, undefined: &mut undefined },
                    codec,
                );
                let result = (lanes.get(&undefined, 0, false) == 0).then(|| lanes.get(&out, 0, true));
                assert_eq!(result, plain(function, &row), "{} on {row:?} in {number}", function.name);
            }
        }
    }
}

/// A want of each form in turn that admits `code`.
fn want_around(code: u64, domain: &Domain, rng: &mut Rng) -> Want {
    let (min, max) = domain.bounds().unwrap();
    let n = if domain.is_signed() { i128::from(code as i64) } else { code.into() };
    let step = if domain.is_signed() { [1, 1, 2, 3, 4, 6, 1 << 40][rng.usize(..7)] } else { 1 };
    let mut steps = |room: i128| (room / step).min([0, 1, 2, 5, i128::MAX][rng.usize(..5)]) * step;
    let (lo, hi) = (n - steps(n - min), n + steps(max - n));
    let mask =
        [rng.u64(..), u64::MAX >> rng.u32(..64), u64::MAX << rng.u32(..6), rng.u64(..16)][rng.usize(..4)];
    let mask = if domain.is_signed() { mask } else { mask & max as u64 };
    match (rng.u8(..8), domain) {
        (0, _) => Want::Any,
        (1..4, Domain::Int { .. }) if lo < hi => {
            Want::Span { lo: lo as i64, hi: hi as i64, step: step as u64 }
        }
        (1..4, Domain::Word { .. }) if lo < hi => Want::Range { lo: lo as u64, hi: hi as u64 },
        (6, Domain::Int { .. }) if let Some(of @ 1..) = (code as i64).abs().checked_mul(rng.i64(1..7)) => {
            Want::Divisor { of, least: rng.i64(1..=(code as i64).abs()) }
        }
        (4..6, Domain::Int { .. } | Domain::Word { .. }) => Want::Bits { mask, bits: code & mask },
        _ => Want::Is(code),
    }
}

#[test]
fn an_inverse_and_its_sieve_lose_no_operand_and_a_tight_one_adds_none() {
    let interner = Interner::new(0, None).unwrap();
    let (codec, rng) = (&mut Codec::keeping(&interner), &mut Rng::with_seed(1));
    let mut sieved_out = 0;
    let ints = [(-15, 15), (-4, 30), (2, 20), (-20, -1), (-i64::MAX, i64::MAX)]
        .map(|(min, max)| Domain::Int { min, max });
    for number in ints.into_iter().chain(words(&[1, 3, 5, 64])) {
        for function in instances(&number) {
            let compiled = Compiled::new(&function, codec).unwrap();
            let (codes, results): (Vec<_>, _) =
                (function.params.iter().map(samples).collect(), samples(&function.result));
            for _ in 0..1500 {
                let mut row: Vec<_> = codes.iter().map(|codes| codes[rng.usize(..codes.len())]).collect();
                let centre = plain(&function, &row)
                    .filter(|_| rng.bool())
                    .unwrap_or(results[rng.usize(..results.len())] as u64);
                let (want, hole) = (want_around(centre, &function.result, rng), rng.usize(..row.len()));
                let others: Vec<_> =
                    (0..row.len()).filter(|&at| at != hole).map(|at| row[at] as u64).collect();
                let preimage = compiled.invert(&want, hole, &others, codec);
                if let Preimage::Tight(Want::Is(code)) | Preimage::Loose(Want::Is(code)) = preimage {
                    assert!(
                        function.params[hole].contains(&codec.decode(code, &function.params[hole]).unwrap())
                    );
                }
                let simd = [Simd::Portable, Simd::Avx2, Simd::Avx512][rng.usize(..3)];
                let place = rng.usize(..64);
                let column = [vec![0; place], others.iter().copied().take(1).collect()].concat();
                let is_sieved_out =
                    compiled.has_sieve() && compiled.sieve(&want, hole, &column, simd, codec) >> place == 0;
                sieved_out += usize::from(is_sieved_out);
                assert!(
                    !is_sieved_out || preimage == Preimage::Empty,
                    "{} on {row:?} in {number}, hole {hole}: {want:?} gave {preimage:?}",
                    function.name
                );
                for &code in &codes[hole] {
                    row[hole] = code;
                    let wanted = plain(&function, &row).is_some_and(|result| want.admits(result, codec));
                    let sound = match preimage {
                        Preimage::Empty => !wanted,
                        Preimage::Tight(operand) => wanted == operand.admits(code as u64, codec),
                        Preimage::Loose(operand) => !wanted || operand.admits(code as u64, codec),
                    };
                    assert!(
                        sound,
                        "{} on {row:?} in {number}, hole {hole}: {want:?} gave {preimage:?}",
                        function.name
                    );
                }
            }
        }
    }
    assert!(sieved_out > 5000, "{sieved_out}");
}

#[test]
fn seeking_gives_the_next_admitted_key() {
    let interner = Interner::new(0, None).unwrap();
    let (codec, rng) = (&Codec::keeping(&interner), &mut Rng::with_seed(2));
    for domain in [Domain::Int { min: -15, max: 15 }, Domain::Word { bits: 5 }] {
        let bias = u64::from(domain.is_signed()) << 63;
        let keys: Vec<_> = samples(&domain).iter().map(|&code| code as u64 ^ bias).collect();
        for _ in 0..3000 {
            let want = want_around(keys[rng.usize(..keys.len())] ^ bias, &domain, rng);
            for &key in &keys {
                let next = keys.iter().copied().find(|&k| k >= key && want.admits(k ^ bias, codec));
                let mut leaps = std::iter::successors(Some(key), |&key| want.seek(key, bias));
                let sought = leaps.find(|&key| want.seek(key, bias) == Some(key));
                assert_eq!(sought.filter(|k| keys.contains(k)), next, "{want:?} from {key:#x}");
            }
        }
    }
}
