//! Negative numbers under a type of words, which are read as two's complement.

use crate::theory::{Domain, Value};

/// The word that a negative `number` stands for, if `domain` is words that are wide enough for it.
pub(crate) fn complement(number: i128, domain: &Domain) -> Option<i128> {
    let Domain::Word { bits: bits @ 1..=64 } = *domain else { return None };
    let words = 1 << bits;
    (-words / 2..0).contains(&number).then(|| words + number)
}

/// `value`, or the word of `domain` that it stands for.
pub(crate) fn read(value: &Value, domain: &Domain) -> Value {
    value.as_int().and_then(|number| complement(number, domain)).map_or_else(|| value.clone(), Value::Int)
}

/// What to tell the user, if one of `numbers` is read as a word.
pub(crate) fn remark(numbers: impl IntoIterator<Item = i128>, domain: &Domain) -> Option<String> {
    numbers.into_iter().find_map(|number| {
        let word = complement(number, domain)?;
        Some(format!("negative numbers are read as two's complement, so {number} is the {domain} {word}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_fits_the_signed_type_of_that_width_has_a_complement() {
        let byte = |number| complement(number, &Domain::Word { bits: 8 });
        assert_eq!([-129, -128, -1, 0, 200].map(byte), [None, Some(128), Some(255), None, None]);
        assert_eq!(complement(i64::MIN.into(), &Domain::Word { bits: 64 }), Some(1 << 63));
        assert_eq!(complement(-1, &Domain::Word { bits: 1 }), Some(1));
        assert_eq!(complement(-1, &Domain::I8), None);
    }
}
