//! The circuit of every operator against its plain meaning, and differences that are planted on one input.

use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::problem::specification::{Demand, Quantified, Standing};
use crate::term::random::Generator;
use crate::theory::builtin::{self, Slot};
use crate::theory::exact::Definition;
use crate::theory::{Domain, Function, Meaning, Value};

fn apply(name: &str, args: Vec<Term>, result: &Domain) -> Term {
    let params = args.iter().map(|arg| arg.function.result.clone()).collect();
    Term::new(Function::builtin(name, params, result.clone()).unwrap(), args)
}

fn constant(value: &Value, domain: &Domain) -> Term {
    Term::leaf(Function::constant(value.clone(), domain.clone()))
}

fn variables(domains: &[Domain]) -> Vec<Term> {
    domains
        .iter()
        .enumerate()
        .map(|(number, domain)| Term::leaf(Function::variable("v", number, domain.clone())))
        .collect()
}

/// The problem of being equal to `law`, with no rows.
fn equal_to(law: Meaning, params: &[Domain], result: &Domain) -> Problem {
    let variable = |domain: &Domain| Quantified { name: "v".into(), domain: domain.clone(), values: None };
    let specification = Specification {
        variables: params.iter().map(variable).collect(),
        demand: Demand::Laws(vec![Function::new("law", params.into(), result.clone(), law)]),
        standing: Standing::Binding,
        is_whole: false,
    };
    Problem { specification: Some(Arc::new(specification)), ..Problem::default() }
}

fn checked(problem: &Problem, term: &Term) -> Finding {
    let cancel = &Cancel::new(Arc::default(), None);
    let means = Means { cancel, sat_work: 3_000_000, solver: None };
    check(problem, problem.specification.as_ref().unwrap(), 0, term, means)
}

/// Asserts that the circuit of `law` has the plain meaning's value, and is defined just where that is.
fn assert_encodes(law: Meaning, params: &[Domain], result: &Domain, points: usize) {
    let problem = equal_to(law.clone(), params, result);
    let specification = problem.specification.as_ref().unwrap();
    let function = specification.functions()[0].clone();
    // One more variable stands for the claimed value.
    let params = [params, std::slice::from_ref(result)].concat();
    let problem = equal_to(law, &params, result);
    let specification = problem.specification.as_ref().unwrap();
    let claim = variables(&params).pop().unwrap();
    let Some(formula) = lower::failure(specification, 0, &claim, &|| false) else { return };
    let Some(blasted) = Blasted::new(&formula, specification) else { return };
    for mut point in specification.some_points(None).step_by(3).take(points) {
        let other = point.pop().unwrap();
        let value = function.apply(&point);
        for claimed in value.iter().chain([&other]) {
            let whole = [&point[..], std::slice::from_ref(claimed)].concat();
            let fails = blasted.first_of(std::iter::repeat_n(whole, 64)).is_some();
            assert_eq!(
                fails,
                value.as_ref().is_some_and(|value| value != claimed),
                "{:?} on {point:?}",
                function.meaning.body().map(Term::to_string)
            );
        }
    }
}

