//! A value of a TOML file together with its place, so that every complaint can point at it.

use std::borrow::Cow;
use std::fmt::Display;

use toml::Spanned;
use toml::de::DeValue;

use crate::error::{Error, Result};
use crate::input::{Source, near, number};

#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    source: &'a Source,
    pub value: &'a Spanned<DeValue<'a>>,
    /// The key that it stands under, and where that is.
    pub key: &'a str,
    key_at: usize,
}

/// `source` with plain minus signs and spaces where typographic ones are not valid TOML. Strings and
/// comments are valid, and so stay as they are.
pub(super) fn repaired(source: &Source) -> Cow<'_, Source> {
    if source.text.chars().all(|c| number::plain(c) == c) {
        return Cow::Borrowed(source);
    }
    let mut faulty = vec![false; source.text.len()];
    for span in toml::de::DeTable::parse_recoverable(&source.text).1.iter().filter_map(toml::de::Error::span)
    {
        faulty.iter_mut().take(span.end.max(span.start + 1)).skip(span.start).for_each(|byte| *byte = true);
    }
    let text =
        source.text.char_indices().map(|(at, c)| if faulty[at] { number::plain(c) } else { c }).collect();
    Cow::Owned(Source { name: source.name.clone(), text, note: None, origins: Vec::new(), has_header: false })
}

/// The syntax of a file.
pub(super) fn parse(source: &Source) -> Result<Spanned<DeValue<'_>>> {
    let table = toml::de::DeTable::parse(&source.text).map_err(|cause| complaint(source, &cause))?;
    Ok(Spanned::new(0..0, DeValue::Table(table.into_inner())))
}

/// An error of the TOML reader at its place.
pub(in crate::input) fn complaint(source: &Source, cause: &toml::de::Error) -> Error {
    let at = cause.span().map_or(0, |span| span.start);
    let line = source.text.lines().nth(source.place(at).0 - 1).unwrap_or_default();
    let advice = if line.contains(['“', '”', '‘', '’']) { "; TOML needs plain quotes" } else { "" };
    source.error(at, format_args!("{}{advice}", crate::shell::printable(cause.message().trim_end())))
}

impl<'a> Item<'a> {
    pub fn root(source: &'a Source, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { source, value, key: "the file", key_at: 0 }
    }

    pub fn error(&self, message: impl Display) -> Error {
        self.source.error(self.value.span().start, message)
    }

    pub fn key_error(&self, message: impl Display) -> Error {
        self.source.error(self.key_at, message)
    }

    /// An error at a byte offset of this string's content.
    pub fn error_within(&self, offset: usize, message: impl Display) -> Error {
        let span = self.value.span();
        // Escapes shift the offsets, and then the string's start has to do.
        let start = self.as_str().and_then(|content| self.source.text[span.clone()].find(content));
        self.source.error(span.start + start.map_or(0, |start| start + offset), message)
    }

    /// Puts the cause of a failure at this item.
    pub fn or_error<T>(&self, result: Result<T, impl Display>) -> Result<T> {
        result.map_err(|cause| self.error(cause))
    }

    pub fn expected(&self, what: &str) -> Error {
        self.error(format_args!(
            "expected {what} for {:?}, found this {}",
            self.key,
            self.value.get_ref().type_str()
        ))
    }

    pub fn as_str(&self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    pub fn text(&self) -> Result<&'a str> {
        self.as_str().ok_or_else(|| self.expected("a string"))
    }

    pub fn as_bool(&self) -> Option<bool> {
        self.value.get_ref().as_bool()
    }

    pub fn is_number(&self) -> bool {
        matches!(self.value.get_ref(), DeValue::Integer(_) | DeValue::Float(_))
    }

    /// A whole number, which may be written as a string in any of the ways that tables allow.
    pub fn integer(&self) -> Result<i128> {
        let (text, mark) = match self.value.get_ref() {
            DeValue::Integer(_) | DeValue::Float(_) => {
                (&self.source.text[self.value.span()], Some(number::DecimalMark::Point))
            }
            DeValue::String(text) => (&**text, None),
            _ => return Err(self.expected("a whole number")),
        };
        number::parse(text, mark).map_err(|cause| self.error(format_args!("{text:?} {cause}")))
    }

    /// A whole number from `min` to `max`.
    pub fn count(&self, min: u64, max: u64) -> Result<u64> {
        let count = u64::try_from(self.integer()?).ok().filter(|count| (min..=max).contains(count));
        count.ok_or_else(|| self.error(format_args!("{:?} must be from {min} to {max}", self.key)))
    }

    /// The meaning of one of a few words.
    pub fn word<T: Copy>(&self, words: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        words.iter().find(|word| word.0 == text).map(|word| word.1).ok_or_else(|| {
            let advice = near::advice(text, words.iter().map(|word| word.0));
            self.error(format_args!("{text:?} is no value of {:?}; {advice}", self.key))
        })
    }

    pub fn is_list(&self) -> bool {
        self.value.get_ref().is_array()
    }

    pub fn list(&self) -> Result<Vec<Self>> {
        let list = self.value.get_ref().as_array().ok_or_else(|| self.expected("a list"))?;
        Ok(list.iter().map(|value| Self { value, ..*self }).collect())
    }

    /// The members of a list, or else the item itself.
    pub fn one_or_more(&self) -> Vec<Self> {
        if self.is_list() { self.list().unwrap_or_default() } else { vec![*self] }
    }

    pub fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    /// The entries of a table whose keys are the user's names, in the file's order.
    pub fn entries(&self) -> Result<Vec<Self>> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        let entry = |(key, value): (&'a Spanned<toml::de::DeString>, _)| Self {
            source: self.source,
            value,
            key: key.get_ref(),
            key_at: key.span().start,
        };
        let mut entries: Vec<Self> = table.iter().map(entry).collect();
        entries.sort_by_key(|entry| entry.key_at);
        Ok(entries)
    }

    /// The entries of a table that may have only these keys.
    pub fn fields<const N: usize>(&self, keys: [&str; N]) -> Result<[Option<Self>; N]> {
        let entries = self.entries()?;
        if let Some(unknown) = entries.iter().find(|entry| !keys.contains(&entry.key)) {
            return Err(unknown.key_error(format_args!(
                "unknown key {:?}; {}",
                unknown.key,
                near::advice(unknown.key, keys)
            )));
        }
        Ok(keys.map(|key| entries.iter().find(|entry| entry.key == key).copied()))
    }
}

/// The entries of a table that may be absent.
pub(super) fn entries(table: Option<Item>) -> Result<Vec<Item>> {
    table.map_or(Ok(Vec::new()), |table| table.entries())
}

/// Refuses more than one of these fields.
pub(super) fn at_most_one(fields: &[Option<Item>]) -> Result<()> {
    match &fields.iter().flatten().collect::<Vec<_>>()[..] {
        [first, second, ..] => Err(second
            .key_error(format_args!("{:?} and {:?} exclude each other; remove one", first.key, second.key))),
        _ => Ok(()),
    }
}
