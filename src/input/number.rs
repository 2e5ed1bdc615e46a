//! Numbers as people write them: `-12`, `−12`, `0x1F`, `0b101`, `3.0`, `1 234`, `1,234,567`, `1e6`, `2.5`, `2/3`.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

/// The most digits of one number.
pub(crate) const MAX_DIGITS: usize = 10_000;

/// Spreadsheets round numbers of more digits than this when they show them with an exponent.
const SHOWN_DIGITS: usize = 11;

/// The character that starts a fraction. The other one may group digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    /// `1,234.0`
    Point,
    /// `1.234,0`
    Comma,
}

/// Why text is no whole number. It displays as the rest of a sentence that starts with the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum NumberError {
    #[error("is not a number; correct it")]
    NotANumber,
    #[error("is a fraction, where a whole number is needed; scale the values")]
    Fraction,
    #[error("may have grouped digits or decimals; write it with neither")]
    Ambiguous,
    #[error("may have been rounded by a spreadsheet; write all of its digits")]
    Rounded,
    #[error("is too large; use smaller values")]
    TooLarge,
}

/// Reads a whole number. Without `mark`, text like `1.000` or `1,234` is ambiguous.
pub(crate) fn parse(text: &str, mark: Option<DecimalMark>) -> Result<i128, NumberError> {
    text.parse().or_else(|_| i128::try_from(parse_big(text, mark)?).map_err(|_| NumberError::TooLarge))
}

/// Like [`parse`], for up to [`MAX_DIGITS`] digits.
pub(crate) fn parse_big(text: &str, mark: Option<DecimalMark>) -> Result<BigInt, NumberError> {
    match parse_scaled(text, mark)? {
        (number, 0) => Ok(number),
        _ => Err(NumberError::Fraction),
    }
}

/// Like [`parse_big`], and also reads a decimal or a quotient of two whole numbers.
pub(crate) fn parse_exact(text: &str, mark: Option<DecimalMark>) -> Result<BigRational, NumberError> {
    let (above, below) = match text.split_once(['/', '\u{2044}']) {
        Some((above, below)) if below.starts_with(|c: char| c.is_ascii_digit()) => {
            (parse_big(above, mark)?, parse_big(below, mark)?)
        }
        _ => parse_scaled(text, mark).map(|(digits, places)| (digits, num_traits::pow(10.into(), places)))?,
    };
    match below {
        _ if below.is_zero() => Err(NumberError::NotANumber),
        _ if below.is_one() => Ok(above.into()),
        _ => Ok(BigRational::new(above, below)),
    }
}

/// Whether `text` is a quotient as a fraction is written, unlike a date or a score such as `04/12`.
pub(crate) fn is_plain_fraction(text: &str) -> bool {
    let is_reduced =
        |number: BigRational| !number.is_integer() && text.chars().map(plain).eq(number.to_string().chars());
    text.contains('/') && parse_exact(text, None).is_ok_and(is_reduced)
}

/// The simple fraction that a float of 15 or more digits stands for, as 0.30000000000000004 does for 3/10.
pub(crate) fn behind_float(number: &BigRational) -> Option<BigRational> {
    /// The relative error of such a float is below one part in this many.
    const PRECISION: i64 = 100_000_000_000_000;
    /// With a greater product of numerator and denominator, a fraction could be that near by chance.
    const SIMPLE: i64 = PRECISION / 1000;
    let (mut above, mut below) = (number.numer().clone(), number.denom().clone());
    // The convergents of its continued fraction, the last two.
    let (mut earlier, mut last) = ((BigInt::zero(), BigInt::one()), (BigInt::one(), BigInt::zero()));
    while !below.is_zero() {
        let (whole, rest) = above.div_mod_floor(&below);
        let next = (&whole * &last.0 + &earlier.0, &whole * &last.1 + &earlier.1);
        if (&next.0 * &next.1).abs() > SIMPLE.into() {
            break;
        }
        let near = BigRational::new_raw(next.0.clone(), next.1.clone());
        if (&near - number).abs() * BigInt::from(PRECISION) <= number.abs() {
            return Some(near);
        }
        (earlier, last, above, below) = (last, next, below, rest);
    }
    None
}

