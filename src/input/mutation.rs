//! Damaged inputs for the tests of the readers.

/// The rounds of a fuzz test: `count`, or with `EGEN_FUZZ=N`, N times as many.
pub(crate) fn fuzz_rounds(count: usize) -> usize {
    count * std::env::var("EGEN_FUZZ").map_or(1, |factor| factor.parse().unwrap())
}

/// Whether a note or an error names `line`, as its place or in its text.
pub(crate) fn names_line(message: &str, line: usize) -> bool {
    let number = |text: &str| text.trim_matches(|c: char| !c.is_ascii_digit()).parse::<usize>().ok();
    let lists_it = |after: &str| {
        let words: Vec<_> = after.split(' ').skip(1).collect();
        match words[..] {
            [first, "to", last, ..] => (number(first)..=number(last)).contains(&Some(line)),
            _ => words.into_iter().map_while(number).any(|named| named == line),
        }
    };
    message.contains(&format!(":{line}:")) || message.split(" line").skip(1).any(lists_it)
}

/// Seeded mutations of `samples`, for [`fuzz_rounds`] of `count`.
pub(crate) fn mutated<'a>(samples: &'a [&str], count: usize) -> impl Iterator<Item = String> + 'a {
    const SPICE: &str = "\"'`\\,;|\t\n #.-+=()[]{}09exé−\u{a0}\u{1b}";
    let mut random = fastrand::Rng::with_seed(1);
    let pick =
        |random: &mut fastrand::Rng| samples[random.usize(..samples.len())].chars().collect::<Vec<_>>();
    (0..fuzz_rounds(count)).map(move |_| {
        let mut text = pick(&mut random);
        for _ in 0..random.usize(1..5) {
            let start = random.usize(..=text.len());
            let end = text.len().min(start + random.usize(..4));
            let insert: Vec<char> = match random.u8(..4) {
                0 => Vec::new(),
                1 => {
                    let other = pick(&mut random);
                    other[random.usize(..=other.len())..].iter().take(random.usize(..30)).copied().collect()
                }
                2 if random.u8(..8) == 0 => vec!['9'; random.usize(9..42)],
                _ => SPICE.chars().nth(random.usize(..SPICE.chars().count())).into_iter().collect(),
            };
            text.splice(start..end, insert);
        }
        text.into_iter().collect()
    })
}
