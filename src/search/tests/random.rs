//! Random languages, and their translation into problems.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::reference::{Census, Does, Language, Op, Type, Weighs, product};
use crate::{Domain, Problem, ProblemBuilder, Value, WeightFn};

const NUMBER: usize = 0;
const BOOL: usize = 1;

/// Every built-in operator on numbers and truth values, with its sorts.
pub fn builtins() -> Vec<(&'static str, Vec<usize>, usize)> {
    let groups: [(&str, &[usize], usize); 6] = [
        ("+ - * / // % div mod min max pow & | ^ << >>", &[NUMBER, NUMBER], NUMBER),
        ("neg abs ~", &[NUMBER], NUMBER),
        ("< <= == != >= >", &[NUMBER, NUMBER], BOOL),
        ("and or implies", &[BOOL, BOOL], BOOL),
        ("not", &[BOOL], BOOL),
        ("if", &[BOOL, NUMBER, NUMBER], NUMBER),
    ];
    groups
        .iter()
        .flat_map(|&(names, args, result)| names.split(' ').map(move |name| (name, args.to_vec(), result)))
        .collect()
}

fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

fn value(rng: &mut Rng, sort: Type, extreme: bool) -> i128 {
    let (min, max) = sort.bounds();
    match rng.u8(..8) {
        0 if extreme => max - rng.i128(0..3),
        1 if extreme => min + rng.i128(0..3),
        2..4 if extreme => rng.i128(min..=max),
        _ if max < 10 => rng.i128(min..=max),
        _ => rng.i128(-3..10),
    }
    .clamp(min, max)
}

fn leaves(rng: &mut Rng, language: &mut Language, sort: usize, variables: usize, constants: usize) {
    let (kind, extreme, natural) = (language.sorts[sort], rng.bool(), rng.u8(..3) == 0);
    let floor = if natural { kind.bounds().1.min(rng.i128(0..2)) } else { i128::MIN };
    for number in 0..variables + constants {
        let mut draw = || value(rng, kind, extreme).max(floor);
        let does = if number < variables {
            Does::Variable((0..language.rows).map(|_| draw()).collect())
        } else {
            Does::Constant(draw())
        };
        language.ops.push(Op {
            name: format!("x{}", language.ops.len()),
            args: Vec::new(),
            result: sort,
            does,
            weighs: Weighs::Max(1),
        });
    }
}

/// Size, height, costs, or a mix of everything.
pub fn weigh(rng: &mut Rng, language: &mut Language) {
    let style = rng.u8(..8);
    for op in &mut language.ops {
        op.weighs = match style {
            0 => Weighs::Max(1),
            1 | 2 => Weighs::Sum(rng.u64(1..4), Vec::new()),
            3 if rng.bool() => Weighs::Max(rng.u64(1..4)),
            3 => Weighs::Sum(rng.u64(1..3), op.args.iter().map(|_| rng.u64(1..3)).collect()),
            _ => Weighs::Sum(1, Vec::new()),
        };
    }
}

/// A few built-in operators over one type, among them the one of this number.
pub fn numeric(rng: &mut Rng, rows: usize, featured: usize) -> Language {
    let symmetric = |bits: u32| Type::Int(1 - (1 << (bits - 1)), (1 << (bits - 1)) - 1);
    let bits = pick(rng, &[8, 16, 32, 64]);
    let number = match rng.u8(..8) {
        0..3 => symmetric(bits),
        3..5 => Type::Int(rng.i128(-20..3), rng.i128(3..200)),
        5..7 => Type::Word(bits),
        _ => Type::Word(rng.u32(1..=64)),
    };
    let mut language = Language { rows, sorts: vec![number, Type::Bool], ..Language::default() };
    let (variables, constants) = (rng.usize(1..3), rng.usize(0..3));
    leaves(rng, &mut language, NUMBER, variables, constants);
    let all = builtins();
    let mut chosen = vec![all[featured % all.len()].clone()];
    if chosen[0].1.contains(&BOOL) {
        chosen.push(pick(rng, &all[19..25]));
    }
    (0..rng.usize(1..4)).for_each(|_| {
        let among = pick(rng, &[6, 19, all.len()]);
        chosen.push(pick(rng, &all[..among]));
    });
    chosen.sort();
    chosen.dedup();
    language.ops.extend(chosen.into_iter().map(|(name, args, result)| Op {
        name: name.into(),
        args,
        result,
        does: Does::Builtin,
        weighs: Weighs::Max(1),
    }));
    weigh(rng, &mut language);
    language
}