/// `number` with a decimal point, if its digits end.
pub(crate) fn as_decimal(number: &BigRational) -> Option<String> {
    let places = (0..=number.denom().bits() as usize)
        .take(MAX_DIGITS)
        .find(|&places| num_traits::pow(BigInt::from(10), places).is_multiple_of(number.denom()))?;
    let scaled = number.numer() * (num_traits::pow(BigInt::from(10), places) / number.denom());
    let digits = format!("{:01$}", scaled.magnitude(), places + 1);
    let (whole, rest) = digits.split_at(digits.len() - places);
    Some(format!(
        "{}{whole}{}{rest}",
        if scaled.is_negative() { "-" } else { "" },
        if places > 0 { "." } else { "" }
    ))
}

/// A number without its decimal mark, and the places that stood after that. The last of those is not 0.
fn parse_scaled(text: &str, mark: Option<DecimalMark>) -> Result<(BigInt, usize), NumberError> {
    let text: String = text.trim_matches(is_blank).chars().map(plain).collect();
    let (negative, body) = match text.strip_prefix('-') {
        Some(body) => (true, body),
        None => (false, text.strip_prefix('+').unwrap_or(&text)),
    };
    let radix = match body.get(..2) {
        Some("0x" | "0X") => 16,
        Some("0o" | "0O") => 8,
        Some("0b" | "0B") => 2,
        _ => 10,
    };
    let (digits, places) = match (radix, mark) {
        (10, Some(mark)) => decimal(body, mark).or_else(|cause| match cause {
            NumberError::NotANumber => decimal_by_form(body),
            cause => Err(cause),
        })?,
        (10, None) => decimal_by_form(body)?,
        _ => (body[2..].replace(['_', ' '], ""), 0),
    };
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
        return Err(NumberError::NotANumber);
    }
    if digits.len().max(places) > MAX_DIGITS {
        return Err(NumberError::TooLarge);
    }
    let number = BigInt::parse_bytes(digits.as_bytes(), radix).ok_or(NumberError::NotANumber)?;
    Ok((if negative { -number } else { number }, places))
}

/// The decimal mark, if `text` is a number under only one of them: `2.5`, `3,0`, `1,234,567`.
pub(crate) fn mark_shown(text: &str) -> Option<DecimalMark> {
    if !text.contains(['.', ',']) {
        return None;
    }
    let text: String = text.trim_matches(is_blank).chars().map(plain).collect();
    let fits = |mark| decimal(text.trim_start_matches(['-', '+']), mark) != Err(NumberError::NotANumber);
    match (fits(DecimalMark::Point), fits(DecimalMark::Comma)) {
        (true, false) => Some(DecimalMark::Point),
        (false, true) => Some(DecimalMark::Comma),
        _ => None,
    }
}

/// Whether `text` is one of the usual ways to say that a number is missing.
pub(crate) fn is_missing_mark(text: &str) -> bool {
    ["", "?", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"]
        .iter()
        .any(|mark| text.eq_ignore_ascii_case(mark))
}

/// White space, and the invisible characters that come along when text is pasted.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// The ASCII form of a typographic minus, space, apostrophe or digit.
pub(crate) fn plain(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2010}'..='\u{2013}' | '\u{fe63}' | '\u{ff0d}' => '-',
        '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' => ' ',
        '\u{2019}' => '\'',
        '０'..='９' => char::from(b'0' + (c as u32 - '０' as u32) as u8),
        _ => c,
    }
}

/// The digits of a decimal number on which both marks agree, or that only one of them allows.
fn decimal_by_form(text: &str) -> Result<(String, usize), NumberError> {
    match (decimal(text, DecimalMark::Point), decimal(text, DecimalMark::Comma)) {
        (Err(NumberError::NotANumber), only) | (only, Err(NumberError::NotANumber)) => only,
        (point, comma) if point == comma => point,
        _ => Err(NumberError::Ambiguous),
    }
}

/// The digits of an unsigned decimal number, and its places.
fn decimal(text: &str, mark: DecimalMark) -> Result<(String, usize), NumberError> {
    let all_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent: i64 = exponent.parse::<i32>().map_err(|_| NumberError::NotANumber)?.into();
    let mark = if mark == DecimalMark::Point { '.' } else { ',' };
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let mut digits = match whole.chars().find(|c| !c.is_ascii_digit()) {
        None => whole.into(),
        Some(separator) if is_grouped(whole, separator) => whole.replace(separator, ""),
        Some(_) => return Err(NumberError::NotANumber),
    } + fraction;
    if digits.is_empty() || !all_digits(&digits) {
        return Err(NumberError::NotANumber);
    }
    let shift = exponent - fraction.len() as i64;
    if shift <= 0 {
        let places = shift.unsigned_abs() as usize;
        let significant = digits.trim_end_matches('0').len();
        let zeros = places.min(digits.len() - significant);
        digits.truncate((digits.len() - zeros).max(1));
        return Ok((digits, if significant == 0 { 0 } else { places - zeros }));
    } else if shift > MAX_DIGITS as i64 {
        return Err(NumberError::TooLarge);
    } else if digits.len() + shift as usize > SHOWN_DIGITS && (!fraction.is_empty() || text.contains('+')) {
        return Err(NumberError::Rounded);
    } else {
        digits += &"0".repeat(shift as usize);
    }
    Ok((digits, 0))
}

