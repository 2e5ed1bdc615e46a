//! One note for something that a reader did in many places.

use std::fmt::Display;

use super::Source;

/// The most lines that one note names.
const NAMED: usize = 20;

/// The places where something happened, in order. It keeps the first few and counts the rest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Occurrences {
    /// Byte offsets.
    first: Vec<usize>,
    more: usize,
}

impl Occurrences {
    pub fn add(&mut self, at: usize) {
        if self.first.len() < NAMED {
            self.first.push(at);
        } else {
            self.more += 1;
        }
    }

    /// Moves the places of `later` here.
    pub fn append(&mut self, later: &mut Self) {
        later.first.drain(..).for_each(|at| self.add(at));
        self.more += std::mem::take(&mut later.more);
    }

    /// `file:line: what` for the first place, followed by the lines of the others.
    pub fn note(&self, source: &Source, what: impl Display) -> Option<String> {
        let mut lines: Vec<_> = self.first.iter().map(|&at| source.place(at).0.to_string()).collect();
        lines.dedup();
        let (first, others) = lines.split_first()?;
        let likewise = match (others, self.more) {
            ([], 0) => String::new(),
            ([], more) => format!(" (likewise in {more} more places)"),
            ([other], 0) => format!(" (likewise line {other})"),
            (_, 0) => format!(" (likewise lines {})", others.join(", ")),
            (_, more) => format!(" (likewise lines {} and {more} more)", others.join(", ")),
        };
        Some(format!("{}:{first}: {what}{likewise}", source.name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_note_names_the_first_lines_and_counts_the_rest() {
        let source = Source::new("t", "\n".repeat(30));
        let note = |count: usize| {
            let mut places = Occurrences::default();
            (0..count).for_each(|at| places.add(at));
            places.note(&source, "odd")
        };
        assert_eq!(note(0), None);
        assert_eq!(note(1).unwrap(), "t:1: odd");
        assert_eq!(note(3).unwrap(), "t:1: odd (likewise lines 2, 3)");
        assert!(note(25).unwrap().ends_with("19, 20 and 5 more)"));
    }
}
