//! Help, completions, the man page, and behaviour in a pipe.

use std::process::Stdio;

use crate::{command, egen};

const SUBCOMMANDS: [&str; 10] =
    ["seq", "table", "solve", "resume", "status", "report", "generalize", "equations", "eval", "ops"];

#[test]
fn every_subcommand_has_examples_completions_and_a_section_of_the_man_page() {
    let (completions, page) = (egen(&["completions", "bash"]).out, egen(&["man"]).out);
    for name in SUBCOMMANDS {
        assert!(egen(&[name, "--help"]).out.contains(&format!("Examples:\n  egen {name}")), "{name}");
        assert!(completions.contains(&format!("egen,{name})")), "{name}");
        assert!(page.contains(&format!(".SH \"EGEN {}\"", name.to_uppercase())), "{name}");
    }
}

#[test]
fn every_listed_operator_is_accepted() {
    let json = egen(&["ops", "--json"]).json();
    let names: Vec<_> =
        json["operators"].as_array().unwrap().iter().map(|op| op["name"].as_str().unwrap()).collect();
    let ran = egen(&[
        "table",
        "data/logins.csv",
        "--ops",
        &names.join(","),
        "--census",
        "--max-weight",
        "1",
        "--json",
    ]);
    assert_eq!(ran.json()["language"]["operators"], serde_json::json!(names));
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    for args in
        [&["ops"][..], &["man"], &["eval", "x", "data/squares.csv"], &["table", "data/squares.csv", "--json"]]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = command().args(args).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]), "{args:?}");
    }
}

#[test]
fn the_readmes_examples_print_what_it_shows() {
    let shown = include_str!("../../README.md")
        .split("```")
        .find_map(|block| block.strip_prefix("console\n"))
        .unwrap();
    for example in shown.split("$ egen ").skip(1) {
        let (line, lines) = example.split_once('\n').unwrap();
        let args: Vec<_> = match line.split_once(['"', '\'']) {
            Some((command, quoted)) => vec![command.trim(), &quoted[..quoted.len() - 1]],
            None => line.split(' ').collect(),
        };
        let out = egen(&args).out;
        assert!(
            lines.lines().all(|shown| shown == "..." || out.lines().any(|own| own == shown)),
            "{line}: {out}"
        );
    }
}
