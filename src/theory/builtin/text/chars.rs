//! Characters and searches in the bytes of valid UTF-8, quick for short ASCII text.

/// The most bytes of a text whose places are tried one by one. That takes quadratic time, in which
/// the search could not stop.
pub(crate) const LONGEST_TRIED: usize = 4 << 10;

#[inline(always)]
fn starts_character(byte: u8) -> bool {
    byte as i8 >= -0x40
}

/// The number of characters.
#[inline]
pub(crate) fn count(text: &[u8]) -> usize {
    if text.is_ascii() { text.len() } else { text.iter().filter(|&&byte| starts_character(byte)).count() }
}

/// Whether `text` has at most `limit` characters.
#[inline(always)]
pub(super) fn fits(text: &[u8], limit: i64) -> bool {
    text.len() as i64 <= limit || count(text) as i64 <= limit
}

/// The offset of each character, and then that of the end.
pub(super) fn boundaries(text: &[u8]) -> impl Iterator<Item = usize> {
    (0..=text.len()).filter(|&at| is_boundary(text, at))
}

#[inline(always)]
pub(super) fn is_boundary(text: &[u8], offset: usize) -> bool {
    text.get(offset).map_or(offset == text.len(), |&byte| starts_character(byte))
}

/// The bytes of each character.
pub(super) fn each(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    text.chunk_by(|_, &next| !starts_character(next))
}

/// The offset of the character at `position`, which may be the end.
#[inline]
pub(super) fn offset(text: &[u8], position: i64) -> Option<usize> {
    let position = usize::try_from(position).ok()?;
    if text.get(..position)?.is_ascii() { Some(position) } else { boundaries(text).nth(position) }
}

/// Up to `length` characters from `start` on. None if either is negative.
#[inline]
pub(crate) fn slice(text: &[u8], start: i64, length: i64) -> &[u8] {
    let rest = &text[offset(text, start).unwrap_or(text.len())..];
    &rest[..offset(rest, length.max(0)).unwrap_or(rest.len())]
}

/// The offset of the first `part` in `text`.
#[inline]
pub(crate) fn find(text: &[u8], part: &[u8]) -> Option<usize> {
    let Some((first, last)) = part.first().zip(part.last()) else { return Some(0) };
    // A vectorised searcher takes longer to set up than a short text takes to scan.
    if text.len() > 64 {
        return memchr::memmem::find(text, part);
    }
    text.windows(part.len()).position(|window| {
        window[0] == *first && window[part.len() - 1] == *last && (part.len() <= 2 || window == part)
    })
}

/// The offset of every `part` in `text`, overlapping ones included.
pub(crate) fn occurrences(text: &[u8], part: &[u8]) -> impl Iterator<Item = usize> {
    let from = move |start: usize| Some(start + find(text.get(start..)?, part)?);
    std::iter::successors(from(0), move |&at| from(at + 1)).filter(|&at| is_boundary(text, at))
}

/// The number that these decimal digits write, which saturates past 64 bits.
#[inline]
pub(super) fn natural(digits: &[u8]) -> Option<u64> {
    let next = |n: u64, digit: &u8| {
        digit.is_ascii_digit().then(|| n.saturating_mul(10).saturating_add((digit - b'0').into()))
    };
    digits.iter().try_fold(0, next).filter(|_| !digits.is_empty())
}

/// Like [`natural`], with an optional minus.
pub(super) fn integer(text: &[u8]) -> Option<i128> {
    match text {
        [b'-', digits @ ..] => Some(-i128::from(natural(digits)?)),
        digits => natural(digits).map(i128::from),
    }
}

/// Writes `n` in decimal at the end of `room`.
#[inline]
pub(super) fn decimal(n: i64, room: &mut [u8; 20]) -> &[u8] {
    let mut rest = n.unsigned_abs();
    let mut at = room.len();
    while rest > 0 || at == room.len() {
        at -= 1;
        room[at] = b'0' + (rest % 10) as u8;
        rest /= 10;
    }
    room[at - 1] = b'-';
    &room[at - usize::from(n < 0)..]
}
