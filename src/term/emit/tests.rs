//! Random terms are emitted, run by each language's own tools, and compared with the plain evaluator.

use std::path::Path;
use std::process::Command;

use super::*;
use crate::term::random::Generator;

/// The definitions of random terms, and a comparison for each row on which one is defined.
fn program(target: Target, dialect: &dyn Dialect) -> (String, Vec<String>) {
    let (mut definitions, mut checks) = (Vec::<String>::new(), Vec::new());
    let words = [5, 32, 64].map(|bits| Domain::Word { bits });
    let ints = [Domain::Int { min: -5, max: 20 }, Domain::I32, Domain::I64];
    let rationals = (target == Target::Python).then_some(Domain::Rational);
    for (seed, numbers) in ints.into_iter().chain(words).chain(rationals).enumerate() {
        let mut generator = Generator::new(seed as u64, numbers.clone(), target != Target::C && seed < 2);
        generator.has_parts = target != Target::Smt2;
        let (pair, colours) =
            (vec![numbers.clone(); 2], Domain::Names(["r\"ed".into(), "blue".into()].into()));
        let entries =
            (0..16).map(|n| (vec![(n / 4).into(), (n % 4).into()], generator.value(&numbers))).collect();
        let table =
            Function::new(&format!("t{seed}"), pair.clone(), numbers.clone(), Meaning::Table(entries));
        let minus = Function::builtin("-", pair.clone(), numbers.clone()).unwrap();
        let body = Term::new(minus, [1, 0].map(|at| Term::leaf(generator.variables[at].clone())).into());
        let by_colour =
            [("blue", 3), ("r\"ed", 1)].map(|(name, n)| (vec![Value::Name(name.into())], n.into())).into();
        generator.own = vec![
            table,
            Function::new(&format!("d{seed}"), pair, numbers.clone(), Meaning::Defined(body)),
            Function::new(&format!("c{seed}"), vec![colours], numbers, Meaning::Table(by_colour)),
        ];
        let mut terms = Vec::new();
        for number in 0..150 {
            let domain = generator.domains[[0, 0, 1, 2][number % 4] % generator.domains.len()].clone();
            let (name, term) = (format!("f{seed}_{number}"), generator.term(&domain, 1 + number % 3));
            let untestable = term.to_string().contains("choice") && choice::lowered(&term).is_err();
            let before = checks.len();
            for row in (0..6).map(|_| generator.row()).collect::<Vec<_>>().iter().filter(|_| !untestable) {
                let Some(value) = term.eval(row) else { continue };
                let args = row
                    .iter()
                    .zip(&generator.variables)
                    .map(|(value, to)| dialect.literal(value, &to.result, true));
                let (call, value) =
                    (dialect.call(&name, &args.collect::<Vec<_>>()), dialect.literal(&value, &domain, true));
                checks.push(if target == Target::Smt2 {
                    format!("(= {call} {value})")
                } else {
                    format!("{call} == {value}")
                });
            }
            terms.extend((checks.len() > before).then_some((name, term)));
        }
        let variables: Vec<_> = generator.variables.iter().map(|variable| &**variable).collect();
        let code =
            emit(target, &variables, &terms.iter().map(|(name, term)| (&**name, term)).collect::<Vec<_>>())
                .unwrap();
        for definition in code.trim_end().split("\n\n") {
            definitions
                .extend((!definitions.iter().any(|known| known == definition)).then(|| definition.into()));
        }
    }
    assert!(checks.len() > 2000);
    (definitions.join("\n"), checks)
}

/// Runs `commands` on a program that prints a line for each check, which must be `yes`.
fn verify(file: &str, source: String, commands: &[&[&str]], checks: &[String], yes: &str) {
    if !crate::tools::installed(commands[0][0]) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(file), &source).unwrap();
    let mut printed = String::new();
    for command in commands {
        let program =
            if command[0].starts_with('.') { &folder.path().join(command[0]) } else { Path::new(command[0]) };
        let output = Command::new(program).args(&command[1..]).current_dir(&folder).output().unwrap();
        printed = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr) + &*printed);
    }
    for (line, check) in printed.lines().zip(checks) {
        let name = check.split(['(', ' ']).find(|word| word.starts_with('f')).unwrap();
        assert_eq!(line, yes, "{check}\n{:?}", source.find(name).map(|at| source[at..].lines().nth(1)));
    }
    assert_eq!(printed.lines().count(), checks.len());
}

fn each(checks: &[String], line: impl Fn(&String) -> String) -> String {
    checks.iter().map(|check| line(check) + "\n").collect()
}

#[test]
fn python_computes_the_terms_values() {
    let (code, checks) = program(Target::Python, &python::Python);
    let source = format!("{code}\n{}", each(&checks, |check| format!("print({check})")));
    verify("t.py", source, &[&["python3", "t.py"]], &checks, "True");
}

#[test]
fn c_computes_the_terms_values() {
    let (code, checks) = program(Target::C, &c::C);
    let lines = each(&checks, |check| format!("printf(\"%d\\n\", {check});"));
    let source = format!("#include <stdio.h>\n{code}\nint main(void) {{\n{lines}}}\n");
    verify("t.c", source, &[&["cc", "-std=c99", "-w", "t.c", "-o", "t"], &["./t"]], &checks, "1");
}

#[test]
fn rust_computes_the_terms_values() {
    let (code, checks) = program(Target::Rust, &rust::Rust);
    // Many small functions compile much faster than one large one.
    let parts = checks
        .chunks(20)
        .map(|part| format!("(|| {{\n{}}})();\n", each(part, |check| format!("show({check});"))));
    let source = format!(
        "{code}\nfn show(ok: bool) {{ println!(\"{{ok}}\") }}\nfn main() {{\n{}}}\n",
        parts.collect::<String>()
    );
    verify("t.rs", source, &[&["rustc", "--edition=2021", "-Awarnings", "t.rs"], &["./t"]], &checks, "true");
}

#[test]
fn smt_lib_computes_the_terms_values() {
    let (code, checks) = program(Target::Smt2, &smt::Smt);
    let source = format!("{code}\n{}", each(&checks, |check| format!("(simplify {check})")));
    verify("t.smt2", source, &[&["z3", "t.smt2"]], &checks, "true");
}

#[test]
fn what_a_language_lacks_is_refused_by_name() {
    let text = Term::leaf(Function::constant("a".into(), Domain::Text { max_len: 4 }));
    assert!(
        text.emit(Target::C, "f")
            .unwrap_err()
            .to_string()
            .contains("strings of up to 4 characters cannot be emitted as C")
    );
}
