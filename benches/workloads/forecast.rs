//! How near a forecast, and the time left, come to the time that a weight takes.

use std::time::Duration;

use egen::{Event, RunStatus, Search, Weight};

use crate::measure::Bench;
use crate::problems::{BITS, IST, LINE, WIDE, Workload};

const MIB: u64 = 1 << 20;

/// Each run stops before a weight of several seconds, and is resumed for that one.
pub fn forecasts(bench: &Bench) {
    println!(
        "  {:<26} {:>9} {:>9} {:>6} {:>14} {:>14}",
        "", "forecast", "taken", "ratio", "time left", "memory"
    );
    for mib in [8192, 128] {
        for (workload, before) in [(&IST, 17), (&BITS, 20), (&WIDE, 18)] {
            compare(bench, workload, &format!("--max-weight {before}"), mib);
        }
        // The goal of `line` has a term before any look-ahead takes seconds.
        compare(bench, &LINE, "--census --max-weight 13", mib);
    }
}

fn compare(bench: &Bench, workload: &Workload, options: &str, mib: u64) {
    let (_, dir) = bench.in_folder(workload, &format!("{options} --memory {mib}MiB"));
    let status = RunStatus::read(&dir).expect("the run has stopped");
    let forecast = status.outcome.forecast.expect("the run has more to do");

    let mut lefts = Vec::new();
    let mut peak = 0;
    let observer = |event: Event| {
        if let Event::Progress(progress) = event {
            peak = peak.max(progress.memory);
            lefts.push((progress.weight, progress.elapsed, progress.fraction, progress.remaining));
        }
    };
    let search = Search::new(&status.problem).dir(&dir).memory(mib * MIB).max_weight(forecast.weight);
    let search = if status.outcome.goals.is_empty() { search.census() } else { search };
    let end = search.observe(observer).resume().expect("the run goes on").elapsed;
    let taken = (end - status.outcome.elapsed).as_secs_f64();

    lefts.retain(|&(weight, ..)| weight == forecast.weight);
    assert!(lefts.is_sorted_by_key(|&(_, _, fraction, _)| fraction), "the share that is done has fallen");
    let (least, most) = spread(&lefts, end);
    println!(
        "  {:<26} {:>7.1} s {taken:>7.1} s {:>6.2} {least:>6.2} to {most:.2} {:>5} of {:>5} MiB",
        format!("{} {} in {mib} MiB", workload.name, forecast.weight),
        forecast.time.as_secs_f64(),
        forecast.time.as_secs_f64() / taken,
        peak / MIB,
        forecast.memory / MIB,
    );
}

/// The least and the greatest ratio of the time left to the true one, from the first tenth of a weight to
/// its last.
fn spread(lefts: &[(Weight, Duration, f64, Option<Duration>)], end: Duration) -> (f64, f64) {
    let began = lefts.first().map_or(end, |first| first.1);
    let middle = began + (end - began) / 10..end - (end - began) / 10;
    let ratios = lefts.iter().filter(|(_, now, ..)| middle.contains(now));
    let ratios = ratios.map(|&(_, now, _, left)| left.unwrap_or_default().div_duration_f64(end - now));
    ratios.fold((f64::INFINITY, 0.0), |(least, most), ratio| (least.min(ratio), most.max(ratio)))
}
