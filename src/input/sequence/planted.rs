//! Random sequences with awkward items are written and read again. No term may be lost, changed or
//! moved in silence.

use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;

use super::{Sequence, read};
use crate::input::{Source, fuzz_rounds, names_line};

/// What may stand in the place of a term.
const AWKWARD: &[&str] = &[
    "", " ", "-", "--", "---", "—", "?", "...", "NA", "#N/A", "####", "#7", "#NV", "```", "\"\"", "x", "O",
    "1O", "$5", "5%", "inf", "2.5", "(5)", "()",
];

/// How the items are laid out.
#[derive(Clone, Copy)]
enum Form {
    List { separator: &'static str },
    Column { header: &'static str, before: &'static str, after: &'static str },
    Indexed,
}

const FORMS: [Form; 10] = [
    Form::List { separator: "," },
    Form::List { separator: ", " },
    Form::List { separator: " " },
    Form::List { separator: "\t" },
    Form::List { separator: " | " },
    Form::Column { header: "", before: "", after: "" },
    Form::Column { header: "n\n", before: "", after: "" },
    Form::Column { header: "n,\n", before: "", after: "," },
    Form::Column { header: "| n |\n|---|\n", before: "| ", after: " |" },
    Form::Indexed,
];

impl Form {
    /// The text, and the line of the item at `odd`.
    fn write(self, items: &[String], odd: usize) -> (String, usize) {
        match self {
            Self::List { separator } => (items.join(separator), 1),
            Self::Column { header, before, after } => {
                let lines: String = items.iter().map(|item| format!("{before}{item}{after}\n")).collect();
                (format!("{header}{lines}"), header.lines().count() + odd + 1)
            }
            Self::Indexed => {
                (items.iter().zip(0..).map(|(item, at)| format!("{at} {item}\n")).collect(), odd + 1)
            }
        }
    }

    /// Whether `item` at the index `odd` cannot be told from the margin or the frame around the terms.
    fn hides(self, item: &str, odd: usize) -> bool {
        let is_void = matches!(item, "" | " " | "()");
        match self {
            Self::List { separator } => is_void && (separator == " " || odd == 0 && !separator.contains(',')),
            Self::Column { header, .. } => odd == 0 && header.is_empty() && (is_void || item == "```"),
            Self::Indexed => false,
        }
    }
}

#[test]
fn every_term_comes_back_in_its_place_or_the_odd_item_is_named() {
    let mut random = Rng::with_seed(13);
    for _ in 0..fuzz_rounds(20_000) {
        let form = FORMS[random.usize(..FORMS.len())];
        let terms: Vec<BigInt> = (0..random.usize(5..9)).map(|_| random.i32(-99..100).into()).collect();
        let mut items: Vec<String> = terms.iter().map(BigInt::to_string).collect();
        let (text, _) = form.write(&items, 0);
        let (sequences, _) =
            read(&Source::new("t", &*text)).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert!(sequences.iter().map(|sequence| &sequence.terms).eq([&terms]), "{text:?}: {sequences:?}");

        // What follows the last term moves none.
        let odd = random.usize(..items.len() - 1);
        items[odd] = AWKWARD[random.usize(..AWKWARD.len())].into();
        let (text, line) = form.write(&items, odd);
        let read = read(&Source::new("t", &*text));
        let is_in_place = |sequence: &Sequence| {
            let is_own = |(at, term): (usize, &BigInt)| match (at == odd, &*items[odd]) {
                (false, _) => sequence.term(at) == term.clone().into(),
                (true, "2.5") => sequence.term(at) == BigRational::new(5.into(), 2.into()),
                (true, item) => item == "?" && sequence.gaps == [odd],
            };
            sequence.terms.len() == terms.len() && terms.iter().enumerate().all(is_own)
        };
        if matches!(&read, Ok((sequences, _)) if matches!(&sequences[..], [only] if is_in_place(only))) {
            continue;
        }
        let said = read.map_or_else(|error| vec![error.to_string()], |read| read.1);
        let is_named = said.iter().any(|message| names_line(message, line));
        assert!(is_named || form.hides(&items[odd], odd), "line {line} of {text:?}: {said:?}");
    }
}
