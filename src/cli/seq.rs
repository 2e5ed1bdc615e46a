//! `egen seq`.

use std::path::Path;

use clap::builder::RangedU64ValueParser;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::args::{InputArgs, LanguageArgs, RunArgs};
use super::session::{Extra, Session};
use super::{Exit, console, signals};
use crate::error::{Error, Result};
use crate::input::sequence::{self, Notation, Sequence};
use crate::input::{Parsing, Room, Source};
use crate::problem::Problem;
use crate::search::Outcome;
use crate::shell::printable;
use crate::tasks::context::{self, Task};
use crate::tasks::sequence::{Answer, Frame, Inquiry, Law, LawSearch};

/// The most terms that can be predicted.
const MAX_NEXT: u64 = 10_000;

/// Find the law of a sequence, and its next terms
///
/// A law is a term over the position vp and the predecessors v1, v2, ... With only the terms, egen
/// chooses the history and the case splits, and says how far the data supports the law. With a
/// semicolon or --history, it finds the lightest term that gives the later terms.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen seq \"2 3 5 8 13 21\"
  egen seq \"0 1; 4 9 16\" --next 3
  egen seq \"1; 3 6 8 16 18 36\" --cases idx --prove
  egen seq \"1/2, 2/3, ?, 4/5, 5/6\"
  egen seq b000045.txt --json")]
pub(super) struct Args {
    /// The terms, or a file of one or more sequences, or - for standard input
    #[arg(value_name = "TERMS", allow_hyphen_values = true)]
    terms: String,
    /// Further terms, if they are not quoted as one argument
    #[arg(value_name = "MORE", allow_negative_numbers = true)]
    more: Vec<String>,
    /// The predecessors v1..vN that a law may read [default: chosen, or the terms before the semicolon]
    #[arg(long, value_name = "N")]
    history: Option<usize>,
    /// The position vp of the first term [default: 0, or a b-file's first index]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    offset: Option<i64>,
    /// How many terms to predict
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = RangedU64ValueParser::<usize>::new().range(..=MAX_NEXT))]
    next: usize,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    run: RunArgs,
}

/// What a run folder keeps, to check and continue the law after a resume.
#[derive(Serialize, Deserialize)]
struct Kept {
    name: Option<String>,
    /// In decimal, since JSON readers round large numbers.
    terms: Vec<String>,
    offset: i64,
    frame: Frame,
    next: usize,
    #[serde(default)]
    gaps: Vec<usize>,
    #[serde(default)]
    notation: Notation,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    // Each sequence of a file has the whole time limit.
    let session = Session { began: None, ..Session::new(&args.run, Task::Seq)? };
    let mut sequences = session.read(|| read(&args))?;
    let language = args.language.language()?;
    let count = sequences.len();
    let output = &session.output;
    if count > 1
        && (session.dir.is_some() || output.report.is_some() || output.emit().is_some() && !output.json)
    {
        return Err(Error::invalid(format!(
            "there are {count} sequences, but --dir, --report and --emit without --json serve one; give only that one"
        )));
    }
    // Refusing now keeps one bad line from ending a long file halfway.
    for sequence in &mut sequences {
        sequence.offset = args.offset.unwrap_or(sequence.offset);
        if let Some(remark) = language.numbers.as_ref().and_then(|numbers| sequence.read_words(numbers)) {
            console::note(remark);
        }
        Frame::given(sequence, args.history).map_err(|cause| named(sequence, cause))?;
    }

    let mut exit = Exit::Success;
    for (at, sequence) in sequences.iter().enumerate() {
        let search = LawSearch {
            sequence,
            language: language.clone(),
            history: args.history,
            settings: session.settings.clone(),
            interrupt: signals::interrupt(),
            whole_search: session.dir.is_some()
                || session.from.is_some()
                || output.trace
                || output.stats
                || output.report.is_some(),
        };
        let sequence = &search.prepared(sequence.clone()).map_err(|cause| named(sequence, cause))?;
        let search = LawSearch { sequence, ..search };
        let answer = search.answer(args.run.limits.timeout, |frame, problem, seeds| {
            let mut session = session.clone();
            if session.dir.is_some() {
                let name = sequence.name.clone();
                let terms = sequence.rationals().map(|term| term.to_string()).collect();
                let Sequence { offset, notation, .. } = *sequence;
                context::keep(
                    &mut session.settings,
                    &Kept {
                        name,
                        terms,
                        offset,
                        frame,
                        next: args.next,
                        gaps: sequence.gaps.clone(),
                        notation,
                    },
                )?;
            }
            let mut search = session.search(problem);
            search.seeds = seeds;
            search.go(session.start)
        });
        let answer = answer.map_err(|cause| named(sequence, cause))?;
        if let Some(name) = sequence.name.as_ref().filter(|_| !output.json && output.emit().is_none()) {
            console::print(format_args!("{}{}\n", if at == 0 { "" } else { "\n" }, printable(name)))?;
        }
        match print(&session, sequence, answer, args.next)? {
            Exit::Success => {}
            Exit::Interrupted => return Ok(Exit::Interrupted),
            other => exit = other,
        }
    }
    Ok(exit)
}

