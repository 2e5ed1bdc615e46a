use super::*;
use crate::input::mutated;
use crate::term::random::{Generator, TEXT};

fn vocabulary(generator: &Generator) -> Vocabulary {
    let numbers = generator.domains[0].clone();
    let ints = if numbers.is_signed() { numbers.clone() } else { Domain::I64 };
    Vocabulary {
        functions: generator.variables.clone(),
        enumerations: Vec::new(),
        numbers,
        ints,
        text: TEXT,
        splits: true,
    }
}

fn read(vocabulary: &Vocabulary, text: &str) -> Result<Term, Fault> {
    vocabulary.term(&Expr::parse(text)?, None)
}

#[test]
fn printing_then_parsing_gives_the_same_term() {
    for seed in 0..3000 {
        let numbers = [Domain::I8, Domain::I64, Domain::Word { bits: 64 }][seed % 3].clone();
        let mut generator = Generator::new(seed as u64, numbers.clone(), numbers.is_signed());
        let domain = generator.domains[seed / 3 % generator.domains.len()].clone();
        let term = generator.term(&domain, 4);
        let again = read(&vocabulary(&generator), &term.to_string())
            .unwrap_or_else(|fault| panic!("{term}: {fault:?}"));
        // The operator `if` prints like the case split, and comes back as that.
        let same = |(a, b): (&Term, &Term)| a.function == b.function || (a.name(), b.name()) == ("if", "if");
        assert!(term.nodes().zip(again.nodes()).all(same), "{term} came back as {again}");
    }
}

#[test]
fn a_term_that_makes_no_sense_is_refused_at_its_place() {
    let vocabulary = vocabulary(&Generator::new(0, Domain::I8, true));
    for (text, at, words) in [
        ("x + grösse", 4, "did you mean \"größe\""),
        ("x + größe", 4, "gives bool, but i8 is needed"),
        ("x * 200", 4, "200 is outside i8"),
        ("1 + min(x)", 4, "min takes 2 operands"),
        ("lenght(int)", 0, "did you mean \"length\""),
    ] {
        let fault = read(&vocabulary, text).unwrap_err();
        assert!(fault.at == at && fault.message.contains(words), "{text}: {fault:?}");
    }
}

#[test]
fn damaged_terms_are_refused_or_print_back() {
    let mut generator = Generator::new(0, Domain::I64, true);
    let samples: Vec<String> =
        (0..60).map(|at| generator.term(&generator.domains[at % 3].clone(), 2).to_string()).collect();
    let (vocabulary, row) = (vocabulary(&generator), generator.row());
    for text in mutated(&samples.iter().map(String::as_str).collect::<Vec<_>>(), 10_000) {
        if let Ok(term) = read(&vocabulary, &text) {
            let again = read(&vocabulary, &term.to_string()).unwrap();
            assert!(again == term && again.eval(&row) == term.eval(&row), "{text}");
        }
    }
}
