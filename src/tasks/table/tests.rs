//! The verdicts on noise and on planted laws, and the forms in which tables come.

use std::time::Duration;

use fastrand::Rng;

use super::*;
use crate::Verdict;

fn laws(text: &str, language: Language) -> TableLaws {
    let search = TableSearch::new(Table::parse(text).unwrap()).language(language);
    search.timeout(Duration::from_millis(200)).threads(1).run().unwrap()
}

fn verdict(rows: impl Iterator<Item = [i64; 3]>) -> Option<Verdict> {
    let text: String = rows.map(|[a, b, y]| format!("{a},{b},{y}\n")).collect();
    let laws = laws(&format!("a,b,y\n{text}"), Language::default().any_consts());
    laws.goals[0].support.map(|support| support.verdict)
}

#[test]
fn a_chance_fit_is_not_well_supported_and_a_planted_law_is() {
    let random = &mut Rng::with_seed(3);
    let mut fits = 0;
    for round in 0..24 {
        let top = [1, 9, 99][round % 3];
        let noise =
            verdict((0..3 + round % 4).map(|_| [random.i64(0..50), random.i64(0..50), random.i64(0..=top)]));
        assert_ne!(noise, Some(Verdict::WellSupported), "round {round}");
        fits += usize::from(noise.is_some());
    }
    assert!(fits > 8, "only {fits} tables of noise had a term");
    let planted: [fn(i64, i64) -> i64; 3] = [|a, _| a % 2, |a, b| a * 37 - b, |a, b| a * b / 7];
    for law in planted {
        let rows = (0..30).map(|_| [random.i64(0..50), random.i64(0..50)]).map(|[a, b]| [a, b, law(a, b)]);
        assert_eq!(verdict(rows), Some(Verdict::WellSupported));
    }
}

#[test]
fn a_question_of_one_goal_keeps_its_row_for_the_other() {
    let table = Table::parse("x,a,b\n1,2,1\n2,?,4\n3,6,?\n5,?,?\n7,14,49").unwrap();
    let laws = TableSearch::new(table).goals(["a", "b"]).widen(Widen::Never).run().unwrap();
    let predicted = |goal: &TableGoal| {
        goal.predictions.iter().map(|p| (p.row, p.line, p.value.clone().unwrap())).collect::<Vec<_>>()
    };
    assert_eq!(predicted(&laws.goals[0]), [(2, 3, 4.into()), (4, 5, 10.into())]);
    assert_eq!(predicted(&laws.goals[1]), [(3, 4, 9.into()), (4, 5, 25.into())]);
    assert_eq!(laws.goals[1].support.unwrap().explained, 3);
}

#[test]
fn among_equally_light_terms_one_without_an_accidental_length_wins() {
    let language = Language::default().ops("substring,tail").unwrap().consts(0..=9);
    let laws = laws("s,y\nxyzab,ab\nuvwcdef,cdef\nrstg,g", language);
    assert_eq!(laws.outcome.goals[0].solutions[0].term.to_string(), "tail(tail(tail(s)))");
}
