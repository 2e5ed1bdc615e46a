//! This build beside another, such as a release: equal results, and the time of each.

use std::path::Path;

use serde_json::Value;

use crate::measure::{Bench, EGEN, Timed, side_by_side, time};
use crate::problems::{BITS, IST, IST_GOALS, IST_ROWS, IST120, LINE, REM, SUMS, WIDE};

pub fn another_build(bench: &Bench) {
    let others = bench.peers("egen-");
    if others.is_empty() {
        println!("  this needs a program named egen-ANYTHING in the folder of --peers");
    }
    for (other, name) in others {
        println!("  {:<32} {:>11} {name:>11} {:>6}", "", "this build", "ratio");
        for (workload, weight) in
            [(&IST, 9), (&IST120, 9), (&LINE, 13), (&BITS, 10), (&WIDE, 10), (&SUMS, 1391), (&REM, 17)]
        {
            let options = format!("{} --census --max-weight {weight}", workload.options);
            let runs = both(other, 7, &bench.arguments(workload.columns, &options));
            let [ours, theirs] = runs.map(|run| run.check_counts(workload, weight).seconds);
            show(&format!("storing {} to {weight}", workload.name), ours, theirs);
        }
        for (workload, weight) in [(&IST, 13), (&IST, 15), (&IST, 17), (&LINE, 19), (&BITS, 18), (&WIDE, 16)]
        {
            let options = format!("{} --max-weight {weight} --memory 2GiB", workload.options);
            let [ours, theirs] = both(other, 3, &bench.arguments(workload.columns, &options));
            assert_eq!([&ours, &theirs].map(|run| goal(run)["ruled_out"].clone()), [weight, weight]);
            show(&format!("ruling out {} {weight}", workload.name), ours.seconds, theirs.seconds);
        }
        goals(bench, other);
    }
}

fn goals(bench: &Bench, other: &Path) {
    let (mut seconds, mut same_terms) = ([0.0; 2], 0);
    for (weight, values) in IST_GOALS {
        let options = format!("{} --prove --max-weight {weight}", IST.options);
        let runs = both(other, 1, &bench.arguments(&[IST_ROWS[0], IST_ROWS[1], ("goal", values)], &options));
        let [ours, theirs] = runs.each_ref().map(goal);
        assert_eq!([&ours["status"], &ours["weight"]], [&theirs["status"], &theirs["weight"]], "{values:?}");
        same_terms += usize::from(ours["term"] == theirs["term"]);
        seconds = [0, 1].map(|side| seconds[side] + runs[side].seconds);
    }
    show(&format!("proving {} goals", IST_GOALS.len()), seconds[0], seconds[1]);
    println!("    {same_terms} have the same term");
}

/// The median runs of this build and the other, taken in turn.
fn both(other: &Path, rounds: usize, args: &[String]) -> [Timed; 2] {
    let mut runs = side_by_side(rounds, &[&|| time(EGEN.as_ref(), args), &|| time(other, args)]);
    [runs.remove(0), runs.remove(0)]
}

fn goal(run: &Timed) -> Value {
    run.json()["goals"][0].take()
}

fn show(what: &str, ours: f64, theirs: f64) {
    println!("  {what:<32} {ours:>9.3} s {theirs:>9.3} s {:>6.2}", ours / theirs);
}
