//! One line of a sequence file, cut into cells.

use crate::input::number;
use crate::input::source::is_fence;

/// A number or a word, and the byte offset at which it starts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell<'a> {
    pub text: &'a str,
    pub at: usize,
    /// The strongest mark between it and the cell before.
    pub after: Gap,
}

/// What separates two cells, from weak to strong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gap {
    /// A comma with no space, which may also group digits.
    TightComma,
    Space,
    /// A tab, or the bar of a Markdown table.
    Column,
    Comma,
    Semicolon,
}

#[derive(Debug, Default)]
pub(super) struct Line<'a> {
    pub at: usize,
    pub cells: Vec<Cell<'a>>,
    /// The separator after the last cell.
    pub end: Option<Gap>,
    /// Brackets opened, less those closed.
    pub opened: isize,
    /// Where two separators have no cell between them, and a cell follows.
    pub hole: Option<usize>,
    /// Where two separators have no cell between them, and none follows.
    pub last_hole: Option<usize>,
    /// The separator before the first cell.
    pub start: Option<Gap>,
    /// Where a cell stands that a colon, an equals sign or a bracket sets apart from the number before.
    pub set_apart: Option<usize>,
    /// What follows a `#`, with that.
    pub comment: Option<&'a str>,
    /// Where the lines without terms start that stand between this one and the one before.
    pub break_before: Option<Break>,
}

/// One or more lines where a term could have stood.
#[derive(Clone, Copy, Debug)]
pub(super) struct Break {
    pub at: usize,
    pub lines: usize,
    /// Whether they are all empty, and not separators or dashes.
    pub is_empty: bool,
}

impl Cell<'_> {
    /// Whether it is a name or a part of a title, rather than a number or a mistyped one.
    pub fn is_word(&self) -> bool {
        !self.is_ellipsis()
            && !number::is_missing_mark(self.text)
            // `inf` and `Infinity` are how programs print an overflow.
            && self.text.parse::<f64>().is_err()
            && !self.text.starts_with(['#', '"', '\''])
            && !self
                .text
                .trim_start_matches(|c| matches!(number::plain(c), '-' | '+' | '.'))
                .starts_with(char::is_numeric)
    }

    /// The byte offset just past it.
    pub fn end(&self) -> usize {
        self.at + self.text.len()
    }

    /// Whether it asks for one term.
    pub fn is_gap(&self) -> bool {
        matches!(self.text, "?" | "_")
    }

    /// Whether it stands for terms that are not given.
    pub fn is_ellipsis(&self) -> bool {
        self.text.chars().all(|c| matches!(c, '.' | '…' | '⋯' | '?' | '_'))
    }

    /// Whether it could be the end of a number with grouped digits, like the `024` of `1,024`.
    fn is_digit_group(&self) -> bool {
        let digits = self.text.split('.').next().unwrap_or_default();
        digits.len() == 3 && digits.bytes().all(|byte| byte.is_ascii_digit())
    }

    /// Whether it is such a group and no number of its own.
    pub fn is_padded_group(&self) -> bool {
        self.is_digit_group() && self.text.starts_with('0')
    }
}

fn separator(c: char) -> Option<Gap> {
    match c {
        ',' | '，' | '、' => Some(Gap::Comma),
        ';' => Some(Gap::Semicolon),
        '\t' | '|' => Some(Gap::Column),
        _ => None,
    }
}

fn is_padding(c: char) -> bool {
    number::is_blank(c) || "()[]{}:=".contains(c)
}

/// Whether `text` starts with a `#` that is not a spreadsheet's error such as `#N/A` or `#REF!`.
fn is_comment(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|rest| {
        let after = rest.trim_start_matches(|c: char| c.is_ascii_uppercase());
        after.len() == rest.len() || !after.starts_with(['/', '!', '?'])
    })
}

fn closing_quote(c: char) -> Option<char> {
    match c {
        '"' | '\'' | '`' => Some(c),
        '“' => Some('”'),
        _ => None,
    }
}

