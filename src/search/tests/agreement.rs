//! Seeded property tests: every fast path gives what the reference gives.

use fastrand::Rng;
use num_rational::Ratio;

use super::reference::{Census, Language, Weighs};
use super::{essence, level_sizes, on_disk, random, search, seeds};
use crate::exec::Exec;
use crate::levels::{Enumeration, TermId};
use crate::search::driver;
use crate::store::faulty::FaultyDisk;
use crate::theory::builtin::Slot;
use crate::{Accepted, Cases, Domain, GoalOutcome, Problem, Search, Simd, Sort, Status, Stop, Value, Weight};

const LEVELS: [Simd; 3] = [Simd::Portable, Simd::Avx2, Simd::Avx512];

/// Makes a small search work like a large one: on threads, in rounds, on disk.
fn strained<'a>(search: Search<'a>, rng: &mut Rng) -> Search<'a> {
    let mut search = search.threads(rng.usize(1..4)).simd(LEVELS[rng.usize(..3)]).memory(128 << 20);
    search.overrides.buffer = rng.bool().then(|| rng.u64(50..2000));
    search.overrides.index_room = rng.bool().then(|| rng.u64(2_000..50_000));
    search.overrides.spilled = rng.bool().then(|| rng.usize(1..20));
    search.overrides.eager = true;
    if rng.bool() { on_disk(search, &FaultyDisk::default()) } else { search }
}

/// Checks a result against the least weight that the reference found within its reach.
#[track_caller]
pub(super) fn assert_true(
    goal: &GoalOutcome,
    lightest: Option<u64>,
    census: &Census,
    context: &dyn std::fmt::Debug,
) {
    let weight = goal.solutions.first().map(|best| best.weight.0);
    assert!(
        lightest.is_none_or(|lightest| goal.ruled_out.0 < lightest),
        "ruled out too much: {goal:?} for {context:?}"
    );
    assert!(weight.is_none_or(|weight| weight > census.reach || lightest.is_some_and(|lightest| weight >= lightest)), "{goal:?} for {context:?}");
    match goal.status {
        Status::Minimal => assert_eq!(weight, lightest, "{context:?}"),
        Status::Impossible => assert_eq!(lightest, None, "{context:?}"),
        _ => {}
    }
}

/// Like [`assert_true`], for a search that had all it needed.
#[track_caller]
fn assert_complete(
    goal: &GoalOutcome,
    lightest: Option<u64>,
    census: &Census,
    context: &dyn std::fmt::Debug,
) {
    assert_true(goal, lightest, census, context);
    match lightest {
        Some(_) => assert_eq!(goal.status, Status::Minimal, "{goal:?} for {context:?}"),
        None => assert!(
            goal.status == Status::Impossible || goal.ruled_out.0 >= census.reach,
            "{goal:?} for {context:?}"
        ),
    }
}

fn assert_same_levels(language: &Language, rng: &mut Rng) {
    let census = language.census(20, 100_000);
    let mut builder = random::builder(language, &[]);
    if language.partial {
        builder.cases(Cases::Idx, crate::WeightFn::cost(1));
    }
    let pruned = builder.clone().build().unwrap();
    let plain = search(&pruned, census.reach).census().run().unwrap();
    assert_eq!(level_sizes(&plain), census.level_sizes(), "{language:?}");
    let again = strained(search(&pruned, census.reach).census(), rng).run().unwrap();
    assert_eq!(essence(&again), essence(&plain), "{language:?}");
    builder.pruning(false);
    let unpruned =
        search(&builder.build().unwrap(), census.reach).census().simd(LEVELS[rng.usize(..3)]).run().unwrap();
    assert_eq!(level_sizes(&unpruned), census.level_sizes(), "{language:?}");
}

