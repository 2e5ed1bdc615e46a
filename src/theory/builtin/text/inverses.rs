//! The text operators run backwards. In a very long text, they admit every place.

use super::chars::LONGEST_TRIED;
use super::pattern::Relation::{self, *};
use super::pattern::{Pattern, between};
use super::sets::{loose, tight};
use super::{chars, kernels};
use crate::theory::want::{Preimage, Site, Want};

#[inline(always)]
pub(super) fn concat(want: &Want, site: &mut Site) -> Preimage {
    let other = site.codec.get(site.others[0]);
    let Want::Is(goal) = *want else { return concat_in_pattern(want, site, &other) };
    let goal = site.codec.get(goal);
    let rest = if site.hole == 0 { goal.strip_suffix(&*other) } else { goal.strip_prefix(&*other) };
    rest.map_or(Preimage::Empty, |rest| site.text([rest]))
}

fn concat_in_pattern(want: &Want, site: &mut Site, other: &[u8]) -> Preimage {
    let length = chars::count(other) as i64;
    match (*want, site.hole) {
        (Want::Text(Pattern::Related(relation, code)), hole) => {
            let text = site.codec.get(code);
            let rest = if hole == 0 { text.strip_suffix(other) } else { text.strip_prefix(other) };
            match (relation, hole, rest) {
                (StartsWith | PrefixOf, 1, Some(rest)) | (EndsWith | SuffixOf, 0, Some(rest)) => {
                    site.related(relation, rest)
                }
                (StartsWith | PrefixOf, 1, _) | (EndsWith | SuffixOf, 0, _)
                    if !relation.holds(other, &text) =>
                {
                    Preimage::Empty
                }
                (PrefixOf | SuffixOf | Within, ..) if !Within.holds(other, &text) => Preimage::Empty,
                (PrefixOf | SuffixOf | Within, ..) => loose(relation, code),
                _ => site.shorter(want, length, length),
            }
        }
        (Want::Text(Pattern::At { start, part, last }), 1) if start >= length => {
            tight(Pattern::At { start: start - length, part, last }).loose()
        }
        (Want::Text(Pattern::At { start, part, .. }), 1) => {
            let shared = chars::slice(other, start, i64::MAX);
            let part = site.codec.get(part);
            match part.strip_prefix(shared) {
                Some(rest) => site.related(StartsWith, rest),
                None if shared.starts_with(&part) => site.shorter(want, length, length),
                None => Preimage::Empty,
            }
        }
        (Want::Text(Pattern::At { part, last: true, .. }), _)
            if ![EndsWith, SuffixOf].iter().any(|relation| relation.holds(other, &site.codec.get(part))) =>
        {
            Preimage::Empty
        }
        _ => site.shorter(want, length, length),
    }
}

pub(super) fn reverse(want: &Want, site: &mut Site) -> Preimage {
    let Want::Is(goal) = *want else { return site.shorter(want, 0, 0) };
    site.text(chars::each(&site.codec.get(goal)).rev())
}

pub(super) fn length(want: &Want, site: &mut Site) -> Preimage {
    let span = site.as_span(want);
    site.sized(span.lo, span.hi).tight_if(span.is_interval())
}

pub(super) fn replace(want: &Want, site: &mut Site) -> Preimage {
    let first = site.codec.get(site.others[0]);
    let second = site.codec.get(site.others[1]);
    match (site.hole, *want) {
        (0, Want::Is(goal)) => before_replacing(goal, site, &first, &second),
        (0, _) => {
            let growth = chars::count(&second) as i64 - chars::count(&first) as i64;
            site.shorter(want, growth.min(0), growth.max(0))
        }
        (1, _) if site.wanted(want, &first) => Preimage::UNKNOWN,
        (1, Want::Is(goal)) if first.len() <= LONGEST_TRIED => {
            replaced_part(&site.codec.get(goal), site, &first, &second)
        }
        (1, _) => loose(Within, site.others[0]),
        _ => match (chars::find(&first, &second), *want) {
            (None, _) => Preimage::all_if(site.wanted(want, &first)),
            (Some(at), Want::Is(goal)) => {
                between(&site.codec.get(goal), &first[..at], &first[at + second.len()..])
                    .map_or(Preimage::Empty, |new| site.text([new]))
            }
            _ => {
                let kept = (chars::count(&first) - chars::count(&second)) as i64;
                site.shorter(want, kept, kept)
            }
        },
    }
}

