//! S-expressions with SMT-LIB's lexical rules.

use std::fmt;

use super::{Read, limits};
use crate::term::Fault;

/// The words that start a form of term, and so cannot name a function.
const RESERVED: [&str; 6] = ["_", "!", "as", "let", "forall", "exists"];

/// An expression, and the byte offset where it starts.
#[derive(Debug)]
pub(super) struct Sexp<'s> {
    pub at: usize,
    pub kind: Kind<'s>,
}

#[derive(Debug)]
pub(super) enum Kind<'s> {
    /// A symbol, keyword or number as it is written, with its bars if it is quoted.
    Atom(&'s str),
    /// What stands between the quotes of a string literal.
    Text(&'s str),
    List(Vec<Sexp<'s>>),
}

impl<'s> Sexp<'s> {
    pub fn fault<T>(&self, message: impl Into<String>) -> Read<T> {
        Err(Fault::new(self.at, message))
    }

    /// The name of a symbol. `|x|` and `x` are the same one.
    pub fn symbol(&self) -> Option<&'s str> {
        match self.kind {
            Kind::Atom(atom) if !is_number(atom) && !self.is_reserved() => Some(atom.trim_matches('|')),
            _ => None,
        }
    }

    /// Whether this is a reserved word. Between bars, such a word is a symbol like any other.
    pub fn is_reserved(&self) -> bool {
        matches!(self.kind, Kind::Atom(atom) if RESERVED.contains(&atom))
    }

    /// The word and the rest of a list that starts with a word without bars, such as `let`.
    pub fn form(&self) -> Option<(&'s str, &[Self])> {
        match self.list()?.split_first()? {
            (Self { kind: Kind::Atom(word), .. }, rest) if !word.starts_with('|') => Some((word, rest)),
            _ => None,
        }
    }

    pub fn list(&self) -> Option<&[Self]> {
        match &self.kind {
            Kind::List(items) => Some(items),
            _ => None,
        }
    }

    /// The name and the rest of a list that starts with a symbol.
    pub fn call(&self) -> Option<(&'s str, &[Self])> {
        let (head, rest) = self.list()?.split_first()?;
        Some((head.symbol()?, rest))
    }

    /// The first part, itself included, that passes `test`.
    pub fn find(&self, test: &mut impl FnMut(&Self) -> bool) -> Option<&Self> {
        if test(self) { Some(self) } else { self.list()?.iter().find_map(|item| item.find(test)) }
    }
}

impl fmt::Display for Sexp<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::Atom(atom) => f.write_str(atom),
            Kind::Text(text) => write!(f, "\"{text}\""),
            Kind::List(items) => {
                f.write_str("(")?;
                for (at, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", if at == 0 { "" } else { " " })?;
                }
                f.write_str(")")
            }
        }
    }
}

/// The expressions of a text, one at a time.
pub(super) struct Parser<'s> {
    text: &'s str,
    at: usize,
    /// The parts of the current expression so far.
    parts: usize,
}

impl<'s> Parser<'s> {
    pub fn new(text: &'s str) -> Self {
        Self { text, at: 0, parts: 0 }
    }

    /// The next expression at the top level.
    pub fn next(&mut self) -> Read<Option<Sexp<'s>>> {
        self.parts = 0;
        match self.peek() {
            None => Ok(None),
            Some(')') => Err(Fault::new(self.at, "this ) closes nothing; remove it, or one before it")),
            Some(_) => self.expression(0).map(Some),
        }
    }

    /// Skips space and comments, and gives the character after them.
    fn peek(&mut self) -> Option<char> {
        loop {
            let rest = self.text[self.at..].trim_start_matches(is_space);
            self.at = self.text.len() - rest.len();
            if !rest.starts_with(';') {
                return rest.chars().next();
            }
            self.at += rest.find('\n').unwrap_or(rest.len());
        }
    }

    fn expression(&mut self, depth: usize) -> Read<Sexp<'s>> {
        let at = self.at;
        let rest = &self.text[self.at..];
        let fault = |message: String| Err(Fault::new(at, message));
        let unclosed = |mark: char| Fault::new(at, format!("this {mark} is never closed; close it"));
        self.parts += 1;
        let kind = match rest.chars().next() {
            _ if self.parts > limits::PARTS => {
                return fault(format!("a command has more than {} parts; split it", limits::PARTS));
            }
            Some('(') if depth == limits::NESTING => {
                return fault(format!("brackets nest more than {depth} deep; use a flatter expression"));
            }
            Some('(') => {
                self.at += 1;
                let mut items = Vec::new();
                while self.peek().ok_or_else(|| unclosed('('))? != ')' {
                    items.push(self.expression(depth + 1)?);
                }
                self.at += 1;
                Kind::List(items)
            }
            Some('"') => {
                let mut end = 0;
                // A doubled quote stands for one.
                while rest[end..].starts_with('"') {
                    end += rest[end + 1..].find('"').ok_or_else(|| unclosed('"'))? + 2;
                }
                self.at += end;
                Kind::Text(&rest[1..end - 1])
            }
            Some('|') => {
                self.at += rest[1..].find('|').ok_or_else(|| unclosed('|'))? + 2;
                Kind::Atom(&self.text[at..self.at])
            }
            Some(quote @ ('“' | '”' | '„' | '‘' | '’' | '\'')) => {
                return fault(format!(
                    "a string cannot start with {quote}; write it between straight double quotes"
                ));
            }
            _ => {
                self.at += rest.find(|c| is_space(c) || "()\";|".contains(c)).unwrap_or(rest.len());
                Kind::Atom(&self.text[at..self.at])
            }
        };
        Ok(Sexp { at, kind })
    }
}

/// Text that was pasted or joined may hold invisible spaces and byte-order marks.
fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

/// Whether an atom starts like a number, and so is no symbol.
pub(super) fn is_number(atom: &str) -> bool {
    atom.starts_with('#')
        || atom.strip_prefix(['-', '−']).unwrap_or(atom).starts_with(|c: char| c.is_ascii_digit())
}
