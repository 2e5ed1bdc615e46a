//! `egen table` and `egen eval`.

use serde_json::{Value, json};

use crate::{Ran, egen, egen_with};

const SQUARES: &str = "data/squares.csv";

fn table(input: &str, options: &str) -> Ran {
    egen_with(&[vec!["table", "-"], options.split_whitespace().collect()].concat(), input)
}

/// The status, weight and `ruled_out` of the first goal, the stop, and the exit code.
fn summary(ran: &Ran) -> Value {
    let json = ran.json();
    let goal = &json["goals"][0];
    json!([goal["status"], goal["weight"], goal["ruled_out"], json["stop"], ran.code])
}

#[test]
fn the_result_says_what_minimal_is_relative_to() {
    let ran = egen(&[
        "table", SQUARES, "--ops", "+,*", "--cost", "var=2", "--redex", "* . +", "--range", "0..99",
        "--prove",
    ]);
    assert_eq!(
        ran.out,
        "y = x * x + 1\n  minimal: weight 7, and no lighter term fits\n  \
         well supported: a law of 10 bits gives 6 rows worth 31 bits\namong terms with operators + *; \
         constants 0..9; values 0..99; weight by size with var=2; free of the redexes `* . +`\n"
    );
}

#[test]
fn each_way_to_end_has_its_status_and_exit_code() {
    let input = "x,y\n1,2\n2,5\n3,10\n4,17\n";
    for (options, expected) in [
        ("--prove", json!(["minimal", 5, 4, "solved", 0])),
        ("--weight height --prove", json!(["minimal", 3, 2, "solved", 0])),
        ("--max-weight 4", json!(["unknown", null, 4, "max-weight", 1])),
    ] {
        assert_eq!(summary(&table(input, &format!("--json {options}"))), expected, "{options}");
    }
    let ran = table(input, "--json --ops % --consts 0..3");
    assert_eq!(
        (&ran.json()["goals"][0]["status"], &ran.json()["stop"], ran.code),
        (&json!("impossible"), &json!("exhausted"), 1)
    );
}

#[test]
fn a_census_counts_the_levels_with_and_without_pruning() {
    for pruning in ["exact", "none"] {
        let ran = table(
            "a,b,y\n1,0,0\n0,1,0\n",
            &format!("--census --max-weight 7 --ops + --consts none --json --pruning {pruning}"),
        );
        let levels: Vec<_> = ran.json()["levels"]
            .as_array()
            .unwrap()
            .iter()
            .map(|level| json!([level["weight"], level["new"]]))
            .collect();
        assert_eq!((json!(levels), ran.code), (json!([[1, 2], [3, 3], [5, 4], [7, 5]]), 0));
    }
}

#[test]
fn count_gives_several_solutions_that_all_evaluate_to_the_goal() {
    let json = egen(&["table", SQUARES, "--count", "3", "--max-weight", "9", "--json"]).json();
    let solutions = json["goals"][0]["solutions"].as_array().unwrap();
    assert_eq!(solutions.len(), 3);
    for solution in solutions {
        assert_eq!(
            egen(&["eval", solution["term"].as_str().unwrap(), SQUARES]).out,
            "2\n5\n10\n17\n26\n37\n"
        );
    }
}

#[test]
fn contradictory_rows_are_named_by_their_lines() {
    let ran = table("x,y\n1,2\n\n3,4\n1,5\n", "--json");
    assert!(
        ran.err.contains("lines 2 and 5 contradict each other") && ran.err.lines().count() == 1,
        "{ran:?}"
    );
    assert_eq!((&ran.json()["goals"][0]["status"], ran.code), (&json!("impossible"), 1));
}

#[test]
fn emitted_code_is_alone_on_standard_output() {
    let ran = table("unit price,class\n-7,-3\n5,2\n-1,0\n", "--ops // --emit python");
    assert!(
        ran.out.starts_with("def egen_quot")
            && ran.out.ends_with("def class_(unit_price):\n    return egen_quot(unit_price, 2)\n"),
        "{ran:?}"
    );
    assert!(ran.err.contains("class = `unit price` // 2"));
}

#[test]
fn names_and_strings_cannot_steer_a_terminal() {
    let input = "a\x1b[2J,b\u{9b}\n\x1b1,\x1b1\n\u{9b}2,\u{9b}2\n";
    for options in ["", "--json", "--emit python", "--emit rust", "--emit smt2", "--goal none", "--trace"] {
        let ran = table(input, options);
        assert!(!(ran.out.clone() + &ran.err).contains(['\x1b', '\u{9b}']), "{ran:?}");
    }
    assert_eq!(table(input, "--json").json()["goals"][0]["name"], "b\u{9b}");
}

#[test]
fn eval_gives_each_rows_value_or_undefined() {
    let input = "x,s\n-7,é\n0,\"\"\n";
    assert_eq!(egen_with(&["eval", "-14 // x + x % 2", "-"], input).out, "1\nundefined\n");
    let ran = egen_with(&["eval", "if(x < 0, concat(s, '!'), s)", "-", "--json"], input);
    assert_eq!(ran.json()["values"], json!(["é!", ""]));
    egen_with(&["eval", "x + z", "-"], input).refused("the term:1:5: there is no variable \"z\"");
}

#[test]
fn bad_options_are_refused_with_the_way_out() {
    for (options, words) in [
        ("--goal Y", "did you mean \"y\"?"),
        ("--ops +,mni", "did you mean \"min\"?"),
        ("--cost min=2", "not in use"),
        ("--type i8", "standard input:3: column \"y\": 300 is outside i8"),
        ("--type u16 --range 0..9", "wraps around"),
        ("--range 0..400 --consts -1", "the constant -1 is outside 0..400"),
        ("--memory 1MiB", "64"),
        ("--disk 1GiB", "give --dir"),
        ("--timeout soon", "write a time"),
    ] {
        table("x,y\n1,2\n2,300\n", options).refused(words);
    }
    egen(&["table", "data/none.csv"]).refused("no such file");
}

#[test]
fn a_census_ignores_a_goal_that_is_outside_the_range() {
    let table = "vp,v1,goal\n1,1,977\n2,3,131\n3,6,-583\n4,8,2111\n5,16,349\n6,18,-1493\n";
    let census =
        egen_with(&["table", "-", "--range", "0..120", "--census", "--max-weight", "5", "--json"], table);
    assert_eq!(census.json()["levels"][2]["new"], 2957);
    egen_with(&["table", "-", "--range", "0..120"], table).refused("977 is outside 0..120");
}