/// Whether `separator` splits `text` into thousands, or into lakhs and crores.
fn is_grouped(text: &str, separator: char) -> bool {
    let sizes: Vec<usize> = text.split(separator).map(str::len).collect();
    match (separator, &sizes[..]) {
        ('_', _) => !sizes.contains(&0),
        (',' | '.' | ' ' | '\'', [1..=3, middle @ .., 3]) if !text.starts_with('0') => {
            middle.iter().all(|&size| size == 3) || separator == ',' && middle.iter().all(|&size| size == 2)
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::NumberError::*;
    use super::*;

    #[test]
    fn every_spelling_of_a_whole_number_gives_its_value() {
        for (value, spellings) in [
            (-12, &["-12", "−12", " -12.0 ", "-0xC", "-0b1100", "-0o14", "-12,00", "-1.2e1", "-１２"][..]),
            (1_234_567, &["1,234,567", "1.234.567", "1 234 567", "1'234'567", "1_234_567", "12,34,567"]),
            (1234, &["+1234", "1,234.00", "1.234,0", "1\u{202f}234", "1234.000", "1.234000e+03"]),
            (0, &["0.000", "-0", "0e-5", ".0"]),
        ] {
            spellings.iter().for_each(|text| assert_eq!(parse(text, None), Ok(value), "{text}"));
        }
    }

    #[test]
    fn what_is_not_surely_a_whole_number_is_refused_with_its_cause() {
        for (cause, texts) in [
            (Fraction, &["2.5", "0,125", "1e-1", "1,234.5"][..]),
            (Ambiguous, &["1.000", "1,234"]),
            (Rounded, &["1.23457E+11"]),
            (TooLarge, &["1e40", "1e999999999"]),
            (NotANumber, &["", "-", ".", "0x", "1 2", "1,2,3", "--1", "12a", "e5", "1-2", "0x-1"]),
        ] {
            texts.iter().for_each(|text| assert_eq!(parse(text, None), Err(cause), "{text}"));
        }
    }

    #[test]
    fn decimals_and_quotients_are_exact_and_print_as_they_read() {
        let read = |text| parse_exact(text, None).map(|number| (number.to_string(), as_decimal(&number)));
        assert_eq!(read("-0.050"), Ok(("-1/20".into(), Some("-0.05".into()))));
        assert_eq!(read("1,234.5"), Ok(("2469/2".into(), Some("1234.5".into()))));
        assert_eq!(read("4/6"), Ok(("2/3".into(), None)));
        assert_eq!(["1/0", "1/-2", "1/2/3"].map(read), [Err(NotANumber), Err(NotANumber), Err(NotANumber)]);
        assert_eq!(["-2/3", "4/6", "01/2", "3/1"].map(is_plain_fraction), [true, false, false, false]);
    }

    #[test]
    fn a_float_stands_for_a_simple_fraction_or_for_none() {
        let meant = |text| behind_float(&parse_exact(text, None).unwrap()).map(|number| number.to_string());
        assert_eq!(meant("98.60000000000001").as_deref(), Some("493/5"));
        assert_eq!(meant("-0.3333333333333333").as_deref(), Some("-1/3"));
        assert_eq!(meant("1.4142135623730951"), None);
    }

    #[test]
    fn a_known_mark_settles_the_ambiguous_forms() {
        assert_eq!(parse("1.000", Some(DecimalMark::Point)), Ok(1));
        assert_eq!(parse("1.000", Some(DecimalMark::Comma)), Ok(1000));
        let shown = ["2.50", "1.234.567", "1.000"].map(mark_shown);
        assert_eq!(shown, [Some(DecimalMark::Point), Some(DecimalMark::Comma), None]);
    }
}
