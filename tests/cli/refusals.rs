//! What cannot work is said at the start, with a way out that does.

use crate::{egen, egen_with};

#[test]
fn rows_that_cannot_fit_are_refused_at_their_place() {
    for (problem, words) in [
        (
            "rows = 'all'\nvariables = { x = 'u8', z = 'u8', w = 'u6' }\ngoals.y.expr = 'x'",
            ":1:8: holding 4194304 rows of 4",
        ),
        (
            "rows.sample = 5000000\nvariables.x = 'u32'\ngoals.y.expr = 'x'",
            ":1:15: holding 5000000 rows of 2",
        ),
        ("rows = { sequence = [TERMS], history = 64 }", "holding 29936 rows of 66"),
    ] {
        let problem = problem.replace("TERMS", &"1,".repeat(30_000));
        egen_with(&["solve", "-", "--memory", "64MiB"], problem).refused(words);
    }
}

#[test]
fn a_file_that_cannot_fit_is_refused_by_its_size() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    // These files are all zeros, so reading one would give another error.
    for (name, mebibytes) in [("t.csv", 40), ("t.sl", 6), ("t.toml", 2)] {
        std::fs::File::create(path(name)).unwrap().set_len(mebibytes << 20).unwrap();
    }
    std::fs::write(path("rows.toml"), "rows.table = 't.csv'").unwrap();
    for (command, name) in [
        ("table", "t.csv"),
        ("solve", "t.sl"),
        ("solve", "t.toml"),
        ("solve", "rows.toml"),
        ("equations", "t.toml"),
        ("generalize a b --theory", "t.toml"),
    ] {
        let file = path(name);
        let args: Vec<_> = command.split(' ').chain([&*file, "--memory", "64MiB"]).collect();
        egen(&args).refused("give more --memory");
    }
    egen_with(&["solve", "-", "--memory", "64MiB"], "\n".repeat(2 << 20)).refused("give more --memory");
}

#[test]
fn equations_finds_a_table_beside_its_problem_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("p.toml");
    std::fs::write(&file, "ops = 'not'\nconsts = 'none'\nrows.table = 't.csv'").unwrap();
    std::fs::write(folder.path().join("t.csv"), "a,y\ntrue,false\nfalse,true,true\n").unwrap();
    egen(&["equations", file.to_str().unwrap()]).refused("t.csv:3:");
}

#[test]
fn an_operator_that_no_term_can_use_is_noted() {
    let table = |options: &[&str]| {
        egen_with(&[&["table", "-"], options].concat(), "a,b,y\n0,0,0\n0,1,1\n1,0,1\n1,1,0\n")
    };
    let ran = table(&["--ops", "and,or,not"]);
    assert!(
        ran.err.contains(r#"no term can use "not", "and", "or""#) && ran.err.contains("--ops bits --type u1"),
        "{ran:?}"
    );
    assert_eq!(table(&["--ops", "bits", "--type", "u1"]).code, 0);
    assert!(!table(&["--ops", "^,strings"]).err.contains("no term can use"));
    let ran = egen_with(&["solve", "-"], "ops = ['+', 'concat']\nvariables.x = [1, 2]\ngoals.y = [2, 4]");
    assert!(ran.code == 0 && ran.err.contains(r#"no term can use "concat","#), "{ran:?}");
}

#[test]
fn a_language_without_the_types_is_refused_before_the_search() {
    for (file, language, advice) in [
        ("data/theories/peano.toml", "python", "no other language will do"),
        ("data/logins.toml", "c", "give --emit python or rust or smt2"),
        ("data/initials.sl", "c", "give --emit python or rust or smt2"),
    ] {
        let ran = egen(&["solve", file, "--emit", language]);
        ran.refused(advice);
        assert_eq!(ran.out, "");
    }
    let ran = egen(&["solve", "data/initials.sl", "--emit", "python", "--first"]);
    assert!(ran.code == 0 && ran.out.contains("def "), "{ran:?}");
}

#[test]
fn a_doubtful_header_is_refused_with_both_of_its_cells() {
    egen_with(&["table", "-"], "true,y\n1,2\n2,4\n")
        .refused(r#""y" is no number or truth value, but "true""#);
    assert_eq!(egen_with(&["table", "-", "--header"], "true,y\n1,2\n2,4\n").code, 0);
}
