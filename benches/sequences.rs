//! How often `egen seq` continues public sequences rightly, and how often its confidence is misplaced.
//!
//! `cargo bench --bench sequences -- CORPUS [series|oeis] [K/N] [--each]`
//!
//! `CORPUS/series.tsv` has the columns `id`, `given` and `next`, and `CORPUS/oeis/sequences.tsv`
//! has `id`, `offset` and `terms`. `K/N` takes every Nth line from the Kth, counted from 0.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::Path;
use std::time::{Duration, Instant};

use egen::{BigInt, LawSearch, Sequence, Verdict};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
/// From the second and third column of a line to the given and the next terms.
type Read = fn(&str, &str) -> Result<(Sequence, Vec<BigInt>)>;

const TIMEOUT: Duration = Duration::from_secs(5);
/// Of an OEIS sequence, this many terms are given, and this many more must be right.
const GIVEN: usize = 15;
const ASKED: usize = 10;

struct Case {
    name: String,
    given: Sequence,
    next: Vec<BigInt>,
}

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let Some((corpus, options)) = args.split_first() else {
        println!("skipped; usage: cargo bench --bench sequences -- CORPUS [series|oeis] [K/N] [--each]");
        return Ok(());
    };
    let has = |word: &str| options.iter().any(|option| option == word);
    let (first, step) = match options.iter().find_map(|option| option.split_once('/')) {
        Some((first, step)) => (first.parse()?, step.parse::<usize>()?.max(1)),
        None => (0, 1),
    };
    let sets: [(&str, &str, Read); 2] =
        [("series", "series.tsv", series), ("oeis", "oeis/sequences.tsv", oeis)];
    for (set, file, read) in sets.into_iter().filter(|set| has(set.0) || !(has("series") || has("oeis"))) {
        let path = Path::new(corpus).join(file);
        let text = std::fs::read_to_string(&path).map_err(|cause| format!("{}: {cause}", path.display()))?;
        let mut cases = Vec::new();
        for line in text.lines().skip(1 + first).step_by(step) {
            let [name, second, third] = line.split('\t').collect::<Vec<_>>()[..] else {
                return Err(format!("{}: a line does not have three columns", path.display()).into());
            };
            let (given, next) = read(second, third)?;
            cases.push(Case { name: name.into(), given, next });
        }
        run(set, &cases, has("--each"))?;
    }
    Ok(())
}

fn series(given: &str, next: &str) -> Result<(Sequence, Vec<BigInt>)> {
    Ok((given.parse()?, vec![next.parse()?]))
}

fn oeis(offset: &str, terms: &str) -> Result<(Sequence, Vec<BigInt>)> {
    let terms = terms.split(',').map(str::parse).collect::<std::result::Result<Vec<BigInt>, _>>()?;
    let given = Sequence::new(terms.iter().take(GIVEN).cloned()).offset(offset.parse()?);
    Ok((given, terms.into_iter().skip(GIVEN).take(ASKED).collect()))
}

fn run(set: &str, cases: &[Case], each: bool) -> Result<()> {
    // By verdict: how many laws, and how many of them were right.
    let mut tally: BTreeMap<Verdict, (usize, usize)> = BTreeMap::new();
    let mut times = Vec::new();
    for Case { name, given, next } in cases {
        let started = Instant::now();
        let law = LawSearch::new(given).timeout(TIMEOUT).run()?;
        let time = started.elapsed().as_secs_f64();
        times.push(time);
        let mut line = "none".to_owned();
        if let Some(law) = law {
            let right = law.next_terms().take(next.len()).eq(next.iter().cloned());
            let counts = tally.entry(law.support().verdict).or_default();
            *counts = (counts.0 + 1, counts.1 + usize::from(right));
            line = format!("{}\t{}\t{}", if right { "right" } else { "wrong" }, law.term(), law.support());
        }
        if each {
            println!("{name}\t{time:.3}\t{line}");
        }
    }
    let percent = |part: usize, whole: usize| 100.0 * part as f64 / whole.max(1) as f64;
    let right: usize = tally.values().map(|counts| counts.1).sum();
    println!("{set}: {right} of {} right ({:.1}%)", cases.len(), percent(right, cases.len()));
    for (verdict, (all, right)) in tally.into_iter().rev() {
        println!("  {verdict}: {} of {all} wrong ({:.1}%)", all - right, percent(all - right, all));
    }
    times.sort_by(f64::total_cmp);
    if let Some(longest) = times.last() {
        let (median, total) = (times[times.len() / 2], times.iter().sum::<f64>());
        println!("  seconds: median {median:.3}, longest {longest:.2}, total {total:.1}");
    }
    Ok(())
}