/// Random tables over a few finite sorts. Some are partial, and some have laws.
pub fn algebra(rng: &mut Rng, with_redexes: bool) -> Language {
    let sorts = (0..rng.usize(1..4)).map(|_| Type::Names(rng.i128(2..5))).collect();
    let mut language = Language { rows: rng.usize(1..7), sorts, ..Language::default() };
    let sorts = language.sorts.len();
    for sort in 0..sorts {
        let (variables, constants) = (rng.usize(usize::from(sort == 0)..3), rng.usize(0..2));
        leaves(rng, &mut language, sort, variables, constants);
    }
    let leaves = language.ops.len();
    for number in 0..rng.usize(1..5) {
        let (result, lawful, partial) = (rng.usize(..sorts), rng.u8(..8), rng.u8(..4) == 0);
        let args: Vec<_> = if lawful < 4 {
            vec![result; 2]
        } else {
            (0..pick(rng, &[1, 1, 2, 2, 2, 3, 4])).map(|_| rng.usize(..sorts)).collect()
        };
        let size = language.sorts[result].bounds().1 + 1;
        let keys = product(
            &args.iter().map(|&sort| (0..=language.sorts[sort].bounds().1).collect()).collect::<Vec<_>>(),
        );
        let mut entry = |key: &[i128]| match lawful {
            0 => Some((key[0] + key[1]) % size),
            1 => Some(key[0].max(key[1])),
            2 => Some(key[0] + key[1]).filter(|&sum| sum < size),
            3 => Some(if key[0] == 0 { key[1] } else { key[0] }),
            _ => (!partial || rng.bool()).then(|| rng.i128(0..size)),
        };
        let table: BTreeMap<_, _> =
            keys.into_iter().filter_map(|key| entry(&key).map(|value| (key, value))).collect();
        language.ops.push(Op {
            name: format!("f{number}"),
            args,
            result,
            does: Does::Table(table),
            weighs: Weighs::Max(1),
        });
    }
    for _ in (0..rng.usize(1..4)).filter(|_| with_redexes) {
        let main = rng.usize(leaves..language.ops.len());
        let mut roots: Vec<_> = language.ops[main]
            .args
            .iter()
            .map(|_| rng.bool().then(|| rng.usize(leaves..language.ops.len())))
            .collect();
        language.redexes.push((main, roots.clone()));
        roots.reverse();
        language.redexes.extend(rng.bool().then_some((main, roots)));
    }
    weigh(rng, &mut language);
    language
}

/// A goal: mostly one of the heaviest vectors of a census, else one that may have no term.
pub fn goal(rng: &mut Rng, language: &Language, census: &Census) -> (usize, Vec<i128>) {
    let total: Vec<_> =
        census.entries.iter().filter(|entry| entry.vector.iter().all(Option::is_some)).collect();
    let entry = total[total.len() - 1 - rng.usize(..total.len().div_ceil(2))];
    let mut values: Vec<_> = entry.vector.iter().flatten().copied().collect();
    if rng.u8(..5) == 0 {
        values[rng.usize(..language.rows)] = value(rng, language.sorts[entry.sort], false);
    }
    (entry.sort, values)
}

pub fn weight_fn(weighs: &Weighs) -> WeightFn {
    match weighs {
        Weighs::Sum(cost, factors) => WeightFn::sum(*cost, factors.iter().copied()),
        Weighs::Max(cost) => WeightFn::max(*cost),
    }
}

/// The problem of a language and its goals. A table claims every law that holds for it.
pub fn builder(language: &Language, goals: &[(usize, Vec<i128>)]) -> ProblemBuilder {
    let mut problem = Problem::builder();
    let domain = |sort: &Type| match *sort {
        Type::Int(min, max) => Domain::Int { min: min as i64, max: max as i64 },
        Type::Word(bits) => Domain::Word { bits: bits as u8 },
        Type::Bool => Domain::Bool,
        Type::Names(count) => Domain::Names((0..count).map(|name| name.to_string().into()).collect()),
    };
    let sorts: Vec<_> = language
        .sorts
        .iter()
        .enumerate()
        .map(|(at, sort)| problem.sort(&format!("s{at}"), domain(sort)))
        .collect();
    let value = |sort: usize, code: i128| domain(&language.sorts[sort]).value_at(code);
    let values =
        |sort: usize, codes: &[i128]| codes.iter().map(|&code| value(sort, code)).collect::<Vec<Value>>();
    for op in &language.ops {
        let (args, result) = (op.args.iter().map(|&arg| sorts[arg]).collect::<Vec<_>>(), sorts[op.result]);
        let added = match &op.does {
            Does::Variable(column) => problem.variable(&op.name, result, values(op.result, column)),
            Does::Constant(code) => problem.constant(result, value(op.result, *code)),
            Does::Builtin => problem.builtin(&op.name, &args, result).unwrap(),
            Does::Table(table) => {
                let key =
                    |key: &[i128]| key.iter().zip(&op.args).map(|(&code, &sort)| value(sort, code)).collect();
                let added = problem.table(
                    &op.name,
                    &args,
                    result,
                    table.iter().map(|(args, &code)| (key(args), value(op.result, code))),
                );
                if op.args == [op.result; 2] {
                    let f = |a: Option<i128>, b: Option<i128>| table.get(&vec![a?, b?]).copied();
                    let triples =
                        product(&vec![(0..=language.sorts[op.result].bounds().1).map(Some).collect(); 3]);
                    added.claims.commutative = triples.iter().all(|t| f(t[0], t[1]) == f(t[1], t[0]));
                    added.claims.idempotent = triples.iter().all(|t| f(t[0], t[0]) == t[0]);
                    added.claims.associative = triples.iter().all(|t| {
                        f(f(t[0], t[1]), t[2]).zip(f(t[0], f(t[1], t[2]))).is_none_or(|(l, r)| l == r)
                    });
                }
                added
            }
        };
        added.weight(weight_fn(&op.weighs));
    }
    for (main, roots) in &language.redexes {
        let roots: Vec<_> =
            roots.iter().map(|root| root.map_or(".", |root| &language.ops[root].name)).collect();
        problem.redex(&format!("{} {}", language.ops[*main].name, roots.join(" ")));
    }
    goals
        .iter()
        .enumerate()
        .for_each(|(at, (sort, codes))| problem.goal(&format!("g{at}"), sorts[*sort], values(*sort, codes)));
    problem
}
