//! `egen solve` on problem files.

use crate::{egen, egen_with};

#[test]
fn all_boolean_functions_of_three_variables_get_their_least_sizes() {
    // Formulas by size, as truth tables with a bit for each row.
    let mut sizes = [0; 256];
    [0x00, 0xff, 0xf0, 0xcc, 0xaa].into_iter().for_each(|leaf: usize| sizes[leaf] = 1);
    for size in 2..40 {
        let known: Vec<(usize, u64)> = sizes.into_iter().enumerate().filter(|known| known.1 > 0).collect();
        let pairs = known
            .iter()
            .flat_map(|a| known.iter().filter(move |b| a.1 + b.1 + 1 == size).map(|b| (a.0, b.0)));
        let negated = known.iter().filter(|a| a.1 + 1 == size).map(|a| a.0 ^ 0xff);
        for table in pairs.flat_map(|(a, b)| [a & b, a | b]).chain(negated) {
            sizes[table] = if sizes[table] == 0 { size } else { sizes[table] };
        }
    }
    let json =
        egen(&["solve", "data/boolean-functions.toml", "--prove", "--max-weight", "40", "--json"]).json();
    let goals = json["goals"].as_array().unwrap();
    assert_eq!(goals.iter().map(|goal| goal["weight"].as_u64().unwrap()).collect::<Vec<_>>(), sizes);
    assert!(goals.iter().all(|goal| goal["status"] == "minimal"));

    let json =
        egen(&["solve", "data/boolean-functions.toml", "--census", "--max-weight", "999", "--json"]).json();
    let stored: u64 =
        json["levels"].as_array().unwrap().iter().map(|level| level["new"].as_u64().unwrap()).sum();
    assert_eq!((stored, json["stop"].as_str()), (256, Some("exhausted")));
}

#[test]
fn a_problem_comes_from_standard_input_and_notes_an_unneeded_sort() {
    let problem = "ops = '+'\nconsts = '1'\nsorts.spare = ['a']\nconstants.spare = 'all'\nvariables.x = [1, 5]\ngoals.y = [2, 6]";
    let ran = egen_with(&["solve", "-"], problem);
    assert!(ran.out.starts_with("y = x + 1\n") && ran.err.contains("sort \"spare\" is dropped"), "{ran:?}");
}

#[test]
fn a_file_of_the_wrong_kind_is_sent_to_its_command() {
    egen(&["solve", "data/squares.csv"]).refused("use `egen table`");
    egen_with(&["solve", "-"], "variables.x = [1]").refused("has no goal");
}

#[test]
fn the_manuals_examples_do_what_it_says() {
    let block = |page: &'static str, start| page.split_once(start).unwrap().1.split_once("```").unwrap().0;
    let ran = egen_with(
        &["solve", "-", "--prove"],
        block(include_str!("../../docs/problem-files.md"), "```toml\n"),
    );
    assert!(ran.out.contains("minimal: weight 7"), "{ran:?}");
    let shown = block(include_str!("../../docs/command-line.md"), "$ egen table data/squares.csv\n");
    assert_eq!(egen(&["table", "data/squares.csv", "--prove"]).out, shown);
}