/// Solves a few goals with the engine's own choices, and then with hardly any level stored.
/// Gives the number of goals that were proved by the look-ahead alone, two levels or more out.
fn assert_same_weights(language: &Language, rng: &mut Rng) -> usize {
    let census = language.census(8, 200_000);
    let goals: Vec<_> = (0..rng.usize(1..5)).map(|_| random::goal(rng, language, &census)).collect();
    let lightest: Vec<_> = goals.iter().map(|(sort, values)| census.lightest(*sort, values)).collect();
    let (problem, context) = (random::builder(language, &goals).build().unwrap(), (language, &goals));
    let outcome = search(&problem, census.reach).run().unwrap();
    outcome
        .goals
        .iter()
        .zip(&lightest)
        .for_each(|(goal, &lightest)| assert_complete(goal, lightest, &census, &context));

    let stored = Weight(rng.u64((census.reach / 2).saturating_sub(1)..=census.reach / 2 + 1));
    let shallow = || search(&problem, census.reach).max_stored(stored);
    let outcome = strained(shallow(), rng).run().unwrap();
    outcome
        .goals
        .iter()
        .zip(&lightest)
        .for_each(|(goal, &lightest)| assert_true(goal, lightest, &census, &context));
    assert_eq!(essence(&strained(shallow(), rng).run().unwrap()), essence(&outcome), "{context:?}");
    outcome.goals.iter().filter(|goal| goal.status == Status::Minimal && goal.ruled_out > stored).count()
}

#[test]
fn levels_of_numbers_agree_with_the_reference() {
    for seed in seeds(210) {
        let rng = &mut Rng::with_seed(seed);
        let mut language = random::numeric(rng, 1 + seed as usize % 70, seed as usize / 2);
        language.partial = rng.u8(..4) == 0;
        assert_same_levels(&language, rng);
    }
}

#[test]
fn levels_of_finite_algebras_agree_with_the_reference() {
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        assert_same_levels(&random::algebra(rng, false), rng);
    }
}

#[test]
fn the_look_ahead_proves_the_references_weights_for_every_operator() {
    let mut deep = vec![0; random::builtins().len()];
    for seed in seeds(12 * deep.len() as u64) {
        let rng = &mut Rng::with_seed(seed);
        let rows = if rng.u8(..4) == 0 { rng.usize(1..=70) } else { rng.usize(1..7) };
        let featured = seed as usize % deep.len();
        deep[featured] += assert_same_weights(&random::numeric(rng, rows, featured), rng);
    }
    assert!(deep.iter().all(|&goals| goals >= 3), "{deep:?}");
}

#[test]
fn weights_of_finite_algebras_agree_with_the_reference_with_and_without_redexes() {
    let deep: usize = seeds(300)
        .map(|seed| (seed, Rng::with_seed(seed)))
        .map(|(seed, mut rng)| assert_same_weights(&random::algebra(&mut rng, seed % 2 == 0), &mut rng))
        .sum();
    assert!(deep >= 50, "{deep}");
}

#[test]
fn a_goal_is_impossible_only_when_the_reference_runs_out_without_it() {
    let mut impossible = 0;
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let language = random::algebra(rng, seed % 2 == 0);
        let census = language.census(usize::MAX, 100_000);
        if census.exhausted {
            let goal = (0, (0..language.rows).map(|_| rng.i128(0..2)).collect::<Vec<_>>());
            let outcome =
                search(&random::builder(&language, std::slice::from_ref(&goal)).build().unwrap(), 1 << 40)
                    .run()
                    .unwrap();
            let expected = if census.lightest(0, &goal.1).is_some() {
                (Status::Minimal, Stop::Solved)
            } else {
                (Status::Impossible, Stop::Exhausted)
            };
            assert_eq!((outcome.goals[0].status, outcome.stop), expected, "{language:?} {goal:?}");
            impossible += usize::from(expected.0 == Status::Impossible);
        }
    }
    assert!(impossible >= 20, "{impossible}");
}

