//! SMT-LIB's literals, read and written.

use std::fmt::Write;
use std::sync::Arc;

use super::sexp::{Kind, Sexp, is_number};
use super::{Bounds, Read, Version, derived};
use crate::term::Fault;
use crate::theory::{Domain, Function, Meaning, Value};

/// The last character of SMT-LIB's alphabet.
const LAST_CHARACTER: u32 = 0x2FFFF;

/// The constant that an expression writes out, if it is a literal. It may lie outside the bounds.
pub(super) fn read(sexp: &Sexp, bounds: &Bounds) -> Read<Option<Arc<Function>>> {
    let placed = |cause| Fault::new(sexp.at, cause);
    let (value, domain) = match (&sexp.kind, sexp.form()) {
        (Kind::Text(written), _) => (text(written).map_err(placed)?.into(), bounds.text.clone()),
        _ if let Some(truth @ ("true" | "false")) = sexp.symbol() => ((truth == "true").into(), Domain::Bool),
        (Kind::Atom(atom), _) if is_number(atom) => {
            let (n, bits) = number(atom).map_err(placed)?;
            let domain = bits.map_or(Ok(bounds.int.clone()), |bits| derived::word(bits as u64));
            (Value::Int(n), domain.map_err(placed)?)
        }
        (_, Some(("-", [size]))) if let Some(digits) = numeral(size) => {
            (Value::Int(-number(digits).map_err(placed)?.0), bounds.int.clone())
        }
        (_, Some(("_", [name, code]))) if name.symbol() == Some("char") => {
            (character(code)?.to_string().into(), bounds.text.clone())
        }
        (_, Some(("_", [name, width])))
            if let Some(digits) = name.symbol().and_then(|name| name.strip_prefix("bv")) =>
        {
            let n: u64 =
                digits.parse().or_else(|_| name.fault("expected a word of up to 64 bits, like (_ bv5 8)"))?;
            let bits = index(width)?;
            let domain = derived::word(bits.into()).map_err(placed)?;
            (Value::from(n & (u64::MAX >> (64 - bits))), domain)
        }
        _ => return Ok(None),
    };
    let name = match (&sexp.kind, &value) {
        (Kind::List(_), Value::Int(_)) => sexp.to_string(),
        (Kind::Atom(atom), _) if atom.starts_with('#') => (*atom).into(),
        // A negative numeral is written back the way that it was given.
        _ => written(&value, &domain, Version::One),
    };
    Ok(Some(Function::new(&name, Vec::new(), domain, Meaning::Constant(value))))
}

/// The digits, if this is a decimal number without a sign.
pub(super) fn numeral<'s>(sexp: &Sexp<'s>) -> Option<&'s str> {
    match sexp.kind {
        Kind::Atom(atom) if atom.bytes().all(|byte| byte.is_ascii_digit()) => Some(atom),
        _ => None,
    }
}

/// The character that the index of `(_ char #x41)` stands for.
fn character(index: &Sexp) -> Read<char> {
    let code = match index.kind {
        Kind::Atom(atom) if atom.starts_with("#x") => number(atom).ok().and_then(|(n, _)| n.try_into().ok()),
        _ => None,
    };
    let code = code.ok_or_else(|| Fault::new(index.at, "expected a code point here, like #x41"))?;
    supported(code).or_else(|cause| index.fault(cause))
}

fn supported(code: u32) -> Result<char, String> {
    char::from_u32(code).filter(|_| code <= LAST_CHARACTER).ok_or_else(|| {
        format!("the code point U+{code:X} is not supported; use characters up to U+{LAST_CHARACTER:X}, and no surrogates")
    })
}

/// A width or an index.
pub(super) fn index(sexp: &Sexp) -> Read<u32> {
    let index = numeral(sexp).and_then(|digits| digits.parse().ok());
    index.ok_or_else(|| Fault::new(sexp.at, "expected a width or an index here, like 8"))
}