/// The texts that become `goal` with `new` in place of their first `old`.
fn before_replacing(goal: u64, site: &mut Site, old: &[u8], new: &[u8]) -> Preimage {
    let result = site.codec.get(goal);
    let first_old = chars::find(&result, old);
    // An `old` that ends before the place would have been replaced instead.
    let mut places = chars::occurrences(&result, new)
        .take_while(|&at| first_old.is_none_or(|first| at < first + old.len().max(1)));
    let pattern = Pattern::Replaced { old: site.others[0], new: site.others[1], result: goal };
    match (first_old, places.next(), places.next()) {
        (Some(_), None, _) => Preimage::Empty,
        (None, None, _) if chars::fits(&result, site.room()) => Preimage::is(goal),
        (Some(_), Some(at), None) => match site.text([&result[..at], old, &result[at + new.len()..]]) {
            Preimage::Tight(Want::Is(code)) if pattern.admits(code, site.codec) => Preimage::is(code),
            _ => Preimage::Empty,
        },
        _ => tight(pattern),
    }
}

/// The parts of `whole` that give another text, `goal`, when `new` takes their place.
fn replaced_part(goal: &[u8], site: &mut Site, whole: &[u8], new: &[u8]) -> Preimage {
    let Some(size) = (whole.len() + new.len()).checked_sub(goal.len()) else { return Preimage::Empty };
    let mut parts = chars::occurrences(goal, new).filter_map(|at| {
        let old = between(whole, &goal[..at], &goal[at + new.len()..])?;
        (old.len() == size && chars::find(whole, old) == Some(at)).then_some(old)
    });
    match (parts.next(), parts.next()) {
        (None, _) => Preimage::Empty,
        (Some(old), None) => site.text([old]),
        _ => loose(Within, site.others[0]),
    }
}

pub(super) fn rotate(want: &Want, site: &mut Site) -> Preimage {
    match (site.hole, *want) {
        (0, Want::Is(goal)) => site.text(kernels::rotated(&site.codec.get(goal), -site.other())),
        (0, _) => site.shorter(want, 0, 0),
        (_, Want::Is(goal)) => {
            let goal = site.codec.get(goal);
            let text = site.codec.get(site.others[0]);
            if text.len() > LONGEST_TRIED {
                return if text.len() == goal.len() { Preimage::UNKNOWN } else { Preimage::Empty };
            }
            let length = chars::count(&text).max(1) as i64;
            let mut turns = (0..length).filter(|&turns| {
                let [back, front] = kernels::rotated(&text, turns);
                between(&goal, back, front).is_some_and(<[u8]>::is_empty)
            });
            let Some(first) = turns.next() else { return Preimage::Empty };
            let period = turns.next().map_or(length, |second| second - first);
            site.congruent(i64::MIN.into(), i64::MAX.into(), first.into(), period as u64)
        }
        _ => Preimage::UNKNOWN,
    }
}

pub(super) fn interleave(want: &Want, site: &mut Site) -> Preimage {
    let other = site.codec.get(site.others[0]);
    let known = chars::count(&other);
    let Want::Is(goal) = *want else { return site.shorter(want, known as i64, known as i64) };
    let goal = site.codec.get(goal);
    let Some(unknown) = chars::count(&goal).checked_sub(known) else { return Preimage::Empty };
    let hole = site.hole;
    let of_operand = |wanted: bool| {
        let is_unknown =
            move |at: usize| if at < 2 * known.min(unknown) { at % 2 == hole } else { unknown > known };
        chars::each(&goal).enumerate().filter(move |(at, _)| is_unknown(*at) == wanted).map(|(_, c)| c)
    };
    if of_operand(false).eq(chars::each(&other)) { site.text(of_operand(true)) } else { Preimage::Empty }
}