#[test]
fn the_lattices_give_the_weights_of_a_plain_search_over_case_splits() {
    let mut roots = std::collections::BTreeMap::new();
    for seed in seeds(480) {
        let rng = &mut Rng::with_seed(seed);
        let (is_if, rows) = (seed % 2 == 0, rng.usize(2..6));
        let featured = if is_if { rng.usize(19..25) } else { [3, 4, 5, 7][rng.usize(..4)] };
        let language = Language { partial: true, ..random::numeric(rng, rows, featured) };
        let census = language.census(7, 6_000);
        let parts: Vec<_> = census.entries.iter().filter(|entry| entry.sort == 0).take(8).collect();
        let (pieces, first) = ([0; 3].map(|_| parts[rng.usize(..parts.len())]), parts[0].vector.clone());
        let goal: Vec<_> =
            (0..rows).map(|row| pieces[rng.usize(..3)].vector[row].or(first[row]).unwrap()).collect();
        let weighs = if matches!(language.ops[0].weighs, Weighs::Max(_)) || rng.u8(..4) == 0 {
            Weighs::Max(1)
        } else {
            Weighs::Sum(rng.u64(1..3), Vec::new())
        };
        let mut builder = random::builder(&language, &[(0, goal.clone())]);
        builder.cases(if is_if { Cases::If } else { Cases::Idx }, random::weight_fn(&weighs));
        // In a third of the problems, a row may also have the value of another piece.
        let mut accepted: Vec<_> = goal.iter().map(|&value| vec![value]).collect();
        for (row, values) in accepted.iter_mut().enumerate().filter(|_| seed % 3 == 2) {
            values.extend(parts[rng.usize(..parts.len())].vector[row].filter(|&other| other != goal[row]));
            let domain = builder.problem.domain(Sort(0));
            let set = Accepted::OneOf(values.iter().map(|&value| domain.value_at(value)).collect());
            builder.problem.goals[0].accept(row, set);
        }
        let lightest = census.lightest_split(0, &accepted, usize::from(is_if), is_if, &weighs);
        let problem = builder.build().unwrap();
        let context = (&language, &accepted, &weighs);

        // The reference is exact within its reach, and its splits exist past it.
        let outcome = strained(search(&problem, census.reach), rng).run().unwrap();
        assert_complete(
            &outcome.goals[0],
            lightest.filter(|&weight| weight <= census.reach),
            &census,
            &context,
        );
        // With room for hardly a control, a guarded branch or a solved set of rows.
        let mut cramped = search(&problem, census.reach);
        cramped.overrides.index_room = Some(seed % 7 * 150);
        let within = lightest.filter(|&weight| weight <= census.reach);
        assert_complete(&cramped.run().unwrap().goals[0], within, &census, &context);
        if let Some(weight) = lightest.filter(|&weight| {
            weight <= census.reach + 4 && language.ops.iter().all(|op| matches!(op.weighs, Weighs::Sum(..)))
        }) {
            let outcome = search(&problem, weight).run().unwrap();
            let best = &outcome.goals[0].solutions[0];
            assert!(best.weight.0 == weight || best.weight.0 > census.reach, "{best:?} for {context:?}");
            *roots.entry(best.term.name().to_owned()).or_insert(0) +=
                usize::from(best.term.function.as_builtin().is_none());
        }
    }
    assert!(roots["idx"] >= 10 && roots["if"] >= 10, "{roots:?}");
}