/// The value of a numeral, with the width if it is a bit-vector.
fn number(atom: &str) -> Result<(i128, Option<usize>), String> {
    let (digits, radix, bits) = match atom.split_at_checked(2) {
        Some(("#x", digits)) => (digits, 16, Some(4 * digits.len())),
        Some(("#b", digits)) => (digits, 2, Some(digits.len())),
        _ => (atom.strip_prefix(['-', '−']).unwrap_or(atom), 10, None),
    };
    let is_digits = |text: &str| !text.is_empty() && text.chars().all(|c| c.is_digit(radix));
    if is_digits(digits) {
        let size = match i128::from_str_radix(digits, radix) {
            Ok(size) => size,
            // The caller refuses a word this wide by its width.
            Err(_) if bits.is_some() => i128::MAX,
            Err(_) => {
                return Err("this is outside i64, and even outside 128 bits; use a smaller value".into());
            }
        };
        Ok((if atom.starts_with(['-', '−']) { -size } else { size }, bits))
    } else if bits.is_none() && digits.split_once('.').is_some_and(|(a, b)| is_digits(a) && is_digits(b)) {
        Err("this number is a Real, which is not supported; use Int".into())
    } else {
        Err("this is not a number; write one like 255, #xff or #b11111111".into())
    }
}

/// The text that a string literal stands for, given what is between its quotes.
fn text(written: &str) -> Result<String, String> {
    let written = written.replace("\"\"", "\"");
    let mut text = String::new();
    let mut rest = written.as_str();
    while let Some(first) = rest.chars().next() {
        let (code, after) = escape(rest).unwrap_or((first.into(), &rest[first.len_utf8()..]));
        text.push(supported(code)?);
        rest = after;
    }
    Ok(text)
}

/// The code point of the escape that `text` starts with, and what follows. Any other backslash
/// stands for itself.
fn escape(text: &str) -> Option<(u32, &str)> {
    let text = text.strip_prefix("\\u")?;
    let (digits, rest) = match text.strip_prefix('{') {
        Some(inner) => {
            let end = inner.bytes().take(6).position(|byte| byte == b'}')?;
            (&inner[..end], &inner[end + 1..])
        }
        None => text.split_at_checked(4)?,
    };
    let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
    (code <= LAST_CHARACTER).then_some((code, rest))
}

/// The literal for a value.
pub(super) fn written(value: &Value, domain: &Domain, version: Version) -> String {
    match (value, domain) {
        (Value::Int(n), &Domain::Word { bits }) if bits % 4 == 0 => {
            format!("#x{n:00$x}", usize::from(bits / 4))
        }
        (Value::Int(n), &Domain::Word { bits }) => format!("#b{n:00$b}", usize::from(bits)),
        (Value::Int(n @ ..0), _) if version == Version::Two => format!("(- {})", -n),
        (Value::Text(text), _) => {
            let mut literal = String::from('"');
            for (at, c) in text.char_indices() {
                match c {
                    '"' => literal.push_str("\"\""),
                    ' '..='~' if !text[at..].starts_with("\\u") => literal.push(c),
                    _ => drop(write!(literal, "\\u{{{:x}}}", u32::from(c))),
                }
            }
            literal + "\""
        }
        _ => value.to_string(),
    }
}

/// The name of a sort in messages.
pub(super) fn sort_name(domain: &Domain) -> String {
    match domain {
        Domain::Word { bits } => format!("(_ BitVec {bits})"),
        Domain::Int { .. } => "Int".into(),
        Domain::Bool => "Bool".into(),
        _ => "String".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_standards_escapes_are_read() {
        assert_eq!(text(r#"a""b\u{48}\u0069\u{1F600}"#).unwrap(), "a\"bHi😀");
        for kept in [r"\n", r"\u{}", r"\u{30000}", r"\u{000041}", r"\u12", r"\u+123", r"\\", r"\ué12"] {
            assert_eq!(text(kept).unwrap(), kept);
        }
        assert!(text(r"\ud800").unwrap_err().contains("U+D800"));
    }

    #[test]
    fn a_written_string_reads_back() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let pieces = ["\\", "u", "{", "}", "41", "\"", "é", "\n", "\x1b", " "];
        for _ in 0..2000 {
            let string: String = (0..rng.usize(..8)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            let literal = written(&string.as_str().into(), &Domain::Text { max_len: 99 }, Version::Two);
            assert!(literal.chars().all(|c| (' '..='~').contains(&c)), "{literal}");
            assert_eq!(text(&literal[1..literal.len() - 1]).unwrap(), string);
        }
    }
}