pub(super) fn substring(want: &Want, site: &mut Site) -> Preimage {
    let other = site.others[1] as i64;
    if site.hole == 0 {
        return source(want, site, site.other(), other);
    }
    let whole = site.codec.get(site.others[0]);
    if site.hole == 2 {
        return extent(want, site, chars::slice(&whole, other, i64::MAX));
    }
    match *want {
        _ if other <= 0 || whole.is_empty() => Preimage::all_if(site.wanted(want, &[])),
        _ if site.wanted(want, &[]) || whole.len() > LONGEST_TRIED => Preimage::UNKNOWN,
        Want::Is(goal) => {
            let goal = site.codec.get(goal);
            let starts = chars::occurrences(&whole, &goal)
                .filter(|&at| chars::slice(&whole[at..], 0, other).len() == goal.len());
            site.hull(starts.map(|at| chars::count(&whole[..at]) as i64))
        }
        _ => {
            let starts = chars::boundaries(&whole).zip(0..);
            let starts = starts.filter(|&(at, _)| site.wanted(want, chars::slice(&whole[at..], 0, other)));
            site.hull(starts.map(|(_, start)| start))
        }
    }
}

/// The texts whose up to `length` characters from `start` on are wanted.
pub(super) fn source(want: &Want, site: &mut Site, start: i64, length: i64) -> Preimage {
    if start < 0 || length <= 0 {
        return Preimage::all_if(site.wanted(want, &[]));
    }
    let (least, _) = site.lengths(want);
    match *want {
        _ if least > length || (least > 0 && start > site.room() - least) => Preimage::Empty,
        Want::Is(_) if least == 0 => site.sized(0, start),
        Want::Is(part) => match (start, least < length) {
            (0, true) => Preimage::is(part),
            (0, false) => tight(Pattern::Related(StartsWith, part)),
            (_, last) => tight(Pattern::At { start, part, last }),
        },
        _ if least == 0 => Preimage::UNKNOWN,
        Want::Text(Pattern::Related(StartsWith, part)) => {
            tight(Pattern::At { start, part, last: false }).loose()
        }
        Want::Text(Pattern::At { start: inner, part, .. }) => {
            tight(Pattern::At { start: start + inner, part, last: false }).loose()
        }
        Want::Text(pattern) if let Some(part) = pattern.part() => loose(Contains, part),
        _ => site.sized(start + least, i64::MAX).loose(),
    }
}

/// The lengths at which a cut of `rest` is wanted.
fn extent(want: &Want, site: &Site, rest: &[u8]) -> Preimage {
    let lengths = |first: usize, last: usize| {
        let lo = if first == 0 { i64::MIN } else { chars::count(&rest[..first]) as i64 };
        site.interval(lo, if last == rest.len() { i64::MAX } else { chars::count(&rest[..last]) as i64 })
    };
    if let Want::Is(goal) = *want {
        let goal = site.codec.get(goal);
        return if rest.starts_with(&goal) { lengths(goal.len(), goal.len()) } else { Preimage::Empty };
    }
    if rest.len() > LONGEST_TRIED {
        return Preimage::UNKNOWN;
    }
    let mut ends = chars::boundaries(rest).filter(|&end| site.wanted(want, &rest[..end]));
    let Some(first) = ends.next() else { return Preimage::Empty };
    lengths(first, ends.last().unwrap_or(first)).loose()
}

