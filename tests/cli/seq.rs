//! `egen seq`.

use serde_json::{Value, json};

use crate::{Ran, egen, egen_with};

/// Runs with a time limit that no machine meets, so that only weights end a search.
fn run(terms: &str, options: &str) -> Ran {
    let args = ["seq", terms, "--json", "--timeout", "1h"].into_iter().chain(options.split_whitespace());
    egen(&args.collect::<Vec<_>>())
}

#[track_caller]
fn seq(terms: &str, options: &str) -> Value {
    let ran = run(terms, options);
    assert_eq!(ran.code, 0, "{ran:?}");
    ran.json()
}

/// The status, term and weight.
fn goal(result: &Value) -> Value {
    json!(["status", "term", "weight"].map(|field| &result["goals"][0][field]))
}

#[test]
fn the_semicolon_form_builds_the_levels_of_the_report() {
    let result = seq("1 2 3; 5 8", "--history 2 --ops +,* --consts 0..2 --cost var=2 --prove --trace");
    assert_eq!(goal(&result), json!(["minimal", "v1 + v2", 5]));
    let census =
        seq("1 2 3; 5 8", "--history 2 --ops +,* --consts 0..2 --cost var=2 --census --max-weight 4");
    let counts: Vec<_> = census["levels"].as_array().unwrap().iter().map(|level| &level["new"]).collect();
    assert_eq!(counts, [3, 3, 2, 6]);
}

#[test]
fn positions_count_over_the_whole_sequence_from_the_offset() {
    let result = seq("0 1; 4 9 16", "--next 2");
    assert_eq!((goal(&result), &result["next"]), (json!(["minimal", "vp * vp", 3]), &json!([25, 36])));
    let result = seq("9 4 1 0 1 4", "--offset -3 --history 0 --next 1");
    assert_eq!((goal(&result), &result["next"]), (json!(["minimal", "vp * vp", 3]), &json!([9])));
}

#[test]
fn the_history_is_chosen_and_the_text_says_how_far_to_trust_the_law() {
    let ran = egen(&["seq", "2", "3", "5", "8", "13", "21", "34", "55", "--timeout", "1h"]);
    for words in ["y = v1 + v2\n", "minimal", "from term 3 of 8", "well supported", "next: 89, 144, 233"] {
        assert!(ran.out.contains(words), "{words}: {ran:?}");
    }
}

#[test]
fn a_law_of_five_arbitrary_numbers_is_called_a_coincidence() {
    for terms in ["17 4 29 11 8", "17; 4 29 11 8"] {
        assert_eq!(seq(terms, "")["support"]["verdict"], "coincidence", "{terms}");
    }
}

#[test]
fn no_law_is_a_result_with_exit_code_1() {
    let ran = run("83 14 59 26 53 58 97 93 23 84 62 64 33", "--max-weight 5");
    assert_eq!(
        (ran.code, goal(&ran.json()), &ran.json()["next"]),
        (1, json!(["unknown", null, null]), &json!([]))
    );
}

#[test]
fn an_exact_fit_is_only_found_and_names_its_foreign_constants() {
    for terms in ["5 1042 2079 3116 4153 5190", "5; 1042 2079 3116 4153 5190"] {
        let result = seq(terms, "--next 1");
        assert_eq!((goal(&result), &result["next"]), (json!(["found", "v1 + 1037", 3]), &json!([6227])));
        assert!(result["notes"].to_string().contains("outside the given ones: 1037"), "{result}");
    }
}

#[test]
fn a_fit_keeps_to_the_given_operators() {
    let result = seq("1 3 9 27 81 243 729", "--ops + --consts none --next 1");
    assert_eq!((&goal(&result)[2], &result["next"]), (&json!(5), &json!([2187])));
}

#[test]
fn large_terms_check_the_law_and_continue_it_exactly() {
    let squares = "3 9 81 6561 43046721 1853020188851841 3433683820292512484657849089281";
    let next = "\"next\":[11790184577738583171520872861412518665678211592275841109096961]";
    for options in ["--next 1", "--next 1 --history 1"] {
        let ran = run(squares, options);
        assert!(ran.out.contains("\"v1 * v1\"") && ran.out.contains(next), "{ran:?}");
    }
    let ran = run(&squares.replace("089281", "089282"), "--history 1");
    assert!(ran.code == 1 && ran.err.contains("not the larger one at vp = 6"), "{ran:?}");
    let all_large: Vec<_> = (70..76).map(|power| (1u128 << power).to_string()).collect();
    assert!(run(&all_large.join(" "), "--next 1").out.contains(&format!("[{}]", 1u128 << 76)));
}

