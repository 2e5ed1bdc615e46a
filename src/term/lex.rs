//! The words of a term.

use super::Fault;
use crate::theory::Value;

/// Longer symbols come before their beginnings.
const SYMBOLS: [&str; 21] = [
    "**", "//", "<<", ">>", "<=", ">=", "==", "!=", "+", "-", "*", "/", "%", "&", "|", "^", "~", "<", ">",
    "(", ")",
];
const WORDS: [&str; 3] = ["not", "and", "or"];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Literal(Value),
    Name(String),
    Symbol(&'static str),
    End,
}

fn continues_name(c: char) -> bool {
    // The range holds the combining accents of decomposed letters.
    c.is_alphanumeric() || c == '_' || ('\u{300}'..='\u{36f}').contains(&c)
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn word(text: &str) -> Token {
    match text {
        "true" | "True" => Token::Literal(true.into()),
        "false" | "False" => Token::Literal(false.into()),
        _ => WORDS
            .into_iter()
            .find(|word| *word == text)
            .map_or_else(|| Token::Name(text.into()), Token::Symbol),
    }
}

/// Whether `name` reads as a name without backquotes.
pub(super) fn is_plain_name(name: &str) -> bool {
    name.starts_with(starts_name) && name.chars().all(continues_name) && matches!(word(name), Token::Name(_))
}

/// The token at the start of `text`, and its length.
pub(super) fn token(text: &str) -> Result<(Token, usize), Fault> {
    let Some(first) = text.chars().next() else { return Ok((Token::End, 0)) };
    let run = &text[..text.find(|c| !continues_name(c)).unwrap_or(text.len())];
    if let Some(symbol) = SYMBOLS.into_iter().chain([","]).find(|symbol| text.starts_with(symbol)) {
        return Ok((Token::Symbol(symbol), symbol.len()));
    }
    match first {
        '\u{2212}' => Ok((Token::Symbol("-"), first.len_utf8())),
        '"' | '\'' => quoted(text, first).map(|(text, length)| (Token::Literal(text.into()), length)),
        '`' => quoted(text, first).map(|(name, length)| (Token::Name(name), length)),
        '0'..='9' if let Some(read) = decimal(text, run) => read,
        '0'..='9' => Ok((Token::Literal(number(run)?.into()), run.len())),
        _ if starts_name(first) => Ok((word(run), run.len())),
        '=' => Err(Fault::new(0, "= is no operator; compare with ==")),
        '.' => Err(Fault::new(0, "unexpected '.'; write a decimal with digits on both sides, as in 0.5")),
        _ => Err(Fault::new(0, format!("unexpected {first:?}; put a name that holds it in `backquotes`"))),
    }
}

/// The decimal at the start of `text`, if a point and digits follow its `whole` part.
fn decimal(text: &str, whole: &str) -> Option<Result<(Token, usize), Fault>> {
    let rest = text[whole.len()..].strip_prefix('.')?;
    let places = Some(rest.bytes().take_while(u8::is_ascii_digit).count()).filter(|&places| places > 0)?;
    let above = format!("{whole}{}", &rest[..places]).parse().ok();
    let value = above.and_then(|above| Value::fraction(above, 10i128.checked_pow(places as u32)?));
    let fault = || Fault::new(0, "this is no decimal of up to 18 digits; correct it");
    Some(value.map(|value| (Token::Literal(value), whole.len() + 1 + places)).ok_or_else(fault))
}

fn number(text: &str) -> Result<i128, Fault> {
    let plain = text.replace('_', "").to_ascii_lowercase();
    let radixes = [("0x", 16), ("0o", 8), ("0b", 2)];
    let (digits, radix) = radixes
        .iter()
        .find_map(|&(start, radix)| Some((plain.strip_prefix(start)?, radix)))
        .unwrap_or((&plain, 10));
    i128::from_str_radix(digits, radix).map_err(|cause| match cause.kind() {
        std::num::IntErrorKind::PosOverflow => Fault::new(0, "this number is too large; use a smaller one"),
        _ => Fault::new(0, format!("{text} is no number; write a product with *, or a name in `backquotes`")),
    })
}

/// The text between a pair of quotes, and the length with them.
fn quoted(text: &str, quote: char) -> Result<(String, usize), Fault> {
    let mut content = String::new();
    let mut rest = text[1..].chars();
    while let Some(c) = rest.next() {
        let end = text.len() - rest.as_str().len();
        if c == quote {
            return Ok((content, end));
        }
        let unknown = || Fault::new(end - 1, "unknown escape; write \\\\ for a backslash");
        content.push(if c == '\\' { escape(&mut rest).ok_or_else(unknown)? } else { c });
    }
    Err(Fault::new(0, format!("this {quote} is never closed; add one")))
}

fn escape(rest: &mut std::str::Chars) -> Option<char> {
    Some(match rest.next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        'u' => {
            let (code, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
            *rest = after.chars();
            char::from_u32(u32::from_str_radix(code, 16).ok()?)?
        }
        c @ ('\\' | '"' | '\'' | '`') => c,
        _ => return None,
    })
}