/// Inverts a search, which starts at its third operand if it has one.
pub(super) fn index(want: &Want, site: &mut Site) -> Preimage {
    let span = site.as_span(want);
    let code = site.others[0];
    let start = site.others.get(1).map_or(0, |&start| start as i64);
    let least = span.lo.max(start);
    match site.hole {
        2 => search_start(want, site),
        _ if start < 0 => Preimage::all_if(span.contains(-1)).tight_if(span.exact),
        _ if span.contains(-1) && span.hi < 0 && start == 0 => {
            tight(Pattern::Unrelated([Contains, Within][site.hole], code)).tight_if(span.exact)
        }
        _ if span.contains(-1) => Preimage::UNKNOWN,
        _ if least > span.hi => Preimage::Empty,
        0 if least > site.room() => Preimage::Empty,
        0 if least == span.hi => tight(Pattern::At { start: least, part: code, last: false }).loose(),
        0 => loose(Contains, code),
        _ => {
            let whole = site.codec.get(code);
            let relation = if least == span.hi { PrefixOf } else { Within };
            chars::offset(&whole, least).map_or(Preimage::Empty, |at| site.related(relation, &whole[at..]))
        }
    }
}

fn search_start(want: &Want, site: &Site) -> Preimage {
    let whole = site.codec.get(site.others[0]);
    let part = site.codec.get(site.others[1]);
    let span = site.as_span(want);
    if span.contains(-1) || whole.len() > LONGEST_TRIED {
        return Preimage::UNKNOWN;
    }
    // The starts that find an occurrence are those after the one before it.
    let mut starts = None;
    let mut after = 0;
    let mut gapless = true;
    for at in chars::occurrences(&whole, &part).map(|at| chars::count(&whole[..at]) as i64) {
        if span.contains(at) {
            gapless &= starts.is_none_or(|(_, last)| last + 1 == after);
            starts = Some((starts.map_or(after, |(first, _)| first), at));
        }
        after = at + 1;
    }
    match starts {
        Some((first, last)) => site.interval(first, last).tight_if(gapless && span.exact),
        None => Preimage::Empty,
    }
}

/// Leading zeros leave many texts for one number.
pub(super) fn to_int(want: &Want, site: &mut Site) -> Preimage {
    let Want::Is(n) = *want else { return Preimage::UNKNOWN };
    site.related(EndsWith, chars::decimal((n as i64).abs(), &mut [0; 20]))
}

pub(super) fn to_natural(want: &Want, site: &mut Site) -> Preimage {
    match site.as_span(want) {
        span if span.hi < -1 => Preimage::Empty,
        span if span.lo < 0 => Preimage::UNKNOWN,
        _ => to_int(want, site),
    }
}

pub(super) fn from_int(want: &Want, site: &mut Site) -> Preimage {
    match *want {
        Want::Is(goal) => {
            let goal = site.codec.get(goal);
            let number = chars::integer(&goal).filter(|&n| *chars::decimal(n as i64, &mut [0; 20]) == *goal);
            number.map_or(Preimage::Empty, |n| site.point(n))
        }
        Want::Text(pattern)
            if let Some(part) = pattern.part()
                && site.codec.get(part).iter().any(|&byte| byte != b'-' && !byte.is_ascii_digit()) =>
        {
            Preimage::Empty
        }
        _ => Preimage::UNKNOWN,
    }
}

pub(super) fn from_natural(want: &Want, site: &mut Site) -> Preimage {
    match *want {
        Want::Is(goal) => match site.codec.get(goal).first() {
            None => site.interval(i64::MIN, -1),
            Some(b'-') => Preimage::Empty,
            Some(_) => from_int(want, site),
        },
        _ => from_int(want, site),
    }
}

/// Inverts the test whether the first operand is in `relation` to the second.
pub(super) fn related(want: &Want, site: &Site, relation: Relation) -> Preimage {
    let relation = if site.hole == 0 { relation } else { relation.converse() };
    match *want {
        Want::Is(0) => tight(Pattern::Unrelated(relation, site.others[0])),
        Want::Is(_) => tight(Pattern::Related(relation, site.others[0])),
        _ => Preimage::Tight(Want::Any),
    }
}