#[test]
fn the_circuit_of_every_operator_has_its_plain_meaning() {
    let ints = [Domain::Int { min: -5, max: 20 }, Domain::I8, Domain::I32];
    let mut encoded = 0;
    for number in [1, 3, 8, 33, 64].map(|bits| Domain::Word { bits }).into_iter().chain(ints) {
        for op in builtin::all() {
            let domain = |slot: &Slot, bits| match slot {
                Slot::Bool => Domain::Bool,
                Slot::Word if number.is_signed() || bits > 0 => Domain::Word { bits: 5 },
                Slot::Int => Domain::I16,
                _ => number.clone(),
            };
            let (params, result): (Vec<_>, _) =
                (op.params.iter().map(|slot| domain(slot, 0)).collect(), domain(&op.result, 5));
            let Ok(function) = Function::builtin(op.name, params.clone(), result.clone()) else { continue };
            let mut args = variables(&params);
            if op.name == "<<" && number.is_signed() {
                args[1] = constant(&2.into(), &number);
            }
            if op.group == "python"
                || op.name.starts_with("bv") && number.is_signed()
                || op.name == "pow" && number.size() > Some(256)
            {
                continue;
            }
            let law = Meaning::Defined(Term::new(function, args));
            let problem = equal_to(law.clone(), &params, &result);
            let specification = problem.specification.as_ref().unwrap();
            let formula =
                lower::failure(specification, 0, &constant(&result.value_at(0), &result), &|| false);
            let has_circuit = formula.is_some_and(|formula| Blasted::new(&formula, specification).is_some());
            assert!(has_circuit || op.name == "pow", "{} on {number}", op.name);
            assert_encodes(law, &params, &result, 120);
            encoded += 1;
        }
    }
    assert!(encoded > 240, "{encoded}");
}

#[test]
fn the_circuit_of_a_random_term_has_its_plain_meaning_with_bounds_and_without() {
    for seed in 0..120 {
        let number = [Domain::Word { bits: 6 }, Domain::Int { min: -9, max: 30 }][seed % 2].clone();
        let mut generator = Generator::new(seed as u64, number.clone(), false);
        let entries = (0..6).map(|n| (vec![n.into()], generator.value(&number))).collect();
        generator.own =
            vec![Function::new("t", vec![number.clone()], number.clone(), Meaning::Table(entries))];
        let params: Vec<_> = generator.variables.iter().map(|variable| variable.result.clone()).collect();
        let body = generator.term(&number, 3);
        if body.nodes().all(|node| crate::theory::SplitKind::of(node).is_none()) {
            let exact =
                Definition { body: body.clone(), logic: crate::theory::exact::Logic::Sorted, inline: false };
            assert_encodes(Meaning::Exact(exact), &params, &number, 30);
        }
        assert_encodes(Meaning::Defined(body), &params, &number, 30);
    }
}

/// A random term of the operators that the algebra knows.
fn mixed(random: &mut Rng, leaves: &[Term], word: &Domain, depth: usize) -> Term {
    match random.choice(["+", "-", "*", "&", "|", "^", "&", "|", "~", "neg", "<<", ">>", ""]).unwrap() {
        _ if depth == 0 && random.u8(..5) == 0 => constant(&random.i128(0..4).into(), word),
        name if depth == 0 || name.is_empty() => leaves[random.usize(..leaves.len())].clone(),
        name => {
            let operands = if matches!(name, "~" | "neg") { 1 } else { 2 };
            apply(name, (0..operands).map(|_| mixed(random, leaves, word, depth - 1)).collect(), word)
        }
    }
}

#[test]
fn a_difference_on_one_input_is_never_called_proved() {
    let random = &mut Rng::with_seed(7);
    let mut refuted = 0;
    for round in 0..60 {
        let word = &Domain::Word { bits: [4, 8, 16, 32, 64][round % 5] };
        let params = [word.clone(), word.clone()];
        let leaves = variables(&params);
        let term = mixed(random, &leaves, word, 3);
        let point: Vec<Value> =
            leaves.iter().map(|_| random.i128(0..=word.bounds().unwrap().1).into()).collect();
        // A product hides the point from the tests that try the constants.
        let hidden = |(leaf, value): (&Term, &Value)| {
            let scrambled = |term: Term| apply("*", vec![term, constant(&7.into(), word)], word);
            let wanted = scrambled(constant(value, word)).eval(&[]).unwrap();
            apply("==", vec![scrambled(leaf.clone()), constant(&wanted, word)], &Domain::Bool)
        };
        let is_there = apply("and", leaves.iter().zip(&point).map(hidden).collect(), &Domain::Bool);
        let other = apply("^", vec![term.clone(), constant(&1.into(), word)], word);
        let law = apply("if", vec![is_there, other, term.clone()], word);
        match checked(&equal_to(Meaning::Defined(law), &params, word), &term) {
            Finding::Fails(at) => {
                assert_eq!(at, point);
                refuted += 1;
            }
            other => assert_eq!(other, Finding::Holds(Verified::Tested), "{term}"),
        }
    }
    assert!(refuted > 50, "{refuted}");
}

