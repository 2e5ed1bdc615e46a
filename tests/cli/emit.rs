//! Emitted code builds and agrees with the table, or is refused.

use std::process::Command;

use crate::tools::installed;
use crate::{Ran, egen, egen_with, run};

/// Names that mean something in some language, or that become one that does.
const AWKWARD_NAMES: &str = "labs llabs exp expf y0 y1 index round isdigit toupper printf exit free errno NULL I EOF \
    stdin assert main linux int64_t INT8_MAX sin pi euler implies iff head nil fp RNE NaN to_real bvadd bv0 ite let \
    a b n len abs pow min str lambda None ArithmeticError Some Ok Self self String i64 fn drop egen egen! egen_exact \
    egen_2 egen_0 _ __debug__ 1st größe";

/// Writes `source` to `file` in a new folder, and runs `script` there.
fn build(file: &str, source: &str, script: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(file), source).unwrap();
    run(Command::new("sh").args(["-c", script]).current_dir(&folder), b"")
}

/// A language whose own tools can run emitted code.
struct Language {
    name: &'static str,
    tool: &'static str,
    /// What stands before the name of an emitted function.
    introducer: &'static str,
    /// Prints the value of each function on these arguments, a line each.
    call: fn(code: &str, functions: &[&str], args: &[&str]) -> Ran,
}

fn each(functions: &[&str], line: impl Fn(&str) -> String) -> String {
    functions.iter().map(|name| line(name) + "\n").collect()
}

const LANGUAGES: [Language; 4] = [
    Language {
        name: "python",
        tool: "python3",
        introducer: "def ",
        call: |code, functions, args| {
            let calls = each(functions, |name| format!("print({name}({}))", args.join(", ")));
            build("t.py", &format!("{code}\n{calls}"), "python3 t.py")
        },
    },
    Language {
        name: "c",
        tool: "cc",
        introducer: "int64_t ",
        call: |code, functions, args| {
            let headers = ["complex", "ctype", "errno", "math", "stdio", "stdlib", "string", "time"];
            let headers = each(&headers, |name| format!("#include <{name}.h>"));
            let calls =
                each(functions, |name| format!("printf(\"%d\\n\", (int){name}({}));", args.join(", ")));
            let source = format!("{headers}{code}\nint main(void) {{\n{calls}}}\n");
            build("t.c", &source, "cc -Wall -Werror -O1 t.c -o t && ./t")
        },
    },
    Language {
        name: "rust",
        tool: "rustc",
        introducer: "pub fn ",
        call: |code, functions, args| {
            let calls = each(functions, |name| format!("println!(\"{{}}\", {name}({}));", args.join(", ")));
            build("t.rs", &format!("{code}\nfn main() {{\n{calls}}}\n"), "rustc --edition=2024 t.rs && ./t")
        },
    },
    Language {
        name: "smt2",
        tool: "z3",
        introducer: "(define-fun ",
        call: |code, functions, args| {
            let calls = each(functions, |name| format!("(simplify ({name} {}))", args.join(" ")));
            build("t.smt2", &format!("{code}\n{calls}"), "z3 t.smt2")
        },
    },
];

impl Language {
    fn installed() -> impl Iterator<Item = &'static Self> {
        LANGUAGES.iter().filter(|language| installed(language.tool))
    }

    /// What the functions for the goals print on `args`.
    fn run(&self, emitted: &Ran, args: &[&str]) -> Ran {
        assert_eq!(emitted.code, 0, "{emitted:?}");
        let definitions = emitted.out.lines().filter_map(|line| line.strip_prefix(self.introducer));
        let names = definitions.filter_map(|rest| rest.split(['(', ' ']).next());
        let goals: Vec<_> = names.filter(|name| !name.starts_with("egen_")).collect();
        (self.call)(&emitted.out, &goals, args)
    }
}

#[test]
fn a_goal_may_be_named_like_a_function_of_the_language() {
    for language in Language::installed() {
        for file in ["tests/fixtures/cases/labs.csv", "tests/fixtures/cases/exp.csv"] {
            let ran = language.run(&egen(&["table", file, "--emit", language.name]), &["7"]);
            assert_eq!(ran.out, "8\n", "{file} in {}: {ran:?}", language.name);
        }
    }
}

#[test]
fn any_name_will_do_for_a_function_or_a_parameter() {
    let names: Vec<_> = AWKWARD_NAMES.split(' ').collect();
    let header = names.join(",");
    let row = |first: i32, rest: i32| format!("{first}{}\n", format!(",{rest}").repeat(names.len()));
    let goals = format!("x,{header}\n{}{}", row(6, 2), row(15, 5));
    let variables = format!("x,{header}\n{}", row(6, 2));
    let sum: Vec<_> = names.iter().map(|name| format!("`{name}`")).collect();
    let term = format!("abs(min(x, pow(x, 2))) / 3 + {}", sum.join(" + "));
    for language in Language::installed() {
        let mut args = vec!["table", "-", "--ops", "/", "--emit", language.name];
        args.extend(names.iter().flat_map(|name| ["--goal", name]));
        let ran = language.run(&egen_with(&args, &goals), &["21"]);
        assert_eq!(ran.out, "7\n".repeat(names.len()), "{}: {ran:?}", language.name);

        let emitted = egen_with(&["eval", &term, "-", "--emit", language.name], &variables);
        let ran = language.run(&emitted, &vec!["3"; names.len() + 1]);
        assert_eq!(ran.out, format!("{}\n", 1 + 3 * names.len()), "{}: {ran:?}", language.name);
    }
}

#[test]
fn an_inexact_division_gives_no_number() {
    for language in Language::installed() {
        let emitted = egen_with(&["eval", "x / 2", "-", "--emit", language.name], "x\n4\n");
        assert_eq!(language.run(&emitted, &["6"]).out, "3\n", "{}", language.name);
        let ran = language.run(&emitted, &["7"]);
        assert!(ran.code != 0 && ran.out.is_empty() || ran.out == "(egen_inexact 7 2)\n", "{ran:?}");
    }
}

#[test]
fn a_character_that_smt_lib_lacks_is_refused() {
    egen(&["table", "tests/fixtures/cases/tag.csv", "--emit", "smt2"])
        .refused("the character U+E0067 cannot be emitted as SMT-LIB; give --emit python or rust");
}

#[test]
fn a_row_on_which_python_reads_the_term_differently_is_named() {
    let table = |input: &str, options: &str| {
        egen_with(&[vec!["table", "-"], options.split_whitespace().collect()].concat(), input)
    };
    for (input, options, words) in [
        (
            "x,y\n7,1\n-7,-1\n5,2\n",
            "--ops %",
            "on row 2, where x = -7, it gives 2 in place of -1, since its %",
        ),
        ("x,y\n-7,-3\n5,2\n", "--ops //", "on row 1, where x = -7, it gives -4 in place of -3, since its //"),
        (
            "x,y\n1,2\n200,144\n",
            "--ops + --type u8",
            "it gives 400 in place of 144, since its numbers do not wrap",
        ),
        ("x,y\n4,2\n18014398509481986,9007199254740993\n", "--ops /", "since its / gives a float"),
    ] {
        let ran = table(input, options);
        assert!(ran.err.contains(words), "{ran:?}");
        assert!(table(input, &format!("{options} --json")).json()["notes"].to_string().contains(words));
    }
    assert_eq!(table("x,y\n7,1\n-6,0\n5,2\n", "--ops %").err, "");
}
