//! Reading and decoding text, and pointing at places in it.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Parsing, Room};
use crate::error::{Error, Result};
use crate::shell::printable;

/// The most bytes of one input.
pub(crate) const MAX_BYTES: u64 = 256 << 20;

/// What a gzip file starts with.
const GZIP: &[u8] = b"\x1f\x8b";

/// The characters of a line that an error shows on each side of its place.
const CONTEXT: usize = 50;

/// Decoded text with `\n` line ends and no byte-order mark.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// What messages call it.
    pub name: String,
    pub text: String,
    /// What the user must be told about the decoding.
    pub note: Option<String>,
    /// For text that was made from a file of another form: where in that each of its lines stands.
    pub origins: Vec<u32>,
    /// Whether that form says that the first row names the columns.
    pub has_header: bool,
}

impl Source {
    /// Text that was not read from a file, such as an argument.
    pub fn new(name: &str, text: impl Into<String>) -> Self {
        let mut text = text.into();
        // A file that was converted or joined may have kept more than one mark.
        text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        // DOS ends a text file with Ctrl-Z.
        let kept = text.trim_end_matches('\x1a');
        let cuts_a_line = kept.len() < text.len() && !kept.ends_with(['\n', '\r']);
        text.truncate(kept.len());
        if text.contains('\r') {
            let mut after_return = false;
            text.retain(|c| !(std::mem::replace(&mut after_return, c == '\r') && c == '\n'));
            text = text.replace('\r', "\n");
        }
        let mut source =
            Self { name: printable(name), text, note: None, origins: Vec::new(), has_header: false };
        source.note = cuts_a_line.then(|| {
            let line = source.place(source.text.len()).0;
            format!("{}:{line}: the Ctrl-Z on this line is taken as the end of the file", source.name)
        });
        source
    }

    /// Reads a file, or standard input for `-`. A byte-order mark overrides `encoding`.
    /// A file whose `parsing` would not fit in `room` is refused by its size.
    pub fn read(
        path: &Path,
        encoding: Option<&'static Encoding>,
        room: Room,
        parsing: Parsing,
    ) -> Result<Self> {
        let (name, bytes) = Self::contents(path, room, parsing)?;
        Self::decode(&name, bytes, encoding)
    }

    /// What messages call a file, and its bytes. Those of a gzip file are unpacked.
    pub fn contents(path: &Path, room: Room, parsing: Parsing) -> Result<(String, Vec<u8>)> {
        let name = if path == "-" { "standard input".into() } else { printable(&path.to_string_lossy()) };
        let limit = MAX_BYTES.min(room.largest(parsing));
        let (bytes, size) = read_bytes(path, limit).map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound => Error::invalid(format!("{name}: no such file; check the path")),
            io::ErrorKind::IsADirectory => Error::invalid(format!("{name} is a folder; name a file")),
            _ => Error::io(path, cause),
        })?;
        let (bytes, size) = if size <= limit && bytes.starts_with(GZIP) {
            unpacked(&name, &bytes, limit)?
        } else {
            (bytes, size)
        };
        if size > MAX_BYTES {
            let cause = format!("{name} is larger than the limit of {} MiB", MAX_BYTES >> 20);
            return Err(Error::invalid(cause + "; use a part of it"));
        }
        room.check_file(&name, size, parsing).map_err(Error::Invalid)?;
        Ok((name, bytes))
    }

    /// Decodes the contents of a file.
    pub fn decode(name: &str, bytes: Vec<u8>, given: Option<&'static Encoding>) -> Result<Self> {
        let refuse = |cause: &str| Error::invalid(format!("{name} {cause}"));
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(refuse("is a workbook or an archive, not text; save it as CSV, or a table as .xlsx"));
        }
        let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
        let declared = marked.or(given).or_else(|| unmarked_utf16(&bytes));
        let mut note = None;
        let text = match declared {
            Some(encoding) => {
                let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
                let cause = format!("is not valid {}; name its encoding with --encoding", encoding.name());
                text.ok_or_else(|| refuse(&cause))?.into_owned()
            }
            None if let Some(line) = stray_line(&bytes) => {
                let cause = "has a byte that is not UTF-8, unlike the rest; correct it, or give --encoding";
                return Err(Error::invalid(format!("{name}:{line}: this line {cause}")));
            }
            None => String::from_utf8(bytes).unwrap_or_else(|error| {
                note = Some(format!(
                    "{name} is not {}, so it was read as {}; if it is in another encoding, give --encoding",
                    UTF_8.name(),
                    WINDOWS_1252.name()
                ));
                WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
            }),
        };
        if text.contains('\0') {
            return Err(refuse("is not text, or is in UTF-32; save it as text in UTF-8"));
        }
        let source = Self::new(name, text);
        let note = note.into_iter().chain(source.note).reduce(|first, second| format!("{first}. {second}"));
        Ok(Self { note, ..source })
    }

    /// The line and column of a byte offset, both from 1.
    pub fn place(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let line = before.rsplit('\n').next().unwrap_or_default();
        (self.origin(memchr::memchr_iter(b'\n', before.as_bytes()).count() + 1), line.chars().count() + 1)
    }

    /// The line of the file that a line of the text comes from.
    pub fn origin(&self, line: usize) -> usize {
        self.origins.get(line - 1).or(self.origins.last()).map_or(line, |&origin| origin as usize)
    }

    /// An error at a byte offset: `name:line:column: message`, then the line with a caret under it.
    pub fn error(&self, offset: usize, message: impl Display) -> Error {
        let (line, column) = self.place(offset);
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(offset));
        let mut before: Vec<char> = before.chars().rev().take_while(|&c| c != '\n').take(CONTEXT).collect();
        before.reverse();
        let shown = |text: String| printable(&text.replace('\t', " "));
        let before = shown(before.into_iter().collect());
        let after = shown(after.chars().take_while(|&c| c != '\n').take(CONTEXT).collect());
        let column = if self.origins.is_empty() { format!(":{column}") } else { String::new() };
        let mut text = format!("{}:{line}{column}: {message}", self.name);
        if !(before.is_empty() && after.is_empty()) {
            text += &format!("\n  | {before}{after}\n  | {}^", " ".repeat(before.chars().count()));
        }
        Error::Invalid(text)
    }
}

