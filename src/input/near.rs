//! Suggestions for mistyped names.

/// Names longer than this get no suggestion, which bounds the work.
const MAX_CHARS: usize = 64;

/// The known name that `typed` is most likely a slip for.
pub(crate) fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let letters =
        |name: &str| name.chars().flat_map(char::to_lowercase).take(MAX_CHARS + 1).collect::<Vec<_>>();
    let typed = letters(typed);
    let allowed = if typed.len() > MAX_CHARS { return None } else { (typed.len() + 1) / 3 };
    let scored = known.into_iter().map(|name| (distance(&typed, &letters(name)), name));
    scored
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|near| near.1)
}

/// The way out of an unknown name: the near one, or else the first few that are known.
pub(crate) fn advice<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let mut seen = rustc_hash::FxHashSet::default();
    let known: Vec<&str> = known.into_iter().filter(|name| seen.insert(*name)).collect();
    match nearest(typed, known.iter().copied()) {
        Some(name) => format!("did you mean {name:?}?"),
        None if known.is_empty() => "none is declared".into(),
        None => {
            let shown: Vec<_> = known.iter().take(20).map(|name| crate::shell::printable(name)).collect();
            format!("use one of {}{}", shown.join(", "), if known.len() > 20 { ", ..." } else { "" })
        }
    }
}

/// The fewest insertions, deletions, replacements and swaps of neighbours between two names.
fn distance(a: &[char], b: &[char]) -> usize {
    let mut rows: Vec<Vec<usize>> = vec![(0..=b.len()).collect()];
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let mut best = (rows[i][j] + usize::from(a[i] != b[j])).min(rows[i][j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j] {
                best = best.min(rows[i - 1][j - 1] + 1);
            }
            row.push(best);
        }
        rows.push(row);
    }
    rows[a.len()][b.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_slips_get_a_suggestion() {
        let known = ["weight", "redexes", "x"];
        assert_eq!(nearest("wieght", known), Some("weight"));
        assert_eq!(nearest("Redex", known), Some("redexes"));
        assert_eq!(advice("y", known), "use one of weight, redexes, x");
    }
}