/// The reference has no strings, so here the levels, which use no inverse, stand in for it.
#[test]
fn the_look_ahead_on_strings_proves_the_weights_of_the_levels() {
    let strings: Vec<_> = crate::theory::builtin::all().filter(|op| op.group == "strings").collect();
    let mut deep = 0;
    for seed in seeds(8 * strings.len() as u64) {
        let rng = &mut Rng::with_seed(seed);
        let mut builder = Problem::builder();
        let (text, int) =
            (builder.sort("text", Domain::Text { max_len: 24 }), builder.sort("int", Domain::I8));
        let (bool, rows) = (builder.sort("bool", Domain::Bool), rng.usize(1..4));
        let mut word = |most| {
            (0..rng.usize(..most)).map(|_| ['a', 'b', '1', 'é', ' '][rng.usize(..5)]).collect::<String>()
        };
        builder.variable("s", text, (0..rows).map(|_| word(12)).collect::<Vec<_>>());
        (0..2).for_each(|_| _ = builder.constant(text, word(3)));
        (0..2).for_each(|_| _ = builder.constant(int, rng.i8(-1..4)));
        for op in [seed as usize % strings.len(), rng.usize(..strings.len()), rng.usize(..strings.len())]
            .map(|at| strings[at])
        {
            let sort = |slot: &Slot| {
                [text, bool, int]
                    [[Slot::Text, Slot::Bool].iter().position(|known| known == slot).unwrap_or(2)]
            };
            builder
                .builtin(op.name, &op.params.iter().map(sort).collect::<Vec<_>>(), sort(&op.result))
                .unwrap();
        }
        let (problem, mut heavy) = (builder.clone().build().unwrap(), None);
        let mut choose = |Enumeration { levels, .. }: &Enumeration, _: Exec| {
            let level = levels.iter().next_back().unwrap();
            let id = TermId { level: level.id, position: rng.u64(..level.len()) };
            let sort = levels.compiled.grammar.classes[level.key.class.0].sort;
            heavy = Some((sort, levels.term(id, &mut Default::default())?));
            Ok(())
        };
        driver::start(search(&problem, 7).census(), &mut choose).unwrap();
        let (sort, heavy) = heavy.unwrap();
        builder.goal("g", sort, (0..rows).map(|row| heavy.term.eval(&problem.row(row)).unwrap()));
        let problem = builder.build().unwrap();
        let goal = strained(search(&problem, 7).max_stored(Weight(3)), rng).run().unwrap().goals.remove(0);
        assert_eq!(
            (goal.status, goal.solutions.first().map(|best| best.weight)),
            (Status::Minimal, Some(heavy.weight)),
            "{} in {problem:?}",
            heavy.term
        );
        deep += usize::from(heavy.weight > Weight(5));
    }
    assert!(deep >= 30, "{deep}");
}

#[test]
fn goals_of_sets_and_of_classes_get_the_references_weights() {
    let mut looked = 0;
    for seed in seeds(240) {
        let rng = &mut Rng::with_seed(seed);
        let rows = if seed % 8 == 0 { 40 } else { rng.usize(2..7) };
        let language = random::numeric(rng, rows, seed as usize);
        let census = language.census(8, 100_000);
        let (sort, values) = random::goal(rng, &language, &census);
        let mut builder = random::builder(&language, &[(sort, values.clone())]);
        let (domain, (min, max)) =
            (builder.problem.domain(Sort(sort)).clone(), language.sorts[sort].bounds());
        let (goal, by_classes) = (&mut builder.problem.goals[0], seed % 3 == 0);
        let mut tests: Vec<Box<dyn Fn(i128) -> bool>> = Vec::new();
        for (row, &value) in values.iter().enumerate() {
            let [below, above] = [(value - rng.i128(0..4)).max(min), (value + rng.i128(0..4)).min(max)];
            let (accepted, test): (_, Box<dyn Fn(i128) -> bool>) = match rng.u8(..5) {
                choice if by_classes || choice == 0 => (Accepted::Any, Box::new(|_| true)),
                1 if domain != Domain::Bool => {
                    (Accepted::Range(below, above), Box::new(move |own| (below..=above).contains(&own)))
                }
                2 => (
                    Accepted::OneOf([below, value, above].map(|code| domain.value_at(code)).into()),
                    Box::new(move |own| [below, value, above].contains(&own)),
                ),
                3 if above != value => {
                    (Accepted::AllBut(domain.value_at(above)), Box::new(move |own| own != above))
                }
                _ => (Accepted::only(domain.value_at(value)), Box::new(move |own| own == value)),
            };
            goal.accept(row, accepted);
            goal.classes.extend(
                values.iter().position(|own| *own == value).filter(|_| by_classes).map(|first| first as u32),
            );
            tests.push(test);
        }
        let fits = |vector: &[Option<i128>]| {
            let has_classes = |a: usize| (0..a).all(|b| (vector[a] == vector[b]) == (values[a] == values[b]));
            (0..rows).all(|row| vector[row].is_some_and(&tests[row]) && (!by_classes || has_classes(row)))
        };
        let lightest = census
            .entries
            .iter()
            .find(|entry| entry.sort == sort && fits(&entry.vector))
            .map(|entry| entry.weight);
        let problem = builder.build().unwrap();
        assert_complete(&search(&problem, census.reach).run().unwrap().goals[0], lightest, &census, &seed);
        let stored = Weight(census.reach / 2);
        let goal = &strained(search(&problem, census.reach).max_stored(stored), rng).run().unwrap().goals[0];
        assert_true(goal, lightest, &census, &seed);
        looked += usize::from(goal.status == Status::Minimal && goal.ruled_out > stored);
    }
    assert!(looked > 15, "{looked}");
}

