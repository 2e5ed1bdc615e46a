//! Problems whose answers are known.

use super::{essence, level_sizes, on_disk, search};
use crate::store::faulty::FaultyDisk;
use crate::{Cases, Domain, Effort, Event, Problem, ProblemBuilder, Status, Stop, Value, Weight, WeightFn};

/// Checked 32-bit integers, with these variables, operators and constants.
pub fn integers(
    variables: &[(&str, &[i64])],
    ops: &str,
    constants: std::ops::Range<i64>,
    goal: &[i64],
) -> ProblemBuilder {
    let mut problem = Problem::builder();
    let int = problem.sort("int", Domain::I32);
    variables.iter().for_each(|(name, values)| _ = problem.variable(name, int, values.iter().copied()));
    constants.for_each(|constant| _ = problem.constant(int, constant));
    ops.split(' ').for_each(|op| _ = problem.builtin(op, &[int, int], int).unwrap());
    problem.goal("goal", int, goal.iter().copied());
    problem
}

/// The rows of the report's A1 102.
pub fn ist(goal: &[i64]) -> ProblemBuilder {
    integers(&[("vp", &[1, 2, 3, 4, 5, 6]), ("v1", &[1, 3, 6, 8, 16, 18])], "+ - * / // %", 0..10, goal)
}

fn interleaved(ops: &str, constants: std::ops::Range<i64>) -> ProblemBuilder {
    integers(
        &[("vp", &[1, 2, 3, 4, 5, 6, 7, 8, 9]), ("v1", &[0, 1, 2, 1, 4, 1, 6, 1, 8])],
        ops,
        constants,
        &[1, 2, 1, 4, 1, 6, 1, 8, 1],
    )
}

fn fibonacci() -> Problem {
    let mut problem = integers(&[("vp", &[3, 4]), ("v1", &[3, 5]), ("v2", &[2, 3])], "+ *", 0..3, &[5, 8]);
    problem.problem.operators[..3].iter_mut().for_each(|variable| _ = variable.weight(WeightFn::cost(2)));
    problem.build().unwrap()
}

fn best(outcome: &crate::Outcome) -> (String, u64, Status) {
    let goal = &outcome.goals[0];
    (goal.solutions[0].term.to_string(), goal.solutions[0].weight.0, goal.status)
}

#[test]
fn fibonacci_has_the_reports_levels_and_law() {
    let outcome = search(&fibonacci(), 20).run().unwrap();
    assert_eq!(best(&outcome), ("v1 + v2".into(), 5, Status::Minimal));
    assert_eq!(level_sizes(&outcome), [(1, 3), (2, 3), (3, 2), (4, 6)]);
}

#[test]
fn the_trace_shows_each_list_and_its_new_terms() {
    let (problem, mut lines) = (fibonacci(), Vec::new());
    let observer = |event: Event| {
        lines.extend(if let Event::Trace(line) = event { Some(line.to_owned()) } else { None })
    };
    assert_eq!(search(&problem, 20).trace().observe(observer).run().unwrap().stop, Stop::Solved);
    let trace = lines.join("\n");
    assert!(
        trace.contains("weight 3: <+, 1, 1>\n  1 + 2 = (3, 3)\n  2 + 2 = (4, 4)\nweight 3: <*, 1, 1>\n")
            || trace.contains("  2 + 2 = (4, 4)\n  1 + 2"),
        "{trace}"
    );
    assert!(lines.contains(&"  v1 + v2 = (5, 8)".into()), "{trace}");
}

#[test]
fn remainders_alone_run_out_and_the_goal_is_impossible() {
    let outcome = search(&interleaved("%", 0..10).build().unwrap(), 1000).run().unwrap();
    assert_eq!((outcome.goals[0].status, outcome.stop), (Status::Impossible, Stop::Exhausted));
    assert_eq!(
        outcome.levels.iter().map(|level| level.new).collect::<Vec<_>>(),
        [12, 24, 67, 72, 59, 33, 12, 2, 1]
    );
}

#[test]
fn sums_are_not_regrouped() {
    let outcome = search(&interleaved("+", 0..0).build().unwrap(), 201).census().run().unwrap();
    assert_eq!(level_sizes(&outcome), (1..=101).map(|n| (2 * n - 1, n + 1)).collect::<Vec<_>>());
    assert!(outcome.levels.iter().all(|level| level.again < level.new));
}