/// Whether `line` opens or closes a Markdown code block: backquotes, and at most a language's name.
pub(super) fn is_fence(line: &str) -> bool {
    let line = line.trim_matches(' ');
    let language = line.trim_start_matches('`');
    line.starts_with("```") && language.bytes().all(|byte| byte.is_ascii_alphabetic())
}

/// The bytes of an input, and its size as far as that is known. Past `limit`, the bytes are not all there.
fn read_bytes(path: &Path, limit: u64) -> io::Result<(Vec<u8>, u64)> {
    let mut bytes = Vec::new();
    let size = if path == "-" {
        io::stdin().lock().take(limit + 1).read_to_end(&mut bytes)?
    } else {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        if size > limit {
            return Ok((bytes, size));
        }
        bytes.reserve_exact(size as usize + 1);
        file.take(limit + 1).read_to_end(&mut bytes)?
    };
    Ok((bytes, size as u64))
}

/// Like [`read_bytes`], for the contents of a gzip file.
fn unpacked(name: &str, packed: &[u8], limit: u64) -> Result<(Vec<u8>, u64)> {
    let mut bytes = Vec::new();
    let read = flate2::read::MultiGzDecoder::new(packed).take(limit + 1).read_to_end(&mut bytes);
    let damaged = |cause| Error::invalid(format!("{name} is a damaged gzip file: {cause}; pack it again"));
    read.map(|size| (bytes, size as u64)).map_err(damaged)
}

/// The line of the first invalid byte in text that is mostly UTF-8, which a code page would garble.
fn stray_line(bytes: &[u8]) -> Option<usize> {
    let valid = &bytes[..str::from_utf8(bytes).err()?.valid_up_to()];
    let accents: usize =
        bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    let strays = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    (accents >= strays).then(|| memchr::memchr_iter(b'\n', valid).count() + 1)
}

/// UTF-16 without a mark shows itself by the zero halves of its digits and separators.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(1024)];
    let zeros = |half: usize| start.iter().skip(half).step_by(2).filter(|&&byte| byte == 0).count();
    let even = zeros(0);
    let odd = zeros(1);
    let plenty = bytes.len().is_multiple_of(2) && even.max(odd) > (start.len() / 8).max(4 * even.min(odd));
    plenty.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let clean = "größe,y\n1,2\n";
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let saved: [Vec<u8>; 6] = [
            "\u{feff}größe,y\r\n1,2\r\n".into(),
            "größe,y\r1,2\r\x1a".into(),
            utf16("\u{feff}größe,y\r\n1,2\r\n", u16::to_le_bytes),
            utf16("\u{feff}größe,y\n1,2\n", u16::to_be_bytes),
            utf16(clean, u16::to_le_bytes),
            utf16(clean, u16::to_be_bytes),
        ];
        for bytes in saved {
            let source = Source::decode("t", bytes, None).unwrap();
            assert_eq!((source.text.as_str(), source.note), (clean, None));
        }
    }

    #[test]
    fn a_code_page_is_never_guessed_in_silence() {
        let guessed = Source::decode("t", b"gr\xf6\xdfe".into(), None).unwrap();
        assert_eq!(guessed.text, "größe");
        assert!(guessed.note.unwrap().contains("--encoding"));
        let given = Source::decode("t", b"\xe4\xe0".into(), Some(encoding_rs::WINDOWS_1251)).unwrap();
        assert_eq!((given.text.as_str(), given.note), ("да", None));
        let stray = Source::decode("t", ["größe\n".as_bytes(), b"\xf6"].concat(), None);
        assert!(stray.unwrap_err().to_string().starts_with("t:2: "));
    }

    #[test]
    fn an_error_points_at_its_character_and_shows_no_control_codes() {
        let source = Source::new("t", "a\né\x1b = ?\n");
        let message = source.error(source.text.find('?').unwrap(), "what").to_string();
        assert_eq!(message, "t:2:6: what\n  | é\\u{1b} = ?\n  |           ^");
    }
}
