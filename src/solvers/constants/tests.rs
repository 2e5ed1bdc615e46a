//! Solved constants, against a search that lists every constant.

use fastrand::Rng;

use crate::problem::{Accepted, Problem, Weight, WeightFn};
use crate::search::{Effort, GoalOutcome, Search, Status};
use crate::theory::{Domain, Value};

const OPERATORS: [&str; 22] = [
    "+", "-", "*", "/", "//", "%", "div", "mod", "neg", "abs", "min", "max", "pow", "&", "|", "^", "~", "<<",
    ">>", "<", "==", "if",
];

/// The same random problem for each seed, with every constant listed or with all but one solved for.
fn random_problem(seed: u64, is_listed: bool) -> Problem {
    let random = &mut Rng::with_seed(seed);
    let domains = [
        Domain::Word { bits: 4 },
        Domain::Word { bits: 6 },
        Domain::Int { min: -20, max: 20 },
        Domain::Int { min: 3, max: 60 },
    ];
    let domain = domains[random.usize(..domains.len())].clone();
    let (min, max) = domain.bounds().unwrap();
    let mut problem = Problem::builder();
    let [number, truth] =
        [("number", domain), ("truth", Domain::Bool)].map(|(name, domain)| problem.sort(name, domain));
    let rows = random.usize(2..=5);
    for name in ["x", "y"].iter().take(random.usize(1..=2)) {
        problem.variable(name, number, (0..rows).map(|_| random.i128(min..=max)).collect::<Vec<_>>());
    }
    let weight = random.u64(1..=2);
    for name in random.choose_multiple(OPERATORS, 5) {
        let (args, result) = match name {
            "neg" | "abs" | "~" => (vec![number], number),
            "<" | "==" => (vec![number, number], truth),
            "if" => (vec![truth, number, number], number),
            _ => (vec![number, number], number),
        };
        let cost = random.u64(1..=2);
        let is_height = random.u8(..8) == 0;
        problem.builtin(name, &args, result).unwrap().weight(if is_height {
            WeightFn::max(cost)
        } else {
            WeightFn::cost(cost)
        });
    }
    let cheap = random.i128(min..=max);
    problem.constant(number, cheap);
    if is_listed {
        (min..=max)
            .filter(|&n| n != cheap)
            .for_each(|n| _ = problem.constant(number, n).weight(WeightFn::cost(weight)));
    } else {
        problem.any_constant(number, Weight(weight));
    }
    let accepted = |random: &mut Rng| {
        let [a, b] = [(); 2].map(|()| random.i128(min..=max.min(min + 30)));
        match random.u8(..10) {
            0 => Accepted::Range(a.min(b), a.max(b)),
            1 => Accepted::OneOf(vec![a.into(), b.into()]),
            2 => Accepted::AllBut(a.into()),
            _ => Accepted::only(a),
        }
    };
    match random.u8(..5) {
        0 => problem.goal("goal", truth, (0..rows).map(|_| random.bool()).collect::<Vec<_>>()),
        _ => problem.goal_among("goal", number, (0..rows).map(|_| accepted(random)).collect::<Vec<_>>()),
    }
    problem.build().unwrap()
}

fn searched(problem: &Problem, max_weight: u64) -> GoalOutcome {
    Search::new(problem)
        .effort(Effort::Prove)
        .max_weight(Weight(max_weight))
        .threads(1)
        .run()
        .unwrap()
        .goals
        .remove(0)
}

#[test]
fn no_weight_is_ruled_out_that_has_a_term_with_some_constants() {
    let (mut proofs, mut solved) = (0, 0);
    for seed in 0..100 * crate::input::fuzz_rounds(1) as u64 {
        let listed = searched(&random_problem(seed, true), 6);
        let open = searched(&random_problem(seed, false), 6);
        let [least, found] = [&listed, &open].map(|goal| goal.solutions.first().map(|best| best.weight));
        assert!(
            least.is_none_or(|least| open.ruled_out < least && open.status != Status::Impossible),
            "seed {seed}"
        );
        assert!(found.is_none_or(|found| least.is_some_and(|least| least <= found)), "seed {seed}");
        if open.status == Status::Minimal {
            assert_eq!(found, least, "seed {seed}");
            proofs += 1;
        }
        solved += usize::from(found.is_some() && found == least);
    }
    assert!(proofs > 10 && solved > 20, "{proofs} proofs and {solved} terms");
}

/// The term that is found for `law` on random rows, with these operators and any constants.
fn found(
    domain: Domain,
    ops: &str,
    range: std::ops::RangeInclusive<i128>,
    law: fn(i128, i128) -> Value,
) -> String {
    let random = &mut Rng::with_seed(5);
    let [x, y] = [(); 2].map(|()| (0..80).map(|_| random.i128(range.clone())).collect::<Vec<_>>());
    let column =
        |name: &str, values: Vec<Value>| crate::input::language::Column { name: name.into(), values };
    let goal = column("goal", x.iter().zip(&y).map(|(&x, &y)| law(x, y)).collect());
    let variables =
        [("x", x), ("y", y)].map(|(name, values)| column(name, values.into_iter().map(Value::Int).collect()));
    let language = crate::Language::default().ops(ops).unwrap().consts([1]).any_consts().numbers(domain);
    let problem = language.pose(variables.into(), vec![goal]).unwrap().build().unwrap();
    let outcome = Search::new(&problem).max_stored(Weight(3)).effort(Effort::First).threads(1).run().unwrap();
    outcome.goals[0].solutions.first().map_or("no term".into(), |best| best.term.to_string())
}

#[test]
fn each_method_finds_its_kind_of_law() {
    let int = |ops, law| found(Domain::I64, ops, 0..=5000, law);
    assert_eq!(int("+,-,*", |x, y| (x * y * 7 - y * 1300 + 11).into()), "(x * 7 - 1300) * y + 11");
    assert_eq!(int("+,//", |x, _| ((x + 24) / 25).into()), "(x + 24) // 25");
    assert_eq!(
        int("+,*,%", |x, _| ((x * 7919 + 104_729) % 1_000_003).into()),
        "(x * 7919 + 104729) % 1000003"
    );
    assert_eq!(int("+,*,//", |x, y| (x / 60 * 4321 + y * 1777).into()), "y * 1777 + x // 60 * 4321");
    assert_eq!(
        int("+,*,<,if", |x, y| if x < 2000 { x * 1213 + 77 } else { y * 31 + 9001 }.into()),
        "if(x < 2000, x * 1213 + 77, y * 31 + 9001)"
    );
    let fraction =
        found(Domain::Rational, "+,*,/", 1..=90, |x, y| Value::fraction(1000 * x, y + 273).unwrap());
    assert_eq!(fraction, "x * 1000 / (y + 273)");
    let word = |ops, law| found(Domain::Word { bits: 32 }, ops, 0..=u32::MAX.into(), law);
    assert_eq!(word("&,|", |x, y| (x & 0xff00_ff00 | y & 0xff).into()), "x & 4278255360 | y & 255");
    assert_eq!(
        word(">>,<<,&,|", |x, y| (x >> 8 & 0xff00ff | y << 8 & 0xff00).into()),
        "x >> 8 & 16711935 | y << 8 & 65535"
    );
    assert_eq!(int("+,*,//", |x, y| (x * y * 119 / 100).into()), "x * y * 119 // 100");
    assert_eq!(word(">>,&", |x, _| (x >> 23 & 0xff).into()), "x >> 23 & 255");
}