#[test]
fn the_next_terms_end_where_the_law_is_undefined() {
    let ran = run("; 60 30 20 15", "--offset 1 --consts 60 --ops / --next 5");
    assert_eq!(ran.json()["next"], json!([12, 10]));
    assert!(ran.err.contains("end at vp = 7"), "{ran:?}");
}

#[test]
fn words_wrap_in_the_next_terms() {
    assert_eq!(seq("3 6 12 24 48 96", "--type u8 --next 3")["next"], json!([192, 128, 0]));
}

#[test]
fn a_sequence_may_start_with_a_negative_number() {
    for terms in [&["-9 -6 -3 0 3"][..], &["-9,-6,-3,0,3"], &["-9", "-6", "-3", "0", "3"]] {
        let ran = egen(&[&["seq", "--timeout", "1h"], terms, &["--next", "2", "--json"]].concat());
        assert_eq!(ran.json()["next"], json!([6, 9]), "{terms:?}");
    }
}

#[test]
fn many_sequences_on_standard_input_give_a_line_of_json_each() {
    let input = "\u{feff}# stripped\r\nA000079 ,1,2,4,8,16,32,64,\r\nA000290 ,0,1,4,9,16,25,36,\r\n";
    let ran = egen_with(&["seq", "-", "--json", "--next", "1", "--timeout", "1h"], input);
    let results = ran.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let results: Vec<_> = results.map(|result| json!([result["name"], result["next"]])).collect();
    assert_eq!(results, [json!(["A000079", [128]]), json!(["A000290", [49]])]);
}

#[test]
fn a_resumed_run_still_continues_the_sequence() {
    let folder = tempfile::tempdir().unwrap();
    let dir = folder.path().join("run");
    let dir = dir.to_str().unwrap();
    let stopped = egen(&[
        "seq",
        "2; 5 7 8 8",
        "--offset",
        "3",
        "--next",
        "2",
        "--prove",
        "--dir",
        dir,
        "--max-weight",
        "1",
    ]);
    assert_eq!(stopped.code, 1, "{stopped:?}");
    let resumed = egen(&["resume", dir, "--max-weight", "9", "--json"]).json();
    assert_eq!((&resumed["goals"][0]["status"], &resumed["next"]), (&json!("minimal"), &json!([7, 5])));
}

#[test]
fn bad_usage_is_refused_with_the_way_out() {
    run("1; 2 3", "--history 2").refused("before the semicolon");
    run("1 2 3", "--history 3").refused("leaves none of the 3 terms");
    run("7", "").refused("at least two terms");
    run("1 2 three", "").refused("1:5: \"three\" is not a number");
    run("missing.txt", "").refused("no such file");
    run("--nxt", "").refused("no option --nxt");
    run("300; 400 500", "--type i8").refused("widen the type");
    run("1 2 3\n4 5 6", "--dir unused").refused("there are 2 sequences");
}

#[test]
fn every_example_gives_the_result_that_the_manual_states() {
    let examples = [
        ("catalan.txt", "", json!([208_012, 742_900])),
        ("collatz.txt", "", json!([4, 2])),
        ("fibonacci.txt", "", json!([89, 144])),
        ("interleaved.txt", "", json!([10, 1])),
        ("ist-a1-102.txt", "--cases idx --prove", json!([38, 76])),
        ("ist-a1-103.txt", "--prove", json!([5, 3])),
    ];
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/data/sequences");
    assert_eq!(std::fs::read_dir(folder).unwrap().count(), examples.len());
    let manual = include_str!("../../docs/sequences.md");
    for (file, options, next) in examples {
        let result = seq(&format!("{folder}/{file}"), &format!("{options} --next 2"));
        assert_eq!(result["next"], next, "{file}");
        let term = result["goals"][0]["term"].as_str().unwrap();
        assert!(manual.lines().any(|line| line.contains(file) && line.contains(term)), "{file}: {term}");
    }
}
