use super::*;
use crate::input::mutated;
use crate::input::scope::Scope;
use crate::problem::Weight;
use crate::theory::Value;

fn posed(text: &str) -> Result<Problem> {
    let path = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/data/t.toml"));
    Ok(read(&Source::new("t", text), path, &Language::default(), Room::default())?.problem)
}

/// The values of each variable, then of each goal.
fn columns(text: &str) -> String {
    let problem = posed(text).unwrap();
    let column = |values: &Vec<Value>| values.iter().map(Value::to_string).collect::<Vec<_>>().join(" ");
    let goals = problem.goals.iter().map(|goal| &goal.values);
    problem.inputs.iter().chain(goals).map(column).collect::<Vec<_>>().join(" | ")
}

#[test]
fn rows_come_from_each_kind_of_source() {
    for (text, expected) in [
        (
            "variables.x = [1, 0x10, 3.0, '−1 000']\ngoals.y = { expr = 'x + 1' }",
            "1 16 3 -1000 | 2 17 4 -999",
        ),
        ("variables.x = { sort = 'u64', values = [0xffff_ffff_ffff_ffff] }", "18446744073709551615"),
        (
            "rows = 'all'\nvariables.p = 'bool'\nvariables.n.values = '1..2'",
            "false false true true | 1 2 1 2",
        ),
        ("rows = { sequence = [2, 3, 5, 8], history = 2, offset = 1 }", "3 4 | 3 5 | 2 3 | 5 8"),
        ("rows = { sequence = ['a', 'ab', 'abb'], given = 2 }", r#"2 | "ab" | "abb""#),
        ("rows.sequence = '0 1; 4 9'", "2 3 | 1 4 | 0 1 | 4 9"),
        ("variables.x\u{a0}= [−1,\u{a0}−2]\ngoals.y = ['−', 'a']", "-1 -2 | \"−\" \"a\""),
        ("rows.table = 'squares.csv'\ngoals.x = 'u8'", "2 5 10 17 26 37 | 1 2 3 4 5 6"),
        (
            "rows = 'all'\nvariables.p = '0..1'\ngoals.f = { sort = '0..1', all = true }",
            "0 1 | 0 0 | 1 0 | 0 1 | 1 1",
        ),
        // The first outputs of SplitMix64 from seed 0, which no release may change.
        ("rows.sample = 2\nvariables.x = 'u64'", "16294208416658607535 7960286522194355700"),
    ] {
        assert_eq!(columns(text), expected, "{text}");
    }
}

#[test]
fn a_definition_computes_past_its_sorts_range_and_checks_only_its_result() {
    let text = "sorts.d = '0..9'\n\
                operators.wrap = { args = ['d', 'd'], result = 'd', expr = 'a * b % 10' }\n\
                operators.next = { args = ['d'], result = 'd', expr = 'wrap(a, a) + 1' }";
    let problem = posed(text).unwrap();
    let next = |n: i32| problem.operators[1].function.apply(&[n.into()]);
    assert_eq!([next(8), next(7)], [Some(5.into()), None]);
}

#[test]
fn given_options_override_the_files() {
    let source = Source::new(
        "t",
        "ops = '+,*'\ncosts.var = 3\noperators.'+'.weight.coefficients = [1, 2]\nvariables.x = [1]",
    );
    let weights = |given: &Language| {
        let problem = read(&source, Path::new(""), given, Room::default()).unwrap().problem;
        problem
            .operators
            .iter()
            .map(|op| op.weight.apply(&vec![Weight(1); op.args.len()]).0)
            .collect::<Vec<_>>()
    };
    assert_eq!(weights(&Language::default()), [3, 4, 3]);
    assert_eq!(weights(&Language::default().ops("+").unwrap().cost("var", 2).cost("+", 9)), [2, 11]);
}

#[test]
fn the_usual_operators_are_there_unless_the_file_declares_its_own() {
    let scope = |text| Scope::of(&posed(text).unwrap()).to_string();
    assert_eq!(
        scope("variables.x = [1]"),
        "operators + - * / // %; constants 0..9; values i32; weight by size"
    );
    assert_eq!(
        scope(
            "variables.x = [9999999]\noperators.least = { builtin = 'min', args = ['int', 'int'], result = 'int', weight = 2 }"
        ),
        "operators least; constants none; values i64; weight by size with least=2"
    );
}

#[test]
fn a_fault_is_refused_with_its_place_and_cause() {
    let operator = |rest| format!("[operators.f]\nargs = ['0..2', '0..2']\nresult = '0..2'\n{rest}");
    for (text, expected) in [
        ("format = 2\nfuture = 1".into(), "t:1:10: this egen reads format 1 only"),
        ("\nwieght = 'size'".into(), "t:2:1: unknown key \"wieght\"; did you mean \"weight\"?"),
        ("ops = ['+', 'mni']".into(), "t:1:13: there is no operator \"mni\"; did you mean \"min\"?"),
        ("ops = [".into(), "t:1:8: "),
        ("variables.x = [1, 2.5]".into(), "t:1:19: \"2.5\" is a fraction"),
        ("variables.x = [1, true]".into(), "t:1:19: expected a whole number"),
        ("variables.x = [1, 2]\ngoals.y = [1]".into(), "t:2:11: goal y: it has 1 values for 2 rows"),
        (
            "sorts.c = ['red', 'blue']\nvariables.x = ['red', 'bleu']".into(),
            "t:2:23: \"bleu\" is no value of the sort \"c\"; did",
        ),
        (
            "sorts.colour = ['red']\nvariables.x = 'color'".into(),
            "t:2:15: there is no sort \"color\"; did you mean",
        ),
        ("variables.x = [1]\nredexes = ['* . ++']".into(), "t:2:17: there is no symbol \"++\""),
        ("variables.x = [1]\nredexes = ['*  +']".into(), "t:2:12: redex \"* +\": * has 2 operands"),
        (
            "variables.x = [0]\ngoals.y.expr = '1 // x'".into(),
            "t:2:16: this is undefined on row 1, where x = 0",
        ),
        ("rows = 'all'\nvariables.x = 'u64'".into(), "t:1:8: there are over 10000000 combinations"),
        (
            "rows = 'all'\nvariables.x = 'u8'\ngoals.f = { sort = 'bool', all = true }".into(),
            "t:3:11: there are over 100000 goals",
        ),
        (operator("expr = 'a + z'"), "t:4:13: there is no variable \"z\""),
        (operator("expr = 'f(a, b)'"), "t:4:9: there is no operator \"f\""),
        (
            operator("expr = 'a'\nlaws = ['commutative']"),
            "t:1:1: operator f: it is not commutative: f(0, 1) is 0, but f(1, 0) is 1",
        ),
        (
            operator("expr = 'a'\nweight.coefficients = [1, 0]"),
            "t:1:1: operator f: its weight function is refused",
        ),
        (operator("table = [[0, 0, 3]]"), "t:4:17: 3 is outside 0..2"),
        (operator("table = [[0, 0, 1], [0, 0, 2]]"), "t:1:1: operator f: (0, 0) gives both 1 and 2"),
    ] {
        let message = posed(&text).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{text}\n{message}");
    }
}

#[test]
fn definitions_that_double_at_each_step_meet_a_limit() {
    let step = |n: usize| {
        format!("operators.f{} = {{ args = 'u8', result = 'u8', expr = 'f{n}(f{n}(a))' }}\n", n + 1)
    };
    let text = "operators.f0 = { args = 'u8', result = 'u8', expr = '~a' }\n".to_owned()
        + &(0..60).map(step).collect::<String>();
    assert!(posed(&text).unwrap_err().to_string().contains("over 1000 nodes"));
}

#[test]
fn damaged_files_are_refused_without_a_panic() {
    let samples = [
        include_str!("../../../data/hands.toml"),
        include_str!("../../../data/nand.toml"),
        include_str!("../../../data/times-ten.toml"),
        include_str!("../../../data/clock.toml"),
        include_str!("../../../data/logins.toml"),
        include_str!("../../../data/pell.toml"),
        include_str!("../../../data/boolean-functions.toml"),
    ];
    let refusals: Vec<_> = mutated(&samples, 3000).filter_map(|text| posed(&text).err()).collect();
    assert!(
        refusals.len() > 1000
            && refusals.iter().all(|error| matches!(error, Error::Invalid(_) | Error::Io { .. }))
    );
}