impl<'a> Line<'a> {
    /// Cuts `text`, which starts at the offset `at`. `#` starts a comment.
    pub fn cut(text: &'a str, at: usize) -> Self {
        let mut line = Self { at, ..Self::default() };
        if is_fence(text) {
            return line;
        }
        let mut gap = None;
        let mut is_set_apart = false;
        let mut previous_end = 0;
        let mut from = 0;
        let has_marks = text.contains(|c| separator(c).is_some());
        while let Some(c) = text[from..].chars().next() {
            let rest = &text[from..];
            if is_comment(rest) {
                line.comment = Some(rest);
                break;
            } else if let Some(mark) = separator(c) {
                let repeated = gap == Some(mark) && !line.cells.is_empty();
                line.last_hole = line.last_hole.or(repeated.then_some(at + from));
                gap = gap.max(Some(mark));
            } else if is_padding(c) {
                line.opened += isize::from("([{".contains(c)) - isize::from(")]}".contains(c));
                is_set_apart |= !number::is_blank(c);
            } else if let Some((skip, length)) = cell_extent(rest, c, has_marks) {
                let tight = &text[previous_end..from] == "," && skip == 0;
                let after = if tight { Gap::TightComma } else { gap.unwrap_or(Gap::Space) };
                let cell = Cell { text: &rest[skip..skip + length], at: at + from + skip, after };
                line.push(cell, gap.take(), std::mem::take(&mut is_set_apart));
                from += skip + length;
                previous_end = from;
                continue;
            }
            from += c.len_utf8();
        }
        // A spreadsheet pads short rows with empty cells.
        while line.cells.len() > 1 && line.cells.pop_if(|cell| cell.text == "\"\"").is_some() {}
        line.end = gap;
        line
    }

    /// Adds a cell that follows `gap`, and perhaps a colon, an equals sign or a bracket.
    fn push(&mut self, cell: Cell<'a>, gap: Option<Gap>, is_set_apart: bool) {
        match self.cells.last() {
            None => self.start = gap,
            Some(before) if is_set_apart && !before.is_word() && !cell.is_ellipsis() => {
                self.set_apart.get_or_insert(cell.at);
            }
            Some(_) => {}
        }
        self.hole = self.hole.or(self.last_hole.take());
        self.cells.push(cell);
    }

    /// Whether its commas could start decimals, as in `1,5 2,5`: it has several pairs and single
    /// numbers, but no longer run.
    pub fn could_have_decimals(&self) -> bool {
        let runs = || self.cells.chunk_by(|_, next| next.after == Gap::TightComma).map(<[Cell]>::len);
        runs().count() > 1 && runs().max() == Some(2)
    }

    /// Whether commas with no space after them join digits on this line: each stands in a
    /// well-formed number. `None` if the line has none.
    pub fn could_group(&self) -> Option<bool> {
        let mut numbers = self
            .cells
            .chunk_by(|_, next| next.after == Gap::TightComma)
            .filter(|run| run.len() > 1)
            .peekable();
        numbers.peek()?;
        Some(numbers.all(|run| {
            let first = run[0].text.trim_start_matches(|c| number::plain(c) == '-');
            (1..=3).contains(&first.len())
                && first.bytes().all(|byte| byte.is_ascii_digit())
                && !first.starts_with('0')
                && run[1..].iter().all(Cell::is_digit_group)
        }))
    }

    /// Joins the cells that only `gap` separates. `text` is the whole input.
    pub fn join(&mut self, text: &'a str, gap: Gap) {
        let runs = self
            .cells
            .chunk_by(|before, next| next.after == gap && next.is_digit_group() && !before.is_word());
        let joined = runs.map(|run| {
            let last = run[run.len() - 1];
            Cell { text: &text[run[0].at..last.end()], ..run[0] }
        });
        self.cells = joined.collect();
    }
}

/// The bytes to skip and the length of the cell at the start of `rest`, whose first character is
/// `first`. `None` for a quote that is only decoration. `has_marks` says that the line has other
/// separators than spaces.
fn cell_extent(rest: &str, first: char, has_marks: bool) -> Option<(usize, usize)> {
    if let Some(closing) = closing_quote(first) {
        let inner = &rest[first.len_utf8()..];
        if inner.starts_with(closing) {
            return Some((0, first.len_utf8() + closing.len_utf8()));
        }
        // Quotes around one number protect its commas. Those around a whole list do not.
        let (quoted, after) = inner.split_at(inner.find([first, closing])?);
        let is_number = quoted.starts_with(|c: char| separator(c).is_none())
            && number::parse_big(quoted, None) != Err(number::NumberError::NotANumber);
        let is_list =
            || quoted.contains(' ') && !quoted.contains(',') && !after.contains(char::is_alphanumeric);
        return (is_number && !is_list()).then_some((first.len_utf8(), quoted.len()));
    }
    if first == '”' {
        return None;
    }
    for (at, c) in rest.char_indices().skip(1) {
        let digits = rest[at + c.len_utf8()..].bytes().take(4).take_while(u8::is_ascii_digit).count();
        // A thin space or an apostrophe between digits groups them.
        let groups =
            digits == 3 && (matches!(c, '\u{2009}' | '\u{202f}' | '\'') || c == '\u{a0}' && has_marks);
        let ends_number = first != '.' && (matches!(c, '…' | '?') || rest[at..].starts_with(".."));
        if !groups
            && (separator(c).is_some()
                || is_padding(c)
                || closing_quote(c).is_some()
                || matches!(c, '#' | '”')
                || ends_number)
        {
            return Some((0, at));
        }
    }
    Some((0, rest.len()))
}