#[test]
fn a_full_agenda_discards_and_rebuilds_and_never_rules_out_too_much() {
    let mut problem = integers(&[("x", &[1, 0]), ("y", &[0, 1])], "+", 0..0, &[19, 22]);
    problem.pruning(false);
    let problem = problem.build().unwrap();
    let with_room = |lists, disk: &FaultyDisk| {
        let mut search = on_disk(search(&problem, 200), disk);
        search.overrides.agenda = Some(lists);
        search
    };
    let ample = with_room(45, &FaultyDisk::default()).run().unwrap();
    assert_eq!((best(&ample).1, best(&ample).2), (81, Status::Minimal));
    assert!(ample.notes[0].contains("discarded"), "{:?}", ample.notes);

    // The lists of weight 25 are twelve, and do not fit.
    let disk = FaultyDisk::default();
    let cramped = with_room(11, &disk).run().unwrap();
    assert_eq!((cramped.stop, cramped.goals[0].status), (Stop::Memory, Status::Unknown));
    assert!((22..25).contains(&cramped.goals[0].ruled_out.0), "{cramped:?}");
    let resumed = with_room(10_000, &disk).resume().unwrap();
    assert_eq!((best(&resumed).1, best(&resumed).2), (81, Status::Minimal));
}

#[test]
fn all_boolean_functions_of_three_variables_saturate_their_sort() {
    let mut problem = Problem::builder();
    let bool = problem.sort("bool", Domain::Bool);
    let column = |bits: u32| (0..8).map(move |row| bits >> row & 1 == 1);
    [("a", 0xaa), ("b", 0xcc), ("c", 0xf0)]
        .into_iter()
        .for_each(|(name, bits)| _ = problem.variable(name, bool, column(bits)));
    ["and", "or"].into_iter().for_each(|op| _ = problem.builtin(op, &[bool, bool], bool).unwrap());
    problem.builtin("not", &[bool], bool).unwrap();
    (0..256).for_each(|bits| problem.goal(&bits.to_string(), bool, column(bits)));
    let problem = problem.build().unwrap();
    let census = search(&problem, 1000).census().run().unwrap();
    let last = census.history.weights.last().unwrap();
    assert_eq!(
        (census.stop, census.levels.iter().map(|level| level.new).sum::<u64>()),
        (Stop::Exhausted, 256)
    );
    assert!(last.new > 0, "nothing is built once every vector is known");
    let outcome = search(&problem, 1000).run().unwrap();
    assert!(outcome.goals.iter().all(|goal| goal.status == Status::Minimal));
    for level in &census.levels {
        assert_eq!(
            outcome.goals.iter().filter(|goal| goal.solutions[0].weight.0 == level.weight).count() as u64,
            level.new
        );
    }
}

#[test]
fn the_reports_case_split_is_proved_minimal() {
    let mut problem = ist(&[3, 6, 8, 16, 18, 36]);
    problem.cases(Cases::Idx, WeightFn::cost(1));
    let (term, weight, status) = best(&search(&problem.build().unwrap(), 30).run().unwrap());
    assert!(term.starts_with("idx(vp % 2, ") && term.ends_with(", v1 + 2)"), "{term}");
    assert_eq!((weight, status), (10, Status::Minimal));
}

#[test]
fn a_choice_is_used_where_no_condition_can_tell_the_rows_apart() {
    let mut problem = Problem::builder();
    let (int, bool) = (problem.sort("int", Domain::I8), problem.sort("bool", Domain::Bool));
    problem.variable("x", int, [1, 2]);
    problem.constant(bool, true);
    problem.table("f", &[int], int, [(vec![1.into()], 7.into())]);
    problem.table("g", &[int], int, [(vec![2.into()], 9.into())]);
    problem.goal("y", int, [7, 9]);
    problem.cases(Cases::If, WeightFn::cost(1));
    let (term, weight, status) = best(&search(&problem.build().unwrap(), 30).run().unwrap());
    assert!(term.starts_with("choice(") && term.contains("f(x)") && term.contains("g(x)"), "{term}");
    assert_eq!((weight, status), (7, Status::Minimal));
}

#[test]
fn a_tall_table_is_searched_on_a_few_rows_and_a_rare_row_is_added() {
    let x: Vec<i64> = (0..5000).collect();
    let goal: Vec<_> = x.iter().map(|x| x.max(&1) * 3).collect();
    let outcome = search(&integers(&[("x", &x)], "+ * max", 1..4, &goal).build().unwrap(), 9).run().unwrap();
    assert_eq!((best(&outcome).1, best(&outcome).2), (5, Status::Minimal));
    assert_eq!(outcome.searched_rows, 9);
}