/// Goes on with a saved run.
pub(super) fn resume(session: Session, problem: &Problem) -> Result<Exit> {
    let Kept { name, terms, offset, frame, next, gaps, notation } = session.kept()?;
    let terms = terms.iter().map(|term| term.parse()).collect::<Result<Vec<_>, _>>();
    let terms =
        terms.map_err(|_| Error::damaged(&session.dir.clone().unwrap_or_default(), "a term is no number"))?;
    let sequence =
        Sequence { name, offset, split: Some(frame.start), gaps, notation, ..Sequence::of_rationals(terms) };
    let mut outcome = session.search(problem).go(session.start)?;
    let law = Inquiry::new(&sequence, &session.settings, signals::interrupt()).judge(
        frame,
        problem,
        &mut outcome,
    )?;
    print(&session, &sequence, Answer { frame, problem: problem.clone(), outcome, law }, next)
}

/// The sequences in the arguments, or in the file that they name.
fn read(args: &Args) -> Result<Vec<Sequence>> {
    let first = &args.terms;
    if first.starts_with("--") {
        return Err(Error::invalid(format!(
            "there is no option {}; see `egen seq --help`",
            printable(first)
        )));
    }
    let given = [std::slice::from_ref(first), &args.more].concat();
    if let Some(at) = given.iter().position(|term| term.trim().is_empty()).filter(|_| given.len() > 1) {
        return Err(Error::invalid(format!("argument {} is empty; fill the term in, or remove it", at + 1)));
    }
    let one_word = !first.contains(|c: char| c.is_whitespace() || c == ',' || c == ';');
    let has_ending = first.rsplit_once('.').is_some_and(|(_, end)| end.starts_with(char::is_alphabetic));
    let is_file = first == "-"
        || Path::new(first).exists()
        || has_ending
        || one_word && first.contains(char::is_alphabetic);
    let source = match is_file && args.more.is_empty() {
        true => args.input.read(Path::new(first), Room(args.run.limits.memory), Parsing::Sequence)?,
        false => Source::new("the terms", given.join(" ")),
    };
    let (sequences, notes) = sequence::read(&source)?;
    notes.iter().for_each(console::note);
    Ok(sequences)
}

/// Says which sequence of a file a complaint is about.
fn named(sequence: &Sequence, error: Error) -> Error {
    match (&sequence.name, error) {
        (Some(name), Error::Invalid(cause) | Error::Refused { message: cause, .. }) => {
            Error::Invalid(format!("{}: {cause}", printable(name)))
        }
        (_, error) => error,
    }
}

fn print(session: &Session, sequence: &Sequence, answer: Answer, wanted: usize) -> Result<Exit> {
    let Answer { frame, problem, mut outcome, law } = answer;
    let next: Vec<_> =
        law.iter().flat_map(Law::next_rationals).take(wanted).map(|term| sequence.spell(&term)).collect();
    let gaps: Vec<_> =
        law.iter().flat_map(Law::gaps).map(|(index, term)| (index, sequence.spell(&term))).collect();
    let mut text = String::new();
    if let Some(law) = &law {
        text = format!("  {}\n  {}\n", reach(sequence, law), law.support());
        gaps.iter().for_each(|(index, term)| text += &format!("term {}: {term}\n", index + 1));
        if gaps.len() < sequence.gaps.len() {
            outcome.notes.push("the law starts after a gap, and so says nothing of it".into());
        }
        if !next.is_empty() {
            text += &format!("next: {}\n", next.join(", "));
        }
        note_early_end(&mut outcome, sequence, next.len(), wanted);
    }
    let gap = |(index, term): &(usize, String)| format!(r#"{{"index":{index},"value":{}}}"#, json_text(term));
    let json = vec![
        ("next", format!("[{}]", next.iter().map(|term| json_text(term)).collect::<Vec<_>>().join(","))),
        ("gaps", format!("[{}]", gaps.iter().map(gap).collect::<Vec<_>>().join(","))),
        ("support", json!(law.as_ref().map(Law::support)).to_string()),
        ("name", json!(sequence.name).to_string()),
        ("offset", sequence.offset.to_string()),
        ("history", frame.history.to_string()),
        ("start", law.as_ref().map_or(frame.start, Law::start).to_string()),
    ];
    session.print(&problem, &outcome, Extra { json, text, ..Extra::default() })
}

/// A term as JSON: a number, or a string if it is a quotient or a letter.
fn json_text(term: &str) -> String {
    if term.contains(|c: char| c == '/' || c.is_alphabetic()) { json!(term).to_string() } else { term.into() }
}

/// Where the law holds, which also shows what `vp` counts from.
fn reach(sequence: &Sequence, law: &Law) -> String {
    let start = law.start();
    let padded = law.support().explained > sequence.terms.len() - start;
    let earlier = if padded { ", and earlier if the terms before the first count as 0" } else { "" };
    format!(
        "holds from term {} of {} on, where vp = {}{earlier}",
        start + 1,
        sequence.terms.len(),
        sequence.position(start)
    )
}

fn note_early_end(outcome: &mut Outcome, sequence: &Sequence, given: usize, wanted: usize) {
    if given < wanted {
        let position = sequence.position(sequence.terms.len() + given);
        outcome
            .notes
            .push(format!("the next terms end at vp = {position}, where the law is undefined or too large"));
    }
}