#[test]
fn terms_with_one_normal_form_are_equal() {
    let random = &mut Rng::with_seed(11);
    let word = &Domain::Word { bits: 4 };
    let leaves = variables(&[word.clone(), word.clone()]);
    let mut algebra = algebra::Algebra::new(4);
    let atoms = [algebra.unknown(0), algebra.unknown(1)];
    fn normal(term: &Term, algebra: &mut algebra::Algebra, atoms: &[algebra::Normal]) -> algebra::Normal {
        let args: Vec<_> = term.args.iter().map(|arg| normal(arg, algebra, atoms)).collect();
        match &term.function.meaning {
            Meaning::Variable(number) => atoms[*number].clone(),
            Meaning::Constant(value) => algebra.constant(value.as_int().unwrap() as u64),
            _ => algebra.apply(term.function.as_builtin().unwrap().name, &args.iter().collect::<Vec<_>>(), 0),
        }
    }
    let mut known = rustc_hash::FxHashMap::<_, Term>::default();
    let mut equations = 0;
    for round in 0..6000 {
        let term = mixed(random, &leaves, word, 2 + round % 3);
        let first = known.entry(normal(&term, &mut algebra, &atoms)).or_insert_with(|| term.clone());
        for point in
            (0..256).filter(|_| *first != term).map(|number| [(number / 16).into(), (number % 16).into()])
        {
            assert_eq!(term.eval(&point), first.eval(&point), "{term} and {first}");
        }
        equations += usize::from(*first != term);
    }
    assert!(equations > 1000, "{equations}");
}

#[cfg(unix)]
#[test]
fn a_solver_that_is_slow_or_fails_or_lies_about_a_point_proves_nothing() {
    use std::os::unix::fs::PermissionsExt;

    let word = &Domain::Word { bits: 64 };
    let params = [word.clone(), word.clone()];
    let leaves = variables(&params);
    let [quotient, rest] = ["bvudiv", "bvurem"].map(|name| apply(name, leaves.clone(), word));
    // It is the first variable, which only a long proof shows.
    let law = apply("+", vec![apply("*", vec![quotient, leaves[1].clone()], word), rest], word);
    let problem = equal_to(Meaning::Defined(law), &params, word);
    let folder = tempfile::tempdir().unwrap();
    let tested = Finding::Holds(Verified::Tested);
    for (number, (script, expected)) in [
        ("echo unsat", Finding::Holds(Verified::Proved)),
        ("echo unsat; exit 1", tested.clone()),
        ("echo '(error)'; echo unsat", tested.clone()),
        ("echo unknown", tested.clone()),
        ("echo unsat; exec sleep 2", tested.clone()),
        ("echo sat", Finding::FailsOutOfReach),
    ]
    .into_iter()
    .enumerate()
    {
        let program = folder.path().join(format!("solver{number}"));
        std::fs::write(&program, format!("#!/bin/sh\ncat >/dev/null\n{script}\n")).unwrap();
        std::fs::set_permissions(&program, std::fs::Permissions::from_mode(0o755)).unwrap();
        let cancel = &Cancel::new(Arc::default(), None);
        let time = Duration::from_millis(if script.contains("sleep") { 200 } else { 20_000 });
        let means = Means { cancel, sat_work: 0, solver: Some((&Solver::at(program), time)) };
        assert_eq!(
            check(&problem, problem.specification.as_ref().unwrap(), 0, &leaves[0], means),
            expected,
            "{script}"
        );
    }
}