#[test]
fn several_solutions_come_lightest_first_and_none_contains_another() {
    let problem = integers(&[("x", &[1, 2, 3])], "+ - *", 0..4, &[2, 4, 6]).build().unwrap();
    let outcome = search(&problem, 9).count(6).run().unwrap();
    let found: Vec<_> =
        outcome.goals[0].solutions.iter().map(|found| (found.weight.0, found.term.to_string())).collect();
    assert_eq!(found[..2], [(3, "x + x".into()), (3, "x * 2".into())]);
    assert!(found.len() == 6 && found.is_sorted_by_key(|found| found.0) && found[2].0 == 5, "{found:?}");
    let fits = |term: &crate::Term| problem.first_miss(term, 0).is_none();
    assert!(
        outcome.goals[0]
            .solutions
            .iter()
            .all(|found| fits(&found.term) && !found.term.nodes().skip(1).any(fits))
    );
}

#[test]
fn a_first_term_can_be_proved_by_a_resume() {
    let problem = ist(&[280, 400, 520, 520, 520, 640]).build().unwrap();
    let disk = FaultyDisk::default();
    let first = on_disk(search(&problem, 20).effort(Effort::First), &disk).run().unwrap();
    assert!(first.stop == Stop::Solved && best(&first).1 >= 13);
    let proved = on_disk(search(&problem, 20), &disk).resume().unwrap();
    assert_eq!((best(&proved).1, best(&proved).2), (13, Status::Minimal));
}

#[test]
fn an_operator_in_rust_resumes_from_its_program() {
    let mut problem = integers(&[("x", &[3, 7, 8])], "+", 1..2, &[6, 11, 10]);
    let int = crate::Sort(0);
    problem.native("ones", &[int], int, |args| Some(Value::from(args[0].as_int()?.count_ones())));
    let (problem, disk) = (problem.build().unwrap(), FaultyDisk::default());
    assert_eq!(on_disk(search(&problem, 3), &disk).run().unwrap().goals[0].ruled_out, Weight(3));
    let resumed = on_disk(search(&problem, 9), &disk).resume().unwrap();
    assert_eq!(best(&resumed).1, 6);
    let again = on_disk(search(&problem, 9), &disk).resume().unwrap();
    assert_eq!(essence(&again), essence(&resumed));
    assert_eq!(again.goals[0].solutions[0].term.eval(&[15.into()]), Some(20.into()));
}

#[test]
fn false_claims_and_bad_weights_are_refused_with_their_cause() {
    let refusal = |change: fn(&mut crate::Operator)| {
        let mut problem = integers(&[("x", &[1])], "-", 0..0, &[1]);
        change(&mut problem.problem.operators[1]);
        problem.build().unwrap_err().to_string()
    };
    assert!(refusal(|op| _ = op.commutative()).contains("not commutative: -(0, 1) is -1, but -(1, 0) is 1"));
    assert!(refusal(|op| _ = op.associative()).contains("not associative"));
    assert!(refusal(|op| _ = op.idempotent()).contains("not idempotent: -(1, 1) is 0"));
    assert!(refusal(|op| _ = op.weight(WeightFn::max(0))).contains("not strictly increasing"));
    assert!(refusal(|op| _ = op.weight(WeightFn::sum(1, [1, 0]))).contains("not strictly increasing"));
    assert!(
        refusal(|op| _ = op.weight(WeightFn::native(|args| Weight(1000 - args[0].0))))
            .contains("not monotonic")
    );
}

#[test]
fn an_interrupt_ends_a_search_for_thousands_of_goals() {
    let mut problem = ist(&[0; 6]);
    (0..20_000).for_each(|n| problem.goal("g", crate::Sort(0), [977, 131, -583, 2111, n, -1493]));
    let (problem, flag) =
        (problem.build().unwrap(), std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false)));
    let raise = |event: Event| {
        if matches!(event, Event::Progress(progress) if progress.weight >= Weight(9)) {
            flag.store(true, std::sync::atomic::Ordering::Relaxed);
        }
    };
    assert_eq!(
        search(&problem, 99).interrupt(flag.clone()).observe(raise).run().unwrap().stop,
        Stop::Interrupt
    );
}