#[test]
fn levels_and_weights_of_rationals_agree_with_plain_fractions() {
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let top = if seed % 2 == 0 { 9 } else { 40_000 };
        let inputs: Vec<_> =
            (0..rng.usize(2..6)).map(|_| Ratio::new(rng.i128(-top..top), rng.i128(1..top))).collect();
        let names = [&["/"][..], &rng.choose_multiple(["+", "-", "*", "min", "max"], 2)].concat();
        let apply = |name, a: Ratio<i128>, b: Ratio<i128>| {
            let result = match name {
                "+" => a + b,
                "-" => a - b,
                "*" => a * b,
                "/" => (*b.numer() != 0).then(|| a / b)?,
                "min" => a.min(b),
                _ => a.max(b),
            };
            (result.numer().abs().max(*result.denom()) < 1 << 31).then_some(result)
        };
        let mut levels = vec![vec![inputs.clone(), vec![3.into(); inputs.len()]]];
        let mut seen: std::collections::HashSet<_> = levels[0].iter().cloned().collect();
        for operators in 1..=3 {
            let pairs = (0..operators).flat_map(|left| {
                super::reference::product(&[levels[left].clone(), levels[operators - 1 - left].clone()])
            });
            let results = |pair: Vec<Vec<_>>| {
                names
                    .iter()
                    .filter_map(|&name| {
                        pair[0].iter().zip(&pair[1]).map(|(&a, &b)| apply(name, a, b)).collect()
                    })
                    .collect::<Vec<Vec<_>>>()
            };
            let level = pairs.flat_map(results).filter(|vector| seen.insert(vector.clone())).collect();
            levels.push(level);
        }

        let values = |vector: &[Ratio<i128>]| {
            vector.iter().map(|own| Value::fraction(*own.numer(), *own.denom()).unwrap()).collect::<Vec<_>>()
        };
        let mut builder = Problem::builder();
        let number = builder.sort("number", Domain::Rational);
        builder.variable("x", number, values(&inputs));
        builder.constant(number, 3);
        names.iter().for_each(|name| _ = builder.builtin(name, &[number; 2], number).unwrap());
        let goals = rng.choose_multiple(&levels[3], 8);
        goals.iter().enumerate().for_each(|(at, goal)| builder.goal(&format!("g{at}"), number, values(goal)));
        let problem = builder.build().unwrap();
        let sizes: Vec<_> =
            levels.iter().zip([1, 3, 5, 7]).map(|(level, weight)| (weight, level.len() as u64)).collect();
        assert_eq!(
            level_sizes(&strained(search(&problem, 7).census(), rng).run().unwrap()),
            sizes,
            "seed {seed}"
        );
        for goal in strained(search(&problem, 7).max_stored(Weight(3)), rng).run().unwrap().goals {
            assert_eq!((goal.status, goal.ruled_out), (Status::Minimal, Weight(6)), "seed {seed}");
        }
    }
}
