//! Row refinement.
//!
//! A term that is minimal on some rows and fits all is minimal on all. So a tall table is searched
//! on a few rows, and a row is added whenever a term fits those and misses it: a counterexample.

/// What came of a search on some rows.
pub(crate) enum Attempt<T> {
    Done(T),
    /// These further rows show that what it found is wrong.
    Refuted(Vec<usize>),
}

/// Makes `attempt` on `rows`, and again with the counterexamples that it names, until it is done.
pub(crate) fn refine<T, E>(
    mut rows: Vec<usize>,
    mut attempt: impl FnMut(&[usize]) -> Result<Attempt<T>, E>,
) -> Result<T, E> {
    loop {
        match attempt(&rows)? {
            Attempt::Done(result) => return Ok(result),
            Attempt::Refuted(counterexamples) => {
                let are_new =
                    !counterexamples.is_empty() && counterexamples.iter().all(|row| !rows.contains(row));
                assert!(are_new, "only new rows bring refinement nearer to its end");
                rows.extend(counterexamples);
            }
        }
    }
}

/// Up to `count` different rows. Steps of about the golden ratio spread them, and do not fall in
/// with a period of the table.
pub(crate) fn spread(rows: usize, count: usize) -> impl Iterator<Item = usize> {
    let golden = (rows as f64 * 0.618_033_988_749_895) as usize;
    let step = (golden..).find(|&step| num_integer::gcd(step, rows) == 1).unwrap_or(1) as u64;
    let first = (3 * rows / 10) as u64;
    (0..count.min(rows) as u64).map(move |number| ((first + number * step) % rows as u64) as usize)
}
