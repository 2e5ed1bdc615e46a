//! No row and no term is dropped or changed without a word.

use serde_json::json;

use crate::{Ran, egen, egen_with};

fn case(command: &str, file: &str, options: &str) -> Ran {
    let path = format!("tests/fixtures/cases/{file}");
    egen(&[vec![command, &path], options.split_whitespace().collect()].concat())
}

#[test]
fn a_row_that_starts_like_a_fence_is_read() {
    assert_eq!(case("table", "fence.csv", "--json --max-weight 1").json()["rows"], 3);
}

#[test]
fn a_gap_in_a_sequence_is_named() {
    case("seq", "seq-gap.csv", "").refused("seq-gap.csv:5:1: a term is missing");
    egen(&["seq", "1", "4", "", "16"]).refused("argument 3 is empty");
}

#[test]
fn a_trimmed_text_cell_gets_a_note() {
    let ran = case("table", "blank.csv", "--max-weight 1");
    assert!(ran.err.contains("blank.csv:3: the blanks around a text cell are dropped"), "{ran:?}");
}

#[test]
fn negative_cells_are_words_in_twos_complement() {
    let path = "tests/fixtures/cases/signed-words.csv";
    let ran = egen(&["eval", "x", path, "--type", "u32"]);
    assert!(ran.out.starts_with("0\n1\n4294967295\n2147483648\n2147483647\n"), "{ran:?}");
    let ran = case("table", "signed-words.csv", "--type u32 --ops min,neg --json");
    assert_eq!(ran.json()["goals"][0]["weight"], 4);
    assert!(ran.err.contains("two's complement, so -1 is the u32 4294967295"), "{ran:?}");
    egen_with(&["table", "-", "--type", "u8"], "x,y\n1,-129\n").refused("-129 is outside u8");
}

#[test]
fn negative_terms_are_words_in_twos_complement() {
    let ran = egen(&["seq", "5; 2 -1 -4 -7", "--type", "u8", "--next", "2", "--json"]);
    assert_eq!(ran.json()["next"], json!([246, 243]));
    assert!(ran.err.contains("-1 is the u8 255"), "{ran:?}");
}

#[test]
fn negative_constants_are_words_also_when_a_run_is_resumed() {
    let folder = tempfile::tempdir().unwrap();
    let dir = folder.path().to_str().unwrap();
    let table = "x,y\n1,-1\n2,-4\n";
    let options = ["--type", "u8", "--ops", "^", "--consts", "-2,254", "--json"];
    let started = egen_with(&[&["table", "-", "--dir", dir], &options[..]].concat(), table).json();
    assert_eq!(started["goals"][0]["term"], "x ^ 254");
    assert_eq!(started["language"]["constants"], json!(["254"]));
    let resumed = egen_with(&[&["resume", dir, "-"], &options[..]].concat(), table).json();
    assert_eq!(resumed["goals"][0]["term"], "x ^ 254");
}
