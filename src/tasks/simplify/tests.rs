//! Simplified expressions, against their inputs on every point and against a search through all terms.

use fastrand::Rng;

use super::bitwise::{Formulas, OPERANDS, Shape, Truth};
use super::linear::Sums;
use super::{Simplification, Simplified};
use crate::input::fuzz_rounds;
use crate::{Domain, Effort, Language, Status, Value, Verified, Weight};

fn simplified(text: &str, language: &Language) -> Simplified {
    let expression = Simplification::parse(text, language).unwrap();
    expression.run(expression.search().threads(1)).unwrap()
}

fn random_expression(random: &mut Rng, depth: u32, operators: &[&str]) -> String {
    let part = |random: &mut Rng| random_expression(random, depth - 1, operators);
    match random.u8(..8) {
        choice if depth == 0 || choice == 0 => ["x", "y", "x", "y", "1", "3", "-2"][random.usize(..7)].into(),
        1 => format!("{}({})", ["~", "-"][random.usize(..2)], part(random)),
        _ => format!("({} {} {})", part(random), operators[random.usize(..operators.len())], part(random)),
    }
}

#[test]
fn a_result_equals_its_expression_wherever_that_is_defined_and_is_never_heavier() {
    let random = &mut Rng::with_seed(19);
    let operators = ["+", "-", "*", "&", "|", "^", "+", "&", "<<", ">>", "//", "%"];
    let mut gains = 0;
    for round in 0..fuzz_rounds(60) {
        let domain = [Domain::Word { bits: 4 }, Domain::Word { bits: 5 }, Domain::Int { min: -9, max: 9 }]
            [round % 3]
            .clone();
        let used = &operators[..random.usize(6..=operators.len())];
        let text = format!("{} + (x ^ y)", random_expression(random, 4, used));
        let Ok(expression) = Simplification::parse(&text, &Language::default().numbers(domain.clone()))
        else {
            continue;
        };
        let Simplified { outcome, input_weight, .. } =
            expression.run(expression.search().threads(1).max_weight(Weight(4))).unwrap();
        let (best, (min, max)) = (&outcome.goals[0].solutions[0], domain.bounds().unwrap());
        for point in (min..=max).flat_map(|x| (min..=max).map(move |y| [x, y].map(Value::Int))) {
            let wanted = expression.expression.term.eval(&point);
            assert!(
                wanted.is_none() || wanted == best.term.eval(&point),
                "{text} is not {} at {point:?}",
                best.term
            );
        }
        assert!(best.weight <= input_weight && best.weight.0 == best.term.nodes().count() as u64, "{text}");
        assert!(outcome.goals[0].verified.is_some_and(Verified::is_certain), "{text}");
        gains += usize::from(best.weight < input_weight);
    }
    assert!(gains > 25, "{gains}");
}

#[test]
fn a_minimal_result_is_as_light_as_that_of_a_search_on_all_inputs() {
    let random = &mut Rng::with_seed(20);
    let language =
        Language::default().numbers(Domain::Word { bits: 3 }).ops("+,-,&,^,~").unwrap().consts([1]);
    let mut proofs = 0;
    for _ in 0..fuzz_rounds(25) {
        let text = format!("{} ^ (x & y)", random_expression(random, 2, &["+", "-", "&", "^"]));
        let expression = Simplification::parse(&text, &language).unwrap();
        let goal = expression
            .run(expression.search().threads(1).effort(Effort::Prove))
            .unwrap()
            .outcome
            .goals
            .remove(0);
        let term = &expression.expression.term;
        let points: Vec<_> = expression.expression.specification(term).all_points(64).unwrap().collect();
        let whole = expression.expression.problem(&[("f", term)], &points, None).unwrap();
        let least = crate::Search::new(&whole)
            .threads(1)
            .effort(Effort::Prove)
            .run()
            .unwrap()
            .goals
            .remove(0)
            .solutions
            .remove(0)
            .weight;
        assert!(
            goal.ruled_out < least && (goal.status != Status::Minimal || goal.solutions[0].weight == least),
            "{text}"
        );
        proofs += usize::from(goal.status == Status::Minimal);
    }
    assert!(proofs > 12, "{proofs}");
}

#[test]
fn a_difference_on_one_input_is_kept() {
    let result =
        simplified("if(x * 3 == 81985529216486895, y + 1, y) + (x & y) + (x | y) - x", &Language::default());
    let term = &result.outcome.goals[0].solutions[0].term;
    let at = |x: u64| term.eval(&[x.into(), 10.into()]);
    assert_eq!((at(81_985_529_216_486_895 / 3), at(5)), (Some(21.into()), Some(20.into())), "{term}");
    assert!(result.outcome.goals[0].solutions[0].weight < result.input_weight);
}

#[test]
fn expressions_of_ten_thousand_nodes_are_simplified_however_deep_they_are() {
    let nested = (0..2500).fold("x".to_owned(), |inner, _| format!("(({inner} ^ y) + 0)"));
    let chain = "x".to_owned() + &" + (x | y) - (x & y) - (x ^ y)".repeat(850);
    for text in [nested, chain] {
        let Simplified { outcome, text, input_weight } = simplified(&text, &Language::default());
        assert!(input_weight >= Weight(10_000));
        assert_eq!((&*text, outcome.goals[0].verified), ("x", Some(Verified::Proved)));
    }
}

fn table_of(formulas: &mut Formulas, truth: Truth) -> Truth {
    match formulas.get(truth).0 {
        Shape::Operand(operand) => OPERANDS[operand],
        Shape::Not(inner) => !table_of(formulas, inner),
        Shape::Binary("&", a, b) => table_of(formulas, a) & table_of(formulas, b),
        Shape::Binary("|", a, b) => table_of(formulas, a) | table_of(formulas, b),
        Shape::Binary(_, a, b) => table_of(formulas, a) ^ table_of(formulas, b),
    }
}

#[test]
fn each_formula_has_its_table_and_each_sum_its_signature() {
    let (random, sums) = (&mut Rng::with_seed(21), &mut Sums::new(8));
    for _ in 0..fuzz_rounds(60) {
        let truth = random.u64(1..u64::MAX);
        assert_eq!(table_of(&mut sums.formulas, truth), truth);
        let signature: Vec<_> =
            (0..1 << random.u8(1..=6)).map(|_| [0, 1, 255, 7][random.usize(..4)]).collect();
        let sum = sums.get(&signature);
        let at = |index: usize| {
            sum.multiples.iter().map(|(factor, truth)| factor * (truth >> index & 1)).sum::<u64>() % 256
        };
        assert_eq!((0..signature.len()).map(at).collect::<Vec<_>>(), signature);
    }
}
